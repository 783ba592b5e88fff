"""The columns of a grid that hold its values, as against descriptions and the like beside them."""

from __future__ import annotations

import re

from nrl.dsl.cells.cell import Cell, Uncalculated, clean, quoted
from nrl.dsl.cells.number_formats import parse_number
from nrl.dsl.cells.price_breaks import (
    FIRST_BAND,
    LAST_BAND,
    NORMAL_BAND,
    Limit,
    as_break,
    has_number,
    unnumbered_break,
)
from nrl.dsl.dates.parsing import parse_date, split_moment
from nrl.dsl.tables.layout.body import HEADER, Body
from nrl.dsl.tables.layout.headers import header_key
from nrl.dsl.tables.request import LabelColumn, TableRequest
from nrl.models.labels import show_number

_REMARKS = r"desc|description|name|notes?|comments?|remarks?|units?|uom|currency"
_MINIMUM_CHARGE = r"m|min(?:imum)?\.?(?:charge|rate)?"
_WORD = r"(?i)(?!none$|null$)[^\W\d]{4}"  # and not a sign for a missing number
_SAMPLE = 200  # distinct cells that are looked at to see what a column holds


def value_columns(request: TableRequest, body: Body) -> list[int]:
    """Those of `body.layout.across` that are not to be ignored."""
    header, across, mark = body.layout.header, body.layout.across, request.keys[-1].mark
    if mark:
        kept = [column for column in across if _could_be_marked(header[column], mark)]
        if mark == "tier":
            kept = sorted([*kept, *_unnumbered_bands(request, body, kept)])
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


def _unnumbered_bands(request: TableRequest, body: Body, numbered: list[int]) -> list[int]:
    """The column of a first band such as `Each`, and of a last, where the breaks leave room."""
    header, by_ends = body.layout.header, request.keys[-1].gives_ends
    cells = [header[column] for column in numbered]
    breaks = list(filter(None, map(as_break, cells)))
    has_first = by_ends or not all(each.lower and _is_above_one(each.lower) for each in breaks)
    has_last = not all(each.upper or (by_ends and each.is_bare) for each in breaks)
    others = [column for column in body.layout.across if column not in numbered]
    is_air_tariff = any(re.fullmatch(_MINIMUM_CHARGE, header_key(header[at])) for at in others)
    is_air_tariff &= any(unnumbered_break(header[at], cells) is NORMAL_BAND for at in others)
    first, found = NORMAL_BAND if is_air_tariff else FIRST_BAND, []
    for band, is_taken in ((first, has_first), (LAST_BAND, has_last)):
        fitting = [at for at in others if unnumbered_break(header[at], cells) is band]
        found += fitting if len(fitting) == 1 and not is_taken else []
    return found


def _is_above_one(limit: Limit) -> bool:
    return max(limit.number.by_point or 0, limit.number.by_comma or 0) * limit.scale > 1


def warn_of_lost_prices(
    request: TableRequest, body: Body, headed: list[int], across: LabelColumn
) -> None:
    """Warn if a list starts above 1, and a column of numbers among `headed` was passed over."""
    key = request.keys[-1]
    if not (request.is_grid and key.mark == "tier") or key.gives_ends:
        return
    start = min(map(float, across.labels), default=0)
    lost = [
        c for c in headed if start > 1 and c not in body.layout.across and _has_numbers(body, c)
    ]
    if lost:
        names = ", ".join(quoted(body.layout.header[column]) for column in lost)
        message = (
            f"the list starts at {show_number(start)}, and passes over the numbers under {names}"
        )
        body.warn(HEADER, None, message, "if they are the first prices, head their column `1+`")


def _has_numbers(body: Body, column: int) -> bool:
    """Whether at least half of a column's distinct cells are numbers."""
    texts = [text for text in map(clean, body.cells([column]).values[:_SAMPLE]) if text]
    return 0 < len(texts) <= 2 * sum(parse_number(text) is not None for text in texts)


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
