"""A body seen in part, or with keys filled in. Faults keep their places in the source."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from nrl.dsl.cells.cell import Cell, Cells, clean
from nrl.dsl.tables.layout.body import HEADER, Body
from nrl.dsl.tables.layout.column_places import Layout
from nrl.dsl.tables.request import TableRequest
from nrl.models.arrays import Floats, Ints, Mask, first_occurrences
from nrl.models.errors import Diagnostic, Span


class _View(Body):
    def __init__(self, base: Body, layout: Layout, size: int) -> None:
        super().__init__(base.source, base.span, layout, size, convention=base.convention)
        self.base, self.warnings, self.hides_errors = base, base.warnings, base.hides_errors

    def base_row(self, row: int) -> int:
        return row

    def row_name(self, row: int) -> str:
        return self.base.row_name(self.base_row(row))

    def span_at(self, row: int, column: int | None) -> Span:
        return self.base.span_at(self.base_row(row), column)

    def fault(self, row: int, column: int | None, message: str, hint: str) -> Diagnostic:
        return self.base.fault(self.base_row(row), column, message, hint)


class SomeRows(_View):
    """rows: (size,), of the base. kept: (size, len(across)); a grid's other cells are blank."""

    def __init__(self, base: Body, rows: Ints, across: list[int], kept: Mask) -> None:
        super().__init__(base, replace(base.layout, across=across), len(rows))
        self.rows, self._kept = rows, dict(zip(across, kept.T, strict=False))

    def base_row(self, row: int) -> int:
        return row if row == HEADER else int(self.rows[row])

    def cells(self, columns: Sequence[int]) -> Cells:
        whole = self.base.cells(columns)
        values = [*whole.values, ""]
        positions = self._chosen(whole.positions, columns, values.index(""))
        first, renumbered = first_occurrences(positions)
        return Cells([values[at] for at in positions[first].tolist()], renumbered)

    def numbers(self, columns: Sequence[int]) -> Floats | None:
        whole = self.base.numbers(columns)
        return None if whole is None else self._chosen(whole, columns, np.nan)

    def _chosen(self, flat: np.ndarray, columns: Sequence[int], blank: float) -> np.ndarray:
        chosen = flat.reshape(self.base.size, len(columns))[self.rows]
        for place, column in enumerate(columns):
            if column in self._kept:
                chosen[~self._kept[column], place] = blank
        return chosen.ravel()


class _GivenKeys(_View):
    """A body with other cells in some key columns. Those past the header's end are in no file."""

    def __init__(self, base: Body, layout: Layout, given: Mapping[int, Cells]) -> None:
        super().__init__(base, layout, base.size)
        self._given = given

    def cells(self, columns: Sequence[int]) -> Cells:
        is_given = len(columns) == 1 and columns[0] in self._given
        return self._given[columns[0]] if is_given else self.base.cells(columns)

    def numbers(self, columns: Sequence[int]) -> Floats | None:
        return self.base.numbers(columns)

    def fault(self, row: int, column: int | None, message: str, hint: str) -> Diagnostic:
        if column in self._given and column not in self.base.layout.keys:
            return Diagnostic(f"{self.source}, in its name: {message}", self.span, hint)
        return super().fault(row, column, message, hint)


def with_constant_keys(body: Body, labels: Mapping[int, Cell]) -> Body:
    """The body with more keys, each the same in all rows. They are given by their place."""
    keys, given = list(body.layout.keys), {}
    for place, label in sorted(labels.items()):
        column = max([len(body.layout.header), *keys]) + 1
        keys.insert(place, column)
        given[column] = Cells([label][: body.size], np.zeros(body.size, dtype=np.int64))
    return _GivenKeys(body, replace(body.layout, keys=keys), given)


def with_key_defaults(request: TableRequest, body: Body) -> Body:
    """The body with each key's default in its blank cells."""
    given = {}
    for key, column in zip(request.keys, body.layout.keys, strict=False):
        if (default := key.default_value) is not None:
            cells = body.cells([column])
            given[column] = cells.with_values(
                cell if clean(cell) and not request.counts_as_blank(cell) else default
                for cell in cells.values
            )
    return _GivenKeys(body, body.layout, given) if given else body
