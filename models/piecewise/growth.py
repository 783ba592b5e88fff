"""Straight lines that bound functions, even those with endlessly many pieces."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, is_segment_end, is_segment_start, segment_min
from nrl.models.piecewise.partition import added
from nrl.models.piecewise.pieces import Pieces


class Minorant(NamedTuple):
    """For k functions, a constant and a line that each never falls below. All are (k,).

    Where there is none, the constant or the intercept is minus infinity.
    """

    constant: Floats
    intercept: Floats
    slope: Floats

    @staticmethod
    def under(pieces: Pieces) -> Minorant:
        """Each function's infimum, and a line lowered until it is below every piece.

        Its slope is that of the chord across the domain, or that of a piece that has no end.
        """
        first, last = is_segment_start(pieces.owner), is_segment_end(pieces.owner)
        left, right = pieces.left[first], pieces.right[last]
        with np.errstate(invalid="ignore", divide="ignore"):
            chord = (pieces.end_height[last] - pieces.start_height[first]) / (right - left)
        slope = np.zeros(pieces.size)
        slope[pieces.owner[first]] = np.select(
            [np.isinf(right) | (left == right), np.isinf(left)],
            [pieces.slope[last], pieces.slope[first]],
            chord,
        )
        lowest = np.where(pieces.counts > 0, [pieces.lowest(), least_above(pieces, slope)], -np.inf)
        return Minorant(lowest[0], lowest[1], slope)

    def take(self, chosen: Ints) -> Minorant:
        return Minorant(*(array[chosen] for array in self))


def least_above(pieces: Pieces, slope: Floats) -> Floats:
    """The infimum of each function minus `slope * x`. slope and the result: (size,)."""
    tilt, least = slope[pieces.owner], np.full(len(pieces), np.inf)
    for x, y in ((pieces.left, pieces.start_height), (pieces.right, pieces.end_height)):
        with np.errstate(invalid="ignore"):
            far = pieces.intercept + times(added(pieces.slope, -tilt), x)
            least = np.minimum(least, np.where(np.isinf(x), far, y - tilt * x))
    return segment_min(pieces.owner, least, pieces.size)


def times(factor: Floats, values: Floats) -> Floats:
    """The products, of which 0 times infinity is 0."""
    return factor * np.where(factor == 0, 0, values)


class Tail(NamedTuple):
    """How k functions go on in one direction. All are (k,).

    With t = x to the right and t = -x to the left, a function has no value for `t > end`, and

        slope * t + low <= f <= slope * t + high    wherever it has one for `t > start`.

    `low` and `high` are infinite where nothing is known. `floor(x / 2)` has the slope 0.5, a low of
    -1 and a high of 0. The operations give the tail of a formula from those of its parts.
    """

    start: Floats
    end: Floats
    slope: Floats
    low: Floats
    high: Floats

    @staticmethod
    def line(intercept: Floats, slope: Floats) -> Tail:
        """An intercept of NaN says that the function has no value at all."""
        void, everywhere = np.isnan(intercept), np.full(len(slope), -np.inf)
        level = np.where(void, 0, intercept)
        return Tail(everywhere, np.where(void, -np.inf, np.inf), slope, level, level)

    @staticmethod
    def above(minorant: Minorant, side: int, end: Floats) -> Tail:
        """Of functions of which only a minorant and the end are known."""
        sloped, everywhere = np.isfinite(minorant.intercept), np.full(len(end), -np.inf)
        low = np.where(sloped, minorant.intercept, minorant.constant)
        return Tail(everywhere, end, np.where(sloped, side * minorant.slope, 0), low, -everywhere)

    @staticmethod
    def of_pieces(pieces: Pieces, side: int) -> Tail:
        """The outermost piece of each function, which must have one."""
        if side > 0:
            outer = pieces.select(is_segment_end(pieces.owner))
            start, end = outer.left, outer.right
        else:
            outer = pieces.select(is_segment_start(pieces.owner))
            start, end = -outer.right, -outer.left
        return Tail(start, end, side * outer.slope, outer.intercept, outer.intercept)

    @staticmethod
    def gathered(parts: Sequence[Tail], functions: Sequence[Ints]) -> Tail:
        """The functions of all parts. `functions` gives their new numbers, each from 0 once."""
        joined = Tail(*map(np.concatenate, zip(*parts, strict=True)))
        return joined.take(np.argsort(np.concatenate(functions)))

    def take(self, functions: Ints) -> Tail:
        return Tail(*(array[functions] for array in self))

    def where(self, kept: Mask, other: Tail) -> Tail:
        return Tail(*np.where(kept, self, other))

    @property
    def is_constant(self) -> Mask:
        return (self.slope == 0) & (self.low == self.high)

    def scaled(self, factor: Floats) -> Tail:
        low, high = np.sort([times(factor, self.low), times(factor, self.high)], axis=0)
        return Tail(self.start, self.end, factor * self.slope, low, high)

    def negated(self) -> Tail:
        return Tail(self.start, self.end, -self.slope, -self.high, -self.low)

    def between(self, low: Floats | float, high: Floats | float) -> Tail:
        """Of functions with the same domain that stay between these constants."""
        zero = np.zeros(len(self.slope))
        return Tail(self.start, self.end, zero, zero + low, zero + high)

    def within(self, other: Tail) -> Tail:
        """The same lines, only where the other's hold too and it has a value."""
        start, end = np.maximum(self.start, other.start), np.minimum(self.end, other.end)
        return self._replace(start=start, end=end)

    def passes(self, level: Floats | float) -> Floats:
        """A t beyond which each function is above its level, or infinity if none is known."""
        with np.errstate(invalid="ignore", divide="ignore"):
            rises = (self.slope > 0) & (self.low > -np.inf)
            crossing = np.where(rises, (level - self.low) / self.slope, np.inf)
        above = (self.slope == 0) & (self.low > level)
        return np.maximum(self.start, np.where(above, -np.inf, crossing))

    def plus(self, other: Tail) -> Tail:
        slope, low, high = (
            added(self.slope, other.slope),
            self.low + other.low,
            self.high + other.high,
        )
        return Tail(self.start, self.end, slope, low, high).within(other)

    def product(self, other: Tail) -> Tail:
        found = self.between(-np.inf, np.inf)
        for factor, rest in ((self, other), (other, self)):
            constant = np.where(factor.is_constant, factor.low, 0)
            found = rest.scaled(constant).where(factor.is_constant, found)
        return found.within(self).within(other)

    def maximum(self, other: Tail) -> Tail:
        steeper = self.where(self.slope >= other.slope, other)
        parallel = self.slope == other.slope
        found = steeper._replace(
            start=np.where(parallel, steeper.start, np.maximum(steeper.start, 0)),
            low=np.where(parallel, np.maximum(self.low, other.low), steeper.low),
            high=np.maximum(self.high, other.high),
        )
        for top, rest in ((self, other), (other, self)):
            leads = top.plus(rest.negated()).passes(0.0)
            found = top._replace(start=leads).where(leads < np.inf, found)
        return found.within(self).within(other)

    def signs(self) -> Tail:
        """Of -1, 0 or 1."""
        zero = self.is_constant & (self.low == 0)
        found = self.between(0, 0).where(zero, self.between(-1, 1))
        for sign, signed in ((1, self), (-1, self.negated())):
            start = signed.passes(0.0)
            found = self.between(sign, sign)._replace(start=start).where(start < np.inf, found)
        return found

    def floored(self) -> Tail:
        return self._replace(low=self.low - 1)

    def choose(self, then: Tail, otherwise: Tail) -> Tail:
        """`then` where this condition is not 0."""
        parallel = then.slope == otherwise.slope
        either = Tail(
            np.maximum(np.maximum(then.start, otherwise.start), np.where(parallel, -np.inf, 0)),
            np.maximum(then.end, otherwise.end),
            np.minimum(then.slope, otherwise.slope),
            np.minimum(then.low, otherwise.low),
            np.where(parallel, np.maximum(then.high, otherwise.high), np.inf),
        )
        taken = then.where(self.low != 0, otherwise)
        taken = taken._replace(end=np.maximum(taken.end, self.start))
        return taken.where(self.is_constant, either).within(self)

    def through(self, outer: Tail, otherwise: Tail) -> Tail:
        """The outer function of this one, where this one grows without end. Else `otherwise`."""
        grows = (self.slope > 0) & (self.low > -np.inf)
        inner = self.scaled(outer.slope)
        start, end = self.passes(outer.start), np.minimum(self.end, self.passes(outer.end))
        found = Tail(start, end, inner.slope, inner.low + outer.low, inner.high + outer.high)
        return found.where(grows, otherwise)
