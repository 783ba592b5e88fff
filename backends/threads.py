"""The threads in which solvers run, so that the caller can always stop waiting for one.

Python hears no signal inside a library, and cannot end a thread. A solver that does not listen is
therefore left to finish by itself. A thread stays for a moment after its job, since starting one
takes longer than solving a tiny program.
"""

from __future__ import annotations

import atexit
import ctypes
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue

_IDLE_SECONDS = 0.2  # that a thread waits for another job
_EXIT_SECONDS = 1.0  # that the interpreter's exit waits for solvers to stop


class Job:
    """One call of `work`, which starts at once in another thread.

    `stop` asks it to return soon. `cut_loose` is called if Python exits before it has, and must
    make that safe.
    """

    def __init__(
        self,
        work: Callable[[], object],
        stop: Callable[[], None],
        cut_loose: Callable[[], None] = lambda: None,
    ) -> None:
        self.work, self.stop, self.cut_loose = work, stop, cut_loose
        self.is_done = False
        self._error: BaseException | None = None
        self._busy = threading.Lock()
        self._busy.acquire()
        try:
            worker = _idle.pop()
        except IndexError:
            worker = _Worker()
        _running.add(self)
        worker.inbox.put(self)

    def wait(self, seconds: float) -> bool:
        """Whether the work ends within this time."""
        if not self.is_done and self._busy.acquire(timeout=seconds):
            self._busy.release()
        return self.is_done

    def raise_any_error(self) -> None:
        if self._error:
            raise self._error

    def _perform(self, worker: _Worker) -> None:
        try:
            self.work()
        except BaseException as error:
            self._error = error
        _running.discard(self)
        _idle.append(worker)
        self.is_done = True
        self._busy.release()


class _Worker(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="nrl-solver", daemon=True)
        self.inbox: SimpleQueue[Job | None] = SimpleQueue()  # None dismisses it
        self.start()

    def run(self) -> None:
        while True:
            try:
                job = self.inbox.get(timeout=_IDLE_SECONDS)
            except Empty:
                with suppress(ValueError):  # it has just been taken, and its job is on the way
                    _idle.remove(self)
                    return
                continue
            if job is None:
                return
            job._perform(self)
            del job  # and with it the solver's memory


_idle: list[_Worker] = []
_running: set[Job] = set()


def is_still_running() -> bool:
    """Whether some solver is at work in a thread, even one that nobody waits for."""
    return bool(_running)


def _dismiss_idle() -> None:
    with suppress(IndexError):
        while True:
            worker = _idle.pop()
            worker.inbox.put(None)
            worker.join()


def _forget_all() -> None:
    """A forked child has none of its parent's threads."""
    _idle.clear()
    _running.clear()


@atexit.register
def _prepare_for_exit() -> None:
    deadline = time.monotonic() + _EXIT_SECONDS
    for job in list(_running):
        job.stop()
    for job in list(_running):
        if not job.wait(max(deadline - time.monotonic(), 0)):
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(job))  # the solver must never be freed
            job.cut_loose()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_dismiss_idle, after_in_child=_forget_all)
