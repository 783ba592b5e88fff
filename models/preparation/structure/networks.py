"""Networks: a graph whose edges are capacity rows, and the demands that must cross it.

The graph is guessed, from the matrix or from keys. Then every arc of every commodity is checked
against it, and a commodity with an arc that does not fit is left out. So a bad guess loses cuts,
and cannot make one false.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, segment_any, segment_min, segment_sum
from nrl.models.ir.general import Intervals
from nrl.models.ir.milp import Milp
from nrl.models.preparation.structure.capacity_rows import CapacityRows
from nrl.models.preparation.structure.commodities import Commodities
from nrl.models.preparation.structure.components import connected_components
from nrl.models.preparation.structure.embedding import Embedding, Loads, by_arcs, by_routes
from nrl.models.sparse import Expressions

_MOST_NETWORKS = 6  # such as one for each period or scenario
_MOST_NODES, _MOST_EDGES = 200, 2_000  # separation takes the cube of the nodes


@dataclass(frozen=True, eq=False)
class FlowNetwork:
    """n nodes, e edges and k commodities.

    In every feasible point of the MILP, each commodity has a flow along the edges, in the
    directions that they allow, whose net inflow at each node lies between `least` and `most`.
    All flows on an edge, in both directions, add up to no more than its capacity.
    """

    tail: Ints  # (e,)
    head: Ints  # (e,)
    forward: Mask  # (e,): whether flow may go from tail to head
    backward: Mask  # (e,)
    capacity: Expressions  # (e,): positive coefficients, on columns that are at least 0
    least: Floats  # (k, n): finite, where a number beyond all demands stands for infinity
    most: Floats  # (k, n)

    @property
    def nodes(self) -> int:
        return self.least.shape[1]

    def demand_into(self, inside: Mask) -> Floats:
        """(sets,): what must flow into each of these (sets, n) sets of nodes."""
        taken = inside.astype(float) @ self.least.T
        given = -(~inside).astype(float) @ self.most.T
        return np.maximum(np.maximum(taken, given), 0).sum(axis=1)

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


def find_networks(
    milp: Milp, box: Intervals, rows: CapacityRows, commodities: Commodities
) -> list[FlowNetwork]:
    """One network for each group of commodities that share capacity rows."""
    loads = _loads(rows, commodities)
    commodities, loads = _without_free_arcs(commodities, loads, box)
    found = []
    for layer in _layers(commodities, loads, len(rows)):
        guesses = [
            by_arcs(commodities, _one_edge_each(layer, rows, milp, box)),
            *by_routes(commodities, layer, rows, milp),
        ]
        networks = [_network(guess, commodities, rows) for guess in guesses if guess]
        if fitting := [network for network in networks if network]:
            found.append(max(fitting, key=lambda each: (len(each.least), each.nodes)))
    return found


def _loads(rows: CapacityRows, commodities: Commodities) -> Loads:
    """The terms of loads that are arcs. To leave out the others only lowers a load."""
    load = rows.load.keep(np.isin(rows.load.indices, commodities.column))
    return Loads(np.searchsorted(commodities.column, load.indices), load.owner, load.data)


def _without_free_arcs(
    commodities: Commodities, loads: Loads, box: Intervals
) -> tuple[Commodities, Loads]:
    """The same flows, relaxed so that every arc is in some load.

    Another arc at the ground, such as a supply, widens its balance's limits by its own bounds.
    One between two balances makes them one.
    """
    size, grounded = len(commodities.row), commodities.row < 0
    tail, head = commodities.tail, commodities.head
    free = ~segment_any(loads.arc, np.ones(len(loads.arc), dtype=bool), len(tail))
    lower, upper = box.take(commodities.column)
    least, most = commodities.least.copy(), commodities.most.copy()
    enters, leaves = free & grounded[tail], free & grounded[head]
    np.add.at(least, head[enters], -upper[enters])
    np.add.at(most, head[enters], -lower[enters])
    np.add.at(least, tail[leaves], lower[leaves])
    np.add.at(most, tail[leaves], upper[leaves])
    inner = free & ~enters & ~leaves & ((lower < 0) | (upper > 0))
    merged = connected_components(size, tail[inner], head[inner])
    relaxed = replace(
        commodities,
        least=segment_sum(merged, least, size),
        most=segment_sum(merged, most, size),
        tail=merged[tail],
        head=merged[head],
    )
    return relaxed, loads.take(relaxed.tail[loads.arc] != relaxed.head[loads.arc])


def _layers(commodities: Commodities, loads: Loads, edges: int) -> Iterator[Loads]:
    """The loads of each of the largest groups of commodities that share edges."""
    commodity = commodities.commodity[commodities.head[loads.arc]]
    label = connected_components(edges + commodities.count, loads.edge, edges + commodity)
    layer = label[loads.edge]
    layers, sizes = np.unique(layer, return_counts=True)
    for each in layers[np.argsort(-sizes, kind="stable")[:_MOST_NETWORKS]]:
        own = loads.take(layer == each)
        if len(np.unique(own.edge)) <= _MOST_EDGES:
            yield own


def _one_edge_each(loads: Loads, rows: CapacityRows, milp: Milp, box: Intervals) -> Loads:
    """For an arc under several costs, the row with most choice of capacity, then the narrowest."""
    terms = rows.capacity.terms
    steps = np.minimum(box.upper[terms.indices], 2) * milp.integer[terms.indices]
    choice = segment_sum(terms.owner, steps, len(rows))
    order = np.lexsort((rows.load.counts[loads.edge], -choice[loads.edge], loads.arc))
    return loads.take(order[np.unique(loads.arc[order], return_index=True)[1]])


def _network(
    embedding: Embedding, commodities: Commodities, rows: CapacityRows
) -> FlowNetwork | None:
    """The commodities that fit an embedding, each in units of load."""
    loads, node, nodes = embedding.loads, embedding.node, int(embedding.node.max()) + 1
    nodes = max(nodes, int(embedding.ends.max()) + 1)
    if not len(loads.arc) or nodes > _MOST_NODES:
        return None
    owner = commodities.commodity[commodities.head[loads.arc]]
    kept, owner = np.unique(owner, return_inverse=True)
    edges, edge = np.unique(loads.edge, return_inverse=True)
    # A unit of a commodity puts at least weight * unit into the load of each edge that it uses.
    weight = segment_min(owner, loads.coefficient, len(kept))
    unit = segment_min(edge, loads.coefficient / weight[owner], len(edges))

    balances = np.flatnonzero((node >= 0) & np.isin(commodities.commodity, kept))
    commodity = np.searchsorted(kept, commodities.commodity[balances])
    least, most = commodities.least[balances], commodities.most[balances]
    flipped = embedding.flipped[kept][commodity]
    limits = np.where(flipped, [-most, -least], [least, most]) * weight[commodity]
    beyond = 2 * np.abs(limits[np.isfinite(limits)]).sum() + 1
    least, most = (
        segment_sum(commodity * nodes + node[balances], side, len(kept) * nodes).reshape(-1, nodes)
        for side in np.clip(limits, -beyond, beyond)
    )
    tail, head = embedding.ends[edges].T
    forward = segment_any(edge, embedding.forward, len(edges))
    backward = segment_any(edge, embedding.backward, len(edges))
    return FlowNetwork(
        tail, head, forward, backward, rows.capacity.take(edges).scaled(1 / unit), least, most
    )
