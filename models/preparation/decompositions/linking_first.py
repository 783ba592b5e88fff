"""Linking integers first: branch and bound on the master columns, with the other integers relaxed.

A solver spreads its branching over thousands of tiers that hardly move the bound. This tree takes
only the few choices that do, such as which suppliers to use. At a *leaf* those are all whole. It
then prices the blocks that are still fractional, for cuts, and solves them for a plan
(relax-and-fix). Each node's bound is checked from its duals.

Premises: few of the integers are master columns, and the gap lies more in them than in the blocks.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Mask
from nrl.models.errors import counted
from nrl.models.ir.general import Intervals
from nrl.models.ir.warm_lp import WarmLp
from nrl.models.preparation.decompositions.bordered import Bordered, Relaxed
from nrl.models.preparation.decompositions.pricing import cuts_of, price
from nrl.models.preparation.state import Preparation
from nrl.models.preparation.structure.blocks import Blocks

NAME, _SOURCE = "linking_first", "the tree of the linking integers"

_MOST_MASTERS = 0.1  # the share of the integers that may be master columns
_SLICE = 400  # simplex iterations; a node that needs more goes on once it is the best again
_DIVE_EVERY = 120  # solves
_NODES = 100  # for a block that is priced
_PATIENCE, _LEAST_RISE = 400, 0.05  # so many solves must close this share of the gap


def decompose(preparation: Preparation, blocks: Blocks) -> None:
    if (bordered := Bordered.of(preparation, blocks)) is None:
        return
    integer, search = bordered.milp.integer, preparation.search
    if (
        0 < np.count_nonzero(integer & bordered.is_master) <= _MOST_MASTERS * integer.sum()
        and bordered.root.is_optimal
        and search.bound - bordered.root.bound <= search.value - search.bound
    ):
        _Tree(bordered).grow()
        if search.trusts(_SOURCE):
            bordered.hand_on_cuts(NAME)


class _Branch(NamedTuple):
    side: int  # 0 for down, 1 for up
    master: int
    distance: float  # by which it moves the master's value
    before: float  # the parent's bound


@dataclass(frozen=True, eq=False)
class _Node:
    box: Intervals  # (masters,)
    bound: float
    basis: object  # where the simplex method stood, in this node or in its parent
    branch: _Branch | None = None  # that made it, until its rise is known
    values: Floats | None = None  # (masters,), once its relaxation is solved
    leaf: Relaxed | None = None  # that relaxation, if those are all whole
    is_priced: bool = False
    has_children: bool = True  # False if its relaxation is infeasible, or could not be solved


class _PseudoCosts:
    """By how much branching on each master has raised the bound, for each unit of distance."""

    def __init__(self, masters: int) -> None:
        self._rises, self._tries = np.zeros((2, 2, masters))  # each (sides, masters)

    def learn(self, branch: _Branch, bound: float, is_final: bool) -> None:
        if is_final or not self._tries[branch.side, branch.master]:
            self._rises[branch.side, branch.master] += (bound - branch.before) / branch.distance
            self._tries[branch.side, branch.master] += 1

    def choose(self, distances: Floats, is_fractional: Mask) -> int:
        """The master whose two expected rises have the largest product."""
        mean = self._rises.sum() / max(self._tries.sum(), 1) or 1.0
        rates = np.where(self._tries > 0, self._rises / np.maximum(self._tries, 1), mean)
        scores = np.maximum(distances * rates, tolerances.TIE * mean).prod(axis=0)
        return int(np.argmax(np.where(is_fractional, scores, -1)))


class _Tree:
    def __init__(self, bordered: Bordered) -> None:
        self._bordered, self._preparation = bordered, bordered.preparation
        self._masters = np.flatnonzero(bordered.milp.integer & bordered.is_master)
        others = range(self._preparation.cores - 1)
        self._lps = [bordered.lp, *(self._preparation.open_lp(bordered.milp) for _ in others)]
        self._waiting: list[tuple[float, int, _Node]] = []  # a heap, by the bounds
        self._settled = np.inf  # the least bound of the nodes that the tree is done with
        self._costs, self._turn, self._solves = _PseudoCosts(len(self._masters)), count(), 0

    def grow(self) -> None:
        """Until no branching can raise the bound, or it has stalled."""
        bordered, search = self._bordered, self._preparation.search
        self._add(_Node(bordered.box.take(self._masters), bordered.root.bound, bordered.lp.basis()))
        next_dive, next_review, reviewed = 0, 0, -np.inf
        while (least := self._least) < self._settled and not search.meets(least):
            if self._solves >= next_review:
                if least - reviewed <= _LEAST_RISE * min(search.value - least, abs(least)):
                    return
                next_review, reviewed = self._solves + _PATIENCE, least
            if self._solves >= next_dive:
                self._dive()
                next_dive = self._solves + (0 if search.incumbent is None else _DIVE_EVERY)
            else:
                self._step()
            search.claim(min(self._least, self._settled), _SOURCE)
            self._preparation.record.effect = f"solved {counted(self._solves, 'relaxation')}"

    @property
    def _least(self) -> float:
        return self._waiting[0][0] if self._waiting else np.inf

    def _is_done(self, node: _Node) -> bool:
        return not node.has_children or self._preparation.search.meets(node.bound)

    def _add(self, *nodes: _Node) -> None:
        for node in nodes:
            if self._is_done(node):
                self._settled = min(self._settled, node.bound)
            else:
                heapq.heappush(self._waiting, (node.bound, next(self._turn), node))

    def _step(self) -> None:
        """Work on the best nodes, one on each core."""
        chosen: list[_Node] = []
        while self._least < self._settled and len(chosen) < len(self._lps):
            node = heapq.heappop(self._waiting)[2]
            if node.values is None:
                chosen.append(node)
            else:
                self._add(*self._children(node))
        self._add(*self._solved(chosen, _SLICE))

    def _dive(self) -> None:
        """From the best node down to a leaf, by the better child each time."""
        nodes = [heapq.heappop(self._waiting)[2]]
        while nodes:
            if nodes[0].values is None:
                nodes = self._solved(nodes, None)
            best, *others = sorted(nodes, key=lambda node: (self._is_done(node), node.bound))
            self._add(*others)
            if self._is_done(best):
                self._add(best)
                return
            nodes = self._children(best)

    def _solved(self, nodes: list[_Node], iterations: int | None) -> list[_Node]:
        found: list[_Node] = []
        for first in range(0, len(nodes), len(self._lps)):
            found += self._preparation.on_all_cores(
                lambda pair: self._solve(*pair, iterations),
                zip(self._lps, nodes[first:], strict=False),
            )
        self._solves += len(nodes)
        for node in found:
            if node.branch is not None and node.has_children:
                self._costs.learn(node.branch, node.bound, is_final=node.values is not None)
        return found

    def _solve(self, lp: WarmLp, node: _Node, iterations: int | None) -> _Node:
        bordered = self._bordered
        box = Intervals(bordered.box.lower.copy(), bordered.box.upper.copy())
        box.lower[self._masters], box.upper[self._masters] = node.box
        lp.set_bounds(self._masters, *node.box)
        lp.set_basis(node.basis)
        relaxed = bordered.relaxed(lp, box, iterations)
        node = replace(node, bound=max(node.bound, relaxed.bound), basis=lp.basis())
        if not relaxed.is_optimal:
            return replace(node, has_children=relaxed.solution.status == "unfinished")
        values = np.clip(relaxed.solution.point[self._masters], *node.box)
        return replace(
            node, values=values, leaf=None if tolerances.is_fractional(values).any() else relaxed
        )

    def _children(self, node: _Node) -> list[_Node]:
        """Those of a solved node. A leaf has itself, to be solved again under new cuts, or none."""
        if node.leaf is not None:
            return self._at_leaf(node, node.leaf)
        assert node.values is not None
        distances = np.array([node.values % 1, 1 - node.values % 1])
        master = self._costs.choose(distances, tolerances.is_fractional(node.values))
        return [
            _Node(
                box,
                node.bound,
                node.basis,
                _Branch(side, master, distances[side, master], node.bound),
            )
            for side, box in enumerate(node.box.branched(master, node.values[master]))
        ]

    def _at_leaf(self, node: _Node, relaxed: Relaxed) -> list[_Node]:
        bordered, point = self._bordered, relaxed.solution.point
        fractional = bordered.fractional_blocks(point)
        if not node.is_priced:
            priced = price(bordered, relaxed.duals, fractional, _NODES)
            if len(cuts := cuts_of(priced, relaxed, bordered)):
                bordered.add_cuts(cuts, self._lps)
                return [_Node(node.box, node.bound, node.basis, is_priced=True)]
        self._settled = min(self._settled, node.bound)
        free = bordered.columns_of(fractional) | ~bordered.milp.integer
        if bordered.offer(bordered.improved(point, free)):
            bordered.guide = point
        return []
