"""Whether labels that nobody marked `date` look like dates or periods, for warnings and charts."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from nrl.dsl.dates.calendar_names import calendar_kind
from nrl.dsl.dates.iso import ISO_MOMENT
from nrl.dsl.dates.parsing import MERIDIEM, YEAR, parse_date, parse_time, split_moment
from nrl.models.labels import Label

_MONTH = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sept?"
    "|september|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
# Without a mark, only these are taken for dates: `1.2.10` and `20250102` may be part numbers.
_UNMARKED = re.compile(
    rf"(?:[a-z]{{3,9}},? )?(?:{YEAR}[-/.]\d\d?(?:[-/.]\d\d?)?|(?:\d\d?[-/.] ?){{1,2}}{YEAR}"
    rf"|\d\d?/\d\d?/\d\d|(?:\d\w*\W+)?{_MONTH}\W+(?:\d\w*\W+)?\d\d+)(?:[T ,].*)?"
    rf"|\d\d?:\d\d(?::\d\d)?(?:{MERIDIEM})?",
    re.IGNORECASE | re.ASCII,
)
_QUARTER = re.compile(r"(\d{4}\W?)?Q[1-4](\W\d\d+)?")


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


def name_periods(labels: Sequence[str]) -> bool:
    """Whether these labels are months, weekdays, quarters, or dates that are not in ISO form."""
    are_quarters = bool(labels) and all(map(_QUARTER.fullmatch, labels))
    return are_quarters or looks_like_non_iso_dates(labels) or bool(calendar_kind(labels))
