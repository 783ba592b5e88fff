"""Heuristics that go on beside the search, on a spare core, once its time limit draws near.

The search never hears of what they find. That counts only if the search ends without a proof, so
their timing cannot change an answer that no time limit cut short.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from nrl.models.preparation.state import Preparation
from nrl.models.solve.deadline import StoppedError

_LAST_SECONDS = 10.0  # of the time limit
_HEAD_START = 0.1  # the share of the time left that the search has to itself in any case


@contextmanager
def heuristics_beside(preparation: Preparation) -> Iterator[None]:
    """Inside, leave the preparation alone. Afterwards the search is offered what was found."""
    search, sequels = preparation.search, preparation.sequels
    left = search.deadline.left()
    if not sequels or left is None or search.settings.threads == 1:
        yield
        return
    preparation.search = apart = search.fork()
    ended = preparation.ended

    def go_on() -> None:
        delay = min(max(left - _LAST_SECONDS, _HEAD_START * left), threading.TIMEOUT_MAX)
        if not ended.wait(delay):
            with suppress(StoppedError):
                for sequel in sequels:
                    sequel()

    try:
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(go_on)
            try:
                yield
            finally:
                ended.set()
        running.result()
    finally:
        preparation.search, plan = search, apart.incumbent
        if plan is not None and (not search.is_proven or search.refutes(plan, search.bound)):
            search.offer(plan)
