"""Workbooks: the choice of sheet, and the table in it."""

from __future__ import annotations

from bisect import bisect_right
from functools import partial
from typing import TYPE_CHECKING

from nrl.dsl.cells.cell import Cell, filled
from nrl.dsl.tables.layout.body import Body, raise_any
from nrl.dsl.tables.layout.headers import HEAD_ROWS, named_header, outright_header
from nrl.dsl.tables.layout.later_headers import suggesting_header
from nrl.dsl.tables.layout.row_body import check_rows, row_body
from nrl.dsl.tables.request import TableFile, TableRequest
from nrl.dsl.tables.sources.format import (
    Format,
    Head,
    Sheets,
    listed,
    matching_sheets,
    sheets_named,
)
from nrl.dsl.tables.sources.workbook_merged_cells import (
    cells_beside_values,
    fill_across,
    last_header_row,
)
from nrl.models.errors import NrlError, did_you_mean
from nrl.models.limits import Limits

if TYPE_CHECKING:
    from nrl.dsl.tables.sources.workbook_sheets import Sheet, Workbook

_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, and an older or locked workbook


def _takes(source: object) -> bool:
    return isinstance(source, TableFile) and source.content.startswith(_STARTS)


def _open(request: TableRequest, file: TableFile, limits: Limits) -> Body:
    return _body(_choose(request, file, _candidates(request, file, limits)), request)


def _body(sheet: Sheet, request: TableRequest) -> Body:
    with suggesting_header(request, sheet.source, partial(_first_rows, sheet)):
        return _checked_body(sheet, request)


def _first_rows(sheet: Sheet) -> list[tuple[int, list[Cell]]]:
    return list(zip(sheet.numbers[:HEAD_ROWS], sheet.rows, strict=False))


def _checked_body(sheet: Sheet, request: TableRequest) -> Body:
    body = row_body(request, sheet.source, sheet.rows, sheet.numbers)
    last = bisect_right(sheet.numbers, last_header_row(sheet.merged, body)) - 1
    if sheet.numbers[last] > body.row_numbers[0]:
        body = row_body(request, sheet.source, sheet.rows[last:], sheet.numbers[last:])
    fill_across(sheet.merged, body)
    raise_any(cells_beside_values(sheet.merged, body))
    check_rows(request, body, "")
    body.hides_errors = sheet.hides_errors
    return body


def _head(request: TableRequest, file: TableFile, limits: Limits) -> Head:
    """The first rows of each sheet that could hold the table, each with its number."""
    return [row for sheet in _candidates(request, file, limits) for row in _first_rows(sheet)]


def _sheets(request: TableRequest, file: TableFile, limits: Limits) -> Sheets:
    """Those that are visible and not empty."""
    book = _workbook(request, file, limits)
    sheets = map(book.sheet, matching_sheets(request, file, book.visible))
    return {sheet.name: partial(_body, sheet) for sheet in sheets if sheet.rows}


def _workbook(request: TableRequest, file: TableFile, limits: Limits) -> Workbook:
    from nrl.dsl.tables.sources.workbook_sheets import Workbook

    return Workbook(file, request.span, limits)


def _unpacked_size(file: TableFile) -> int:
    from nrl.dsl.tables.sources.workbook_archive import unpacked_size

    return unpacked_size(file)


def _candidates(request: TableRequest, file: TableFile, limits: Limits) -> list[Sheet]:
    """The sheet that the model names, or one named like the table, or all visible ones."""
    book = _workbook(request, file, limits)
    names = sheets_named(request, file, book.names)
    if file.sheet is None:
        names = [name for name in names if name in book.visible] or names or book.visible
    elif not names:
        message = f'{file.path} has no sheet "{file.sheet}"; its sheets are {listed(book.names)}'
        hint = did_you_mean(file.sheet, book.names) or "name one of them"
        raise NrlError(message, request.span, hint)
    return list(map(book.sheet, names))


def _choose(request: TableRequest, file: TableFile, sheets: list[Sheet]) -> Sheet:
    """The only sheet that can hold the table. Between two that can, the model must say."""
    sheets = [sheet for sheet in sheets if sheet.rows] or sheets[:1]
    outright = [s for s in sheets if outright_header(request, s.rows[:HEAD_ROWS]) is not None]
    named = [s for s in sheets if named_header(request, s.rows[:HEAD_ROWS]) is not None]
    wide = [s for s in sheets if any(len(filled(row)) > 1 for row in s.rows[:HEAD_ROWS])]
    fitting = outright or named or wide or sheets
    if len(fitting) == 1:
        return fitting[0]
    if not fitting:
        raise NrlError(f"{file.path} has no visible sheet", request.span, "name one with `sheet`")
    names = [sheet.name for sheet in fitting]
    message = f"cannot tell which sheet of {file.path} holds `{request.name}`: {listed(names)}"
    raise NrlError(message, request.span, f'add `sheet "{names[0]}"` after the name of the file')


FORMAT = Format(_takes, _open, _head, sheets=_sheets, unpacked_size=_unpacked_size)
