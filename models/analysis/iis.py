"""Why a problem is infeasible: an irreducible infeasible subsystem (IIS), or "conflict".

The search works on the problem and lowers each trial afresh, because a formulation has the
other constraints baked into its ranges. What it holds is at all times proven infeasible, so it
can be stopped at any moment.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nrl.models.analysis.iis_candidates import IisCandidates
from nrl.models.arrays import Ints, Mask
from nrl.models.errors import NrlError
from nrl.models.formulations import COMPACT
from nrl.models.ir.elements import Element
from nrl.models.ir.general import OpenRangeError
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import Settings, Solver
from nrl.models.lowering.passes import lower_problem
from nrl.models.lowering.selection import Request
from nrl.models.solve import driver
from nrl.models.solve.boxes import Boxes

_MOST_UNPROVEN = 2_000  # a longer list that was never narrowed explains nothing


@dataclass(frozen=True)
class Conflict:
    members: tuple[Element, ...]
    irreducible: bool  # proven: without any one member, the others can be met


class IisSearch:
    """With `relaxed`, a trial is the linear relaxation of those formulations.

    Whatever the solver raises ends `run`, and leaves `found` with the best so far.
    """

    def __init__(
        self, problem: Problem, solver: Solver, trial_seconds: float, relaxed: Request | None = None
    ) -> None:
        self._candidates, self._solver, self._relaxed = IisCandidates(problem), solver, relaxed
        self._settings = Settings(time_limit=trial_seconds)
        self._kept = self._candidates.pruned(self._candidates.all)
        self._needed = np.zeros(len(self._kept), dtype=bool)
        self._confirmed = False

    def run(self) -> None:
        if self._finds_empty_row() or self._finds_linear_conflict():
            return
        candidates, numbers = self._candidates, np.arange(len(self._kept))
        # Blame integrality only where nothing else will do.
        if self._kept[candidates.integers].any():
            self._drop(numbers[candidates.integers])
        parts = (
            candidates.rows,
            candidates.costs,
            candidates.models,
            candidates.integers,
            candidates.uppers,
            candidates.lowers,
        )
        # A candidate that only closed a cost's range may go once that cost has gone.
        count = np.inf
        while self._kept.sum() < count:
            count = self._kept.sum()
            for part in parts:
                self._deletion_filter(numbers[part])
        if not self._confirmed and self._is_infeasible(self._kept) is False:
            self._kept[:] = False

    def found(self) -> Conflict:
        irreducible = bool(self._kept.any() and self._needed[self._kept].all())
        if not irreducible and self._kept.sum() > _MOST_UNPROVEN:
            return Conflict((), False)
        return Conflict(tuple(self._candidates.describe(self._kept)), irreducible)

    def _finds_empty_row(self) -> bool:
        milp = self._candidates.problem.milp
        missed = (milp.matrix.counts == 0) & ((milp.row_lower > 0) | (milp.row_upper < 0))
        if missed.any():
            self._kept = self._needed = np.arange(len(self._kept)) == np.argmax(missed)
        return bool(missed.any())

    def _finds_linear_conflict(self) -> bool:
        """Narrow the search by one linear program. True if that leaves nothing more to do."""
        kept = self._candidates.linear_conflict(self._solver)
        if kept is None or not self._is_infeasible(kept):
            return False
        self._kept, self._confirmed = kept, True
        if not self._candidates.is_linear(kept):
            return False
        self._needed = kept
        return True

    def _deletion_filter(self, numbers: Ints) -> None:
        """Drop all of these candidates that can go: at once if possible, or else by halves."""
        numbers = numbers[self._kept[numbers] & ~self._needed[numbers]]
        if len(numbers) and not self._drop(numbers) and len(numbers) > 1:
            for half in np.array_split(numbers, 2):
                self._deletion_filter(half)

    def _drop(self, numbers: Ints) -> bool:
        trial = self._kept.copy()
        trial[numbers] = False
        trial = self._candidates.pruned(trial)
        infeasible = self._is_infeasible(trial)
        if infeasible:
            self._kept, self._confirmed = trial, True
        elif infeasible is False and len(numbers) == 1:
            self._needed[numbers] = True
        return bool(infeasible)

    def _is_infeasible(self, kept: Mask) -> bool | None:
        """None if the trial is too hard, or has open ranges and no solution in a box."""
        solver, settings = self._solver, self._settings
        request = self._relaxed or Request(COMPACT.name)
        problem = self._candidates.only(kept)
        try:
            trial = lower_problem(problem, request, solver)
            if self._relaxed:
                status = driver.solve_relaxation(trial, solver, settings).status
            else:
                status = driver.solve(trial, solver, settings).status
        except OpenRangeError:
            with suppress(NrlError):
                if Boxes(problem, request, solver).is_feasible(settings):
                    return False
            return None
        except NrlError:
            return None
        return None if status == "stopped" else status == "infeasible"
