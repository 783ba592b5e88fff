"""Dates and times as people write them, and the ISO labels that they stand for.

A text is split into its date and its time of day, and each distinct part is parsed once: ten
years of hours have only 3,653 dates and 24 times. dateutil knows the names of months and days,
clocks and zones. It is never asked for the order of day and month, which it would guess.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any, NamedTuple

from nrl.dsl.dates.formats import ORDERS
from nrl.models.labels import Label

ANY_ORDER = ""  # the key of a reading that does not depend on the order of day, month and year

ISO_MOMENT = re.compile(
    r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?)?"
    r"|\d\d:\d\d(?::\d\d)?",
    re.ASCII,
)
NAIVE_ISO_SHAPE = re.compile(r"9999-99-99(?:[T ]99:99(?::99)?)?")  # see `digit_shapes`
_MERIDIEM = r" ?[ap]\.?m\b\.?"
# After minutes, `-01:00` is more often the end of a period than a zone, so that needs seconds.
_AFTER_SECONDS = r"(?:(?<=:\d\d:\d\d)|(?<=\.\d{3})|(?<=\.\d{6})|(?<=UTC)|(?<=GMT))"
_OFFSET = rf"\+\d\d?(?::?\d\d)?|-\d{{4}}|{_AFTER_SECONDS} ?-\d\d?(?::\d\d)?"
_ZONE = rf" ?(?:(?:UTC|GMT)?(?:{_OFFSET})|Z|UTC|GMT)"
_TIME = re.compile(
    r"(?:^|(?<=\d)T|[ ,_]+(?:at )?)"
    rf"(\d\d?(?:[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?:{_MERIDIEM})?|{_MERIDIEM})(?:{_ZONE})?)"
    r"(?: Uhr| ?h)?(?= |$)",
    re.IGNORECASE | re.ASCII,
)
_OTHER_ISO = re.compile(r"\d{4}-?W\d\d.*|\d{8}T.*|\d{4}-\d\d-\d\d(?:T.*| \d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", re.ASCII)
_MONTH = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sept?"
    "|september|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_YEAR = r"(?:19|20)\d\d"
# Without a mark, only these are taken for dates: `1.2.10` and `20250102` may be part numbers.
_UNMARKED = re.compile(
    rf"(?:[a-z]{{3,9}},? )?(?:{_YEAR}[-/.]\d\d?(?:[-/.]\d\d?)?|(?:\d\d?[-/.] ?){{1,2}}{_YEAR}"
    rf"|\d\d?/\d\d?/\d\d|(?:\d\w*\W+)?{_MONTH}\W+(?:\d\w*\W+)?\d\d+)(?:[T ,].*)?"
    rf"|\d\d?:\d\d(?::\d\d)?(?:{_MERIDIEM})?",
    re.IGNORECASE | re.ASCII,
)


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


def largest_drift(count: int) -> datetime.timedelta:
    """How far a column of so many times can stray, if a sheet adds a step to each for the next.

    One addition to a date of our century is off by at most a third of a microsecond.
    """
    return datetime.timedelta(microseconds=min(max(20_000, count // 3), 400_000))


def digit_shapes(texts: list[str]) -> list[str]:
    """The texts with 9 for each digit, so that a long column comes down to a few forms."""
    if not texts:
        return []
    joined = "\n".join(texts).translate(str.maketrans("012345678", "9" * 9))
    first = joined.partition("\n")[0]
    if len(joined) + 1 == (len(first) + 1) * len(texts) and joined == "\n".join(
        [first] * len(texts)
    ):
        return [first] * len(texts)
    shapes = joined.split("\n")
    return shapes if len(shapes) == len(texts) else [re.sub("[0-8]", "9", text) for text in texts]


def is_date_like(text: str) -> bool:
    """Whether a label that nobody marked has the look of a date or a time."""
    return _UNMARKED.fullmatch(text) is not None


def looks_like_non_iso_dates(labels: Iterable[Label]) -> bool:
    """Whether some of these labels are dates or times whose text does not sort in time order."""
    for label in labels:
        if isinstance(label, str) and not ISO_MOMENT.fullmatch(label) and is_date_like(label):
            date, time = split_moment(label)
            exists = parse_date(date).readings if date else parse_time(time)
            if exists and not re.fullmatch(r"\d{4}-\d\d", label):
                return True
    return False


def date_labels(moment: datetime.date | datetime.time) -> list[str]:
    """The labels that may stand for a Python date, time or datetime, the likeliest first.

    >>> date_labels(datetime.date(2025, 1, 2))[:2]
    ['2025-01-02', '2025-01-02 00:00:00']
    """
    if isinstance(moment, datetime.time):
        is_on_minute = not (moment.second or moment.microsecond)
        return [moment.isoformat(), *([moment.isoformat("minutes")] if is_on_minute else [])]
    if not isinstance(moment, datetime.datetime):
        midnight = datetime.datetime.combine(moment, datetime.time())
        return list(dict.fromkeys([moment.isoformat(), *date_labels(midnight)]))
    zones = [moment] if moment.tzinfo is None else [moment, moment.astimezone(datetime.UTC)]
    precisions = ["auto"] if moment.second or moment.microsecond else ["auto", "minutes"]
    labels = [
        zoned.isoformat(separator, precision)
        for zoned in zones
        for separator in " T"
        for precision in precisions
    ]
    labels += [label.replace("+00:00", "Z") for label in labels]
    if moment.time() == datetime.time():
        labels.append(moment.date().isoformat())
    return list(dict.fromkeys(labels))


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
        if parts and (year == 2 or re.fullmatch(_YEAR, parts[order.index("Y") + 1])):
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
