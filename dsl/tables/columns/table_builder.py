"""From a body of cells to a table in which no key is blank or repeated."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.dsl.tables.columns.column_reader import ColumnReader
from nrl.dsl.tables.layout.body import MAX_FAULTS, Body, ColumnGroup, raise_any
from nrl.dsl.tables.layout.grid_columns import value_columns
from nrl.dsl.tables.layout.totals import report_totals
from nrl.dsl.tables.request import ColumnRequest, LabelColumn, Table, TableRequest
from nrl.models.arrays import Floats, Ints, Mask, first_occurrences
from nrl.models.errors import Diagnostic
from nrl.models.labels import show_key


def build_table(request: TableRequest, body: Body) -> Table:
    if request.is_grid:
        body.layout = replace(body.layout, across=value_columns(request, body))
    layout = body.layout
    faults: list[Diagnostic] = []
    if request.is_grid:
        runs = [layout.across] * len(request.columns)
    else:
        runs = [[column] for column in layout.values]
    groups = list(
        zip(request.columns, (ColumnGroup(body, run, faults) for run in runs), strict=True)
    )
    reader = ColumnReader(request, body, [group for column, group in groups if not column.is_label])

    keys = _read_row_keys(request, reader, [ColumnGroup(body, [at], faults) for at in layout.keys])
    header = ColumnGroup(body, layout.across, faults, is_header=True)
    across = LabelColumn([], np.empty(0, dtype=np.int64))
    if layout.across:
        across = _read_keys(
            reader, request.keys[-1], header, np.zeros(len(layout.across), np.int64)
        )
    if not faults:
        _report_repeated_rows(body, keys, faults)
        for later, first in _repeats([across], len(layout.across)):
            label = _key_in_row([across], later)
            message = f"{label} is also the label of {header.place_name(first)}"
            header.report(later, message, "give each column its own label")
    report_totals(body, keys, across, faults)

    numbers = iter(reader.numbers())
    columns = [
        reader.labels(column, group) if column.is_label else next(numbers)
        for column, group in groups
    ]
    for (column, group), values in zip(groups, columns, strict=True):
        if not (request.is_grid or column.default):
            hint = f"fill it in, or give `{column.name}` a `default` in the model"
            group.report_all(_is_blank(values), "the cell is blank", hint)
    if not request.is_grid:
        raise_any(faults)
        return Table(keys, columns)
    entries = ColumnGroup(body, layout.across, faults)
    is_filled = ~_is_blank(columns[0]) if columns else reader.is_filled(entries)
    raise_any(faults)
    return _unpivoted(keys, across, columns, is_filled.reshape(body.size, len(layout.across)))


def _read_row_keys(
    request: TableRequest, reader: ColumnReader, groups: list[ColumnGroup]
) -> list[LabelColumn]:
    """The keys that run down columns. Tiers come last: rows with equal other keys are one list."""
    keys: dict[int, LabelColumn] = {}
    for place in sorted(range(len(groups)), key=lambda place: request.keys[place].mark == "tier"):
        column, group = request.keys[place], groups[place]
        lists = np.empty(0, dtype=np.int64)
        if column.mark == "tier":
            written = [
                other.cells() for at, other in enumerate(groups) if at != place and at not in keys
            ]
            others = [*keys.values(), *(LabelColumn(c.values, c.positions) for c in written)]
            lists = _key_codes(others, group.body.size)
        keys[place] = _read_keys(reader, column, group, lists)
    return [keys[place] for place in range(len(groups))]


def _read_keys(
    reader: ColumnReader, column: ColumnRequest, group: ColumnGroup, lists: Ints
) -> LabelColumn:
    keys = reader.keys(column, group, lists)
    hint = "fill it in, or delete the row if it is a note or a total"
    group.report_all(_is_blank(keys), "the key is blank", hint)
    return keys


def _is_blank(column: Floats | LabelColumn) -> Mask:
    return column.positions < 0 if isinstance(column, LabelColumn) else np.isnan(column)


def _report_repeated_rows(body: Body, keys: list[LabelColumn], faults: list[Diagnostic]) -> None:
    for later, first in _repeats(keys, body.size):
        if keys:
            message = f"the key {_key_in_row(keys, later)} is also in {body.row_name(first)}"
            hint = "keep one of the rows, or add the column that tells them apart to the keys"
        else:
            message = "a grid with one key has only one row below its header"
            hint = "add a key for the rows, in the model and as the first column"
        faults.append(body.fault(later, None, message, hint))


def _repeats(keys: list[LabelColumn], size: int) -> list[tuple[int, int]]:
    """The first few rows that repeat a key, each with the row that had it first."""
    codes = _key_codes(keys, size)
    if not (codes[1:] > codes[:-1]).all():
        codes.sort(kind="stable")
    if (codes[1:] > codes[:-1]).all():
        return []
    _, first, inverse = np.unique(_key_codes(keys, size), return_index=True, return_inverse=True)
    later = np.flatnonzero(first[inverse] != np.arange(size))[:MAX_FAULTS]
    return list(zip(later.tolist(), first[inverse[later]].tolist(), strict=True))


def _key_codes(keys: list[LabelColumn], size: int) -> Ints:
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


def _key_in_row(keys: list[LabelColumn], row: int) -> str:
    return show_key([key.labels[key.positions[row]] for key in keys])


def _unpivoted(
    keys: list[LabelColumn], across: LabelColumn, columns: list[Floats | LabelColumn], filled: Mask
) -> Table:
    """A grid in long form: one row for each filled cell. filled: (rows, len(across))."""
    rows, places = np.nonzero(filled)
    is_filled = filled.ravel()
    return Table(
        [*(_take(key, rows) for key in keys), _take(across, places)],
        [_take(c, is_filled) if isinstance(c, LabelColumn) else c[is_filled] for c in columns],
    )


def _take(column: LabelColumn, chosen: Ints | Mask) -> LabelColumn:
    return replace(column, positions=column.positions[chosen])
