"""Rows that are split by blanks, where only alignment shows which cells are left out.

A cell belongs to the header that it stands under. Where that is unclear, the row is refused.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from nrl.dsl.tables.layout.body import MAX_FAULTS
from nrl.dsl.tables.layout.headers import named_header
from nrl.dsl.tables.request import TableRequest
from nrl.models.errors import Diagnostic, NrlError, Span, counted, display_width

_TAB_WIDTHS = (4, 8)


class Field(NamedTuple):
    """A cell's text, and the part `start:end` of its line that it takes."""

    text: str
    start: int
    end: int

    def overlaps(self, other: Field) -> bool:
        return self.start < other.end and other.start < self.end

    def is_flush_with(self, other: Field) -> bool:
        return self.start == other.start or self.end == other.end


class _Placement(NamedTuple):
    corner: int  # how many key columns of a grid have no header
    columns: list[list[int] | None]  # for each row, the column of each token; None if unclear


def with_gaps_filled(
    request: TableRequest, lines: list[Span], rows: list[list[Field]]
) -> list[list[Field]]:
    """The header and the rows, all of one length, with an empty token for each gap."""
    placements = [_place(request, shown) for shown in _as_displayed(lines, rows)]
    complete = [found for found in placements if None not in found.columns] or placements[-1:]
    corner = complete[0].corner
    header = [Field("", 0, 0)] * corner + rows[0]
    filled, faults = [header], []
    for number, (line, row) in enumerate(zip(lines[1:], rows[1:], strict=True)):
        columns = complete[0].columns[number]
        if columns is None or any(
            (other.corner, other.columns[number]) != (corner, columns) for other in complete
        ):
            faults.append(_unclear(request, line, len(row), len(header)))
            continue
        by_column = dict(zip(columns, row, strict=True))
        gap = Field("", row[-1].end, row[-1].end)
        filled.append([by_column.get(column, gap) for column in range(len(header))])
    if faults:
        raise NrlError.of(faults[:MAX_FAULTS])
    return filled


def trimmed(line: Span) -> Span:
    start = line.end - len(line.text.lstrip())
    return Span(line.source, start, start + len(line.text.strip()))


def _unclear(request: TableRequest, line: Span, cells: int, width: int) -> Diagnostic:
    message = "it is unclear which header each cell of this row stands under"
    if cells != width:
        message = f"this row has {counted(cells, 'cell')}, but the header has {width}"
    hint = 'put quotes around a label that holds blanks, as in "New York"'
    if cells > width and request.is_grid:
        hint += ", and give the key columns headers too"
    elif cells < width:
        message += ", and it is unclear which are left out"
        hint = 'write `""` for a blank cell, and put quotes around a header that holds blanks'
    elif cells == width:
        hint += '; give each column a header, and write `""` for a blank cell'
    return Diagnostic(message, trimmed(line), hint)


def _as_displayed(lines: list[Span], rows: list[list[Field]]) -> list[list[list[Field]]]:
    """The rows in screen columns, once for each way in which an editor may have shown them."""
    texts = [line.text for line in lines]
    whole = "".join(texts)
    if whole.isascii() and "\t" not in whole:
        return [rows]
    tabs = _TAB_WIDTHS if "\t" in whole else _TAB_WIDTHS[:1]
    measures = [len] if display_width(whole) == len(whole) else [len, display_width]
    return [
        [
            [
                Field(token.text, *(measure(text[:at].expandtabs(tab)) for at in token[1:]))
                for token in row
            ]
            for text, row in zip(texts, rows, strict=True)
        ]
        for tab, measure in product(tabs, measures)
    ]


def _place(request: TableRequest, rows: list[list[Field]]) -> _Placement:
    header, *body = rows
    corner = _empty_corner(request, header, body)
    if corner is None:
        return _Placement(0, [None] * len(body))
    width = corner + len(header)
    extents = None
    if any(len(row) < width for row in body):
        extents = _column_extents(header, [row[corner:] for row in body])
    columns: list[list[int] | None] = []
    for row in body:
        if len(row) == width:
            columns.append(None if _is_split_label(row[corner:], header) else list(range(width)))
        elif len(row) < corner or (under := _under(row[corner:], header, extents)) is None:
            columns.append(None)
        else:
            columns.append([*range(corner), *(corner + column for column in under)])
    return _Placement(corner, columns)


def _empty_corner(
    request: TableRequest, header: list[Field], body: list[list[Field]]
) -> int | None:
    """How many key columns of a grid have no header: all or none. None if that is unclear."""
    keys = len(request.keys) - 1
    if not (request.is_grid and keys and header and body):
        return 0
    if named_header(request, [[token.text for token in header]]) is not None:
        return 0
    last_keys = [row[:keys][-1] for row in body]
    if any(key.start >= header[0].start for key in last_keys):
        return 0
    is_left = [key.end <= header[0].start for key in last_keys]
    if all(is_left):
        return keys
    if all(
        len(row) == len(header) and all(map(Field.overlaps, row[1:], header[1:])) for row in body
    ):
        return 0
    if all(_under(row[keys:], header, None) is not None for row in body):
        return keys if any(is_left) or any(len(row) > len(header) for row in body) else None
    return None if any(is_left) else 0


def _column_extents(header: list[Field], body: list[list[Field]]) -> list[Field] | None:
    """Each header, widened to its column, if blank gutters run down between all columns."""
    runs: list[Field] = []
    for token in sorted((t for row in [header, *body] for t in row), key=lambda t: t.start):
        if runs and token.start <= runs[-1].end:
            runs[-1] = runs[-1]._replace(end=max(token.end, runs[-1].end))
        else:
            runs.append(token)
    headers_per_run = [sum(map(run.overlaps, header)) for run in runs]
    return runs if headers_per_run == [1] * len(header) else None


def _under(
    row: Sequence[Field], header: list[Field], extents: list[Field] | None
) -> list[int] | None:
    """The header above each token: the one in its column, or else one that it is flush with."""
    found: list[int] = []
    for token in row:
        above = [column for column, top in enumerate(extents or header) if top.overlaps(token)]
        if len(above) != 1 or above[0] in found:
            return None
        if extents is None and not token.is_flush_with(header[above[0]]):
            return None
        found += above
    return found


def _is_split_label(row: list[Field], header: list[Field]) -> bool:
    """Whether a row only seems full: an unquoted `Route 66`, then aligned cells with one gap."""
    if len(row) < 3 or row[1].start != row[0].end + 1 or row[1].end >= header[1].start:
        return False
    return row[2].start > row[1].end + 1 and _under(row[2:], header[1:], None) is not None
