"""The sheets of a workbook as rows of cells, by calamine and by what it leaves out."""

from __future__ import annotations

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from nrl.dsl.cells.cell import Cell, as_cell
from nrl.dsl.dates.clocks import clock_text
from nrl.dsl.tables.layout.row_body import is_empty
from nrl.dsl.tables.request import TableFile
from nrl.dsl.tables.sources.workbook_archive import XlsxArchive, checked_archive, require_room
from nrl.dsl.tables.sources.workbook_extents import Extent, ods_extents, xlsb_extents
from nrl.dsl.tables.sources.workbook_merged_cells import MergedRange, fill_down
from nrl.models.errors import NrlError, Span
from nrl.models.limits import Limits


class Sheet(NamedTuple):
    name: str
    source: str  # as a message names it
    rows: list[list[Cell]]  # those that are not empty, all of one length
    numbers: list[int]  # of those rows, from 1
    merged: list[MergedRange]
    hides_errors: bool  # an error cell is given as a blank one


class Workbook:
    """An xlsx, xlsb, xls or ods file, whatever its name ends in."""

    def __init__(self, file: TableFile, span: Span, limits: Limits) -> None:
        self._path, self._span, self._limits = file.path, span, limits
        self._xlsx: XlsxArchive | None = None
        self._extents: dict[str, Extent] = {}
        with self._as_nrl_error():
            if file.content.startswith(b"PK"):
                self._inspect_archive(file)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
            sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def sheet(self, name: str) -> Sheet:
        with self._as_nrl_error():
            unread = self._xlsx.inspect(name) if self._xlsx else {}
            sheet = self._book.get_sheet_by_name(name)
            bottom, right = sheet.end or (0, 0)
            require_room(self._source(name), bottom + 1, right + 1, self._span, self._limits)
            values = sheet.to_python(skip_empty_area=False)
            ranges = sheet.merged_cell_ranges or self._extents.get(name, Extent()).merged
        rows = {
            n: list(map(_cell, row)) for n, row in enumerate(values) if row.count("") < len(row)
        }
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
            for (top, left), (bottom, right) in ranges
            if left < len(rows.get(top, []))
        ]
        fill_down(merged, cells, numbers)
        return Sheet(name, self._source(name), cells, numbers, merged, self._xlsx is None)

    def _source(self, name: str) -> str:
        return f'{self._path}, sheet "{name}"'

    def _inspect_archive(self, file: TableFile) -> None:
        archive = checked_archive(file, self._span, self._limits)
        if "content.xml" in archive.namelist():
            self._extents = ods_extents(archive)
        elif "xl/workbook.bin" in archive.namelist():
            self._extents = xlsb_extents(archive)
        else:
            self._xlsx = XlsxArchive(archive, self._path, self._span, self._limits)
        for name, extent in self._extents.items():
            require_room(self._source(name), extent.height, extent.width, self._span, self._limits)

    @contextmanager
    def _as_nrl_error(self) -> Iterator[None]:
        """A damaged file fails in zipfile, zlib, expat or calamine, which may even panic."""
        try:
            yield
        except (NrlError, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as fault:
            message = f"{self._path} is not a workbook, or is damaged or locked by a password"
            raise NrlError(message, self._span, "save it as xlsx or as CSV") from fault


def _cell(value: object) -> Cell:
    """A duration is written as the sheet shows it: `24:00:00`, and not `1 day, 0:00:00`."""
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        return clock_text(value)
    return as_cell(value)
