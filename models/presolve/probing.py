"""Ranges that follow from an either-or, as `x <= 200` does from `x == 0 or 60 <= x <= 200`.

Comparisons of the same terms form a *group*. Suppose that the terms lie above all of the group's
thresholds: then each of its indicators is 1. If that breaks a row, the terms never do. Likewise
below. All groups are probed at once, so a row counts only if it rests on a single group.
"""

from __future__ import annotations

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, segment_any, segment_max, segment_min
from nrl.models.general.indicator import Indicator
from nrl.models.ir.general import Intervals
from nrl.models.ir.problem import Problem
from nrl.models.presolve.declared_bounds import ranges_over
from nrl.models.sparse import CsrMatrix, Expressions


def condition_groups(problem: Problem) -> tuple[Ints, Ints]:
    """(k,) each: the arguments of all comparisons, and the number of each one's group."""
    is_indicator = np.zeros(problem.layout.results, dtype=bool)
    for family in problem.families:
        is_indicator[family.results] = isinstance(family.constraints, Indicator)
    compared = np.flatnonzero(is_indicator[problem.argument_owner])
    terms = problem.arguments.take(compared).fingerprints()[:, 1:]
    return compared, np.unique(terms, axis=0, return_inverse=True)[1].ravel()


def probe_conditions(problem: Problem, box: Intervals) -> Intervals:
    """(arguments,): what holds each in every solution, given a (columns,) box that does."""
    found = Intervals.everything(problem.layout.arguments)
    if np.isfinite(ranges_over(problem.arguments, box)).all():
        return found
    compared, group = condition_groups(problem)
    arguments = problem.arguments.take(compared)
    if np.isfinite(ranges_over(arguments, box)).all():
        return found
    columns, count = problem.layout.result_column(problem.argument_owner[compared]), group.max() + 1
    for value, side, ends in ((1, 1, found.upper), (0, -1, found.lower)):
        refuted = segment_any(*_refuting_rows(problem, box, columns, group, value), count)[group]
        farthest = side * segment_max(group, -side * arguments.constants, count)[group]
        ends[compared[refuted]] = (farthest + arguments.constants)[refuted]
    return found


def _refuting_rows(
    problem: Problem, box: Intervals, columns: Ints, group: Ints, value: int
) -> tuple[Ints, Mask]:
    """With these indicators at this value: each one-group row's group, and whether it is broken."""
    supposed = Intervals(box.lower.copy(), box.upper.copy())
    supposed.lower[columns] = supposed.upper[columns] = value
    # The least and the greatest group that each column rests on.
    least, most = np.full(len(box.lower), np.inf), np.full(len(box.lower), -np.inf)
    least[columns] = most[columns] = group
    for layer in problem.layers():
        for family, chosen in layer:
            if not isinstance(constraints := family.constraints, Indicator):
                at = problem.layout.result_column(family.results.start + chosen)
                bounds = constraints.bound_quickly(
                    chosen, ranges_over(constraints.arguments, supposed)
                )
                supposed.lower[at], supposed.upper[at] = bounds
                owner = problem.argument_owner[family.arguments] - family.results.start
                low, high = _groups_of(constraints.arguments.terms, least, most)
                least[at] = segment_min(owner, low, len(constraints))[chosen]
                most[at] = segment_max(owner, high, len(constraints))[chosen]
    milp = problem.milp
    low, high = _groups_of(milp.matrix, least, most)
    rows = np.flatnonzero(low == high)
    activity = ranges_over(Expressions(milp.matrix.take(rows), np.zeros(len(rows))), supposed)
    with np.errstate(invalid="ignore"):
        shortfall = np.fmax(
            milp.row_lower[rows] - activity.upper, activity.lower - milp.row_upper[rows]
        )
    return low[rows].astype(np.int64), shortfall > tolerances.FEASIBILITY


def _groups_of(rows: CsrMatrix, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    low = segment_min(rows.owner, least[rows.indices], len(rows))
    return low, segment_max(rows.owner, most[rows.indices], len(rows))
