"""Cells as they stand in a source, and the labels that they spell."""

from __future__ import annotations

import datetime
import math
import numbers
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import count
from typing import Any

import numpy as np

from nrl.models.arrays import Ints
from nrl.models.labels import LARGEST_INTEGER, Label

Cell = str | int | float

_INVISIBLE = "\0\u200b\u2060\ufeff\xad"
_NUMBER_LABEL = re.compile(
    r"-?(?:0|[1-9][0-9]*)(?:[eE][-+][0-9]{2,3})?"  # `1e+05` is a number, but `1E5` is a code
    r"|-?(?:0|[1-9][0-9]*)?\.[0-9]+(?:[eE][-+]?[0-9]{1,3})?"
)


class CellError(Exception):
    """A clause on what is wrong with a cell, and the remedy. The caller knows the place."""

    def __init__(self, fault: str, hint: str) -> None:
        super().__init__(fault)
        self.fault = fault
        self.hint = hint


class Uncalculated(str):
    """The text of a formula, such as `=B2*2`, whose result the workbook does not hold."""


class Nested(str):
    """What stands for an object of JSON where a plain value is due."""


class ZonedMidnight(str):
    """The text of a midnight in a time zone, whose label may be the date alone."""


class FractionalTime(str):
    """The text of a time with a fraction of a second, which may be a spreadsheet's drift."""


UNCALCULATED_HINT = (
    "open the file in a spreadsheet program, recalculate and save it, or write values in place of "
    "the formulas"
)


@dataclass(frozen=True)
class Cells:
    """Cells in dictionary encoding: each distinct value is held, and so parsed, only once.

    The cells `a b a` have values ["a", "b"] and positions [0, 1, 0].
    """

    values: list[Any]
    positions: Ints  # (cells,), into `values`

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> Cells:
        codes = numbering()
        positions = np.fromiter(map(codes.__getitem__, cells), dtype=np.int64)
        return cls(list(codes), positions)

    def with_values(self, values: Iterable[Cell]) -> Cells:
        """The same cells with a new value for each of theirs. Some of those may be equal."""
        distinct = Cells.of(values)
        return Cells(distinct.values, distinct.positions[self.positions])

    def at(self, position: int) -> Cell:
        return self.values[self.positions[position]]


def read_each(
    read: Callable[[Any], Any], items: Iterable[Any], stand_in: Any = None
) -> tuple[list[Any], dict[int, CellError]]:
    """What each item reads as, with a stand-in for a bad one, and the faults by position."""
    found, bad = [], {}
    for place, item in enumerate(items):
        try:
            found.append(read(item))
        except CellError as problem:
            found.append(stand_in)
            bad[place] = problem.with_traceback(None)
    return found, bad


def numbering() -> defaultdict[Any, int]:
    """A mapping that numbers its keys in the order in which it meets them."""
    return defaultdict(count().__next__)


def as_cell(value: object) -> Cell:
    """Any Python value as a cell. A date is its ISO text, and a missing value is blank."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", str.__str__(value))
    if type(value) is float:
        return "" if math.isnan(value) else value
    if isinstance(value, dict):
        return Nested("{...}")
    if isinstance(value, bytes):
        return as_cell(value.decode(errors="backslashreplace"))
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, np.datetime64 | np.timedelta64):
        return as_cell(value.astype(f"{value.dtype.char}8[us]").item())
    if isinstance(value, numbers.Integral):
        whole = int(value)
        return whole if abs(whole) <= LARGEST_INTEGER else str(Decimal(whole))
    if isinstance(value, Decimal):
        is_whole = value.is_finite() and value == value.to_integral_value()
        return as_cell(int(value) if is_whole else math.nan if value.is_nan() else float(value))
    if isinstance(value, numbers.Real):
        return as_cell(float(str(value) if isinstance(value, np.float32) else value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat() if value.tzinfo is None else ZonedMidnight(value)
    if isinstance(value, datetime.datetime | datetime.time) and value.microsecond:
        return FractionalTime(value)
    return str(value)


def cell_text(cell: Cell) -> str:
    """A cell as text, with a whole number written without `.0`."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def clean(cell: Cell) -> str:
    """A cell's text without stray blanks. Any kind of blank inside it is a space."""
    text = str(cell)
    if not text.isprintable():
        text = re.sub(r"\s", " ", re.sub(f"[{_INVISIBLE}]", "", text))
    return text.strip()


def cleaned(texts: list[str]) -> list[str]:
    """`clean` on many texts, at once where none is unusual."""
    return list(map(str.strip if "".join(texts).isprintable() else clean, texts))


def half_width(text: str) -> str:
    """Full-width forms as plain ones. Plain NFKC would also make `10²` into `102`."""
    if text.isascii():
        return text
    return re.sub("[！-～￡￥]+", lambda forms: unicodedata.normalize("NFKC", forms[0]), text)


def strings(labels: list[Any]) -> list[str]:
    return [label for label in labels if isinstance(label, str)]


def filled(row: Sequence[Cell]) -> list[int]:
    """The columns of a row that are not blank."""
    return [column for column, cell in enumerate(row) if cell != "" and clean(cell)]


def quoted(cell: Cell) -> str:
    text = clean(cell)
    return f"`{text if len(text) <= 60 else text[:57] + '...'}`"


def require_value(cell: Cell) -> None:
    """Refuse a cell in which a spreadsheet shows that it has no value."""
    if isinstance(cell, Nested):
        raise CellError("is an object, not a plain value", "write all records alike")
    if isinstance(cell, Uncalculated):
        raise CellError("is a formula that was never calculated", UNCALCULATED_HINT)
    if re.fullmatch(r"#(N/A|REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!)", clean(cell)):
        raise CellError("is a spreadsheet error", "mend the formula that gives it")


def read_label(cell: Cell) -> Label | None:
    """The label in a cell, or None in a blank one. Text is a number only if nothing is lost."""
    if not isinstance(cell, str):
        return _number_label(cell)
    text = clean(cell)
    if not text.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
        raise CellError("holds a control character", "retype the cell")
    require_value(cell)
    digits = half_width(text).replace("−", "-")
    if len(text) > 40 or not _NUMBER_LABEL.fullmatch(digits):
        return text or None
    number = float(digits)
    if abs(number) > LARGEST_INTEGER or Decimal(repr(number)) != Decimal(digits):
        return text
    return int(number) if number.is_integer() else number


def _number_label(number: float) -> Label | None:
    if math.isnan(number):
        return None
    if math.isinf(number):
        return str(number)
    if abs(number) > LARGEST_INTEGER:
        raise CellError("is too large a number to keep all its digits", "store such keys as text")
    if number != int(number):
        number = float(f"{number:.15g}")  # rounding error does not make a new label
    return int(number) if number == int(number) else number
