"""Price breaks as vendors write them: `1+`, `20-99`, `≥ 2,500`, `ab 20 Stk.`, `Next 360 TB`.

This module reads one break. `tier_keys` reads those of a list together.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from nrl.dsl.cells.cell import Cell, CellError, cell_text, clean, half_width, require_value
from nrl.dsl.cells.number_formats import WrittenNumber, parse_number


class Bound(Enum):
    """What the words around a number make of it."""

    BARE = "20"
    AT_LEAST = "20+"
    OVER = ">20"
    AT_MOST = "≤20"
    UNDER = "<20"
    MINUS = "-20"  # in an air tariff, the same as `<20`
    NEXT = "next 20"  # a width


class Limit(NamedTuple):
    bound: Bound
    number: WrittenNumber
    scale: int = 1  # 1000 for `5k`
    digits: str = ""  # as they are written

    def step(self, value: float) -> float:
        """The last decimal place that is written, given the value: 0.01 for `49.90`."""
        figures = re.sub(r"\D", "", self.digits).lstrip("0")
        if "e" in self.digits or not 0 < len(figures) < 16 or not value:
            return 1.0
        return 10.0 ** round(math.log10(value / int(figures)))


class PriceBreak(NamedTuple):
    """The limits of a tier, at least one of which is given, and the other words in its cell."""

    lower: Limit | None
    upper: Limit | None
    words_before: frozenset[str] = frozenset()
    words_after: frozenset[str] = frozenset()
    units: frozenset[str] = frozenset()
    is_named: bool = False  # a word that does not mean a quantity comes before the number

    @property
    def limits(self) -> list[Limit]:
        return [limit for limit in (self.lower, self.upper) if limit]

    @property
    def is_bare(self) -> bool:
        """Whether nothing in the cell says that its number is a limit."""
        return self.upper is None and self.lower is not None and self.lower.bound is Bound.BARE


def _words(choices: str) -> str:
    return rf"(?<![^\W\d])(?:{choices})(?![^\W\d])"


_BEFORE = {  # in the order in which they are tried
    Bound.NEXT: _words("next|following|nächsten?|weitere") + r"(?=[ $€£]*$)",
    Bound.AT_MOST: "≤|<=|=<|"
    + _words(
        "up ?to|to|until|thru|through|max|maximum|at most|no[t]? (?:more than|over|exceeding)|first"
        "|bis(?: zu)?|jusqu ?[aà]|tot|t/m|hasta|até|fino a|do|до|till?|indtil"
    ),
    Bound.AT_LEAST: r"≥|>=|=>|\+|"
    + _words(
        "from|starting at|at least|no[t]? less than|min|minimum|ab|von|[aà] partir de|dès|de|vanaf"
        "|desde|da|od|от|fra|från"
    ),
    Bound.OVER: ">|"
    + _words(
        "over|above|beyond|exceeding|in excess of|(?:more|greater) than|über|mehr als|plus de"
        "|más de|oltre"
    ),
    Bound.UNDER: "<|" + _words("under|below|(?:less|fewer) than|unter|moins de|menos de"),
    Bound.MINUS: r"^\W*- ?$|\s-$",
}
_AFTER = {
    Bound.AT_MOST: "以下|まで|" + _words("(?:or|and|&) (?:less|fewer|under|below)|max|maximum"),
    Bound.AT_LEAST: r"\+|以上|^ ?(?:-|~|\.\.+|…) ?(?:∞|inf|max)?$|"
    + _words(
        "(?:or|and|&) (?:more|up|above|over|greater|higher)|plus|up|min"
        "|(?:und|oder) mehr|(?:et|ou) plus"
    ),
    Bound.UNDER: "未満",
}
_RANGE = r"-|~|\.\.+|…|" + _words("to|thru|through|bis|à|a|tot|t/m|do")
_NUMBER = re.compile(
    r"((?:[0-9]+|(?<![\w.])(?=\.[0-9]))(?:[' ][0-9]{3}(?![0-9])|[.,][0-9]+)*(?:e[-+][0-9]{1,2})?)"
    r"( ?(?:k|mio|bn)(?![^\W\d]))?"
)
_SCALES = {"k": 10**3, "mio": 10**6, "bn": 10**9}
_SCALE_WORDS = re.compile(  # a small `m` is metres
    r"(?<=[0-9])(?:(?P<k>(?i: ?(?:thousand|tsd\.?)))|(?P<mio>M|(?i: ?(?:mio\.?|mn|millions?)))"
    r"|(?P<bn>B|(?i: ?billions?)))(?![^\W_])"
)
# Numbers that are no breaks: a price's base, a discount, and digits that are part of a word.
_OTHER_NUMBERS = re.compile(
    r"[0-9.,]+ ?% ?(?:off|discount)?|^unnamed: [0-9]+$|"
    + _words(r"(?:[cm]?m|ft)[23](?![0-9])|co2e?|(?:ean|gtin|upc|isbn)[- ]?(?:8|1[0234])")
)
_BASE = re.compile(
    rf"(?:{_words('per|je|pro|par')}|(?<=[^\d\s])\s?/) ?([0-9][0-9.,]*)(?![0-9.,]* ?[-+])"
)
_SERIAL = re.compile(
    _words("tier|level|band|bracket|step|stufe|break|staffel")
    + r"[ #]*[0-9](?![0-9]|[.,][0-9]| ?[+]|-[0-9])"
)
_MONTH = _words("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec")
_PIECES = {"pc", "pce", "piece", "unit", "item", "stk", "st", "stck", "stück", "pièce", "個"}
_QUANTITY_WORDS = {"qty", "quantity", "q", "x", "menge", "anzahl", "qté", "order", "weight"}
_PLAIN_WORDS = {
    *("price", "cost", "rate", "net", "each", "ea", "per", "for", "at", "of", "and", "break"),
    *("tier", "prei", "prix", "precio", "prezzo", "prij", "staffel", "all", "but"),
    *_QUANTITY_WORDS,
}
_UNITS = {
    *("g", "kg", "t", "ton", "tonne", "lb", "oz", "l", "ml", "gal", "m", "km", "ft", "kwh", "mwh"),
    *("gb", "tb", "box", "boxe", "case", "pack", "pallet", "roll", "reel", "user", "seat"),
    *("$", "€", "£", "¥", "usd", "eur", "gbp", "chf"),
}
_EACH = {"each", "ea", "single"}
_REST = {"additional", "thereafter", "over", "above", "beyond", "more", "inf", "unlimited", "limit"}
_REST_AFTER_WIDTHS = {"remaining", "remainder", "rest", "balance", "exces"}  # elsewhere, a stock
_EXAMPLES = "write it as in `1+`, `20-99` or `100 or more`"


def has_number(cell: Cell) -> bool:
    """Whether a header holds a number that could be a break."""
    return re.search("[0-9]", _BASE.sub("", _normalised(cell))) is not None


def as_break(cell: Cell) -> PriceBreak | None:
    """The break in a cell, or None if it holds none."""
    try:
        return parse_break(cell)
    except CellError:
        return None


def parse_break(cell: Cell) -> PriceBreak:
    if not isinstance(cell, str):
        if not math.isfinite(cell) and cell < 0:
            raise CellError("is not a price break", _EXAMPLES)
        bound, number = Bound.MINUS if cell < 0 else Bound.BARE, WrittenNumber(abs(cell), abs(cell))
        limit = Limit(bound, number, digits=cell_text(float(f"{cell:.15g}")))
        return PriceBreak(None, limit) if cell < 0 else PriceBreak(limit, None)
    require_value(cell)
    text = _normalised(cell)
    if text in ("inf", "infinity", "∞"):
        return parse_break(math.inf)
    if re.search(rf"{_MONTH}|\d{{4}}-\d\d-\d\d|\d+/\d+/\d+", text):
        hint = "a spreadsheet may have made it out of a range such as `1-19`: retype that as text"
        raise CellError("is a date, not a price break", hint)
    bases = frozenset(f"per {base}" for base in _BASE.findall(text))
    text = _BASE.sub(" ", text)
    if not re.fullmatch(
        r"\D*(?:break|staffel)\W*\d\D*", text
    ):  # which may be `Break 5`, `Break 10`
        text = _SERIAL.sub(" ", text)
    before, *rest = _NUMBER.split(text)
    if not rest and has_number(cell):
        raise CellError("numbers a tier, and does not say where it starts", _EXAMPLES)
    if len(rest) not in (3, 6) or re.search(r"\d M\b", cell):
        raise CellError("is not a price break", _EXAMPLES + ", with each number in full")
    bound, before = _take_bound(_BEFORE, before)
    first, after = _limit(bound, *rest[:2]), rest[2]
    if len(rest) == 6:
        lower, upper, after = _range(first, after, _limit(Bound.AT_MOST, *rest[3:5]))
        after += " " + rest[5]
    else:
        closing, after = _take_bound(_AFTER, after)
        if closing is not Bound.BARE and bound not in (Bound.BARE, closing):
            raise CellError("is not a price break", _EXAMPLES)
        first = first._replace(bound=bound if closing is Bound.BARE else closing)
        is_upper = first.bound in (Bound.AT_MOST, Bound.UNDER, Bound.MINUS, Bound.NEXT)
        lower, upper = (None, first) if is_upper else (first, None)
    if re.search("[<>≤≥]", before + after):
        raise CellError("is not a price break", _EXAMPLES)
    leading, trailing = _other_words(before), _other_words(after)
    units = (trailing & (_UNITS | {"piece"})) | (leading & _UNITS) | bases
    known = _PLAIN_WORDS | _UNITS | {"piece"}
    return PriceBreak(
        lower,
        upper,
        leading - known,
        trailing - known,
        units,
        bool(leading - _QUANTITY_WORDS - _UNITS),
    )


FIRST_BAND = PriceBreak(Limit(Bound.AT_LEAST, WrittenNumber(1.0, 1.0)), None)
NORMAL_BAND = PriceBreak(Limit(Bound.AT_LEAST, WrittenNumber(0.0, 0.0)), None)
LAST_BAND = PriceBreak(None, Limit(Bound.AT_MOST, WrittenNumber(math.inf, math.inf)))


def unnumbered_break(cell: Cell, numbered: Sequence[Cell]) -> PriceBreak | None:
    """The band, if any, of a cell with no number beside these breaks.

    The first is `Each`, or the breaks' own word, as `Price` is beside `Price 10+`. The normal one
    is an air tariff's `N`. The last is such as `Additional` or `Thereafter`.
    """
    texts = [_normalised(other) for other in numbered]
    titles = {_title(_without_bounds(text)) - _QUANTITY_WORDS for text in texts}
    words = _title(_normalised(cell).replace("∞", "inf"))
    own = words.difference(*titles) - (_PLAIN_WORDS - _EACH - _QUANTITY_WORDS)
    if (words and titles == {words}) or (own and own <= _EACH):
        return FIRST_BAND
    if own in ({"n"}, {"normal"}):
        return NORMAL_BAND
    has_widths = any(re.search(_words("first|next"), text) for text in texts)
    rest = _REST | _REST_AFTER_WIDTHS if has_widths else _REST
    is_last = own - _EACH <= rest | {"up", "to", "no", "or"} and own & rest
    return LAST_BAND if is_last and own != {"limit"} else None


def _without_bounds(text: str) -> str:
    patterns = (*_BEFORE.values(), *_AFTER.values(), _RANGE)
    return " ".join(re.sub("|".join(patterns), " ", part) for part in _NUMBER.split(text)[::3])


def _title(text: str) -> frozenset[str]:
    """The words of a text that are no units."""
    words = frozenset(word.removesuffix("s") for word in re.findall(r"[^\W\d]+", text))
    return words - _UNITS - _PIECES - {"", "per", "for", "at"}


def _normalised(cell: Cell) -> str:
    text = _SCALE_WORDS.sub(lambda found: found.lastgroup or "", half_width(clean(cell)))
    text = text.casefold().translate(str.maketrans("−–—‐‑‒’〜⩾≧⩽≦", "------'~≥≥≤≤"))
    text = re.sub(r"(?<=[0-9])_(?=[0-9])", "-", text).replace("_", " ").replace("jusqu'", "jusqu ")
    return _OTHER_NUMBERS.sub(" ", " ".join(text.split())).strip()


def _take_bound(patterns: dict[Bound, str], text: str) -> tuple[Bound, str]:
    """The bound that a text spells, and the text without it."""
    for bound, pattern in patterns.items():
        rest, count = re.subn(pattern, " ", text)
        if count:
            return bound, rest
    return Bound.BARE, text


def _limit(bound: Bound, digits: str, scale: str | None) -> Limit:
    number = parse_number(digits)
    if number is None:
        raise CellError("is not a price break", _EXAMPLES)
    return Limit(bound, number, _SCALES[scale.strip()] if scale else 1, digits)


def _range(first: Limit, between: str, last: Limit) -> tuple[Limit | None, Limit | None, str]:
    """The limits of `20-99` or `20 to <100`, and what else stands between the numbers."""
    rest, joins = re.subn(_RANGE, " ", between.replace("up to", "to"))
    bound, rest = _take_bound(_BEFORE, rest)
    is_joined = bound in (Bound.AT_MOST, Bound.UNDER) or (joins and bound is Bound.BARE)
    if (
        not is_joined
        or first.bound not in (Bound.BARE, Bound.AT_LEAST, Bound.OVER)
        or between.count("<") > 1
    ):
        raise CellError("is not a price break", _EXAMPLES)
    return first, last._replace(bound=Bound.UNDER) if bound is Bound.UNDER else last, rest


def _other_words(text: str) -> frozenset[str]:
    """The words and currency signs in a text, in the singular, with one word for all pieces."""
    text = re.sub(r"unit ?price|(?:per|/) ?(?:unit|piece|pc|item|stk|stück)\b", " ", text)
    words = (word.removesuffix("s") for word in re.findall(r"[^\W\d]+|[$€£¥]", text))
    return frozenset("piece" if word in _PIECES else word for word in words if word)
