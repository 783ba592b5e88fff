"""CSV and TSV files: the separator, and the tolerant reading of rows."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

from nrl.dsl.cells.number_formats import BY_DECIMAL_MARK, BY_SEPARATOR, PLAIN
from nrl.dsl.syntax.decoding import as_utf8
from nrl.dsl.tables.layout.body import Body
from nrl.dsl.tables.layout.column_places import lay_out
from nrl.dsl.tables.layout.headers import (
    HEAD_ROWS,
    continued_header,
    find_header,
    named_header,
    stacked_header,
)
from nrl.dsl.tables.layout.later_headers import suggesting_header
from nrl.dsl.tables.layout.row_body import check_rows, footers, is_empty, row_body
from nrl.dsl.tables.request import TableFile, TableRequest
from nrl.dsl.tables.sources.fast_csv import FastCsvBody, fast_csv_body
from nrl.dsl.tables.sources.format import Format, Head
from nrl.models.errors import NrlError
from nrl.models.limits import Limits

SEPARATORS = "\t;|,"  # the comma last, because it also stands inside numbers


class _CsvRow(NamedTuple):
    cells: list[str]
    line: int
    end: int  # the byte after it


def _open(request: TableRequest, file: TableFile, limits: Limits) -> Body:
    source = str(file.path)
    content = as_utf8(file.content, source, request.span)
    text = _Text(request, source, content)
    separator = text.declared or _likeliest_separator(request, text)
    with suggesting_header(
        request, source, lambda: [(r.line, r.cells) for r in text.head(separator)]
    ):
        body = _open_fast(request, text, separator) or _open_rows(request, text, separator)
    body.convention = BY_DECIMAL_MARK.get(request.decimal) or BY_SEPARATOR.get(separator, PLAIN)
    return body


def _open_rows(request: TableRequest, text: _Text, separator: str) -> Body:
    rows, lines = [], []
    for record in text.records(separator):
        rows.append(record.cells)
        lines.append(record.line)
    body = row_body(request, text.source, rows, lines)
    check_rows(request, body, separator)
    return body


def _head(request: TableRequest, file: TableFile, limits: Limits) -> Head:
    """The first rows that are not empty, each with its line."""
    source = str(file.path)
    text = _Text(request, source, as_utf8(file.content, source, request.span))
    head = text.head(text.declared or _likeliest_separator(request, text))
    return [(record.line, record.cells) for record in head]


class _Text:
    """A file in UTF-8, after the line with which Excel may declare its separator."""

    def __init__(self, request: TableRequest, source: str, content: bytes) -> None:
        self.source = source
        self.content = content
        self._span = request.span
        declaration = re.match(rb'(?i)"?sep=([\t!#-~])"?[ \t,;]*\n', content)
        self.declared = declaration[1].decode() if declaration else ""
        self._start = declaration.end() if declaration else 0

    def records(self, separator: str) -> Iterator[_CsvRow]:
        """The rows that are not empty."""
        stream = io.BytesIO(self.content)
        stream.seek(self._start)
        lines = chain(map(bytes.decode, stream), ["\n"])  # which an open quote would swallow
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        line, start, done = 2 if self.declared else 1, self._start, 0
        try:
            for cells in reader:
                taken, done, end = reader.line_num - done, reader.line_num, stream.tell()
                if taken > 1:
                    _check_quotes(self.content[start:end].decode(), separator)
                if not is_empty(cells):
                    yield _CsvRow(cells, line, end)
                line, start = line + taken, end
        except csv.Error:
            message = f"{self.source}, row {line}: a quote is not closed, or a cell is far too long"
            hint = 'close the quote; inside quotes, write a quote as `""`'
            raise NrlError(message, self._span, hint) from None

    def head(self, separator: str) -> list[_CsvRow]:
        """The first rows, as far as they can be read."""
        found: list[_CsvRow] = []
        with suppress(NrlError):
            found.extend(islice(self.records(separator), HEAD_ROWS))
        return found


def _check_quotes(record: str, separator: str) -> None:
    """A row of several lines must be quoted by the rules, or a stray quote has joined rows."""
    list(csv.reader([record], delimiter=separator, skipinitialspace=True, strict=True))


def _likeliest_separator(request: TableRequest, text: _Text) -> str:
    """The one that reveals the model's names, and after that the one that splits most rows."""

    def merit(separator: str) -> tuple[bool, int]:
        head = [record.cells for record in text.head(separator)]
        top = named_header(request, head)
        is_named = top is not None and len(head[top]) > 1
        return is_named, sum(len(row) > 1 for row in head)

    present = [separator for separator in SEPARATORS if separator.encode() in text.content]
    return max(present, key=merit) if len(present) > 1 else "".join(present) or ","


def _open_fast(request: TableRequest, text: _Text, separator: str) -> FastCsvBody | None:
    head = text.head(separator)
    if len(head) < HEAD_ROWS:  # the tolerant way is as quick
        return None
    rows = [record.cells for record in head]
    top = find_header(request, rows, [record.line for record in head])
    is_continued = continued_header(request, rows[:top], rows[top]) is not rows[top]
    if is_continued or stacked_header(request, rows[top:]):
        return None
    layout = lay_out(request, rows[top:], text.source, request.span)
    first_line = text.content.count(b"\n", 0, head[top].end) + 1
    body = fast_csv_body(
        text.source, request.span, layout, text.content, separator, head[top].end, first_line
    )
    tail = body.last_rows(HEAD_ROWS) if body else []
    return None if footers(layout, tail, range(len(tail) + 1)) else body


def _whole_lines(start: bytes) -> bytes:
    if b"\0" in start:  # in UTF-16 or UTF-32, a unit ends here already
        return start
    return start.rpartition(b"\n")[0] or start.rpartition(b"\r")[0]


FORMAT = Format(lambda source: isinstance(source, TableFile), _open, _head, _whole_lines)
