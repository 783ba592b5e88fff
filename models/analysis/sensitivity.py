"""Shadow prices and reduced costs, from a linear program that is built for the purpose.

A formulation will not do: its derived ranges repeat the user's rows, and would take their duals.
Here the user's integers are fixed, a convex cost keeps its full domain, and any other cost is
held to the pieces of its definition at the solution. So is a condition, or a `max` that is not
convex. A constraint that is a condition gets the price of the comparisons in it that bind.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nrl.models import tolerances
from nrl.models.analysis.held_expressions import HeldExpressions
from nrl.models.arrays import (
    Floats,
    Ints,
    Mask,
    concatenated,
    is_segment_end,
    is_segment_start,
    mask_of,
    segment_argmin,
    segment_max,
    segment_min,
    segment_sum,
)
from nrl.models.ir.cost import Batch
from nrl.models.ir.general import Incentives, Intervals, LinearBounds
from nrl.models.ir.milp import Block, Milp
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import Outcome, Settings, Solver
from nrl.models.labels import Keys
from nrl.models.lowering.lowered import Lowered
from nrl.models.piecewise.pieces import Pieces
from nrl.models.presolve.declared_bounds import declared_ranges
from nrl.models.presolve.monotonicity import find_incentives
from nrl.models.sparse import CsrMatrix
from nrl.models.tolerances import amount_tolerance

# A cost's pieces are traced this far around the amount, as a share of it. A wider window is needed
# only where the solution was short of optimal, and the linear program runs into the window's end.
_WINDOWS = (tolerances.NEIGHBOURHOOD, 0.1, 10, 1e3, 1e6)


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The objective's change per unit rise of each constraint's constant, and of each variable."""

    shadow_prices: dict[str, tuple[Keys, Floats]]
    reduced_costs: dict[str, tuple[Keys, Floats]]
    integers_fixed: bool  # whether there were discrete choices, which are held as they were made


def of_relaxation(lowered: Lowered, solver: Solver) -> Sensitivity | None:
    outcome = solver(lowered.milp.relaxed(), Settings(duals=True))
    return _named(lowered.problem, outcome, integers_fixed=False)


def at_solution(
    problem: Problem, point: Floats, amounts: Floats, solver: Solver
) -> Sensitivity | None:
    """None if the linear program is not solved."""
    declared = declared_ranges(problem)
    incentives, costs = find_incentives(problem, declared), problem.cost_family.arguments
    expressions = HeldExpressions(problem, amounts, declared, incentives)
    for window in _WINDOWS:
        reach = window * np.maximum(np.abs(amounts[costs]), 1)
        held = _HeldCosts(
            problem, amounts[costs], reach, declared.take(costs), incentives.take(costs)
        )
        outcome = solver(
            _admitting(expressions.added_to(held.milp(point)), point), Settings(duals=True)
        )
        if outcome.row_duals is None or not held.is_hemmed_in(outcome.row_duals):
            break
    if outcome.row_duals is not None:
        outcome = replace(outcome, row_duals=expressions.with_conditions_priced(outcome.row_duals))
    has_choices = held.has_choices or expressions.has_choices or bool(problem.milp.integer.any())
    return _named(problem, outcome, has_choices)


def _admitting(lp: Milp, point: Floats) -> Milp:
    """With each row widened to the point, which may miss it by more than the LP's tolerance."""
    activity = lp.matrix.dot(point)
    lower, upper = np.minimum(lp.row_lower, activity), np.maximum(lp.row_upper, activity)
    return replace(lp, row_lower=lower, row_upper=upper)


class _HeldCosts:
    """Each applied cost as lines that bound its value, and an interval for its argument."""

    def __init__(
        self,
        problem: Problem,
        amounts: Floats,
        reach: Floats,
        declared: Intervals,
        incentives: Incentives,
    ) -> None:
        self._problem, self._amounts, applications = problem, amounts, problem.applications
        self._declared, (down, up) = declared, incentives
        # 1 where a value need only be bounded from below, -1 from above, and 0 from both sides.
        self._side = down.astype(int) - up
        self._window = amounts - reach, amounts + reach
        self._lower, self._upper = applications.lower.copy(), applications.upper.copy()
        self._traced = np.zeros(len(applications), dtype=bool)
        self._lines: list[tuple[Ints, Pieces, Mask]] = []  # applications, lines, which are lazy
        for cost, chosen in applications.by_cost():
            full = cost.full_domain(applications.member[chosen])
            convex = cost.is_convex(full).copy()
            if (pinned := convex & up[chosen]).any():
                convex[pinned] = full.take(pinned).pieces.counts == 1
            if (rising := ~down[chosen] & ~convex).any() and not cost.is_endless:
                convex[rising] = cost.is_concave(full.take(rising))
            if convex.any():
                self._keep_full_domain(chosen[convex], full.take(convex).pieces)
            if not convex.all():
                self._hold(chosen[~convex], full.take(~convex))

    @property
    def has_choices(self) -> bool:
        return bool(self._traced.any())

    def milp(self, point: Floats) -> Milp:
        """The user's rows, then one for each argument's interval, then the lines."""
        problem, arguments = self._problem, self._problem.applications.arguments
        low, high = self._declared
        # A limit that repeats a variable's bound would take its reduced cost.
        matrices = [arguments.terms]
        lowers = [np.where(low >= self._lower, -np.inf, self._lower) - arguments.constants]
        uppers = [np.where(high <= self._upper, np.inf, self._upper) - arguments.constants]
        groups = [np.full(len(problem.milp.matrix) + len(arguments), -1)]
        for chosen, lines, lazy in self._lines:
            owner = chosen[lines.owner]
            side = self._side[owner]
            lower = np.where(side >= 0, lines.intercept, -np.inf)
            upper = np.where(side <= 0, lines.intercept, np.inf)
            bounds = LinearBounds(owner, arguments.take(owner).scaled(lines.slope), lower, upper)
            matrix, lower, upper = problem.rows_of(problem.cost_family, bounds)
            matrices.append(matrix)
            lowers.append(lower)
            uppers.append(upper)
            groups.append(np.where(lazy, owner, -1))
        fixed = replace(problem.milp, integer=problem.integral).with_choices_fixed(point)
        milp = fixed.with_rows(
            CsrMatrix.stacked(matrices), concatenated(lowers), concatenated(uppers)
        )
        group = concatenated(groups, np.int64)
        return replace(milp, lazy=group if (group >= 0).any() else None)

    def is_hemmed_in(self, row_duals: Floats) -> bool:
        """Whether an interval binds that may end only because the tracing did."""
        duals = row_duals[len(self._problem.milp.matrix) :][: len(self._traced)]
        duals = duals * self._problem.milp.objective.sign
        below = (duals > tolerances.ZERO_DUAL) & (
            self._lower <= self._window[0] + amount_tolerance(self._lower)
        )
        above = (duals < -tolerances.ZERO_DUAL) & (
            self._upper >= self._window[1] - amount_tolerance(self._upper)
        )
        return bool((self._traced & (below | above)).any())

    def _keep_full_domain(self, chosen: Ints, pieces: Pieces) -> None:
        x = self._amounts[chosen][pieces.owner]
        near = (pieces.left <= x + 1) & (pieces.right >= x - 1)
        self._lines.append(
            (
                chosen,
                pieces,
                ~(near | is_segment_start(pieces.owner) | is_segment_end(pieces.owner)),
            )
        )

    def _hold(self, chosen: Ints, full: Batch) -> None:
        """Keep the piece that prices each amount, and let the argument run on to its neighbours.

        A neighbour that bends the safe way adds its line. Over any other, the piece's own line
        errs on the safe side. Either way, no limit stands at a mere bend and takes a row's dual.
        """
        lower, upper = (np.clip(end[chosen], full.lower, full.upper) for end in self._window)
        pieces = Batch(full.cost, full.members, lower, upper).pieces
        owner, side = pieces.owner, self._side[chosen][pieces.owner]
        here = _pricing(pieces, self._amounts[chosen])
        joins = pieces.continues & (side != 0)
        after, before = np.roll(here, 1) & joins, np.roll(here & joins, -1)
        bends_safely = side * (pieces.slope - np.roll(pieces.slope, 1)) > 0
        lines = pieces.select(here | (after & bends_safely) | (before & np.roll(bends_safely, -1)))
        self._lines.append((chosen, lines, np.zeros(len(lines), dtype=bool)))
        reached = here | after | before
        self._lower[chosen] = segment_min(owner[reached], pieces.left[reached], len(chosen))
        self._upper[chosen] = segment_max(owner[reached], pieces.right[reached], len(chosen))
        self._traced[chosen] = True


def _pricing(pieces: Pieces, amounts: Floats) -> Mask:
    """Each function's piece at its amount: the one that holds at a jump, the later at a bend."""
    x = amounts[pieces.owner]
    nearest = np.clip(x, pieces.left, pieces.right)
    distance = np.maximum(np.abs(nearest - x), amount_tolerance(x))
    to_open_end = np.minimum(
        np.where(pieces.left_open, x - pieces.left, np.inf),
        np.where(pieces.right_open, pieces.right - x, np.inf),
    )
    distance = np.where(to_open_end <= amount_tolerance(x), 2 * distance, distance)
    meets = distance <= segment_min(pieces.owner, distance, pieces.size)[pieces.owner]
    meets &= ~np.roll(meets & pieces.continues, -1)
    height = np.where(meets, pieces.height + pieces.slope * (nearest - pieces.left), np.inf)
    return mask_of(segment_argmin(pieces.owner, height), len(pieces))


def _named(problem: Problem, outcome: Outcome, integers_fixed: bool) -> Sensitivity | None:
    if outcome.row_duals is None:
        return None
    milp = problem.milp
    columns = np.empty(0) if outcome.column_duals is None else outcome.column_duals
    negligible = tolerances.ZERO_DUAL * min(1.0, np.abs(milp.objective_coefficients).max(initial=0))
    rows, columns = (
        np.where(np.abs(duals) > negligible, duals, 0) for duals in (outcome.row_duals, columns)
    )
    shadow_prices = {
        block.name: by_constraint(block, rows[block.positions]) for block in milp.row_blocks
    }
    reduced = {block.name: (block.keys, columns[block.positions]) for block in milp.column_blocks}
    return Sensitivity(shadow_prices, reduced, integers_fixed)


def by_constraint(block: Block, duals: Floats) -> tuple[Keys, Floats]:
    """The duals of a block's rows, by member: each side of a constraint may be a row of its own."""
    if block.owner is None:
        return block.owners, duals
    return block.owners, segment_sum(block.owner, duals, len(block.owners))
