"""The verified result of a solve."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from nrl.models.arrays import Floats
from nrl.models.ir.milp import Objective
from nrl.models.ir.solver import Status
from nrl.models.labels import Key
from nrl.models.solve.verification import Evaluated


class Stage(NamedTuple):
    """What is proven of one of several objectives, among the plans that the earlier ones leave."""

    objective: Objective
    bound: float | None
    is_proven: bool


class Miss(NamedTuple):
    """A member of a softened constraint that a plan does not meet. `by` is above 0."""

    name: str
    key: Key
    by: float


@dataclass(frozen=True, eq=False)
class Solution:
    """How a solve ended, with the incumbent at its true value if there is one."""

    status: Status
    point: Floats | None = None  # (columns,) of the problem: the variables, then the results
    amounts: Floats | None = None  # (arguments,): the applied costs' come first
    objective: float | None = None
    bound: float | None = None
    nodes: int = 0
    handover_seconds: float = 0.0
    solve_seconds: float = 0.0
    notes: tuple[str, ...] = ()
    preparation_notes: tuple[str, ...] = ()  # those of `notes` that say what preparation did
    # For each technique of preparation that ran: its name, what it did, and its seconds.
    techniques: tuple[tuple[str, str, float], ...] = ()
    prepared_bound: float | None = None  # the root bound after preparation, if that ran
    # Of a solve in stages. Unless all before the last are proven, it is not *settled*: the plan
    # is then among more than the model allows, so `objective` may be better than the optimum.
    stages: tuple[Stage, ...] = ()
    missed: tuple[Miss, ...] = ()
    is_settled: bool = True

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def at(self, found: Evaluated) -> Solution:
        objective = found.objective + 0.0  # never minus zero
        return replace(self, point=found.point, amounts=found.amounts, objective=objective)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None
