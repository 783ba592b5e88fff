"""Objectives in order (lexicographic optimisation), as operations on a problem.

Each goal is optimised in a problem of its own, where a row holds each earlier one near its best.
All these problems have the same variables, so a plan for one is a start for the next.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nrl.models.arrays import Ints, Mask, concatenated, segment_sum
from nrl.models.costs.joint_mimm import JointApplications
from nrl.models.ir.milp import Block, Objective
from nrl.models.ir.problem import Problem
from nrl.models.labels import Keys, Labels
from nrl.models.presolve.declared_bounds import declared_ranges
from nrl.models.sparse import Expressions


@dataclass(frozen=True, eq=False)
class Goal:
    """One of a model's objectives."""

    objective: Objective
    value: Expressions  # (1,), over the problem's columns
    # From the size of its best value, how much of that later goals may give up. None for nothing.
    allowance: Callable[[float], float] | None = None


def aiming_at(problem: Problem, goal: Goal) -> Problem:
    milp, terms = problem.milp, goal.value.terms
    milp = replace(
        milp,
        objective=goal.objective,
        objective_coefficients=segment_sum(terms.indices, terms.data, len(milp.lower)),
        offset=float(goal.value.constants[0]),
    )
    return replace(problem, milp=milp)


def holding(problem: Problem, goal: Goal, worst: float) -> Problem:
    """With a row, named after the goal, that allows no value worse than this."""
    objective, limit, endless = goal.objective, worst - goal.value.constants, np.full(1, np.inf)
    if np.isinf(worst) or not len(goal.value.terms.data):
        return problem
    assert objective.span
    block = Block(objective.name, objective.span, 0, Keys(Labels(), (), 1))
    lower, upper = (limit, endless) if objective.maximize else (-endless, limit)
    return replace(problem, milp=problem.milp.with_rows(goal.value.terms, lower, upper, block))


def without_idle_results(problem: Problem) -> Problem:
    """The same plans and objective, without the results that neither depends on.

    A cost that only another goal pays would need a range and binaries for nothing. Of such a cost,
    a row keeps the two ends of the domain.
    """
    milp, costs, own = problem.milp, problem.applications, problem.variables
    declared = declared_ranges(problem).take(problem.cost_family.arguments)
    is_confined = (declared.lower < costs.lower) | (declared.upper > costs.upper)
    needed = _needed_columns(problem, is_confined)
    if needed.all():
        return problem
    for cost, chosen in costs.by_cost(is_confined & ~needed[problem.layout.cost_columns]):
        amounts = costs.arguments.take(chosen)
        lower, upper = (end[chosen] - amounts.constants for end in costs.domain())
        block = Block(cost.name, cost.span, 0, costs.keys(cost, chosen), "ends")
        milp = milp.with_rows(amounts.terms, lower, upper, block)
    place = (np.cumsum(needed) - 1).astype(np.int32)

    def moved(expressions: Expressions) -> Expressions:
        terms = replace(expressions.terms, indices=place[expressions.terms.indices])
        return Expressions(terms, expressions.constants)

    def kept(results: slice) -> Ints:
        return np.flatnonzero(needed[own:][results])

    milp = replace(
        milp,
        lower=milp.lower[needed],
        upper=milp.upper[needed],
        integer=milp.integer[needed],
        matrix=replace(milp.matrix, indices=place[milp.matrix.indices]),
        objective_coefficients=milp.objective_coefficients[needed],
    )
    families = (each for each in problem.expression_families if len(kept(each.results)))
    others = tuple(each.constraints.take(kept(each.results), moved) for each in families)
    return Problem(milp, costs.take(kept(problem.cost_family.results), moved), others)


def _needed_columns(problem: Problem, is_confined: Mask) -> Mask:
    """(columns,): the variables, and each result that bears on the objective or on a plan.

    is_confined: (applications,), those whose domain says more than the variables' bounds.
    """
    milp, costs, layout = problem.milp, problem.applications, problem.layout
    has_holes = np.array([cost.may_have_holes for cost in costs.costs], dtype=bool)[costs.cost]
    # A `mimm` of several arguments confines them, even where its value does not matter.
    confining = [
        np.full(len(each.constraints), isinstance(each.constraints, JointApplications))
        for each in problem.expression_families
    ]
    needed = concatenated([np.ones(layout.variables, bool), has_holes, *confining], bool)
    needed |= milp.objective_coefficients != 0
    needed[milp.matrix.indices] = True
    needed[costs.arguments.terms.take(np.flatnonzero(is_confined)).indices] = True
    for _ in range(problem.depth.max(initial=0)):
        arguments = np.flatnonzero(needed[layout.result_column(problem.argument_owner)])
        needed[problem.arguments.terms.take(arguments).indices] = True
    return needed
