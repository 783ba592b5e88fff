"""Descent on the linearised LP: from any plan to one that its own tangents cannot improve."""

from __future__ import annotations

import numpy as np

from nrl.models import tolerances
from nrl.models.ir.general import Intervals
from nrl.models.preparation.heuristics.linearised import Linearised, LpPlan

_MOST_REPAIRS = 8  # a repair can push other amounts into holes, and so may never end


def descended(lp: Linearised, plan: LpPlan, promising: float = np.inf) -> LpPlan:
    """Move the amounts out of holes. Then descend, if the value is below `promising`."""
    plan = _out_of_holes(lp, plan)
    while plan.value <= promising:
        found = lp.around(plan.amounts, 0.0, Intervals(lp.weighted.lower, lp.weighted.upper))
        if found is None or not found.value + tolerances.TIE * abs(found.value) < plan.value:
            break
        plan = found
    return plan


def _out_of_holes(lp: Linearised, plan: LpPlan) -> LpPlan:
    """Confine each amount that lies in a hole to the nearer side, or else to the upper one."""
    weighted = lp.weighted
    lower, upper = weighted.lower, weighted.upper
    for _ in range(_MOST_REPAIRS if np.isinf(plan.value) else 0):
        x = plan.amounts
        above, below = weighted.rounded_up(x)[0], weighted.breakpoint_below(x)
        if not (in_hole := above != x).any():
            break
        for rises in (in_hole & (above - x < x - below), in_hole):
            limits = np.where(rises, above, lower), np.where(in_hole & ~rises, below, upper)
            target = np.clip(x, *limits)
            if found := lp.around(target, np.abs(target - x).max(), Intervals(*limits)):
                plan, (lower, upper) = found, limits
                break
        else:
            break
    return plan
