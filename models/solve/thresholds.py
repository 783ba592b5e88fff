"""Thresholds inside the search: closed for the bound, and stepped off for the plan.

Beside amounts in the thousands and more, a margin or a single step is smaller than a solver's
tolerances. Its presolve then reasons from it in one place and not in another, and can lose the
optimum. So the solver is given a relaxation, in which such an amount may stand on its threshold
and take the result of either side. Wherever a point makes use of that, the threshold is *disputed*.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, segment_argmin
from nrl.models.ir.draft import Margins
from nrl.models.ir.milp import Milp
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import Solver
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import lower_problem
from nrl.models.solve.verification import as_charged


def with_fine_thresholds_closed(root: Lowered, solver: Solver) -> Lowered:
    """The relaxation, or `root` itself if a solver can see all of its margins and steps."""
    stops = root.stops
    fine = np.abs(stops.stop - stops.threshold) < tolerances.VISIBLE_SHARE * _sizes(root, stops)
    if not fine.any():
        return root
    problem = replace(root.problem, closed=np.unique(stops.argument[fine]))
    return lower_problem(problem, root.request, solver)


def _sizes(root: Lowered, stops: Margins) -> Floats:
    """(k,): the largest number that stands beside each margin or step in a row.

    That of a rounding is 1, for its row holds the fractional part.
    """
    ends = np.abs(np.nan_to_num(root.ranges.take(stops.argument), posinf=0, neginf=0))
    constants = np.abs(root.problem.arguments.constants[stops.argument])
    return np.where(stops.periodic, 1, np.maximum(ends.max(axis=0), constants))


def disputes(stops: Margins, node: Lowered, point: Floats) -> Margins:
    """Where the (columns,) point of the node has the result of a stop that it has not reached.

    In what is returned, a rounding's threshold and stop are those at the point's own result.
    """
    if not len(stops.argument):
        return stops
    problem, charged = node.problem, as_charged(node, point)
    amount = charged.amounts[stops.argument]
    taken = charged.point[problem.layout.result_column(problem.argument_owner[stops.argument])]
    periods = np.where(stops.periodic, np.round(taken), 0)
    stops = stops._replace(threshold=stops.threshold + periods, stop=stops.stop + periods)
    width, side = np.abs(stops.stop - stops.threshold), np.sign(stops.stop - stops.threshold)
    short = side * (stops.stop - amount)
    slack = tolerances.HOST_INTEGRALITY * np.maximum(_sizes(node, stops), 1)
    near = (short > tolerances.MARGIN_SHARE * width) & (short <= width + slack)
    # What the result is if the point is as it seems: that of its amount, or inside a margin, of the
    # threshold.
    seems = np.where(short > width, amount, stops.threshold)
    disputed = np.zeros(len(near), dtype=bool)
    for way in (-1, 1):  # one threshold can have a stop on each side
        chosen = np.flatnonzero(near & (side == way))
        chosen = chosen[np.argsort(stops.argument[chosen], kind="stable")]
        chosen = chosen[segment_argmin(stops.argument[chosen], short[chosen])]  # the nearest
        if len(chosen):
            arguments = stops.argument[chosen]
            at_stop, as_it_seems = (
                np.abs(_results(problem, charged.amounts, arguments, x[chosen]) - taken[chosen])
                for x in (stops.stop, seems)
            )
            disputed[chosen] = at_stop < as_it_seems
    return stops.take(disputed)


def _results(problem: Problem, amounts: Floats, arguments: Ints, values: Floats) -> Floats:
    """(k,): the result of each of these arguments by its definition, were it to have this value."""
    amounts, found = amounts.copy(), np.empty(len(arguments))
    amounts[arguments] = values
    for family in problem.families:
        mine = (arguments >= family.arguments.start) & (arguments < family.arguments.stop)
        if mine.any():
            chosen = problem.argument_owner[arguments[mine]] - family.results.start
            found[mine] = family.constraints.evaluate(chosen, amounts[family.arguments])
    return found


def stepped_off(lp: Milp, node: Lowered, disputed: Margins) -> Milp:
    """An LP over the node's columns, with a row that takes each disputed amount to its stop."""
    amounts = node.expand(node.problem.arguments.take(disputed.argument))
    limit, above = disputed.stop - amounts.constants, disputed.stop > disputed.threshold
    return lp.with_rows(
        amounts.terms, np.where(above, limit, -np.inf), np.where(above, np.inf, limit)
    )
