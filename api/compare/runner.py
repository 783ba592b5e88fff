"""Getting runs done: where, who is told of progress, and what a signal does."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

from nrl.compare import schedulers
from nrl.compare.run import Run
from nrl.compare.task import Task
from nrl.models.errors import NrlError, counted
from nrl.models.ir.solver import INTERRUPTED

_MOST_RUNS = 100_000


def require_count(name: str, value: Any) -> None:
    if not (isinstance(value, Integral) and int(value) >= 1):
        raise NrlError(f"`{name}` cannot be {value!r}", hint="give a whole number, 1 or more")


@dataclass
class Runner:
    """Serves one command, in one or more rounds of tasks. Once stopped, it starts no other."""

    jobs: int = 1
    scheduler: str | None = None
    watch: Callable[[int, int], None] = lambda ended, planned: None
    # A note such as `INTERRUPTED` once a signal has come, even if something caught its exception.
    signalled: Callable[[], str] = lambda: ""
    planned: int = 0
    ended: int = 0
    stopped: str = ""  # the note that says why

    def __post_init__(self) -> None:
        require_count("jobs", self.jobs)
        scheduler = self.scheduler
        if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
            hint = "give its address, such as tcp://127.0.0.1:8786"
            raise NrlError(f"the scheduler cannot be {scheduler!r}", hint=hint)
        if scheduler is not None and self.jobs > 1:
            fault = "`jobs` and `scheduler` both say where to run"
            raise NrlError(fault, hint="leave one of them out")

    def plan(self, count: int) -> None:
        if count > _MOST_RUNS:
            fault = f"that makes {count:,} runs; the limit is {_MOST_RUNS:,}"
            raise NrlError(fault, hint="sweep fewer values, or repeat fewer times")
        self.planned = count

    def perform(self, tasks: Iterable[Task], count: int, keep: Callable[[int, Run], None]) -> None:
        """Give `keep` each task's number and run as it ends. `stopped` is set before one cut short.

        On this machine, a task is drawn only when it can start, so it may use the runs so far.
        """
        if self.stopped or not count:
            return
        if self.scheduler is not None:
            finished = schedulers.on_dask(tasks, self.scheduler)
        elif self.jobs > 1:
            finished = schedulers.in_processes(tasks, min(self.jobs, count))
        else:
            finished = schedulers.in_turn(tasks)
        try:
            with contextlib.closing(finished):
                self.watch(self.ended, self.planned)
                for number, run in finished:
                    self.stopped = self.signalled() or INTERRUPTED * (INTERRUPTED in run.notes)
                    notes = (self.stopped if note == INTERRUPTED else note for note in run.notes)
                    keep(number, replace(run, notes=tuple(notes)))
                    self.ended += 1
                    self.watch(self.ended, self.planned)
                    if self.stopped:
                        break
        except KeyboardInterrupt:
            self.stopped = self.signalled() or INTERRUPTED

    def notes(self) -> list[str]:
        if not self.stopped:
            return []
        return [f"{self.stopped}, after {self.ended:,} of {counted(self.planned, 'run')}"]
