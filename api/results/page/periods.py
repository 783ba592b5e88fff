"""Charts of what runs over periods."""

from __future__ import annotations

import math

import numpy as np

from nrl.models.arrays import Floats, first_occurrences, segment_max, segment_min, segment_sum
from nrl.plots.style import SERIES
from nrl.results.axes import Axis, period_place
from nrl.results.cross_table import distinct_keys, keys_at
from nrl.results.page.chart import LETTER_WIDTH, Chart
from nrl.results.page.figures import label, labels
from nrl.results.page.markup import text
from nrl.results.page.tables import largest

_SIZE = (420, 200)
_MOST_BARS = 60
_MOST_DOTS = 31
_MOST_IN_A_LINE = 200
_BUCKETS = 100  # of a longer series, each of which is drawn by its mean and its range
_LONGEST_PERIOD = 16  # letters: a date with its hour and minute


def period_chart(title: str, axes: list[Axis], values: Floats) -> str:
    """A figure with a series for each key of the other places, or nothing if none has periods."""
    place, values = period_place(axes), np.where(np.isfinite(values), values, np.nan)
    if place is None or not np.nan_to_num(values).any():
        return ""
    periods, others = axes[place], [axis for at, axis in enumerate(axes) if at != place]
    first, series = distinct_keys(others, len(values))
    if len(values) < 2 * len(first):  # most keys have one period, so nothing runs over them
        return ""
    sizes = segment_sum(series, np.abs(np.nan_to_num(values)), len(first))
    used = int(np.count_nonzero(sizes))
    chosen = largest(sizes, min(len(SERIES), used))
    grid = np.full((len(chosen), len(periods.labels)), np.nan)
    for row, number in enumerate(chosen):
        grid[row, periods.position[series == number]] = values[series == number]
    legend = "".join(
        f'<span><i style="background:{colour}"></i>{text(labels(key))}</span> '
        for key, colour in zip(keys_at(others, first[chosen]), SERIES, strict=False)
        if key
    )
    if len(chosen) < used:
        legend += f"(the {len(chosen)} largest of {used:,})"
    if len(periods.labels) > _MOST_IN_A_LINE:
        legend += " A line is the mean over a stretch of periods, and its band the range."
    heading = f"{title}, by {label(periods.heading)}" if periods.heading else title
    return (
        f"<figure><h3>{text(heading)}</h3>{_chart(periods, grid).svg(heading)}"
        f'<figcaption class="legend">{legend}</figcaption></figure>'
    )


def _chart(periods: Axis, grid: Floats) -> Chart:
    """grid: (series, periods), with NaN where a series has no value."""
    count, x = grid.shape[1], np.arange(grid.shape[1], dtype=float)
    heights = min(np.nanmin(grid), 0), max(np.nanmax(grid), 0)
    chart = Chart(_SIZE, (-0.5, count - 0.5), heights)
    longest = min(max(len(str(period)) for period in periods.labels), _LONGEST_PERIOD)
    room = (chart.right - chart.left) / (LETTER_WIDTH * (longest + 1))
    every = _round_step(math.ceil(count / room))
    chart.name_x(x[::every], (label(period, longest) for period in periods.labels[::every]))
    for number, (y, colour) in enumerate(zip(grid, SERIES, strict=False)):
        known = np.flatnonzero(~np.isnan(y))
        if grid.size <= _MOST_BARS:
            width = 0.76 / len(grid)
            chart.bars(x[known] - 0.38 + number * width, y[known], width, colour)
        elif count <= _MOST_IN_A_LINE:
            chart.line(x, y, colour)
            if count <= _MOST_DOTS:
                chart.dots(x[known], y[known], colour, 2)
        else:
            first, bucket = first_occurrences(known * _BUCKETS // count)
            size, counts = len(first), np.bincount(bucket)
            middle = segment_sum(bucket, x[known], size) / counts
            low, high = segment_min(bucket, y[known], size), segment_max(bucket, y[known], size)
            chart.band(middle, low, high, colour)
            chart.line(middle, segment_sum(bucket, y[known], size) / counts, colour)
    return chart


def _round_step(least: int) -> int:
    """How many periods lie between two that are named: a round number, where they are many."""
    power = 10 ** (len(str(least)) - 1)
    return least if least < 10 else power * next(m for m in (1, 2, 5, 10) if power * m >= least)
