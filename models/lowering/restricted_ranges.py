"""Rows that hold a restricted problem's arguments in their ranges.

A formulation is true on its range alone. A range that follows from the constraints holds by itself,
but one that follows from a `Restriction` does not.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models.ir.draft import Draft, DraftWriter, Naming
from nrl.models.ir.general import Intervals
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import Solver
from nrl.models.labels import Keys
from nrl.models.limits import Limits
from nrl.models.presolve.bound_tightening import Ranges


def write_range_rows(problem: Problem, ranges: Intervals, draft: Draft, solver: Solver) -> None:
    """One row for each of the (arguments,) ranges that is narrower than the constraints imply."""
    implied = Ranges(replace(problem, restriction=None), solver)
    lower = np.where(ranges.lower > implied.lower, ranges.lower, -np.inf)
    upper = np.where(ranges.upper < implied.upper, ranges.upper, np.inf)
    held = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    # The rows are named after the objective, from which the ranges come.
    objective, source = problem.milp.objective, problem.milp.column_blocks[0]
    keys = Keys(source.owners.labels, (), 1)
    origin = Naming(objective.name or source.name, objective.span or source.span, keys, Limits())
    writer = DraftWriter(draft, origin, np.zeros(1, dtype=np.int64))
    rows = writer.rows("range", np.zeros(len(held), dtype=np.int64), lower[held], upper[held])
    writer.put(rows, draft.layout.argument_column(held), 1)
