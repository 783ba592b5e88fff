"""How the page of a study opens: with the summary, and the performance profile."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from nrl.compare.run import Run, contender_names
from nrl.compare.summary import NODES_SHIFT, SECONDS_SHIFT, performance_ratios
from nrl.compare.table import name_columns, summary_table
from nrl.models.arrays import Floats
from nrl.plots.style import SERIES
from nrl.results.page.chart import Chart
from nrl.results.page.markup import section, text
from nrl.results.page.tables import table

_SIZE = (900, 320)
_MOST_TICKS = 10
_MARGIN = 1.04  # of the width, so that the last step shows
_STROKES = ("line", "line dashed", "line dotted")  # for when the colours run out


def summary_section(runs: Sequence[Run]) -> str:
    about = (
        "A win is the least time among the solved runs of one scenario and seed. Seconds and nodes "
        f"are geometric means, shifted by {SECONDS_SHIFT:g} s and by {NODES_SHIFT:g} nodes, and an "
        "unsolved run counts as the time limit. The last column is the mean gap of the unsolved."
    )
    headers, rows, _ = summary_table(runs)
    return section("Summary", about, [table(headers, rows, name_columns(headers))], "")


def profile_section(runs: Sequence[Run]) -> str:
    about = (
        "The percentage of its runs that each solved within so many times the least time for that "
        "scenario and seed (Dolan and Moré). Higher is better."
    )
    names = contender_names(runs)
    doublings = {name: np.sort(np.log2(own)) for name, own in performance_ratios(runs).items()}
    last = max(math.ceil(own[np.isfinite(own)].max(initial=1)) for own in doublings.values())
    chart, legend = Chart(_SIZE, (0, _MARGIN * last), (0, 100)), ""
    ticks = range(0, last + 1, math.ceil(last / _MOST_TICKS))
    chart.name_x(ticks, (f"{2**tick:,}×" for tick in ticks))
    for at, (name, own) in enumerate(doublings.items()):
        colour, kind = SERIES[at % len(SERIES)], _STROKES[at // len(SERIES) % len(_STROKES)]
        chart.line(*_steps(own, _MARGIN * last), colour, kind)
        stroke = f'<path class="{kind}" stroke="{colour}" d="M1 5H27"/>'
        legend += f'<span><svg width="32" height="10">{stroke}</svg>{text(names[name])}</span>'
    caption = f'<figcaption class="legend">{legend}</figcaption>'
    figure = f"<figure>{chart.svg('Performance profile')}{caption}</figure>"
    return section("Performance profile", about, [figure], "")


def _steps(ascending: Floats, end: float) -> tuple[Floats, Floats]:
    """The corners of the distribution function, in percent, from 0 to `end`."""
    x = np.unique(np.append(0, ascending[np.isfinite(ascending)]))
    y = 100 * np.searchsorted(ascending, x, side="right") / len(ascending)
    return np.append(np.repeat(x, 2)[1:], end), np.repeat(y, 2)
