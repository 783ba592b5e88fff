"""Concurrent heuristics: those that are unfinished go on in another thread, beside the search.

Premises: there is a second core, and a time limit that is near or that the search will reach.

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

_LAST_SECONDS = 10.0  # of the time limit; most searches end sooner, and lose no core to them
# With a wide gap and a slow relaxation, the solver finds few plans, so they do not wait for those.
_WIDE_GAP, _SLOW_ROOT = 0.15, 3e7
_HEAD_START = 0.1  # the share of the time left that the search has to itself in any case


@contextmanager
def around_search(preparation: Preparation) -> Iterator[None]:
    """Inside, leave the preparation alone. Afterwards the search is offered what was found."""
    search, record = preparation.search, preparation.record
    left = search.deadline.left()
    if not preparation.unfinished or left is None or search.settings.threads == 1:
        yield
        return
    is_hard = preparation.gap > _WIDE_GAP and preparation.root_work > _SLOW_ROOT
    last_seconds = left if is_hard else _LAST_SECONDS
    preparation.search = apart = search.fork()
    ended = preparation.ended

    def go_on() -> None:
        delay = min(max(left - last_seconds, _HEAD_START * left), threading.TIMEOUT_MAX)
        if not ended.wait(delay):
            record.effect = "went on beside the search"
            with record.timing(), suppress(StoppedError):
                try:
                    for heuristic in preparation.unfinished:
                        heuristic()
                finally:
                    preparation.offer_proposal()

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
        counts = plan is not None and (not search.is_proven or search.refutes(plan, search.bound))
        if plan is not None and counts and search.offer(plan):
            record.effect = f"found a solution of {plan.objective:.8g}"
