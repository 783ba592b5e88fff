"""GLPK, as the program `glpsol`.

It has no seed and no MIP start, counts time in whole seconds, and keeps nothing on Ctrl-C. The
status and the bound come from its log, for Pyomo calls some infeasible MILPs unbounded.
"""

from __future__ import annotations

import math
import re

import numpy as np
import pyomo.environ as pyo

from nrl.backends.magnitudes import INFINITE
from nrl.backends.pyomo.options import OptionNames
from nrl.backends.pyomo.shell import ShellDriver
from nrl.backends.watching import TIMED_OUT, finite
from nrl.models.ir.solver import Capabilities, Outcome

_HUGE_LIMIT = 1e12  # the MIP presolver shifts a variable by such a limit, and loses its digits


class GlpkDriver(ShellDriver):
    INTERFACE = "glpk"
    INSTALL = "Install GLPK, so that `glpsol` is on the path"
    CAPABILITIES = Capabilities(duals=True)
    OPTIONS = OptionNames(
        time_limit="tmlim",
        gap="mipgap",
        strict={"nointopt": True},  # its MIP presolver drops bounds that are near others
    )

    STOPS_WHEN_ASKED = False

    nodes = 0

    def options(self) -> dict[str, object]:
        """A flag has no value on the command line, and one that is off is left out."""
        options = super().options()
        limits = np.abs(np.append(self.milp.row_lower, self.milp.row_upper))
        if ((limits >= _HUGE_LIMIT) & (limits < INFINITE)).any():
            options = {"nointopt": True} | options
        if (seconds := finite(options.get("tmlim"))) is not None:
            options["tmlim"] = math.ceil(round(seconds, 2))  # so that no time is 0 seconds
        given = {name: value for name, value in options.items() if value is not False}
        return {name: "" if value is True else value for name, value in given.items()}

    def time_option(self, seconds: float) -> dict[str, object]:
        """The nearest whole second. One that it overruns would cost its solution."""
        return {name: max(round(seconds), 1) for name in super().time_option(seconds)}

    def solve(self) -> Outcome:
        results = self.run(pyo.SolverFactory(self.INTERFACE), self.options())
        if results is None:
            return self.stopped(None, self.watch.bound, self.nodes, TIMED_OUT)
        if re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE", self.log):
            return Outcome("infeasible", nodes=self.nodes)
        if re.search("HAS NO DUAL FEASIBLE|HAS UNBOUNDED", self.log):
            return Outcome("undecided")
        point = self.loaded_point(results)
        proof = "OPTIMAL (LP )?SOLUTION" if self.milp.is_linear else "INTEGER OPTIMAL SOLUTION"
        if point is not None and re.search(proof, self.log):
            return self.with_reported_duals(self.optimal(point, None, self.nodes))
        if point is not None and "GAP TOLERANCE REACHED" in self.log:
            return self.optimal(point, self.watch.bound, self.nodes)
        reason = TIMED_OUT if "TIME LIMIT EXCEEDED" in self.log else "GLPK stopped without a proof"
        return self.stopped(point, self.watch.bound, self.nodes, reason)

    def read_line(self, line: str) -> None:
        if found := re.match(r"\+ *\d+: (?:mip =|>>>>>)(.*)>= +(\S+).*\((\d+); (\d+)\)", line):
            self.watch.incumbent, self.watch.bound = finite(found[1]), finite(found[2])
            self.nodes = int(found[3]) + int(found[4])
