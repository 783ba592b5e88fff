"""Dates and times as people write them.

A text is split into its date and its time of day, and each distinct part is parsed once: ten
years of hours have only 3,653 dates and 24 times. dateutil knows the names of months and days,
clocks and zones. It is never asked for the order of day and month, which it would guess.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any, NamedTuple

from nrl.dsl.dates.formats import ORDERS
from nrl.dsl.dates.iso import digit_shapes

ANY_ORDER = ""  # the key of a reading that does not depend on the order of day, month and year

MERIDIEM = r" ?[ap]\.?m\b\.?"
# After minutes, `-01:00` is more often the end of a period than a zone, so that needs seconds.
_AFTER_SECONDS = r"(?:(?<=:\d\d:\d\d)|(?<=\.\d{3})|(?<=\.\d{6})|(?<=UTC)|(?<=GMT))"
_OFFSET = rf"\+\d\d?(?::?\d\d)?|-\d{{4}}|{_AFTER_SECONDS} ?-\d\d?(?::\d\d)?"
_ZONE = rf" ?(?:(?:UTC|GMT)?(?:{_OFFSET})|Z|UTC|GMT)"
_TIME = re.compile(
    r"(?:^|(?<=\d)T|[ ,_]+(?:at )?)"
    rf"(\d\d?(?:[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?:{MERIDIEM})?|{MERIDIEM})(?:{_ZONE})?)"
    r"(?: Uhr| ?h)?(?= |$)",
    re.IGNORECASE | re.ASCII,
)
_OTHER_ISO = re.compile(r"\d{4}-?W\d\d.*|\d{8}T.*|\d{4}-\d\d-\d\d(?:T.*| \d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", re.ASCII)
YEAR = r"(?:19|20)\d\d"


class WrittenDate(NamedTuple):
    """A date under each order of day (D), month (M) and year (Y) in which it exists."""

    readings: Mapping[str, datetime.date]
    needs_format: bool = False  # as `Jan-25` does, whose 25 may be a day or a year

    def under(self, order: str) -> datetime.date | None:
        return self.readings.get(ANY_ORDER) or self.readings.get(order)


class TimeOfDay(NamedTuple):
    since_midnight: datetime.timedelta  # `24:00` is a whole day
    utc_offset: datetime.timedelta | None


def split_moment(text: str) -> tuple[str, str]:
    """The date and the time of day in a text. Either may be empty.

    >>> split_moment("1/2/2025 9:30 PM")
    ('1/2/2025', '9:30 PM')
    """
    if time := _TIME.search(text):
        return text[: time.start()] + text[time.end() :], time[1]
    if re.fullmatch(r"\d{10}(?:\d\d){0,2}", text):
        text = f"{text[:8]}T{text[8:]}"
    if _OTHER_ISO.fullmatch(text):
        with suppress(ValueError):
            date, _, clock = str(datetime.datetime.fromisoformat(text)).partition(" ")
            return date, "" if "W" in text and "T" not in text else clock
    return text, ""


def split_moments(texts: list[str]) -> tuple[list[str], list[str]]:
    """`split_moment` on many texts. Those of one shape are cut at the same places."""
    shapes = digit_shapes(texts)
    found = {shape: _TIME.search(shape) for shape in dict.fromkeys(shapes)}
    cuts = {
        shape: (slice(time.start()), slice(*time.span(1)))
        for shape, time in found.items()
        if time and time.end() == len(shape)
    }
    if len(cuts) < len(found):
        parts = list(map(split_moment, texts))
        return [date for date, _ in parts], [time for _, time in parts]
    places = list(map(cuts.__getitem__, shapes))
    dates = [text[date] for text, (date, _) in zip(texts, places, strict=True)]
    return dates, [text[time] for text, (_, time) in zip(texts, places, strict=True)]


@lru_cache(maxsize=1 << 12)
def parse_time(text: str) -> TimeOfDay | None:
    from dateutil import parser

    is_end_of_day = re.match(r"24[:h]00(?!:(?!00))", text) is not None
    text = re.sub(r"(?i)(?:UTC|GMT)(?=[+-])", "", text)  # dateutil gives `GMT+1` POSIX's sign
    text = re.sub(r"(?<=\d)h", ":", "00" + text[2:] if is_end_of_day else text).upper()
    text = re.sub(r"([AP])\.?M\.?", r"\1M ", text)  # it takes the `M` of `P.M.` for a zone
    midnight = datetime.datetime(2000, 1, 1)
    try:
        # By itself, it takes a zone that is named like the machine's own for that one.
        moment = parser.parse(text, default=midnight, tzinfos=lambda name, offset: offset)
        offset = moment.utcoffset()
    except (ValueError, OverflowError):
        return None
    since_midnight = moment.replace(tzinfo=None) - midnight
    return TimeOfDay(since_midnight + datetime.timedelta(days=1 if is_end_of_day else 0), offset)


@lru_cache(maxsize=1 << 14)
def parse_date(text: str) -> WrittenDate:
    """Every date that a text may mean, which is none if it is no date."""
    if common := _YEAR_LAST.fullmatch(text):  # the bulk of a long calendar that is not in ISO form
        return _year_last(*map(int, common.groups()))
    numbers: list[str] = []
    month_at = weekday = None
    for word in re.findall(r"[0-9]+|[^\W\d_]+|[^-/.,'’_ ]", re.sub("[年月日]", " ", text)):
        if word.isascii() and word.isdigit():
            numbers.append(word)
        elif (month := _names().month(word)) and month_at is None:
            month_at = len(numbers)
            numbers.append(str(month))
        elif _names().weekday(word) is not None:
            weekday = _names().weekday(word)
        elif word.lower() not in ("st", "nd", "rd", "th", "of"):
            return WrittenDate({})
    readings = {
        order: date
        for order, parts in _splits(numbers).items()
        if month_at in (None, order.index("M"))
        if (date := _date(dict(zip(order, parts, strict=True)))) is not None
        if weekday in (None, date.weekday())
    }
    lengths = list(map(len, numbers))
    if lengths == [6] or (len(lengths) == 2 and 4 not in lengths):
        return WrittenDate(readings, needs_format=True)
    is_plain = lengths[:1] == [4] or len(lengths) == 2 or month_at is not None
    if is_plain and len(readings) == 1 and (4 in lengths or month_at == 0):
        return WrittenDate({ANY_ORDER: readings.popitem()[1]})
    return WrittenDate(readings)


@cache
def _names() -> Any:
    from dateutil import parser

    return parser.parserinfo()


def _year_last(first: int, second: int, year: int) -> WrittenDate:
    readings = {}
    for order, month, day in (("DMY", second, first), ("MDY", first, second)):
        if month <= 12:
            with suppress(ValueError):
                readings[order] = datetime.date(year, month, day)
    return WrittenDate(readings)


def _splits(numbers: list[str]) -> dict[str, list[str]]:
    """The numbers as the parts of each order that they could be in. One number is cut up."""
    if len(numbers) != 1:
        return {order: numbers for order in ORDERS if len(order) == len(numbers)}
    digits = numbers[0]
    if len(digits) not in (6, 8):
        return {}
    found = {}
    for order in ORDERS:
        year = len(digits) - 2 * (len(order) - 1)
        parts = re.fullmatch("".join(f"(.{{{year if p == 'Y' else 2}}})" for p in order), digits)
        if parts and (year == 2 or re.fullmatch(YEAR, parts[order.index("Y") + 1])):
            found[order] = list(parts.groups())
    return found


def _date(parts: dict[str, str]) -> datetime.date | None:
    """A month alone is its first day. A year of two digits is from 1969 to 2068, as in POSIX."""
    year, month, day = parts["Y"], parts["M"], parts.get("D", "1")
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    try:
        return datetime.date(century + int(year), int(month), int(day))
    except ValueError:
        return None
