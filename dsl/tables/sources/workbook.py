"""Excel workbooks: the choice of sheet, and its rows."""

from __future__ import annotations

import datetime
import io
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from nrl.dsl.cells.cell import Cell, as_cell, filled
from nrl.dsl.dates.clocks import clock_text
from nrl.dsl.tables.layout.body import Body, raise_any
from nrl.dsl.tables.layout.headers import HEAD_ROWS, header_key, named_header, outright_header
from nrl.dsl.tables.layout.row_body import check_rows, is_empty, row_body
from nrl.dsl.tables.request import TableFile, TableRequest
from nrl.dsl.tables.sources.format import Format, Head
from nrl.dsl.tables.sources.workbook_merged_cells import (
    MergedRange,
    cells_beside_values,
    fill_across,
    fill_down,
    last_header_row,
)
from nrl.models.errors import NrlError, did_you_mean
from nrl.models.limits import Limits

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

    from nrl.dsl.tables.sources.workbook_archive import XlsxArchive

_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, and an older or locked workbook


class _Sheet(NamedTuple):
    name: str
    rows: list[list[Cell]]  # those that are not empty, all of one length
    numbers: list[int]  # of those rows, from 1
    merged: list[MergedRange]


def _takes(source: object) -> bool:
    return isinstance(source, TableFile) and source.content.startswith(_STARTS)


def _open(request: TableRequest, file: TableFile, limits: Limits) -> Body:
    sheet = _choose(request, file, _read_sheets(request, file, limits))
    source = f'{file.path}, sheet "{sheet.name}"'
    body = row_body(request, source, sheet.rows, sheet.numbers)
    last = bisect_right(sheet.numbers, last_header_row(sheet.merged, body)) - 1
    if sheet.numbers[last] > body.row_numbers[0]:
        body = row_body(request, source, sheet.rows[last:], sheet.numbers[last:])
    fill_across(sheet.merged, body)
    raise_any(cells_beside_values(sheet.merged, body))
    check_rows(request, body, "")
    return body


def _head(request: TableRequest, file: TableFile, limits: Limits) -> Head:
    """The first rows of each sheet that could hold the table, each with its number."""
    return [
        (number, row)
        for sheet in _read_sheets(request, file, limits)
        for number, row in zip(sheet.numbers[:HEAD_ROWS], sheet.rows, strict=False)
    ]


def _read_sheets(request: TableRequest, file: TableFile, limits: Limits) -> list[_Sheet]:
    from python_calamine import CalamineWorkbook

    from nrl.dsl.tables.sources.workbook_archive import XlsxArchive

    with _as_nrl_error(request, file):
        archive = XlsxArchive(file, request.span, limits)
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        return [_read_sheet(book, archive, name) for name in _candidates(request, file, book)]


@contextmanager
def _as_nrl_error(request: TableRequest, file: TableFile) -> Iterator[None]:
    """A damaged file fails in zipfile, zlib, expat or calamine, which may even panic."""
    try:
        yield
    except (NrlError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as fault:
        message = f"{file.path} is not an xlsx workbook, or is damaged or locked by a password"
        raise NrlError(message, request.span, "save it as xlsx or as CSV") from fault


def _candidates(request: TableRequest, file: TableFile, book: CalamineWorkbook) -> list[str]:
    """The sheet that the model names, or one named like the table, or all visible ones."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if file.sheet in names:
        return [file.sheet]
    wanted = header_key(request.name if file.sheet is None else file.sheet)
    alike = [name for name in names if header_key(name) == wanted]
    if file.sheet is None:
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        return [name for name in alike if name in visible] or alike or visible
    if not alike:
        message = f'{file.path} has no sheet "{file.sheet}"; its sheets are {_listed(names)}'
        raise NrlError(message, request.span, did_you_mean(file.sheet, names) or "name one of them")
    return alike


def _read_sheet(book: CalamineWorkbook, archive: XlsxArchive, name: str) -> _Sheet:
    unread = archive.inspect(name)
    sheet = book.get_sheet_by_name(name)
    values = sheet.to_python(skip_empty_area=False)
    rows = {n: list(map(_cell, row)) for n, row in enumerate(values) if row.count("") < len(row)}
    for (number, column), text in unread.items():
        row = rows.setdefault(number, [])
        row += [""] * (column + 1 - len(row))
        row[column] = text
    kept = [number for number in sorted(rows) if not is_empty(rows[number])]
    width = max(map(len, rows.values()), default=0)
    cells = [rows[number] + [""] * (width - len(rows[number])) for number in kept]
    numbers = [number + 1 for number in kept]
    merged = [
        MergedRange(top + 1, bottom + 1, left, right, rows[top][left])
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or []
        if left < len(rows.get(top, []))
    ]
    fill_down(merged, cells, numbers)
    return _Sheet(name, cells, numbers, merged)


def _cell(value: object) -> Cell:
    """A duration is written as the sheet shows it: `24:00:00`, and not `1 day, 0:00:00`."""
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        return clock_text(value)
    return as_cell(value)


def _choose(request: TableRequest, file: TableFile, sheets: list[_Sheet]) -> _Sheet:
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
    message = f"cannot tell which sheet of {file.path} holds `{request.name}`: {_listed(names)}"
    raise NrlError(message, request.span, f'add `sheet "{names[0]}"` after the name of the file')


def _listed(names: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


FORMAT = Format(_takes, _open, _head, has_sheets=True)
