"""The cells below a header, and how to point at one of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from nrl.dsl.cells.cell import CellError, Cells, clean, quoted
from nrl.dsl.cells.number_formats import PLAIN, Convention
from nrl.dsl.tables.layout.column_places import Layout
from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.errors import Diagnostic, NrlError, Span

HEADER = -1  # in place of a row number
MAX_FAULTS = 10  # of one kind


@dataclass
class Body(ABC):
    """The rows below a header, whatever their source. Rows and columns count from 0.

    Several columns are returned flat, in row-major order: (size * len(columns),).
    """

    source: str  # as a message names it
    span: Span
    layout: Layout
    size: int  # the number of rows
    convention: Convention = field(default_factory=lambda: PLAIN, kw_only=True)
    hides_errors: bool = field(default=False, kw_only=True)  # it gives an error cell as a blank
    warnings: list[Diagnostic] = field(default_factory=list, kw_only=True)

    @abstractmethod
    def cells(self, columns: Sequence[int]) -> Cells:
        """The cells of these columns, as they are written."""

    @abstractmethod
    def row_name(self, row: int) -> str:
        """The row as the user's editor numbers it."""

    def numbers(self, columns: Sequence[int]) -> Floats | None:
        """The cells as numbers, if each is blank or a number that needs no interpreting."""
        return None

    def span_at(self, row: int, column: int | None) -> Span:
        return self.span

    def fault(self, row: int, column: int | None, message: str, hint: str) -> Diagnostic:
        """An error that names the source, the row and, if given, the column."""
        place = f"{self.source}, {self.row_name(row)}"
        if column is not None:
            header = self.layout.header
            is_named = row != HEADER and column < len(header) and clean(header[column])
            place += f", column {quoted(header[column]) if is_named else column + 1}"
        return Diagnostic(f"{place}: {message}", self.span_at(row, column), hint)

    def warn(self, row: int, column: int | None, message: str, hint: str) -> None:
        self.warnings.append(replace(self.fault(row, column, message, hint), severity="warning"))


@dataclass
class ColumnGroup:
    """Columns that are read as one: a column of a table, or all value columns of a grid.

    A position counts the group's cells in row-major order. Errors are appended to `faults`.
    """

    body: Body
    columns: Sequence[int]
    faults: list[Diagnostic]
    is_header: bool = False

    def cells(self) -> Cells:
        if self.is_header:
            return Cells.of(self.body.layout.header[column] for column in self.columns)
        return self.body.cells(self.columns)

    def place(self, position: int) -> tuple[int, int]:
        """The row and column of a position."""
        row, column = divmod(int(position), len(self.columns))
        return HEADER if self.is_header else row, self.columns[column]

    def place_name(self, position: int) -> str:
        row, column = self.place(position)
        return f"column {column + 1}" if self.is_header else self.body.row_name(row)

    def report(self, position: int, message: str, hint: str) -> None:
        self.faults.append(self.body.fault(*self.place(position), message, hint))

    def warn(self, position: int, message: str, hint: str) -> None:
        fault = self.body.fault(*self.place(position), message, hint)
        self.body.warnings.append(replace(fault, severity="warning"))

    def report_all(self, where: Mask, message: str, hint: str) -> None:
        found = np.flatnonzero(where)
        for position in found[:MAX_FAULTS]:
            self.report(position, message + _rest(position, found), hint)

    def report_values(self, cells: Cells, bad: dict[int, CellError]) -> None:
        """Report the cells that hold the bad values, which are given by their place in `cells`."""
        if not bad:
            return
        found = np.flatnonzero(np.isin(cells.positions, list(bad)))
        for position in found[:MAX_FAULTS]:
            problem = bad[cells.positions[position]]
            message = f"{quoted(cells.at(position))} {problem.fault}{_rest(position, found)}"
            self.report(position, message, problem.hint)


def raise_any(faults: list[Diagnostic]) -> None:
    if faults:
        raise NrlError.of(faults)


def _rest(position: int, found: Ints) -> str:
    """For the last fault that is reported, how many others are left out."""
    is_cut = len(found) > MAX_FAULTS and position == found[MAX_FAULTS - 1]
    return f" (and {len(found) - MAX_FAULTS:,} more below)" if is_cut else ""
