"""Cut-set inequalities (Magnanti, Mirchandani and Vachani; Bienstock and Günlük).

Premise: a `FlowNetwork`. The edges that lead into a set of nodes must have capacity for all that
the set takes in. Edges that carry both ways must also have it for all that the set sends out. That
row is rounded by the sizes of the bundles.

With two nodes, as in facility location, it says that what is open must cover the whole demand.

Each scenario has such a row, over its own edges. If any one of k edges may fail, the k rounded rows
add up to k - 1 times the row of all edges, which is rounded again.
"""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Floats, Mask
from nrl.models.preparation.cuts.contraction import (
    contractions,
    distinct,
    most_violated,
    neighbours,
)
from nrl.models.preparation.cuts.covering import Installed
from nrl.models.preparation.cuts.separator import Cuts, Separation
from nrl.models.preparation.structure.findings import Structure
from nrl.models.preparation.structure.flow_network import FlowNetwork

_ENUMERATED_NODES = 10  # up to here, every set is tried
_TRIALS = 12  # of contraction in each round, with more noise each, to vary the candidates
_PARENTS, _NEIGHBOURS = 25, 400  # the best sets so far, and how many next to them are tried
_MOST_EFFORT = 5  # times as many of these: each scenario slows the LP, so it pays to look longer
_SCENARIOS = 2  # for each set, those with the least capacity to spare
_CUTS = 40  # in each round; more are mostly alike, and slow the LP


def detect(structure: Structure, random: np.random.Generator) -> list[Separation]:
    return [_CutSets(each, structure.milp.integer, random).separate for each in structure.networks]


class _CutSets:
    def __init__(self, network: FlowNetwork, integer: Mask, random: np.random.Generator) -> None:
        self.network, self.integer, self.random = network, integer, random
        self.undirected = bool((network.forward & network.backward).any())
        self.effort = min(len(network.present), _MOST_EFFORT)
        self.parents = np.eye(network.nodes, dtype=bool)

    def separate(self, point: Floats) -> Cuts:
        network = self.network
        installed = Installed(network.capacity, self.integer, point)
        inside = self._candidates(installed)
        enters = ~inside[:, network.tail] & inside[:, network.head]
        leaves = inside[:, network.tail] & ~inside[:, network.head]
        demand = network.demand_into(inside)
        if self.undirected:
            edges, demand = enters | leaves, demand + network.demand_into(~inside)
        else:
            edges = enters & network.forward | leaves & network.backward
        needed = demand - (edges * network.capacity.constants) @ network.present.T  # (sets, s)
        spare = (edges * installed.bought) @ network.present.T - needed
        tightest = np.argsort(spare, axis=1, kind="stable")[:, :_SCENARIOS]
        rows = (edges[:, None] & network.present[tightest]).reshape(-1, len(network.tail))
        wanted = np.take_along_axis(needed, tightest, axis=1).ravel()
        violation, divisors = installed.best_roundings(rows, wanted)
        chosen = most_violated(violation, _CUTS)
        cuts = installed.cuts(rows[chosen], wanted[chosen], divisors[chosen])
        violation = violation.reshape(tightest.shape).max(axis=1)
        if not network.present.all():
            summed, deeper = self._over_failures(installed, edges, needed)
            cuts, violation = Cuts.stacked([cuts, summed]), np.maximum(violation, deeper)
        self.parents = inside[np.argsort(-violation, kind="stable")[: self.effort * _PARENTS]]
        return cuts

    def _over_failures(
        self, installed: Installed, edges: Mask, needed: Floats
    ) -> tuple[Cuts, Floats]:
        """Sums over the scenarios that lack some of a set's edges, and each set's violation."""
        present = self.network.present.astype(float)
        fails = edges @ (1 - present.T) > 0  # (sets, s)
        repeats = (fails @ present * edges).max(axis=1)  # the most rows that an edge stands in
        needed = np.where(repeats > 0, np.where(fails, needed, np.inf).min(axis=1), 0)
        times = np.maximum(fails.sum(axis=1) / np.maximum(repeats, 1), 1)
        violation, divisors = installed.best_second_roundings(edges, needed, times)
        chosen = most_violated(violation, _CUTS)
        return installed.cuts(
            edges[chosen], needed[chosen], divisors[chosen], times[chosen]
        ), violation

    def _candidates(self, installed: Installed) -> Mask:
        """(sets, n): each once. Where direction matters, a set comes with its complement."""
        network, nodes = self.network, self.network.nodes
        if nodes <= _ENUMERATED_NODES:
            sets = (np.arange(1, 2 ** (nodes - 1))[:, None] >> np.arange(nodes)) % 2 == 1
        else:
            parts = contractions(network, installed.bought, self.effort * _TRIALS, self.random)
            # Each merge makes one new part, to which the nodes that it relabels belong.
            moved = (parts[1:] != parts[:-1]).argmax(axis=2)[..., None]
            merged = parts[1:] == np.take_along_axis(parts[1:], moved, axis=2)
            near = neighbours(network, self.parents, self.effort * _NEIGHBOURS, self.random)
            singles = np.eye(nodes, dtype=bool)
            sets = np.vstack([singles, merged.reshape(-1, nodes), self.parents, near])
            sets ^= sets[:, :1]
            sets = sets[distinct(sets)]
        return sets if self.undirected else np.vstack([sets, ~sets])
