"""Ends for the amounts of conditions, from what holds once an amount has passed every threshold.

No line under `if a == 0 then 0 else max(90, 0.3 * a)` follows from its parts alone. But either `a`
stays within its thresholds, or its conditions are settled, the `if` is one of its branches, and a
linear program can bound it. That takes one program for each open end, so it is the last resort.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nrl.models.ir.general import Intervals
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import Solver
from nrl.models.presolve.bound_tightening import Ranges
from nrl.models.presolve.probing import condition_groups


def probe_far_ends(problem: Problem, solver: Solver, check: Callable[[], None]) -> Intervals:
    """(arguments,): what holds each in every solution. `check` may raise to end the work."""
    known, found = Ranges(problem, solver), Intervals.everything(problem.layout.arguments)
    compared, group = condition_groups(problem)
    for number in np.unique(group):
        mine = compared[group == number]
        constants = problem.arguments.constants[mine]
        columns = problem.layout.result_column(problem.argument_owner[mine])
        for side, ends, open_ in ((1, found.upper, known.upper), (-1, found.lower, known.lower)):
            if np.isfinite(open_[mine]).all():
                continue
            check()
            lower, upper = problem.milp.lower.copy(), problem.milp.upper.copy()
            lower[columns] = upper[columns] = side > 0
            far = Ranges(
                replace(problem, milp=replace(problem.milp, lower=lower, upper=upper)), solver
            )
            far.close_by_obbt(mine[:1], (side,))
            reach = (far.upper if side > 0 else far.lower)[mine[0]] - constants[0]
            ends[mine] = side * max(side * reach, np.max(-side * constants)) + constants
    return found
