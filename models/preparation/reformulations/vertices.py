"""The steps in which amounts move from one vertex of a problem's polyhedron to another.

Fix the integer variables. If the matrix of the others is totally unimodular, and every limit that
can bind is a multiple of one unit, then so is every variable at every vertex (Hoffman and Kruskal).
The terms of the integer variables count among the limits.
"""

from __future__ import annotations

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, concatenated, segment_max
from nrl.models.ir.general import Intervals
from nrl.models.ir.lattice import Lattice, common_step
from nrl.models.ir.problem import Problem
from nrl.models.preparation.reformulations.unimodular import has_unimodular_signs, scale_to_signs
from nrl.models.presolve import fbbt
from nrl.models.sparse import CsrMatrix


def vertex_lattice(
    problem: Problem, ranges: Intervals, owner: Ints, breakpoints: Floats
) -> Lattice | None:
    """(applications,): the lattice that holds each amount at every vertex, if one is proven.

    The problem must have no result in a row. The polyhedron is that of its rows, its bounds and
    the `ranges` of its amounts. The proof still holds if amounts are limited further: to any points
    of their lattices, which for amount owner[j] include breakpoints[j].
    """
    milp, amounts, own_rows = problem.milp, problem.arguments, len(problem.milp.matrix)
    size = problem.variables
    system = milp.with_rows(
        amounts.terms, ranges.lower - amounts.constants, ranges.upper - amounts.constants
    )
    box = Intervals(milp.lower.copy(), milp.upper.copy())
    with np.errstate(invalid="ignore", over="ignore"):
        if not fbbt.tighten(system, *box):
            return None
    bounds = _that_can_bind(Intervals(milp.lower, milp.upper), box)
    limits = _that_can_bind(
        Intervals(system.row_lower, system.row_upper), Intervals(*system.matrix.extremes(*box))
    )
    needed = ~(np.isnan(limits[0]) & np.isnan(limits[1]))
    needed[own_rows:] = True

    is_free = ~milp.integer & (milp.lower < milp.upper)  # (columns,): those of the polyhedron
    terms = system.matrix.keep(needed[system.matrix.owner])
    matrix = terms.keep(is_free[terms.indices])
    in_amount = segment_max(amounts.terms.indices, np.abs(amounts.terms.data), size)
    scaling = scale_to_signs(
        matrix,
        np.where(in_amount > 0, in_amount, 1),
        np.argsort(-np.sign(in_amount), kind="stable"),
    )
    if scaling is None or not has_unimodular_signs(matrix):
        return None

    # Each number that the unit must divide, with its row; then the same for the bounds.
    column_step = np.where(milp.integer, 1, milp.lower)  # of a column that is not free
    others = terms.keep(~is_free[terms.indices])
    rows = concatenated([*[np.arange(len(matrix))] * 2, others.owner, own_rows + owner], np.int64)
    numbers = concatenated(
        [*limits, others.data * column_step[others.indices], breakpoints - amounts.constants[owner]]
    )
    counts = ~np.isnan(numbers) & (matrix.counts > 0)[rows]
    rows, numbers = rows[counts], numbers[counts] / scaling.row[rows[counts]]
    end, columns = np.nonzero(~np.isnan(bounds[:, :size]) & is_free[:size])
    unit = common_step(
        scaling.component[np.append(matrix.indices[matrix.indptr[rows]], columns)],
        np.append(numbers, bounds[end, columns] * scaling.column[columns]),
        size,
    )
    # Where every limit is 0 any unit will do, but not 0 itself.
    unit[unit == 0] = 1
    step = np.where(is_free[:size], unit[scaling.component] / scaling.column, column_step[:size])
    return _lattice_of(amounts.terms, amounts.constants, step)


def _that_can_bind(limits: Intervals, reach: Intervals) -> Floats:
    """(2, n): the lower and the upper limits, with NaN for one that no solution reaches."""
    ends, reached = np.array(limits), np.array(reach)
    with np.errstate(invalid="ignore"):
        room = (reached - ends) * [[1], [-1]]
        is_slack = np.isinf(ends) | (room > tolerances.FEASIBILITY * (1 + np.abs(ends)))
    return np.where(is_slack, np.nan, ends)


def _lattice_of(terms: CsrMatrix, constants: Floats, step: Floats) -> Lattice | None:
    steps = terms.data * step[terms.indices]
    if np.isnan(steps).any():
        return None
    lattice = Lattice(common_step(terms.owner, steps, len(terms)), constants)
    return lattice if (lattice.is_stepped | (lattice.step == 0)).all() else None
