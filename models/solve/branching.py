"""Branching and objective cutoffs: smaller problems, in which tolerances can hide less."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, segment_max
from nrl.models.general.floor import Floor
from nrl.models.general.indicator import Indicator
from nrl.models.ir.cost import Batch
from nrl.models.ir.draft import Margins
from nrl.models.ir.problem import Problem, Restriction
from nrl.models.ir.solver import Solver
from nrl.models.lowering.lowered import Lowered
from nrl.models.presolve.bound_tightening import Ranges
from nrl.models.presolve.declared_bounds import declared_bounds
from nrl.models.solve.verification import Evaluated, as_charged, cleaned, verify
from nrl.models.tolerances import amount_tolerance

_NEARBY = 100  # times the largest amount or limit: as far as a second look reaches
_WIDE = 1e3  # a range this many times its amount is split, so that no coefficient dwarfs it


def with_objective_cutoff(problem: Problem, plan: Evaluated, solver: Solver) -> Problem:
    """With each cost's amount confined to where a solution could be as good as this one."""
    cutoff = Restriction.as_good_as(problem.milp, plan.point).cutoff
    ranges = Ranges(problem.with_cutoff_row(cutoff), solver).intervals
    lower, upper = ranges.take(problem.cost_family.arguments)
    return problem.with_applications(lower=lower, upper=upper)


def close_to(lowered: Lowered, incumbent: Evaluated | None) -> Problem | None:
    """The part of a problem at the scale of its limits and amounts, if that is far smaller."""
    milp, applications = lowered.problem.milp, lowered.problem.applications
    width = np.nan_to_num(lowered.amount_ranges.upper - lowered.amount_ranges.lower, posinf=0)
    centre = np.clip(0, lowered.amount_ranges.lower, lowered.amount_ranges.upper)
    amounts = centre if incumbent is None else incumbent.amounts[: len(applications)]
    scales = np.abs(np.concatenate([amounts - centre, milp.row_lower, milp.row_upper]))
    # An amount that costs nothing more may sit at the far end of its range, and says nothing.
    telling = scales[scales * _NEARBY**2 < width.max(initial=0)]
    far = _NEARBY * telling.max(initial=_NEARBY)
    wide = width > _NEARBY * far
    if not wide.any():
        return None
    lower = np.where(wide, np.maximum(applications.lower, centre - far), applications.lower)
    upper = np.where(wide, np.minimum(applications.upper, centre + far), applications.upper)
    return lowered.problem.with_applications(lower=lower, upper=upper)


def at_threshold(problem: Problem, charged: Evaluated, disputed: Margins) -> list[Problem]:
    """A problem for each side of the innermost of these thresholds. Neither has its margin."""
    owners = problem.argument_owner[disputed.argument]
    for place in np.argsort(problem.depth[owners], kind="stable"):
        result = int(owners[place])
        if result >= len(problem.applications):
            column = problem.variables + result
            children = _at_value(problem, column, charged.point[column])
        else:
            below, above = sorted([disputed.threshold[place], disputed.stop[place]])
            lower, upper = (float(ends[result]) for ends in problem.domain)
            parts = [(lower, min(upper, below)), (max(lower, above), upper)]
            children = [_confined(problem, result, *ends) for ends in parts if ends[0] <= ends[1]]
            if (lower, upper) in parts:
                continue
        if children:
            return children
    return []


def split(lowered: Lowered, point: Floats) -> list[Problem]:
    """Problems that together cover this one, and that each shut out what is wrong with the point.

    That is a cost charged below its true value, or an integer that is not quite integral. If the
    point shows neither, the bound rested on one that the solver dropped: split the widest range.
    """
    true = verify(lowered.problem, lowered.ranges, cleaned(lowered.milp, point, snap=False))
    return (
        _split_unpaid(lowered, point, true)
        or _split_misstated(lowered, point, true)
        or _split_integer(lowered.problem, point)
        or _split_widest(lowered, true)
    )


def _split_unpaid(lowered: Lowered, point: Floats, true: Evaluated) -> list[Problem]:
    problem, applications = lowered.problem, lowered.problem.applications
    charged = as_charged(lowered, point).point[problem.layout.cost_columns]
    unpaid = true.point[problem.layout.cost_columns] - charged
    unpaid = np.where(
        lowered.incentives.up[: len(applications)], np.abs(unpaid), unpaid
    ) - tolerances.TIE * (1 + np.abs(charged))
    unpaid[
        lowered.amount_ranges.upper - lowered.amount_ranges.lower
        <= 4 * amount_tolerance(lowered.amount_ranges.lower)
    ] = 0
    if unpaid.max(initial=0) <= 0:
        return []
    worst = int(np.argmax(unpaid))
    x, lower, upper = (
        true.amounts[worst],
        lowered.amount_ranges.lower[worst],
        lowered.amount_ranges.upper[worst],
    )
    reach = max(1.0, tolerances.NEIGHBOURHOOD * abs(x))
    ends = np.array([[max(lower, x - reach)], [min(upper, x + reach)]])
    cost = applications.costs[applications.cost[worst]]
    nearby = Batch(cost, applications.member[[worst]], *ends).pieces
    corners = np.concatenate([nearby.left, nearby.right, *ends])
    corners = corners[np.abs(corners - x) > amount_tolerance(x)]
    halfway = (x + corners[np.argmin(np.abs(corners - x))]) / 2
    return _cut(lowered, worst, x, [halfway])


def _split_misstated(lowered: Lowered, point: Floats, true: Evaluated) -> list[Problem]:
    """Settle the innermost condition or rounding that the point states in its own favour."""
    problem, (down, up) = lowered.problem, lowered.incentives
    milp, results = problem.milp, problem.layout.result_columns
    charged = as_charged(lowered, point).point
    error = (charged - true.point)[results]
    is_condition = np.zeros(len(error), dtype=bool)
    for family in problem.families:
        is_condition[family.results] = isinstance(family.constraints, Indicator | Floor)
    misstated = (down & (error < -tolerances.ROUNDED_ZERO)) | (
        up & (error > tolerances.ROUNDED_ZERO)
    )
    found = np.flatnonzero(misstated & is_condition & (milp.lower < milp.upper)[results])
    if not len(found):
        return []
    worst = found[np.lexsort((problem.depth[found], -np.round(np.abs(error[found]))))[0]]
    column = problem.variables + int(worst)
    return _at_value(problem, column, charged[column])


def _split_widest(lowered: Lowered, true: Evaluated) -> list[Problem]:
    lower, upper = lowered.amount_ranges
    amounts = true.amounts[: len(lower)]
    reach = np.maximum(upper - amounts, amounts - lower)
    width = np.where(np.isfinite(reach), reach, 0) / np.maximum(1, np.abs(amounts))
    if width.max(initial=0) <= 2 * _WIDE:
        return []
    widest = int(np.argmax(width))
    return _cut(lowered, widest, true.amounts[widest], [])


def _cut(lowered: Lowered, application: int, x: float, cuts: list[float]) -> list[Problem]:
    """One problem for each part of a range, cut at these places and far to each side of `x`."""
    problem, far = lowered.problem, _WIDE * max(1.0, abs(x))
    lower, upper = (
        lowered.amount_ranges.lower[application],
        lowered.amount_ranges.upper[application],
    )
    # A sliver of a range gives coefficients so small that HiGHS can crash on them.
    least = tolerances.OFF_BREAKPOINT
    inside = sorted(cut for cut in (*cuts, x - far, x + far) if lower + least < cut < upper - least)
    if not inside:
        return []
    return [_confined(problem, application, *ends) for ends in pairwise([lower, *inside, upper])]


def _confined(problem: Problem, application: int, lower: float, upper: float) -> Problem:
    lowers, uppers = problem.applications.lower.copy(), problem.applications.upper.copy()
    lowers[application], uppers[application] = lower, upper
    return problem.with_applications(lower=lowers, upper=uppers)


def _split_integer(problem: Problem, point: Floats) -> list[Problem]:
    milp, own = problem.milp, slice(problem.variables)
    weight = segment_max(milp.matrix.indices, np.abs(milp.matrix.data), len(milp.lower))
    weight = np.maximum(weight, np.abs(milp.objective_coefficients))
    inside = problem.arguments.terms.indices  # these may act through a big-M
    weight[inside] = np.maximum(weight[inside], 1)
    weight = weight[own]
    free = (milp.integer & (milp.lower < milp.upper))[own]
    error = np.where(free, np.abs(point[own] - np.round(point[own])) * weight, 0)
    if error.max(initial=0) <= 0:
        return []
    column = int(np.argmax(error))
    return _at_value(problem, column, point[column])


def _at_value(problem: Problem, column: int, value: float) -> list[Problem]:
    """Below, at and above the nearest whole value of a column. Nothing if the column is fixed.

    The value itself gets a problem of its own, where no tolerance applies to it.
    """
    milp, nearest = problem.milp, np.round(value)
    lower, upper = (float(ends[column]) for ends in declared_bounds(problem))
    parts = [(lower, nearest - 1), (nearest, nearest), (nearest + 1, upper)]
    return [
        replace(problem, milp=milp.with_bounds(column, left, right))
        for left, right in parts
        if lower < upper and lower <= left <= right <= upper
    ]
