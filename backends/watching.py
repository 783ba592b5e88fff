"""Waiting for a solver in another thread or process: progress, the time limit and Ctrl-C."""

from __future__ import annotations

import ctypes
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from nrl.backends.threads import Job
from nrl.models.arrays import Floats
from nrl.models.ir.solver import CUT_OFF as CUT_OFF
from nrl.models.ir.solver import INTERRUPTED, Outcome, Progress, Settings, Status
from nrl.models.ir.solver import TIMED_OUT as TIMED_OUT

POLL_SECONDS = 0.1
GRACE_SECONDS = 0.5  # that a solver has to stop in, after the time limit or Ctrl-C
# A solver whose best solution would be lost with it has longer: so many seconds, or this share of
# the time limit.
_RESCUE_SECONDS, _RESCUE_SHARE = 1.5, 0.1
_SOLVERS_INFINITY = 1e20  # SCIP writes 1e20 for infinity, Xpress 1e40, CBC 1e50 and CPLEX 1e75


class Overdue(BaseException):
    """The time limit has passed during `Watch.cutting_short`. No `except Exception` stops it."""


class Watch:
    """One call of a solver, from its start. Whoever listens to the solver updates the figures.

    `incumbent` is the objective of the best solution so far, and `point` is that solution, if the
    solver hands it over as it goes. `bound` is the dual bound.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings, self._started = settings, time.perf_counter()
        self.time_limit = math.inf if settings.time_limit is None else settings.time_limit
        self.incumbent: float | None = None
        self.point: Floats | None = None
        self.bound: float | None = None
        self._interrupted_at = math.inf
        self._job: Job | None = None

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def time_left(self) -> float:
        return max(self.time_limit - self.seconds, 0.0)

    @property
    def interrupted(self) -> bool:
        return self._interrupted_at < math.inf

    @property
    def is_running(self) -> bool:
        """Whether the solver's thread works on. If so, its model must be left alone."""
        return self._job is not None and not self._job.is_done

    def wait(self, ends_within: Callable[[float], bool], stop: Callable[[], None]) -> bool:
        """Report progress until the solver ends. False if it was waited for in vain.

        Ctrl-C asks it to `stop`, and so does running over the time limit. A second Ctrl-C is
        raised.
        """
        is_late = False
        while True:
            try:
                if ends_within(POLL_SECONDS):
                    return True
                if self.seconds >= self._last_moment():
                    stop()
                    return False
                if not is_late and self.seconds >= self.time_limit + GRACE_SECONDS / 2:
                    is_late = True
                    stop()
                if self.settings.progress:
                    self.settings.progress(Progress(self.seconds, self.incumbent, self.bound))
            except BaseException as error:
                # Any other fault stops the solver too, or it would work on with nobody waiting.
                again, self._interrupted_at = self.interrupted, self.seconds
                stop()
                if again or not (isinstance(error, KeyboardInterrupt) and self.settings.keeps_best):
                    raise

    def wait_for(self, job: Job) -> bool:
        """`wait`, for a solver in a thread."""
        self._job = job
        if not self.wait(job.wait, job.stop):
            return False
        job.raise_any_error()
        return True

    @contextmanager
    def cutting_short(self) -> Iterator[None]:
        """Raise `Overdue` in Python code that outlasts the time limit, as Ctrl-C would be raised.

        This is for Pyomo, which builds and writes a large model in calls of many seconds.
        """
        caller, unclaimed = ctypes.c_ulong(threading.get_ident()), threading.Lock()

        def cut() -> None:
            if unclaimed.acquire(blocking=False):
                ctypes.pythonapi.PyThreadState_SetAsyncExc(caller, ctypes.py_object(Overdue))

        timer = threading.Timer(min(self.time_left, threading.TIMEOUT_MAX), cut)
        try:
            timer.start()
            yield
        finally:
            if not unclaimed.acquire(blocking=False):
                timer.join()  # so that the exception comes here at the latest
            timer.cancel()

    def reason(self, stated: str = TIMED_OUT) -> str:
        """Why the solve ended early: Ctrl-C, the time limit, or else what the solver stated."""
        if self.interrupted:
            return INTERRUPTED
        return stated if self.time_left else TIMED_OUT

    def so_far(self) -> Outcome:
        """What is known of a solver that gave no answer of its own."""
        status: Status = "stopped" if self.point is None else "feasible"
        return Outcome(status, self.point, self.bound, reason=self.reason())

    def noting_ctrl_c(self, outcome: Outcome) -> Outcome:
        """The caller must learn of Ctrl-C even if the solver finished all the same."""
        return replace(outcome, reason=INTERRUPTED) if self.interrupted else outcome

    def _last_moment(self) -> float:
        """When to stop waiting, in seconds from the start."""
        if self.incumbent is not None and self.point is None:
            return self.time_limit + max(_RESCUE_SECONDS, _RESCUE_SHARE * self.time_limit)
        return min(self.time_limit, self._interrupted_at) + GRACE_SECONDS


def finite(figure: Any) -> float | None:
    """A solver's figure, unless it is missing or stands for infinity."""
    try:
        number = float(figure)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) and abs(number) < _SOLVERS_INFINITY else None
