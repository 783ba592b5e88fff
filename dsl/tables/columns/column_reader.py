"""Columns of cells as numbers or as labels."""

from __future__ import annotations

import re
from collections.abc import Callable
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
    read_label,
    require_value,
)
from nrl.dsl.cells.number_formats import (
    BY_DECIMAL_MARK,
    COMMA,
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
from nrl.dsl.dates.marked_columns import iso_labels
from nrl.dsl.dates.unmarked_columns import with_midnights, without_drift
from nrl.dsl.tables.columns.label_columns import (
    label_column,
    report_near_misses,
    report_respellings,
    simple_labels,
)
from nrl.dsl.tables.columns.tier_keys import TierKey
from nrl.dsl.tables.layout.body import Body, ColumnGroup
from nrl.dsl.tables.layout.mark_hints import text_cells_hint
from nrl.dsl.tables.layout.views import SomeRows
from nrl.dsl.tables.request import ColumnRequest, LabelColumn, TableRequest
from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.labels import Label, show_number

# Longer runs of groups are telephone numbers, addresses and the like.
_NUMERIC_KEY = r"[-−]?(?:(?:0|[1-9][0-9]*)(?:[.,][0-9]+)?|[1-9][0-9.,'’ ]{0,8}[0-9])"


class ColumnReader:
    """Reads the columns of one body together, since `2,5` in one decides what `1.234` is in all."""

    def __init__(
        self,
        request: TableRequest,
        body: Body,
        number_groups: list[ColumnGroup],
        is_strict: bool = True,
    ) -> None:
        """Unless `is_strict`, the rows may yet be left out, so labels may be nearly alike."""
        self._is_strict = is_strict
        self._request = request
        self._body = body
        self._groups = number_groups

    def numbers(self) -> list[Floats]:
        """The values of each group of number columns, with NaN for a blank cell."""
        for group in self._groups:
            self._warn_of_blanks(group)
        found = self._plain
        if found is None:
            pairs = zip(self._groups, self._written, strict=True)
            found = [self._read_numbers(group, *read) for group, read in pairs]
        if not self._request.blanks:
            return found
        stand_ins = [
            number.value(POINT) for number in map(parse_number, self._request.blanks) if number
        ]
        return [np.where(np.isin(values, stand_ins), np.nan, values) for values in found]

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
        return key.read(self._stated or self._proven_by_numbers or self._body.convention)

    def labels(self, column: ColumnRequest, group: ColumnGroup) -> LabelColumn:
        """The labels of a value column."""
        self._warn_of_blanks(group)
        return self._labels(column, group, self._values(group))

    def _warn_of_blanks(self, group: ColumnGroup) -> None:
        if self._body.hides_errors and self._is_strict:
            whole = self._body.base if isinstance(self._body, SomeRows) else self._body
            cells = group.cells()
            if "" in cells.values and "" in whole.cells(group.columns).values:
                message = (
                    "the cell is read as blank, but this format shows an error such as #N/A so too"
                )
                position = int(np.argmax(cells.positions == cells.values.index("")))
                group.warn(position, message, "save the file as xlsx, in which the two differ")

    def _column_of(self, group: ColumnGroup) -> ColumnRequest:
        place = 0 if self._request.is_grid else self._body.layout.values.index(group.columns[0])
        return self._request.columns[place]

    def _values(self, group: ColumnGroup) -> Cells:
        """The cells of value columns, with those that `blank` lists made empty."""
        cells = group.cells()
        if not self._request.blanks:
            return cells
        is_blank = self._request.counts_as_blank
        return Cells(["" if is_blank(cell) else cell for cell in cells.values], cells.positions)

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
        cells = self._values(group)

        def read(cell: Cell) -> bool:
            require_value(cell)
            return bool(clean(cell))

        found, bad = read_each(read, cells.values, False)
        group.report_values(cells, bad)
        return np.array(found, bool)[cells.positions]

    @cached_property
    def _plain(self) -> list[Floats] | None:
        found = []
        for group in self._groups:
            if (numbers := self._body.numbers(group.columns)) is None:
                return None
            found.append(numbers)
        return found

    @cached_property
    def _written(self) -> list[tuple[Cells, list[WrittenNumber | None]]]:
        runs = [(self._values(group), self._column_of(group).unit) for group in self._groups]
        return [(cells, _parsed(cells.values, unit)) for cells, unit in runs]

    @cached_property
    def _stated(self) -> Convention | None:
        return BY_DECIMAL_MARK.get(self._request.decimal)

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

    def _convention(self, written: list[WrittenNumber | None]) -> Convention:
        """`decimal` wins, then the column, other numbers, the separator, and any column."""
        for shown in (self._stated, proven_convention(written), self._proven_by_numbers):
            if shown is not None:
                return shown
        assumed = self._body.convention
        if all(number.mark in assumed for number in written if number and number.mark):
            return assumed
        return self._proven_anywhere or assumed

    def _read_numbers(
        self, group: ColumnGroup, cells: Cells, written: list[WrittenNumber | None]
    ) -> Floats:
        convention = self._convention(written)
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
        self,
        group: ColumnGroup,
        cells: Cells,
        written: list[WrittenNumber | None],
        convention: Convention,
    ) -> None:
        """Warn of `1,450 €` where only the separator makes its comma one of thousands."""
        if self._stated or self._proven_by_numbers or not self._is_strict:
            return
        for place, number in enumerate(written):
            if number and number.mark in convention and not number.proven_mark:
                cell = cells.values[place]
                number = number._replace(unit=number.unit or self._column_of(group).unit)
                if usual_decimal_mark(cell, number) in ("", convention[number.mark]):
                    continue
                if (
                    not self._proven_anywhere
                    or self._proven_anywhere[","] != convention[number.mark]
                ):
                    value = show_number(number.value(convention))
                    message = (
                        f"{quoted(cell)} is read as {value}, though nothing in the file decides it"
                    )
                    position = int(np.argmax(cells.positions == place))
                    group.warn(position, message, f"give the decimal mark: {self._either_decimal}")
                return

    @staticmethod
    def _other_unit(column: ColumnRequest) -> CellError:
        fault = f"is not in the unit `{column.unit}` that the statement gives"
        return CellError(fault, "convert it, or leave its row out with `where`")

    def _not_a_number(
        self, cell: Cell, group: ColumnGroup, written: list[WrittenNumber | None]
    ) -> CellError:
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

    def _label_reader(self, values: list[Cell]) -> Callable[[Cell], Label | None]:
        """Labels such as `1,5` and `1 000` are numbers only in a column of nothing but numbers."""
        texts = [text for text in (clean(v) for v in values if isinstance(v, str)) if text]
        if not all(re.fullmatch(_NUMERIC_KEY, text) for text in texts):
            return read_label
        written = {text: parse_number(text) for text in texts}
        if not all(written.values()):
            return read_label
        convention = self._convention(list(written.values()))
        shown = self._stated or self._proven_by_numbers
        is_expected = self._body.convention.get(",") == "," or shown == COMMA
        if convention not in (POINT, self._body.convention) and not (convention and is_expected):
            return read_label  # `1,2` in a file of decimal points is more likely a name

        def read(cell: Cell) -> Label | None:
            number = written.get(clean(cell)) if isinstance(cell, str) else None
            if number is None or len(re.sub(r"\D", "", str(cell))) > 15:
                return read_label(cell)
            return read_label(number.value(convention))

        return read


def _parsed(cells: list[Cell], unit: str) -> list[WrittenNumber | None]:
    return [parse_number(without_unit(cell, unit) if unit else cell) for cell in cells]
