"""One solve of one node of the search, and the checks on what the solver claims of it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from nrl.models import tolerances
from nrl.models.errors import NrlError
from nrl.models.ir.milp import Milp
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import INTERRUPTED, Outcome, Progress, Settings, Solver, capabilities
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import lower_problem
from nrl.models.numerics.scaling import INFINITE, find_scaling
from nrl.models.presolve import fbbt
from nrl.models.solve.deadline import StoppedError
from nrl.models.solve.polish import polish
from nrl.models.solve.search import Search
from nrl.models.solve.verdicts import decided
from nrl.models.solve.verification import Evaluated

_LARGE_NUMBER = 1e5  # from here on, a solver's tolerances are worth a tenth of a unit
_FEW_INTEGERS = 200  # a second opinion on more would take as long as the search
# The work of a second opinion. The seconds only end a solver that has gone astray.
_BRIEF_NODES, _BRIEF_SECONDS = 200, 2.0
_SLOW_TO_POLISH = 500_000  # nonzeros: past a time limit, such a polish would not end in time
_LARGE_UNIT = 2.0**5  # an amount that scaling would shrink so much has no need to be whole


class RefutedError(Exception):
    """A verified plan has refuted a bound of one node, so none of that source's bounds counts."""


@dataclass(frozen=True, eq=False)
class BoundSource:
    """A solver as it is run, whose bounds stand or fall together."""

    name: str
    solver: Solver
    settings: Settings
    is_users: bool = False


@dataclass(frozen=True, eq=False)
class Attempt:
    node: Lowered
    milp: Milp  # the node's, or a relaxation of that
    outcome: Outcome
    bound: float  # of the node, as a value of the search
    plans: list[Evaluated] = field(default_factory=list)

    @property
    def is_exact(self) -> bool:
        return self.milp is self.node.milp and not len(self.node.problem.closed)


def attempt(
    search: Search, source: BoundSource, node: Lowered, milp: Milp, is_root: bool
) -> Attempt:
    """Solve the node's MILP, or a relaxation of that, and offer the plans that come of it."""
    # Without the user's constant, the node's figures are short of the search's by this.
    constant = milp.minimised(search.problem.milp.offset - node.problem.milp.offset)

    def report(progress: Progress) -> None:
        best, bound = (
            none if figure is None else milp.minimised(figure) + constant
            for figure, none in ((progress.best, np.inf), (progress.bound, -np.inf))
        )
        search.report(best, bound if is_root else -np.inf)

    settings = replace(
        source.settings,
        time_limit=search.deadline.at_most(source.settings.time_limit),
        progress=search.settings.progress and report,
    )
    if not is_root:  # a part that holds nothing within the cutoff must not end the search
        is_cutoff = capabilities(source.solver).is_cutoff
        options = {name: value for name, value in settings.options.items() if not is_cutoff(name)}
        # Where numbers are delicate, the tightest tolerances mislead more than they help.
        strict = (settings.strict or source.is_users) and not _is_delicate(search, milp, is_root)
        settings = replace(settings, start=None, options=options, strict=strict)
    outcome = decided(milp, source.solver, settings)
    if source.is_users:
        _take_account(search, outcome)
    bound = -np.inf if outcome.bound is None else milp.minimised(outcome.bound) + constant
    if outcome.point is None:
        return Attempt(node, milp, outcome, np.inf if outcome.status == "infeasible" else bound)
    # An LP has been checked by its duals. A strict solve is polished only where it must be.
    always = not (milp.is_linear or milp.integer.all() or settings.strict)
    always &= not (outcome.reason and len(milp.matrix.data) > _SLOW_TO_POLISH)
    try:
        polished = polish(search, node, milp, outcome.point, always)
    except StoppedError as stop:
        if stop.deadline is not search.deadline:
            raise
        bound = -np.inf if search.meets(bound) else bound  # a plan with no polish is not optimal
        return Attempt(node, milp, replace(outcome, status="feasible", reason=str(stop)), bound)
    if polished.is_unbounded and not milp.is_linear:
        return Attempt(node, milp, replace(outcome, status="unbounded"), -np.inf)
    return Attempt(node, milp, outcome, bound, polished.plans)


def _take_account(search: Search, outcome: Outcome) -> None:
    """Count the solver's work, and adopt the gaps that the user's own options gave it."""
    search.nodes += outcome.nodes
    search.handover_seconds += outcome.handover_seconds
    if outcome.gap is not None:
        search.settings = replace(search.settings, gap=outcome.gap)
    if outcome.absolute_gap is not None:
        search.settings = replace(search.settings, absolute_gap=outcome.absolute_gap)


def second_opinion(
    search: Search, source: BoundSource, first: Attempt, is_root: bool
) -> list[Evaluated]:
    """The plans that a brief search by another source finds, where a proof is delicate."""
    node, milp = first.node, first.milp
    if not 0 < milp.integer.sum() + len(milp.sos2_sets) <= _FEW_INTEGERS or not _is_delicate(
        search, milp, is_root
    ):
        return []
    return look_briefly(search, source, node)


def look_briefly(search: Search, source: BoundSource, node: Lowered) -> list[Evaluated]:
    """Offer the plans that the helper finds in a node with little work. Its bound is not used."""
    try:
        node = without_sos2(search, node) if node.milp.sos2_sets else node
    except NrlError:  # it would speak of a formulation that the user never asked for
        return []
    settings = replace(source.settings, node_limit=_BRIEF_NODES, time_limit=_BRIEF_SECONDS)
    brief = replace(source, settings=settings)
    found = attempt(search, brief, node, with_large_integers_free(node), is_root=False)
    if found.outcome.reason == INTERRUPTED:
        raise StoppedError(INTERRUPTED, search.deadline)
    return found.plans


def without_sos2(search: Search, node: Lowered) -> Lowered:
    """The node in a form that the helper can take."""
    request, instead = node.request, {"sos2": "lambda"}
    by_cost = {cost: instead.get(name, name) for cost, name in request.by_cost.items()}
    default = instead.get(request.default, request.default)
    return lower_problem(
        node.problem, replace(request, default=default, by_cost=by_cost), search.helper
    )


def _is_delicate(search: Search, milp: Milp, is_root: bool) -> bool:
    """Whether it has large numbers, or may have a margin that the root was spared."""
    return is_strained(milp) or (not is_root and search.relaxation is not search.root)


def is_strained(milp: Milp) -> bool:
    """Whether its rows or bounds have numbers so large that a solver's proof may be false."""
    limits = milp.row_lower, milp.row_upper, milp.lower, milp.upper
    numbers = np.concatenate([milp.matrix.data, *limits])
    return bool(((np.abs(numbers) >= _LARGE_NUMBER) & (np.abs(numbers) < INFINITE)).any())


def check(search: Search, bound: float, problem: Problem | None, plans: list[Evaluated]) -> None:
    """Raise if the incumbent or one of these plans lies in the node and refutes its bound.

    `problem` is the node's, or None for the root, whose bound is one of every plan.
    """
    for plan in filter(None, [*plans, search.incumbent]):
        if search.refutes(plan, bound) and (problem is None or _holds(problem, plan)):
            raise RefutedError


def _holds(problem: Problem, plan: Evaluated) -> bool:
    """Whether a plan lies within the limits to which branching has narrowed a problem."""
    milp, (lower, upper) = problem.milp, problem.domain
    rounding = tolerances.amount_tolerance(plan.amounts)
    return bool(
        ((plan.point >= milp.lower) & (plan.point <= milp.upper)).all()
        and ((plan.amounts >= lower - rounding) & (plan.amounts <= upper + rounding)).all()
    )


def with_large_integers_free(node: Lowered) -> Milp:
    """A relaxation in which amounts in the millions need not be whole, or else the node's MILP.

    An integer column cannot be scaled, and solvers go wrong on its rows. Rounding it afterwards
    mostly costs less than the gap. If not, the solve is wasted, so in a large search only those
    are freed that no row ties to a small number.
    """
    milp = node.milp
    large = milp.integer & (milp.upper - milp.lower >= _LARGE_NUMBER)
    large[node.problem.variables :] = False
    if not large.any() or not is_strained(milp):
        return milp
    if milp.integer.sum() > _FEW_INTEGERS:
        large &= find_scaling(replace(milp, integer=milp.integer & ~large)).units >= _LARGE_UNIT
    else:
        lower, upper = milp.lower.copy(), milp.upper.copy()
        with np.errstate(invalid="ignore", over="ignore"):
            fbbt.tighten(milp, lower, upper)
            large &= np.maximum(-lower, upper) >= _LARGE_NUMBER
    return replace(milp, integer=milp.integer & ~large) if large.any() else milp
