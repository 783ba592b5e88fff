"""From a body of cells to a table in which no key is blank or repeated."""

from __future__ import annotations

import numpy as np

from nrl.dsl.tables.columns.column_reader import ColumnReader
from nrl.dsl.tables.columns.repeated_keys import (
    REPEATED_KEY_HINT,
    key_codes,
    key_in_row,
    merged,
    repeats,
)
from nrl.dsl.tables.layout.body import Body, ColumnGroup, raise_any
from nrl.dsl.tables.layout.totals import report_totals
from nrl.dsl.tables.request import ColumnRequest, LabelColumn, Table, TableRequest, taken
from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.errors import Diagnostic


def build_table(request: TableRequest, body: Body) -> Table:
    layout = body.layout
    faults: list[Diagnostic] = []
    reader = ColumnReader(request, body, faults)
    keys = read_row_keys(request, reader, [ColumnGroup(body, [at], faults) for at in layout.keys])
    header = ColumnGroup(body, layout.across, faults, is_header=True)
    across = LabelColumn([], np.empty(0, dtype=np.int64))
    if layout.across:
        across = _read_keys(
            reader, request.keys[-1], header, np.zeros(len(layout.across), np.int64)
        )
    if not faults and not request.merges_rows:
        _report_repeated_rows(body, keys, faults)
        for later, first in repeats([across], len(layout.across)):
            label = key_in_row([across], later)
            message = f"{label} is also the label of {header.place_name(first)}"
            header.report(later, message, "give each column its own label")
    report_totals(body, keys, across, faults)

    columns = [reader.values(place) for place in range(len(request.columns))]
    for column, group, values in zip(request.columns, reader.groups, columns, strict=True):
        if not (request.is_grid or column.default):
            hint = f"fill it in, or give `{column.name}` a `default` in the model"
            if not column.is_label and any(key.mark == "tier" for key in request.keys):
                hint += "; for a price, `*` reads `default inf` as none"
            group.report_all(is_blank(values), "the cell is blank", hint)
    table, rows = Table(keys, columns, body.warnings), np.arange(0)
    if request.is_grid:
        entries = ColumnGroup(body, layout.across, faults)
        is_filled = ~is_blank(columns[0]) if columns else reader.is_filled(entries)
        table, rows = _unpivoted(table, across, is_filled.reshape(body.size, len(layout.across)))
    raise_any(faults)
    if not request.merges_rows:
        return table
    rows = rows if request.is_grid else np.arange(body.size)
    return merged(request, table, lambda row: f"{body.source}, {body.row_name(rows[row])}")


def read_row_keys(
    request: TableRequest, reader: ColumnReader, groups: list[ColumnGroup]
) -> list[LabelColumn]:
    """The keys that run down columns. Tiers come last: rows with equal other keys are one list."""
    keys: dict[int, LabelColumn] = {}
    places = [place for place in range(len(groups)) if request.keys[place].mark != "to"]
    for place in sorted(places, key=lambda place: request.keys[place].mark == "tier"):
        column, group = request.keys[place], groups[place]
        lists = np.empty(0, dtype=np.int64)
        if column.mark == "tier":
            written = [groups[at].cells() for at in places if at != place and at not in keys]
            others = [*keys.values(), *(LabelColumn(c.values, c.positions) for c in written)]
            lists = key_codes(others, group.body.size)
        has_ends = place + 1 < len(groups) and place + 1 not in places
        ends = groups[place + 1] if has_ends else None
        keys[place] = _read_keys(reader, column, group, lists, ends)
    return [keys[place] for place in places]


def _read_keys(
    reader: ColumnReader,
    column: ColumnRequest,
    group: ColumnGroup,
    lists: Ints,
    ends: ColumnGroup | None = None,
) -> LabelColumn:
    keys = reader.keys(column, group, lists, ends)
    hint = "fill it in, or delete the row if it is a note or a total"
    group.report_all(is_blank(keys), "the key is blank", hint)
    return keys


def is_blank(column: Floats | LabelColumn) -> Mask:
    return column.positions < 0 if isinstance(column, LabelColumn) else np.isnan(column)


def _report_repeated_rows(body: Body, keys: list[LabelColumn], faults: list[Diagnostic]) -> None:
    for later, first in repeats(keys, body.size):
        if keys:
            message = f"the key {key_in_row(keys, later)} is also in {body.row_name(first)}"
            hint = REPEATED_KEY_HINT
        else:
            message = "a grid with one key has only one row below its header"
            hint = "add a key for the rows, in the model and as the first column"
        faults.append(body.fault(later, None, message, hint))


def _unpivoted(wide: Table, across: LabelColumn, filled: Mask) -> tuple[Table, Ints]:
    """A grid in long form, with a row for each filled cell, and the row that each came from.

    filled: (rows, len(across)).
    """
    rows, places = np.nonzero(filled)
    keys = [*(taken(key, rows) for key in wide.keys), taken(across, places)]
    return Table(keys, [taken(c, filled.ravel()) for c in wide.columns], wide.warnings), rows
