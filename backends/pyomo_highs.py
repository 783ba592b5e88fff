"""HiGHS through Pyomo's persistent interface."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np
from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from nrl.backends import highs
from nrl.backends.pyomo_building import collection_paused
from nrl.backends.pyomo_driver import Driver, finite
from nrl.models.errors import NrlError
from nrl.models.program import Outcome

_VERDICTS: dict[Any, Any] = {
    TerminationCondition.provenInfeasible: "infeasible",
    TerminationCondition.unbounded: "unbounded",
    TerminationCondition.infeasibleOrUnbounded: "undecided",
}
_FAILURES = (TerminationCondition.error, TerminationCondition.unknown)


class HighsDriver(Driver):
    @classmethod
    def takes_ordered_sets(cls, name: str) -> bool:
        return False

    def hand_over(self) -> None:
        """The interface is new each time, for it would carry options into the next solve."""
        self.interface = interface = Highs()
        for update in interface.config.auto_updates:
            interface.config.auto_updates[update] = False
        interface.set_instance(self.model)
        # Pyomo heeds none of HiGHS's return codes, and has no way to interrupt it.
        self.engine = interface._solver_model
        quiet = {"output_flag": False, "small_matrix_value": 1e-12}
        highs.set_options(self.engine, quiet | highs.options_for(self.program, self.settings))
        with collection_paused():
            super().hand_over()
            interface.add_variables(self.columns)  # at once and in order, the unused ones too
            interface.add_block(self.model)
        if self.engine.getNumRow() != self.model.nconstraints():
            hint = "look for very large or very small numbers in it"
            raise NrlError("HiGHS could not take the model", hint=hint)
        if self.settings.keeps_best:
            self.engine.cbMipInterrupt += self._watch_search
            self.engine.cbSimplexInterrupt += self._watch
            self.engine.cbIpmInterrupt += self._watch

    def solve(self) -> Outcome:
        results = self._run()
        if results.termination_condition in _FAILURES and not self.interrupted:
            # Presolve is the usual cause, where numbers span many orders.
            highs.set_options(self.engine, {"presolve": "off"})
            self.engine.clearSolver()
            results = self._run()
        ending, nodes = results.termination_condition, max(self.engine.getInfo().mip_node_count, 0)
        if ending in _VERDICTS:
            return Outcome(_VERDICTS[ending], nodes=nodes)
        point, bound = None, finite(results.objective_bound)
        if results.solution_status != SolutionStatus.noSolution:
            values = results.solution_loader.get_vars(self.columns)
            point = np.array([values[variable] for variable in self.columns])
        if results.solution_status == SolutionStatus.optimal:
            bound = results.incumbent_objective if self.program.is_linear else bound
            return Outcome("optimal", point, bound, nodes, gap=self.own_gap("mip_rel_gap"))
        state = self.engine.modelStatusToString(self.engine.getModelStatus()).lower()
        timed_out = ending == TerminationCondition.maxTimeLimit
        reason = highs.TIMED_OUT if timed_out else f"HiGHS stopped: {state}"
        return self.stopped(point, None if self.program.is_linear else bound, nodes, reason)

    def _run(self) -> Any:
        """In a thread of its own, so that this one hears Ctrl-C."""
        pool = ThreadPoolExecutor(1)
        with _uncaptured():
            work = pool.submit(self._work)
            pool.shutdown(wait=False)
            self.wait(lambda seconds: bool(wait([work], seconds).done), lambda: None)
        return work.result()

    def _work(self) -> Any:
        try:
            return self.interface.solve(
                self.model, load_solutions=False, raise_exception_on_nonoptimal_result=False
            )
        finally:
            # HiGHS keeps its workers per thread, and fails if their number is changed.
            highspy.Highs.resetGlobalScheduler(False)

    def _watch(self, event: Any) -> None:
        if self.interrupted:
            event.interrupt()

    def _watch_search(self, event: Any) -> None:
        self.best = finite(event.data_out.mip_primal_bound)
        self.bound = finite(event.data_out.mip_dual_bound)
        self._watch(event)


@contextmanager
def _uncaptured() -> Iterator[None]:
    """HiGHS is silent, and Pyomo's capture of its output would swallow our progress."""
    usual, tee.OVERRIDE_CAPTURE_OUTPUT = tee.OVERRIDE_CAPTURE_OUTPUT, CaptureOutputMode.DISABLE
    try:
        yield
    finally:
        tee.OVERRIDE_CAPTURE_OUTPUT = usual
