"""From values of the user's variables to a MIP start, which needs the auxiliary columns too."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models.arrays import Floats
from nrl.models.ir.solver import Settings, Solver
from nrl.models.lowering.lowered import Lowered


def complete_start(lowered: Lowered, variables: Floats, solver: Solver) -> Floats | None:
    """A feasible point of the MILP with these (variables,) values, if one is found.

    With the variables fixed, each formulation is a small problem of its own, which presolve mostly
    settles. So this serves every formulation alike.
    """
    milp = lowered.milp
    given = slice(len(variables))
    lower, upper = milp.lower.copy(), milp.upper.copy()
    lower[given] = upper[given] = np.clip(variables, lower[given], upper[given])
    return solver(replace(milp, lower=lower, upper=upper), Settings()).point
