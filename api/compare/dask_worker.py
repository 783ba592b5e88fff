"""What a comparison's task does on a Dask worker.

Dask cannot stop a thread. A run whose client has gone would solve on, and hold up the next
comparison. So the worker hands each run to a child process, which it kills if the run is cancelled.
"""

from __future__ import annotations

import pickle
import threading
from concurrent.futures import wait
from dataclasses import replace
from typing import Any

from nrl.compare.run import Run
from nrl.compare.task import Task
from nrl.compare.workers import Workers

_POLL_SECONDS = 0.1
_own = threading.local()  # `child`, which each of the worker's threads keeps for its next run


def perform_packed(inputs: bytes, rest: bytes) -> Run:
    """`inputs` is a task's field of that name, pickled, and `rest` is the task without it."""
    from distributed import Reschedule, get_worker

    worker = get_worker()
    key = worker.get_current_task()
    child = _own.child = getattr(_own, "child", None) or Workers(1)
    task: Task = replace(pickle.loads(rest), inputs=pickle.loads(inputs))
    task = task.sharing_cores(_neighbours(worker))
    running = child.submit(task)
    while not wait([running], _POLL_SECONDS).done:
        if not _is_wanted(worker, key):
            _own.child = None
            child.close()
            raise Reschedule  # in case the scheduler wants it after all
    return running.result()


def _neighbours(worker: Any) -> int:
    """How many tasks can run at once on this worker's machine, over all the workers there."""
    from distributed import get_client
    from distributed.comm import get_address_host

    host = get_address_host(worker.address)
    threads = get_client().nthreads()
    here = sum(count for address, count in threads.items() if get_address_host(address) == host)
    return max(here, worker.state.nthreads)


def _is_wanted(worker: Any, key: object) -> bool:
    task = worker.state.tasks.get(key)
    is_closing = worker.status.name in ("closing", "closed")
    return task is not None and task.state != "cancelled" and not is_closing
