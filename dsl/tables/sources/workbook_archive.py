"""A look inside an xlsx archive, for what calamine does not tell.

Calamine allocates a sheet's whole rectangle, and gives an error cell or a formula that was never
calculated as a blank, which a `default` would then serve. XlsxWriter, and so pandas, even stores 0
as the result of each formula, and asks the spreadsheet program to calculate on opening.
Calamine also gives the time `24:00` as a day in 1900, or as `00:00` if it is a shade less.
"""

from __future__ import annotations

import datetime
import html
import io
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

from nrl.dsl.cells.cell import Uncalculated
from nrl.dsl.dates.clocks import clock_text
from nrl.dsl.tables.request import TableFile
from nrl.models.errors import Span
from nrl.models.limits import Limits

_BYTES_PER_CELL = 40  # in calamine's rectangle and in the lists made of it
_XLSXWRITER_CALC_ID = "124519"
_CELL = rb"<(?:\w+:)?c(?=[\s>/])"
_ADDRESS = rb"""[^>]*?\sr\s*=\s*["']([A-Za-z]+)([0-9]+)["']"""
_ARRAY_END = rb"""[<:]f(?=[^>]*["']array["'])[^>]*\sref\s*=\s*["']\w+:([A-Za-z]+)([0-9]+)"""
_BUILT_IN_CLOCKS = {"18", "19", "20", "21", "32", "33", "45", "47"}  # numbers of formats
# A number from just under 1 to 999, after the start of its cell and any formula.
_LATE_VALUE = (
    rb"(?:<(?:\w+:)?f[^>]*(?:/>|>[^<]*</[^>]*>)|\s)*"
    rb"<(?:\w+:)?v>(0\.99999\d*|[1-9]\d{0,2}(?:\.\d+)?)<"
)
_MILLISECONDS_A_DAY = 86_400_000


def unpacked_size(file: TableFile) -> int:
    """What the archive says of itself. Any other file has just its own size."""
    try:
        return sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(file.content)).infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return len(file.content)


def checked_archive(file: TableFile, span: Span, limits: Limits) -> zipfile.ZipFile:
    fault = f"{file.path} unpacks to {{amount}} bytes"
    limits.require("table_bytes", unpacked_size(file), fault, span)
    archive = zipfile.ZipFile(io.BytesIO(file.content))
    if archive.testzip():  # which also finds an entry that understates its size
        raise zipfile.BadZipFile
    return archive


def require_room(sheet: str, height: int, width: int, span: Span, limits: Limits) -> None:
    """Refuse a sheet whose rectangle is too large. `sheet` names it with its file."""
    if (size := height * width * _BYTES_PER_CELL) > limits.table_bytes:
        fault = (
            f"{sheet} reaches to row {height:,} and column {_column_letters(width)}, "
            f"which takes {size:,} bytes"
        )
        raise limits.exceeded("table_bytes", fault, span, "clear any stray cell far from the table")


class XlsxArchive:
    def __init__(self, archive: zipfile.ZipFile, path: Path, span: Span, limits: Limits) -> None:
        self._archive, self._path, self._span, self._limits = archive, path, span, limits
        self._entries = {name.lower().replace("\\", "/"): name for name in self._archive.namelist()}
        links = ElementTree.fromstring(self._read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        workbook = ElementTree.fromstring(self._read("xl/workbook.xml"))
        self._parts = {
            sheet.get("name"): targets[value]
            for sheet in workbook.iterfind("*/{*}sheet")
            for attribute, value in sheet.items()
            if attribute.endswith("}id") and value in targets
        }
        self._has_placeholders = any(map(_defers_calculation, workbook.iterfind("{*}calcPr")))

    def inspect(self, sheet: str) -> dict[tuple[int, int], str]:
        """Check a sheet's size, and give the cells that calamine misreads, by row and column."""
        xml = self._read("xl/" + self._parts[sheet].lstrip("/").removeprefix("xl/"))
        if re.search(_CELL + rb"(?![^>]*\sr\s*=)", xml):
            xml = _with_addresses(xml)
        self._check_size(sheet, xml)
        return self._late_times(xml) | self._without_value(xml)

    def _late_times(self, xml: bytes) -> dict[tuple[int, int], str]:
        """The cells that show a time with no date, and hold the end of the day or a later hour."""
        styles = "|".join(map(str, self._clock_styles())).encode()
        if not styles:
            return {}
        is_clock = rb"""(?=[^>]*\ss\s*=\s*["'](?:%b)["'])(?![^>]*\st\s*=\s*["'][^n])""" % styles
        found = {}
        for cell in re.finditer(_CELL + is_clock + _ADDRESS + rb"[^>]*>" + _LATE_VALUE, xml):
            time = datetime.timedelta(milliseconds=round(float(cell[3]) * _MILLISECONDS_A_DAY))
            found[int(cell[2]) - 1, _column_number(cell[1]) - 1] = clock_text(time)
        return found

    def _clock_styles(self) -> list[int]:
        """The numbers of the cell styles that show a time with no date."""
        if "xl/styles.xml" not in self._entries:
            return []
        styles = ElementTree.fromstring(self._read("xl/styles.xml"))
        is_clock: dict[str | None, bool] = dict.fromkeys(_BUILT_IN_CLOCKS, True)
        for each in styles.iterfind("{*}numFmts/{*}numFmt"):
            is_clock[each.get("numFmtId")] = _shows_only_time(each.get("formatCode", ""))
        formats = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return [number for number, own in enumerate(formats) if is_clock.get(own)]

    def _without_value(self, xml: bytes) -> dict[tuple[int, int], str]:
        """The text of each error, and of each formula that was never calculated."""
        if not re.search(rb"""t\s*=\s*["']e["']|[<:]f[\s>/]""", xml):
            return {}
        found = {}
        # An array formula stands in its first cell only. These are (last row, columns, formula).
        arrays: list[tuple[int, range, str]] = []
        for cell in re.finditer(_CELL + _ADDRESS + rb"[^>]*(?<!/)>(?s:.*?)</(?:\w+:)?c>", xml):
            row, column = int(cell[2]), _column_number(cell[1])
            arrays = [array for array in arrays if row <= array[0]]
            text = _unread_text(cell[0], self._has_placeholders)
            if isinstance(text, Uncalculated) and (end := re.search(_ARRAY_END, cell[0])):
                arrays.append((int(end[2]), range(column, _column_number(end[1]) + 1), text))
            text = text or next((text for _, columns, text in arrays if column in columns), "")
            if text:
                found[row - 1, column - 1] = text
        return found

    def _read(self, name: str) -> bytes:
        return self._archive.read(self._entries[name.lower()])

    def _check_size(self, sheet: str, xml: bytes) -> None:
        letters, height = {b"A"}, 0
        for cell in re.finditer(_CELL + _ADDRESS + rb"[^>]*(?<!/)>(?!</)", xml):
            letters.add(cell[1])
            height = max(height, int(cell[2]))
        width = max(map(_column_number, letters))
        require_room(f'{self._path}, sheet "{sheet}"', height, width, self._span, self._limits)


def _defers_calculation(settings: ElementTree.Element) -> bool:
    """Whether a workbook's `calcPr` shows that its writer did not calculate the formulas."""
    is_manual = settings.get("calcOnSave") == "0" and settings.get("calcId") == _XLSXWRITER_CALC_ID
    return is_manual or settings.get("fullCalcOnLoad") in ("1", "true")


def _shows_only_time(number_format: str) -> bool:
    codes = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].|;.*', "", number_format.lower())
    return "h" in codes and not set(codes) & set("dy#")


def _unread_text(cell: bytes, zero_is_placeholder: bool) -> str:
    """An error's name, or `=formula` for one with no result, or else nothing."""
    value = re.search(rb"[<:]v>([^<]+)", cell)
    kind = re.match(rb"""[^>]*\st\s*=\s*["'](\w+)""", cell)
    if kind and kind[1] == b"e":
        return value[1].decode() if value else "#N/A"
    formula = re.search(rb"[<:]f(?:[\s/][^>]*)?>([^<]*)", cell)
    if not formula or (kind and kind[1] == b"inlineStr"):
        return ""
    if value:
        is_number = not kind or kind[1] == b"n"
        has_result = not (zero_is_placeholder and is_number and value[1] == b"0")
    else:  # empty text is a result too
        has_result = bool(kind and kind[1] == b"str") and not zero_is_placeholder
    return "" if has_result else Uncalculated("=" + html.unescape(formula[1].decode()))


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = 26 * number + letter - ord("A") + 1
    return number


def _column_letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return (_column_letters(before) if before else "") + chr(ord("A") + last)


def _with_addresses(xml: bytes) -> bytes:
    """The sheet with an address on each cell. The format lets a writer leave them out."""
    sheet = ElementTree.fromstring(xml)
    number = 0
    for row in sheet.iterfind("*/{*}row"):
        number, column = int(row.get("r", number + 1)), 0
        for cell in row:
            address = cell.attrib.setdefault("r", f"{_column_letters(column + 1)}{number}")
            column = _column_number(address.rstrip("0123456789").encode())
    return ElementTree.tostring(sheet)
