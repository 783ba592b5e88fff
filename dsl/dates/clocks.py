"""Times as a spreadsheet holds them: hours past the end of the day, and the drift of its sums."""

from __future__ import annotations

import datetime

from nrl.dsl.cells.cell import FractionalTime


def clock_text(time: datetime.timedelta, hour_digits: int = 1) -> str:
    """A time since midnight, whose hours go on past the end of the day.

    >>> clock_text(datetime.timedelta(days=1))
    '24:00:00'
    """
    minutes, seconds = divmod(time // datetime.timedelta(seconds=1), 60)
    text = f"{minutes // 60:0{hour_digits}}:{minutes % 60:02}:{seconds:02}"
    return FractionalTime(f"{text}.{time.microseconds:06}") if time.microseconds else text


def largest_drift(count: int) -> datetime.timedelta:
    """How far a column of so many times can stray, if a sheet adds a step to each for the next.

    One addition to a date of our century is off by at most a third of a microsecond.
    """
    return datetime.timedelta(microseconds=min(max(20_000, count // 3), 400_000))
