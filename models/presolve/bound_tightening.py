"""The range of each argument, from which every big-M is derived.

Feasibility-based bound tightening (FBBT) comes first, and is cheap. Where that leaves an end open,
and a formulation needs it, optimisation-based bound tightening (OBBT) solves a linear program.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, concatenated, round_significant, segment_sum
from nrl.models.ir.cost import Batch, Cost
from nrl.models.ir.general import Intervals
from nrl.models.ir.milp import Milp
from nrl.models.ir.problem import Family, Problem, Restriction
from nrl.models.ir.solver import Settings, Solver
from nrl.models.limits import LimitError
from nrl.models.presolve import fbbt
from nrl.models.presolve.declared_bounds import declared_bounds, ranges_over
from nrl.models.presolve.probing import probe_conditions
from nrl.models.tolerances import amount_tolerance, without_residue

_SEPARATE_PROGRAMS = 100  # past so many open ends, one LP bounds their sum in place of each
_BACKWARD_ROUNDS = 4
_TIDY_DIGITS = 14
_CROSSED = 1e3  # ends that cross by this many times their rounding prove infeasibility


class Ranges:
    """Intervals that hold each argument, and each column, in every solution of a problem.

    If the problem proves infeasible, any will do, and each argument's shrinks to a point.
    """

    def __init__(self, problem: Problem, solver: Solver) -> None:
        restriction = problem.restriction or Restriction()
        if np.isfinite(restriction.cutoff):
            problem = problem.with_cutoff_row(restriction.cutoff)
        self._problem, self._solver = problem, solver
        self.lower = problem.domain.lower.copy()  # (arguments,)
        self.upper = problem.domain.upper.copy()
        self.box = declared_bounds(problem)  # (columns,)
        self.declared = ranges_over(problem.arguments, self.box)  # (arguments,): by bounds alone
        self.declared_box = Intervals(self.box.lower.copy(), self.box.upper.copy())
        self._implied = problem.domain  # (arguments,): by their domains and their results' bounds
        if restriction.ranges is not None:
            lower, upper = restriction.ranges
            self._implied = Intervals(np.fmax(self.lower, lower), np.fmin(self.upper, upper))
        self._is_infeasible = self._all_results_bounded = False
        if problem.layout.results:
            self._propagate()
            if problem.others and self._confine(probe_conditions(problem, self.box)):
                self._propagate()
            self._bound_results(problem.is_nested, closing=(problem.cost_family,))

    @property
    def intervals(self) -> Intervals:
        return Intervals(self.lower, self.upper)

    def batch(self, cost: Cost, chosen: Ints) -> Batch:
        return self._problem.applications.batch(cost, chosen, self.intervals)

    def close_by_obbt(self, chosen: Ints, sides: tuple[int, ...] = (-1, 1)) -> None:
        """Look for the missing lower (-1) and upper (1) ends of these arguments' ranges."""
        problem = self._problem
        if (
            not self._obbt(chosen, sides)
            and not self._all_results_bounded
            and problem.in_rows.any()
        ):
            # An end may rest on how large a result can be, as with `total == cost(x)`.
            self._all_results_bounded = True
            with suppress(LimitError):
                self._bound_results(problem.in_rows, closing=problem.families)
            self._obbt(chosen, sides)

    def _obbt(self, chosen: Ints, sides: tuple[int, ...] = (-1, 1)) -> bool:
        """Close the ranges in order, until one proves to have no end. True if none does."""
        for side in sides:
            ends, opposite = (self.upper, self.lower) if side > 0 else (self.lower, self.upper)
            missing = chosen[np.isinf(ends[chosen])]
            other = opposite[missing]
            if len(missing) > _SEPARATE_PROGRAMS and np.isfinite(other).all():
                # No one of them can go farther than their sum can, less the others' least.
                ends[missing] = self._extreme(missing, side) - (other.sum() - other)
            for argument in missing[np.isinf(ends[missing])]:
                ends[argument] = self._extreme(np.array([argument]), side)
                if np.isinf(ends[argument]):
                    return False
        self._settle(contradiction=bool(np.isnan(self.intervals.take(chosen)).any()))
        return True

    @cached_property
    def _rows(self) -> Milp:
        """The user's rows, the relaxation of each result, and last a row for each argument."""
        problem = self._problem
        matrix, lower, upper, results = problem.relaxation(self.declared_box)
        useful = np.flatnonzero(problem.in_rows[results])
        system = problem.milp.with_rows(matrix.take(useful), lower[useful], upper[useful])
        system = system.with_rows(problem.arguments.terms, *self._implied)
        return replace(system, integer=problem.integral)

    @property
    def system(self) -> Milp:
        """Those rows, with each argument's limits as they are known by now."""
        system, constants = self._rows, self._problem.arguments.constants
        others = slice(len(system.matrix) - len(constants))
        lower = np.append(system.row_lower[others], self._implied.lower - constants)
        upper = np.append(system.row_upper[others], self._implied.upper - constants)
        return replace(system, row_lower=lower, row_upper=upper)

    def _propagate(self) -> None:
        """FBBT, again for as long as the bounds of results say something new of their arguments."""
        for _ in range(_BACKWARD_ROUNDS):
            with np.errstate(invalid="ignore", over="ignore"):
                consistent = fbbt.tighten(self.system, *self.box)
                low, high = ranges_over(self._problem.arguments, self.box)
                implied = self._implied
                self.lower[:] = np.fmax.reduce([self.lower, implied.lower, _tidied(low)])
                self.upper[:] = np.fmin.reduce([self.upper, implied.upper, _tidied(high)])
            self._settle(contradiction=not consistent)
            if self._is_infeasible or not self._infer_arguments():
                return

    def _infer_arguments(self) -> bool:
        """Confine arguments by their results' bounds, as a condition that must hold does."""
        problem = self._problem
        results = self.box.take(problem.layout.result_columns)
        found = [f.constraints.implied_ranges(results.take(f.results)) for f in problem.families]
        return self._confine(Intervals(*map(concatenated, zip(*found, strict=True))))

    def _confine(self, found: Intervals) -> bool:
        """Add to what is implied for the arguments. True if any interval narrows."""
        (lower, upper), (least, most) = self._implied, found
        self._implied = Intervals(np.maximum(lower, least), np.minimum(upper, most))
        return bool((least > lower).any() or (most < upper).any())

    def _settle(self, contradiction: bool) -> None:
        """Leave no range empty, and none outside what its argument is confined to."""
        domain = self._problem.domain
        crossed = self.lower > self.upper + _CROSSED * amount_tolerance(self.upper)
        if self._is_infeasible or contradiction or crossed.any():
            self._is_infeasible = True
            # No row restates what the bounds alone prove, so the point must agree with those.
            self.lower[:] = self.upper[:] = np.clip(0, *self.declared)
            self.box.lower[:], self.box.upper[:] = self.declared_box
        self.upper[:] = np.clip(self.upper, domain.lower, domain.upper)
        self.lower[:] = np.clip(self.lower, domain.lower, self.upper)

    def _bound_results(self, wanted: Mask, closing: Sequence[Family]) -> None:
        """Bound these (results,) by their arguments' ranges, from the innermost out.

        For the `closing` families, OBBT first looks for any missing ends of those ranges.
        """
        problem = self._problem
        for layer in problem.layers():
            narrowed = False
            for family, chosen in layer:
                is_cost = family is problem.cost_family  # others are so cheap that all are done
                chosen = chosen[wanted[family.results][chosen]] if is_cost else chosen
                results = family.results.start + chosen
                if len(chosen) and any(family is each for each in closing):
                    self._obbt(np.flatnonzero(np.isin(problem.argument_owner, results)))
                if len(chosen) and not self._is_infeasible:
                    bounds = family.constraints.bound(chosen, self.intervals.take(family.arguments))
                    narrowed |= self._narrow_box(problem.layout.result_column(results), bounds)
            if narrowed:
                self._propagate()

    def _narrow_box(self, columns: Ints, bounds: Intervals) -> bool:
        """Confine these columns to the bounds. True if any interval narrows."""
        lower, upper = self.box.take(columns)
        self.box.lower[columns] = np.fmax(lower, bounds.lower)
        self.box.upper[columns] = np.fmin(upper, bounds.upper)
        return bool((bounds.lower > lower).any() or (bounds.upper < upper).any())

    def _extreme(self, chosen: Ints, side: int) -> float:
        """The least (-1) or greatest (1) sum of these arguments; NaN if there is no solution."""
        arguments = self._problem.arguments.take(chosen)
        total = segment_sum(arguments.terms.indices, arguments.terms.data, len(self.box.lower))
        lp = replace(self.system.relaxed(), lower=self.box.lower, upper=self.box.upper)
        outcome = self._solver(lp.minimising(-side * total), Settings(strict=True))
        if outcome.status == "infeasible":
            return np.nan
        if outcome.point is None or outcome.status != "optimal" or np.isinf(outcome.bound or 0):
            return side * np.inf
        size = arguments.terms.magnitude(outcome.point).sum(keepdims=True)
        extreme = without_residue(arguments.at(outcome.point).sum(keepdims=True), size)
        return float(_tidied(extreme)[0])


def _tidied(ends: Floats) -> Floats:
    """Without the noise in their last digits, unless that would make another amount of them."""
    short = round_significant(ends, _TIDY_DIGITS)
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(short - ends) <= amount_tolerance(ends) / 4, short, ends)
