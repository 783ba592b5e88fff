"""Lowering: from a problem to one MILP, as a list of passes.

Each pass takes the `Lowering` under way, and has the one contract that its docstring states.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from nrl.models.arrays import Floats
from nrl.models.ir.draft import Draft
from nrl.models.ir.general import Incentives, Intervals, Presolved
from nrl.models.ir.lattice import Lattice, lattice_of
from nrl.models.ir.problem import Family, Problem
from nrl.models.ir.solver import Solver
from nrl.models.ir.thresholds import Approach
from nrl.models.lowering.assembly import assemble, definitions_of
from nrl.models.lowering.big_m import open_ends, open_range_error
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.restricted_ranges import write_range_rows
from nrl.models.lowering.selection import Request, select
from nrl.models.presolve.bound_tightening import Ranges
from nrl.models.presolve.monotonicity import find_incentives
from nrl.models.presolve.steps import find_column_steps
from nrl.models.tolerances import amount_tolerance


class Lowering:
    """A problem on its way to a MILP. Each pass sets the field that later ones read."""

    ranges: Ranges
    incentives: Incentives
    steps: Floats
    lattice: Lattice
    draft: Draft
    lowered: Lowered

    def __init__(self, problem: Problem, request: Request, solver: Solver) -> None:
        self.problem, self.request, self.solver = problem, request, solver

    def context(self, family: Family) -> Presolved:
        results = np.arange(family.results.start, family.results.stop)
        lower, upper = self.ranges.box.take(self.problem.layout.result_column(results))
        is_point = (lower > upper) & (lower <= upper + amount_tolerance(upper))  # but for rounding
        return Presolved(
            results=results,
            arguments=np.arange(family.arguments.start, family.arguments.stop),
            ranges=self.ranges.intervals.take(family.arguments),
            declared=self.ranges.declared.take(family.arguments),
            result_bounds=Intervals(np.where(is_point, upper, lower), upper),
            incentives=self.incentives.take(family.results),
            in_rows=self.problem.in_rows[family.results],
            lattice=self.lattice.take(family.arguments),
            steps=self.steps,
            margin=self.request.margin,
            closed=self.problem.is_closed[family.arguments],
        )


Pass = Callable[[Lowering], None]


def tighten_bounds(lowering: Lowering) -> None:
    """Sets `ranges`: an interval that holds each argument in every solution."""
    lowering.ranges = Ranges(lowering.problem, lowering.solver)


def analyse_monotonicity(lowering: Lowering) -> None:
    """Sets `incentives`: from which sides each result must be held."""
    lowering.incentives = find_incentives(lowering.problem, lowering.ranges.declared)


def find_steps(lowering: Lowering) -> None:
    """Sets `steps` and `lattice`: the steps in which each column and each argument moves."""
    lowering.steps = find_column_steps(lowering.problem, lowering.ranges.intervals)
    lowering.lattice = lattice_of(lowering.problem.arguments, lowering.steps)


def close_big_m_ranges(lowering: Lowering) -> None:
    """Gives `ranges` every end that an expression takes a big-M from, or raises."""
    problem, ranges = lowering.problem, lowering.ranges
    for family in problem.expression_families:
        for side, missing in zip((-1, 1), open_ends(family, lowering.context(family)), strict=True):
            if missing.any():
                ranges.close_by_obbt(family.arguments.start + np.flatnonzero(missing), (side,))
        if np.any(ends := open_ends(family, lowering.context(family))):
            raise open_range_error(problem, family, ends, ranges)


def select_formulations(lowering: Lowering) -> None:
    """Gives every applied cost a formulation, and closes the ranges that this needs, or raises."""
    problem = lowering.problem
    if len(problem.applications):
        context = lowering.context(problem.cost_family)
        approach = Approach(*context.incentives, *context.spacing(context.closed))
        choices = select(problem, lowering.ranges, approach, lowering.request)
        lowering.problem = problem.with_applications(choices=tuple(choices))


def write_general_constraints(lowering: Lowering) -> None:
    """Sets `draft`: the rows and columns of every family, and a definition of each result."""
    problem = lowering.problem
    lowering.draft = Draft(problem.layout, problem.arguments, len(problem.milp.matrix))
    for family in problem.families:
        family.constraints.lower_into(lowering.draft, lowering.context(family))


def hold_restricted_ranges(lowering: Lowering) -> None:
    """Adds to `draft` a row for each range that rests on the problem's restriction."""
    if lowering.problem.restriction:
        write_range_rows(
            lowering.problem, lowering.ranges.intervals, lowering.draft, lowering.solver
        )


def assemble_milp(lowering: Lowering) -> None:
    """Sets `lowered`: one MILP, whose solutions are the problem's on the user's variables."""
    problem, draft = lowering.problem, lowering.draft
    definitions = definitions_of(problem, draft)
    lowering.lowered = Lowered(
        replace(problem, applications=replace(problem.applications, choices=())),
        lowering.request,
        assemble(problem, draft, definitions) if problem.layout.results else problem.milp,
        problem.applications.choices,
        lowering.ranges.intervals,
        lowering.incentives,
        definitions,
        draft.margins,
    )


# A pass that adds cuts goes at the end. It replaces `lowered` by `lowered.with_cuts(...)`.
PASSES: tuple[Pass, ...] = (
    tighten_bounds,
    analyse_monotonicity,
    find_steps,
    select_formulations,
    close_big_m_ranges,
    write_general_constraints,
    hold_restricted_ranges,
    assemble_milp,
)


def lower_problem(
    problem: Problem, request: Request, solver: Solver, passes: Sequence[Pass] = PASSES
) -> Lowered:
    """`solver` serves the linear programs that passes need."""
    lowering = Lowering(problem, request, solver)
    for each in passes:
        each(lowering)
    return lowering.lowered
