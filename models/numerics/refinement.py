"""Iterative refinement of a linear program's solution (Gleixner, Steffy and Wolter).

A solver lets a row be missed by its tolerance. Beside amounts in the millions that is more than a
margin, so a program that a margin makes infeasible would pass. Moving the origin to the solution,
and magnifying what is missed until it is about 1, gives a program for the correction. Its solution
adds as many digits again, or shows that there is none.
"""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, segment_max
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import INTERRUPTED, Outcome, Settings, Solver

_ROUNDS = 3
_GIVE = 0.25  # of what a row may be missed by, so that the corrected point still passes
_FAR = 1e12  # a magnified limit beyond this is left out, for its size would swamp the rest


def solve_precisely(lp: Milp, solver: Solver, settings: Settings, allowed: Floats) -> Outcome:
    """An outcome whose point misses no limit by more than rounding, if the solver can find one.

    Failing that, each row may be missed by a share of its (rows,) `allowed` too.
    """
    started = time.perf_counter()

    def usual() -> Settings:
        return replace(settings.after(time.perf_counter() - started), strict=False)

    outcome = solver(lp, settings)
    if outcome.status == "infeasible":  # the tightest tolerances may be finer than the rounding
        outcome = solver(lp, usual())
    for _ in range(_ROUNDS):
        if outcome.status != "optimal" or outcome.point is None:
            break
        point = np.clip(outcome.point, lp.lower, lp.upper)
        below, above, rounding = _room_in_rows(lp, point)
        missed = max(below.max(initial=0), -above.min(initial=0))
        if missed == 0:
            return replace(outcome, point=point)
        zoom = 2.0 ** -np.floor(np.log2(missed))
        correction = solver(_magnified(lp, point, below, above, zoom), usual())
        if correction.status == "infeasible":  # unless that is a matter of rounding too
            give = _GIVE * (rounding + allowed)
            if (below <= give).all() and (above >= -give).all():
                return replace(outcome, point=point)
            correction = solver(_magnified(lp, point, below - give, above + give, zoom), usual())
        if correction.status == "infeasible":
            return correction
        if correction.status != "optimal" or correction.point is None:
            return (
                replace(outcome, reason=INTERRUPTED)
                if correction.reason == INTERRUPTED
                else outcome
            )
        point = point + correction.point / zoom
        outcome = replace(correction, point=point, bound=lp.value(point))
    return outcome


def _room_in_rows(lp: Milp, point: Floats) -> tuple[Floats, Floats, Floats]:
    """(rows,) each: from each row's activity to its lower and its upper limit, and its rounding.

    A limit that is missed by rounding alone counts as met.
    """
    matrix = lp.matrix
    activity, largest = (
        matrix.dot(point),
        segment_max(matrix.owner, np.abs(matrix.data), len(matrix)),
    )
    share = tolerances.FEW_OPERATIONS + tolerances.CANCELLATION * np.sqrt(matrix.counts)
    rounding = share * (matrix.magnitude(point) + np.maximum(largest, 0))
    below, above = lp.row_lower - activity, lp.row_upper - activity
    below = np.where(below > rounding, below, np.minimum(below, 0))
    return below, np.where(above < -rounding, above, np.maximum(above, 0)), rounding


def _magnified(lp: Milp, point: Floats, below: Floats, above: Floats, zoom: float) -> Milp:
    lower, upper, row_lower, row_upper = (
        np.where(np.abs(room) * zoom < _FAR, room * zoom, np.copysign(np.inf, room))
        for room in (lp.lower - point, lp.upper - point, below, above)
    )
    return replace(
        lp, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper, lazy=None
    )
