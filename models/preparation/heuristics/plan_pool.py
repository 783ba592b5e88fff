"""What the heuristics on the linearised LP share: that LP, its best plan, and a budget of work.

Before the search they get little work, since nothing tells yet whether the search will be long.
That work is counted, never timed, so the same seed gives the same plan.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from nrl.models import tolerances
from nrl.models.preparation.heuristics.linearised import Linearised, LpPlan, OutOfWorkError
from nrl.models.preparation.state import Preparation

_WORK = 6e6  # see `Linearised.work`; little enough not to be felt beside a short search
_ROOT_SHARE = 0.5  # or this share of the root's work if more, since a slow root means a long search
_WIDE_GAP = 0.04  # to the root bound. A narrower gap leaves less to gain, and gets less work


class PlanPool:
    def __init__(self, preparation: Preparation) -> None:
        self.preparation = preparation
        self.best: LpPlan | None = None
        self.is_brief = True  # until the search has begun
        self._is_out_of_work = _is_slow_to_evaluate(preparation)

    def run(self, heuristic: Callable[[PlanPool, Linearised], bool]) -> None:
        """Run it within the budget. Unless it returns True, for finished, it may go on later."""
        try:
            if not self._is_out_of_work and (self._lp is None or heuristic(self, self._lp)):
                return
        except OutOfWorkError:
            self._is_out_of_work = True

        def go_on() -> None:
            self.is_brief = False
            if self._lp is not None:
                self._lp.most_work = np.inf
                heuristic(self, self._lp)

        self.preparation.unfinished.append(go_on)

    @cached_property
    def _lp(self) -> Linearised | None:
        if (lp := Linearised.of(self.preparation)) is not None:
            lp.most_work = self.allowed_work()
        return lp

    def keep(self, plan: LpPlan) -> bool:
        """True if it is the best so far."""
        to_beat = np.inf if self.best is None else self.best.value
        if is_better := plan.value + tolerances.TIE * abs(plan.value) < to_beat:
            self.best = plan
            self.preparation.propose(plan.variables, plan.value)
        return is_better

    def allowed_work(self) -> float:
        """The budget before the search, which shrinks with the gap."""
        preparation = self.preparation
        value, work = preparation.best_value, max(_WORK, _ROOT_SHARE * preparation.root_work)
        if value in (0, np.inf):
            return work
        gap = (value - preparation.bound) / abs(value) - preparation.search.settings.gap
        return work * min(gap / _WIDE_GAP, 1)


def _is_slow_to_evaluate(preparation: Preparation) -> bool:
    return any(cost.takes_solves for cost in preparation.original.problem.applications.costs)
