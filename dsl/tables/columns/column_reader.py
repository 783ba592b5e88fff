"""Columns of cells as numbers or as labels."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nrl.dsl.cells.cell import (
    Cell,
    Cells,
    clean,
    read_each,
    read_label,
    require_value,
)
from nrl.dsl.cells.number_formats import (
    COMMA,
    POINT,
    parse_number,
)
from nrl.dsl.dates.marked_columns import iso_labels
from nrl.dsl.dates.unmarked_columns import with_midnights, without_drift
from nrl.dsl.tables.columns.label_columns import (
    label_column,
    report_near_misses,
    report_respellings,
    simple_labels,
)
from nrl.dsl.tables.columns.number_reader import NumberReader, value_cells
from nrl.dsl.tables.columns.tier_keys import TierKey
from nrl.dsl.tables.layout.body import Body, ColumnGroup
from nrl.dsl.tables.layout.views import SomeRows
from nrl.dsl.tables.request import ColumnRequest, LabelColumn, TableRequest
from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.errors import Diagnostic
from nrl.models.labels import Label

# Longer runs of groups are telephone numbers, addresses and the like.
_NUMERIC_KEY = r"[-−]?(?:(?:0|[1-9][0-9]*)(?:[.,][0-9]+)?|[1-9][0-9.,'’ ]{0,8}[0-9])"


class ColumnReader:
    """Reads the columns of one body. Faults are appended to `faults`."""

    def __init__(
        self, request: TableRequest, body: Body, faults: list[Diagnostic], is_strict: bool = True
    ) -> None:
        """Unless `is_strict`, rows may yet be left out, so labels may be nearly alike."""
        self._request, self._body, self._is_strict = request, body, is_strict
        runs = [body.layout.across] if request.is_grid else [[at] for at in body.layout.values]
        self.groups = [ColumnGroup(body, run, faults) for run in runs[: len(request.columns)]]
        pairs = zip(request.columns, self.groups, strict=True)
        self._numbers = NumberReader(request, body, [g for c, g in pairs if not c.is_label])

    def values(self, place: int, as_labels: bool = False) -> Floats | LabelColumn:
        """The request's value column at this place."""
        column, group = self._request.columns[place], self.groups[place]
        self._warn_of_blanks(group)
        if column.is_label or as_labels:
            return self._labels(column, group, value_cells(self._request, group))
        return self._numbers.read(group)

    def keys(
        self,
        column: ColumnRequest,
        group: ColumnGroup,
        lists: Ints,
        ends: ColumnGroup | None = None,
    ) -> LabelColumn:
        """The labels of a key. lists: (cells,), equal for cells whose other keys are equal."""
        if column.mark != "tier":
            return self._labels(column, group, group.cells())
        key = TierKey(self._request, column, group, ends, lists)
        return key.read(self._numbers.shown or self._body.convention)

    def _warn_of_blanks(self, group: ColumnGroup) -> None:
        if self._body.hides_errors and self._is_strict:
            whole = self._body.base if isinstance(self._body, SomeRows) else self._body
            cells = group.cells()
            if "" in cells.values and "" in whole.cells(group.columns).values:
                message = "the cell is read as blank, but in this format so is an error like #N/A"
                position = int(np.argmax(cells.positions == cells.values.index("")))
                group.warn(position, message, "save the file as xlsx, in which the two differ")

    def _dates(self, column: ColumnRequest, group: ColumnGroup, cells: Cells) -> LabelColumn:
        def restate(date_format: str) -> str:
            return self._request.amended(column, date_format=date_format).statement

        labels, bad = iso_labels(cells.values, column.date_format, restate)
        group.report_values(cells, bad)
        return label_column(labels, cells)

    def _labels(self, wanted: ColumnRequest, group: ColumnGroup, cells: Cells) -> LabelColumn:
        if wanted.mark == "date":
            return self._dates(wanted, group, cells)
        cells, midnights = with_midnights(without_drift(cells))
        simple = simple_labels(cells.values)
        if simple is not None:
            column = LabelColumn(simple, cells.positions)
        else:
            read, bad = read_each(self._label_reader(cells.values), cells.values, "")
            group.report_values(cells, bad)
            if self._is_strict:
                report_respellings(group, cells, read)
            column = label_column(read, cells)
        if self._is_strict:
            report_near_misses(group, column)
        return replace(column, midnights=midnights)

    def is_filled(self, group: ColumnGroup) -> Mask:
        """Which cells hold anything at all: (cells,)."""
        self._warn_of_blanks(group)
        cells = value_cells(self._request, group)

        def read(cell: Cell) -> bool:
            require_value(cell)
            return bool(clean(cell))

        found, bad = read_each(read, cells.values, False)
        group.report_values(cells, bad)
        return np.array(found, bool)[cells.positions]

    def _label_reader(self, values: list[Cell]) -> Callable[[Cell], Label | None]:
        """Labels such as `1,5` and `1 000` are numbers only in a column of nothing but numbers."""
        texts = [text for text in (clean(v) for v in values if isinstance(v, str)) if text]
        if not all(re.fullmatch(_NUMERIC_KEY, text) for text in texts):
            return read_label
        written = {text: parse_number(text) for text in texts}
        if not all(written.values()):
            return read_label
        convention = self._numbers.convention(list(written.values()))
        is_expected = self._body.convention.get(",") == "," or self._numbers.shown == COMMA
        if convention not in (POINT, self._body.convention) and not (convention and is_expected):
            return read_label  # `1,2` in a file of decimal points is more likely a name

        def read(cell: Cell) -> Label | None:
            number = written.get(clean(cell)) if isinstance(cell, str) else None
            if number is None or len(re.sub(r"\D", "", str(cell))) > 15:
                return read_label(cell)
            return read_label(number.value(convention))

        return read
