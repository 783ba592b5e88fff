"""Candidates for the network cuts: partitions of the nodes, with little capacity between parts."""

from __future__ import annotations

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.preparation.structure.flow_network import FlowNetwork

_NOISE = 0.6  # the largest standard deviation of the logarithm of an edge's weight
_MOST_STEPS = 5_000_000  # a trial takes the cube of the nodes, so a large network gets fewer


def contractions(
    network: FlowNetwork, weight: Floats, trials: int, random: np.random.Generator
) -> Ints:
    """Merge the two parts with most weight between them, again and again, until two are left.

    weight: (edges,), to which each trial adds more noise than the one before. Returns
    (n - 1, trials, n): after each number of merges, the first node of each node's part.
    """
    nodes = network.nodes
    trials = min(trials, max(_MOST_STEPS // nodes**3, 2))
    each = np.arange(trials)
    spread = np.linspace(0, _NOISE, trials)[:, None]
    noisy = (weight + tolerances.CUT_VIOLATION * (weight.mean() or 1)) * np.exp(
        spread * random.standard_normal((trials, len(weight)))
    )
    between = np.zeros((trials, nodes, nodes))
    np.add.at(between, (each[:, None], network.tail, network.head), noisy)
    between += between.transpose(0, 2, 1)
    between[:, np.arange(nodes), np.arange(nodes)] = -np.inf
    parts = np.empty((nodes - 1, trials, nodes), dtype=np.int16)
    parts[0] = np.arange(nodes)
    for step in range(1, nodes - 1):
        kept, gone = np.divmod(between.reshape(trials, -1).argmax(axis=1), nodes)
        between[each, kept] = between[each, :, kept] = between[each, kept] + between[each, gone]
        between[each, gone] = between[each, :, gone] = -np.inf
        parts[step] = np.where(parts[step - 1] == gone[:, None], kept[:, None], parts[step - 1])
    return parts


def neighbours(network: FlowNetwork, parts: Ints, most: int, random: np.random.Generator) -> Ints:
    """At most so many partitions that move one node of (b, n) `parts` across an edge."""
    movers, targets = np.append(network.tail, network.head), np.append(network.head, network.tail)
    source, move = np.nonzero(parts[:, movers] != parts[:, targets])
    chosen = random.permutation(len(source))[:most]
    source, move = source[chosen], move[chosen]
    moved = parts[source]
    moved[np.arange(len(move)), movers[move]] = parts[source, targets[move]]
    return moved


def distinct(rows: Mask) -> Ints:
    """The first of each kind of row of a (b, width) array."""
    packed = np.ascontiguousarray(np.packbits(rows, axis=1))
    return np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True)[1]


def most_violated(violation: Floats, most: int) -> Ints:
    order = np.argsort(-violation, kind="stable")[:most]
    return order[violation[order] > tolerances.CUT_VIOLATION]
