"""Constraints that may be missed (an elastic program), as an operation on a problem.

Each of their rows `lower <= a <= upper` gives way to a result, the amount by which it is missed:

    miss = max(0, lower - a, a - upper)

The sum of those is a goal that comes before the model's own. It is convex, so it takes no integer
and no range. The new results come last, so every other column keeps its number.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from nrl.models import tolerances
from nrl.models.analysis.goals import Goal
from nrl.models.arrays import Floats, concatenated, segment_sum
from nrl.models.general.maximum import Maximum
from nrl.models.ir.draft import Naming
from nrl.models.ir.milp import Block, Milp, Objective
from nrl.models.ir.problem import Problem
from nrl.models.limits import Limits
from nrl.models.solve.solution import Miss
from nrl.models.sparse import CsrMatrix, Expressions


def softened(
    problem: Problem, names: Collection[str], limits: Limits
) -> tuple[Problem, list[Goal]]:
    """The problem in which these constraints may be missed, and the goal of missing them least.

    There is no such goal if they have no rows, since they hold whatever the variables are.
    """
    milp, soft = problem.milp, _blocks(problem.milp, names)
    if not soft:
        return problem, []
    hard = [block for block in milp.row_blocks if block not in soft]
    rows = concatenated([np.arange(len(milp.matrix))[block.positions] for block in hard], np.int64)
    starts = np.cumsum([0, *map(len, hard)]).tolist()
    count = sum(map(len, soft))
    wider = replace(
        milp.with_columns(np.zeros(count), lower=-np.inf),
        matrix=milp.matrix.take(rows),
        row_lower=milp.row_lower[rows],
        row_upper=milp.row_upper[rows],
        row_blocks=tuple(replace(b, start=start) for b, start in zip(hard, starts, strict=False)),
    )
    others = (*problem.others, *(_misses(milp, block, limits) for block in soft))
    total = CsrMatrix.single(np.repeat([0.0, 1.0], [len(milp.lower), count]))
    goal = Goal(Objective(", ".join(names), soft[0].span), Expressions(total, np.zeros(1)))
    return replace(problem, milp=wider, others=others), [goal]


def missed(problem: Problem, names: Collection[str], point: Floats) -> tuple[Miss, ...]:
    """The members of these constraints that a point of the softened `problem` does not meet."""
    milp, found = problem.milp, []
    for block in _blocks(milp, names):
        own = block.positions
        rows = milp.matrix.take(np.arange(own.start, own.stop))
        activity = rows.dot(point)
        excess = np.maximum(milp.row_lower[own] - activity, activity - milp.row_upper[own])
        size = rows.magnitude(point) + np.abs(excess)
        noise = tolerances.FEASIBILITY * np.minimum(size, 1) + tolerances.MANY_OPERATIONS * size
        owner = np.arange(len(block)) if block.owner is None else block.owner
        by = segment_sum(owner, np.where(excess > noise, excess, 0), len(block.owners))
        members = np.flatnonzero(by).tolist()
        found += [Miss(block.name, block.owners.at(at), float(by[at])) for at in members]
    return tuple(found)


def _blocks(milp: Milp, names: Collection[str]) -> list[Block]:
    return [block for block in milp.row_blocks if block.name in names and len(block)]


def _misses(milp: Milp, block: Block, limits: Limits) -> Maximum:
    own, size = block.positions, len(block)
    rows = milp.matrix.take(np.arange(own.start, own.stop))
    under, over = -Expressions(rows, -milp.row_lower[own]), Expressions(rows, -milp.row_upper[own])
    arguments = Expressions.interleaved([Expressions.of(np.zeros(size)), under, over])
    is_limit = np.isfinite(arguments.constants)
    origin = Naming(block.name, block.body or block.span, block.keys, limits)
    return Maximum(origin, arguments.take(is_limit.nonzero()[0]), is_limit.reshape(-1, 3).sum(1))
