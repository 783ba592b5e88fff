"""Running a loaded HiGHS and checking its verdict, whether it was given arrays or a Pyomo model."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from nrl.backends.highs import thread
from nrl.backends.highs.cutoff import Cutoff
from nrl.backends.highs.options import set_options
from nrl.backends.highs.race import Race
from nrl.backends.magnitudes import INFINITE
from nrl.backends.watching import CUT_OFF, TIMED_OUT, Watch, finite
from nrl.models.arrays import Floats
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Outcome

_STATE = highspy.HighsModelStatus
_VERDICTS: dict[Any, Any] = {
    _STATE.kInfeasible: "infeasible",
    _STATE.kUnbounded: "unbounded",
    _STATE.kUnboundedOrInfeasible: "undecided",
}
_FAILURES = (
    _STATE.kPresolveError,
    _STATE.kSolveError,
    _STATE.kPostsolveError,
    _STATE.kUnknown,
    _STATE.kNotset,
)
_CONTRADICTED = "HiGHS both found a solution and said that there is none"


class Runner:
    """`highs` holds the MILP's columns, in order, and its objective.

    After an outcome with a `reason`, HiGHS may still be at work, and must be left alone.
    """

    def __init__(
        self, highs: highspy.Highs, milp: Milp, watch: Watch, race: Race | None = None
    ) -> None:
        self._highs, self._milp, self._watch = highs, milp, watch
        self._start = thread.start if race is None else race.start
        settings = watch.settings
        self._cutoff = Cutoff.of(milp, settings)
        self._time_limit = min(watch.time_limit, highs.getOptionValue("time_limit")[1])
        self._integral = self._has_objective = True
        self._any_will_do = False  # whether the first solution within the cutoff ends the search
        self._nodes = 0
        is_watched = settings.keeps_best or settings.progress or watch.time_limit < math.inf
        if (is_watched or self._cutoff.is_set) and not milp.is_linear:
            highs.cbMipInterrupt += self._note_bound
            highs.cbMipImprovingSolution += self._note_solution
        if "solver" in settings.options:  # these methods read the time limit only as they start
            highs.cbIpmInterrupt += self._pass_on_interrupt
            if hasattr(highs, "cbPdlpInterrupt"):  # from HiGHS 1.16 on
                highs.cbPdlpInterrupt += self._pass_on_interrupt

    def run(self, integral: bool) -> Outcome:
        """`integral` says whether HiGHS now holds any integers. An LP's duals stay in HiGHS."""
        self._integral, self._nodes = integral, 0
        outcome = self._once(self._watch.settings.start)
        if outcome.status == "undecided" or (outcome.status == "infeasible" and self._may_run_off):
            outcome = self._decided(outcome)
        if self._cutoff.is_set:
            outcome = self._within_cutoff(outcome)
        outcome = self._watch.noting_ctrl_c(outcome)
        return replace(outcome, nodes=self._nodes) if integral else outcome

    @property
    def _may_run_off(self) -> bool:
        """Whether presolve gave the verdict, and the columns' bounds leave the objective open."""
        milp, rates = self._milp, self._milp.rates
        endless = np.where(rates > 0, -milp.lower, milp.upper)[rates != 0] >= INFINITE
        return not self._nodes and bool(endless.any())

    def _decided(self, doubtful: Outcome) -> Outcome:
        """Ask again with no objective, for HiGHS 1.15 calls some unbounded programs infeasible."""
        self._set_objective(False)
        trial = self._once()
        if trial.reason:
            return Outcome("stopped", reason=trial.reason)
        self._set_objective(True)
        if trial.point is None:
            return Outcome("infeasible")
        if doubtful.status == "undecided":
            return Outcome("unbounded")
        self._drop_presolve()
        outcome = self._once(trial.point)
        if outcome.status == "infeasible":
            return Outcome("feasible", trial.point, reason=_CONTRADICTED)
        return Outcome("unbounded") if outcome.status == "undecided" else outcome

    def _within_cutoff(self, outcome: Outcome) -> Outcome:
        excludes = self._cutoff.excludes
        if outcome.status == "optimal" and self._misses(outcome) and not excludes(outcome.bound):
            outcome = self._narrowed(outcome)
        if excludes(outcome.bound) and (outcome.point is None or self._misses(outcome)):
            return Outcome("stopped", reason=CUT_OFF)
        if self._misses(outcome):
            return Outcome("stopped", None, outcome.bound, reason=outcome.reason or CUT_OFF)
        return outcome

    def _narrowed(self, first: Outcome) -> Outcome:
        """The cutoff lies inside the gap. Search on, until a solution or the bound passes it."""
        gaps = {
            name: self._highs.getOptionValue(name)[1] for name in ("mip_rel_gap", "mip_abs_gap")
        }
        set_options(self._highs, dict.fromkeys(gaps, 0.0))
        self._any_will_do = True
        outcome = self._once(first.point)
        self._any_will_do = False
        if self._watch.is_running:
            return outcome
        set_options(self._highs, gaps)
        if outcome.point is None or self._misses(outcome):
            return outcome
        return Outcome("optimal", outcome.point, first.bound)

    def _misses(self, outcome: Outcome) -> bool:
        return outcome.point is not None and self._cutoff.excludes(self._milp.value(outcome.point))

    def _once(self, start: Floats | None = None) -> Outcome:
        """One run, and a second if HiGHS breaks down."""
        ended = self._ends_in_time(start)
        if ended and self._highs.getModelStatus() in _FAILURES:
            self._drop_presolve()  # the usual cause, where numbers span many orders
            ended = self._ends_in_time(start)
        return self._outcome() if ended else self._watch.so_far()

    def _ends_in_time(self, start: Floats | None) -> bool:
        highs, watch = self._highs, self._watch
        start = start if self._integral else None
        watch.point, watch.incumbent, watch.bound = start, None, None
        left = self._time_limit - watch.seconds
        if left <= 0 or watch.interrupted:
            return False
        if left < math.inf:
            # HiGHS times a search from its start, but a linear program from the first solve.
            highs.setOptionValue("time_limit", left + (0 if self._integral else highs.getRunTime()))
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        return watch.wait_for(self._start(highs))

    def _outcome(self) -> Outcome:
        highs, info = self._highs, self._highs.getInfo()
        state = highs.getModelStatus()
        self._nodes += max(info.mip_node_count, 0) if self._integral else 0
        if state in _VERDICTS:
            return Outcome(_VERDICTS[state])
        bound = finite(info.mip_dual_bound) if self._integral else None
        if state == _STATE.kOptimal:
            bound = info.mip_dual_bound if self._integral else info.objective_function_value
            return Outcome("optimal", np.array(highs.getSolution().col_value), bound)
        stated = f"HiGHS stopped: {highs.modelStatusToString(state).lower()}"
        reason = self._watch.reason(TIMED_OUT if state == _STATE.kTimeLimit else stated)
        if info.primal_solution_status != int(highspy.kSolutionStatusFeasible):
            return Outcome("stopped", None, bound, reason=reason)
        return Outcome("feasible", np.array(highs.getSolution().col_value), bound, reason=reason)

    def _drop_presolve(self) -> None:
        set_options(self._highs, {"presolve": "off"})
        self._highs.clearSolver()

    def _set_objective(self, present: bool) -> None:
        self._has_objective, prices = present, self._milp.objective_coefficients
        columns = np.arange(len(prices), dtype=np.int32)
        self._highs.changeColsCost(len(prices), columns, prices * present)
        self._highs.clearSolver()

    def _pass_on_interrupt(self, event: Any) -> None:
        if self._watch.interrupted:
            event.interrupt()

    def _note_solution(self, event: Any) -> None:
        if self._has_objective:
            self._watch.point = np.array(event.data_out.mip_solution)
            self._watch.incumbent = finite(event.data_out.objective_function_value)

    def _note_bound(self, event: Any) -> None:
        watch, excludes, is_settled = self._watch, self._cutoff.excludes, False
        if self._has_objective:
            watch.bound = finite(event.data_out.mip_dual_bound)
            has_one = watch.incumbent is not None and not excludes(watch.incumbent)
            is_settled = excludes(watch.bound) or (self._any_will_do and has_one)
        event.interrupt(is_settled or watch.interrupted)
