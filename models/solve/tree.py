"""The proof of a search: one solve if that stands, and else branch and bound over narrower parts.

A solver counts a binary within 1e-6 of 0 as 0, so it can leave a charge unpaid and call that
optimal. And it is first given a relaxation (see `thresholds`). Either way, its bound may fall short
of the best plan at its true cost. The problem is then split where the two differ.
"""

from __future__ import annotations

import heapq
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from nrl.models.ir.milp import Milp
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import EXACTLY, Outcome, Settings, Solver, capabilities
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import lower_problem
from nrl.models.solve import attempts, branching
from nrl.models.solve.attempts import Attempt, RefutedError, Source
from nrl.models.solve.duality import possible_gain
from nrl.models.solve.mip_start import complete_start
from nrl.models.solve.polish import polish
from nrl.models.solve.search import Search
from nrl.models.solve.thresholds import disputes
from nrl.models.solve.units import Units
from nrl.models.solve.verdicts import decided

_TIGHTENED = (
    "the solver's first answer did not stand at its true cost, "
    "so the model was tightened and solved again"
)
_MOST_NODES = 300
_FEW_DISPUTES = 3  # more would take two solves each, so the solver is given the margins instead
_WIDE_RANGE = 1e6  # from here on, a solver's tolerances are as large as a unit of the amount


def prove(
    search: Search, solver: Solver, prepared: Lowered | None = None, hints: Settings | None = None
) -> None:
    """Search until the incumbent meets a bound that stands. If one is refuted, try another source.

    `prepared` stands in for the search's relaxation, and keeps an optimum of that. `hints` stands
    in for its settings.
    """
    first, settings = prepared or search.relaxation, hints or search.settings
    if search.incumbent is not None:
        settings = _starting_from_incumbent(search, solver, first, settings)
    search.is_preparing = False
    plain = Settings(gap=settings.gap, seed=settings.seed, keeps_best=settings.keeps_best)
    users = Source("the solver", solver, settings, is_users=True)
    careful = Source(
        "HiGHS without presolve", search.unlimited_helper, replace(plain, presolve=False)
    )
    usual = Source("HiGHS with presolve", search.unlimited_helper, plain)
    for source, other in ((users, careful), (careful, usual)):
        try:
            _Tree(search, source, other).grow(first)
            if search.is_proven and search.drops_constant():
                first = _without_constant(first)
                _Tree(search, source, other).grow(first)
        except RefutedError:
            search.distrust(source.name)
        if search.trusts(source.name) or search.reasons:
            return


def _starting_from_incumbent(
    search: Search, solver: Solver, first: Lowered, settings: Settings
) -> Settings:
    """Polish the incumbent, and offer it to the solver."""
    assert search.incumbent is not None
    completer = search.deadline.limiting(solver) if first.milp.sos2_sets else search.helper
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


class _Node(NamedTuple):
    bound: float  # its parent's
    turn: int
    problem: Problem
    is_exact: bool  # whether its MILP has the margins and all the integers


class _Tree:
    """All of its bounds are `source`'s. `other` gives second opinions."""

    def __init__(self, search: Search, source: Source, other: Source) -> None:
        self.search, self.source, self.other = search, source, other
        self._waiting: list[_Node] = []
        self._closed = np.inf  # the least bound of the nodes that have no children
        self._turn = count()

    def grow(self, first: Lowered) -> None:
        search = self.search
        found, milp = self._attempt(first, is_exact=False, is_root=True)
        self._is_relaxed = milp is not first.milp and not milp.sos2_sets
        self._is_relaxed |= bool(len(first.problem.closed))
        if found.outcome.status in ("feasible", "stopped"):
            search.claim(found.bound, self.source.name)
            return
        # What preparation keeps of a relaxation need not hold an optimum of the model.
        problem = first.problem
        if len(problem.closed):
            own = replace(search.root.problem.milp, offset=problem.milp.offset)
            problem = replace(search.relaxation.problem, milp=own)
        if found.outcome.status == "unbounded" or self._has_ray(first.milp, found.outcome):
            search.is_unbounded = not self._is_relaxed
            if self._is_relaxed:
                self._add(-np.inf, problem, is_exact=True)
                self._branch_and_bound()
            return
        stands = search.meets(found.bound)
        if not stands and not self._is_relaxed:
            search.notes.append(_TIGHTENED)
        if self._is_wide(first) and (
            self._finds_better_nearby(first) or not stands or self._narrowing_helps(first)
        ):
            self._add(-np.inf, problem, is_exact=False)
        elif stands:
            self._closed = found.bound
        else:
            self._add(found.bound, problem, is_exact=False)
        self._branch_and_bound()

    def _add(self, bound: float, problem: Problem, is_exact: bool) -> None:
        if is_exact:
            problem = replace(problem, closed=problem.closed[:0])
        heapq.heappush(self._waiting, _Node(bound, next(self._turn), problem, is_exact))

    def _branch_and_bound(self) -> None:
        search, waiting = self.search, self._waiting
        for number in count():
            least = waiting[0].bound if waiting else np.inf
            search.claim(min(self._closed, least), self.source.name)
            if not waiting or search.meets(least) or search.reasons or search.is_unbounded:
                return
            if number == _MOST_NODES:
                search.reasons.append(
                    "tightening the model did not close the gap within its limits"
                )
                return
            search.deadline.check()
            self._visit(heapq.heappop(waiting))

    def _visit(self, visited: _Node) -> None:
        search, problem = self.search, visited.problem
        if search.incumbent is not None:
            problem = branching.with_objective_cutoff(problem, search.incumbent, search.helper)
        node = self._lowered(problem)
        found, milp = self._attempt(node, visited.is_exact)
        bound, point = max(found.bound, visited.bound), found.outcome.point
        is_exact = milp is node.milp and not len(problem.closed)
        if found.outcome.status == "unbounded":
            search.is_unbounded = is_exact
            return self._add(bound, problem, is_exact=True)
        if point is not None and not milp.is_linear and not search.meets(bound):
            bound = max(bound, self._precise_bound(node, found))
        if point is None or found.outcome.status != "optimal" or search.meets(bound):
            self._closed = min(self._closed, bound)
            return None
        disputed = disputes(search.root.stops, node, point)
        children = []
        if is_exact or len(disputed.argument) <= _FEW_DISPUTES:
            children = branching.at_threshold(node, point, disputed) or branching.split(node, point)
        for child in children:
            self._add(bound, child, visited.is_exact)
        if not children and not is_exact:
            self._add(bound, problem, is_exact=True)
        elif not children:
            self._closed = min(self._closed, bound)
        return None

    def _lowered(self, problem: Problem) -> Lowered:
        return lower_problem(problem, self.search.root.request, self.search.helper)

    def _attempt(
        self, node: Lowered, is_exact: bool, is_root: bool = False
    ) -> tuple[Attempt, Milp]:
        """What the source makes of a node, once that is checked, and the MILP that it was given."""
        search = self.search
        if node.milp.sos2_sets and not self.source.is_users:
            node = attempts.without_sos2(search, node)
        milp = node.milp if is_exact else attempts.with_large_integers_free(node)
        found = attempts.attempt(search, self.source, node, milp, is_root)
        if found.outcome.reason:
            search.reasons.append(found.outcome.reason)
        scope = None if is_root else node.problem
        attempts.check(search, found.bound, scope, found.plans)
        if found.outcome.status in ("optimal", "infeasible"):
            plans = attempts.second_opinion(search, self.other, node, milp)
            attempts.check(search, found.bound, scope, plans)
        return found, milp

    def _precise_bound(self, node: Lowered, found: Attempt) -> float:
        """That of the node's linear relaxation, to the last digits, if its point gave no plan."""
        if found.plans:
            return -np.inf
        outcome = decided(node.milp.relaxed(), self.search.helper, EXACTLY)
        if outcome.status == "infeasible":
            attempts.check(self.search, np.inf, node.problem, [])
            return np.inf
        return -np.inf

    def _has_ray(self, milp: Milp, outcome: Outcome) -> bool:
        """Whether the solver overlooked an unbounded ray along which integers move.

        A feasible MILP has the same rays as its relaxation, where the duals are checked.
        """
        endless = milp.integer & np.isinf(milp.upper - milp.lower)
        if outcome.point is None or outcome.status != "optimal" or not endless.any():
            return False
        if np.isfinite(possible_gain(milp.rates, outcome.point, milp.lower, milp.upper)):
            return False
        return decided(milp.relaxed(), self.search.helper, EXACTLY).status == "unbounded"

    def _is_wide(self, first: Lowered) -> bool:
        """Whether some cost's integers act through coefficients too large to trust a proof."""
        milp, own_rows = first.milp, len(first.problem.milp.matrix)
        added = milp.matrix.data[milp.matrix.indptr[own_rows] :]
        largest = np.abs(added).max(initial=0)
        return not milp.is_linear and largest >= _WIDE_RANGE * Units(first).amounts.min(initial=1)

    def _finds_better_nearby(self, first: Lowered) -> bool:
        """A second opinion, on ranges cut to the scale of the solution, where it is reliable."""
        before = self.search.value
        if nearby := branching.close_to(first, self.search.incumbent):
            self._attempt(self._lowered(nearby), is_exact=False)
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
