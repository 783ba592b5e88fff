"""Telling `infeasible` from `unbounded`, where a solver leaves that open."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Outcome, Settings, Solver, Status


def decided(milp: Milp, solver: Solver, settings: Settings) -> Outcome:
    """The solver's outcome, which is never `undecided`."""
    started = time.perf_counter()
    outcome = solver(milp, settings)
    if outcome.status == "undecided" or (outcome.status == "unbounded" and not milp.is_linear):
        any_solution = milp.minimising(np.zeros(len(milp.lower)))
        trial = solver(any_solution, settings.after(time.perf_counter() - started))
        if trial.point is not None:
            return replace(outcome, status="unbounded")
        status: Status = "stopped" if trial.status == "stopped" else "infeasible"
        return replace(outcome, status=status, reason=trial.reason)
    return outcome
