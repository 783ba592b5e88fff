"""Says when an answer rests on the margin that stands in for a strict inequality."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models.arrays import Floats, Mask, segment_sum
from nrl.models.errors import NrlError
from nrl.models.ir.elements import show_column
from nrl.models.ir.solver import Settings, Solver
from nrl.models.labels import show_number
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import lower_problem
from nrl.models.solve.deadline import StoppedError
from nrl.models.solve.solution import Solution
from nrl.models.solve.verification import cleaned, verify
from nrl.models.tolerances import amount_tolerance

_NEAR = 0.01  # of the margin: an amount this near to where it must stop is held there
_TRIAL_SECONDS = 5.0
_MOST_TRIALS = 5  # linear programs, for amounts that stand on a threshold
# A program this small, whose search ended at the root, is solved once more with no margin.
_FEW_NONZEROS, _SECOND_SOLVE_SECONDS = 2_000, 1.0


def margin_notes(lowered: Lowered, solution: Solution, solver: Solver) -> list[str]:
    """`solver` may raise `StoppedError`. The notes are then those that need no solve."""
    if not len(lowered.margins.argument):
        return []
    if solution.status == "infeasible":
        return _on_infeasibility(lowered, solver)
    if solution.amounts is None:
        return []
    if solution.status != "optimal":
        return _on_answer(lowered, solution.amounts, None)
    try:
        notes = _on_answer(lowered, solution.amounts, solver)
        return notes or _on_better_plan(lowered, solution, solver)
    except StoppedError:
        return []


def _on_answer(lowered: Lowered, amounts: Floats, solver: Solver | None) -> list[str]:
    """A note if one of the (arguments,) amounts stands at a margin, or was kept out of one.

    A search that ended early has no time left for a `solver`.
    """
    margins = lowered.margins
    distance = amounts[margins.argument] - margins.stop
    distance = np.where(margins.periodic, distance - np.round(distance), distance)
    stands = np.abs(distance) <= _NEAR * lowered.request.margin
    if stands.any():
        return [_note(lowered, stands, "the answer rests on the margin: it stops short of")]
    lower, upper = lowered.ranges.take(margins.argument)
    inside = margins.contain(np.where(margins.stop > margins.threshold, upper, lower))
    inside |= margins.periodic & margins.contain(upper)
    inside |= margins.contain(amounts[margins.argument])
    if solver and not inside.any():
        inside = margins.contain(_reach_from_thresholds(lowered, amounts, solver))
    if inside.any():
        return [_note(lowered, inside, "the answer may rest on the margin: a limit lies just by")]
    return []


def _on_better_plan(lowered: Lowered, solution: Solution, solver: Solver) -> list[str]:
    """A note if the optimum with no margin is truly better, and has an amount inside one."""
    if solution.nodes > 1 or len(lowered.milp.matrix.data) > _FEW_NONZEROS:
        return []
    try:
        free = _without_margin(lowered, solver)
        point = solver(free.milp, Settings(time_limit=_SECOND_SOLVE_SECONDS)).point
    except NrlError:
        return []
    if point is None or solution.objective is None:
        return []
    found = verify(free.problem, free.ranges, cleaned(free.milp, point))
    gain = free.milp.minimised(solution.objective - found.objective)
    inside = lowered.margins.contain(found.amounts[lowered.margins.argument])
    if found.feasible and gain > amount_tolerance(solution.objective) and inside.any():
        return [_note(lowered, inside, "the answer rests on the margin: a better plan lies near")]
    return []


def _without_margin(lowered: Lowered, solver: Solver) -> Lowered:
    return lower_problem(lowered.problem, replace(lowered.request, margin=0.0), solver)


def _on_infeasibility(lowered: Lowered, solver: Solver) -> list[str]:
    """A note unless the problem is infeasible even with no margin at all."""
    try:
        milp = _without_margin(lowered, solver).milp
        any_solution = milp.minimising(np.zeros(len(milp.lower)))
        if solver(any_solution, Settings(time_limit=_TRIAL_SECONDS)).status == "infeasible":
            return []
    except (NrlError, StoppedError):
        pass
    everywhere = np.ones(len(lowered.margins.argument), dtype=bool)
    return [
        _note(lowered, everywhere, "`infeasible` may rest on the margin: amounts stop short of")
    ]


def _reach_from_thresholds(lowered: Lowered, amounts: Floats, solver: Solver) -> Floats:
    """(margins,): how far the user's rows let an amount on a threshold go towards its stop.

    A range misses what only several rows or terms imply. NaN where this was not tried, as for the
    many conditions `x > 0` whose `x` rests at 0.
    """
    margins, arguments = lowered.margins, lowered.problem.arguments
    distance = np.abs(amounts[margins.argument] - margins.threshold)
    stands = ~margins.periodic & (distance <= _NEAR * lowered.request.margin)
    stands &= margins.threshold != arguments.constants[margins.argument]
    reach, settings = (
        np.full(len(stands), np.nan),
        Settings(time_limit=_TRIAL_SECONDS / _MOST_TRIALS),
    )
    rows = lowered.problem.milp.relaxed()  # a cut could rest on the margin itself
    for place in np.flatnonzero(stands)[:_MOST_TRIALS]:
        amount = arguments.take(margins.argument[[place]])
        rates = segment_sum(amount.terms.indices, amount.terms.data, len(rows.lower))
        away = np.sign(margins.threshold[place] - margins.stop[place])
        outcome = solver(rows.minimising(away * rates), settings)
        if outcome.status == "optimal" and outcome.point is not None:
            reach[place] = amount.at(outcome.point)[0]
    return reach


def _note(lowered: Lowered, concerned: Mask, start: str) -> str:
    problem, margins, first = lowered.problem, lowered.margins, int(np.argmax(concerned))
    column = problem.variables + int(problem.argument_owner[margins.argument[first]])
    family, number = problem.locate(column)
    line = family.constraints.span(number).show_line()
    threshold = "the threshold"
    if family is problem.cost_family:
        threshold += f" {show_number(margins.threshold[first])}"
    others = " and others" if concerned.sum() > 1 else ""
    return (
        f"{start} {threshold} of {show_column(problem, column)} on {line}{others}; "
        f"the margin is {show_number(lowered.request.margin)}, and `--margin` changes it"
    )
