"""Ranges for a model whose constraints may later be deactivated or loosened."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models.arrays import Ints, Mask
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import Solver
from nrl.models.presolve.bound_tightening import Ranges

# A big-M lets through its own size times a solver's tolerance on integers, about a millionth. So a
# declared end is sound while that stays well below one unit, or is a small share of real amounts.
_ALWAYS_SOUND, _TIMES_THE_AMOUNTS, _NEVER_SOUND = 1e5, 1e3, 5e7


def without_rows(problem: Problem) -> Problem:
    return replace(problem, milp=problem.milp.with_only_rows(np.empty(0, dtype=np.int64)))


class DeclaredFirst(Ranges):
    """What bounds and domains alone imply. An end that is too far for a big-M counts as open.

    So do both ends of the (arguments,) ranges that are known to be `too_wide`. Only an open end
    that a formulation needs is taken from `derived`, which uses the constraints.
    """

    def __init__(self, problem: Problem, derived: Ranges, too_wide: Mask, solver: Solver) -> None:
        super().__init__(without_rows(problem), solver)
        self._derived = derived
        amounts = np.abs(derived.intervals).max(axis=0)
        sound = np.clip(_TIMES_THE_AMOUNTS * amounts, _ALWAYS_SOUND, _NEVER_SOUND)
        for own, narrow, domain in zip(
            self.intervals, derived.intervals, problem.domain, strict=True
        ):
            is_far = ((np.abs(own) > sound) | too_wide) & (own != narrow)
            own[is_far] = np.where(np.isinf(domain), domain, narrow)[is_far]

    def close_by_obbt(self, chosen: Ints, sides: tuple[int, ...] = (-1, 1)) -> None:
        self._derived.close_by_obbt(chosen, sides)
        for side, own, derived in zip(
            (-1, 1), self.intervals, self._derived.intervals, strict=True
        ):
            if side in sides:
                missing = chosen[np.isinf(own[chosen])]
                own[missing] = derived[missing]
