"""Kortanek, Lee and Polak's reduction (Proposition 2), with no bounds asked of the user.

A convex cost has a row for each piece, and only those near its argument bind. So start with a
few. Each optimum of the smaller program is a bound; one that violates no row is the answer.
"""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Floats, Ints, segment_argmin
from nrl.models.ir.milp import Milp

# A search cannot resume as a linear program can, so a round of it is dear. Before each, every
# cost gains this many rows on each side of its argument, where the next optimum tends to fall.
_NEIGHBOURS = 4


class RowGenerator:
    def __init__(self, milp: Milp) -> None:
        self.loaded: Ints | None = None  # the rows that the solver has, in its order; None for all
        if milp.lazy is not None:
            self.loaded = np.flatnonzero(milp.lazy < 0)
            self._rows = np.flatnonzero(milp.lazy >= 0)
            self._group, self._lower = milp.lazy[self._rows], milp.row_lower[self._rows]
            self._matrix = milp.matrix.take(self._rows)
            self._waiting = np.ones(len(self._rows), dtype=bool)

    def take_violated(self, point: Floats, tolerance: float) -> Ints:
        """Each group's most violated row. What is taken counts as loaded from then on."""
        if self.loaded is None:
            return np.empty(0, dtype=np.int64)
        surplus = self._matrix.dot(point) - self._lower
        violated = np.flatnonzero(self._waiting & (surplus < -tolerance))
        return self._take(violated[segment_argmin(self._group[violated], surplus[violated])])

    def take_nearby(self, point: Floats) -> Ints:
        """Each group's tightest row and its neighbours."""
        tightest = segment_argmin(self._group, self._matrix.dot(point) - self._lower)[:, None]
        near = np.clip(tightest + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), 0, len(self._rows) - 1)
        return self._take(near[self._waiting[near] & (self._group[near] == self._group[tightest])])

    def _take(self, chosen: Ints) -> Ints:
        assert self.loaded is not None
        chosen = np.unique(chosen)
        self._waiting[chosen] = False
        self.loaded = np.append(self.loaded, self._rows[chosen])
        return self._rows[chosen]
