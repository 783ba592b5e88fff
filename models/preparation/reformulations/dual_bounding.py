"""Dual bounding: no order need exceed both the need and the last price break.

This is dual bound strengthening, which a solver cannot carry through a cost's formulation. Take a
variable, and a value at which it alone satisfies every row that wants it large, and brings each
amount that it is in to where that cost no longer falls. Lowering it to that value from above breaks
nothing and costs nothing, provided that

* the objective does not reward it, and
* it has a positive sign in every amount, of costs that are left to `auto` and better when smaller.

The other variables are taken at their worst bounds, so all these bounds hold at once. The narrower
ranges then give smaller big-Ms, and a tighter envelope of each cost.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, is_segment_start, segment_any, segment_max, segment_sum
from nrl.models.errors import NrlError, counted
from nrl.models.ir.cost import Batch
from nrl.models.ir.general import Intervals
from nrl.models.limits import LimitError
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import lower_problem
from nrl.models.preparation.state import Preparation
from nrl.models.presolve.declared_bounds import declared_bounds, ranges_over
from nrl.models.solve.units import Units
from nrl.models.sparse import CsrMatrix

_WORTHWHILE = 0.95  # some range must shrink to this share, to repay lowering the problem again


def reformulate(preparation: Preparation) -> Lowered | None:
    if preparation.is_restricted:
        return None
    lowered = preparation.lowered
    problem, milp = lowered.problem, lowered.problem.milp
    box, matrix, arguments = declared_bounds(problem), milp.matrix, problem.arguments
    useful = np.max(
        [
            box.lower,
            _enough(matrix, milp.row_lower, box),
            _enough(replace(matrix, data=-matrix.data), -milp.row_upper, box),
            _enough(arguments.terms, _rising_from(preparation) - arguments.constants, box),
        ],
        axis=0,
    )
    stays = milp.rates < 0
    stays |= segment_any(arguments.terms.indices, arguments.terms.data < 0, len(useful))
    stays[problem.variables :] = True
    useful = np.where(milp.integer, np.ceil(useful - tolerances.ROUNDED_INTEGER), useful)
    upper = np.where(stays | np.isinf(box.lower), milp.upper, np.minimum(milp.upper, useful))

    ranges = lowered.ranges
    reach = ranges_over(arguments, Intervals(box.lower, np.minimum(box.upper, upper))).upper
    with np.errstate(invalid="ignore"):
        if not (reach - ranges.lower < _WORTHWHILE * (ranges.upper - ranges.lower)).any():
            return None
    problem = replace(problem, milp=replace(milp, upper=upper))
    try:
        narrowed = lower_problem(problem, lowered.request, preparation.search.helper)
        Units(narrowed).require_distinct_amounts()
    except NrlError:  # it would speak of bounds that the user never gave
        return None
    preparation.notes.append("preparation bounded amounts by the most that can be of use")
    preparation.record.effect = f"bounded {counted(int((upper < milp.upper).sum()), 'variable')}"
    return narrowed


def _enough(matrix: CsrMatrix, least: Floats, box: Intervals) -> Floats:
    """(columns,): from where on each alone keeps `matrix @ x >= least`, in rows that it helps."""
    row, size = matrix.owner, len(matrix)
    with np.errstate(invalid="ignore"):
        terms = matrix.extreme_terms(*box)[0]
        missing = (least - segment_sum(row, terms, size))[row]
        rounding = tolerances.CANCELLATION * segment_sum(row, np.abs(terms), size)[row]
        # A need that is met but for rounding must not leave a sliver of a range.
        is_met = np.isfinite(missing) & (np.abs(missing) <= rounding)
        missing = np.where(is_met, 0, missing + rounding)
        needed = box.lower[matrix.indices] + missing / matrix.data
    helps = (matrix.data > 0) & (least[row] > -np.inf)
    needed = np.where(np.isnan(needed), np.inf, needed)
    return segment_max(matrix.indices[helps], needed[helps], len(box.lower))


def _rising_from(preparation: Preparation) -> Floats:
    """(arguments,): from where on a smaller amount is never worse; infinity if that is unknown."""
    lowered = preparation.lowered
    found = np.full(lowered.problem.layout.arguments, np.inf)
    for choice in lowered.choices:
        chosen, batch = choice.applications, choice.batch
        rises = batch.cost.never_falls()[batch.members]
        found[chosen[rises]] = lowered.problem.domain.lower[chosen[rises]]
        if (traced := ~rises & ~batch.is_open).any() and not batch.cost.takes_solves:
            found[chosen[traced]] = _last_fall(batch.take(traced))
    margins = lowered.margins  # no amount may be lowered into one
    np.maximum.at(found, margins.argument, np.maximum(margins.threshold, margins.stop))
    count = len(preparation.automatic)
    found[:count][~preparation.automatic | lowered.incentives.up[:count]] = np.inf
    return found


def _last_fall(batch: Batch) -> Floats:
    """(k,): where each member's last hole, drop or falling piece ends, or else its range starts."""
    try:
        pieces = batch.limited_pieces()
    except LimitError:
        return np.full(len(batch), np.inf)
    drops = ~pieces.continues & (pieces.height < np.roll(pieces.end_height, 1))
    starts = is_segment_start(pieces.owner) | ~pieces.touches | drops
    ends = np.where(pieces.slope < 0, pieces.right, np.where(starts, pieces.left, -np.inf))
    # The price at an open end is approached, and never paid.
    ends[pieces.left_open | pieces.right_open] = np.inf
    return np.where(pieces.counts > 0, segment_max(pieces.owner, ends, len(batch)), np.inf)
