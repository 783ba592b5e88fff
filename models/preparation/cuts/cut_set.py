"""Cut-set inequalities (Magnanti, Mirchandani and Vachani; Bienstock and Günlük).

Premise: a `FlowNetwork`. The edges that lead into a set of nodes must have capacity for all that
the set takes in. Edges that carry both ways must also have it for all that the set sends out. That
row is rounded by the sizes of the bundles.

With two nodes, as in facility location, it says that what is open must cover the whole demand.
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
from nrl.models.preparation.structure.networks import FlowNetwork

_ENUMERATED_NODES = 10  # up to here, every set is tried
_TRIALS = 12  # of contraction in each round, with more noise each, to vary the candidates
_PARENTS, _NEIGHBOURS = 25, 400  # the best sets so far, and how many next to them are tried
_CUTS = 40  # in each round; more are mostly alike, and slow the LP


def detect(structure: Structure, random: np.random.Generator) -> list[Separation]:
    return [_CutSets(each, structure.milp.integer, random).separate for each in structure.networks]


class _CutSets:
    def __init__(self, network: FlowNetwork, integer: Mask, random: np.random.Generator) -> None:
        self.network, self.integer, self.random = network, integer, random
        self.undirected = bool((network.forward & network.backward).any())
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
        violation, divisors = installed.best_roundings(edges, demand)
        self.parents = inside[np.argsort(-violation, kind="stable")[:_PARENTS]]
        chosen = most_violated(violation, _CUTS)
        return installed.cuts(edges[chosen], demand[chosen], divisors[chosen])

    def _candidates(self, installed: Installed) -> Mask:
        """(sets, n): each once. Where direction matters, a set comes with its complement."""
        network, nodes = self.network, self.network.nodes
        if nodes <= _ENUMERATED_NODES:
            sets = (np.arange(1, 2 ** (nodes - 1))[:, None] >> np.arange(nodes)) % 2 == 1
        else:
            parts = contractions(network, installed.count @ installed.size, _TRIALS, self.random)
            # Each merge makes one new part, to which the nodes that it relabels belong.
            moved = (parts[1:] != parts[:-1]).argmax(axis=2)[..., None]
            merged = parts[1:] == np.take_along_axis(parts[1:], moved, axis=2)
            near = neighbours(network, self.parents, _NEIGHBOURS, self.random)
            singles = np.eye(nodes, dtype=bool)
            sets = np.vstack([singles, merged.reshape(-1, nodes), self.parents, near])
            sets ^= sets[:, :1]
            sets = sets[distinct(sets)]
        return sets if self.undirected else np.vstack([sets, ~sets])
