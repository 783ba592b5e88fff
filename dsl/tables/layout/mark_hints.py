"""Hints that show the user's own statement, with the `as`, `tier`, `date` or `blank` it needs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from nrl.dsl.cells.cell import Cell, clean, filled, quoted
from nrl.dsl.cells.price_breaks import as_break, has_number
from nrl.dsl.dates.recognition import is_date_like
from nrl.dsl.tables.layout.headers import Row, header_key, matching_columns
from nrl.dsl.tables.request import ColumnRequest, TableRequest
from nrl.models.errors import did_you_mean

_MAX_CHOICES = 3
_MAX_BLANKS = 5


def fitting_mark(labels: Sequence[Cell], is_header: bool) -> str:
    """`tier` or `date`, if a key with these labels seems to need it. A header may hold others."""
    numbered = [label for label in labels if has_number(label)]
    if not numbered or (len(numbered) < len(labels) and not is_header):
        return ""
    if all(is_date_like(clean(label)) for label in numbered):
        return "date"
    breaks = [found for found in map(as_break, numbered) if found]
    has_ranges = not all(found.is_bare for found in breaks)
    has_other_words = any(found.words_before or found.words_after for found in breaks)
    return "tier" if has_ranges or (len(breaks) == len(numbered) and not has_other_words) else ""


def names_an_end(header: Cell) -> bool:
    """Whether a key's header says that its numbers are ends, as `Up to` and `MaxQty` do."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", clean(header)).casefold()
    ends = (
        r"up ?to|max|maximum|not? (?:over|more than|exceeding)|or less|upper|end(?:ing)?|bis|thru"
    )
    is_end = re.search(rf"\b(?:{ends})\b|^to\b|\bto$|[≤<]", text)
    return bool(is_end) and not re.search(r"\b(?:from|min|minimum|von|ab)\b", text)


def missing_header_hint(request: TableRequest, column: ColumnRequest, header: Row) -> str:
    """The statement with a free header for each column that has none, or as a grid."""
    taken = {at for other in request.named for at in matching_columns(other, header)}
    free = [clean(header[at]) for at in filled(header) if at not in taken]
    missing = [other for other in request.named if not matching_columns(other, header)]
    mark = fitting_mark(free, is_header=True) if request.keys and not request.is_grid else ""
    is_wide = mark and sum(map(has_number, free)) > 1 and len(request.columns) == 1
    if (
        is_wide
        and {(last := request.keys[-1]), *request.columns} <= set(missing)
        and last.mark != "to"
    ):
        grid = replace(request, is_grid=True).amended(last, mark=mark, given_header=None)
        grid = grid.amended(request.columns[0], given_header=None)
        return f"`{last.name}` seems to run across the header: write `{grid.statement}`"
    guesses = {}
    for other in missing:
        if guess := _closest(other.header, free):
            guesses[other] = free.pop(free.index(guess))
    is_close = column in guesses
    guesses |= zip([other for other in missing if other not in guesses], free, strict=False)
    if column not in guesses:
        return "add the column to the data, or take it out of the statement"
    for other, guess in guesses.items():
        request = request.amended(other, given_header=guess)
    if is_close:
        return f"did you mean {quoted(guesses[column])}? Then write `{request.statement}`"
    return f"name the header that holds it with `as`, as in `{request.statement}`"


def header_choice_hint(request: TableRequest, column: ColumnRequest, headers: list[str]) -> str:
    """The statement with each of several headers that match, where they can be told apart."""
    if len(set(headers)) < len(headers):
        return "rename or remove one of them"
    statements = (request.amended(column, given_header=text).statement for text in headers)
    return "say which: " + " or ".join([f"`{text}`" for text in statements][:_MAX_CHOICES])


def text_cells_hint(
    request: TableRequest, texts: dict[str, list[Cell]], headers: list[Cell]
) -> str:
    """The statement under which text in number columns is no fault, or nothing if there is none.

    texts: for each such text, the headers above it. headers: those of a grid's value columns.
    """
    last = request.keys[-1]
    mark = fitting_mark(headers, is_header=True) if request.is_grid and not last.mark else ""
    is_beside = any(not has_number(header) for above in texts.values() for header in above)
    if mark and is_beside:
        request = request.amended(last, mark=mark)
        texts = {text: above for text, above in texts.items() if any(map(has_number, above))}
    blanks = [text for text in texts if not has_number(text) and not text.startswith(("#", "="))]
    blanks = blanks if len(blanks) <= _MAX_BLANKS else []
    statement = replace(request, blanks=(*request.blanks, *blanks)).statement
    if mark and is_beside:
        kind = "price breaks" if mark == "tier" else "dates"
        return f"to read just the columns of {kind}, write `{statement}`"
    return f"if such a cell stands for no value, write `{statement}`" if blanks else ""


def _closest(name: str, headers: list[str]) -> str:
    """The header that is nearly this name, or else the first that holds it, or nothing."""
    suggestion = did_you_mean(name, headers)
    close = [text for text in headers if f"`{text}`" in suggestion]
    longer = [text for text in headers if len(name) > 2 and header_key(name) in header_key(text)]
    return next(iter(close + longer), "")
