"""A first solution: slope scaling, and then a local search from its best plan, on one warm LP.

Before the search it gets little work, since nothing tells yet whether the search will be long. That
work is counted, never timed, so the same seed gives the same plan. It can go on later.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from nrl.models import tolerances
from nrl.models.preparation.heuristics.linearised import (
    Linearised,
    OutOfWorkError,
    Plan,
    root_amounts,
)
from nrl.models.preparation.heuristics.local_search import LocalSearch
from nrl.models.preparation.heuristics.slope_scaling import scale_slopes
from nrl.models.preparation.state import Preparation, Sequel, takes_solves

_WORK = 6e6  # see `Linearised.work`
_ROOT_SHARE = 0.5  # or this share of the root's work, if that is more
_WIDE_GAP = 0.04  # to the root bound. A narrower one earns that much less work
_PATIENCE = 2  # moves with no better plan, for each amount in use


def find(preparation: Preparation) -> Sequel:
    finder = _Finder(preparation)
    with suppress(OutOfWorkError):
        finder.run(briefly=True)
    return lambda: finder.run(briefly=False)


class _Finder:
    def __init__(self, preparation: Preparation) -> None:
        self._preparation = preparation
        self._lp: Linearised | None = None
        self._best: Plan | None = None
        self._has_started = False

    def run(self, briefly: bool) -> None:
        """Verifying can cost more than a move, so it waits for the end, however that comes."""
        preparation = self._preparation
        costs = preparation.original.problem.applications.costs
        if briefly and not preparation.always and any(map(takes_solves, costs)):
            return
        self._lp = lp = self._lp or Linearised.of(preparation)
        if lp is None:
            return
        lp.most_work = self._allowed_work() if briefly else np.inf
        search = LocalSearch(lp, preparation.random)
        try:
            if not self._has_started:
                self._start(search)
            if self._best is not None:
                self._improve(search, self._best, briefly)
        finally:
            if self._best is not None:
                preparation.offer(self._best.variables)

    def _start(self, search: LocalSearch) -> None:
        amounts = root_amounts(self._preparation)[search.lp.applications]
        seeds = [amounts]
        if (incumbent := self._preparation.search.incumbent) is not None:
            seeds.insert(0, incumbent.amounts[search.lp.applications])
        for seed in seeds:
            if plan := search.near(seed):
                self._keep(plan)
                self._keep(search.settled(plan))
        plans = list(scale_slopes(search.lp, amounts))
        if plans:
            self._keep(search.settled(min(reversed(plans), key=lambda plan: plan.value)))
        self._has_started = True

    def _improve(self, search: LocalSearch, start: Plan, briefly: bool) -> None:
        patience = _PATIENCE * (start.amounts > search.terrain.lower).sum()
        improved_at = 0
        for move, plan in enumerate(search.walk(start)):
            if self._keep(plan):
                improved_at = move
            if briefly:
                search.lp.most_work = self._allowed_work()
                if move > 2 * improved_at + patience:
                    return

    def _keep(self, plan: Plan) -> bool:
        to_beat = np.inf if self._best is None else self._best.value
        if is_better := plan.value + tolerances.TIE * abs(plan.value) < to_beat:
            self._best = plan
        return is_better

    def _allowed_work(self) -> float:
        preparation = self._preparation
        assert preparation.root is not None
        values = [] if self._best is None else [self._best.value]
        if preparation.search.incumbent is not None:
            values.append(preparation.search.value)
        work = max(_WORK, _ROOT_SHARE * preparation.root_work)
        if preparation.always or not (value := min(values, default=0)):
            return work
        gap = (value - preparation.root.value) / abs(value) - preparation.search.settings.gap
        return work * min(gap / _WIDE_GAP, 1)
