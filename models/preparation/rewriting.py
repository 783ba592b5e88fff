"""Lowering a problem again, with other formulations for some of its applied costs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nrl.models.arrays import concatenated
from nrl.models.ir.applications import Selection
from nrl.models.ir.solver import Solver
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import PASSES, Lowering, lower_problem, select_formulations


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
