"""Weighted costs as a heuristic sees them: quick to evaluate, and cut into concave runs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models.arrays import Floats, Ints, is_segment_end, is_segment_start
from nrl.models.piecewise.pieces import Pieces, lexicographic
from nrl.models.tolerances import amount_tolerance, same_price


class WeightedCosts:
    """k costs on closed ranges, each times its weight. Arguments and results are all (k,).

    A *run* is a longest stretch on which a cost is continuous and concave. A tangent lies above
    all its run, and the best amounts are at the ends of runs, which are the *breakpoints* here.
    """

    def __init__(self, pieces: Pieces, weight: Floats) -> None:
        factor = weight[pieces.owner]
        self.pieces = replace(pieces, height=factor * pieces.height, slope=factor * pieces.slope)
        slope, before = self.pieces.slope, np.roll(self.pieces.slope, 1)
        starts = ~(pieces.continues & ((slope <= before) | same_price(slope, before)))
        self.has_bends = not starts.all()
        run = np.cumsum(starts) - 1
        self.run_left = pieces.left[starts][run]  # (pieces,)
        self.run_right = pieces.right[np.roll(starts, -1)][run]
        self._first = np.flatnonzero(is_segment_start(pieces.owner))
        self._last = np.flatnonzero(is_segment_end(pieces.owner))
        self.lower, self.upper = pieces.left[self._first], pieces.right[self._last]
        self._each = np.arange(pieces.size)
        self._right_ends = lexicographic(pieces.owner, pieces.right)
        ends = np.append(self.run_left, self.run_right)
        self._breakpoints = np.unique(lexicographic(np.tile(pieces.owner, 2), ends))

    def locate(self, x: Floats) -> Ints:
        """The lowest piece that holds each amount. In a hole, the piece after it."""
        margin = amount_tolerance(x)
        found = self._right_ends.searchsorted(lexicographic(self._each, x - margin))
        found = following = np.minimum(found, self._last)
        for _ in range(2):  # two pieces can meet at x, with a single point between them
            following = np.minimum(following + 1, self._last)
            holds = self.pieces.left[following] <= x + margin
            is_lower = self.line(following, x) < self.line(found, x)
            found = np.where(holds & is_lower, following, found)
        return found

    def line(self, piece: Ints, x: Floats) -> Floats:
        pieces = self.pieces
        return pieces.height[piece] + pieces.slope[piece] * (x - pieces.left[piece])

    def rounded_up(self, x: Floats) -> tuple[Floats, Floats]:
        """Each amount, or the next one that is in no hole, and the cost there."""
        piece = self.locate(x)
        left = self.pieces.left[piece]
        x = np.where(x < left - amount_tolerance(x), left, x)
        return x, self.line(piece, x)

    def breakpoint_below(self, x: Floats) -> Floats:
        """The nearest breakpoint below each amount, or else the start of the range."""
        place = (
            self._breakpoints.searchsorted(lexicographic(self._each, x - amount_tolerance(x))) - 1
        )
        found = self._breakpoints[np.maximum(place, 0)]
        return np.where(found.real == self._each, found.imag, self.lower)

    def breakpoint_above(self, x: Floats) -> Floats:
        """The nearest breakpoint above each amount, or else the end of the range."""
        place = self._breakpoints.searchsorted(lexicographic(self._each, x + amount_tolerance(x)))
        found = self._breakpoints[np.minimum(place, len(self._breakpoints) - 1)]
        return np.where(found.real == self._each, found.imag, self.upper)
