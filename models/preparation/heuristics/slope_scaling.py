"""Dynamic slope scaling (Kim and Pardalos): charge each amount its last average price, and repeat.

An amount that was small looks expensive and shrinks. One that was large looks cheap and grows.
Premise: some cost is not convex, and its pieces can be listed.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nrl.models.arrays import Floats
from nrl.models.preparation.heuristics.descent import descended
from nrl.models.preparation.heuristics.linearised import Linearised, LpPlan, root_amounts
from nrl.models.preparation.heuristics.plan_pool import PlanPool
from nrl.models.preparation.state import Preparation
from nrl.models.tolerances import amount_tolerance

_MOST_ROUNDS = 5  # the prices can cycle, and a descent follows anyway


def find(preparation: Preparation) -> None:
    preparation.shared(PlanPool).run(_from_root)


def _from_root(pool: PlanPool, lp: Linearised) -> bool:
    if plans := list(_scale_slopes(lp, root_amounts(pool.preparation)[lp.applications])):
        pool.keep(descended(lp, min(reversed(plans), key=lambda plan: plan.value)))
    return True


def _scale_slopes(lp: Linearised, amounts: Floats) -> Iterator[LpPlan]:
    """The plan of each round, starting from (k,) amounts. Some may be no solutions."""
    weighted, prices = lp.weighted, lp.average_price
    least = weighted.rounded_up(weighted.lower)[1]
    for _ in range(_MOST_ROUNDS):
        x, costs = weighted.rounded_up(np.clip(amounts, weighted.lower, weighted.upper))
        used = x > weighted.lower + amount_tolerance(x)
        prices = np.where(used, (costs - least) / np.where(used, x - weighted.lower, 1), prices)
        plan = lp.at_prices(prices)
        if plan is None:
            return
        yield plan
        if np.allclose(plan.amounts, amounts):
            return
        amounts = plan.amounts
