"""A pool of child processes that do a comparison's tasks."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from nrl.backends.threads import is_still_running
from nrl.common.child_process import LENGTH_BYTES, command
from nrl.compare.run import Run
from nrl.compare.task import Task, packed, perform

_ATTEMPTS = 2


class Workers:
    """So many processes, each with a thread that talks to it. One that dies is replaced."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._stopped = False

    def submit(self, task: Task) -> Future[Run]:
        return self._threads.submit(self._perform, task)

    def _perform(self, task: Task) -> Run:
        message = packed((_job, (task,)))
        for _ in range(_ATTEMPTS):
            process = self._own_process()
            assert process.stdin and process.stdout
            try:
                process.stdin.write(message)
                process.stdin.flush()
                read = process.stdout.read
                (run, is_busy), _ = (  # and the None that follows
                    pickle.loads(read(int.from_bytes(read(LENGTH_BYTES)))) for _ in range(2)
                )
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

    def close(self) -> None:
        """Kill the processes, and drop the tasks that have not ended."""
        with self._lock:
            self._stopped = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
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
        command(),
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


def _job(task: Task) -> Iterator[tuple[Run, bool]]:
    yield perform(task), is_still_running()
