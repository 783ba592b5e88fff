"""A MILP's arrays, passed straight to highspy."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from nrl.backends.columns import rounded_bounds
from nrl.backends.highs import cutoff
from nrl.backends.highs.cutoff import Cutoff
from nrl.backends.highs.options import FOR_LOADING, options_for, set_options
from nrl.backends.highs.race import Race
from nrl.backends.highs.runner import Runner
from nrl.backends.magnitudes import require_solvable
from nrl.backends.watching import CUT_OFF, TIMED_OUT, Watch
from nrl.models.arrays import Floats, Ints
from nrl.models.errors import NrlError
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Capabilities, Outcome, Settings, declares
from nrl.models.numerics.row_generation import RowGenerator
from nrl.models.sparse import CsrMatrix


def load(milp: Milp, rows: Ints | None = None) -> highspy.Highs:
    """A silent solver that holds the MILP, or only these rows of it."""
    if milp.sos2_sets:
        hint = "choose another formulation, or a solver that has them, such as `--solver cbc`"
        raise NrlError("HiGHS has no special ordered sets, which `sos2` needs", hint=hint)
    require_solvable(milp)
    highs = highspy.Highs()
    set_options(highs, FOR_LOADING)
    matrix = milp.matrix if rows is None else milp.matrix.take(rows)
    kept = slice(None) if rows is None else rows
    sense = highspy.ObjSense.kMaximize if milp.objective.maximize else highspy.ObjSense.kMinimize
    status = highs.passModel(
        len(milp.lower),
        len(matrix),
        len(matrix.data),
        int(highspy.MatrixFormat.kRowwise),
        int(sense),
        milp.offset,
        milp.objective_coefficients,
        *rounded_bounds(milp),
        milp.row_lower[kept],
        milp.row_upper[kept],
        matrix.indptr.astype(np.int32),
        matrix.indices,
        matrix.data,
        milp.integer.astype(np.int32),
    )
    _require(status, "take the model")
    return highs


def _heeds_seed(options: Iterable[str]) -> bool:
    return "random_seed" not in options


@declares(
    Capabilities(
        mip_start=True,
        duals=True,
        threads=True,
        heeds_seed=_heeds_seed,
        is_cutoff=cutoff.is_option,
    )
)
def solve_unscaled(milp: Milp, settings: Settings) -> Outcome:
    if settings.time_limit == 0 and len(milp.lower):
        return Outcome("stopped", reason=TIMED_OUT)
    watch, lazy = Watch(settings), RowGenerator(milp)
    highs = load(milp, lazy.loaded)
    set_options(highs, options_for(milp, settings))
    handed = watch.seconds
    if not len(milp.lower):
        return _without_columns(milp, settings)
    gap, absolute_gap = (
        highs.getOptionValue(name)[1] if name in settings.options else None
        for name in ("mip_rel_gap", "mip_abs_gap")
    )
    outcome = _RowGenerationRun(highs, milp, watch, lazy).until_proven()
    return replace(
        outcome,
        gap=gap,
        absolute_gap=absolute_gap,
        handover_seconds=handed,
        solve_seconds=watch.seconds - handed,
    )


def _without_columns(milp: Milp, settings: Settings) -> Outcome:
    """HiGHS calls such a program empty, and does not look at its rows."""
    if (milp.row_lower > 0).any() or (milp.row_upper < 0).any():
        return Outcome("infeasible")
    if Cutoff.of(milp, settings).excludes(milp.offset):
        return Outcome("stopped", reason=CUT_OFF)
    return Outcome("optimal", np.empty(0), milp.offset, row_duals=np.zeros(len(milp.matrix)))


class _RowGenerationRun:
    """One loaded program, solved again for as long as it violates rows that were left out."""

    def __init__(self, highs: highspy.Highs, milp: Milp, watch: Watch, lazy: RowGenerator) -> None:
        self.highs, self.milp, self.watch, self.lazy = highs, milp, watch, lazy
        tell = watch.settings.race if milp.is_linear and lazy.loaded is None else None
        self.runner = Runner(highs, milp, watch, tell and Race(load(milp), tell))

    def until_proven(self) -> Outcome:
        integral = bool(self.milp.integer.any())
        if self.lazy.loaded is None:
            return self._once(integral)
        if integral:
            # The relaxation finds most of the rows that matter, at a fraction of the price.
            self._set_integrality(False)
            relaxed = self._rounds(integral=False)
            if self.watch.is_running:
                return Outcome("stopped", reason=relaxed.reason)
            if relaxed.point is not None:
                self._add(self.lazy.take_nearby(relaxed.point))
            self._set_integrality(True)
        return self._rounds(integral)

    def _rounds(self, integral: bool) -> Outcome:
        nodes, earlier = 0, None
        while True:
            outcome = self._once(integral)
            nodes += outcome.nodes
            if outcome.status == "stopped" and earlier and outcome.reason != CUT_OFF:
                # Each cost is priced afresh, so the round before may still hold a solution.
                return replace(earlier, status="feasible", nodes=nodes, reason=outcome.reason)
            if outcome.status != "optimal" or outcome.point is None:
                return replace(outcome, nodes=nodes)
            tolerance = self.highs.getOptionValue("primal_feasibility_tolerance")[1]
            if not len(rows := self.lazy.take_violated(outcome.point, tolerance)):
                return replace(outcome, nodes=nodes)
            self._add(np.append(rows, self.lazy.take_nearby(outcome.point)) if integral else rows)
            earlier = outcome

    def _add(self, rows: Ints) -> None:
        milp, matrix = self.milp, matrix_arguments(self.milp.matrix.take(rows))
        status = self.highs.addRows(len(rows), milp.row_lower[rows], milp.row_upper[rows], *matrix)
        _require(status, "take more rows")

    def _set_integrality(self, integral: bool) -> None:
        columns = np.flatnonzero(self.milp.integer).astype(np.int32)
        kinds = np.full(len(columns), integral, dtype=np.uint8)
        status = self.highs.changeColsIntegrality(len(columns), columns, kinds)
        _require(status, "change its integers")

    def _once(self, integral: bool) -> Outcome:
        outcome = self.runner.run(integral)
        if integral or outcome.status != "optimal" or not self.watch.settings.duals:
            return outcome
        solution = self.highs.getSolution()
        row_duals = self._spread(np.array(solution.row_dual))
        return replace(outcome, row_duals=row_duals, column_duals=np.array(solution.col_dual))

    def _spread(self, duals: Floats) -> Floats:
        """With a 0 for each row that was left out."""
        if self.lazy.loaded is None:
            return duals
        spread = np.zeros(len(self.milp.matrix))
        spread[self.lazy.loaded] = duals
        return spread


def matrix_arguments(matrix: CsrMatrix) -> tuple[int, Ints, Ints, Floats]:
    """New rows, as `addRows` takes them."""
    indptr, indices = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    return len(matrix.data), indptr, indices, matrix.data


def _require(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        hint = "look for very large or very small numbers in it"
        raise NrlError(f"HiGHS could not {action}", hint=hint)
