"""A second Python process that does jobs for this one, and ends when this one does.

A job is a generator function with its arguments, pickled on standard input. Each item that it
yields comes back on standard output, as a pickle after its length. None ends the items.

`multiprocessing` does not serve: a fork inherits the host's threads in a broken state, a spawn runs
the user's script again, and one dead worker breaks a whole pool.
"""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
from itertools import chain
from queue import SimpleQueue
from typing import Any

LENGTH_BYTES = 8
_START = f"from {__name__} import serve; serve()"


def command() -> list[str]:
    """With -P, a Python file in the user's folder is never imported."""
    return [sys.executable, "-P", "-c", _START]


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # The pipes move out of the way of a solver's log, and of a table that is read from stdin.
    requests, items = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(requests))
        finally:
            os._exit(1)  # the parent is gone, so even a running job ends

    threading.Thread(target=listen, daemon=True).start()
    while True:
        job, arguments = jobs.get()
        for item in chain(job(*arguments), [None]):
            content = pickle.dumps(item)
            items.write(len(content).to_bytes(LENGTH_BYTES) + content)
            items.flush()
