"""Conditions, `max` and the like as linear rows around one solution, for its shadow prices."""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Floats, concatenated, segment_sum
from nrl.models.ir.general import Incentives, Intervals
from nrl.models.ir.milp import Milp
from nrl.models.ir.problem import Problem
from nrl.models.sparse import CsrMatrix


class HeldExpressions:
    """Every general constraint but the applied costs. `amounts` and `declared` are (arguments,)."""

    def __init__(
        self, problem: Problem, amounts: Floats, declared: Intervals, incentives: Incentives
    ) -> None:
        self._problem, self.has_choices = problem, False
        self._rows: list[tuple[CsrMatrix, Floats, Floats]] = []
        self._limits = Intervals.everything(len(amounts))
        self._as_written = np.zeros(len(amounts))  # 1 or -1 for the argument of a comparison
        for family in problem.expression_families:
            at = family.arguments
            held = family.constraints.hold(amounts[at], incentives.take(family.results))
            self._rows += [problem.rows_of(family, bounds) for bounds in held.rows]
            # A limit that repeats a variable's bound would take its reduced cost.
            lower, upper = held.intervals
            self._limits.lower[at] = np.where(declared.lower[at] >= lower, -np.inf, lower)
            self._limits.upper[at] = np.where(declared.upper[at] <= upper, np.inf, upper)
            self.has_choices |= held.has_choices
            if held.as_written is not None:
                self._as_written[at] = held.as_written

    def added_to(self, lp: Milp) -> Milp:
        """With the families' rows, and last one row for each argument's limits."""
        if not self._problem.others:
            return lp
        arguments = self._problem.arguments
        limits = (limit - arguments.constants for limit in self._limits)
        matrices, lower, upper = zip(*self._rows, (arguments.terms, *limits), strict=True)
        return lp.with_rows(CsrMatrix.stacked(matrices), concatenated(lower), concatenated(upper))

    def with_conditions_priced(self, row_duals: Floats) -> Floats:
        """The duals of that LP, in which a condition's row has the sum of its comparisons'."""
        problem, milp = self._problem, self._problem.milp
        if not problem.others:
            return row_duals
        own = row_duals[-problem.layout.arguments :] * self._as_written
        prices = np.zeros(
            len(milp.lower)
        )  # (columns,): of the comparisons that make up each result
        for _ in problem.layers():
            inner = _sum_over_columns(problem.arguments.terms, prices)
            of_arguments = np.where(self._as_written == 0, inner, own)
            prices[problem.layout.result_columns] = segment_sum(
                problem.argument_owner, of_arguments, problem.layout.results
            )
        found, of_rows = row_duals.copy(), _sum_over_columns(milp.matrix, prices)
        for block in milp.row_blocks:
            if block.is_condition:
                found[block.positions] = of_rows[block.positions]
        return found


def _sum_over_columns(matrix: CsrMatrix, prices: Floats) -> Floats:
    return segment_sum(matrix.owner, prices[matrix.indices], len(matrix))
