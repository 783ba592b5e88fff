"""Tables written in the model, split by blanks or as in a CSV file."""

from __future__ import annotations

import re
from dataclasses import dataclass

from nrl.dsl.cells.number_formats import BY_SEPARATOR, PLAIN
from nrl.dsl.tables.layout.body import HEADER, Body
from nrl.dsl.tables.layout.column_places import lay_out, no_header
from nrl.dsl.tables.layout.headers import HEAD_ROWS, named_header
from nrl.dsl.tables.layout.row_body import RowBody, check_rows, is_empty
from nrl.dsl.tables.request import InlineTable, TableRequest
from nrl.dsl.tables.sources.format import Format, Head
from nrl.dsl.tables.sources.inline_alignment import Field, trimmed, with_gaps_filled
from nrl.models.errors import NrlError, Span
from nrl.models.limits import Limits

_BLANKS = " "  # in place of a separator
_QUOTED = r""""(?:[^"]|"")*"|[“„][^“”]*[”“]|'[^']*'|‘[^’]*’"""


@dataclass
class _InlineBody(RowBody):
    lines: list[Span]  # the header's, then each row's
    tokens: list[list[Field]]

    def row_name(self, row: int) -> str:
        return f"line {self.lines[row - HEADER].line}"

    def span_at(self, row: int, column: int | None) -> Span:
        line, tokens = self.lines[row - HEADER], self.tokens[row - HEADER]
        if column is None or column >= len(tokens):
            return trimmed(line)
        return Span(line.source, line.start + tokens[column].start, line.start + tokens[column].end)


def _open(request: TableRequest, table: InlineTable, limits: Limits) -> Body:
    source = f"the table `{request.name}`"
    lines = _lines(table)
    if not lines:
        raise no_header(request, source)
    separator = _separator(request, [line.text for line in lines])
    split = [(line, _split(line, separator)) for line in lines]
    split = split[:1] + [pair for pair in split[1:] if not is_empty([t.text for t in pair[1]])]
    lines, tokens = [line for line, _ in split], [row for _, row in split]
    if separator == _BLANKS:
        tokens = with_gaps_filled(request, lines, tokens)
    rows = [[token.text for token in row] for row in tokens]
    layout = lay_out(request, rows[:HEAD_ROWS], source, trimmed(lines[0]))
    size = len(rows) - 1
    body = _InlineBody(source, request.span, layout, size, rows[1:], range(size + 1), lines, tokens)
    body.convention = BY_SEPARATOR.get(separator, PLAIN)
    check_rows(request, body, separator)
    return body


def _head(request: TableRequest, table: InlineTable, limits: Limits) -> Head:
    """The header with its line, if there is one."""
    lines = _lines(table)
    if not lines:
        return []
    tokens = _split(lines[0], _separator(request, [line.text for line in lines]))
    return [(lines[0].line, [token.text for token in tokens])]


def _lines(table: InlineTable) -> list[Span]:
    """The header and the rows, without comments and empty lines."""
    whole = table.span
    return [
        Span(whole.source, whole.start + line.start(), whole.start + line.end())
        for line in re.finditer(r"(?m)^[^\S\n]*[^\s#].*", whole.text)
        if not re.fullmatch(r"(?=.*(?:---|===))[\s|:+=-]*+", line[0])  # a ruled line
    ]


def _separator(request: TableRequest, lines: list[str]) -> str:
    """The header shows it. Tabs count only as a spreadsheet pastes them: one between cells."""
    header = re.sub(rf"{_QUOTED}|\s#\s.*", "x", lines[0]).strip()
    is_pasted = "\t" in header and _is_pasted(request, lines)
    for separator in ";|" if is_pasted else ";|,":
        if separator in header:
            return separator
    return "\t" if is_pasted and not _names_need_blanks(request, lines[0]) else _BLANKS


def _is_pasted(request: TableRequest, lines: list[str]) -> bool:
    """Whether all lines have as many tabs, but for last ones that an editor trimmed off a grid."""
    header, *rows = lines
    if "\t\t" in header.strip():
        return False
    if all(row.count("\t") == header.count("\t") for row in rows):
        return True
    corner = len(request.keys) - 1 if request.is_grid else 0
    return corner > 0 and all(
        _leading_tabs(header) == _leading_tabs(row) + corner
        and row.count("\t") <= header.count("\t")
        for row in rows
    )


def _leading_tabs(line: str) -> int:
    return line[: -len(line.lstrip())].count("\t")


def _names_need_blanks(request: TableRequest, header: str) -> bool:
    by_tabs, by_blanks = (named_header(request, [header.split(mark)]) for mark in ("\t", None))
    return by_tabs is None and by_blanks is not None


def _split(line: Span, separator: str) -> list[Field]:
    text = line.text
    if separator == _BLANKS:
        pattern = rf"\s*(?:(?P<quoted>{_QUOTED})(?=\s|$)|(?P<bare>(?!#(?:\s|$))\S+))"
    else:
        mark = re.escape(separator)
        pattern = (
            rf"[^\S{mark}]*+(?:(?P<quoted>{_QUOTED})[^\S{mark}]*+|(?P<bare>[^{mark}]*?))"
            rf"(?:(?P<more>{mark})|$|(?<=\s)#\s.*)"
        )
    tokens, position, cell_pattern = [], 0, re.compile(pattern)
    while cell := cell_pattern.match(text, position):
        kind = "quoted" if cell["quoted"] else "bare"
        content, start = cell[kind].rstrip(), cell.start(kind)
        if kind == "bare" and content.startswith(('"', "“")):
            span = Span(line.source, line.start + start, line.start + cell.end(kind))
            raise NrlError("this quote is not closed", span, "put quotes around the whole cell")
        inner = content[1:-1].replace('""', '"') if kind == "quoted" else content
        tokens.append(Field(inner, start, start + len(content)))
        position = cell.end()
        if separator != _BLANKS and not cell["more"]:
            break
    return tokens


FORMAT = Format(lambda source: isinstance(source, InlineTable), _open, _head)
