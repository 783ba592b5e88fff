"""Which row is the header, and which of its cells bear the names that the model gives."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

from nrl.dsl.cells.cell import Cell, clean, filled
from nrl.dsl.cells.number_formats import parse_number
from nrl.dsl.cells.price_breaks import as_break, has_number
from nrl.dsl.tables.request import ColumnRequest, TableRequest

Row = Sequence[Cell]

HEAD_ROWS = 50  # the header is among so many rows that are not empty
_NUMBERED = r"[^\W\d]+\W*\d+$"  # a label such as `Zone 2`


def header_key(cell: Cell) -> str:
    """What is left of a header without its letter case, blanks, underscores and hyphens."""
    return re.sub(r"[ _-]", "", unicodedata.normalize("NFKC", clean(cell)).casefold())


def matching_columns(wanted: ColumnRequest, header: Row) -> list[int]:
    """The columns with the wanted header or, if there is none, with it and a unit in brackets."""
    key, keys = header_key(wanted.header), list(map(header_key, header))
    outright = [column for column, other in enumerate(keys) if other == key]
    with_unit = re.compile(re.escape(key) + r"(?:\([^()]*\)|\[[^\[\]]*\])+")
    return outright or [column for column, other in enumerate(keys) if with_unit.fullmatch(other)]


def may_be_label(key: ColumnRequest, request: TableRequest) -> bool:
    """Whether a grid's key has so short a name, such as `i`, that a label may be the same."""
    return len(key.header) <= 2 and key.header == key.name and not request.keys[-1].mark


def outright_header(request: TableRequest, head: Sequence[Row]) -> int | None:
    """The first row with the very names that the model gives. A grid's must lead the row."""
    wanted = [header_key(column.header) for column in request.named]
    for number, row in enumerate(head):
        if not request.is_grid:
            found = set(wanted) <= set(map(header_key, row))
        else:
            used = filled(row)
            leading = [header_key(row[column]) for column in used[: len(wanted)]]
            found = len(wanted) > 0 and leading == wanted and _has_labels(request, head[number:])
        if found and not _is_caption(row, head[number + 1 : number + 4]):
            return number
    return None


def named_header(request: TableRequest, head: Sequence[Row]) -> int | None:
    """The first row that bears the model's names, if need be with units or in other places."""
    if (outright := outright_header(request, head)) is not None:
        return outright
    if not request.named or (
        request.is_grid and any(may_be_label(key, request) for key in request.named)
    ):
        return None
    widest = 0
    for number, row in enumerate(head):
        width = len(filled(row))
        # Below a row as wide as itself, a grid's row with a key's name among its values is data.
        has_room = not request.is_grid or width > max(len(request.named), widest)
        if _has_names(request, row) and (has_room or _leads_with_names(request, head[number:])):
            return number
        widest = max(widest, width)
    is_spelt = any(column.given_header is not None for column in request.named)
    for number, row in enumerate(head):
        is_candidate = not request.is_grid or _has_names(request, row)
        if is_candidate and (
            (request.is_grid and is_spelt) or stacked_header(request, head[number:])
        ):
            return number
    return None


def find_header(request: TableRequest, head: Sequence[Row], numbers: Sequence[int]) -> int:
    """The likeliest header among the first rows that are not empty, which have these numbers."""
    named = named_header(request, head)
    if named is not None:
        return named
    rows = range(len(head))
    if not request.is_grid:
        return max(rows, key=lambda row: (_names_in(request, head[row]), len(filled(head[row]))))
    if request.keys[-1].mark == "tier":
        for row in rows:
            if sum(not found.is_bare for found in map(as_break, head[row]) if found) > 1:
                return row
    return next(row for row in rows if not _is_title(request, head, numbers, row))


def stacked_header(request: TableRequest, head: Sequence[Row]) -> list[Cell] | None:
    """The first two rows as one, if the header goes on in the second, as under merged cells."""
    if not request.named or len(head) < 2:
        return None
    pairs = list(zip_longest(*head[:2], fillvalue=""))
    both = [lower if clean(lower) else upper for upper, lower in pairs]
    if not request.is_grid:
        is_whole = any(_has_names(request, row) for row in head[:2])
        return both if _has_names(request, both) and not is_whole else None
    keys = [at for key in request.named for at in matching_columns(key, head[0])[:1]]
    if len(keys) < len(request.named) or any(may_be_label(key, request) for key in request.named):
        keys = filled(head[0])[: len(request.named)]
    if not keys or clean(pairs[min(keys)][1]) not in ("", clean(pairs[min(keys)][0])):
        return None
    if request.keys[-1].mark and not any(map(has_number, head[1])):
        return None
    if request.keys[-1].mark and sum(map(has_number, head[0])) <= 1:
        return both
    others = [pair for column, pair in enumerate(pairs) if column not in keys]
    return both if _labels_stand_below(request, others) else None


def continued_header(request: TableRequest, above: Sequence[Row], header: Row) -> Row:
    """A grid's header. One with dashes for labels opens a section, and has the labels above it."""
    keys = len(request.named)
    if not (request.is_grid and keys) or any(clean(cell).strip("-–—") for cell in header[keys:]):
        return header
    for row in reversed(above):
        labels = [clean(row[column]) for column in filled(row) if column >= keys]
        is_wide = len(labels) >= max(2, len(filled(header)) - keys)
        if is_wide and all(re.match(_NUMBERED, text) and not parse_number(text) for text in labels):
            return [*header[:keys], *row[keys:]]
    return header


def _labels_stand_below(request: TableRequest, pairs: Sequence[tuple[Cell, ...]]) -> bool:
    """Whether the lower cells of these pairs are a grid's labels, and not its values or units."""
    used = [(clean(upper), clean(lower)) for upper, lower in pairs if clean(lower)]
    uppers, lowers = [upper for upper, _ in used], [lower for _, lower in used]
    if not used or len(set(lowers)) < len(lowers):
        return False
    if "" in uppers or len(set(uppers)) < len(uppers):  # headings over groups of columns
        return True
    holds_numbers = any(not column.is_label for column in request.columns)
    return holds_numbers and all(
        has_number(text) and re.match(_NUMBERED, text) and not parse_number(text) for text in lowers
    )


def _has_names(request: TableRequest, row: Row) -> bool:
    return all(matching_columns(column, row) for column in request.named)


def _leads_with_names(request: TableRequest, head: Sequence[Row]) -> bool:
    """Whether the first row starts with the names of a grid's keys, in any order."""
    leading = [head[0][column] for column in filled(head[0])[: len(request.named)]]
    return _has_names(request, leading) and _has_labels(request, head)


def _has_labels(request: TableRequest, head: Sequence[Row]) -> bool:
    """Whether a row that names a grid's keys has more, in it or just below it."""
    return len(filled(head[0])) > len(request.named) or bool(stacked_header(request, head[:2]))


def _names_in(request: TableRequest, row: Row) -> int:
    return sum(bool(matching_columns(column, row)) for column in request.named)


def _is_caption(row: Row, below: Sequence[Row]) -> bool:
    """Whether a short row only happens to bear a name, above a wider one that has it too."""
    used = filled(row)
    if len(used) > 2 or len(name := header_key(row[used[0]])) < 2:
        return False
    return any(len(filled(other)) > len(used) and name in map(header_key, other) for other in below)


def _is_title(request: TableRequest, head: Sequence[Row], numbers: Sequence[int], row: int) -> bool:
    """Whether a row stands above a grid's header. In doubt it does not, which ends in an error."""
    if row + 1 == len(head):
        return False
    leading = len(request.keys) - 1
    used = filled(head[row])
    below = sorted({column for later in head[row + 1 :] for column in filled(later)})
    if clean(head[row][used[0]]).startswith(("# ", "```")) and len(used) < len(below):
        return True
    if len(below) > leading and set(below[leading:]) <= set(used):
        return False
    if len(used) == 1 or clean(head[row][used[0]]).endswith(":"):
        return True
    for later in range(row + 1, len(head)):  # a block of short lines, then a gap or a text header
        cells = [head[later][column] for column in filled(head[later])]
        if len(cells) > 2 or len(used) > 2:
            is_text = not any(map(parse_number, cells[leading:]))
            is_apart = numbers[later] > numbers[later - 1] + 1 and len(used) <= 2
            holds_numbers = any(not column.is_label for column in request.columns)
            return len(used) < len(cells) and (is_apart or (is_text and holds_numbers))
    return False
