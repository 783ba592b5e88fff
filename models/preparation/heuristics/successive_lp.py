"""Successive linear programming: charge each cost by its tangent, solve, and repeat while it gains.

It starts from the incumbent's amounts, and from those of the relaxation. Premise: some cost is not
convex, and its pieces can be listed.
"""

from __future__ import annotations

from nrl.models.preparation.heuristics.descent import descended, near
from nrl.models.preparation.heuristics.linearised import Linearised, root_amounts
from nrl.models.preparation.heuristics.plan_pool import PlanPool
from nrl.models.preparation.state import Preparation


def find(preparation: Preparation) -> None:
    preparation.shared(PlanPool).run(_descend)


def _descend(pool: PlanPool, lp: Linearised) -> bool:
    starts = [root_amounts(pool.preparation)]
    if (incumbent := pool.preparation.search.incumbent) is not None:
        starts.insert(0, incumbent.amounts)
    for amounts in starts:
        if plan := near(lp, amounts[lp.applications]):
            pool.keep(plan)
            pool.keep(descended(lp, plan))
    return True
