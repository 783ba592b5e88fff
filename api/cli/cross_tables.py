"""A name with two keys as a cross-table, where that fits the terminal."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nrl.cli.terminal import figure, print_table
from nrl.common.text_table import GAP, aligned
from nrl.dsl.evaluate.compiler import Column
from nrl.models.arrays import Floats
from nrl.results.axes import Axes, Axis
from nrl.results.cross_table import CrossTable, cross_table
from nrl.results.plain_text import show_labels, show_plain

_WIDTH = 100  # where the output is no terminal


class FittedTable(NamedTuple):
    headers: list[str]
    rows: list[list[str]]
    zeros: int  # values that were left out to make it fit

    def print(self) -> None:
        print()
        print_table(self.headers, self.rows)
        if self.zeros:
            print(f"({self.zeros:,} other{' is' if self.zeros == 1 else 's are'} 0)")


def fitted_tables(
    named: Mapping[str, Column], axes: Axes, most_rows: int
) -> dict[str, FittedTable]:
    """By name, those that have two keys and some number other than 0, and that fit."""
    width, found = shutil.get_terminal_size((_WIDTH, 0)).columns, {}
    for name, (keys, values) in named.items():
        if len(keys.columns) == 2 and not isinstance(values, list):
            is_few = 0 < np.count_nonzero(values) <= most_rows * width
            if is_few and (table := _fitted(name, axes.of(keys, name), values, most_rows, width)):
                found[name] = table
    return found


def _fitted(
    name: str, axes: list[Axis], values: Floats, most_rows: int, width: int
) -> FittedTable | None:
    """With the second key across, or else the first; in full, or else without lines of zeros."""
    if min(len(axis.labels) for axis in axes) < 2 or np.isnan(values).any():
        return None
    full = [table for across in (1, 0) if (table := cross_table(axes, values, across))]
    for table in (*full, *(each.without_zeros() for each in full)):
        if len(table.rows) <= most_rows and len(table.columns) * len(GAP) < width:
            headers, *rows = lines = _lines(name, table)
            if len(aligned(lines)[0]) <= width:
                return FittedTable(headers, rows, len(values) - table.size)
    return None


def _lines(name: str, table: CrossTable) -> list[list[str]]:
    """The headers, and then the rows. A key that the name does not have is blank."""
    lines = [[name, *map(show_plain, table.columns)]]
    for key, row in zip(table.rows, table.cells.tolist(), strict=True):
        lines.append([show_labels(key), *("" if np.isnan(cell) else figure(cell) for cell in row)])
    return lines
