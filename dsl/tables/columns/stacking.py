"""The tables of several files or sheets, one below the other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from nrl.dsl.cells.cell import Cells
from nrl.dsl.dates.marked_columns import iso_labels
from nrl.dsl.tables.columns.label_columns import label_column
from nrl.dsl.tables.columns.repeated_keys import REPEATED_KEY_HINT, key_in_row, merged, repeats
from nrl.dsl.tables.request import ColumnRequest, LabelColumn, Table, TableRequest
from nrl.models.arrays import concatenated
from nrl.models.errors import NrlError
from nrl.models.ir.tier import Bands


def stacked(request: TableRequest, tables: Sequence[Table], sources: Sequence[str]) -> Table:
    """One table with distinct keys. `sources` names each of the tables, for messages."""
    keys = [_labels(key, [t.keys[at] for t in tables]) for at, key in enumerate(request.own_keys)]
    columns: list[Any] = []
    for at, column in enumerate(request.columns):
        parts: list[Any] = [table.columns[at] for table in tables]
        columns.append(_labels(column, parts) if column.is_label else concatenated(parts))
    whole = Table(keys, columns, [warning for table in tables for warning in table.warnings])
    ends = np.cumsum([table.size for table in tables])

    def source_of(row: int) -> str:
        return sources[int(np.searchsorted(ends, row, side="right"))]

    if request.merges_rows:
        return merged(request, whole, source_of)
    for later, first in repeats(keys, whole.size):
        fault = (
            f"{source_of(later)}: the key {key_in_row(keys, later)} is also in {source_of(first)}"
        )
        raise NrlError(fault, request.span, f"remove one of the two, or {REPEATED_KEY_HINT}")
    return whole


def _labels(wanted: ColumnRequest, parts: Sequence[LabelColumn]) -> LabelColumn:
    labels: Sequence[Any] = list(chain.from_iterable(part.labels for part in parts))
    if wanted.mark == "date":  # if one file has times of day, all labels get one
        alike, faults = iso_labels(list(labels), "", str)
        labels = labels if faults else alike
    offsets = np.cumsum([0, *(len(part.labels) for part in parts)])
    positions = [
        np.where(part.positions < 0, len(labels), part.positions + offset)
        for part, offset in zip(parts, offsets, strict=False)
    ]
    column = label_column([*labels, None], Cells([], concatenated(positions, np.int64)))
    for part in parts:
        column.midnights.update(part.midnights)
    if any(part.bands for part in parts):
        return replace(column, bands=Bands.joined([_bands(part) for part in parts]))
    return column


def _bands(part: LabelColumn) -> Bands:
    return part.bands or Bands.of(np.array(part.labels, float)[part.positions])
