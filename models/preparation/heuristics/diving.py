"""Diving: round one integer, solve the root's LP again, and go on until all are integral.

The cuts make that LP a good guide. It rounds the integer whose fractional part costs most in the
objective. When a dive ends, the next begins from the cheapest branch that was passed by.
Premise: the root has few enough fractions to round them one by one.

A model with no costs has no other heuristic. So its dive may be longer, and if that does not end
in a plan, all that is left is rounded up.
"""

from __future__ import annotations

import heapq

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats
from nrl.models.ir.general import Intervals
from nrl.models.preparation.state import Preparation

_MOST_SOLVES = 60  # a longer dive is a search, which the solver does faster
_WORK = 1.5e7  # simplex iterations times rows and columns
_ROOT_SHARE = 0.5  # or this share of the root's work if more, since a slow root means a long search
_ALONE_SOLVES, _ALONE_WORK = 250, 1.5e9  # in a model with no costs
_WORK_PER_SECOND = 4e7  # of the time limit, for the same
_ROUNDS_UP_FROM = 0.3  # buying too much leaves the LP feasible, and buying too little may not


def find(preparation: Preparation) -> None:
    lp, root, milp = preparation.root_lp, preparation.root, preparation.lowered.milp
    assert lp is not None and root is not None
    columns = np.flatnonzero(milp.integer)
    is_alone = not len(preparation.lowered.problem.applications)
    most_solves, values = _ALONE_SOLVES if is_alone else _MOST_SOLVES, root.point[columns]
    if np.count_nonzero(_fractions(values)) > most_solves:
        return
    price = np.abs(milp.objective_coefficients[columns])
    price += tolerances.TIE * (price.max(initial=0) or 1)
    work = max(_WORK, _ROOT_SHARE * preparation.root_work)
    if is_alone:
        work = min(
            _ALONE_WORK, _WORK_PER_SECOND * (preparation.search.settings.time_limit or np.inf)
        )
    last_iteration = lp.iterations + int(work / (len(milp.matrix) + len(milp.lower)))
    cutoff, best = preparation.search.value, None
    box = loaded = Intervals(milp.lower[columns], milp.upper[columns])
    passed_by: list[tuple[float, int, Intervals]] = []
    for solves in range(most_solves):
        changed = (box.lower != loaded.lower) | (box.upper != loaded.upper)
        lp.set_bounds(columns[changed], *box.take(changed))
        loaded, found = box, lp.solve(max(last_iteration - lp.iterations, 0))
        if found.status == "unfinished":
            break
        if found.value < cutoff:
            values = found.point[columns]
            if (fractions := _fractions(values)).any():
                place = int(np.argmax(price * fractions))
                down, up = box.branched(place, values[place])
                box, other = (up, down) if fractions[place] >= _ROUNDS_UP_FROM else (down, up)
                heapq.heappush(passed_by, (found.value, solves, other))
                continue
            cutoff, best = found.value, found.point
        if not passed_by or passed_by[0][0] >= cutoff:
            break
        box = heapq.heappop(passed_by)[2]
    if best is None and is_alone:
        values = np.where(_fractions(values) > 0, np.ceil(values), np.round(values))
        lp.set_bounds(columns, values, values)
        best = found.point if (found := lp.solve()).status == "optimal" else None
    if best is not None:
        preparation.offer(best[: preparation.lowered.problem.variables])


def _fractions(values: Floats) -> Floats:
    """Each value's fractional part, or 0 if it is integral to a solver's tolerance."""
    return np.where(tolerances.is_fractional(values), values % 1, 0)
