"""The proof of a search: one solve if that stands, and else branch and bound over narrower parts.

A solver counts a binary within 1e-6 of 0 as 0, so it can leave a charge unpaid and call that
optimal. And it is first given a relaxation (see `thresholds`). Either way, its bound may fall short
of the best plan at its true cost. The problem is then split where the two differ.
"""

from __future__ import annotations

import heapq
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from nrl.models import tolerances
from nrl.models.errors import NrlError
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import EXACTLY, Settings, Solver, capabilities
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import lower_problem
from nrl.models.numerics.duality import possible_gain
from nrl.models.solve import attempts, branching
from nrl.models.solve.attempts import Attempt, BoundSource, RefutedError
from nrl.models.solve.mip_start import complete_start
from nrl.models.solve.polish import polish
from nrl.models.solve.search import Search
from nrl.models.solve.thresholds import disputes
from nrl.models.solve.units import Units
from nrl.models.solve.verdicts import decided
from nrl.models.solve.verification import as_charged

_TIGHTENED = (
    "the solver's first answer did not stand at its true cost, "
    "so the model was tightened and solved again"
)
_MOST_NODES = 300
_FEW_DISPUTES = 3  # more would take two solves each, so the solver is given the margins instead
_RELAXED_NODES = 20  # and so it is after these, as where a rounding is disputed in every period
_WIDE_RANGE = 1e6  # from here on, a solver's tolerances are as large as a unit of the amount


def prove(
    search: Search, solver: Solver, prepared: Lowered | None = None, hints: Settings | None = None
) -> None:
    """Search until the incumbent meets a bound that stands. If that fails, try another source.

    `prepared` stands in for the search's relaxation, and keeps an optimum of that. `hints` stands
    in for its settings.
    """
    first, settings = prepared or search.relaxation, hints or search.settings
    if search.incumbent is not None:
        settings = _starting_from_incumbent(search, solver, first, settings)
    search.is_preparing = False
    plain = Settings(gap=settings.gap, seed=settings.seed, keeps_best=settings.keeps_best)
    users = BoundSource("the solver", solver, replace(settings, time_limit=None), is_users=True)
    careful = BoundSource(
        "HiGHS without presolve", search.unlimited_helper, replace(plain, differently=True)
    )
    usual = BoundSource("HiGHS with presolve", search.unlimited_helper, plain)
    for source, other in ((users, careful), (careful, usual)):
        try:
            _Tree(search, source, other).grow(first)
            if search.is_proven and search.drops_constant():
                _Tree(search, source, other).grow(first)
        except RefutedError:
            search.distrust(source.name)
        except NrlError:  # in a formulation that the user never asked for
            if source.is_users:
                raise
        if search.is_proven or search.is_unbounded or search.reasons:
            return


def _starting_from_incumbent(
    search: Search, solver: Solver, first: Lowered, settings: Settings
) -> Settings:
    """Polish the incumbent, and offer it to the solver."""
    assert search.incumbent is not None
    completer = search.helper_for(first.milp, solver)
    point = complete_start(first, search.incumbent.point[: first.problem.variables], completer)
    if point is None:
        return settings
    polish(search, first, first.milp, point, always=True)
    return replace(settings, start=point if capabilities(solver).mip_start else None)


def _without_constant(lowered: Lowered) -> Lowered:
    problem = replace(lowered.problem, milp=replace(lowered.problem.milp, offset=0.0))
    # The constants of the formulations are worked out afresh, for the sum has lost their digits.
    weights = problem.milp.objective_coefficients[problem.layout.result_columns]
    milp = replace(lowered.milp, offset=float(np.sum(weights * lowered.values().constants)))
    return replace(lowered, problem=problem, milp=milp)


class _Part(NamedTuple):
    problem: Problem
    has_margins: bool  # whether the solver is to be given its margins, and all of its integers

    @staticmethod
    def exact(problem: Problem) -> _Part:
        return _Part(replace(problem, closed=problem.closed[:0]), True)


class _Tree:
    """All of its bounds are `source`'s. `other` gives second opinions."""

    def __init__(self, search: Search, source: BoundSource, other: BoundSource) -> None:
        self.search, self.source, self.other = search, source, other
        self._waiting: list[tuple[float, int, _Part]] = []  # a heap, by the parents' bounds
        self._settled = np.inf  # the least bound of the nodes that have no children
        self._turn, self._visits = count(), 0

    def grow(self, first: Lowered) -> None:
        search = self.search
        first = first if search.counts_constant else _without_constant(first)
        found = self._attempt(first, has_margins=False, is_root=True)
        if found.outcome.status in ("feasible", "stopped"):
            search.claim(found.bound, self.source.name)
            return
        problem = first.problem
        if len(problem.closed):  # what preparation keeps of a relaxation may lack the optimum
            own = replace(search.root.problem.milp, offset=problem.milp.offset)
            problem = replace(search.relaxation.problem, milp=own)
        stands = search.meets(found.bound)
        if self._has_ray(found):
            self._on_ray(problem, found)
        elif not stands and (children := self._past_relaxation(problem, found)):
            self._add(found.bound, children)
        else:
            search.notes += [_TIGHTENED] * (not stands)
            is_doubted = self._is_wide(first) and (
                self._finds_better_nearby(first) or not stands or self._narrowing_helps(first)
            )
            if stands and not is_doubted:
                self._settled = found.bound
            else:
                self._add(-np.inf if is_doubted else found.bound, [_Part(problem, False)])
        self._branch_and_bound()

    def _add(self, bound: float, parts: list[_Part]) -> None:
        for part in parts:
            heapq.heappush(self._waiting, (bound, next(self._turn), part))

    def _branch_and_bound(self) -> None:
        search, waiting = self.search, self._waiting
        while True:
            least = waiting[0][0] if waiting else np.inf
            search.claim(min(self._settled, least), self.source.name)
            if not waiting or search.meets(least) or search.reasons or search.is_unbounded:
                return
            if self._visits == _MOST_NODES:
                search.reasons.append(
                    "tightening the model did not close the gap within its limits"
                )
                return
            search.deadline.check()
            self._visits += 1
            inherited, _, part = heapq.heappop(waiting)
            self._visit(inherited, part)

    def _visit(self, inherited: float, part: _Part) -> None:
        search, problem = self.search, part.problem
        if search.incumbent is not None:
            problem = branching.with_objective_cutoff(problem, search.incumbent, search.helper)
            self._settled = min(self._settled, search.value)  # the bound of what that cuts off
        try:
            node = self._lowered(problem)
        except NrlError:  # it would speak of ranges that the user never gave
            self._settled = min(self._settled, inherited)
            return
        found = self._attempt(node, part.has_margins)
        if self._has_ray(found):
            self._on_ray(problem, found)
            return
        bound, point, children = max(found.bound, inherited), found.outcome.point, []
        if point is not None and found.outcome.status == "optimal" and not search.meets(bound):
            if not found.plans and self._is_infeasible(found.node):
                return
            children = self._past_relaxation(problem, found) or [
                _Part(child, part.has_margins) for child in self._split(found)
            ]
            if not children and not found.is_exact:
                children = [_Part.exact(problem)]
        self._add(bound, children)
        if not children:
            self._settled = min(self._settled, bound)

    def _past_relaxation(self, problem: Problem, found: Attempt) -> list[_Part]:
        """Parts that shut out a point which only the relaxation allows, or else no part."""
        node, point = found.node, found.outcome.point
        if found.is_exact or point is None:
            return []
        disputed = disputes(self.search.root.stops, node, point)
        if 0 < len(disputed.argument) <= _FEW_DISPUTES and self._visits < _RELAXED_NODES:
            children = branching.at_threshold(problem, as_charged(node, point), disputed)
            return [_Part(child, False) for child in children]
        fractions = np.abs(point - np.round(point))[node.milp.integer & ~found.milp.integer]
        if len(disputed.argument) or fractions.max(initial=0) > tolerances.FEASIBILITY:
            return [_Part.exact(problem)]
        return []

    def _split(self, found: Attempt) -> list[Problem]:
        """Problems that shut out a point which only the solver's tolerances allow."""
        node, point = found.node, found.outcome.point
        assert point is not None
        disputed = disputes(self.search.root.stops, node, point)
        at_threshold = branching.at_threshold(node.problem, as_charged(node, point), disputed)
        return at_threshold or branching.split(node, point)

    def _on_ray(self, problem: Problem, found: Attempt) -> None:
        """A relaxation can be unbounded where the problem has no solution at all."""
        if found.is_exact:
            self.search.is_unbounded = True
        self._add(-np.inf, [_Part.exact(problem)])

    def _lowered(self, problem: Problem) -> Lowered:
        return lower_problem(problem, self.search.root.request, self.search.helper)

    def _attempt(self, node: Lowered, has_margins: bool, is_root: bool = False) -> Attempt:
        """What the source makes of a node, once no known plan and no second opinion refutes it."""
        search = self.search
        if node.milp.sos2_sets and not self.source.is_users:
            node = attempts.without_sos2(search, node)
        milp = node.milp if has_margins else attempts.with_large_integers_free(node)
        found = attempts.attempt(search, self.source, node, milp, is_root)
        if found.outcome.reason:
            search.reasons.append(found.outcome.reason)
        scope = None if is_root else node.problem
        attempts.check(search, found.bound, scope, found.plans)
        refutable = ("infeasible", "optimal") if milp.rates.any() else ("infeasible",)
        if found.outcome.status in refutable and not found.outcome.reason:
            plans = attempts.second_opinion(search, self.other, found, is_root)
            attempts.check(search, found.bound, scope, plans)
        return found

    def _is_infeasible(self, node: Lowered) -> bool:
        """Whether its linear relaxation is, by less than a search's tolerances could show."""
        if decided(node.milp.relaxed(), self.search.helper, EXACTLY).status != "infeasible":
            return False
        attempts.check(self.search, np.inf, node.problem, [])
        return True

    def _has_ray(self, found: Attempt) -> bool:
        """Whether the solver found an unbounded ray, or overlooked one along which integers move.

        A feasible MILP has the same rays as its relaxation, where the duals are checked.
        """
        milp, outcome = found.milp, found.outcome
        if outcome.status == "unbounded":
            return True
        endless = milp.integer & np.isinf(milp.upper - milp.lower)
        if outcome.point is None or outcome.status != "optimal" or not endless.any():
            return False
        if np.isfinite(possible_gain(milp.rates, outcome.point, milp.lower, milp.upper)):
            return False
        return decided(milp.relaxed(), self.search.helper, EXACTLY).status == "unbounded"

    def _is_wide(self, first: Lowered) -> bool:
        """Whether some range is so wide, for its amounts, that a tolerance can hide a fee."""
        milp, own_rows = first.milp, len(first.problem.milp.matrix)
        added = milp.matrix.data[milp.matrix.indptr[own_rows] :]
        largest = np.abs(added).max(initial=0)
        return not milp.is_linear and largest >= _WIDE_RANGE * Units(first).amounts.min(initial=1)

    def _finds_better_nearby(self, first: Lowered) -> bool:
        """A second opinion, on ranges cut to the scale of the solution, where it is reliable."""
        before = self.search.value
        usual = replace(self.other, settings=replace(self.other.settings, differently=False))
        with suppress(NrlError):  # it would speak of ranges that the user never gave
            if nearby := branching.close_to(first, self.search.incumbent):
                attempts.look_briefly(self.search, usual, self._lowered(nearby))
        return self.search.value < before

    def _narrowing_helps(self, first: Lowered) -> bool:
        search = self.search
        if search.incumbent is None:
            return True
        narrow = branching.with_objective_cutoff(first.problem, search.incumbent, search.helper)
        width = first.amount_ranges.upper - first.amount_ranges.lower
        wide = width >= _WIDE_RANGE * Units(first).amounts
        narrowed = narrow.applications.upper - narrow.applications.lower
        return bool((wide & (100 * narrowed < width)).any())
