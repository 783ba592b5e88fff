"""Lagrangian relaxation: put prices on the long rows, and solve each block by itself.

The blocks' optima add up to a bound. Their solutions are completed to a plan by the master columns,
and if that meets the bound, it is the proof. The prices are the relaxation's duals. With no long
row or column, this solves independent blocks one by one.

Premise: much of the gap lies inside the blocks. A sample of them shows whether it does.
"""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Ints
from nrl.models.errors import counted
from nrl.models.ir.solver import Settings
from nrl.models.preparation.decompositions.bordered import Bordered
from nrl.models.preparation.decompositions.pricing import Priced, cuts_of, price
from nrl.models.preparation.state import Preparation
from nrl.models.preparation.structure.blocks import Blocks

NAME, _SOURCE = "lagrangian", "the Lagrangian relaxation"

_SAMPLE = 8  # blocks
_LEAST_SHARE = 0.25  # of the gap, that the sample must promise to close
_USUAL_GAP = 0.01  # stands in for that while no plan is known
_STEP = 150  # blocks, or an eighth of them: after each, a plan and a bound stand if time runs out
_NODES = 500  # for each block at first, so that a hard one holds up no other
_MORE_NODES = (20_000, None)  # for later rounds, where the blocks are independent
_FIRST_PLAN = Settings(gap=0.05, node_limit=1)  # of the whole, in case the blocks take all the time


def decompose(preparation: Preparation, blocks: Blocks) -> None:
    bordered = Bordered.of(preparation, blocks)
    if bordered is None or not (root := bordered.root).is_optimal:
        return
    run, search = _Run(bordered), preparation.search
    if search.incumbent is None and not blocks.has_border:
        bordered.offer(preparation.solve(bordered.milp, _FIRST_PLAN).point)
        if search.is_proven:
            return
    # The others are solved already, by the relaxation's own point.
    order = preparation.random.permutation(bordered.fractional_blocks(root.solution.point))
    sample, rest = order[:_SAMPLE], order[_SAMPLE:]
    run.price(sample, _NODES)
    # Blocks differ much in size, so the sample is scaled up both by their number and by their cost.
    costs = bordered.per_block(np.abs(bordered.milp.rates * root.solution.point))
    by_cost = costs[order].sum() / (costs[sample].sum() or np.inf)
    promised = run.rise * max(len(order) / _SAMPLE, by_cost)
    gap = _USUAL_GAP * abs(root.bound) if search.incumbent is None else search.value - root.bound
    if blocks.has_border and promised < _LEAST_SHARE * gap:
        preparation.record.effect = ""
        return
    for step in np.array_split(rest, np.clip(len(rest) // _STEP, 1, 8)):
        run.price(step, _NODES)
        run.complete()
        if search.is_proven:
            return
    for nodes in () if blocks.has_border or preparation.is_solver_chosen else _MORE_NODES:
        unsettled = [each.block for each in run.priced.values() if not each.is_settled]
        if unsettled and not search.is_proven:
            run.price(np.array(unsettled), nodes)
            run.complete()
    if not search.is_proven and search.trusts(_SOURCE):
        bordered.add_cuts(cuts_of(run.priced.values(), root, bordered))
        bordered.hand_on_cuts(NAME)


class _Run:
    def __init__(self, bordered: Bordered) -> None:
        self._bordered, self._root = bordered, bordered.root
        self.priced: dict[int, Priced] = {}  # by block

    @property
    def rise(self) -> float:
        return sum(each.rise(self._root) for each in self.priced.values())

    def price(self, blocks: Ints, nodes: int | None) -> None:
        preparation = self._bordered.preparation
        preparation.check()
        found = price(self._bordered, self._root.duals, blocks, nodes)
        self.priced |= {each.block: each for each in found}
        bound = self._root.bound + self.rise
        preparation.search.claim(bound, _SOURCE)
        preparation.record.effect = (
            f"solved {counted(len(self.priced), 'block')} "
            f"for a bound of {preparation.lowered.milp.minimised(bound):.8g}"
        )

    def complete(self) -> None:
        """Offer the plan that the blocks' solutions lead to. The incumbent fills any gaps."""
        bordered, point = self._bordered, self._root.solution.point.copy()
        for each in self.priced.values():
            if each.point is not None:
                point[each.columns] = each.point
        bordered.guide = point
        if len(unsolved := bordered.fractional_blocks(np.where(bordered.is_master, 0, point))):
            if (incumbent := bordered.incumbent()) is None:
                return
            point = np.where(bordered.columns_of(unsolved), incumbent, point)
        found = bordered.improved(point, bordered.is_master) if bordered.is_master.any() else None
        bordered.offer(point if found is None else found)
