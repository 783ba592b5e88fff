"""CPLEX, through its Python package. An option is named by its path: `mip_tolerances_mipgap`."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from nrl.backends.option_values import bad_value, converted, unknown_option
from nrl.backends.pyomo.library import LibraryDriver
from nrl.backends.pyomo.options import OptionNames
from nrl.backends.watching import TIMED_OUT, finite
from nrl.models import tolerances
from nrl.models.arrays import Floats
from nrl.models.ir.solver import Capabilities, Outcome

_GAP = "mip_tolerances_mipgap"
_TOLERANCES = (
    "mip_tolerances_integrality",
    "simplex_tolerances_feasibility",
    "simplex_tolerances_optimality",
)
_TARGETS = {
    "mip_limits_upperobjstop": "mip_limits_lowerobjstop",
    "simplex_limits_upperobj": "simplex_limits_lowerobj",
}
_CUTOFFS = {"mip_tolerances_lowercutoff": "mip_tolerances_uppercutoff"}
# By CPLEX's names for its statuses. Those with `optimal_infeasible` miss a tolerance once they are
# unscaled, which is for the verification to judge.
_OPTIMAL = (
    "optimal",
    "optimal_infeasible",
    "MIP_optimal",
    "optimal_tolerance",
    "MIP_optimal_infeasible",
)
_INFEASIBLE = ("infeasible", "MIP_infeasible")
_UNDECIDED = (
    "unbounded",
    "infeasible_or_unbounded",
    "MIP_unbounded",
    "MIP_infeasible_or_unbounded",
)
_TIME_LIMIT = ("abort_time_limit", "MIP_time_limit_feasible", "MIP_time_limit_infeasible")


def _spelling(name: str) -> str:
    path = re.sub(r"[ .]+", "_", name.strip().lower())
    return _GAP if path == "mipgap" else path  # Pyomo's own short name


class CplexDriver(LibraryDriver):
    PACKAGE, INTERFACE = "cplex", "cplex_persistent"
    PROGRAM = "cplex"
    INSTALL = "Install it with `pip install cplex`"
    CAPABILITIES = Capabilities(sos2=True, mip_start=True, duals=True, threads=True)
    OPTIONS = OptionNames(
        spelling=_spelling,
        time_limit="timelimit",
        gap=_GAP,
        absolute_gap="mip_tolerances_absmipgap",
        seed="randomseed",
        threads="threads",
        strict=dict.fromkeys(_TOLERANCES, tolerances.STRICT),
        differences=("mip_tolerances_objdifference",),
        cutoffs=(*_CUTOFFS, *_CUTOFFS.values()),
        targets=(*_TARGETS, *_TARGETS.values()),
        when_negated=_CUTOFFS | _TARGETS,
    )

    def silence(self) -> None:
        self.engine.set_log_stream(None)
        self.engine.set_results_stream(None)
        self.engine.set_warning_stream(None)
        self.engine.set_error_stream(None)

    def set_option(self, name: str, value: object) -> None:
        from cplex.exceptions import CplexError

        parameter = self.engine.parameters
        for part in name.split("_"):
            parameter = getattr(parameter, part, None)
        if not hasattr(parameter, "default"):
            hint = "join the parts of its path with `_`, as in `mip_limits_nodes`"
            raise unknown_option("CPLEX", self.as_written(name), [], hint)
        try:
            parameter.set(converted(value, parameter.type()))
        except (ValueError, OverflowError, CplexError):
            raise bad_value("CPLEX", self.as_written(name), value) from None

    def load(self) -> None:
        from cplex import Aborter

        super().load()
        engine, kinds = self.engine, self.engine.problem_type
        engine.set_problem_type(kinds.LP if self.milp.is_linear else kinds.MILP)
        self._aborter = engine.use_aborter(Aborter())

    def set_start(self, point: Floats) -> None:
        starts = self.engine.MIP_starts
        starts.add([self.variables, point.tolist()], starts.effort_level.solve_fixed)

    def optimize(self) -> None:
        from cplex.callbacks import Context

        if self.wants_figures and not self.milp.is_linear:
            self.engine.set_callback(self, Context.id.global_progress)
        self.engine.solve()

    def invoke(self, context: Any) -> None:
        """The progress callback, under the name that CPLEX requires."""
        self.watch.incumbent = finite(context.get_double_info(context.info.best_solution))
        self.watch.bound = finite(context.get_double_info(context.info.best_bound))

    def interrupt(self) -> None:
        self._aborter.abort()

    def outcome(self) -> Outcome:
        solution, is_linear = self.engine.solution, self.milp.is_linear
        status = solution.status[solution.get_status()]
        nodes = 0 if is_linear else solution.progress.get_num_nodes_processed()
        if status in _INFEASIBLE:
            return Outcome("infeasible", nodes=nodes)
        if status in _UNDECIDED:
            return Outcome("undecided", nodes=nodes)
        has_point = status in _OPTIMAL or solution.is_primal_feasible()
        point = np.array(solution.get_values(self.variables)) if has_point else None
        bound = None if is_linear else finite(solution.MIP.get_best_objective())
        if status in _OPTIMAL and point is not None:
            return self.optimal(point, bound, nodes)
        stated = f"CPLEX stopped: {solution.get_status_string()}"
        return self.stopped(point, bound, nodes, TIMED_OUT if status in _TIME_LIMIT else stated)

    def duals(self, rows: list[Any]) -> list[float]:
        return self.engine.solution.get_dual_values(rows)

    def close(self) -> None:
        if self.engine is not None:
            self.engine.end()
