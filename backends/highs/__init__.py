"""HiGHS, handed a MILP's arrays directly. It is the default back end."""

from nrl.backends.highs.solver import load, solve_unscaled
from nrl.backends.highs.warm_lp import HighsLp
from nrl.models.numerics.scaled_solver import ScaledSolver

solve = ScaledSolver(solve_unscaled)

__all__ = ["HighsLp", "load", "solve"]
