"""Trust no answer: evaluate a point by the definitions, and test it against the user's model.

This is the one feasibility test. It never looks at a formulation.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Mask, round_significant, segment_max
from nrl.models.ir.general import Intervals
from nrl.models.ir.milp import Milp
from nrl.models.ir.problem import Problem
from nrl.models.lowering.lowered import Lowered
from nrl.models.numerics.scaling import is_residue
from nrl.models.sparse import CsrMatrix

_SHORT_DIGITS = 9
_LEAST_SHARE = tolerances.STRICT / tolerances.FEASIBILITY


@dataclass(frozen=True)
class Allowance:
    """By how much a limit may be missed: `absolute`, and `per_unit` for each unit of its terms."""

    absolute: float
    per_unit: float
    shrinks: bool  # whether a row in small numbers, such as a blocking target, gets less
    magnifies: bool = True  # whether a cost's allowance grows with its coefficient past 1


# Rounding alone, so that no plan can borrow a margin, a cent or a unit from a large row.
OWN_SOLVE = Allowance(tolerances.FEASIBILITY, tolerances.SHARP, shrinks=True, magnifies=False)
# For a solver's point that there was no time to polish.
UNPOLISHED = Allowance(tolerances.FEASIBILITY, tolerances.FEASIBILITY_PER_UNIT, shrinks=True)
# For values from a solver whose tolerances NRL did not set.
HOST_SOLVE = Allowance(tolerances.HOST_INTEGRALITY, tolerances.SOLVER_PRECISION, shrinks=False)


@dataclass(frozen=True)
class Violation:
    """The first thing found wrong with a point.

    `number` is a column for `bound` and `integer`, a row for `row`, and an argument for `range`.
    `value` is that column's, row's or argument's.
    """

    kind: Literal["bound", "integer", "range", "row"]
    number: int
    value: float


@dataclass(frozen=True, eq=False)
class Evaluated:
    """A point of a problem, with every result at its true value."""

    point: Floats  # (columns,) of the problem: the variables, then the results
    amounts: Floats  # (arguments,): the applied costs' come first
    objective: float
    violation: Violation | None = None

    @property
    def feasible(self) -> bool:
        return self.violation is None


def cleaned(milp: Milp, point: Floats, snap: bool = True, units: Floats | float = 1.0) -> Floats:
    """Values of the MILP's first columns inside their bounds, with the integers rounded.

    `snap` also rounds what is an integer or a short decimal but for rounding error.
    """
    own = slice(len(point))
    integer, nearest = milp.integer[own], np.round(point)
    if snap:
        distance, size = np.abs(point - nearest), np.abs(point)
        short = round_significant(point, _SHORT_DIGITS)
        point = np.where(np.abs(point - short) <= tolerances.FEW_OPERATIONS * size, short, point)
        # Beside amounts in the millions, rounding leaves more of a 0.
        residue = min(tolerances.ADJACENT_FLOATS * size.max(initial=0), tolerances.LARGEST_RESIDUE)
        allowed = np.maximum(tolerances.ROUNDED_INTEGER, residue * (nearest == 0))
        point = np.where(distance <= allowed * units, nearest, point)
    return np.where(integer, nearest, np.clip(point, milp.lower[own], milp.upper[own])) + 0.0


def variable_violation(problem: Problem, values: Floats, allowance: Allowance) -> Violation | None:
    """The first of the (variables,) values that is outside its bounds, or else not an integer."""
    milp, own = problem.milp, problem.layout.variable_columns
    allowed = allowance.absolute + allowance.per_unit * np.abs(values)
    outside = ~((values >= milp.lower[own] - allowed) & (values <= milp.upper[own] + allowed))
    fractional = milp.integer[own] & (np.abs(values - np.round(values)) > allowance.absolute)
    return _first("bound", outside, values) or _first("integer", fractional, values)


def verify(
    problem: Problem,
    ranges: Intervals,
    variables: Floats,
    allowance: Allowance = OWN_SOLVE,
    units: Floats | None = None,
) -> Evaluated:
    """Work out every result from its definition, and test the user's own bounds and rows.

    `ranges` are the (arguments,) derived ones. `variables` may go on past the user's own.
    `units` are the (columns,) factors on the absolute allowance; see `Units`.
    """
    layout, milp = problem.layout, problem.milp
    units = np.ones(len(milp.lower)) if units is None else units
    values = variables[layout.variable_columns]
    violation = variable_violation(problem, values, allowance)
    point, amounts = np.append(values, np.zeros(layout.results)), np.zeros(layout.arguments)
    # How far off each column may be. A cost is as exact as the rows of its formulation are.
    error = allowance.per_unit * np.abs(point)
    error[layout.cost_columns] = allowance.absolute * units[layout.cost_columns]
    if not allowance.magnifies and len(problem.applications):
        largest = segment_max(milp.matrix.indices, np.abs(milp.matrix.data), len(point))
        error[layout.cost_columns] /= np.maximum(largest[layout.cost_columns], 1)
    for layer in problem.layers():
        for family, chosen in layer:
            constraints, at = family.constraints, family.arguments
            results = family.results.start + chosen
            mine = np.isin(problem.argument_owner[at], results)
            terms = constraints.arguments.terms
            found = tolerances.without_residue(
                constraints.arguments.at(point), terms.magnitude(point)
            )
            # The range is implied by the constraints, so an amount outside it is a missed row.
            # Evaluating at the range's end keeps that from slipping under a jump.
            amounts[at][mine] = np.clip(found, *ranges.take(at))[mine]
            allowed = allowance.absolute * _row_units(terms, units) + terms.magnitude(error)
            allowed += tolerances.LEFTOVER * np.abs(found)  # a range's last digits are rounded
            outside = mine & ~(np.abs(found - amounts[at]) <= allowed)
            violation = violation or _first("range", outside, found, at.start)
            columns = layout.result_column(results)
            point[columns] = constraints.evaluate(chosen, amounts[at])
            if not np.isfinite(point[columns]).all():
                undefined = ~np.isfinite(point[layout.result_column(problem.argument_owner[at])])
                return Evaluated(
                    point, amounts, np.nan, _first("range", undefined, found, at.start)
                )
            error[columns] += allowance.per_unit * np.abs(point[columns])
    violation = violation or _row_violation(milp, point, error, units, allowance)
    return Evaluated(point, amounts, milp.value(point), violation)


def as_charged(lowered: Lowered, point: Floats) -> Evaluated:
    """A point of the MILP, with each result at what the MILP takes it to be. Nothing is tested."""
    problem = lowered.problem
    own = np.append(point[problem.layout.variable_columns], lowered.values().at(point))
    return Evaluated(own, problem.arguments.at(own), problem.milp.value(own))


def _row_violation(
    milp: Milp, point: Floats, error: Floats, units: Floats, allowance: Allowance
) -> Violation | None:
    activity = milp.matrix.dot(point)
    excess = np.maximum(milp.row_lower - activity, activity - milp.row_upper)
    missed = np.flatnonzero(~(excess <= 0))
    rows = milp.matrix.take(missed)
    terms, unit = rows.magnitude(point), _row_units(rows, units)
    of_sum = tolerances.CANCELLATION * np.sqrt(rows.counts) * terms  # a long sum loses digits
    allowed = allowance.absolute * unit + rows.magnitude(error) + of_sum
    if allowance.shrinks:
        limit = np.abs(np.clip(activity, milp.row_lower, milp.row_upper)[missed])
        share = np.minimum((limit + terms) / (tolerances.SMALL_ROW * unit), 1)
        # A limit of 0 has no size to go by, and its row's terms may be mere rounding error.
        least = np.where(is_residue(limit, unit), _LEAST_SHARE, 0)
        allowed = np.maximum(allowed * np.maximum(share, least), allowance.per_unit * terms)
    broken = np.zeros(len(activity), dtype=bool)
    broken[missed] = ~(excess[missed] <= allowed)
    return _first("row", broken, activity)


def _row_units(rows: CsrMatrix, units: Floats) -> Floats:
    """(rows,): each one's largest term at the (columns,) units; 1 if that is more, or missing."""
    largest = segment_max(rows.owner, np.abs(rows.data) * units[rows.indices], len(rows))
    return np.where(largest > 0, np.minimum(largest, 1), 1)


def _first(
    kind: Literal["bound", "integer", "range", "row"], bad: Mask, values: Floats, start: int = 0
) -> Violation | None:
    if not bad.any():
        return None
    place = int(np.argmax(bad))
    return Violation(kind, start + place, float(values[place]))
