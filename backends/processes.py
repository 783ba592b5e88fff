"""Running a solver's program so that neither it nor its files outlive this process.

No handler can act on SIGKILL, so the work is left to a *guardian*: a shell that waits on a pipe
from this process. However this process ends, the system closes the pipe. The guardian then removes
the scratch folder and kills its own process group, which holds the solver and all that it started.
Windows has no such groups, so there a solver is stopped only if this process can still act.
"""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from nrl.backends.watching import Watch

_GUARDIAN = """trap '' HUP INT TERM; read -r _; kill -s TERM 0; rm -rf -- "$1"; kill -s KILL 0"""


@dataclass(frozen=True)
class Command:
    arguments: Sequence[str]
    script: str = ""  # its standard input
    environment: Mapping[str, str] | None = None
    folder: str | None = None
    stops_when_asked: bool = True  # if not, a Ctrl-C for running late would only lose its solution


@dataclass(frozen=True)
class GuardedFolder:
    """A scratch folder and a process group, which both end with `workspace()`."""

    folder: Path
    group: int | None  # None where the system has no process groups

    def run(
        self, command: Command, watch: Watch, read_line: Callable[[str], None]
    ) -> tuple[int, str]:
        """The program's exit status and its log.

        Ctrl-C is passed on to it, and it gets one too if it overruns. If it goes on, it is killed.
        """
        (script := self.folder / "script").write_text(command.script)
        with script.open() as standard_input:
            process = subprocess.Popen(
                command.arguments,
                stdin=standard_input,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=command.environment,
                cwd=command.folder,
                process_group=self.group,
                text=True,
                errors="replace",
            )
        lines: list[str] = []
        done = threading.Event()

        def listen() -> None:
            try:
                with process:
                    for line in process.stdout or ():
                        lines.append(line)
                        read_line(line)
            finally:
                done.set()

        threading.Thread(target=listen, daemon=True).start()

        def stop() -> None:
            if command.stops_when_asked or watch.interrupted:
                self._interrupt(process)

        try:
            watch.wait(done.wait, stop)
        finally:
            if not done.is_set():
                self._terminate(process)
        return process.returncode, "".join(lines)

    def _interrupt(self, process: subprocess.Popen[str]) -> None:
        if self.group is None:
            process.terminate()
        else:
            os.killpg(self.group, signal.SIGINT)

    def _terminate(self, process: subprocess.Popen[str]) -> None:
        if self.group is not None:
            os.killpg(self.group, signal.SIGTERM)
        process.kill()
        process.wait()


@contextlib.contextmanager
def workspace() -> Iterator[GuardedFolder]:
    with tempfile.TemporaryDirectory(prefix="nrl-", ignore_cleanup_errors=True) as folder:
        if os.name != "posix":
            yield GuardedFolder(Path(folder), None)
            return
        with subprocess.Popen(
            ["/bin/sh", "-c", _GUARDIAN, "nrl-guardian", folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={"PATH": os.defpath},
            process_group=0,
        ) as guardian:
            try:
                yield GuardedFolder(Path(folder), guardian.pid)
            finally:
                # The pipe is not enough here, for a fork of this process may hold it open.
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(guardian.pid, signal.SIGKILL)
