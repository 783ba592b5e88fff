"""Connectivity inequalities (Chopra; Barahona), over a partition of a `FlowNetwork`'s nodes.

If demands join p parts into c groups, then at least p - c links between the parts carry something,
and so at least p - c bundles are bought. Premise: a link has no capacity unless an integer buys
it. Any other link counts as bought.
"""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Floats, Mask, segment_any
from nrl.models.preparation.cuts.contraction import (
    contractions,
    distinct,
    most_violated,
    neighbours,
)
from nrl.models.preparation.cuts.separator import Cuts, Separation
from nrl.models.preparation.structure.components import connected_components
from nrl.models.preparation.structure.findings import Structure
from nrl.models.preparation.structure.flow_network import FlowNetwork
from nrl.models.sparse import CsrMatrix

_TRIALS = 16  # of contraction in each round, with more noise each, to vary the candidates
_PARENTS, _NEIGHBOURS = 20, 300  # the best partitions so far, and how many next to them are tried
_CUTS = 30  # in each round; more are mostly alike, and slow the LP


def detect(structure: Structure, random: np.random.Generator) -> list[Separation]:
    found = [_Connectivity(each, structure.milp.integer, random) for each in structure.networks]
    return [each.separate for each in found if each.can_bind]


class _Connectivity:
    """Edges between the same two nodes are one *link*, and an integer counts once for each link."""

    def __init__(self, network: FlowNetwork, integer: Mask, random: np.random.Generator) -> None:
        self.network, self.random = network, random
        ends = np.sort([network.tail, network.head], axis=0)
        (self.tail, self.head), link = np.unique(ends, axis=1, return_inverse=True)
        self.link = link.ravel()  # NumPy 2.0.0 gives it two axes
        terms, links = network.capacity.terms, len(self.tail)
        self.is_free = segment_any(self.link, network.capacity.constants > 0, links)
        self.is_free |= segment_any(self.link[terms.owner], ~integer[terms.indices], links)
        bought = CsrMatrix.of(links, self.link[terms.owner], terms.indices, terms.data)
        bought = bought.keep(~self.is_free[bought.owner])
        self.bought = CsrMatrix(bought.indptr, bought.indices, np.ones(len(bought.data)))
        # A forest over the groups of nodes that demands join says as much as all their pairs.
        group = connected_components(network.nodes, *network.connected_pairs())
        self.joined = np.flatnonzero(group != np.arange(network.nodes))
        self.joined_to = group[self.joined]
        self.can_bind = len(self.joined) > 1 and not self.is_free.all()
        self.parents = np.empty((0, network.nodes), dtype=np.int16)

    def separate(self, point: Floats) -> Cuts:
        network, nodes = self.network, self.network.nodes
        count = self.bought.dot(point) + self.is_free
        weight = (count / np.bincount(self.link))[self.link]
        parts = contractions(network, weight, _TRIALS, self.random).reshape(-1, nodes)
        near = neighbours(network, self.parents, _NEIGHBOURS, self.random)
        parts = np.vstack([parts, self.parents, near])
        crossing = parts[:, self.tail] != parts[:, self.head]
        once = distinct(crossing)
        parts, crossing = parts[once], crossing[once]
        # In the graph of all partitions' parts, each merge that demands force needs one link.
        offset = nodes * np.arange(len(parts))[:, None]
        ends = ((parts[:, side] + offset).ravel() for side in (self.joined, self.joined_to))
        label = connected_components(parts.size, *ends)
        needed = (label != np.arange(parts.size)).reshape(parts.shape).sum(axis=1)
        violation = (needed - crossing @ count) / np.sqrt(np.maximum(crossing.sum(axis=1), 1))
        self.parents = parts[np.argsort(-violation, kind="stable")[:_PARENTS]]
        chosen = most_violated(violation, _CUTS)
        cut, link = np.nonzero(crossing[chosen])
        terms = self.bought.take(link)
        matrix = CsrMatrix.of(len(chosen), cut[terms.owner], terms.indices, terms.data)
        return Cuts(matrix, needed[chosen] - (crossing[chosen] & self.is_free).sum(axis=1) + 0.0)
