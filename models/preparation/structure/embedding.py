"""Laying commodities onto one graph: a guess at its nodes, and then a check of every arc."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, segment_any, segment_sum
from nrl.models.ir.milp import Block, Milp
from nrl.models.labels import Key
from nrl.models.preparation.structure.capacity_rows import CapacityRows, block_numbers
from nrl.models.preparation.structure.commodities import Commodities
from nrl.models.sparse import CsrMatrix

_KEY_PLACES = 3  # the ends of an edge or of a demand are looked for among a key's first places


@dataclass(frozen=True, eq=False)
class Loads:
    """m terms: `coefficient` times the flow on `arc` is in the load of capacity row `edge`."""

    arc: Ints
    edge: Ints
    coefficient: Floats

    def take(self, chosen: Ints | Mask) -> Loads:
        return Loads(self.arc[chosen], self.edge[chosen], self.coefficient[chosen])


@dataclass(frozen=True, eq=False)
class Embedding:
    """Checked: the edges of each arc in `loads` hold a path between the nodes of its balances.

    `loads` has all the arcs of a commodity, or none.
    """

    loads: Loads
    forward: Mask  # (m,): whether the path may run from the edge's first end to its second
    backward: Mask  # (m,)
    ends: Ints  # (capacity rows, 2): nodes, or -1
    node: Ints  # (balances,): or -1 for a balance with no arc
    flipped: Mask  # (commodities,): whose arcs and balances are all read in reverse


def by_arcs(commodities: Commodities, loads: Loads) -> Embedding | None:
    """For flows by node and arc, where each arc loads one edge. Only the matrix is read."""
    tails, heads = commodities.tail[loads.arc], commodities.head[loads.arc]
    owner = commodities.commodity[heads]
    node, ends = guess_nodes(owner, loads.edge, tails, heads, len(commodities.row))
    first, second = ends[loads.edge].T
    along = (node[tails] == first) & (node[heads] == second)
    against = (node[tails] == second) & (node[heads] == first)
    fits = ~segment_any(owner, ~along & ~against, commodities.count)[owner]
    # The sign of a commodity's rows is arbitrary. Turn each so that edges are used one way.
    flipped = segment_sum(owner, np.where(along, 1.0, -1.0), commodities.count) < 0
    forward = (along != flipped[owner])[fits]
    return (
        Embedding(loads.take(fits), forward, ~forward, ends, node, flipped) if fits.any() else None
    )


def guess_nodes(
    owner: Ints, edge_of: Ints, tails: Ints, heads: Ints, balances: int
) -> tuple[Ints, Ints]:
    """The (balances,) nodes and (edges, 2) ends. A balance goes where most of its edges end.

    The arrays are (arcs,). No two balances of one owner get the same node.
    """
    arcs: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for commodity, edge, tail, head in zip(
        *(array.tolist() for array in (owner, edge_of, tails, heads)), strict=True
    ):
        arcs[commodity].append((edge, tail, head))
    node = [-1] * balances
    ends: dict[int, tuple[int, int]] = {}
    nodes = 0

    @cache
    def vote(edges: frozenset[int]) -> list[tuple[int, int]]:
        """The two nodes at which most of these edges end, with how many do."""
        return Counter(end for edge in sorted(edges) for end in ends[edge]).most_common(2)

    for own in sorted(arcs.values(), key=len, reverse=True):
        at: dict[int, set[int]] = defaultdict(set)
        for edge, tail, head in own:
            at[tail].add(edge)
            at[head].add(edge)
        votes = {balance: vote(frozenset(ends.keys() & edges)) for balance, edges in at.items()}
        ties = {balance for balance, top in votes.items() if top and top[0][1] == top[1][1]}
        taken: set[int] = set()
        # A balance whose edges all lead to one neighbour has a tie, and takes the other node.
        for balance in sorted(at, key=ties.__contains__):
            chosen = next((end for end, _ in votes[balance] if end not in taken), nodes)
            node[balance], nodes = chosen, max(nodes, chosen + 1)
            taken.add(chosen)
        for edge, tail, head in own:
            ends.setdefault(edge, (node[tail], node[head]))
    table = np.full((edge_of.max() + 1, 2), -1)
    table[list(ends)] = list(ends.values())
    return np.array(node), table


def by_routes(
    commodities: Commodities, loads: Loads, rows: CapacityRows, milp: Milp
) -> Iterator[Embedding | None]:
    """For flows by route, where a commodity is one row and each arc loads a whole path.

    The matrix does not show the nodes, so each guess reads two places of some keys as a pair of
    them: the keys of the capacity rows, or those of the demands.
    """
    balances = np.bincount(commodities.commodity, minlength=commodities.count)
    owner = commodities.commodity[commodities.head[loads.arc]]
    loads = loads.take(balances[owner] == 2)
    if len(np.unique(loads.arc)) == len(loads.arc):
        return
    edges = np.unique(loads.edge)
    for pairs in _pairs_in(_keys(milp.row_blocks, rows.row[edges])):
        ends = np.full((len(rows), 2), -1)
        ends[edges] = pairs
        yield _checked_routes(commodities, loads, ends)
    # The one row of a commodity is the balance at each of its arcs that is not the ground.
    balance = np.minimum(commodities.tail, commodities.head)[loads.arc]
    demands, demand = np.unique(balance, return_inverse=True)
    for pairs in _pairs_in(_keys(milp.row_blocks, commodities.row[demands])):
        yield _checked_routes(commodities, loads, _ends_by_parity(loads, pairs[demand], len(rows)))


def _keys(blocks: Sequence[Block], rows: Ints) -> list[Key]:
    numbers = block_numbers(blocks)[rows]
    return [blocks[number].source_key(row) for number, row in zip(numbers, rows, strict=True)]


def _pairs_in(keys: Sequence[Key]) -> Iterator[Ints]:
    """For each two places of the keys that have labels in common, those as (keys, 2) numbers."""
    for places in combinations(range(min(_KEY_PLACES, *map(len, keys))), 2):
        first, second = ([key[place] for key in keys] for place in places)
        if set(first) & set(second):
            number = {label: at for at, label in enumerate(dict.fromkeys(first + second))}
            yield np.array([[number[label] for label in side] for side in (first, second)]).T


def _ends_by_parity(loads: Loads, terminals: Ints, edges: int) -> Ints:
    """The (edges, 2) ends, from the (m, 2) ends of each term's route.

    Along a path every inner node is met twice. So once all its edges but one are known, the nodes
    that have been met an odd number of times are the ends of that one.
    """
    routes: dict[int, tuple[set[int], list[int]]] = {}
    for arc, edge, pair in zip(
        loads.arc.tolist(), loads.edge.tolist(), terminals.tolist(), strict=True
    ):
        routes.setdefault(arc, (set(pair), []))[1].append(edge)
    known: dict[int, set[int]] = {}
    before = -1
    while len(known) > before:
        before = len(known)
        for odd, path in routes.values():
            if len(unknown := [edge for edge in path if edge not in known]) == 1:
                for edge in path:
                    odd = odd ^ known.get(edge, set())
                if len(odd) == 2:
                    known[unknown[0]] = odd
    ends = np.full((edges, 2), -1)
    for edge, pair in known.items():
        ends[edge] = sorted(pair)
    return ends


def _checked_routes(commodities: Commodities, loads: Loads, ends: Ints) -> Embedding | None:
    """Edges hold a path between two nodes if those alone are met an odd number of times.

    They hold a directed path if every other node is entered as often as it is left.
    """
    arcs = len(commodities.column)
    owner = commodities.commodity[commodities.head]
    is_route = segment_any(loads.arc, np.ones(len(loads.arc), dtype=bool), arcs)
    placed = loads.take(ends[loads.edge, 0] >= 0)
    if not len(placed.arc):
        return None
    route, met = np.tile(placed.arc, 2), ends[placed.edge].T.ravel()
    net = CsrMatrix.of(arcs, route, met, np.repeat([-1.0, 1.0], len(placed.arc)))
    odd = net.keep(net.data % 2 == 1)
    paths = np.flatnonzero(odd.counts == 2)
    terminals = np.full((arcs, 2), -1)
    terminals[paths] = odd.indices[odd.indptr[paths, None] + [0, 1]]
    leaves_first = np.zeros(arcs, dtype=bool)
    leaves_first[paths] = odd.data[odd.indptr[paths]] < 0
    is_directed = segment_sum(net.owner, np.abs(net.data), arcs) == 2
    if directed := bool(is_directed[paths].all()):
        terminals = np.where(leaves_first[:, None], terminals, terminals[:, ::-1])

    node = np.full(len(commodities.row), -1)
    node[commodities.tail[paths]], node[commodities.head[paths]] = terminals[paths].T
    stated = np.column_stack([node[commodities.tail], node[commodities.head]])
    strays = is_route & ((terminals < 0) | (terminals != stated)).any(axis=1)
    placed = placed.take(~segment_any(owner, strays, commodities.count)[owner[placed.arc]])
    if not len(placed.arc):
        return None
    forward = np.ones(len(placed.arc), dtype=bool)
    flipped = np.zeros(commodities.count, dtype=bool)
    return Embedding(placed, forward, forward & (not directed), ends, node, flipped)
