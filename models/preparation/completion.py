"""The auxiliary columns that give each result its true value, once the variables are known."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models.arrays import Floats, concatenated, segment_max, segment_sum
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Settings, Solver
from nrl.models.lowering.lowered import Lowered
from nrl.models.preparation.structure.components import connected_components
from nrl.models.sparse import CsrMatrix

_PARTS_AT_ONCE = 8  # a search among independent parts multiplies their trees


def completed(lowered: Lowered, known: Floats, solver: Solver) -> Floats:
    """The (columns,) point of the MILP, with values for its NaNs, or NaN still where there is none.

    The user's rows are left out, and each result is pressed against the side that holds it. What
    is left falls apart into small programs.
    """
    milp, (down, up), width = lowered.milp, lowered.incentives, len(known)
    terms = lowered.values().scaled(down.astype(float) - up).terms
    milp = milp.with_only_rows(np.arange(len(lowered.problem.milp.matrix), len(milp.matrix)))
    milp = _without_sos2(milp.minimising(segment_sum(terms.indices, terms.data, width)))
    point = np.append(known, np.full(len(milp.lower) - width, np.nan))
    is_free = np.isnan(point)
    matrix = milp.matrix.keep(is_free[milp.matrix.indices])
    first = matrix.indices[matrix.indptr[matrix.owner]]
    component = connected_components(len(point), first, matrix.indices)
    group = np.full(len(point), -1)
    group[is_free] = np.unique(component[is_free], return_inverse=True)[1] // _PARTS_AT_ONCE
    of_row = segment_max(matrix.owner, group[matrix.indices], len(matrix))
    for number in range(group.max(initial=-1) + 1):
        columns, rows = np.flatnonzero(group == number), np.flatnonzero(of_row == number)
        part = milp.part(columns, rows, point)
        if (found := solver(part, Settings(gap=0.0)).point) is not None:
            point[columns] = np.clip(
                np.where(part.integer, found.round(), found), part.lower, part.upper
            )
    return point[:width] + 0.0


def _without_sos2(milp: Milp) -> Milp:
    """With a binary after the last column for each weight: it and the next may be nonzero."""
    if not milp.sos2_sets:
        return milp
    weights = concatenated([np.array(each) for each in milp.sos2_sets], np.int64)
    count, sets = len(weights), len(milp.sos2_sets)
    owner = np.repeat(np.arange(sets), [len(each) for each in milp.sos2_sets])
    each, later = np.arange(count), np.flatnonzero(np.diff(owner, prepend=-1) == 0)
    picks = len(milp.lower) + each
    rows = CsrMatrix.of(
        count + sets,
        np.concatenate([each, each, later, count + owner]),
        np.concatenate([weights, picks, picks[later - 1], picks]),
        np.repeat([1.0, -1.0, 1.0], [count, count + len(later), count]),
    )
    wider = replace(
        milp,
        lower=np.append(milp.lower, np.zeros(count)),
        upper=np.append(milp.upper, np.ones(count)),
        integer=np.append(milp.integer, np.ones(count, dtype=bool)),
        objective_coefficients=np.append(milp.objective_coefficients, np.zeros(count)),
        sos2_sets=(),
    )
    return wider.with_rows(
        rows, np.full(count + sets, -np.inf), np.repeat([0.0, 1.0], [count, sets])
    )
