"""The labels of a workbook's or a frame's own dates and times, in a column with no `date` mark."""

from __future__ import annotations

import datetime
import re

from nrl.dsl.cells.cell import Cells, FractionalTime, ZonedMidnight, as_cell, strings
from nrl.dsl.dates.clocks import clock_text, largest_drift

_ENOUGH_TIMES = 10  # with fewer, true fractions may all lie close to whole seconds by chance
_CLOCK = re.compile(r"(\d+):(\d\d):(\d\d\.\d+)(\S*)$")
_ZONED = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:[\d.]+[+-][\d:]+")


def without_drift(cells: Cells) -> Cells:
    """The times rounded to seconds, if their fractions are what adding up in a sheet leaves."""
    if FractionalTime not in set(map(type, cells.values)):
        return cells
    unit = 1 if len(cells.values) >= _ENOUGH_TIMES else 60
    drift = largest_drift(len(cells.values)).total_seconds()
    values = list(cells.values)
    for place, cell in enumerate(values):
        if isinstance(cell, FractionalTime) and (clock := _CLOCK.search(cell)):
            seconds = float(clock[3])
            whole = unit * round(seconds / unit)
            if abs(seconds - whole) > drift:
                return cells
            time = datetime.timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=whole)
            if date := cell[: clock.start()]:
                midnight = datetime.datetime.fromisoformat(f"{date}00:00{clock[4]}")
                if midnight.date() < datetime.date.max:
                    values[place] = as_cell(midnight + time)
            else:
                values[place] = clock_text(time, len(clock[1])) + clock[4]
    return cells.with_values(values)


def with_midnights(cells: Cells) -> tuple[Cells, dict[str, str]]:
    """The cells with each midnight in a time zone as its label, and the moments of those labels.

    In a column of days, the label is the date. Among other hours it is the whole moment, since
    one date would stand for different moments in two zones.
    """
    if ZonedMidnight not in set(map(type, cells.values)):
        return cells, {}
    moments = [str(cell) for cell in cells.values if isinstance(cell, ZonedMidnight)]
    dates = {moment[:10]: moment for moment in moments}
    has_hours = sum(bool(_ZONED.fullmatch(text)) for text in strings(cells.values)) > len(dates)
    if has_hours:
        return cells, {moment: moment for moment in moments}
    values = [cell[:10] if isinstance(cell, ZonedMidnight) else cell for cell in cells.values]
    return cells.with_values(values), dates
