"""Solving a lowered problem to an answer that has been verified."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models import tolerances
from nrl.models.ir.milp import Milp
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import EXACTLY, Settings, Solver
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import lower_problem
from nrl.models.lowering.selection import Request
from nrl.models.solve.search import UNCONFIRMED, Search
from nrl.models.solve.solution import Solution
from nrl.models.solve.tree import prove
from nrl.models.solve.verdicts import decided
from nrl.models.solve.verification import as_charged


def solve(lowered: Lowered, solver: Solver, settings: Settings) -> Solution:
    """A search from start to end, with no preparation. `solver` is its helper too."""
    search = Search(lowered.problem, settings, solver)
    with search.until_stopped():
        search.enter(lowered)
        prove(search, solver)
    return search.solution()


def solve_relaxation(lowered: Lowered, solver: Solver, settings: Settings) -> Solution:
    """The linear relaxation. Its costs are what the formulation charges, not the true ones."""
    milp = lowered.milp.relaxed()
    outcome = decided(milp, solver, settings)
    solution = Solution(
        "infeasible" if outcome.status == "undecided" else outcome.status,
        handover_seconds=outcome.handover_seconds,
        solve_seconds=outcome.solve_seconds,
        notes=(outcome.reason,) if outcome.reason else (),
    )
    if outcome.point is None:
        return solution
    found = as_charged(
        lowered, np.where(abs(outcome.point) < tolerances.LEFTOVER, 0, outcome.point)
    )
    bound = found.objective if outcome.status == "optimal" else None
    if bound is not None and not np.isfinite(outcome.bound or 0.0):
        solution, bound = replace(solution, status="feasible", notes=(UNCONFIRMED,)), None
    return replace(solution.at(found), bound=bound)


def optimum(milp: Milp, solver: Solver) -> Solution:
    """A small program, solved with no gap and checked."""
    return solve(lower_problem(Problem(milp), Request(), solver), solver, EXACTLY)
