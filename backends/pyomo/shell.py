"""The base for solvers that Pyomo runs as programs, on files that it writes and reads."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any, ClassVar

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.tempfiles import TempfileManager

from nrl.backends.processes import Command, GuardedFolder, workspace
from nrl.backends.pyomo import internals
from nrl.backends.pyomo.driver import Driver
from nrl.models.ir.solver import Outcome

_MOST_RESERVED = 0.1  # the share of the time left that may be kept for a program to wind up in


class ShellDriver(Driver):
    """Pyomo's own way of running a program reports no progress, and can leave it running."""

    INTERFACE: ClassVar[str]  # Pyomo's name for the interface that runs the program
    STOPS_WHEN_ASKED: ClassVar[bool] = True  # whether Ctrl-C makes it give its best solution

    workspace: GuardedFolder
    log = ""

    @classmethod
    def can_run(cls, name: str) -> bool:
        return bool(pyo.SolverFactory(cls.INTERFACE).available(exception_flag=False))

    def hand_over(self) -> None:
        if self.wants_duals:
            self.model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        super().hand_over()

    def run(self, interface: Any, options: dict[str, object], **arguments: Any) -> Any:
        """Pyomo's results, or None if Ctrl-C or the time limit ended the program without any."""
        internals.run_commands_with(interface, self._run_command)
        usual_folder = TempfileManager.tempdir
        with workspace() as self.workspace:
            TempfileManager.tempdir = str(self.workspace.folder)
            try:
                with ExitStack() as self._writing:
                    self._writing.enter_context(self.within_time())
                    return interface.solve(
                        self.model, load_solutions=False, options=options, **arguments
                    )
            except ApplicationError:
                if self.was_stopped:
                    return None
                last = self.log.strip().rpartition("\n")[2] or "it gave no reason"
                raise ApplicationError(last) from None
            finally:
                TempfileManager.tempdir = usual_folder

    @property
    def was_stopped(self) -> bool:
        return self.watch.interrupted or not self.watch.time_left

    def execute(self, command: Command) -> int:
        """Gives the exit status, and keeps the log."""
        status, self.log = self.workspace.run(command, self.watch, self.read_line)
        return status

    def read_line(self, line: str) -> None:
        """Update the watch from one line of the log."""

    def with_reported_duals(self, outcome: Outcome) -> Outcome:
        """The outcome, with the duals that `loaded_point` loaded, if they were asked for."""
        if not self.wants_duals:
            return outcome
        duals = self.model.dual
        return self.with_duals(outcome, [duals.get(row, 0.0) for row in self.constraints()])

    def _run_command(self, command: Any) -> tuple[int, str]:
        self._writing.close()
        # Only now is the time left known. Winding up takes about as long as handing over did.
        left, arguments = self.watch.time_left, list(command.cmd)
        seconds = left - min(self.watch.seconds, _MOST_RESERVED * left)
        for name, value in self.time_option(seconds).items():
            for at, argument in enumerate(arguments[:-1]):
                if argument in (f"-{name}", f"--{name}"):
                    arguments[at + 1] = str(value)
        script, folder = command.get("script") or "", command.get("cwd")
        status = self.execute(
            Command(arguments, script, command.env, folder, self.STOPS_WHEN_ASKED)
        )
        return status, self.log
