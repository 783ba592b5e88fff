"""Scenarios: copies of a flow that each have the same capacity to themselves, as failures do."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nrl.models.arrays import Floats, Ints, concatenated, indptr_of, rank_in_segment
from nrl.models.preparation.structure.embedding import guess_nodes
from nrl.models.preparation.structure.flow_network import FlowNetwork
from nrl.models.sparse import Expressions


def capacity_kinds(capacity: Expressions) -> Ints:
    """(edges,): the same number for those whose capacity is bought by the same terms."""
    return np.unique(capacity.fingerprints()[:, 1], return_inverse=True)[1]


def overlaid(copies: Sequence[FlowNetwork]) -> FlowNetwork:
    """One network with each of these as a scenario. Each has one scenario itself.

    Their nodes are matched by a guess, from the capacities that they share. Each keeps its own
    edges and demands, so a bad guess makes nothing false.
    """
    capacity = Expressions.stacked([each.capacity for each in copies])
    scenario = np.repeat(np.arange(len(copies)), [len(each.tail) for each in copies])
    starts = indptr_of(np.array([each.nodes for each in copies]))
    tail, head, forward, backward = (
        np.concatenate([getattr(each, name) for each in copies])
        for name in ("tail", "head", "forward", "backward")
    )
    tail, head = tail + starts[scenario], head + starts[scenario]
    node, _ = guess_nodes(scenario, capacity_kinds(capacity), tail, head, starts[-1])
    tail, head = node[tail], node[head]
    forward, backward = np.where(tail < head, [forward, backward], [backward, forward])
    tail, head = np.sort([tail, head], axis=0)

    traits = np.column_stack([tail, head, forward, backward]).astype(np.uint64)
    kind = np.unique(np.hstack([traits, capacity.fingerprints()]), axis=0, return_inverse=True)[1]
    # Twin edges of one scenario stay two.
    key, rank = kind.ravel() * len(copies) + scenario, np.empty(len(tail), dtype=np.int64)
    order = np.argsort(key, kind="stable")
    rank[order] = rank_in_segment(key[order])
    _, first, edge = np.unique(
        kind.ravel() * len(tail) + rank, return_index=True, return_inverse=True
    )
    present = np.zeros((len(copies), len(first)), dtype=bool)
    present[scenario, edge] = True

    def on_all_nodes(limits: Floats, copy: int) -> Floats:
        """A node with no edge takes in nothing, whatever its limits are."""
        found = np.zeros((len(limits), node.max() + 2))
        found[:, node[starts[copy] : starts[copy + 1]]] = limits
        return found[:, :-1]

    return FlowNetwork(
        tail[first],
        head[first],
        forward[first],
        backward[first],
        capacity.take(first),
        np.vstack([on_all_nodes(each.least, copy) for copy, each in enumerate(copies)]),
        np.vstack([on_all_nodes(each.most, copy) for copy, each in enumerate(copies)]),
        concatenated([each.scenario + copy for copy, each in enumerate(copies)], np.int64),
        present,
    )
