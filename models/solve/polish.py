"""From a solver's point to plans: fix its choices, and solve the linear program that is left.

That gives 92 in place of 91.999999. It also takes the amounts off the thresholds that a relaxation
let them stand on, and rounds the integers that it left free.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Mask
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import EXACTLY, Outcome, Settings
from nrl.models.lowering.lowered import Lowered
from nrl.models.solve.deadline import StoppedError
from nrl.models.solve.search import Search
from nrl.models.solve.thresholds import disputes, stepped_off
from nrl.models.solve.verdicts import decided
from nrl.models.solve.verification import OWN_SOLVE, UNPOLISHED, Allowance, Evaluated

_MOST_SOLVES = 24
_FEW_FRACTIONS = 4  # are rounded one by one, which is exact; more are left to a brief search
_ROUNDING = Settings(node_limit=200)


@dataclass(eq=False)
class Polished:
    plans: list[Evaluated] = field(default_factory=list)  # verified, and offered to the search
    is_unbounded: bool = False  # with the choices fixed


def polish(search: Search, node: Lowered, milp: Milp, point: Floats, always: bool) -> Polished:
    """Offer the plans that a (columns,) point leads to. `milp` is the node's, or a relaxation.

    Unless `always`, a point that stands as it is gets no linear program.
    """
    found, raw = Polished(), _plan_at(search, node, point)
    fraction = np.abs(point - np.round(point))[node.milp.integer].max(initial=0)
    if raw is not None and not always and fraction <= tolerances.ROUNDED_INTEGER:
        terms = np.sum(milp.rates * point) + milp.minimised(milp.offset - node.problem.milp.offset)
        if np.sum(node.problem.milp.rates * raw.point) - terms <= search.error(raw):
            search.offer(raw)
            return Polished([raw])
    try:
        tidy = _Polisher(search, node, node.milp.integer & ~milp.integer, found).run(milp, point)
    except StoppedError:
        if raw := raw or _plan_at(search, node, point, UNPOLISHED):
            search.offer(raw)
        raise
    # A point that is only a little better than its polish owes that to the solver's tolerances.
    if tidy and raw and search.gain(tidy, raw) <= tolerances.RAGGED * search.magnitude(tidy):
        raw = None
    found.plans = [plan for plan in (tidy, raw) if plan]
    for plan in found.plans:
        search.offer(plan)
    return found


def _plan_at(
    search: Search, node: Lowered, point: Floats, allowance: Allowance = OWN_SOLVE
) -> Evaluated | None:
    """The point as a plan, unless it is infeasible, or lies in a margin that was closed."""
    margins = search.root.margins
    closed = margins.take(node.problem.is_closed[margins.argument])
    for snap in (True, False):
        plan = search.verified(point, snap, allowance)
        if plan.feasible:
            return None if closed.contain(plan.amounts[closed.argument]).any() else plan
    return None


class _Polisher:
    """`free` is (columns,): the integers of the node that the solver was let off."""

    def __init__(self, search: Search, node: Lowered, free: Mask, found: Polished) -> None:
        self._search, self._node, self._free, self._found = search, node, free, found
        self._solver = search.deadline.limiting(search.unlimited_helper, overtime=True)

    def run(self, milp: Milp, point: Floats) -> Evaluated | None:
        lp = milp.with_choices_fixed(point)
        outcome = self._solve(lp)
        self._found.is_unbounded = outcome.status == "unbounded"
        for _ in range(_MOST_SOLVES):
            if (found := outcome.point) is None:
                break
            disputed = disputes(self._search.root.stops, self._node, found)
            fractions = np.where(self._free, np.abs(found - np.round(found)), 0)
            unrounded = np.sum(fractions > tolerances.FEASIBILITY)
            if len(disputed.argument):
                lp = stepped_off(lp, self._node, disputed)
                outcome = self._solve(lp)
            elif unrounded > _FEW_FRACTIONS:
                lp, outcome = self._all_rounded(lp, found)
            elif unrounded:
                lp, outcome = self._rounded(lp, found, int(np.argmax(fractions)))
            else:
                return _plan_at(self._search, self._node, found)
        return None

    def _rounded(self, lp: Milp, point: Floats, column: int) -> tuple[Milp, Outcome]:
        """The better of the two programs in which this column is rounded."""
        sides = [lp.with_bounds(column, *[end(point[column])] * 2) for end in (np.floor, np.ceil)]
        solved = [(side, self._solve(side)) for side in sides]
        return min(
            solved, key=lambda each: np.inf if each[1].point is None else lp.rates @ each[1].point
        )

    def _all_rounded(self, lp: Milp, point: Floats) -> tuple[Milp, Outcome]:
        lower = np.where(self._free, np.maximum(lp.lower, np.floor(point) - 1), lp.lower)
        upper = np.where(self._free, np.minimum(lp.upper, np.ceil(point) + 1), lp.upper)
        near = replace(lp, lower=lower, upper=upper, integer=self._free)
        if (found := self._solver(near, _ROUNDING)).point is None:
            return lp, found
        fixed = near.with_choices_fixed(found.point)
        return fixed, self._solve(fixed)

    def _solve(self, lp: Milp) -> Outcome:
        return decided(lp, self._solver, EXACTLY)
