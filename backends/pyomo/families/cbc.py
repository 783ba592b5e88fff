"""CBC, as a program. Its log decides some statuses: Pyomo calls some timed-out MILPs infeasible."""

from __future__ import annotations

import re
import subprocess
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from nrl.backends.option_values import bad_value, converted, fits_32_bits, is_number, unknown_option
from nrl.backends.processes import Command
from nrl.backends.pyomo import internals
from nrl.backends.pyomo.options import OptionNames
from nrl.backends.pyomo.shell import ShellDriver
from nrl.backends.watching import TIMED_OUT, finite
from nrl.models import tolerances
from nrl.models.ir.solver import Capabilities, Outcome

_RULED_OUT = "Problem is infeasible - tightenPrimalBounds"
_TOLERANCES = ("integerTolerance", "primalTolerance", "dualTolerance")
# CBC takes any start of a name, in any case, from a shortest one on.
_SHORTEST = {
    "ratioGap": "ratio",
    "allowableGap": "allow",
    "cutoff": "cuto",
    "increment": "inc",
    "seconds": "sec",
    "threads": "thread",
    "preprocess": "preprocess",
}


def _spelling(name: str) -> str:
    for full, shortest in _SHORTEST.items():
        if full.lower().startswith(name.lower()) and len(name) >= len(shortest):
            return full
    return name


class CbcDriver(ShellDriver):
    INTERFACE = "cbc"
    INSTALL = "Install CBC, so that `cbc` is on the path"
    CAPABILITIES = Capabilities(sos2=True, mip_start=True, duals=True)
    OPTIONS = OptionNames(
        spelling=_spelling,
        time_limit="seconds",
        gap="ratioGap",
        absolute_gap="allowableGap",
        seed="randomCbcSeed",
        # By default CBC counts processor time, and overlooks solutions better by less than 1e-5.
        always={"timeMode": "elapsed", "increment": tolerances.STRICT},
        strict=dict.fromkeys(_TOLERANCES, tolerances.STRICT),
        gap_is_of_larger=True,
        differences=("increment",),
        cutoffs=("cutoff",),
    )

    def options(self) -> dict[str, object]:
        options = self.names.chosen(self.settings)
        if isinstance(seed := options.get("randomCbcSeed"), int):
            options |= {"randomSeed": seed + 1, "randomCbcSeed": seed + 1}  # 0 is the time of day
        if self.milp.sos2_sets:
            # CBC 2.10's preprocessing breaks the sets, and its strong branching loses solutions.
            options |= {"preprocess": "off", "strongBranching": 0}
        return options | self.users_options

    def solve(self) -> Outcome:
        interface = pyo.SolverFactory(self.INTERFACE)
        internals.allow_sos2(interface)
        self._check_options(interface.executable())
        outcome = self._attempt(interface, self.options())
        if outcome.status == "infeasible" and "Pre-processing says infeasible" in self.log:
            # It says so of some MILPs that have a solution.
            outcome = self._attempt(interface, self.options() | {"preprocess": "off"})
        return outcome

    def execute(self, command: Command) -> int:
        arguments = [part for part in command.arguments if part != "-stat=1"]
        binary, at = self.workspace.folder / "solution", arguments.index("-solu")
        status = super().execute(
            replace(command, arguments=[*arguments, "-saveSolution", str(binary)])
        )
        if status and not self.was_stopped:
            # CBC 2.10 crashes when asked for a solution after its bounds alone have ruled one out.
            super().execute(replace(command, arguments=arguments[:at]))
            return 0 if _RULED_OUT in self.log else status
        if not status:
            _restore_digits(Path(arguments[at + 1]), binary)
        return status

    def read_line(self, line: str) -> None:
        if found := re.search(r"Integer solution of (\S+)", line):
            self.watch.incumbent = finite(found[1])
        elif found := re.search(r"best possible ([^\s)]+)", line):
            self.watch.bound = finite(found[1])

    def _attempt(self, interface: Any, options: dict[str, object]) -> Outcome:
        # Of a MIP start, CBC takes the integers, which do not settle an SOS2 constraint.
        start = None if self.milp.sos2_sets else self.start
        if start is not None:
            for column in np.flatnonzero(self.milp.integer):
                self.columns[column].set_value(round(start[column]), skip_validation=True)
        results = self.run(interface, options, warmstart=start is not None)
        if results is None:
            return self.stopped(None, self.watch.bound, 0, TIMED_OUT)
        return self._outcome(results)

    def _check_options(self, executable: str) -> None:
        """CBC complains of a bad option in its log, and goes on without it."""
        for name, value in self.settings.options.items():
            command = [executable, f"-{name}", *str(value).split(), "-quit"]
            answer = subprocess.run(command, input="", capture_output=True, text=True).stdout
            hint = "`cbc '?'` lists its options"
            if re.search(rf"(No|Short|Multiple) match(es)? for {re.escape(str(name))}", answer):
                raise unknown_option("CBC", name, [], hint)
            if re.search("match(es)? for|is illegal|Possible options|valid range", answer):
                raise bad_value("CBC", name, value, hint)
            if _was_wrapped(value, answer):
                raise bad_value("CBC", name, value, "give a whole number below 2147483648")

    def _outcome(self, results: Any) -> Outcome:
        ending, endings = results.solver.termination_condition, pyo.TerminationCondition
        counted = re.search(r"Enumerated nodes: +(\d+)", self.log)
        nodes = int(counted[1]) if counted else 0
        timed_out = bool(re.search("Stopped on time|Exiting on maximum time", self.log))
        if ending == endings.unbounded:
            return Outcome("undecided")
        if _RULED_OUT in self.log:
            return Outcome("infeasible")
        if ending == endings.infeasible and not (timed_out or self.was_stopped):
            return Outcome("infeasible", nodes=nodes)
        has_incumbent = ending not in (endings.intermediateNonInteger, endings.infeasible)
        point = self.loaded_point(results) if has_incumbent else None
        if point is None or ending != endings.optimal:
            reason = TIMED_OUT if timed_out else f"CBC stopped: {ending}"
            return self.stopped(point, self.watch.bound, nodes, reason)
        left = re.search(r"Exiting as integer gap of (\S+)", self.log)
        bound = self.milp.value(point) - (float(left[1]) if left else 0)
        return self.with_reported_duals(self.optimal(point, bound, nodes))


def _was_wrapped(value: object, log: str) -> bool:
    """Whether CBC cut an integer to 32 bits. It echoes any other number that large with an `e`."""
    taken = re.search(r"was changed from \S+ to -?\d+$", log, re.MULTILINE)
    return bool(taken) and is_number(value) and not fits_32_bits(converted(value, float))


def _restore_digits(text: Path, binary: Path) -> None:
    """Rewrite the solution that Pyomo reads, which has eight digits, from CBC's binary file.

    The text has a heading, then `number name value dual` for each row and then for each column.
    The binary file has the two counts, the objective, then the rows' values and duals and the
    columns' values and duals.
    """
    if not (text.exists() and binary.exists()):
        return
    rows, columns = np.fromfile(binary, np.int32, count=2).tolist()
    numbers = np.fromfile(binary, offset=16)
    heading, *lines = text.read_text().splitlines() or [""]
    if len(lines) != rows + columns or len(numbers) != 2 * len(lines):
        return
    halves = numbers[: 2 * rows].reshape(2, rows), numbers[2 * rows :].reshape(2, columns)
    pairs = np.hstack(halves).T.tolist()  # (rows + columns, 2)
    exact = [
        " ".join([*line.split()[-4:-2], repr(value), repr(dual)])
        for line, (value, dual) in zip(lines, pairs, strict=True)
    ]
    text.write_text("\n".join([heading, *exact, ""]))
