"""Tables as an xlsx workbook, within Excel's rules. Text is never written as anything else."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

from nrl.models.errors import NrlError

_MOST_ROWS = 1_048_575  # under the header
_LONGEST_NAME = 31
_LONGEST_TEXT = 32_767
_EXACT_BELOW = 10**15  # Excel keeps 15 digits
_MOST_STREAMED = 100  # sheets; a streamed one needs no memory, but holds a file open


@dataclass(frozen=True)
class Sheet:
    """One table, and the name that its sheet should have."""

    name: str  # of letters, digits and underscores
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    is_users: bool = False  # the user's names have the first claim to a title
    formats: Sequence[str | None] = ()  # Excel's, for each column of numbers
    totals: Sequence[Sequence[Any]] = ()  # rows that follow the others, in bold


def write_workbook(path: Path, sheets: Sequence[Sheet]) -> None:
    """A table that is too long for one sheet goes on in the next."""
    from tempfile import TemporaryDirectory

    import xlsxwriter

    parts = [part for sheet in sheets for part in _parts(sheet)]
    options = {"constant_memory": len(parts) <= _MOST_STREAMED, "use_zip64": True}
    try:
        with (
            TemporaryDirectory(prefix="nrl-", ignore_cleanup_errors=True) as scratch,
            xlsxwriter.Workbook(path, {**options, "tmpdir": scratch}) as book,
        ):
            style = cache(lambda **properties: book.add_format(properties))
            for part, title in zip(parts, _titles(parts), strict=True):
                _fill(book.add_worksheet(title), part, style)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None  # the OSError behind it


def _parts(sheet: Sheet) -> Iterator[Sheet]:
    size = len(sheet.rows) + len(sheet.totals)
    for start in range(0, max(size, 1), _MOST_ROWS):
        totals = sheet.totals if start + _MOST_ROWS >= size else ()
        yield replace(sheet, rows=sheet.rows[start : start + _MOST_ROWS], totals=totals)


def _titles(sheets: Sequence[Sheet]) -> list[str]:
    """Short enough, and distinct whatever their letter case. Excel keeps `History` for itself."""
    titles, taken = [""] * len(sheets), {"history"}
    for place in sorted(range(len(sheets)), key=lambda place: not sheets[place].is_users):
        endings = (f" ({turn})" if turn > 1 else "" for turn in count(1))
        tries = (sheets[place].name[: _LONGEST_NAME - len(end)] + end for end in endings)
        titles[place] = next(title for title in tries if title.casefold() not in taken)
        taken.add(titles[place].casefold())
    return titles


def _fill(page: Any, sheet: Sheet, style: Callable[..., Any]) -> None:
    formats = sheet.formats or [None] * len(sheet.headers)
    looks: list[dict[str, Any]] = [
        # An indent keeps labels clear of the numbers on their left.
        {"num_format": form, "align": "right"} if form else {"indent": 1} if left else {}
        for left, form in zip([None, *formats], formats, strict=False)
    ]
    sample = [*sheet.rows[:100], *sheet.totals]
    for column, (header, form) in enumerate(zip(sheet.headers, formats, strict=True)):
        longest = max([len(header), *(_width(row[column], form) for row in sample)])
        page.set_column(column, column, min(max(longest + 2, 10), 60))
    page.freeze_panes(1, 0)
    _write_rows(page, 0, [sheet.headers], [style(**look, bold=True) for look in looks])
    _write_rows(page, 1, sheet.rows, [style(**look) if look else None for look in looks])
    ruled = [style(**look, bold=True, top=1) for look in looks]
    _write_rows(page, 1 + len(sheet.rows), sheet.totals, ruled)
    if sheet.formats:  # a table to hand on prints one page wide, under its header
        page.fit_to_pages(1, 0)
        page.repeat_rows(0)


def _width(cell: Any, form: str | None) -> int:
    if form and _is_number(cell):
        return len(f"{cell:,.0f}") + len(form.removeprefix("#,##"))
    return len(str(cell))


def _write_rows(page: Any, first: int, rows: Sequence[Sequence[Any]], styles: list[Any]) -> None:
    for row, cells in enumerate(rows, start=first):
        for column, cell in enumerate(cells):
            if _is_number(cell):
                page.write_number(row, column, cell, styles[column])
            elif cell is not None and cell == cell:
                _write_text(page, row, column, str(cell), styles[column])
            else:
                page.write_blank(row, column, None, styles[column])


def _is_number(cell: Any) -> bool:
    if isinstance(cell, float):
        return math.isfinite(cell)
    return isinstance(cell, int) and abs(cell) < _EXACT_BELOW


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    text = text.encode(errors="backslashreplace").decode()
    if len(text) > _LONGEST_TEXT:
        fault = f"a label has {len(text):,} characters, and a cell of Excel's {_LONGEST_TEXT:,}"
        raise NrlError(fault, hint="save the result as .csv or .json")
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would pass this through as XML. In runs of rich text it is escaped.
        page.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [style]))
    else:
        page.write_string(row, column, text, style)
