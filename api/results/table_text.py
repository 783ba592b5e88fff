"""How a report with columns is shown, alike on the screen, on the page and in a workbook."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from nrl.dsl.evaluate.statements.report_columns import ReportColumn
from nrl.results.page.figures import decimals_of, quantities
from nrl.results.plain_text import show_plain

_PERCENT_DECIMALS = 1


def text_places(columns: Sequence[ReportColumn]) -> list[int]:
    """The columns that hold labels, which are set to the left."""
    return [place for place, each in enumerate(columns) if isinstance(each.cells, list)]


def total_rows(columns: Sequence[ReportColumn]) -> list[list[Any]]:
    """One row, or none if no column is summed. None stands for an empty cell."""
    row: list[Any] = [each.total if each.is_summed else None for each in columns]
    if all(cell is None for cell in row):
        return []
    return [["Total" if row[0] is None else row[0], *row[1:]]]


def decimals(column: ReportColumn) -> int:
    """How many a column of numbers shows. A typical cell decides, not the largest."""
    sizes = np.abs(np.asarray(column.cells, dtype=float)) * (100 if column.is_percent else 1)
    if not len(sizes := sizes[np.isfinite(sizes) & (sizes > 0)]):
        return 0
    if column.is_percent:
        return min(decimals_of(sizes, 1.0), _PERCENT_DECIMALS + int(np.median(sizes) < 1))
    return decimals_of(sizes, float(np.median(sizes)))


def shown_rows(
    columns: Sequence[ReportColumn], most: int, grouped: bool = True
) -> tuple[list[tuple[str, ...]], list[tuple[str, ...]]]:
    """As text to read: the first rows, and the `total_rows`, which count them all."""
    totals, texts = total_rows(columns), []
    for place, column in enumerate(columns):
        cells = [*column.cells[:most], *(row[place] for row in totals if column.is_summed)]
        if isinstance(column.cells, list):
            shown = list(map(show_plain, cells))
        elif column.is_percent:
            places = decimals(column)
            shown = [f"{cell:z,.{places}%}" if cell == cell else "" for cell in cells]
        else:
            shown = quantities(np.array(cells), decimals(column))
        if not (grouped or isinstance(column.cells, list)):
            shown = [cell.replace(",", "") for cell in shown]
        texts.append(shown + [row[place] or "" for row in totals if not column.is_summed])
    rows, count = list(zip(*texts, strict=True)), min(most, len(columns[0].cells))
    return rows[:count], rows[count:]
