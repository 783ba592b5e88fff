"""A solve as it is watched: one live line on a terminal, and what Ctrl-C does to it."""

from __future__ import annotations

import math
import signal
import sys
import threading
import time
from typing import TYPE_CHECKING, Any

from nrl.cli.terminal import figure, percent
from nrl.models.ir.solver import INTERRUPTED, Progress
from nrl.models.solve.solution import relative_gap

if TYPE_CHECKING:
    from rich.live import Live

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.09
_SAME_PRESS_SECONDS = 2.0
_TERMINATED = "stopped by SIGTERM"


class TerminatedError(BaseException):
    """SIGTERM came, and the command has saved what it could."""


class _Termination(KeyboardInterrupt):
    """If a plain one passes through an import, Python may exit by SIGINT though it was caught."""


class Interrupts:
    """While entered, presses of Ctrl-C in quick succession count as one.

    The first asks for the best solution so far. A second, out of impatience or from a wrapper that
    passes the signal on, would throw that away while it is being checked.

    SIGTERM, by which a batch system ends a job, may count as a press too. Leaving then raises
    `TerminatedError`, so that a job's script can tell that the work is unfinished.
    """

    def __init__(self, with_sigterm: bool = False) -> None:
        self._last = -math.inf
        self._usual: dict[int, Any] = {signal.SIGINT: signal.default_int_handler}
        if with_sigterm:
            self._usual[signal.SIGTERM] = signal.SIG_DFL
        self.note = ""  # what has been heard

    @property
    def heard(self) -> bool:
        return self._last > -math.inf

    def __enter__(self) -> Interrupts:
        is_main = threading.current_thread() is threading.main_thread()
        self._usual = {n: h for n, h in self._usual.items() if is_main and signal.getsignal(n) is h}
        for number in self._usual:
            signal.signal(number, self._hear)
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        for number, handler in self._usual.items():
            signal.signal(number, handler)
        if self.note == _TERMINATED and isinstance(error, KeyboardInterrupt | None):
            raise TerminatedError from None

    def _hear(self, number: int, _: object) -> None:
        self.note = self.note or (INTERRUPTED if number == signal.SIGINT else _TERMINATED)
        if time.monotonic() - self._last > _SAME_PRESS_SECONDS:
            self._last = time.monotonic()
            raise KeyboardInterrupt if number == signal.SIGINT else _Termination


class ProgressLine:
    """Appears on standard error once a solve has taken a moment, and leaves nothing behind."""

    def __init__(self, interrupts: Interrupts) -> None:
        self._interrupts, self._started = interrupts, time.monotonic()
        self._due = _QUIET_SECONDS if sys.stderr.isatty() else math.inf
        self._live: Live | None = None

    def __enter__(self) -> ProgressLine:
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.stop()

    def show(self, progress: Progress) -> None:
        seconds = time.monotonic() - self._started  # one solve may call the solver many times
        if seconds < self._due:
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        if not self._live:
            console = Console(stderr=True, highlight=False)
            self._live = Live(
                console=console, auto_refresh=False, transient=True, redirect_stdout=False
            )
            self._live.start()
        line = _describe(seconds, progress, self._interrupts.heard)
        self._live.update(Text(line, no_wrap=True, overflow="ellipsis"), refresh=True)
        self._due = seconds + _REDRAW_SECONDS


def _describe(seconds: float, progress: Progress, stopping: bool) -> str:
    best, bound = progress.best, progress.bound
    doing = f"{progress.activity} ({progress.stage})" if progress.stage else progress.activity
    parts = [f"{'stopping' if stopping else doing}: {seconds:.0f} s"]
    if best is not None or bound is not None:
        gap = percent(relative_gap(best, bound))
        parts += [f"best {figure(best)}", f"bound {figure(bound)}", f"gap {gap}"]
    return "  ".join([*parts, "(Ctrl-C again gives up)" if stopping else "(Ctrl-C stops)"])
