"""A check of an LP's optimum that does not rest on the solver: weak duality.

Take any multipliers `y` of the rows, and the reduced costs `d = c - A'y` that follow from them.
Then `c x = y (A x) + d x` for every `x`. So no feasible point beats a given one by more than moving
each row's activity and each column to the limit that its multiplier favours would.
"""

from __future__ import annotations

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, segment_sum
from nrl.models.ir.milp import Milp
from nrl.models.numerics.scaling import INFINITE, with_infinities


def duality_gap(lp: Milp, point: Floats, row_duals: Floats, precision: float) -> float:
    """By how much the optimum could beat this (columns,) point, given the (rows,) duals.

    It is infinite if the duals leave room for an unbounded ray. A reduced cost counts as 0 if it
    is within `precision` of the terms that it is the sum of.
    """
    duals = usable_duals(lp, lp.objective.sign * row_duals)
    # Any multipliers give a bound. So try both with and without those that may be mere rounding.
    faint = np.abs(duals) < tolerances.MANY_OPERATIONS * np.abs(duals).max(initial=0)
    gap = _gap(lp, point, duals, precision)
    if gap > 0 and duals[faint].any():
        gap = min(gap, _gap(lp, point, np.where(faint, 0, duals), precision))
    return gap


def dual_terms(lp: Milp, duals: Floats) -> tuple[Floats, Floats]:
    """(rows,) and (columns,) terms that add up to a bound on `rates @ x`, by these usable duals."""
    reduced = reduced_costs(lp, duals, tolerances.REDUCED_COST)
    of_rows = least_terms(duals, lp.row_lower, lp.row_upper)
    return of_rows, least_terms(reduced, lp.lower, lp.upper)


def least_terms(rates: Floats, lower: Floats, upper: Floats) -> Floats:
    """The least that each rate times a value within its limits can be."""
    return rates * with_infinities(np.where(rates > 0, lower, np.where(rates < 0, upper, 0)))


def possible_gain(rates: Floats, values: Floats, lower: Floats, upper: Floats) -> float:
    """How far `rates @ values` can fall while each value stays within its own limits."""
    moves = rates != 0
    limit = np.where(rates > 0, lower, upper)[moves]
    if (np.abs(limit) >= INFINITE).any():
        return np.inf
    return float(np.maximum(rates[moves] * (values[moves] - limit), 0).sum())


def usable_duals(lp: Milp, duals: Floats) -> Floats:
    """These (rows,) multipliers of what is minimised, with 0 for any that favours no limit."""
    return np.where(np.where(duals > 0, -lp.row_lower, lp.row_upper) < INFINITE, duals, 0)


def reduced_costs(lp: Milp, duals: Floats, precision: float) -> Floats:
    """(columns,): `c - A'y`, with 0 for each that is within `precision` of its terms."""
    matrix, prices = lp.matrix, lp.rates
    terms = matrix.data * duals[matrix.owner]
    reduced = prices - segment_sum(matrix.indices, terms, len(prices))
    size = np.abs(prices) + segment_sum(matrix.indices, np.abs(terms), len(prices))
    size += np.abs(prices[prices != 0]).min(initial=1)
    reduced[np.abs(reduced) <= precision * size] = 0
    return reduced


def _gap(lp: Milp, point: Floats, duals: Floats, precision: float) -> float:
    reduced = reduced_costs(lp, duals, precision)
    return possible_gain(reduced, point, lp.lower, lp.upper) + possible_gain(
        duals, lp.matrix.dot(point), lp.row_lower, lp.row_upper
    )
