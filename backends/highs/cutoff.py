"""The option `objective_bound` as a cutoff, which NRL applies itself.

HiGHS defines it for the dual simplex method alone. In a search, 1.15 gives false proofs with it,
and 1.16 ignores it. So HiGHS never sees it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from nrl.backends.option_values import converted
from nrl.backends.watching import finite
from nrl.models import tolerances
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Settings

OPTION = "objective_bound"


def is_option(name: str) -> bool:
    return name == OPTION


@dataclass(frozen=True)
class Cutoff:
    """Only solutions that are at least as good as some value count."""

    sign: int  # the objective's
    worst: float  # that value times the sign; infinite if there is no cutoff

    @staticmethod
    def of(milp: Milp, settings: Settings) -> Cutoff:
        """It does not apply where there is no objective, as in a test of feasibility."""
        sign, given = milp.objective.sign, settings.options.get(OPTION)
        value = None if given is None else finite(converted(given, float))
        if value is None or not (milp.offset or milp.objective_coefficients.any()):
            return Cutoff(sign, math.inf)
        value *= settings.objective_scale
        rounding = tolerances.TIE * abs(value) + tolerances.STRICT
        return Cutoff(sign, sign * value + rounding)

    @property
    def is_set(self) -> bool:
        return self.worst < math.inf

    def excludes(self, objective: float | None) -> bool:
        return objective is not None and self.sign * objective > self.worst
