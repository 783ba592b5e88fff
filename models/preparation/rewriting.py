"""Changing a lowered problem: other formulations for some of its applied costs, and more rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nrl.models.arrays import Floats, concatenated
from nrl.models.ir.applications import Selection
from nrl.models.ir.milp import Block
from nrl.models.ir.solver import Solver
from nrl.models.labels import Keys
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import PASSES, Lowering, lower_problem, select_formulations
from nrl.models.sparse import CsrMatrix


def rewritten(lowered: Lowered, choices: Sequence[Selection], solver: Solver) -> Lowered:
    """With `choices` for their applications, and the present ones for all others. Cuts are lost."""
    taken = concatenated([choice.applications for choice in choices], np.int64)
    kept = [
        replace(choice, batch=choice.batch.take(left), applications=choice.applications[left])
        for choice in lowered.choices
        if (left := ~np.isin(choice.applications, taken)).any()
    ]

    def impose_choices(lowering: Lowering) -> None:
        lowering.problem = lowering.problem.with_applications(choices=(*kept, *choices))

    after = PASSES.index(select_formulations) + 1
    passes = (*PASSES[:after], impose_choices, *PASSES[after:])
    return lower_problem(lowered.problem, lowered.request, solver, passes)


def with_cuts(lowered: Lowered, name: str, rows: CsrMatrix, lower: Floats) -> Lowered:
    """With `rows @ x >= lower` as numbered rows, placed at the first cost or variable."""
    first = next(iter(lowered.problem.applications.by_cost()), None)
    variable = lowered.milp.column_blocks[0]
    keys = Keys(variable.owners.labels, (), len(rows)).extended(np.arange(1, len(rows) + 1))
    source = Block("cuts", first[0].span if first else variable.span, 0, keys, name)
    return lowered.with_cuts(source, rows, lower, np.full(len(rows), np.inf))
