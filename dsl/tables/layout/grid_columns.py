"""The columns of a grid that hold its values, as against descriptions and the like beside them."""

from __future__ import annotations

import re

from nrl.dsl.cells.cell import Cell, Uncalculated, clean
from nrl.dsl.cells.number_formats import parse_number
from nrl.dsl.cells.price_breaks import as_break, has_number
from nrl.dsl.dates.parsing import parse_date, split_moment
from nrl.dsl.tables.layout.body import Body
from nrl.dsl.tables.layout.headers import header_key
from nrl.dsl.tables.request import TableRequest

_REMARKS = r"desc|description|name|notes?|comments?|remarks?|units?|uom|currency"
_WORD = r"(?i)(?!none$|null$)[^\W\d]{4}"  # and not a sign for a missing number


def value_columns(request: TableRequest, body: Body) -> list[int]:
    """Those of `body.layout.across` that are not to be ignored."""
    header, across, mark = body.layout.header, body.layout.across, request.keys[-1].mark
    if mark:
        kept = [column for column in across if _could_be_marked(header[column], mark)]
        doubtful = [column for column in kept if not _is_plainly(header[column], mark)]
    else:
        kept = across
        doubtful = [c for c in across if re.fullmatch(_REMARKS, header_key(header[c]))]
        unnumbered = [column for column in across if not has_number(header[column])]
        if len(unnumbered) == 1 and len(across) > 2:
            doubtful += unnumbered
    if not request.columns or request.columns[0].is_label:
        return kept
    texts = {column for column in doubtful if _holds_only_text(request, body, column, bool(mark))}
    return [column for column in kept if column not in texts] or kept


def _could_be_marked(header: Cell, mark: str) -> bool:
    """A header that lacks its value, or is a month that lacks its year, is refused and not lost."""
    if (
        has_number(header)
        or isinstance(header, Uncalculated)
        or re.fullmatch(r"#[A-Z/]+[!?]?", clean(header))
    ):
        return True
    return mark == "date" and bool(parse_date(f"{clean(header)} 2000").readings)


def _is_plainly(header: Cell, mark: str) -> bool:
    """Whether a header is a break or a date beyond doubt, and not such as `Address 2`."""
    if mark == "date":
        date, time = split_moment(clean(header))
        return bool(time or parse_date(date).readings)
    found = as_break(header)
    return found is not None and not (found.words_before or found.words_after)


def _holds_only_text(request: TableRequest, body: Body, column: int, is_marked: bool) -> bool:
    """Whether a column has words and no number. `n/a` in a column of values is not such a word."""
    texts = [text for text in map(clean, body.cells([column]).values) if text]
    if any(map(parse_number, texts)) or any(text.startswith(("=", "#")) for text in texts):
        return False
    if is_marked or re.fullmatch(_REMARKS, header_key(body.layout.header[column])):
        return any(not request.counts_as_blank(text) for text in texts)
    words = [text for text in texts if re.match(_WORD, text) and not request.counts_as_blank(text)]
    return bool(texts) and words == texts
