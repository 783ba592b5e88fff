"""Linear prices: a first plan, from the model in which each cost is its chord over its range.

Conditions and the user's own integers stay, so the plan keeps every rule that is not about money.

Premises: the MILP has many integers, most of them those of its costs, and no SOS2 set.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models.arrays import Floats, mask_of, segment_any
from nrl.models.errors import NrlError
from nrl.models.ir.applications import Formulation, Selection
from nrl.models.ir.cost import Batch
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.solver import Settings
from nrl.models.preparation.rewriting import rewritten
from nrl.models.preparation.state import Preparation
from nrl.models.solve.polish import polish

_FEWEST_INTEGERS = 500  # with fewer, the first relaxation and its heuristics are as quick
_SHORT_ROW = 100  # terms
_MOST_INTEGERS = 0.5  # the share of them that may be left
# First any plan. Then, if few integers are left, one about as good as chords can tell.
_WIDE_GAP, _NARROW_GAP, _FEW_INTEGERS = 0.5, 0.005, 200
_REPAIR_GAP, _NODES = 0.05, 20


def find(preparation: Preparation) -> None:
    """It runs after a start too, which may be far worse."""
    lowered, search = preparation.original, preparation.search
    integers = lowered.milp.integer.sum()
    if integers < _FEWEST_INTEGERS or lowered.milp.sos2_sets:
        return
    automatic = (each for each in lowered.choices if preparation.automatic[each.applications].all())
    if not (choices := [chords for each in automatic if (chords := _as_chords(each))]):
        return
    try:
        milp = rewritten(lowered, choices, search.helper).milp
    except NrlError:  # it would speak of a formulation that the user never asked for
        return
    if (left := milp.integer.sum()) > _MOST_INTEGERS * integers:
        return
    point = None
    for gap in (_WIDE_GAP, _NARROW_GAP) if left <= _FEW_INTEGERS else (_WIDE_GAP,):
        settings = Settings(gap=gap, node_limit=_NODES, start=point)
        before, point = point, preparation.solve(milp, settings).point
        if point is None or (before is not None and np.allclose(point, before)):
            return
        if (plan := search.verified(point)).feasible:
            search.offer(plan)
        else:
            _offer_repaired(preparation, plan.point)


def _ends(batch: Batch) -> tuple[Floats, Floats]:
    return batch.cost.value(batch.members, batch.lower), batch.cost.value(
        batch.members, batch.upper
    )


def _write_chords(fragment: Fragment) -> None:
    batch, each = fragment.batch, np.arange(len(fragment.batch))
    (first, last), width = _ends(batch), batch.upper - batch.lower
    slope = (last - first) / np.where(width > 0, width, 1)
    fragment.charge(each, fragment.argument, slope)
    fragment.charge_constant(each, first - slope * batch.lower)


_CHORD = Formulation("chord", _write_chords, holds_range=False)


def _as_chords(choice: Selection) -> Selection | None:
    """For those of its applications that have a price at both ends of their range."""
    if choice.batch.cost.takes_solves or not (is_closed := ~choice.batch.is_open).any():
        return None
    batch, applications = choice.batch.take(is_closed), choice.applications[is_closed]
    first, last = _ends(batch)
    has_ends = np.isfinite(first) & np.isfinite(last)
    if not has_ends.any():
        return None
    return Selection(_CHORD, batch.take(has_ends), applications[has_ends], "")


def _offer_repaired(preparation: Preparation, point: Floats) -> None:
    """Keep most amounts of the problem's (columns,) point, and let the true MILP choose the rest.

    A variable is let go if it shares a row with a cost, as a total that an equation names does. So
    is one that shares a short row with an amount that is not sold, as below a minimum order.
    """
    lowered = preparation.original
    problem, milp = lowered.problem, lowered.milp
    applications, rows, width = problem.applications, problem.milp.matrix, len(point)
    terms, each = applications.arguments.terms, np.arange(len(applications))
    amounts = applications.arguments.at(np.nan_to_num(point, posinf=0))
    is_unsold = ~np.isfinite(applications.evaluate(each, amounts)) & (problem.depth[each] == 0)
    unsold = mask_of(terms.indices[is_unsold[terms.owner]], width)
    is_cost = mask_of(np.arange(width)[problem.layout.cost_columns], width)
    loose = segment_any(rows.owner, unsold[rows.indices], len(rows)) & (rows.counts <= _SHORT_ROW)
    loose |= segment_any(rows.owner, is_cost[rows.indices], len(rows))
    is_free = unsold | mask_of(rows.indices[loose[rows.owner]], width)
    kept = np.flatnonzero((mask_of(terms.indices, width) & ~is_free)[: problem.variables])
    lower, upper = milp.lower.copy(), milp.upper.copy()
    lower[kept] = upper[kept] = point[kept]
    settings = Settings(gap=_REPAIR_GAP, node_limit=_NODES)
    found = preparation.solve(replace(milp, lower=lower, upper=upper), settings).point
    if found is not None:
        polish(preparation.search, lowered, milp, found, always=False)
