"""A cost as a problem of its own, apart from any model that applies it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models.arrays import Ints
from nrl.models.ir.applications import Applications
from nrl.models.ir.cost import Cost
from nrl.models.ir.milp import Block, Milp, Objective
from nrl.models.ir.problem import Problem
from nrl.models.labels import Keys
from nrl.models.sparse import CsrMatrix, Expressions


def standalone(cost: Cost, member: int, lower: float, upper: float) -> Problem:
    """Minimise the member's value at `x`, which is column 0 and lies between these bounds.

    Column 1 stands for the value.
    """
    amounts = Block("x", cost.span, 0, Keys(cost.keys.labels, (), 1))
    problem = applied_to_each(cost, np.array([member], dtype=np.int64), amounts, two_sided=False)
    return replace(problem, milp=problem.milp.with_bounds(0, lower, upper))


def applied_to_each(cost: Cost, members: Ints, amounts: Block, two_sided: bool) -> Problem:
    """Minimise the sum of the (k,) members, each at its own one of k free variables.

    `two_sided` asks for a formulation that pins each value from both sides.
    """
    count = len(members)
    milp = Milp(
        lower=np.full(2 * count, -np.inf),
        upper=np.full(2 * count, np.inf),
        integer=np.zeros(2 * count, dtype=bool),
        matrix=CsrMatrix.empty(),
        row_lower=np.empty(0),
        row_upper=np.empty(0),
        objective_coefficients=np.repeat([0.0, 1.0], count),
        objective=Objective("cost", cost.span),
        column_blocks=(amounts,),
    )
    applications = Applications(
        costs=(cost,),
        cost=np.zeros(count, dtype=np.int64),
        member=members,
        arguments=Expressions.of_columns(np.arange(count)),
        lower=cost.lower[members],
        upper=cost.upper[members],
    )
    return Problem(milp, applications, pinned=np.arange(count if two_sided else 0))
