"""Networks: a graph whose edges are capacity rows, and the demands that must cross it.

The graph is guessed, from the matrix or from keys. Then every arc of every commodity is checked
against it, and a commodity with an arc that does not fit is left out. So a bad guess loses cuts,
and cannot make one false.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nrl.models.arrays import Ints, segment_any, segment_min, segment_sum
from nrl.models.ir.general import Intervals
from nrl.models.ir.milp import Milp
from nrl.models.preparation.structure.capacity_rows import CapacityRows
from nrl.models.preparation.structure.commodities import Commodities
from nrl.models.preparation.structure.components import connected_components
from nrl.models.preparation.structure.embedding import Embedding, Loads, by_arcs, by_routes
from nrl.models.preparation.structure.flow_network import FlowNetwork
from nrl.models.preparation.structure.scenarios import capacity_kinds, overlaid

_MOST_NETWORKS = 6  # such as one for each period
_MOST_SCENARIOS = 300  # of one network
_MOST_NODES, _MOST_EDGES = 200, 2_000  # separation takes the cube of the nodes


def find_networks(
    milp: Milp, box: Intervals, rows: CapacityRows, commodities: Commodities
) -> list[FlowNetwork]:
    """Commodities that share capacity rows are a scenario, and scenarios share what is bought."""
    loads = _loads(rows, commodities)
    commodities, loads = _without_free_arcs(commodities, loads, box)

    def laid_out(layer: Loads) -> FlowNetwork | None:
        guesses = [
            by_arcs(commodities, _one_edge_each(layer, rows, milp, box)),
            *by_routes(commodities, layer, rows, milp),
        ]
        networks = filter(None, (_network(guess, commodities, rows) for guess in guesses if guess))
        return max(networks, key=lambda each: (len(each.least), each.nodes), default=None)

    found = []
    for layers in _layers(commodities, loads, rows):
        if copies := list(filter(None, map(laid_out, layers))):
            network = overlaid(copies) if len(copies) > 1 else copies[0]
            fits = network.nodes <= _MOST_NODES and len(network.tail) <= _MOST_EDGES
            found.append(network if fits else copies[0])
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


def _layers(commodities: Commodities, loads: Loads, rows: CapacityRows) -> Iterator[list[Loads]]:
    """For each of the largest networks, the loads of each of its largest scenarios."""
    edges, commodity = len(rows), commodities.commodity[commodities.head[loads.arc]]
    layer = connected_components(edges + commodities.count, loads.edge, edges + commodity)[
        loads.edge
    ]
    kind = capacity_kinds(rows.capacity)[loads.edge]
    network = connected_components(2 * edges, layer, edges + kind)[layer]
    for each in _commonest(network, _MOST_NETWORKS):
        parts = (
            loads.take(layer == at) for at in _commonest(layer[network == each], _MOST_SCENARIOS)
        )
        yield [part for part in parts if len(np.unique(part.edge)) <= _MOST_EDGES]


def _commonest(labels: Ints, most: int) -> Ints:
    distinct, counts = np.unique(labels, return_counts=True)
    return distinct[np.argsort(-counts, kind="stable")[:most]]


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
    capacity = rows.capacity.take(edges).scaled(1 / unit)
    scenario, present = np.zeros(len(kept), dtype=np.int64), np.ones((1, len(edges)), dtype=bool)
    return FlowNetwork(tail, head, forward, backward, capacity, least, most, scenario, present)
