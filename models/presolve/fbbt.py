"""Feasibility-based bound tightening (FBBT): what each row alone implies for its columns.

In `sum(a[j] * x[j]) <= limit`, no term can exceed the limit less the least of the other terms.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Mask, segment_sum
from nrl.models.ir.milp import Milp
from nrl.models.sparse import CsrMatrix

ROUNDS = 20


def tighten(milp: Milp, lower: Floats, upper: Floats) -> bool:
    """Narrow the (columns,) box in place. False if nothing is left of it."""
    matrix = milp.matrix
    for _ in range(ROUNDS):
        was_lower, was_upper = lower.copy(), upper.copy()
        for implied, caps in implied_bounds(milp, lower, upper):
            known = np.isfinite(implied)
            np.minimum.at(upper, matrix.indices[known & caps], implied[known & caps])
            np.maximum.at(lower, matrix.indices[known & ~caps], implied[known & ~caps])
        integer = milp.integer
        lower[integer], upper[integer] = (
            np.ceil(lower[integer] - tolerances.FEASIBILITY),
            np.floor(upper[integer] + tolerances.FEASIBILITY),
        )
        if (
            lower - upper > tolerances.FEASIBILITY * (1 + np.minimum(abs(lower), abs(upper)))
        ).any():
            return False
        # Bounds that cross by rounding alone would drive each other apart in later rounds.
        crossed = lower > upper
        lower[crossed], upper[crossed] = was_lower[crossed], was_upper[crossed]
        moved = np.fmax(lower - was_lower, 0) + np.fmax(was_upper - upper, 0)
        if not (
            np.isinf(moved)
            | (
                moved
                > tolerances.FBBT_PROGRESS * (upper - lower) + tolerances.SAME_AMOUNT_NEAR_ZERO
            )
        ).any():
            break
    return True


def implied_bounds(milp: Milp, lower: Floats, upper: Floats) -> Iterator[tuple[Floats, Mask]]:
    """For the rows' upper limits and then their lower ones, two (nonzeros,) arrays.

    They are the bound that each entry's row puts on its column, and whether that is an upper one.
    """
    matrix = milp.matrix
    low, high = matrix.extreme_terms(lower, upper)
    for terms, limit, sign in ((low, milp.row_upper, 1), (-high, -milp.row_lower, -1)):
        yield sign * _room(matrix, terms, limit) / matrix.data, (matrix.data > 0) == (sign > 0)


def _room(matrix: CsrMatrix, terms: Floats, limit: Floats) -> Floats:
    """(nonzeros,): each entry's row limit, less the least that the row's other entries can be."""
    endless = np.isinf(terms)
    terms = np.where(endless, 0, terms)
    others_endless = segment_sum(matrix.owner, endless, len(matrix))[matrix.owner] > endless
    room = (limit - segment_sum(matrix.owner, terms, len(matrix)))[matrix.owner] + terms
    # Taking a huge term back out of a sum loses digits. Give way by as much as could be lost.
    size = segment_sum(matrix.owner, np.abs(terms), len(matrix))[matrix.owner]
    lost = tolerances.FEW_OPERATIONS * size
    counts = lost > tolerances.FBBT_IGNORED_LOSS + tolerances.LEFTOVER * np.abs(room)
    # Where the limit is just met, what is left is 0, and not a sliver that a cut might divide by.
    is_met = (tolerances.without_residue(room, size) == 0) & (lost <= tolerances.LARGEST_RESIDUE)
    room = np.where(is_met, 0, room + np.where(counts, lost, 0))
    return np.where(others_endless, np.inf, room)
