"""Where runs are done: in this process, in local ones, or on a Dask cluster.

Each way yields a task's number with its run as that ends, and stops the rest when it is closed.
"""

from __future__ import annotations

import contextlib
import time
import warnings
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from itertools import islice
from typing import Any

from nrl.compare.dask_worker import perform_packed
from nrl.compare.run import Run
from nrl.compare.task import Task, describe, packed, perform
from nrl.compare.workers import Workers
from nrl.models.errors import NrlError

Finished = Generator[tuple[int, Run], None, None]

_CONNECT_SECONDS = 10.0
_DESERTED_SECONDS = 120.0  # long enough for a cluster to replace its workers
_POLL_SECONDS = 0.1


def in_turn(tasks: Iterable[Task]) -> Finished:
    for number, task in enumerate(tasks):
        yield number, perform(task)


def in_processes(tasks: Iterable[Task], jobs: int) -> Finished:
    waiting, running = enumerate(tasks), dict[Future[Run], tuple[int, Task]]()
    with contextlib.closing(Workers(jobs)) as workers:
        while True:
            for number, task in islice(waiting, jobs - len(running)):
                running[workers.submit(task.sharing_cores(jobs))] = number, task
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                number, task = running.pop(future)
                yield number, _collect(future, task)


def on_dask(tasks: Iterable[Task], address: str) -> Finished:
    """The scheduler itself gives the runs of a dead worker to another."""
    hint = "see the cluster's logs, and check that it has this Python and this nrl-lang"
    tasks = list(tasks)
    with _connected(address) as client:
        waiting = dict(enumerate(_submitted(client, tasks)))
        staffed_at = time.monotonic()
        while waiting and time.monotonic() - staffed_at < _DESERTED_SECONDS:
            time.sleep(_POLL_SECONDS)
            for number in [number for number, future in waiting.items() if future.done()]:
                yield number, _collect(waiting.pop(number), tasks[number], hint)
            if _has_workers(client):
                staffed_at = time.monotonic()
        fault = f"the scheduler at {address} had no worker for {_DESERTED_SECONDS:g} seconds"
        for number in waiting:
            yield number, tasks[number].failed(fault, f"start one with `dask worker {address}`")


def _submitted(client: Any, tasks: Sequence[Task]) -> Iterator[Any]:
    """A future for each task. All goes as bytes, which Dask passes on without looking inside."""
    shared: dict[int, Any] = {}
    for task in tasks:
        # A scenario's tables go once. Unlike scattered data, a result outlives its worker.
        if id(task.inputs) not in shared:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                shared[id(task.inputs)] = client.submit(bytes, packed(task.inputs), pure=False)
        rest = packed(replace(task, inputs=None))  # type: ignore[arg-type]
        yield client.submit(perform_packed, shared[id(task.inputs)], rest, pure=False)


def _collect(future: Any, task: Task, hint: str = "") -> Run:
    try:
        return future.result()
    except NrlError:
        raise
    except Exception as error:
        return task.failed(describe(error), hint)


@contextlib.contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        hint = "install it with `pip install 'dask[distributed]'`, or use `--jobs N`"
        raise NrlError("a scheduler needs Dask, which is not installed", hint=hint) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        hint = "start one with `dask scheduler`, and give its address, such as tcp://127.0.0.1:8786"
        raise NrlError(f"cannot reach a Dask scheduler at {address}: {error}", hint=hint) from None
    try:
        yield client
    finally:
        client.close()


def _has_workers(client: Any) -> bool:
    try:
        return client.status == "running" and bool(client.nthreads())
    except OSError:
        return False
