"""Which arguments move in steps: whole units, or prices in cents times whole units."""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Floats
from nrl.models.ir.general import Intervals
from nrl.models.ir.lattice import lattice_of
from nrl.models.ir.problem import Problem


def find_column_steps(problem: Problem, ranges: Intervals) -> Floats:
    """(columns,): a number that each is always a multiple of, or NaN.

    It is found from the integer variables outwards, through the results that are nested.
    """
    steps = np.where(problem.milp.integer, 1.0, np.nan)
    for layer in problem.layers():
        for family, chosen in layer:
            if len(chosen := chosen[problem.is_nested[family.results][chosen]]):
                constraints, mine = family.constraints, ranges.take(family.arguments)
                columns = problem.layout.result_column(family.results.start + chosen)
                steps[columns] = constraints.step(
                    chosen, lattice_of(constraints.arguments, steps), mine
                )
    return steps
