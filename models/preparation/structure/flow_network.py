"""A graph whose edges have capacity, and the demands that must cross it in each scenario."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, is_segment_start
from nrl.models.sparse import Expressions


@dataclass(frozen=True, eq=False)
class FlowNetwork:
    """n nodes, e edges, and k commodities in s scenarios.

    In every feasible point of the MILP, each commodity has a flow along its scenario's edges, in
    the directions that they allow, whose net inflow at each node lies between `least` and `most`.
    One scenario's flows on an edge, in both directions, add up to no more than its capacity.
    """

    tail: Ints  # (e,)
    head: Ints  # (e,)
    forward: Mask  # (e,): whether flow may go from tail to head
    backward: Mask  # (e,)
    capacity: Expressions  # (e,): positive coefficients, on columns that are at least 0
    least: Floats  # (k, n): finite, where a number beyond all demands stands for infinity
    most: Floats  # (k, n)
    scenario: Ints  # (k,), ascending
    present: Mask  # (s, e): the edges that each scenario has

    @property
    def nodes(self) -> int:
        return self.least.shape[1]

    def demand_into(self, inside: Mask) -> Floats:
        """(sets, s): what must flow into each of these (sets, n) sets of nodes."""
        taken = inside.astype(float) @ self.least.T
        given = -(~inside).astype(float) @ self.most.T
        starts = np.flatnonzero(is_segment_start(self.scenario))
        return np.add.reduceat(np.maximum(np.maximum(taken, given), 0), starts, axis=1)

    def connected_pairs(self) -> tuple[Ints, Ints]:
        """Pairs of nodes that some flow must join: a commodity's only source and each sink."""
        pairs = np.zeros((self.nodes, self.nodes), dtype=bool)
        for least in (self.least, -self.most):
            sources = least < 0
            single = sources.sum(axis=1) == 1
            commodity, sink = np.nonzero(least[single] > tolerances.LEAST_DEMAND)
            pairs[sources[single].argmax(axis=1)[commodity], sink] = True
        tails, heads = np.nonzero(np.triu(pairs | pairs.T, 1))
        return tails, heads
