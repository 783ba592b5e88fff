"""What `where` sees of a body: its entries, read only as far as the condition needs them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from nrl.dsl.cells.cell import clean
from nrl.dsl.tables.columns.column_reader import ColumnReader
from nrl.dsl.tables.columns.number_reader import value_cells
from nrl.dsl.tables.columns.table_builder import is_blank, read_row_keys
from nrl.dsl.tables.layout.body import Body, ColumnGroup, raise_any
from nrl.dsl.tables.layout.views import SomeRows
from nrl.dsl.tables.request import ColumnRequest, LabelColumn, TableRequest, taken
from nrl.models.arrays import Floats, Ints
from nrl.models.errors import Diagnostic


class Entries:
    """The rows of a table, or the cells of a grid in row-major order. They count from 0."""

    def __init__(self, request: TableRequest, body: Body) -> None:
        self.request, self.source, self._body = request, body.source, body
        self._width = len(body.layout.across) if request.is_grid else 1
        self.fields = {field.name: field for field in request.fields}

    def candidates(self, needs_value: bool) -> Ints:
        """All entries, but for a grid's blank cells if the condition asks for their value."""
        if not (self.request.is_grid and needs_value):
            return np.arange(self._body.size * self._width)
        cells = value_cells(self.request, ColumnGroup(self._body, self._body.layout.across, []))
        is_filled = [bool(clean(cell)) for cell in cells.values]
        return np.flatnonzero(np.array(is_filled, dtype=bool)[cells.positions])

    def only(self, chosen: Ints) -> SomeRows:
        """The body with just these entries, (k,), ascending."""
        return self._narrowed(chosen)[0]

    def read(
        self, field: ColumnRequest, chosen: Ints, as_text: bool, may_be_blank: bool
    ) -> Floats | LabelColumn:
        """A key or a column at these entries, (k,). It is an error if a cell cannot be read.

        `as_text` reads a column of numbers as labels.
        """
        request, faults = self.request, list[Diagnostic]()
        body, rows, places = self._narrowed(chosen)
        reader = ColumnReader(request, body, faults, is_strict=False)
        if field in request.columns:
            place = request.columns.index(field)
            group, found = reader.groups[place], reader.values(place, as_text)
            at = rows * len(group.columns) + places
        elif request.is_grid and field is request.keys[-1]:
            group, at = ColumnGroup(body, body.layout.across, faults, is_header=True), places
            found = reader.keys(field, group, np.zeros(len(group.columns), dtype=np.int64))
        else:
            groups = [ColumnGroup(body, [column], faults) for column in body.layout.keys]
            group, at = groups[request.keys.index(field)], rows
            if field.mark == "tier":  # the other keys tell its lists apart
                found = read_row_keys(request, reader, groups)[request.own_keys.index(field)]
            else:
                found = reader.keys(field, group, np.empty(0, dtype=np.int64))
        if not (may_be_blank or (request.is_grid and field in request.columns) or field.default):
            hint = f"fill it in, or give `{field.name}` a `default` in the model"
            group.report_all(is_blank(found), "the cell is blank, and `where` needs it", hint)
        raise_any(faults)
        return taken(found, at)

    def _narrowed(self, chosen: Ints) -> tuple[SomeRows, Ints, Ints]:
        """The body of these entries, and the row and the place across of each in it.

        A header of price breaks stays whole, since each break is read by its neighbours.
        """
        rows, places = np.divmod(chosen, max(self._width, 1))
        kept_rows, rows = np.unique(rows, return_inverse=True)
        across = self._body.layout.across
        if self.request.is_grid and self.request.keys[-1].mark != "tier":
            kept_places, places = np.unique(places, return_inverse=True)
            across = [across[place] for place in kept_places]
        kept = np.zeros((len(kept_rows), max(len(across), 1)), dtype=bool)
        kept[rows, places] = True
        return SomeRows(self._body, kept_rows, across, kept), rows, places


# Gives the entries to keep, ascending. It skips conditions on fields that the entries lack.
Filter = Callable[[Entries], Ints]
