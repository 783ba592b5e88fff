"""HiGHS always runs in a thread of NRL's, never in the caller's.

HiGHS keeps a scheduler for each thread that has run it. That scheduler refuses any other number of
threads, and its workers do not survive a fork. So the caller's own is never made, used or reset.
"""

from __future__ import annotations

import ctypes
import time
from contextlib import suppress
from importlib import import_module

import highspy

from nrl.backends.threads import Job
from nrl.backends.watching import POLL_SECONDS

_SET_TERMINATE = "_ZSt13set_terminatePFvvE"  # `std::set_terminate`, on Linux and macOS


def start(highs: highspy.Highs) -> Job:
    """Run it. Stopping the job leaves its time limit at 0, and its log off."""

    def run() -> None:
        try:
            highs.run()
        finally:
            highspy.Highs.resetGlobalScheduler(False)

    def stop() -> None:
        # Presolve has no callback, but it looks at the time limit, as the simplex method does.
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("time_limit", 0.0)

    return Job(run, stop, lambda: _cut_loose(highs))


def _cut_loose(highs: highspy.Highs) -> None:
    """Let Python exit while HiGHS runs on.

    Before 3.14, Python ends a thread that comes back to it during the exit, and C++ answers that
    by aborting the process. So HiGHS calls back no more, and its thread sleeps instead.
    """
    for callback in highs.callbacks:
        if callback.callbacks:
            highs.stopCallback(callback.callback_type)
    time.sleep(POLL_SECONDS)  # for a callback that is under way
    with suppress(AttributeError, OSError, TypeError):  # Windows ends a thread without C++ knowing
        library = ctypes.CDLL(import_module("highspy._core").__file__)
        library[_SET_TERMINATE](ctypes.CDLL(None).pause)
