"""Any solver that no family's driver can run, through the Pyomo interface that the user named."""

from __future__ import annotations

import warnings
from typing import Any

import pyomo.environ as pyo
from pyomo.opt.solver import SystemCallSolver
from pyomo.solvers.plugins.solvers.direct_or_persistent_solver import DirectOrPersistentSolver
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from nrl.backends.pyomo.shell import ShellDriver
from nrl.backends.watching import TIMED_OUT, finite
from nrl.models.errors import NrlWarning
from nrl.models.ir.solver import Capabilities, Outcome

_ENDING = pyo.TerminationCondition
_VERDICTS: dict[Any, Any] = {
    _ENDING.infeasible: "infeasible",
    _ENDING.unbounded: "undecided",  # interfaces say this of any unbounded relaxation
    _ENDING.infeasibleOrUnbounded: "undecided",
}
# Pyomo's internals, and its methods that need another solver or another kind of problem.
_NOT_SOLVERS = ("_", "contrib.", "gdpopt", "mindtpy", "mpec", "multistart", "scipy.", "trustregion")
_SHORTEST_SECONDS = 1.0  # some interfaces count in whole seconds


class GenericDriver(ShellDriver):
    @classmethod
    def can_run(cls, name: str) -> bool:
        if not name or name.startswith(_NOT_SOLVERS):
            return False
        try:
            return bool(pyo.SolverFactory(name).available(exception_flag=False))
        except Exception:  # a broken installation of one solver must not hide the others
            return False

    @classmethod
    def capabilities(cls, name: str) -> Capabilities:
        """Only Pyomo's older interfaces say what they can do. It says SOS2 of any AMPL program."""
        interface = pyo.SolverFactory(name)
        says = name in pyo.SolverFactory and hasattr(interface, "has_capability")
        return Capabilities(sos2=says and bool(interface.has_capability("sos2")))

    def solve(self) -> Outcome:
        results = self._results(pyo.SolverFactory(self.name))
        if results is None:
            return self.stopped(None, None, 0, TIMED_OUT)
        ending = results.solver.termination_condition
        if ending in _VERDICTS:
            return Outcome(_VERDICTS[ending])
        point, bound = self.loaded_point(results), finite(results.problem.lower_bound)
        if point is not None and pyo.check_optimal_termination(results):
            return self.optimal(point, bound)
        timed_out = ending == _ENDING.maxTimeLimit
        return self.stopped(point, bound, 0, TIMED_OUT if timed_out else f"{self.name}: {ending}")

    def _results(self, interface: Any) -> Any:
        seconds = None if self.names.time_limit else self.settings.time_limit
        limit = {} if seconds is None else {"timelimit": max(seconds, _SHORTEST_SECONDS)}
        if isinstance(interface, SystemCallSolver):
            return self.run(interface, self.options(), **limit)
        if limit and isinstance(interface, DirectOrPersistentSolver):
            fault = f"Pyomo passes no time limit to {self.name}; set the solver's own option for it"
            warnings.warn(fault, NrlWarning, stacklevel=2)
        if isinstance(interface, PersistentSolver):
            interface.set_instance(self.model)
            limit["save_results"] = True
        options = self.options() | self.time_option(self.watch.time_left)
        return interface.solve(self.model, load_solutions=False, options=options, **limit)
