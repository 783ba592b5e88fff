"""The interior-point method races the simplex method on a linear program, on a second core.

The winner is judged by counts of work, never by the clock, so that it is the same on every run.
The one that ends first therefore waits until the other's count has passed its own.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import highspy

from nrl.backends.highs import thread
from nrl.backends.highs.options import NO_ITERATION_LIMIT, set_options
from nrl.backends.threads import Job
from nrl.backends.watching import GRACE_SECONDS

_STATE = highspy.HighsModelStatus
_POLL_SECONDS = 0.005
# The interior-point method calls back once for each *step*, such as an iteration of its linear
# solver. With this many nonzeros, a step takes about as long as an iteration of the simplex method.
# From there on, that method also has a head start of one iteration for each row, since it is seldom
# the slower where it needs no more.
_EVEN_NONZEROS = 100_000
# The simplex method's clean-up after crossover counts no steps, so it must be brief.
_RIVAL = {"solver": "ipm", "threads": 1, "simplex_iteration_limit": 1_000}


class Race:
    """`rival` holds the same program as the solver that is started. `tell` hears whether it won."""

    def __init__(self, rival: highspy.Highs, tell: Callable[[bool], None]) -> None:
        self._rival, self._tell = rival, tell
        set_options(rival, _RIVAL)
        rival.cbIpmInterrupt += self._count
        rows, size = rival.getNumRow(), rival.getNumNz() / _EVEN_NONZEROS
        self._head_start = rows * min(size, 1)
        self._per_step = min(size, math.sqrt(size))
        self._steps, self._jobs = 0, list[Job]()
        self._is_stopped = self._is_over = False

    def start(self, highs: highspy.Highs) -> Job:
        """As `thread.start`, and `highs` ends up with the winner's optimum. Only one run races."""
        if self._jobs:
            return thread.start(highs)
        self._jobs += [thread.start(highs), thread.start(self._rival)]
        return Job(lambda: self._referee(highs), self._stop)

    @property
    def _work(self) -> int:
        """The rival's so far, in simplex iterations."""
        return math.ceil(self._head_start + self._per_step * self._steps)

    @property
    def _has_finished(self) -> bool:
        return self._jobs[1].is_done and self._rival.getModelStatus() == _STATE.kOptimal

    def _referee(self, highs: highspy.Highs) -> None:
        simplex, rival = self._jobs
        while not simplex.wait(_POLL_SECONDS):
            if self._has_finished:
                highs.setOptionValue("simplex_iteration_limit", min(self._work, NO_ITERATION_LIMIT))
        highs.setOptionValue("simplex_iteration_limit", NO_ITERATION_LIMIT)
        state, iterations = highs.getModelStatus(), highs.getInfo().simplex_iteration_count
        is_cut_short = state in (_STATE.kIterationLimit, _STATE.kTimeLimit)
        while not is_cut_short and self._work <= iterations and not rival.wait(_POLL_SECONDS):
            pass
        has_won = self._has_finished and (is_cut_short or self._work <= iterations)
        self._is_over = True
        rival.stop()
        rival.wait(GRACE_SECONDS / 5)
        simplex.raise_any_error()
        self._tell(has_won)
        if has_won and not self._is_stopped:
            highs.clearSolver()
            highs.setBasis(self._rival.getBasis())
            highs.setOptionValue("time_limit", math.inf)  # all that is left is one factorisation
            self._jobs.append(last := thread.start(highs))
            while not last.wait(GRACE_SECONDS):
                pass
            last.raise_any_error()

    def _count(self, event: Any) -> None:
        self._steps += 1
        if self._is_over or self._is_stopped:
            event.interrupt()

    def _stop(self) -> None:
        self._is_stopped = True
        for job in self._jobs:
            job.stop()
