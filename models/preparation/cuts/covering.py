"""Rounding the rows that say that some edges of a network must carry some demand."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, segment_sum
from nrl.models.preparation.cuts.rounding import Rounding
from nrl.models.preparation.cuts.separator import Cuts
from nrl.models.sparse import CsrMatrix, Expressions

_DIVISORS = 4  # of the sizes that hold most of a point's capacity
_CLASSES_FOR_TWO_STEPS = 12  # with more, sizes are the links' own, and a second step gains nothing


class Installed:
    """The capacity that a point has on e edges, sorted into z classes of like columns."""

    def __init__(self, capacity: Expressions, integer: Mask, point: Floats) -> None:
        self.capacity, self._integer_columns = capacity, integer
        terms = capacity.terms.keep(point[capacity.terms.indices] > tolerances.ROUNDED_INTEGER)
        value, whole = point[terms.indices], integer[terms.indices]
        # All continuous columns are one class, of size 1, which sorts first.
        sizes, kind = np.unique(np.where(whole, terms.data, 0), return_inverse=True)
        self.integer = sizes > 0  # (z,)
        self.size = np.where(self.integer, sizes, 1)  # (z,)
        value = np.where(whole, value, value * terms.data)
        cells = segment_sum(terms.owner * len(sizes) + kind, value, len(capacity) * len(sizes))
        self.count = cells.reshape(len(capacity), len(sizes))  # (e, z)
        self.bought = self.count @ self.size  # (e,)
        volume = self.count.sum(axis=0) * sizes
        chosen = sizes[np.argsort(-volume, kind="stable")[:_DIVISORS]]
        offered = capacity.terms.data[integer[capacity.terms.indices]]
        self.divisors = np.unique([*chosen[chosen > 0], offered.min(), offered.max()])  # ascending

    def best_roundings(self, edges: Mask, needed: Floats) -> tuple[Floats, Floats]:
        """For b rows "these (b, e) edges buy this (b,) capacity", the most violated rounding.

        Returns its (b,) violation in units of the remainder, and its (b, 2) divisors.
        """
        pairs = self._pairs()
        rounding = Rounding(_positive(needed)[:, None, None], pairs[:, :1], pairs[:, 1:])
        violation, best = self._best(edges, needed, rounding, rounding.of(self.size, self.integer))
        return violation, pairs[best]

    def best_second_roundings(
        self, edges: Mask, needed: Floats, times: Floats
    ) -> tuple[Floats, Floats]:
        """The same, where each rounded row is known to hold (b,) `times` over.

        That is rounded again, by the coefficient of a size, which is the last of (b, 3) divisors.
        """
        triples = np.array([(*pair, size) for pair in self._pairs() for size in self.divisors])
        first = Rounding(_positive(needed)[:, None, None], triples[:, :1], triples[:, 1:2])
        second = first.again(times[:, None, None], triples[:, 2:])
        coefficients = second.of(first.of(self.size, self.integer), self.integer)
        violation, best = self._best(edges, needed, second, coefficients)
        return violation, triples[best]

    def cuts(
        self, edges: Mask, needed: Floats, divisors: Floats, times: Floats | None = None
    ) -> Cuts:
        """Those rows, rounded by their divisors, and divided by their remainders."""
        cut, edge = np.nonzero(edges)
        terms = self.capacity.terms.take(edge)
        at, rounding = cut[terms.owner], Rounding(needed, *divisors[:, :2].T)
        if times is not None:  # edge by edge, since two with one column may be in different rows
            first = rounding.take(at)
            terms = replace(terms, data=first.of(terms.data, self._integer_columns[terms.indices]))
            rounding = rounding.again(times, divisors[:, 2])
        rows = CsrMatrix.of(len(edges), at, terms.indices, terms.data)
        each = rounding.take(rows.owner)
        data = each.of(rows.data, self._integer_columns[rows.indices]) / each.remainder
        return Cuts(replace(rows, data=data), rounding.lower / rounding.remainder)

    def _pairs(self) -> Floats:
        """(p, 2): the coarse and fine divisors to try."""
        pairs = np.array(list(combinations_with_replacement(self.divisors[::-1], 2)))
        is_tried = (pairs[:, 0] == pairs[:, 1]) | (len(self.size) <= _CLASSES_FOR_TWO_STEPS)
        return pairs[is_tried]

    def _best(
        self, edges: Mask, needed: Floats, rounding: Rounding, coefficients: Floats
    ) -> tuple[Floats, Ints]:
        """Each row's greatest violation, and which of its (b, p, z) coefficients have it."""
        covered = np.einsum("bpz,bz->bp", coefficients, edges @ self.count)
        scale = np.sqrt(rounding.remainder * rounding.lower)[..., 0]
        violation = (rounding.lower[..., 0] - covered) / scale
        is_real = needed > tolerances.LEAST_DEMAND
        return np.where(is_real, violation.max(axis=1), -np.inf), violation.argmax(axis=1)


def _positive(needed: Floats) -> Floats:
    """With 1 in place of what is too small to round."""
    return np.where(needed > tolerances.LEAST_DEMAND, needed, 1)
