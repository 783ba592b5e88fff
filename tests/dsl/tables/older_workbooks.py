"""Writers of xls, xlsb and ods files. Each takes rows, and merged ranges as in XlsxWriter."""

import datetime
import io
import struct
import zipfile
from xml.sax.saxutils import escape

import xlwt

_DAY_ZERO = datetime.datetime(1899, 12, 30)


def as_xls(cells, merged=()):
    book, dates = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    sheet = book.add_sheet("Sheet1")
    for row, values in enumerate(cells):
        for column, value in enumerate(values):
            sheet.write(row, column, value, *[dates] * isinstance(value, datetime.date))
    for top, left, bottom, right in merged:
        sheet.merged_ranges.append((top, bottom, left, right))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def as_ods(cells, merged=()):
    spans = {
        (top, left): f't:number-rows-spanned="{bottom - top + 1}" '
        f't:number-columns-spanned="{right - left + 1}"'
        for top, left, bottom, right in merged
    }

    def cell(value, span):
        if value in (None, ""):
            return "<t:table-cell/>"
        if isinstance(value, str):
            kind, text = '"string"', f"<text:p>{escape(value)}</text:p>"
        elif isinstance(value, datetime.date):
            kind, text = f'"date" office:date-value="{value.isoformat()}"', ""
        else:
            kind, text = f'"float" office:value="{value}"', ""
        return f"<t:table-cell {span} office:value-type={kind}>{text}</t:table-cell>"

    rows = (
        "".join(cell(value, spans.get((row, column), "")) for column, value in enumerate(values))
        for row, values in enumerate(cells)
    )
    return ods_of("".join(f"<t:table-row>{row}</t:table-row>" for row in rows))


def ods_of(rows):
    """`t:` is short for `table:`."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    table = f'<t:table t:name="Sheet1">{rows}</t:table>'
    for before in ("<", "</", " "):
        table = table.replace(f"{before}t:", f"{before}table:")
    content = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    return _zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{content}</office:document-content>",
        }
    )


def as_xlsb(cells, merged=(), first_row=0, first_column=0):
    data = b""
    for row, values in enumerate(cells, first_row):
        data += _record(0, struct.pack("<I", row) + bytes(13))
        for column, value in enumerate(values, first_column):
            if isinstance(value, datetime.date):
                moment = datetime.datetime.fromisoformat(value.isoformat())
                days = (moment - _DAY_ZERO) / datetime.timedelta(days=1)
                data += _record(5, struct.pack("<IId", column, 1, days))
            elif isinstance(value, int | float):
                data += _record(5, struct.pack("<IId", column, 0, value))
            elif value:
                data += _record(6, struct.pack("<II", column, 0) + _text(value))
    ranges = (_record(176, struct.pack("<4I", t, b, left, r)) for t, left, b, r in merged)
    sheet = _record(148, bytes(16)) + _record(145) + data + _record(146) + b"".join(ranges)
    formats = (_record(47, struct.pack("<HH", 0, number) + bytes(12)) for number in (0, 22))
    link = '<Relationship Id="rId1" Target="worksheets/sheet1.bin"/>'
    return _zipped(
        {
            "_rels/.rels": _PACKAGE,
            "xl/workbook.bin": _record(156, bytes(8) + _text("rId1") + _text("Sheet1"))
            + _record(144)
            + _record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
            "xl/styles.bin": _record(617, struct.pack("<I", 2)) + b"".join(formats),
            "xl/worksheets/sheet1.bin": sheet,
        }
    )


_PACKAGE = (
    '<Relationships><Relationship Id="rId1" Target="xl/workbook.bin" Type="http://schemas.'
    'openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>'
)


def _record(kind, content=b""):
    def number(n):
        return bytes([n]) if n < 0x80 else bytes([n & 0x7F | 0x80]) + number(n >> 7)

    return number(kind) + number(len(content)) + content


def _text(text):
    encoded = text.encode("utf-16-le")
    return struct.pack("<I", len(encoded) // 2) + encoded


def _zipped(parts):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()
