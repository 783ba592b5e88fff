"""Columns of cells as numbers: their decimal mark, their units, and text among them."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from nrl.dsl.cells.cell import (
    Cell,
    CellError,
    Cells,
    clean,
    quoted,
    read_each,
)
from nrl.dsl.cells.number_formats import (
    BY_DECIMAL_MARK,
    POINT,
    Convention,
    WrittenNumber,
    not_a_number,
    parse_number,
    proven_convention,
    unit_after,
    usual_decimal_mark,
    without_unit,
)
from nrl.dsl.tables.layout.body import Body, ColumnGroup
from nrl.dsl.tables.layout.mark_hints import text_cells_hint
from nrl.dsl.tables.layout.views import SomeRows
from nrl.dsl.tables.request import ColumnRequest, TableRequest
from nrl.models.arrays import Floats
from nrl.models.labels import show_number

_Written = list[WrittenNumber | None]  # for each distinct cell


class NumberReader:
    """Reads the columns of one body together, since `2,5` in one decides what `1.234` is in all."""

    def __init__(self, request: TableRequest, body: Body, groups: list[ColumnGroup]) -> None:
        self._request, self._body, self._groups = request, body, groups
        self._stated = BY_DECIMAL_MARK.get(request.decimal)

    @property
    def shown(self) -> Convention | None:
        """What the statement says of the decimal mark, or else what the number columns show."""
        return self._stated or self._proven_by_numbers

    def read(self, group: ColumnGroup) -> Floats:
        """The values of one of the groups, with NaN for a blank cell."""
        place = next(place for place, own in enumerate(self._groups) if own is group)
        if self._plain is not None:
            values = self._plain[place]
        else:
            values = self._read_numbers(group, *self._written[place])
        blanks = [
            number.value(POINT) for number in map(parse_number, self._request.blanks) if number
        ]
        return np.where(np.isin(values, blanks), np.nan, values) if blanks else values

    def _column_of(self, group: ColumnGroup) -> ColumnRequest:
        place = 0 if self._request.is_grid else self._body.layout.values.index(group.columns[0])
        return self._request.columns[place]

    @cached_property
    def _plain(self) -> list[Floats] | None:
        found = []
        for group in self._groups:
            if (numbers := self._body.numbers(group.columns)) is None:
                return None
            found.append(numbers)
        return found

    @cached_property
    def _written(self) -> list[tuple[Cells, _Written]]:
        runs = [
            (value_cells(self._request, group), self._column_of(group).unit)
            for group in self._groups
        ]
        return [(cells, _parsed(cells.values, unit)) for cells, unit in runs]

    @cached_property
    def _proven_by_numbers(self) -> Convention | None:
        if self._plain is not None:
            return None
        numbers = [number for _, written in self._written for number in written]
        if isinstance(self._body, SomeRows) and proven_convention(numbers) is None:
            for group in self._groups:  # the rows that `where` left out may show it
                cells = self._body.base.cells(group.columns)
                numbers += _parsed(cells.values, self._column_of(group).unit)
        return proven_convention(numbers)

    @cached_property
    def _proven_anywhere(self) -> Convention | None:
        columns = range(len(self._body.layout.header))
        return proven_convention(map(parse_number, self._body.cells(columns).values))

    def convention(self, written: _Written) -> Convention:
        """`decimal` wins, then the column, other numbers, the separator, and any column."""
        for shown in (self._stated, proven_convention(written), self._proven_by_numbers):
            if shown is not None:
                return shown
        assumed = self._body.convention
        if all(number.mark in assumed for number in written if number and number.mark):
            return assumed
        return self._proven_anywhere or assumed

    def _read_numbers(self, group: ColumnGroup, cells: Cells, written: _Written) -> Floats:
        convention = self.convention(written)
        wanted = self._column_of(group)
        self._warn_of_doubt(group, cells, written, convention)
        decimal = self._request.decimal or next(
            (number.proven_mark for number in written if number and number.proven_mark), ""
        )
        unit = next((number.unit for number in written if number and number.unit), "")

        def read(place: int) -> float:
            number = written[place]
            if number is None:
                raise self._not_a_number(cells.values[place], group, written)
            if number.proven_mark not in ("", decimal):
                fault = f"does not have the decimal mark `{decimal}` of the numbers before it"
                if self._request.decimal:
                    fault = f"does not have the decimal mark `{decimal}` that the statement gives"
                raise CellError(fault, "use one decimal mark throughout")
            is_rate = wanted.unit.startswith(("/", "per "))  # as in `$5/kg`
            if wanted.unit and number.unit not in ("", wanted.unit) and not is_rate:
                raise self._other_unit(wanted)
            if number.mark and not number.proven_mark and number.mark not in convention:
                raise number.ambiguity(self._either_decimal)
            value = number.value(convention)
            is_whole_percent = unit == "%" and not number.unit and 1 < abs(value) < np.inf
            if is_whole_percent or (number.unit and (number.unit == "%") != (unit == "%")):
                fault = "is in a column where only some numbers are percentages"
                raise CellError(fault, "write all with `%`, or none")
            if number.unit not in ("", unit):
                fault = f"is not in the currency {unit} of the numbers before it"
                raise CellError(fault, "convert the column to one currency")
            return value

        found, bad = read_each(read, range(len(written)), 0.0)
        group.report_values(cells, bad)
        return np.array(found, float)[cells.positions]

    @cached_property
    def _either_decimal(self) -> str:
        statements = (replace(self._request, decimal=mark).statement for mark in ",.")
        return " or ".join(f"`{statement}`" for statement in statements)

    def _warn_of_doubt(
        self, group: ColumnGroup, cells: Cells, written: _Written, convention: Convention
    ) -> None:
        """Warn of `1,450 €`, if only the file's separator makes its comma one of thousands."""
        if self.shown:
            return
        unit = self._column_of(group).unit
        for place, number in enumerate(written):
            if not number or number.proven_mark or number.mark not in convention:
                continue
            cell, assumed = cells.values[place], convention[number.mark]
            if usual_decimal_mark(cell, number.unit or unit) in ("", assumed):
                continue
            if self._proven_anywhere != BY_DECIMAL_MARK[assumed]:
                value = show_number(number.value(convention))
                message = f"{quoted(cell)} is read as {value}, but its `{number.mark}` is ambiguous"
                position = int(np.argmax(cells.positions == place))
                group.warn(position, message, f"give the decimal mark: {self._either_decimal}")
            return

    @staticmethod
    def _other_unit(column: ColumnRequest) -> CellError:
        fault = f"is not in the unit `{column.unit}` that the statement gives"
        return CellError(fault, "convert it, or leave its row out with `where`")

    def _not_a_number(self, cell: Cell, group: ColumnGroup, written: _Written) -> CellError:
        error, column, unit = not_a_number(cell), self._column_of(group), unit_after(cell)
        if unit and column.unit:
            return self._other_unit(column)
        is_unmarked_grid = self._request.is_grid and not self._request.keys[-1].mark
        if unit and not (is_unmarked_grid and self._text_hint):
            statement = self._request.amended(column, unit=unit).statement
            error.hint += f"; if `{unit}` is the column's unit, write `{statement}`"
        elif self._request.is_grid:
            error.hint = self._text_hint or error.hint
        elif f'"{clean(cell)}"' in self._text_hint:
            is_text = not any(written) and not column.default
            needs = "" if column.default else f", and give `{column.name}` a `default`"
            error.hint = error.hint if is_text else self._text_hint + needs
        return error

    @cached_property
    def _text_hint(self) -> str:
        """One statement that deals with all the text in the number columns."""
        header = self._body.layout.header
        texts: dict[str, list[Cell]] = {}
        for group, (cells, written) in zip(self._groups, self._written, strict=True):
            is_text = np.array([number is None for number in written], dtype=bool)
            for column, run in zip(
                group.columns, cells.positions.reshape(-1, len(group.columns)).T, strict=True
            ):
                for position in np.unique(run[is_text[run]]):
                    texts.setdefault(clean(cells.values[position]), []).append(header[column])
        return text_cells_hint(
            self._request, texts, [header[at] for at in self._body.layout.across]
        )


def value_cells(request: TableRequest, group: ColumnGroup) -> Cells:
    """The cells of value columns, with those that `blank` lists made empty."""
    cells = group.cells()
    if not request.blanks:
        return cells
    values = ["" if request.counts_as_blank(cell) else cell for cell in cells.values]
    return Cells(values, cells.positions)


def _parsed(cells: list[Cell], unit: str) -> _Written:
    return [parse_number(without_unit(cell, unit) if unit else cell) for cell in cells]
