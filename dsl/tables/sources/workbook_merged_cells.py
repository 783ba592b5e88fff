"""Merged ranges of a sheet. The file holds the value once, and it stands for the whole range."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from nrl.dsl.cells.cell import Cell, clean, quoted
from nrl.dsl.tables.layout.row_body import RowBody
from nrl.models.errors import Diagnostic


class MergedRange(NamedTuple):
    """Rows count from 1 as in the sheet, and columns from 0. Both ends are included."""

    top: int
    bottom: int
    left: int
    right: int
    value: Cell

    def rows_among(self, numbers: Sequence[int]) -> range:
        """The positions of this range's rows in a sorted list of row numbers."""
        return range(bisect_left(numbers, self.top), bisect_right(numbers, self.bottom))


def fill_down(ranges: list[MergedRange], rows: list[list[Cell]], numbers: list[int]) -> None:
    """Fill the ranges that are one column wide. This is safe before the header is known."""
    for merged in ranges:
        if merged.left == merged.right:
            for row in merged.rows_among(numbers):
                rows[row][merged.left] = merged.value


def fill_across(ranges: list[MergedRange], body: RowBody) -> None:
    """Fill the wider ranges below the header, in the columns that are read.

    A range that starts at a key fills keys only: beyond them it is a heading, and not a value.
    """
    layout, numbers = body.layout, body.row_numbers[1:]
    read = {*layout.keys, *layout.values, *layout.across}
    for merged in ranges:
        if merged.left < merged.right and merged.top > body.row_numbers[0]:
            candidates = layout.keys if merged.left in layout.keys else read
            columns = [column for column in candidates if merged.left <= column <= merged.right]
            for row in merged.rows_among(numbers):
                for column in columns:
                    body.rows[row][column] = merged.value


def last_header_row(ranges: list[MergedRange], body: RowBody) -> int:
    """The number of the header's last row. A key's header that is merged down makes it taller."""
    top = body.row_numbers[0]
    bottoms = [
        merged.bottom
        for merged in ranges
        if merged.left == merged.right and merged.left in body.layout.keys
        if merged.top <= top <= merged.bottom
    ]
    return max(bottoms, default=top)


def cells_beside_values(ranges: list[MergedRange], body: RowBody) -> list[Diagnostic]:
    """Faults where a value's header spans several columns, and the value is not in the first."""
    faults = []
    for merged in ranges:
        if merged.top <= body.row_numbers[0] <= merged.bottom and merged.left in body.layout.values:
            for number, row in enumerate(body.rows):
                first, *others = row[merged.left : merged.right + 1]
                if not clean(first) and any(map(clean, others)):
                    message = f"the cell is blank, but another under {quoted(merged.value)} is not"
                    hint = "unmerge the header, and give each column its own"
                    faults.append(body.fault(number, merged.left, message, hint))
                    break
    return faults
