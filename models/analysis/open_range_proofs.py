"""Proofs that a problem with open ranges is infeasible or unbounded. Neither needs the ends."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from nrl.models.analysis.iis_candidates import IisCandidates
from nrl.models.arrays import Mask, segment_any
from nrl.models.errors import NrlError
from nrl.models.formulations import AUTO, COMPACT
from nrl.models.ir.general import Intervals
from nrl.models.ir.problem import Problem, Restriction
from nrl.models.ir.solver import Settings, Solver
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import lower_problem
from nrl.models.lowering.selection import Request
from nrl.models.presolve.bound_tightening import Ranges
from nrl.models.solve import driver
from nrl.models.solve.boxes import ANY_GAP, Boxes
from nrl.models.solve.verification import as_charged

_RUNS_AWAY = 10  # an amount that grows so many times with the box is taken to grow without limit
_TRIED_ALONE = 4  # a `max` is settled only if just one of its arguments is far out


def is_infeasible(problem: Problem, request: Request, solver: Solver) -> bool:
    """Whether a relaxation is infeasible: the linear one, or the part that has closed ranges."""
    candidates = IisCandidates(problem)
    if candidates.linear_conflict(solver) is not None:
        return True
    request = replace(request, default=COMPACT.name, by_cost={})
    for kept in (candidates.all, _closed_part(candidates, solver)):
        with suppress(NrlError):
            trial = lower_problem(candidates.only(kept), request, solver)
            return driver.solve(trial, solver, Settings()).status == "infeasible"
    return False


def _closed_part(candidates: IisCandidates, solver: Solver) -> Mask:
    """The candidates without the rows and costs that rest on an open range."""
    problem, milp = candidates.problem, candidates.problem.milp
    kept, terms = candidates.all.copy(), problem.arguments.terms
    while True:
        rows = kept[candidates.rows]
        lower = np.where(rows, milp.row_lower, -np.inf)
        upper = np.where(rows, milp.row_upper, np.inf)
        part = replace(problem, milp=replace(milp, row_lower=lower, row_upper=upper))
        ranges = Ranges(part, solver)
        is_open = np.isinf(ranges.upper - ranges.lower)  # (arguments,)
        rests = np.zeros(len(milp.lower), dtype=bool)  # (columns,)
        for _ in problem.layers():
            rests[problem.layout.result_column(problem.argument_owner[is_open])] = True
            is_open |= segment_any(terms.owner, rests[terms.indices], len(terms))
        kept[candidates.costs] &= ~rests[problem.layout.cost_columns]
        dropped = rows & segment_any(milp.matrix.owner, rests[milp.matrix.indices], len(rows))
        if not dropped.any():
            return kept
        kept[candidates.rows] &= ~dropped


def unbounded_part(boxes: Boxes, request: Request, solver: Solver) -> Lowered | None:
    """A restriction of the problem that is unbounded, if one is found.

    The amounts that grow with the box are kept far out, where a cost is mostly straight and a
    condition is settled. There they need no end. All other amounts stay in the box.
    """
    request = replace(request, default=AUTO, by_cost={})
    for ranges in _far_ranges(boxes, solver):
        with suppress(NrlError):
            problem = replace(boxes.problem, restriction=Restriction(ranges))
            part = lower_problem(problem, request, solver)
            if driver.solve(part, solver, Settings(gap=ANY_GAP)).status == "unbounded":
                return part
    return None


def _far_ranges(boxes: Boxes, solver: Solver) -> Iterator[Intervals]:
    """(arguments,) ranges with all the growing amounts far out, and then with each alone."""
    try:
        inner, outer = (boxes.lowered(reach) for reach in boxes.reaches[-2:])
    except NrlError:
        return
    amounts = []
    for box in (inner, outer):
        point = solver(box.milp.relaxed(), Settings()).point
        if point is None:
            return
        amounts.append(as_charged(box, point).amounts)
    near, far = amounts
    is_open = np.isinf(np.where(far > 0, boxes.ranges.upper, boxes.ranges.lower))
    growing = np.flatnonzero(is_open & (np.abs(far) > _RUNS_AWAY * np.abs(near)))
    choices = [growing, *growing[:_TRIED_ALONE, None]] if len(growing) > 1 else [growing]
    for chosen in choices:
        lower, upper = inner.ranges.lower.copy(), inner.ranges.upper.copy()
        start = far[chosen] / _RUNS_AWAY
        lower[chosen] = np.where(start > 0, start, -np.inf)
        upper[chosen] = np.where(start > 0, np.inf, start)
        yield Intervals(lower, upper)
