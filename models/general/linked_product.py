"""`result = p * a`, or `a / p`, where `p` holds only parameters that a host model supplies.

The host may give `p` any value at any time, so no row can state this. It gets one free column,
in whose place a Pyomo block puts the product itself. That is linear for the host.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.general.expression import ExpressionFamily
from nrl.models.ir.draft import Draft, DraftWriter
from nrl.models.ir.general import Intervals, Monotonicity, Presolved

# Each constraint has two arguments, in this order.
_FACTOR, _AMOUNT = slice(0, None, 2), slice(1, None, 2)


@dataclass(frozen=True, eq=False)
class LinkedProduct(ExpressionFamily):
    divides: Mask  # (n,)

    def evaluate(self, chosen: Ints, values: Floats) -> Floats:
        factor, amount = values[_FACTOR], values[_AMOUNT]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.divides, amount / factor, amount * factor)[chosen]

    def bound(self, chosen: Ints, ranges: Intervals) -> Intervals:
        """A mutable parameter has no bounds, so this says something only of links to numbers."""
        with np.errstate(invalid="ignore"):
            corners = np.array([p * a for p in self._scales(ranges) for a in ranges.take(_AMOUNT)])
        corners[np.isnan(corners)] = 0  # 0 times an open end
        return Intervals(corners.min(axis=0), corners.max(axis=0)).take(chosen)

    def monotonicity(self, ranges: Intervals) -> Monotonicity:
        (least, most), found = self._scales(ranges), np.zeros((2, len(self.owner)), dtype=bool)
        found[:, _AMOUNT] = least >= 0, most <= 0
        return Monotonicity(*found)

    def _scales(self, ranges: Intervals) -> Intervals:
        """(n,): what holds the number that each amount is multiplied by."""
        lower, upper = ranges.take(_FACTOR)
        is_signed = (lower > 0) | (upper < 0)
        with np.errstate(divide="ignore"):
            least = np.where(is_signed, 1 / upper, -np.inf)
            most = np.where(is_signed, 1 / lower, np.inf)
        return Intervals(np.where(self.divides, least, lower), np.where(self.divides, most, upper))

    def lower_into(self, draft: Draft, context: Presolved) -> None:
        writer = DraftWriter(draft, self.origin, context.results)
        writer.define(writer.each, writer.columns("linked", writer.each, -np.inf, np.inf), 1)
