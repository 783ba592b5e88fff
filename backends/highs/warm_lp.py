"""A linear program that stays loaded in HiGHS. `WarmLp` describes its methods."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from nrl.backends.highs import thread
from nrl.backends.highs.options import FOR_LOADING, NO_ITERATION_LIMIT, set_options
from nrl.backends.highs.solver import load, matrix_arguments
from nrl.backends.watching import GRACE_SECONDS, POLL_SECONDS
from nrl.models.arrays import Floats, Ints, segment_sum
from nrl.models.ir.milp import Milp
from nrl.models.ir.warm_lp import LpSolution
from nrl.models.numerics.scaling import find_scaling
from nrl.models.sparse import CsrMatrix

_STATE = highspy.HighsModelStatus
_ENDINGS: dict[Any, Any] = {_STATE.kInfeasible: "infeasible", _STATE.kIterationLimit: "unfinished"}
# Devex pricing: the default would work out its weights afresh after each change of rows.
_OPTIONS = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "threads": 1}


class HighsLp:
    """HiGHS holds the scaled program. What goes in and comes out is in the MILP's own units."""

    def __init__(self, milp: Milp, check: Callable[[], None]) -> None:
        self.iterations, self._check = 0, check
        scaling = replace(find_scaling(milp), objective=1.0)
        milp, self._units, self._factors = scaling.apply(milp), scaling.units, scaling.rows
        # The objective may be changed later, so it is brought to about 1 whatever its size.
        prices = np.abs(milp.objective_coefficients[milp.objective_coefficients != 0])
        self._scale = 2.0 ** -np.round(np.log2(prices).mean()) if len(prices) else 1.0
        factor = self._scale * milp.objective.sign
        lp = replace(milp.relaxed(), lazy=None)
        self._highs = load(lp.minimising(factor * lp.objective_coefficients, factor * lp.offset))
        set_options(self._highs, _OPTIONS)

    def solve(self, iteration_limit: int | None = None) -> LpSolution:
        highs = self._highs
        self._check()
        limit = (
            NO_ITERATION_LIMIT
            if iteration_limit is None
            else int(min(iteration_limit, NO_ITERATION_LIMIT))
        )
        highs.setOptionValue("simplex_iteration_limit", limit)
        self._run()
        used = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        self.iterations += used
        state = highs.getModelStatus()
        if state == _STATE.kOptimal:
            value = highs.getObjectiveValue() / self._scale
            return LpSolution("optimal", used, value, self._units * highs.getSolution().col_value)
        return LpSolution(_ENDINGS.get(state, "failed"), used, np.inf, np.empty(0))

    def _run(self) -> None:
        """Call `check` while HiGHS runs. If that raises, or Ctrl-C does, HiGHS is stopped."""
        highs, job = self._highs, thread.start(self._highs)
        try:
            while not job.wait(POLL_SECONDS):
                self._check()
        except BaseException:
            job.stop()
            self._highs = highspy.Highs()  # a program that is still in use must not be changed
            set_options(self._highs, FOR_LOADING)
            if job.wait(GRACE_SECONDS):
                self._highs = highs
                highs.setOptionValue("time_limit", np.inf)
            raise
        job.raise_any_error()

    def duals(self) -> tuple[Floats, Floats]:
        solution = self._highs.getSolution()
        rows, columns = self._factors * solution.row_dual, solution.col_dual / self._units
        return rows / self._scale, columns / self._scale

    def dual_ray(self) -> Floats:
        _, exists, ray = self._highs.getDualRay()
        return self._factors * ray if exists else np.zeros(len(self._factors))

    def basis(self) -> object:
        return self._highs.getBasis(), len(self._factors)

    def set_basis(self, basis: Any) -> None:
        given, rows = basis
        if added := len(self._factors) - rows:
            longer = highspy.HighsBasis()
            longer.col_status, longer.valid, longer.alien = given.col_status, True, False
            longer.row_status = given.row_status + [highspy.HighsBasisStatus.kBasic] * added
            given = longer
        self._highs.setBasis(given)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        lower, upper = lower / self._units[columns], upper / self._units[columns]
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_objective(self, columns: Ints, coefficients: Floats) -> None:
        scaled = self._scale * coefficients * self._units[columns]
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), scaled)

    def add_rows(self, rows: CsrMatrix, lower: Floats, upper: Floats) -> None:
        data = rows.data * self._units[rows.indices]
        factors = _inverse_sizes(replace(rows, data=data))
        self._factors = np.append(self._factors, factors)
        rows = replace(rows, data=data * factors[rows.owner])
        self._highs.addRows(len(rows), lower * factors, upper * factors, *matrix_arguments(rows))

    def delete_rows(self, rows: Ints) -> None:
        self._factors = np.delete(self._factors, rows)
        self._highs.deleteRows(len(rows), rows.astype(np.int32))


def _inverse_sizes(matrix: CsrMatrix) -> Floats:
    """(rows,): the power of two that brings each row's geometric mean to about 1."""
    sizes = segment_sum(matrix.owner, np.log2(np.abs(matrix.data)), len(matrix))
    return np.exp2(-np.round(sizes / np.maximum(matrix.counts, 1)))
