"""Fits a user's start to the model as it is now. A start is a hint, so this never fails."""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Floats
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Settings, Solver
from nrl.models.solve.polish import polish
from nrl.models.solve.search import Search
from nrl.models.solve.verification import verify
from nrl.models.sparse import CsrMatrix

_MOST_SECONDS = 10.0
_SHARE_OF_LIMIT = 0.25
_GAP = 0.1  # a plan that is almost the nearest will do


def offer_start(search: Search, start: Floats, solver: Solver) -> None:
    """Offer a plan at or near these (variables,) values, in which NaN is unknown.

    The user's `solver` serves only where the helper cannot.
    """
    if np.isnan(start).all():
        search.notes.append(
            "the start was dropped: it has no value for any of this model's variables"
        )
        return
    if offer_unrepaired(search, start):
        return
    limit, relaxation = search.deadline.limit, search.relaxation
    seconds = _MOST_SECONDS if limit is None else _SHARE_OF_LIMIT * limit
    settings = Settings(time_limit=seconds, gap=_GAP)
    point = search.helper_for(relaxation.milp, solver)(
        _nearest(relaxation.milp, start), settings
    ).point
    width = len(relaxation.milp.lower)
    if (
        point is not None
        and polish(search, relaxation, relaxation.milp, point[:width], False).plans
    ):
        search.notes.append("the start no longer fits as it is, so it was repaired")
    else:
        search.notes.append(
            "the start was dropped: it no longer fits, and no plan near it was found"
        )


def offer_unrepaired(search: Search, start: Floats) -> bool:
    """True if these (variables,) values are a plan as they stand. It takes no search."""
    problem = search.problem
    if np.isnan(start).any() or not (plan := verify(problem, problem.domain, start)).feasible:
        return False
    tidy = search.verified(start, ranges=problem.domain)
    search.offer(tidy if tidy.feasible else plan)
    return True


def _nearest(milp: Milp, start: Floats) -> Milp:
    """Minimise the sum of `|x - start|` over the given values, with a column for each distance."""
    given, width = np.flatnonzero(~np.isnan(start)), len(milp.lower)
    count, rows = len(given), np.arange(2 * len(given))
    wider = milp.minimising(np.zeros(width)).with_columns(np.ones(count))
    signs = np.repeat([1.0, -1.0], count)  # distance + x >= start, and distance - x >= -start
    columns = np.concatenate([np.tile(width + np.arange(count), 2), np.tile(given, 2)])
    matrix = CsrMatrix.of(
        len(rows), np.tile(rows, 2), columns, np.append(np.ones(len(rows)), signs)
    )
    return wider.with_rows(matrix, signs * np.tile(start[given], 2), np.full(len(rows), np.inf))
