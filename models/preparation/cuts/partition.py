"""Partition inequalities (Magnanti, Mirchandani and Vachani), for a few parts of a `FlowNetwork`.

Add up the rounded cut-set rows of the parts. Each edge between two parts is then counted twice, so
the sum is rounded again, by two. With three parts that need 1, 1 and 1 bundles, the three links
between them need 2. Premise: edges carry both ways.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.preparation.cuts.contraction import (
    contractions,
    distinct,
    most_violated,
    neighbours,
)
from nrl.models.preparation.cuts.covering import Installed
from nrl.models.preparation.cuts.rounding import Rounding
from nrl.models.preparation.cuts.separator import Cuts, Separation
from nrl.models.preparation.structure.findings import Structure
from nrl.models.preparation.structure.networks import FlowNetwork
from nrl.models.sparse import CsrMatrix

_TRIALS = 16  # of contraction in each round, with more noise each, to vary the candidates
_PARENTS, _NEIGHBOURS = 20, 300  # the best partitions so far, and how many next to them are tried
_MOST_PARTS = 5  # halving gains at most half a bundle, which counts for little among more parts
_CUTS = 30  # in each round; more are mostly alike, and slow the LP
_TWO = np.array(2.0)


def detect(structure: Structure, random: np.random.Generator) -> list[Separation]:
    return [
        _Partitions(network, structure.milp.integer, random).separate
        for network in structure.networks
        if network.nodes > 2 and (network.forward & network.backward).any()
    ]


class _Terms(NamedTuple):
    """t terms of the edges' capacities."""

    edge: Ints
    size: Floats
    integer: Mask


class _Partitions:
    """A partition is an (n,) array of each node's part, numbered from 0."""

    def __init__(self, network: FlowNetwork, integer: Mask, random: np.random.Generator) -> None:
        self.network, self.integer, self.random = network, integer, random
        # To begin with: the two ends of each edge, and all the other nodes.
        nodes = np.arange(network.nodes)
        self.parents = (nodes == network.tail[:, None]) + 2 * (nodes == network.head[:, None])

    def separate(self, point: Floats) -> Cuts:
        network = self.network
        installed = Installed(network.capacity, self.integer, point)
        parts = self._candidates(installed)
        inside = (parts[:, None] == np.arange(_MOST_PARTS)[:, None]).reshape(-1, network.nodes)
        edges = inside[:, network.tail] != inside[:, network.head]
        demand = network.demand_into(inside) + network.demand_into(~inside)
        needed = (demand - edges @ network.capacity.constants).reshape(len(parts), -1)

        edge, kind = np.nonzero(installed.count)
        held = _Terms(edge, installed.size[kind], installed.integer[kind])
        violations = np.empty((len(installed.divisors), len(parts)))
        for number, divisor in enumerate(installed.divisors):
            coefficients, lower = self._halved(parts, needed, divisor, held)
            violations[number] = lower - coefficients @ installed.count[edge, kind]
        violation = violations.max(axis=0)
        self.parents = parts[np.argsort(-violation, kind="stable")[:_PARENTS]]

        chosen, terms = most_violated(violation, _CUTS), network.capacity.terms
        divisors = installed.divisors[violations.argmax(axis=0)[chosen], None]
        offered = _Terms(terms.owner, terms.data, self.integer[terms.indices])
        coefficients, lower = self._halved(parts[chosen], needed[chosen], divisors, offered)
        cut, entry = np.nonzero(coefficients)
        matrix = CsrMatrix.of(len(chosen), cut, terms.indices[entry], coefficients[cut, entry])
        return Cuts(matrix, lower)

    def _halved(
        self, parts: Ints, needed: Floats, divisor: Floats, terms: _Terms
    ) -> tuple[Floats, Floats]:
        """The (b, t) coefficients and (b,) right-hand sides, for b partitions.

        needed: (b, parts), the capacity that must be bought around each part.
        """
        real = needed > tolerances.LEAST_DEMAND
        needed, each = np.where(real, needed, 1), np.arange(len(parts))[:, None]
        ends = parts[:, self.network.tail[terms.edge]], parts[:, self.network.head[terms.edge]]
        total = np.zeros(ends[0].shape)
        for part in ends:
            rounding = Rounding(needed[each, part], divisor, divisor)
            total += real[each, part] * rounding.of(terms.size, terms.integer) / rounding.remainder
        rounding = Rounding(needed, divisor, divisor)
        units = (real * np.round(rounding.lower / rounding.remainder)).sum(axis=1, keepdims=True)
        halving = Rounding(np.maximum(units, 1), _TWO, _TWO)
        coefficients = halving.of(total * (ends[0] != ends[1]), terms.integer)
        return coefficients, np.where(units > 0, halving.lower, 0)[:, 0]

    def _candidates(self, installed: Installed) -> Ints:
        """(b, n): each node's part, numbered from 0."""
        network, nodes = self.network, self.network.nodes
        steps = contractions(network, installed.count @ installed.size, _TRIALS, self.random)
        firsts = steps[-(_MOST_PARTS - 1) : -1].reshape(-1, nodes).astype(np.int64)
        numbers = np.cumsum(firsts == np.arange(nodes), axis=1) - 1
        near = neighbours(network, self.parents, _NEIGHBOURS, self.random)
        parts = np.vstack([np.take_along_axis(numbers, firsts, axis=1), self.parents, near])
        return parts[distinct(parts[:, network.tail] != parts[:, network.head])]
