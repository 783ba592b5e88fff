"""One time limit for all the stages of a solve, and for every call of a solver that they make."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import (
    INTERRUPTED,
    TIMED_OUT,
    Outcome,
    Progress,
    Settings,
    Solver,
    capabilities,
    declares,
)

# Overtime is for what turns a solver's last point into an answer: its polish, and its duals.
_LEAST_OVERTIME, _OVERTIME_SHARE = 1.3, 0.06  # in seconds, and of the limit


class StoppedError(Exception):
    """The time is up, or Ctrl-C was pressed. Its text says which."""

    def __init__(self, reason: str, deadline: Deadline) -> None:
        super().__init__(reason)
        self.deadline = deadline  # one search may run inside another, under a limit of its own


class Deadline:
    """`limit` is in seconds from now, or None. `tick` is called often while a solver works."""

    def __init__(
        self, limit: float | None, tick: Callable[[], None] | None = None, listens: bool = False
    ) -> None:
        self.limit, self._tick = limit, tick
        self._listens = listens  # for Ctrl-C, while a solver works
        self.restart()

    def restart(self) -> None:
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def left(self, overtime: bool = False) -> float | None:
        if self.limit is None:
            return None
        extra = max(_LEAST_OVERTIME, _OVERTIME_SHARE * self.limit) if overtime else 0.0
        return max(self.limit + extra - self.seconds, 0.0)

    def at_most(self, seconds: float | None, overtime: bool = False) -> float | None:
        """The shorter of a call's own time limit and the time that is left."""
        limits = (seconds, self.left(overtime))
        return min((each for each in limits if each is not None), default=None)

    def check(self, overtime: bool = False) -> None:
        if self._tick:
            self._tick()
        if self.left(overtime) == 0:
            raise StoppedError(TIMED_OUT, self)

    def limiting(self, solver: Solver, overtime: bool = False) -> Solver:
        """The solver, raising `StoppedError` where it would answer that it was cut short.

        A call may have a shorter time limit of its own, which ends it as usual.
        """

        def tick(_: Progress) -> None:
            assert self._tick
            self._tick()

        @declares(capabilities(solver))
        def solve(milp: Milp, settings: Settings) -> Outcome:
            self.check(overtime)
            limit = self.at_most(settings.time_limit, overtime)
            is_binding = limit != settings.time_limit
            settings = replace(
                settings, time_limit=limit, keeps_best=self._listens, progress=self._tick and tick
            )
            outcome = solver(milp, settings)
            if outcome.reason == INTERRUPTED or (outcome.reason == TIMED_OUT and is_binding):
                raise StoppedError(outcome.reason, self)
            return outcome

        return solve
