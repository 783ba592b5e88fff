"""Local worker processes, which take pickled tasks on standard input and answer on standard output.

`multiprocessing` does not serve: a fork inherits the host's threads in a broken state, a spawn runs
the user's script again, and one dead worker breaks a whole pool.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import IO

from nrl.backends.threads import is_still_running
from nrl.compare.run import Run
from nrl.compare.task import Task, packed, perform

_ATTEMPTS = 2
_START = "from nrl.compare.workers import serve; serve()"


class Workers:
    """A process for each thread that calls `perform`. One that dies is replaced."""

    def __init__(self) -> None:
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._stopped = False

    def perform(self, task: Task) -> Run:
        message = packed(task)
        for _ in range(_ATTEMPTS):
            process = self._own_process()
            assert process.stdin and process.stdout
            try:
                process.stdin.write(message)
                process.stdin.flush()
                run, is_busy = pickle.load(process.stdout)
                if is_busy:  # with a solver that does not listen, which would slow the next run
                    _end(process)
                return run
            except (OSError, EOFError, pickle.UnpicklingError):
                _end(process)
        return task.failed(
            f"its worker process died in each of {_ATTEMPTS} attempts "
            f"(exit status {process.returncode})",
            "if memory ran out, use fewer `--jobs`",
        )

    def stop(self) -> None:
        """Kill the processes and start no more, so that each call of `perform` soon returns."""
        with self._lock:
            self._stopped = True
            for process in self._processes.values():
                process.kill()

    def close(self) -> None:
        for process in self._processes.values():
            _end(process)

    def _own_process(self) -> subprocess.Popen[bytes]:
        thread = threading.get_ident()
        with self._lock:
            if self._stopped:
                raise InterruptedError("the workers were stopped")
            if thread not in self._processes or self._processes[thread].returncode is not None:
                self._processes[thread] = _start()
            return self._processes[thread]


def _start() -> subprocess.Popen[bytes]:
    """A worker that finds modules where this process does, and not in the user's folder."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
    )


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()


def serve() -> None:
    """A worker's whole life. It listens while it solves, so that it ends when its parent does."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    tasks, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "r+b") as nothing:  # a solver may read or print
        os.dup2(nothing.fileno(), 0)
        os.dup2(nothing.fileno(), 1)
    solving = ThreadPoolExecutor(1)
    try:
        while True:
            solving.submit(_answer, pickle.load(tasks), answers)
    finally:
        os._exit(1)


def _answer(task: Task, answers: IO[bytes]) -> None:
    try:
        pickle.dump((perform(task), is_still_running()), answers)
        answers.flush()
    except BaseException:
        os._exit(1)  # or the parent would wait for ever
