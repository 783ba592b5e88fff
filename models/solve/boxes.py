"""Boxes: trial ends for open ranges. A solution in a box is a solution, and no more follows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nrl.models.arrays import Floats
from nrl.models.errors import NrlError
from nrl.models.formulations import COMPACT
from nrl.models.ir.general import Intervals
from nrl.models.ir.problem import Problem, Restriction
from nrl.models.ir.solver import Settings, Solver
from nrl.models.ir.typical_amounts import typical_end
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import lower_problem
from nrl.models.lowering.selection import Request
from nrl.models.numerics.scaling import INFINITE
from nrl.models.presolve.bound_tightening import Ranges
from nrl.models.solve import driver
from nrl.models.solve.solution import Solution
from nrl.models.solve.units import Units
from nrl.models.solve.verification import cleaned, verify

_WIDENING = 100  # from one box to the next
_MEMBERS_SAMPLED = 20  # of each cost, for the scale of its breakpoints
ANY_GAP = 1e9  # so wide that a search ends at its first solution


class Boxes:
    """Restrictions of one problem in which every range is closed."""

    def __init__(self, problem: Problem, request: Request, solver: Solver) -> None:
        self.problem, self._solver = problem, solver
        # A compact formulation needs no pieces, of which a wide box may have too many.
        self._request = replace(request, default=COMPACT.name, by_cost={})
        self.ranges = Ranges(problem, solver).intervals  # (arguments,): some are open
        # How far each box reaches. The last two lie beyond the costs' breakpoints.
        self.reaches = [_scale_of_data(problem) * _WIDENING**step for step in range(3)]
        if (far := _scale_of_costs(problem)) > self.reaches[-2]:
            self.reaches = [*self.reaches[:-1], far, far * _WIDENING]

    def lowered(self, reach: float, solver: Solver | None = None) -> Lowered:
        """With each open end so far beyond the rest of its range."""
        lower, upper = self.ranges
        nearest = np.clip(0, lower, upper)
        box = Intervals(
            np.where(np.isinf(lower), nearest - reach, lower),
            np.where(np.isinf(upper), nearest + reach, upper),
        )
        boxed = replace(self.problem, restriction=Restriction(box))
        return lower_problem(boxed, self._request, solver or self._solver)

    def solutions(
        self, solver: Solver, settings: Settings, first: Lowered | None = None
    ) -> Iterator[tuple[Lowered, Solution]]:
        """Each box from the narrowest on, with any solution in it. `first` spares a lowering."""
        for reach in self.reaches:
            try:
                box, first = first or self.lowered(reach, solver), None
            except NrlError:  # it has too many pieces, and so would the next
                return
            yield box, any_solution(box, solver, settings)

    def is_feasible(self, settings: Settings) -> bool:
        """True if some box has a solution. False proves nothing."""
        statuses = (found.status for _, found in self.solutions(self._solver, settings))
        return next((each != "stopped" for each in statuses if each != "infeasible"), False)


def any_solution(lowered: Lowered, solver: Solver, settings: Settings) -> Solution:
    """The relaxation's optimum if that is feasible at its true costs, or else a search's first."""
    relaxed = solver(lowered.milp.relaxed(), settings)
    if relaxed.status == "infeasible":
        return Solution("infeasible")
    if relaxed.point is not None:
        units, own = Units(lowered).columns, lowered.problem.layout.variable_columns
        variables = cleaned(lowered.milp, relaxed.point[own], units=units[own])
        found = verify(lowered.problem, lowered.ranges, variables, units=units)
        # Inside a margin, a point may be feasible and yet be none of the MILP's.
        if found.feasible and not len(lowered.margins.argument):
            return Solution("feasible").at(found)
    return driver.solve(lowered, solver, replace(settings, gap=ANY_GAP))


def _scale_of_data(problem: Problem) -> float:
    """About the most that an amount could have to cover: all that the rows ask for, twice over.

    A bound or a threshold that is larger still counts instead.
    """
    milp = problem.milp

    def finite(*arrays: Floats) -> Floats:
        sizes = np.abs(np.concatenate(arrays))
        return sizes[sizes < INFINITE]

    asked = finite(milp.row_lower, milp.row_upper).sum()
    marks = finite(milp.lower, milp.upper, problem.arguments.constants, *problem.domain)
    return 2 * float(max(asked, marks.max(initial=0))) or 1.0


def _scale_of_costs(problem: Problem) -> float:
    """About where the last breakpoint of any applied cost lies."""
    applications = problem.applications
    ends = [
        abs(float(typical_end(cost, member)))
        for cost, chosen in applications.by_cost(np.isinf(applications.upper))
        for member in np.unique(applications.member[chosen])[:_MEMBERS_SAMPLED]
    ]
    return max((end for end in ends if end < INFINITE), default=0.0)
