"""How far the sheets of an ods or xlsb archive reach, and which of their cells are merged.

Calamine allocates a sheet's whole rectangle before anyone can ask its size, and tells the merged
ranges of xlsx and xls only.
"""

from __future__ import annotations

import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

Corner = tuple[int, int]  # a row and a column, from 0

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
# The types of records in xlsb.
_ROW, _SHEET, _MERGED = 0, 156, 176
_FILLED_CELLS = range(2, 12)


@dataclass
class Extent:
    height: int = 0
    width: int = 0
    merged: list[tuple[Corner, Corner]] = field(default_factory=list)  # the first and last cell

    def reach(self, height: int, width: int) -> None:
        self.height, self.width = max(self.height, height), max(self.width, width)


def ods_extents(archive: zipfile.ZipFile) -> dict[str, Extent]:
    found, extent = {}, Extent()
    row = column = last_filled = 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        tag = element.tag.removeprefix(_TABLE)
        if tag in ("table-cell", "covered-table-cell"):
            down, across = (_count(element, f"{way}-spanned") for way in ("rows", "columns"))
            if down * across > 1:
                extent.merged.append(((row, column), (row + down - 1, column + across - 1)))
            column += _count(element, "columns-repeated")
            if any(name.startswith(_OFFICE) or name.endswith("formula") for name in element.attrib):
                last_filled = column
        elif tag == "table-row":
            row += _count(element, "rows-repeated")
            if last_filled:
                extent.reach(row, last_filled)
            column = last_filled = 0
            element.clear()
        elif tag == "table":
            found[element.get(f"{_TABLE}name", "")], extent, row = extent, Extent(), 0
    return found


def _count(element: ElementTree.Element, what: str) -> int:
    return abs(int(element.get(f"{_TABLE}number-{what}", 1)))


def xlsb_extents(archive: zipfile.ZipFile) -> dict[str, Extent]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    found = {}
    for kind, record in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET:
            link, rest = _text(record[8:])
            if link in targets:  # a sheet of macros has no part
                part = "xl/" + targets[link].lstrip("/").removeprefix("xl/")
                found[_text(rest)[0]] = _xlsb_extent(archive.read(part))
    return found


def _xlsb_extent(sheet: bytes) -> Extent:
    extent, row = Extent(), 0
    for kind, record in _records(sheet):
        if kind == _ROW:
            row = int.from_bytes(record[:4], "little")
        elif kind in _FILLED_CELLS:
            extent.reach(row + 1, int.from_bytes(record[:4], "little") + 1)
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", record)
            extent.merged.append(((top, left), (bottom, right)))
    return extent


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record starts with its type and its length, at seven bits to a byte."""
    at = 0
    while at < len(content):
        numbers = [0, 0]
        for place in (0, 1):
            for shift in range(0, 28, 7):
                numbers[place] |= (content[at] & 0x7F) << shift
                at += 1
                if content[at - 1] < 0x80:
                    break
        kind, length = numbers
        yield kind, content[at : at + length]
        at += length


def _text(record: bytes) -> tuple[str, bytes]:
    """The string at the start of a record, and what follows it."""
    end = 4 + 2 * int.from_bytes(record[:4], "little")
    return record[4:end].decode("utf-16-le", "replace"), record[end:]
