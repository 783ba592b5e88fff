"""A warning for a cost whose amount could be negative, as in `top_up(need - allowance[plan])`.

A cost's domain is a constraint, so such a call forbids every plan in which some allowance is left
over. Its author mostly means `max(0, ...)`.

Only amounts that subtract a variable are looked at, and the declared bounds clear most of those.
For a few of the others in each call, a small linear program over the rows nearby looks for values
that make it negative. Where it finds none, there is no warning.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from nrl.dsl.syntax import ast
from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, mask_of, segment_any, segment_sum
from nrl.models.errors import Diagnostic, NrlError, Span
from nrl.models.ir.general import Intervals
from nrl.models.ir.milp import Milp
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import Settings, Solver
from nrl.models.presolve import fbbt
from nrl.models.presolve.declared_bounds import declared_bounds, ranges_over
from nrl.models.sparse import CsrMatrix

_TRIALS_PER_CALL, _MOST_TRIALS = 4, 60
_STEPS = 3  # from an amount's columns to their rows, to those rows' columns, and so on
_MOST_NONZEROS = 5_000  # in the rows of one trial
_FAR = 1e9  # how far a variable is pushed where nothing stops it
_STRING_OR_BLANK = re.compile(r'("(?:\\.|[^"\\])*")|(?:\s|#.*)+')


def negative_amount_warnings(
    problem: Problem, statements: Sequence[ast.Statement], solver: Solver
) -> list[Diagnostic]:
    if not len(problem.applications) or not (problem.arguments.terms.data < 0).any():
        return []
    trials, found = _Trials(problem, solver), {}
    for use in problem.applications.uses:
        # Inside an `if` on variables, the condition is usually there to keep the amount in range.
        if use.guard is None and use.span not in found:
            with suppress(NrlError):  # the solve will say what is wrong
                if (witness := trials.one_negative(use.applications)) is not None:
                    found[use.span] = problem.applications.show(witness)
    nodes = (node for each in statements if found for node in ast.walk(each))
    calls = {node.span: node for node in nodes if isinstance(node, ast.Call)}
    return [_warning(span, cost, calls[span].arguments[0].span) for span, cost in found.items()]


def _warning(call: Span, cost: str, amount: Span) -> Diagnostic:
    text = call.source.text
    mended = f"{text[call.start : amount.start]}max(0, {amount.text}){text[amount.end : call.end]}"
    mended = _STRING_OR_BLANK.sub(lambda found: found[1] or " ", mended)
    fault = f"{cost} has no price below 0, so plans that make this amount negative are forbidden"
    hint = (
        f"to count a negative amount as 0, write `{mended}`; "
        f"if it must not be negative, say so in a constraint"
    )
    return Diagnostic(fault, call, hint, "warning")


class _Trials:
    """Asks whether amounts can be negative, if their own costs' domains are left out."""

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self._problem, self._solver, self._trials_left = problem, solver, _MOST_TRIALS
        self._amounts = problem.applications.arguments
        # (applications,): which way to push the variables. A result counts as its arguments' sum.
        inner = problem.arguments.terms
        plain = replace(problem.arguments, terms=inner.keep(inner.indices < problem.variables))
        sums = plain.summed(problem.argument_owner, problem.layout.results)
        self._directions = self._amounts.substituted(problem.variables, sums)
        terms = self._directions.terms
        self._subtracts = segment_any(terms.owner, terms.data < 0, len(terms))

    def one_negative(self, applications: Ints) -> int | None:
        problem = self._problem
        suspect = self._subtracts[applications] & (problem.applications.lower[applications] == 0)
        if self._trials_left <= 0 or not suspect.any():
            return None
        # Amounts that hold results of results are passed over.
        suspect &= problem.depth[applications] <= 1
        applications = np.flatnonzero(mask_of(applications[suspect], len(self._amounts)))
        amounts = self._amounts.take(applications)
        least = ranges_over(amounts, self._box).lower
        doubtful = np.flatnonzero(least < -tolerances.amount_tolerance(amounts.constants))
        if len(doubtful) > _TRIALS_PER_CALL:
            # The first and last are the usual exceptions to a rule, as is the least constrained.
            terms = self._directions.terms.take(applications)
            rows = np.bincount(self._system.matrix.indices, minlength=len(self._box.lower))
            held = segment_sum(terms.owner, rows[terms.indices], len(terms))[doubtful]
            doubtful = np.unique(doubtful[np.r_[0, -1, held.argmin(), least[doubtful].argmin()]])
        return next(filter(self._can_be_negative, applications[doubtful].tolist()), None)

    @cached_property
    def _box(self) -> Intervals:
        if not self._problem.in_rows.any():  # then no result's bounds are read
            return Intervals(self._problem.milp.lower, self._problem.milp.upper)
        with np.errstate(all="ignore"):
            return declared_bounds(self._problem)

    @cached_property
    def _system(self) -> Milp:
        """The user's rows, what is linear in each result, and the domains of plain amounts."""
        problem, terms = self._problem, self._amounts.terms
        plain = np.flatnonzero(~self._subtracts)
        lower, upper = np.array(problem.applications.domain()) - self._amounts.constants
        milp = problem.milp
        if problem.in_rows.any():
            milp = milp.with_rows(*problem.relaxation(self._box)[:3])
        return milp.with_rows(terms.take(plain), lower[plain], upper[plain])

    def _can_be_negative(self, application: int) -> bool:
        self._trials_left -= 1
        chosen = np.array([application])
        amount = self._amounts.take(chosen)
        point = self._minimising(self._directions.terms.take(chosen), amount.terms.indices)
        if point is None:
            return False
        problem = self._problem
        results = (
            amount.terms.indices[amount.terms.indices >= problem.variables] - problem.variables
        )
        for constraints, own, _ in problem.families:
            if len(mine := results[(results >= own.start) & (results < own.stop)]):
                values = constraints.evaluate(mine - own.start, constraints.arguments.at(point))
                point[problem.variables + mine] = values
        size = amount.terms.magnitude(point)[0]  # infinite if a result has no value there
        allowed = tolerances.FEASIBILITY + tolerances.FEASIBILITY_PER_UNIT * size
        return bool(np.isfinite(size) and amount.at(point)[0] < -allowed)

    def _minimising(self, direction: CsrMatrix, also: Ints) -> Floats | None:
        """(columns,): a point as far down the direction as the rows near it and `also` allow."""
        wanted = np.union1d(direction.indices, also)
        system, rows = self._system, self._rows_near(wanted)
        matrix = system.matrix.take(rows)
        columns = np.union1d(matrix.indices, wanted)
        places = np.searchsorted(columns, matrix.indices).astype(matrix.indices.dtype)
        lower, upper = self._box.take(columns)
        milp = Milp(
            lower,
            upper,
            self._problem.integral[columns],
            replace(matrix, indices=places),
            system.row_lower[rows],
            system.row_upper[rows],
            segment_sum(np.searchsorted(columns, direction.indices), direction.data, len(columns)),
        )
        with np.errstate(all="ignore"):
            if not fbbt.tighten(milp, lower, upper):  # this rounds the bounds of integers
                return None
        outcome = self._solver(milp.relaxed(), Settings())
        if outcome.status == "unbounded":
            middle = np.clip(0, lower, upper)
            lower, upper = np.clip((lower, upper), middle - _FAR, middle + _FAR)
            outcome = self._solver(replace(milp.relaxed(), lower=lower, upper=upper), Settings())
        if outcome.point is None:
            return None
        point = np.clip(0, *self._box)
        point[columns] = outcome.point
        return point

    def _rows_near(self, columns: Ints) -> Ints:
        """As many as fit. At each step, those come first that add the fewest new columns."""
        matrix, room = self._system.matrix, _MOST_NONZEROS + 2 * len(columns)
        reached, taken = mask_of(columns, len(self._box.lower)), np.zeros(len(matrix), dtype=bool)
        for _ in range(_STEPS):
            rows, known = np.unique(matrix.owner[reached[matrix.indices]], return_counts=True)
            rows, known = rows[~taken[rows]], known[~taken[rows]]
            rows = rows[np.lexsort((-known, matrix.counts[rows] - known))]
            fitting = rows[np.cumsum(matrix.counts[rows]) <= room]
            taken[fitting] = True
            if not len(rows) or len(fitting) < len(rows):
                break
            room -= int(matrix.counts[fitting].sum())
            reached[matrix.take(fitting).indices] = True
        return np.flatnonzero(taken)
