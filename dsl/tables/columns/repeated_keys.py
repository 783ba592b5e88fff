"""Rows that have the same key: an error, or one row by the marks `sum`, `min` and `max`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nrl.dsl.tables.layout.body import MAX_FAULTS
from nrl.dsl.tables.request import ColumnRequest, LabelColumn, Table, TableRequest
from nrl.models.arrays import (
    Floats,
    Ints,
    first_occurrences,
    segment_max,
    segment_min,
    segment_sum,
)
from nrl.models.errors import NrlError
from nrl.models.labels import show_key

REPEATED_KEY_HINT = (
    "keep one of the rows, or add the column that tells them apart to the keys; `where` chooses "
    "among rows, and `sum`, `min` or `max` after a column merges them"
)
_MERGES = {"sum": segment_sum, "min": segment_min, "max": segment_max}


def key_codes(keys: list[LabelColumn], size: int) -> Ints:
    """A mixed-radix code for each row, (size,), which is equal where the keys are equal."""
    codes = np.zeros(size, dtype=np.int64)
    bound = 1
    for key in keys:
        if bound * len(key.labels) >= 2**63:
            codes, bound = first_occurrences(codes)[1], size
        codes *= len(key.labels)
        codes += key.positions
        bound *= len(key.labels)
    return codes


def repeats(keys: list[LabelColumn], size: int) -> list[tuple[int, int]]:
    """The first few rows that repeat a key, each with the row that had it first."""
    codes = key_codes(keys, size)
    if not (codes[1:] > codes[:-1]).all():
        codes.sort(kind="stable")
    if (codes[1:] > codes[:-1]).all():
        return []
    _, first, inverse = np.unique(key_codes(keys, size), return_index=True, return_inverse=True)
    later = np.flatnonzero(first[inverse] != np.arange(size))[:MAX_FAULTS]
    return list(zip(later.tolist(), first[inverse[later]].tolist(), strict=True))


def key_in_row(keys: list[LabelColumn], row: int) -> str:
    return show_key([key.labels[key.positions[row]] for key in keys])


def merged(request: TableRequest, table: Table, place_of: Callable[[int], str]) -> Table:
    """One row for each key, where its first stood. `place_of` names a row's source and place."""
    first, owner = first_occurrences(key_codes(table.keys, table.size))
    columns: list[Floats | LabelColumn] = []
    for wanted, column in zip(request.columns, table.columns, strict=True):
        labels, values = _comparable(wanted, column)
        if wanted.merge:
            found = _MERGES[wanted.merge](owner, values, len(first))
        elif (differs := values != (found := values[first])[owner]).any():
            row = int(np.argmax(differs))
            key = key_in_row(table.keys, row)
            fault = (
                f"{place_of(row)}: `{wanted.name}` is not the same as in "
                f"{place_of(first[owner[row]])}, which also has the key {key}"
            )
            raise NrlError(fault, request.span, _unequal_hint(request, wanted))
        columns.append(found if labels is None else replace(labels, positions=found.astype(int)))
    return replace(table.take(first), columns=columns)


def _comparable(
    wanted: ColumnRequest, column: Floats | LabelColumn
) -> tuple[LabelColumn | None, Floats]:
    """A column with its default in the blank cells, as numbers. Dates give their ranks in time."""
    default = wanted.default_value
    if not isinstance(column, LabelColumn):
        return None, column if default is None else np.where(np.isnan(column), default, column)
    labels = [*column.labels, *([default] if default is not None else [])]  # so that -1 finds it
    distinct = sorted(set(labels), key=str) if wanted.merge else list(dict.fromkeys(labels))
    rank = {label: place for place, label in enumerate(distinct)}
    ranks = np.array([rank[label] for label in labels], dtype=float)
    return replace(column, labels=distinct), ranks[column.positions]


def _unequal_hint(request: TableRequest, column: ColumnRequest) -> str:
    if column.is_label and not column.mark:
        return f"make `{column.name}` a key, or take it out of the statement"
    marks = "`min` or `max`" if column.mark else "`sum`, `min` or `max`"
    return f"merge them by {marks}, as in `{request.amended(column, merge='max').statement}`"
