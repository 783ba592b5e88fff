"""The frame of a small chart in SVG: scales, grid lines and the labels of both axes.

The page draws its own SVG, which takes a millisecond and a kilobyte for each chart.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from nrl.models.arrays import Floats, round_significant
from nrl.plots.outline import Outline
from nrl.plots.style import FAINT, INK
from nrl.results.page.figures import figures
from nrl.results.page.markup import text

LETTER_WIDTH = 6.6  # of the charts' 12 px text, on average
_TOP, _BOTTOM, _RIGHT = 10, 24, 14
_STEPS = 4  # that an axis has, about


def round_ticks(low: float, high: float) -> Floats:
    """Evenly spaced round numbers, from at most `low` to at least `high`.

    >>> round_ticks(0, 87).tolist()
    [0.0, 20.0, 40.0, 60.0, 80.0, 100.0]
    """
    width = (high - low) or abs(high) or 1.0
    power = 10.0 ** math.floor(math.log10(width / _STEPS))
    step = next(power * m for m in (1, 2, 2.5, 5, 10) if (_STEPS + 1) * power * m > 1.1 * width)
    first = math.floor(low / step)
    return round_significant(step * np.arange(first, max(math.ceil(high / step), first + 1) + 1))


def svg(width: float, height: float, description: str, marks: Iterable[str]) -> str:
    return (
        f'<svg viewBox="0 0 {width:.0f} {height:.0f}" role="img" aria-label="{text(description)}">'
        f"{''.join(marks)}</svg>"
    )


def svg_text(x: float, y: float, words: str, anchor: str = "middle", kind: str = "") -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} class="{kind}">{text(words)}</text>'


class Chart:
    """Takes marks in the data's units. `x_range` is its width, and `y_range` what it must show."""

    def __init__(
        self, size: tuple[int, int], x_range: tuple[float, float], y_range: tuple[float, float]
    ) -> None:
        self.width, self.height = size
        ticks = round_ticks(*y_range)
        names = _tick_names(ticks)
        self.left = 10 + LETTER_WIDTH * max(map(len, names))
        self.right = self.width - _RIGHT
        self._x_range, self._y_range = x_range, (ticks[0], ticks[-1])
        self.marks: list[str] = []
        for tick, name, y in zip(ticks, names, self.y(ticks), strict=True):
            kind = "rule" if tick else "baseline"
            self.marks.append(f'<path class="{kind}" d="M{self.left:.1f} {y:.1f}H{self.right}"/>')
            self.marks.append(svg_text(self.left - 6, y + 4, name, "end"))

    def x(self, values: ArrayLike) -> Floats:
        return np.interp(np.asarray(values, float), self._x_range, (self.left, self.right))

    def y(self, values: ArrayLike) -> Floats:
        return np.interp(np.asarray(values, float), self._y_range, (self.height - _BOTTOM, _TOP))

    def name_x(self, values: ArrayLike, names: Iterable[str]) -> None:
        for x, name in zip(self.x(values), names, strict=True):
            half = LETTER_WIDTH * len(name) / 2
            self.marks.append(svg_text(np.clip(x, half, self.width - half), self.height - 6, name))

    def number_x(self) -> None:
        ticks = round_ticks(*self._x_range)
        ticks = ticks[(ticks >= self._x_range[0]) & (ticks <= self._x_range[1])]
        self.name_x(ticks, _tick_names(ticks))

    def line(self, x: Floats, y: Floats, colour: str, kind: str = "line") -> None:
        """Through the points, with a gap wherever y is not finite."""
        is_drawn = np.isfinite(y)
        moves = np.where(np.append(False, is_drawn[:-1]), "L", "M")[is_drawn]
        points = zip(moves, self.x(x[is_drawn]), self.y(y[is_drawn]), strict=True)
        path = "".join(f"{move}{across:.1f} {down:.1f}" for move, across, down in points)
        self.marks.append(f'<path class="{kind}" stroke="{colour}" d="{path}"/>')

    def curve(self, curve: Outline) -> None:
        for start, stop in self.x(curve.holes).T:
            box = f"M{start:.1f} {_TOP}H{stop:.1f}V{self.height - _BOTTOM}H{start:.1f}z"
            self.marks.insert(0, f'<path class="hole" fill="{FAINT}" opacity=".6" d="{box}"/>')
        self.line(curve.risers[0], curve.risers[1], INK, "riser")
        self.line(curve.line[0], curve.line[1], INK)
        # An end is a round stroke of no length. An open one is white inside.
        for (x, y), colour, width in (
            (curve.open_ends, INK, 4.5),
            (curve.open_ends, "white", 2.5),
            (curve.closed_ends, INK, 2 if curve.is_dense else 3.5),
        ):
            path = "".join(map("M{:.1f} {:.1f}h0".format, self.x(x), self.y(y)))
            paint = f'stroke="{colour}" stroke-width="{width}"'
            self.marks.append(f'<path class="end" {paint} d="{path}"/>')

    def band(self, x: Floats, low: Floats, high: Floats, colour: str) -> None:
        points = zip(self.x(np.append(x, x[::-1])), self.y(np.append(low, high[::-1])), strict=True)
        outline = "L".join(f"{across:.1f} {down:.1f}" for across, down in points)
        self.marks.append(f'<path class="band" fill="{colour}" d="M{outline}z"/>')

    def dots(self, x: Floats, y: Floats, colour: str, radius: float, fill: str = "") -> None:
        paint = f'r="{radius}" stroke="{colour}" fill="{fill or colour}"'
        for across, down in zip(self.x(x), self.y(y), strict=True):
            self.marks.append(f'<circle cx="{across:.1f}" cy="{down:.1f}" {paint}/>')

    def bars(self, x: Floats, y: Floats, width: float, colour: str) -> None:
        """From the baseline. `width` is in the units of x, and each bar starts at its x."""
        base = self.y(0)
        for start, stop, top in zip(self.x(x), self.x(x + width), self.y(y), strict=True):
            outline = f"M{start:.1f} {base:.1f}V{top:.1f}H{stop:.1f}V{base:.1f}z"
            self.marks.append(f'<path fill="{colour}" d="{outline}"/>')

    def svg(self, description: str) -> str:
        return svg(self.width, self.height, description, self.marks)


def _tick_names(ticks: Floats) -> list[str]:
    """With as many digits as tell them apart."""
    names = figures(ticks)
    if len(set(names)) < len(names) or any("." in name for name in names):
        return [f"{tick + 0.0:,.12g}" for tick in ticks]
    return names
