"""A body made of rows, in whatever state people leave them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from nrl.dsl.cells.cell import Cells, clean, filled, quoted
from nrl.dsl.cells.number_formats import parse_number
from nrl.dsl.cells.price_breaks import has_number
from nrl.dsl.tables.layout.body import HEADER, MAX_FAULTS, Body, raise_any
from nrl.dsl.tables.layout.column_places import Layout, lay_out, no_header
from nrl.dsl.tables.layout.headers import (
    HEAD_ROWS,
    Row,
    continued_header,
    find_header,
    stacked_header,
)
from nrl.dsl.tables.request import TableRequest
from nrl.models.errors import Diagnostic, counted

_FOOTER = (
    r"(?i)(sources?|notes?|quelle|stand) ?:.*|(exported|generated|printed|created|updated)[ :].*"
    r"|[*©#].* .*|\(?\d+ (rows?|records?)\b.*|(grand )?totals?:?|end of .*"
)


@dataclass
class RowBody(Body):
    rows: Sequence[list[Any]]  # of cells
    row_numbers: Sequence[int]  # the header's, then each row's

    def cells(self, columns: Sequence[int]) -> Cells:
        return Cells.of(row[c] if c < len(row) else "" for row in self.rows for c in columns)

    def row_name(self, row: int) -> str:
        return f"row {self.row_numbers[row - HEADER]}"


def is_empty(row: Row) -> bool:
    return not any(map(clean, row))


def row_body(
    request: TableRequest, source: str, rows: Sequence[list[Any]], numbers: Sequence[int]
) -> RowBody:
    """The part below the header of some rows, none of which is empty."""
    if not rows:
        raise no_header(request, source)
    top = find_header(request, rows[:HEAD_ROWS], numbers)
    head: list[Row] = list(rows[top:HEAD_ROWS])
    if stacked := stacked_header(request, head):
        top, head = top + 1, [stacked, *head[2:]]
    head[0] = continued_header(request, rows[:top], head[0])
    layout = lay_out(request, head, source, request.span)
    kept = [top] + [n for n in range(top + 1, len(rows)) if not _is_remark(rows[n], layout)]
    kept[1:] = [n for n in kept[1:] if not _is_annotation(request, rows[n], layout)]
    tail = kept[-HEAD_ROWS - 1 :]
    for place in reversed(footers(layout, [rows[n] for n in tail[1:]], [numbers[n] for n in tail])):
        if not _may_be_data(request, rows[tail[place + 1]], layout):
            kept.remove(tail[place + 1])
    below = [rows[n] for n in kept[1:]]
    return RowBody(source, request.span, layout, len(below), below, [numbers[n] for n in kept])


def check_rows(request: TableRequest, body: RowBody, separator: str) -> None:
    """Refuse rows that would be misread. A sheet, whose cells cannot slip, has no separator."""
    faults = _long_rows(body, separator) if separator else []
    if request.is_grid and not faults:
        faults = _unlabelled_cells(body)
    tail = body.rows[-HEAD_ROWS:]
    for place in footers(body.layout, tail, body.row_numbers[-HEAD_ROWS - 1 :]):
        text = quoted(tail[place][filled(tail[place])[0]])
        message = f"{text} looks like a footer, not a row of the table"
        hint = "delete it, or fill in its other cells if it is data"
        faults.append(body.fault(body.size - len(tail) + place, None, message, hint))
    raise_any(faults)


def footers(layout: Layout, tail: Sequence[Row], numbers: Sequence[int]) -> list[int]:
    """The positions of last rows that hold one lone cell, and stand apart or read like a note.

    `numbers` are those of the rows in `tail`, after that of the row above them.
    """
    if len(filled(layout.header)) < 2:
        return []
    lone = list(takewhile(lambda at: len(filled(tail[at])) < 2, reversed(range(len(tail)))))
    found = []
    for place in reversed(lone):
        text = "".join(map(clean, tail[place]))
        is_apart = numbers[place + 1] > numbers[place] + 1 or place - 1 in found
        if (is_apart and " " in text) or re.fullmatch(_FOOTER, text):
            found.append(place)
    return found


def _may_be_data(request: TableRequest, footer: Row, layout: Layout) -> bool:
    """Whether anything would be lost if a row that looks like a footer were skipped."""
    (column,) = filled(footer)
    text = clean(footer[column])
    if column in layout.values or column in layout.across:
        return True
    if request.is_grid or column not in layout.keys:
        return False
    if request.keys[layout.keys.index(column)].mark and not has_number(text):
        return False
    is_complete = len(layout.keys) == 1 and all(value.default for value in request.columns)
    return is_complete or not re.fullmatch(_FOOTER, text)


def _is_annotation(request: TableRequest, row: Row, layout: Layout) -> bool:
    """Whether a row has no key and no number to read, as a row of units or a heading has not."""
    if not layout.keys or any(clean(row[key]) for key in layout.keys if key < len(row)):
        return False
    if not request.columns or any(column.is_label for column in request.columns):
        return False
    is_marked = bool(request.keys[-1].mark)
    across = [at for at in layout.across if not is_marked or has_number(layout.header[at])]
    cells = [clean(row[at]) for at in (*layout.values, *across) if at < len(row)]
    is_sound = len(row) <= len(layout.header) and not any(map(parse_number, filter(None, cells)))
    return is_sound and not re.search(r"(?m)\d|^[=#]", "\n".join(cells))


def _is_remark(row: Row, layout: Layout) -> bool:
    """A comment or Markdown's markup. A row as wide as the header is data, even after a `#`."""
    first = str(row[0]).lstrip()
    if first.startswith("# "):
        return len(row) < len(layout.header)
    if len(row) == 1:
        return first == "```"
    return first[:1] in "-:" and all(re.fullmatch(r"(:?---+:?)?", clean(cell)) for cell in row)


def _long_rows(body: RowBody, separator: str) -> list[Diagnostic]:
    """Rows whose cells may have slipped to the right, by a separator inside one of them."""
    layout = body.layout
    width = max(filled(layout.header) + layout.keys, default=-1) + 1
    last = width - 1
    # A spare separator at the end is harmless, unless it may follow a blank last cell that slipped.
    is_harmless = len(set(map(len, body.rows))) == 1 or (
        last in layout.keys + layout.values + layout.across
        and all(last < len(row) and clean(row[last]) for row in body.rows)
    )
    hint = f"put quotes around a cell that holds `{separator}`, or add the missing header"
    found = []
    for number, row in enumerate(body.rows):
        if len(row) <= width:
            continue
        spare = row[len(layout.header) :]
        is_split = separator == "," and (clean(row[last])[-1:] + clean(row[width])[:1]).isdigit()
        if (spare and not (is_harmless and is_empty(spare))) or (is_split and clean(row[width])):
            message = f"the row has {counted(len(row), 'cell')}, but the header has {width}"
            found.append(body.fault(number, None, message, hint))
            if len(found) == MAX_FAULTS:
                break
    return found


def _unlabelled_cells(body: RowBody) -> list[Diagnostic]:
    """Cells of a grid under no header. Left of all keys and labels, they only number the rows."""
    known = {*body.layout.keys, *body.layout.across}
    known |= set(range(min(known) if body.layout.keys else 0))
    found = []
    for column in sorted(set(range(max(map(len, body.rows), default=0))) - known):
        for number, row in enumerate(body.rows):
            if column < len(row) and clean(row[column]):
                message = f"{quoted(row[column])} has no label above it in the header"
                found.append(body.fault(number, column, message, "label the column, or clear it"))
                break
    return found[:MAX_FAULTS]
