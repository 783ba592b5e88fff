"""ISO labels, the one form in which a model holds dates and times."""

from __future__ import annotations

import datetime
import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from nrl.models.labels import Label

Moments = NDArray[np.datetime64]

ISO_MOMENT = re.compile(
    r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?)?"
    r"|\d\d:\d\d(?::\d\d)?",
    re.ASCII,
)
NAIVE_ISO_SHAPE = re.compile(r"9999-99-99(?:[T ]99:99(?::99)?)?")  # see `digit_shapes`
_MONTH_OR_WEEK = re.compile(r"(19|20)\d\d-(0[1-9]|1[0-2]|W[0-5]\d)")


def is_iso_date(label: Label) -> bool:
    """Whether it is a date, with or without a time of day."""
    return isinstance(label, str) and label[4:5] == "-" and bool(ISO_MOMENT.fullmatch(label))


def sorts_by_time(label: Label) -> bool:
    """Whether it is a date, a time, a month or a week, in the form whose text is in time order."""
    patterns = (ISO_MOMENT, _MONTH_OR_WEEK)
    return isinstance(label, str) and any(pattern.fullmatch(label) for pattern in patterns)


def iso_moment(text: str) -> datetime.datetime | None:
    with suppress(ValueError):
        return datetime.datetime.fromisoformat(text) if ISO_MOMENT.fullmatch(text) else None
    return None


def iso_texts(moments: Moments) -> list[str]:
    """Moments, (n,), as `2025-01-02 09:30:00`, with a fraction only where there is one."""
    days = moments.astype("M8[D]")
    distinct_days, day_of = np.unique(days.view(np.int64), return_inverse=True)
    distinct_times, time_of = np.unique(
        (moments - days).astype("m8[us]").view(np.int64), return_inverse=True
    )
    dates = np.datetime_as_string(distinct_days.view("M8[D]")).astype(object)
    clocks = np.datetime_as_string(distinct_times.view("M8[us]")).tolist()
    times = np.array([" " + text[11:].removesuffix(".000000") for text in clocks], dtype=object)
    return (dates[day_of] + times[time_of]).tolist()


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
