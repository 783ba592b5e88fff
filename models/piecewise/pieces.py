"""Piecewise-linear functions with jumps and holes, many at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from nrl.models import tolerances
from nrl.models.arrays import (
    Floats,
    Ints,
    Mask,
    enumerate_segments,
    indptr_of,
    is_segment_end,
    is_segment_start,
    segment_any,
    segment_argmin,
    segment_max,
    segment_min,
)
from nrl.models.tolerances import amount_tolerance, same_price


def lexicographic(owner: Ints, x: Floats) -> NDArray[np.complex128]:
    """Pairs (owner, x) as complex numbers, which NumPy sorts and searches lexicographically.

    owner, x: (m,); returns (m,).
    """
    pairs = np.empty(len(owner), dtype=np.complex128)
    pairs.real, pairs.imag = owner, x
    return pairs


@dataclass(frozen=True, eq=False)
class Corners:
    """The breakpoints of functions, in order. Every array is (corners,).

    Two pieces that meet share one corner. A jump or a hole has two, one on each side.
    """

    owner: Ints  # the function that the corner belongs to
    x: Floats
    y: Floats
    before: Ints  # the piece on its left, or its only piece
    after: Ints  # the piece on its right, or its only piece


@dataclass(frozen=True, eq=False)
class Pieces:
    """`size` piecewise-linear functions, as one list of pieces ordered by function and then by x.

    A *piece* is a straight line on an interval. It may be a single point, and a function's first
    and last may run to infinity. Where two pieces share an x at different heights there is a
    *jump*, and the lowest of the pieces that contain x holds. A piece contains its ends unless
    they are marked *open*, which they are only where the function is higher there, or has no value.
    What lies between two pieces is a *hole*, which is outside the domain.

    Here is one function, which rises to 4 at x = 2, jumps to 7, and stays there up to x = 5:

    >>> x, y = np.array([0.0, 2, 2, 5]), np.array([0.0, 4, 7, 7])
    >>> pieces = Pieces.through(1, np.zeros(4, dtype=int), x, y)
    >>> pieces.left, pieces.right, pieces.height, pieces.slope
    (array([0., 2.]), array([2., 5.]), array([0., 7.]), array([2., 0.]))
    >>> pieces.at(np.zeros(4, dtype=int), np.array([1.0, 2, 3, 6])).tolist()
    [2.0, 4.0, 7.0, inf]
    """

    size: int
    owner: Ints  # (pieces,) the function that each piece belongs to, ascending
    left: Floats  # (pieces,) the x at which it starts
    right: Floats  # (pieces,) the x at which it ends
    height: Floats  # (pieces,) its value at the left end, or at x = 0 if it has no left end
    slope: Floats  # (pieces,)
    open_ends: Mask | None = None  # (pieces, 2) which left and right ends are open; None for none

    @staticmethod
    def through(size: int, owner: Ints, x: Floats, y: Floats) -> Pieces:
        """Straight lines between each function's points. A repeated `x` is a jump.

        owner, x, y: (points,), ordered by owner and then by x.
        """
        point = np.arange(len(x))
        following = np.where(is_segment_end(owner), point, point + 1)
        width = x[following] - x
        slope = np.divide(y[following] - y, width, out=np.zeros(len(x)), where=width > 0)
        return Pieces(size, owner, x, x[following], y, slope).tidied()

    @staticmethod
    def stacked(parts: Sequence[Pieces]) -> Pieces:
        """The functions of all parts, numbered in turn."""
        first = indptr_of(np.array([part.size for part in parts], dtype=np.int64))
        arrays = [(p.owner + at, *p.geometry) for p, at in zip(parts, first[:-1], strict=True)]
        nothing = (np.empty(0, np.int64), *[np.empty(0)] * 4)
        found = Pieces(int(first[-1]), *map(np.concatenate, zip(nothing, *arrays, strict=True)))
        if all(part.open_ends is None for part in parts):
            return found
        return found.with_open_ends(
            np.concatenate([part.left_open for part in parts]),
            np.concatenate([part.right_open for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.owner)

    @property
    def geometry(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The arrays that follow `owner` in the constructor."""
        return self.left, self.right, self.height, self.slope

    @property
    def left_open(self) -> Mask:
        return np.zeros(len(self), bool) if self.open_ends is None else self.open_ends[:, 0]

    @property
    def right_open(self) -> Mask:
        return np.zeros(len(self), bool) if self.open_ends is None else self.open_ends[:, 1]

    def with_open_ends(self, left: Mask, right: Mask) -> Pieces:
        """The same pieces, with just these ends open. left, right: (pieces,)."""
        ends = np.column_stack([left, right])
        return replace(self, open_ends=ends if ends.any() else None)

    @property
    def counts(self) -> Ints:
        """The number of pieces of each function: (size,)."""
        return np.bincount(self.owner, minlength=self.size)

    @cached_property
    def end_height(self) -> Floats:
        """Each piece's value at its right end: (pieces,). Mere rounding error becomes 0."""
        end = self.line_at(self.right)
        return np.where(np.abs(end) <= tolerances.FEW_OPERATIONS * np.abs(self.height), 0, end)

    @property
    def start_height(self) -> Floats:
        """Each piece's value at its left end: (pieces,)."""
        return self.line_at(self.left)

    def line_at(self, x: Floats) -> Floats:
        """Each piece's line at its own x, which may be infinite. Both are (pieces,)."""
        anchor = np.where(np.isinf(self.left), 0, self.left)
        return self.height + self.slope * np.where(self.slope == 0, 0, x - anchor)

    @property
    def intercept(self) -> Floats:
        """The value of each piece's line at x = 0: (pieces,). Mere rounding error becomes 0."""
        at_zero = self.line_at(np.zeros(len(self)))
        cancelled = np.abs(at_zero) <= tolerances.FEW_OPERATIONS * np.abs(self.height)
        return np.where(cancelled, 0, at_zero)

    @cached_property
    def touches(self) -> Mask:
        """Which pieces start at the x where the one before ends, with no hole: (pieces,)."""
        adjacent = self.left - np.roll(self.right, 1) <= amount_tolerance(self.left)
        neither_holds = self.left_open & np.roll(self.right_open, 1)
        return ~is_segment_start(self.owner) & adjacent & ~neither_holds

    @cached_property
    def continues(self) -> Mask:
        """Which pieces join the one before with neither hole nor jump: (pieces,)."""
        end = np.roll(self.end_height, 1)
        steepest = np.maximum(np.abs(self.slope), np.abs(np.roll(self.slope, 1)))
        # A steep slope turns the rounding error of x into a difference of heights.
        rounding = tolerances.MANY_OPERATIONS * steepest * np.minimum(np.abs(self.left), 1e20)
        within_rounding = np.abs(self.height - end) <= rounding
        return self.touches & (same_price(self.height, end) | within_rounding)

    @property
    def jumps(self) -> Mask:
        """Which pieces start at a jump: (pieces,)."""
        return self.touches & ~self.continues

    def has_holes(self) -> Mask:
        """Which functions have a hole between two of their pieces: (size,)."""
        return segment_any(self.owner, ~is_segment_start(self.owner) & ~self.touches, self.size)

    def is_convex(self) -> Mask:
        """Which functions are continuous, with slopes that never decrease: (size,)."""
        before = np.roll(self.slope, 1)
        bends_up = self.continues & ((self.slope >= before) | same_price(self.slope, before))
        faults = (~is_segment_start(self.owner) & ~bends_up) | self.left_open | self.right_open
        return (self.counts > 0) & ~segment_any(self.owner, faults, self.size)

    def mirrored(self) -> Pieces:
        """Each piece times -1. That is minus the function wherever it has no jump."""
        return replace(self, height=-self.height, slope=-self.slope)

    def is_convex_on(self, lower: Floats, upper: Floats) -> Mask:
        """Which functions are convex, and defined at both ends of their interval. All (size,)."""
        starts = segment_min(self.owner, self.left, self.size) <= lower + amount_tolerance(lower)
        ends = segment_max(self.owner, self.right, self.size) >= upper - amount_tolerance(upper)
        return self.is_convex() & starts & ends

    def never_falls(self) -> Mask:
        """Which functions are nondecreasing, and have no hole: (size,)."""
        rises = self.continues | (self.touches & (self.height >= np.roll(self.end_height, 1)))
        falls = (self.slope < 0) | (~is_segment_start(self.owner) & ~rises)
        return ~segment_any(self.owner, falls, self.size)

    def lowest(self) -> Floats:
        """Each function's infimum, or infinity if it has no pieces: (size,)."""
        return segment_min(self.owner, np.minimum(self.start_height, self.end_height), self.size)

    def highest(self) -> Floats:
        """Each function's supremum, or -infinity if it has no pieces: (size,)."""
        return segment_max(self.owner, np.maximum(self.start_height, self.end_height), self.size)

    def select(self, chosen: Ints | Mask) -> Pieces:
        """The same functions with only some pieces, given by positions or by a (pieces,) mask."""
        left, right, height, slope = (array[chosen] for array in self.geometry)
        ends = None if self.open_ends is None else self.open_ends[chosen]
        return Pieces(self.size, self.owner[chosen], left, right, height, slope, ends)

    def take(self, kept: Mask) -> Pieces:
        """Only some of the functions, numbered afresh. kept: (size,)."""
        part = self.select(kept[self.owner])
        return replace(part, size=int(kept.sum()), owner=indptr_of(kept)[part.owner])

    def within(self, functions: Ints, lower: Floats, upper: Floats) -> Pieces:
        """k functions, of which number j is functions[j] cut to `lower[j] <= x <= upper[j]`.

        functions, lower, upper: (k,). A function may be chosen more than once.
        """
        low, high = (
            lexicographic(functions, lower - amount_tolerance(lower)),
            lexicographic(functions, upper + amount_tolerance(upper)),
        )
        first = lexicographic(self.owner, self.right).searchsorted(low)
        stop = lexicographic(self.owner, self.left).searchsorted(high, side="right")
        owner, place = enumerate_segments(np.maximum(stop - first, 0))
        found = replace(self.select(first[owner] + place), size=len(functions), owner=owner)
        return found.clipped(lower, upper).tidied()

    def at(self, functions: Ints, x: Floats) -> Floats:
        """The value of functions[j] at x[j], or infinity outside its domain. All (k,)."""
        return self.within(functions, x, x).lowest()

    def clipped(self, lower: Floats, upper: Floats) -> Pieces:
        """Each function cut to its interval. lower, upper: (size,).

        A piece that misses the interval by rounding error alone is kept, as a point, unless it only
        continues one that meets it. One that meets it at an open end alone is not kept.
        """
        lower, upper = lower[self.owner], upper[self.owner]
        meets = (self.right >= lower - amount_tolerance(lower)) & (
            self.left <= upper + amount_tolerance(upper)
        )
        if (meets & ~(overlaps := (self.right >= lower) & (self.left <= upper))).any():
            joined = self.continues & np.roll(overlaps, 1) | np.roll(self.continues & overlaps, -1)
            meets &= overlaps | ~joined
        left, right = np.clip(self.left, lower, upper), np.clip(self.right, lower, upper)
        height = self.line_at(np.where(np.isinf(left), 0, np.clip(left, self.left, self.right)))
        found = Pieces(self.size, self.owner, left, right, height, self.slope)
        if self.open_ends is not None:
            meets &= ~(self.left_open & (upper <= self.left + amount_tolerance(upper)))
            meets &= ~(self.right_open & (lower >= self.right - amount_tolerance(lower)))
            found = found.with_open_ends(
                self.left_open & (lower <= self.left + amount_tolerance(lower)),
                self.right_open & (upper >= self.right - amount_tolerance(upper)),
            )
        return found.select(meets)

    def tidied(self) -> Pieces:
        """The same functions without redundant points, and with collinear neighbours merged."""
        pieces = self._without_redundant_points()
        before = np.roll(pieces.slope, 1)
        straight = pieces.continues & (
            np.abs(pieces.slope - before) <= tolerances.MANY_OPERATIONS * np.abs(before)
        )
        first, last = ~straight, np.roll(~straight, -1)
        merged = replace(pieces.select(first), right=pieces.right[last])
        return merged.with_open_ends(pieces.left_open[first], pieces.right_open[last])

    def _without_redundant_points(self) -> Pieces:
        """Drop each piece that is a single point, unless it is the lowest that holds at its x."""
        width = self.right - self.left
        point = (width <= amount_tolerance(self.left)) & same_price(self.height, self.end_height)
        point &= ~(self.left_open | self.right_open)
        if not point.any():
            return self
        # Of several points at one x, only the lowest can matter.
        run = np.cumsum(~(point & np.roll(point, 1) & self.touches))
        kept = ~point
        kept[np.flatnonzero(point)[segment_argmin(run[point], self.height[point])]] = True
        right, slope = np.where(point, self.left, self.right), np.where(point, 0, self.slope)
        pieces = replace(self, right=right, slope=slope).select(kept)
        # That one is redundant too if a neighbour reaches its x at no greater height.
        steps_up = pieces.continues | (pieces.height > np.roll(pieces.end_height, 1))
        steps_down = pieces.continues | ~steps_up
        covered = pieces.touches & steps_up & ~np.roll(pieces.right_open, 1)
        covered |= np.roll(pieces.touches & steps_down & ~pieces.left_open, -1)
        return pieces.select(~(point[kept] & covered))

    def corners(self) -> Corners:
        """The ends of all pieces, with an end that two pieces share listed once."""
        # These are (2 * pieces,): the left end and the right end of each piece in turn.
        present = np.column_stack([~self.continues, self.right > self.left]).ravel()
        piece = np.repeat(np.arange(len(self)), 2)
        shared = np.column_stack([np.zeros(len(self), bool), np.roll(self.continues, -1)]).ravel()
        return Corners(
            self.owner[piece[present]],
            np.column_stack([self.left, self.right]).ravel()[present],
            np.column_stack([self.start_height, self.end_height]).ravel()[present],
            piece[present],
            np.where(shared, piece + 1, piece)[present],
        )

    def holds_at_corners(self) -> Mask:
        """Which corners the functions take: (corners,). The others they only come near."""
        corners = self.corners()
        breaks_left = (self.jumps | self.left_open)[corners.before]
        breaks_right = (np.roll(self.jumps, -1) | self.right_open)[corners.before]
        is_at_break = np.where(corners.x == self.left[corners.before], breaks_left, breaks_right)
        return same_price(corners.y, self.at(corners.owner, corners.x)) | ~is_at_break
