"""A program's arrays, passed straight to highspy."""

from __future__ import annotations

import threading
import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from nrl.backends.magnitudes import require_solvable, whole_bounds
from nrl.models.arrays import Floats, Ints
from nrl.models.errors import NrlError, did_you_mean
from nrl.models.lazy_rows import LazyRows
from nrl.models.program import INTERRUPTED, Outcome, Program, Progress, Settings

TIMED_OUT = "stopped at the time limit"

_MODEL = highspy.HighsModelStatus
_STATUSES: dict[Any, Any] = {
    _MODEL.kOptimal: "optimal",
    _MODEL.kInfeasible: "infeasible",
    _MODEL.kUnbounded: "unbounded",
    _MODEL.kUnboundedOrInfeasible: "undecided",
}
_STRICT = {
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
_abandoned: list[threading.Event] = []  # set when a run that nobody waits for has ended


def is_still_running() -> bool:
    """Whether HiGHS has yet to hear Ctrl-C. Python would abort if it shut down around it."""
    return not all(done.is_set() for done in _abandoned)


def load(program: Program, rows: Ints | None = None) -> highspy.Highs:
    """A silent solver that holds the program, or only these rows of it."""
    if program.ordered_sets:
        hint = "choose another formulation, or a solver that has them, such as `--solver cbc`"
        raise NrlError("HiGHS has no special ordered sets, which `sos2` needs", hint=hint)
    require_solvable(program)
    highs = highspy.Highs()
    set_options(highs, {"output_flag": False, "small_matrix_value": 1e-12})
    matrix = program.matrix if rows is None else program.matrix.take(rows)
    kept = slice(None) if rows is None else rows
    sense = highspy.ObjSense.kMaximize if program.objective.maximize else highspy.ObjSense.kMinimize
    status = highs.passModel(
        len(program.lower),
        len(matrix),
        len(matrix.values),
        int(highspy.MatrixFormat.kRowwise),
        int(sense),
        program.offset,
        program.prices,
        *whole_bounds(program),
        program.row_lower[kept],
        program.row_upper[kept],
        matrix.starts.astype(np.int32),
        matrix.columns,
        matrix.values,
        program.integer.astype(np.int32),
    )
    _require(status, "take the model")
    return highs


def set_options(highs: highspy.Highs, options: Any) -> None:
    for name, value in options.items():
        status, kind = highs.getOptionType(str(name))
        if status != highspy.HighsStatus.kOk:
            known = [option for option in dir(highspy.HighsOptions) if not option.startswith("_")]
            hint = did_you_mean(str(name), known) or "see the list of options in HiGHS's manual"
            raise NrlError(f"HiGHS has no option named `{name}`", hint=hint)
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if kind == highspy.HighsOptionType.kDouble and not _is_number(text):
            status = highspy.HighsStatus.kError  # it would read the text as 0
        if status != highspy.HighsStatus.kOk or highs.setOptionValue(name, text) != status:
            hint = f"it is now {highs.getOptionValue(name)[1]!r}; see HiGHS's manual for its values"
            raise NrlError(f"HiGHS's option `{name}` cannot be {value!r}", hint=hint)


def options_for(program: Program, settings: Settings) -> dict[str, object]:
    """HiGHS's own options for these settings."""
    options: dict[str, object] = {"mip_rel_gap": settings.gap}
    if any(block.role for block in program.column_blocks):
        # On models with costs this heuristic takes longer than it saves; see docs/performance.md.
        options["mip_heuristic_run_root_reduced_cost"] = False
    if program.lazy is not None:
        # Devex pricing: the default would work out its weights afresh after each round of rows.
        options["simplex_dual_edge_weight_strategy"] = 1
    if settings.strict:
        options |= _STRICT
    if settings.seed is not None:
        options["random_seed"] = settings.seed
    if settings.time_limit is not None:
        options["time_limit"] = settings.time_limit
    return options | dict(settings.options)


def solve(program: Program, settings: Settings) -> Outcome:
    started = time.perf_counter()
    lazy = LazyRows(program)
    highs = load(program, lazy.loaded)
    set_options(highs, options_for(program, settings))
    handed = time.perf_counter()
    if not len(program.lower):
        holds = (program.row_lower <= 0).all() and (program.row_upper >= 0).all()
        if not holds:
            return Outcome("infeasible")
        return Outcome(
            "optimal", np.empty(0), program.offset, row_duals=np.zeros(len(program.matrix))
        )
    outcome = _Run(highs, program, settings, lazy).until_proven()
    gap = highs.getOptionValue("mip_rel_gap")[1] if "mip_rel_gap" in settings.options else None
    return replace(
        outcome,
        gap=gap,
        handover_seconds=handed - started,
        solve_seconds=time.perf_counter() - handed,
    )


class _Run:
    """One loaded program, solved again for as long as it violates rows that were left out."""

    def __init__(
        self, highs: highspy.Highs, program: Program, settings: Settings, lazy: LazyRows
    ) -> None:
        self.highs, self.program, self.settings, self.lazy = highs, program, settings, lazy
        self.started = time.perf_counter()
        self.time_limit = highs.getOptionValue("time_limit")[1]
        self.interrupted = False
        self.best: float | None = None
        self.bound: float | None = None
        if settings.keeps_best:
            highs.cbMipInterrupt += self._watch_search
            highs.cbSimplexInterrupt += self._watch
            highs.cbIpmInterrupt += self._watch

    def until_proven(self) -> Outcome:
        whole = bool(self.program.integer.any())
        if whole and self.lazy.loaded is not None:
            # The relaxation finds most of the rows that matter, at a fraction of the price.
            self._set_integrality(False)
            if (point := self._rounds(whole=False).point) is not None:
                self._add(self.lazy.take_nearby(point))
            self._set_integrality(True)
        return self._rounds(whole)

    def _rounds(self, whole: bool) -> Outcome:
        nodes, earlier = 0, None
        while True:
            outcome = self._once(whole)
            nodes += outcome.nodes
            if outcome.status == "stopped" and earlier:
                # Each cost is priced afresh, so the round before may still hold a solution.
                return replace(earlier, status="feasible", nodes=nodes, reason=outcome.reason)
            if outcome.status != "optimal" or outcome.point is None:
                return replace(outcome, nodes=nodes)
            tolerance = self.highs.getOptionValue("primal_feasibility_tolerance")[1]
            if not len(rows := self.lazy.take_violated(outcome.point, tolerance)):
                return replace(outcome, nodes=nodes)
            self._add(np.append(rows, self.lazy.take_nearby(outcome.point)) if whole else rows)
            earlier = outcome

    def _add(self, rows: Ints) -> None:
        program, matrix = self.program, self.program.matrix.take(rows)
        bounds = program.row_lower[rows], program.row_upper[rows]
        starts = matrix.starts.astype(np.int32)
        status = self.highs.addRows(
            len(rows), *bounds, len(matrix.values), starts, matrix.columns, matrix.values
        )
        _require(status, "take more rows")

    def _set_integrality(self, whole: bool) -> None:
        columns = np.flatnonzero(self.program.integer).astype(np.int32)
        kinds = np.full(len(columns), whole, dtype=np.uint8)
        _require(
            self.highs.changeColsIntegrality(len(columns), columns, kinds), "change its integers"
        )

    def _once(self, whole: bool) -> Outcome:
        highs = self.highs
        if np.isfinite(self.time_limit):
            # HiGHS times a search from its start, but a linear program from the first solve.
            left = max(self.time_limit - (time.perf_counter() - self.started), 0.0)
            set_options(highs, {"time_limit": left + (0 if whole else highs.getRunTime())})
        self._run()
        if highs.getModelStatus() in (
            _MODEL.kSolveError,
            _MODEL.kUnknown,
            _MODEL.kPostsolveError,
            _MODEL.kNotset,
        ):
            set_options(
                highs, {"presolve": "off"}
            )  # the usual cause, where numbers span many orders
            highs.clearSolver()
            self._run()
        state, info = highs.getModelStatus(), highs.getInfo()
        status, nodes = _STATUSES.get(state), max(info.mip_node_count, 0) if whole else 0
        if status not in ("optimal", None):
            return Outcome(status, nodes=nodes)
        bound = info.mip_dual_bound if whole else info.objective_function_value if status else None
        reason = "" if status else self._reason(state)
        if not status and info.primal_solution_status != int(highspy.kSolutionStatusFeasible):
            return Outcome("stopped", None, bound, nodes, reason=reason)
        solution = highs.getSolution()
        outcome = Outcome(
            status or "feasible", np.array(solution.col_value), bound, nodes, reason=reason
        )
        if whole or not status or not self.settings.duals:
            return outcome
        return replace(
            outcome,
            row_duals=self._spread(np.array(solution.row_dual)),
            column_duals=np.array(solution.col_dual),
        )

    def _spread(self, duals: Floats) -> Floats:
        if self.lazy.loaded is None:
            return duals
        spread = np.zeros(len(self.program.matrix))
        spread[self.lazy.loaded] = duals
        return spread

    def _reason(self, state: Any) -> str:
        if self.interrupted:
            return INTERRUPTED
        return (
            TIMED_OUT
            if state == _MODEL.kTimeLimit
            else f"HiGHS stopped: {self.highs.modelStatusToString(state).lower()}"
        )

    def _run(self) -> None:
        """Solve in a thread of its own where Ctrl-C must be heard, for HiGHS does not listen."""
        if not self.settings.keeps_best and "threads" not in self.settings.options:
            self.highs.run()
            return
        done = threading.Event()

        def work() -> None:
            try:
                self.highs.run()
                # HiGHS keeps its workers per thread, and fails if their number is changed.
                highspy.Highs.resetGlobalScheduler(False)
            finally:
                done.set()

        threading.Thread(target=work, daemon=True).start()
        while not done.is_set():
            try:
                if not done.wait(0.1) and self.settings.progress:
                    self.settings.progress(
                        Progress(time.perf_counter() - self.started, self.best, self.bound)
                    )
            except KeyboardInterrupt:
                if self.interrupted or not self.settings.keeps_best:
                    _abandoned.append(done)
                    raise
                self.interrupted = True
            except BaseException:
                self.interrupted = True  # or HiGHS would work on, with nobody waiting for it
                raise

    def _watch(self, event: Any) -> None:
        if self.interrupted:
            event.interrupt()

    def _watch_search(self, event: Any) -> None:
        figures = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
        self.best, self.bound = (figure if np.isfinite(figure) else None for figure in figures)
        self._watch(event)


def _require(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise NrlError(
            f"HiGHS could not {action}", hint="look for very large or very small numbers in it"
        )


def _is_number(text: str) -> bool:
    try:
        return not np.isnan(float(text))
    except ValueError:
        return False
