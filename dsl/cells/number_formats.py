"""Numbers as people write them: `1.234,5`, `$1,200`, `(30)`, `−7`, `16%`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from nrl.dsl.cells.cell import UNCALCULATED_HINT, Cell, CellError, clean, half_width

# For the mark in `1.234` or `1,234`: the decimal mark to assume. A mark left out is ambiguous.
Convention = Mapping[str, str]
POINT: Convention = {".": ".", ",": "."}
COMMA: Convention = {".": ",", ",": ","}
PLAIN: Convention = {".": "."}
BY_SEPARATOR: Mapping[str, Convention] = {",": POINT, ";": {",": ","}}
BY_DECIMAL_MARK: Mapping[str, Convention] = {".": POINT, ",": COMMA}

_CURRENCY = (
    r"[A-Z]{0,2}[$£¥€₹₽₩₪₺₫₴₦₱฿]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR|[SND][EOK]K|PLN|zł|Kč|kr\.?"
)
_NUMBER = (
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<open>\(?)(?P<inner_sign>[-+]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' _]*[0-9])?[.,]?)(?P<exponent>[eE][-+]?[0-9]+)?"
    rf"(?: ?(?P<inner_percent>%))?(?P<close>\)?) ?(?P<after>{_CURRENCY}|%)?(?P<last_sign>-?)"
)
_SIGNS = str.maketrans("−–‐‑‒’‘`´", "-----''''")
_WORDS = {"true": 1.0, "false": 0.0} | {
    sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in ("inf", "infinity", "∞")
}


class WrittenNumber(NamedTuple):
    """A number's value if the decimal mark is a point, and if it is a comma. One may be None."""

    by_point: float | None
    by_comma: float | None
    mark: str = ""  # the mark, where the two values differ
    unit: str = ""  # a currency, or `%`

    @property
    def proven_mark(self) -> str:
        """The decimal mark that this number gives away, if any."""
        return "," if self.by_point is None else "." if self.by_comma is None else ""

    def value(self, convention: Convention) -> float:
        if self.by_point is None or self.by_comma is None or not self.mark:
            return (self.by_point if self.by_comma is None else self.by_comma) or 0.0
        if self.mark not in convention:
            raise self.ambiguity()
        return self.by_point if convention[self.mark] == "." else self.by_comma

    def ambiguity(self, statements: str = "") -> CellError:
        """The error if nothing decides between its two values, with any statements that would."""
        scale, sign = (100, "%") if self.unit == "%" else (1, "")
        small, large = sorted(((n or 0.0) * scale for n in (self.by_point, self.by_comma)), key=abs)
        decimal = f"{small:.4f}".replace(".", self.mark)
        hint = f"write `{large:.0f}{sign}` or `{decimal}{sign}`"
        hint += f", or give the decimal mark: {statements}" if statements else ""
        return CellError(f"is ambiguous: `{self.mark}` may mark decimals or thousands", hint)


def parse_number(cell: Cell) -> WrittenNumber | None:
    """The number in a cell: NaN if the cell is blank, and None if it holds something else."""
    if not isinstance(cell, str):
        return WrittenNumber(float(cell), float(cell))
    text = half_width(clean(cell)).translate(_SIGNS)
    word = _WORDS.get(text.lower()) if text else math.nan
    if word is not None:
        return WrittenNumber(word, word)
    bracketed = text[0] == "(" and text[-1] == ")"
    parts = re.fullmatch(_NUMBER, text[1:-1].strip() if bracketed else text)
    if not parts or len(parts["open"]) != len(parts["close"]):
        return None
    signs = "".join(parts.group("sign", "open", "inner_sign", "last_sign")) + "(" * bracketed
    if len(signs) > 1:
        return None
    sign = "-" if signs in ("-", "(") else ""
    digits, exponent = parts["digits"], parts["exponent"] or ""
    units = [unit for unit in parts.group("before", "inner_percent", "after") if unit]
    if "%" in units and len(units) > 1:
        return None
    by_point, by_comma = (_value(sign, digits, exponent, mark) for mark in ".,")
    if by_point is None and by_comma is None:
        return None
    if units == ["%"]:  # by way of the text, so that `7%` is the same number as `0.07`
        by_point, by_comma = (
            n and float(Decimal(repr(n)).scaleb(-2)) for n in (by_point, by_comma)
        )
    mark = "" if by_point == by_comma else "," if "," in digits else "."
    return WrittenNumber(by_point, by_comma, mark, units[0] if units else "")


def without_unit(cell: Cell, unit: str) -> Cell:
    """The cell without this unit after or before its number. A percentage keeps its meaning."""
    if not isinstance(cell, str) or unit == "%":
        return cell
    text, unit = half_width(clean(cell)), half_width(unit).strip()
    rest = text.removesuffix(unit) if text.endswith(unit) else text.removeprefix(unit)
    return rest if rest != text and re.search("[0-9]", rest) else cell


def unit_after(cell: Cell) -> str:
    """What follows the number in a cell such as `5 kg` or `$0.09/GB`, or nothing."""
    parts = re.fullmatch(r"(\D{0,4}[0-9][0-9.,' ]*?) ?([/°]?[^\W\d][^\d\"']*[23]?)", clean(cell))
    is_scale = parts and re.fullmatch(r"(?i:k|mio\.?|mn|bn|million|thousand)|M", parts[2])
    return parts[2] if parts and not is_scale and parse_number(parts[1]) else ""


def usual_decimal_mark(cell: Cell, unit: str) -> str:
    """The mark of those who write money this way: `5 €` has a comma, and `$5` a point."""
    if unit in ("$", "£", "US$") and clean(cell).startswith(unit):
        return "."
    is_continental = re.fullmatch(r"€|EUR|[SND][EOK]K|PLN|zł|Kč|kr\.?|₽|₴|₺", unit)
    return "," if is_continental and clean(cell).endswith(unit) else ""


def proven_convention(written: Iterable[WrittenNumber | None]) -> Convention | None:
    """What the numbers show: None if nothing, and no assumption at all if they disagree."""
    marks = {number.proven_mark for number in written if number} - {""}
    return None if not marks else POINT if marks == {"."} else COMMA if marks == {","} else {}


def not_a_number(cell: Cell) -> CellError:
    text = clean(cell)
    if text.startswith("#"):
        hint = "mend the formula that gives it"
    elif text.startswith("="):
        hint = f"a formula needs its result: {UNCALCULATED_HINT}"
    elif re.search(r"\d", text):
        hint = "write the number alone, such as `1234.5`"
    else:
        hint = "write a number, or mark the column `label` in the model if it holds text"
    return CellError("is not a number", hint)


def _value(sign: str, digits: str, exponent: str, decimal: str) -> float | None:
    whole, _, fraction = digits.partition(decimal)
    if fraction and not fraction.isdigit():
        return None
    if whole and not whole.isdigit():
        groups = r"[1-9]\d{0,2}([.,' _])\d{3}(\1\d{3})*|[1-9]\d?(,\d\d)+,\d{3}"  # or lakhs
        if exponent or not re.fullmatch(groups, whole):
            return None
        whole = re.sub(r"\D", "", whole)
    value = float(f"{sign}{whole}.{fraction}{exponent}")
    return value if math.isfinite(value) else None
