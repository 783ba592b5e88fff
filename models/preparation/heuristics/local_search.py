"""Local search: force one or two amounts down to a breakpoint, and let the LP move the others.

In that LP, using capacity that the plan has bought costs nothing more, and exceeding it has a
price. A slightly worse plan is sometimes accepted, as in simulated annealing. Premise: an earlier
heuristic has left a plan in the `PlanPool`.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nrl.models.arrays import Floats, Ints
from nrl.models.ir.general import Intervals
from nrl.models.preparation.heuristics.descent import descended
from nrl.models.preparation.heuristics.linearised import Linearised, LpPlan
from nrl.models.preparation.heuristics.plan_pool import PlanPool
from nrl.models.preparation.state import Preparation
from nrl.models.tolerances import amount_tolerance

# How often a move forces two amounts down; forces them all the way; and raises another.
_TWO, _ALL_THE_WAY, _RAISE = 0.4, 0.2, 0.1
# The amount that saves most for each unit is tried e ** _GREED times as often as the last.
_GREED = 2.0
_NOISE = 0.3  # the spread of the logarithm of an excess's expected size
# As shares of what a move typically saves: the mean loss that is taken, and the most that is
# worth a descent.
_TEMPERATURE, _PROMISING = 0.05, 0.5
# Before the search, it gives up after so many moves for each amount in use, and twice the moves
# that the best plan took.
_PATIENCE = 2


def find(preparation: Preparation) -> None:
    preparation.shared(PlanPool).run(_improve)


def _improve(pool: PlanPool, lp: Linearised) -> bool:
    """It is never finished, for more moves may always find a better plan."""
    if pool.best is None:
        return False
    patience, improved_at = _PATIENCE * (pool.best.amounts > lp.weighted.lower).sum(), 0
    for move, plan in enumerate(_LocalSearch(lp, pool.preparation.random).walk(pool.best)):
        if pool.keep(plan):
            improved_at = move
        if pool.is_brief:
            lp.most_work = pool.allowed_work()
            if move > 2 * improved_at + patience:
                break
    return False


class _LocalSearch:
    def __init__(self, lp: Linearised, random: np.random.Generator) -> None:
        self.lp, self.weighted, self._random = lp, lp.weighted, random

    def walk(self, plan: LpPlan) -> Iterator[LpPlan]:
        """The plan that the search stands at after each move."""
        weighted = self.weighted
        failures = np.zeros(len(plan.amounts))
        while True:
            x = plan.amounts
            below = weighted.breakpoint_below(x)
            movable = np.flatnonzero(x - below > amount_tolerance(x))
            if not len(movable):
                return
            saving = (weighted.rounded_up(x)[1] - weighted.rounded_up(below)[1])[movable]
            chosen = movable[self._choose(saving / (x - below)[movable], failures[movable])]
            failures[chosen] += 1
            typical = np.abs(saving).mean()
            self.lp.cutoff = promising = plan.value + _PROMISING * typical
            if (found := self._move(x, below, chosen)) is not None:
                found = descended(self.lp, found, promising)
                if found.value < plan.value + _TEMPERATURE * typical * self._random.exponential():
                    failures[np.abs(found.amounts - x) > amount_tolerance(x)] /= 2
                    plan = found
            yield plan

    def _choose(self, merit: Floats, failures: Floats) -> Ints:
        """One or two places, drawn by their rank in merit, and seldom those that have failed."""
        rank = np.argsort(np.argsort(-merit, kind="stable")) / len(merit)
        odds = np.exp(-_GREED * rank) / (1 + failures) ** 2
        count = 2 if self._random.random() < _TWO else 1
        return np.argsort(self._random.exponential(size=len(odds)) / odds)[:count]

    def _move(self, x: Floats, below: Floats, chosen: Ints) -> LpPlan | None:
        weighted, random = self.weighted, self._random
        target, lower, upper = x.copy(), weighted.lower.copy(), weighted.upper.copy()
        ends = weighted.lower if random.random() < _ALL_THE_WAY else below
        target[chosen] = upper[chosen] = ends[chosen]
        reach = (x - target).max() * np.exp(_NOISE * random.standard_normal(len(x)))
        if random.random() < _RAISE and (raised := random.integers(len(x))) not in chosen:
            target[raised] = weighted.breakpoint_above(x)[raised]
        return self.lp.around(target, reach, Intervals(lower, upper))
