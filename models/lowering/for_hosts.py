"""Lowering for a host model, which may go on to widen bounds and to deactivate constraints.

A formulation is true on its range alone. So each range is held by a row of its own, even where
bounds and constraints imply it for now: outside it the host is infeasible, and never mispriced.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from nrl.models.arrays import Ints, Mask, segment_any
from nrl.models.general.expression import ExpressionFamily
from nrl.models.general.linked_product import LinkedProduct
from nrl.models.ir.draft import DraftWriter, Naming
from nrl.models.ir.general import Ends, Incentives, Intervals, OpenRangeError
from nrl.models.ir.milp import Block
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import Solver
from nrl.models.limits import LimitError
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import (
    PASSES,
    Lowering,
    Pass,
    analyse_monotonicity,
    hold_restricted_ranges,
    lower_problem,
    tighten_bounds,
)
from nrl.models.lowering.selection import Request
from nrl.models.presolve.bound_tightening import Ranges
from nrl.models.presolve.declared_bounds import ranges_over
from nrl.models.presolve.declared_first import DeclaredFirst, without_rows
from nrl.models.presolve.monotonicity import find_incentives
from nrl.models.presolve.provenance import Provenance, narrower
from nrl.models.sparse import CsrMatrix, Expressions

RANGE = "range"  # the role of the rows that hold ranges


class HostLowering:
    """One lowering, which remembers what it has taken for granted.

    No range rests on the `inactive` rows. With `declared_first`, one rests on any other row only
    where the declared bounds will not do. `aims` has a row for each further thing that the host
    may minimise, over the problem's columns.
    """

    _problem: Problem  # with no limits on the inactive rows
    _derived: Ranges
    _too_wide: Mask  # (arguments,): where the declared range has too many pieces
    _box: Intervals  # (columns,)
    _held: Intervals  # (arguments,): the limits of the range rows, infinite where there is none
    _held_variables: Intervals  # (arguments,): the same for each one's terms in variables alone

    def __init__(self, inactive: Ints, declared_first: bool, aims: CsrMatrix) -> None:
        self._inactive, self._declared_first, self._aims = inactive, declared_first, aims

    def incentives(self, problem: Problem, declared: Intervals) -> Incentives:
        """As `find_incentives`, to which each aim is a row with an upper limit."""
        if count := len(self._aims):
            milp = problem.milp.with_rows(self._aims, np.full(count, -np.inf), np.zeros(count))
            problem = replace(problem, milp=milp)
        return find_incentives(problem, declared)

    def lower(self, problem: Problem, request: Request, solver: Solver) -> Lowered:
        own: dict[Pass, Pass] = {
            tighten_bounds: self._find_ranges,
            analyse_monotonicity: self._find_incentives,
            hold_restricted_ranges: self._hold_ranges,
        }
        passes = [own.get(each, each) for each in PASSES]
        self._too_wide = np.zeros(problem.layout.arguments, dtype=bool)
        while self._declared_first:
            try:
                return lower_problem(problem, request, solver, passes)
            except (LimitError, OpenRangeError) as error:
                # A cost with too many pieces gets narrower ranges. If that fails, all do.
                known, span = self._too_wide.sum(), error.diagnostics[0].span
                for cost, chosen in problem.applications.by_cost():
                    self._too_wide[chosen] |= cost.span == span
                self._declared_first = self._too_wide.sum() > known
        return lower_problem(problem, request, solver, passes)

    @property
    def allowed(self) -> Intervals:
        """(arguments,): what the range rows and the domains confine each to."""
        lower, upper = self._problem.domain
        return Intervals(np.maximum(self._held.lower, lower), np.minimum(self._held.upper, upper))

    def outgrown(self, loosened: Problem, solver: Solver) -> Mask:
        """(results,): those that are written for less than this looser problem allows."""
        problem, count = self._problem, self._problem.layout.results
        if not count:
            return np.zeros(0, dtype=bool)
        try:
            now = Ranges(loosened, solver)
            for side, held, end in zip((-1, 1), self._held, now.intervals, strict=True):
                if len(missing := np.flatnonzero(np.isfinite(held) & np.isinf(end))):
                    now.close_by_obbt(missing, (side,))
        except LimitError:
            return np.ones(count, dtype=bool)
        of_variables = ranges_over(_terms_in_variables(problem), now.box)
        ends = *narrower(self._held, now.intervals), *narrower(self._held_variables, of_variables)
        found = segment_any(problem.argument_owner, np.any(ends, axis=0), count)
        # The column of an expression has its bounds from the box.
        is_boxed = np.any(narrower(self._box, now.box), axis=0)[problem.layout.result_columns]
        for family in problem.expression_families:
            if not isinstance(family.constraints, LinkedProduct):
                found[family.results] |= is_boxed[family.results]
        return found

    def _find_ranges(self, lowering: Lowering) -> None:
        problem = lowering.problem
        if len(self._inactive):
            lower, upper = problem.milp.row_lower.copy(), problem.milp.row_upper.copy()
            lower[self._inactive], upper[self._inactive] = -np.inf, np.inf
            problem = replace(problem, milp=replace(problem.milp, row_lower=lower, row_upper=upper))
        self._problem = problem
        lowering.ranges = self._derived = Ranges(problem, lowering.solver)
        if self._declared_first and problem.layout.results and len(problem.milp.matrix):
            lowering.ranges = DeclaredFirst(problem, self._derived, self._too_wide, lowering.solver)

    def _find_incentives(self, lowering: Lowering) -> None:
        lowering.incentives = self.incentives(lowering.problem, lowering.ranges.declared)

    def _hold_ranges(self, lowering: Lowering) -> None:
        problem, draft, self._box = self._problem, lowering.draft, lowering.ranges.box
        if not problem.layout.results:
            self._held = Intervals.everything(0)
            return
        self._held = _limits(lowering)
        # A nested result is held from one side, and could make up for a variable that has left.
        parts = _terms_in_variables(problem)
        is_mixed = (parts.terms.counts > 0) & (parts.terms.counts < problem.arguments.terms.counts)
        self._held_variables = _only(
            ranges_over(parts, self._box), Ends(*(is_mixed & np.isfinite(self._held)))
        )
        notes = _Notes(problem, self._derived, self._held, lowering.solver)
        for origin, results, arguments, owner in _sources(problem):
            writer = DraftWriter(draft, origin, results)
            for role, limits in ((RANGE, self._held), (f"{RANGE}_variables", self._held_variables)):
                kept = np.isfinite(limits.take(arguments)).any(axis=0)
                if not len(chosen := arguments[kept]):
                    continue
                rows = writer.rows(role, owner[kept], *limits.take(chosen))
                if role == RANGE:
                    writer.put(rows, draft.layout.argument_column(chosen), 1)
                    draft.rows.blocks[-1] = replace(draft.rows.blocks[-1], note=notes.on(chosen))
                else:
                    terms = parts.terms.take(chosen)
                    writer.put(rows[terms.owner], terms.indices, terms.data)


def _sources(problem: Problem) -> list[tuple[Naming, Ints, Ints, Ints]]:
    """Each cost and each expression: its results, its arguments, and each one's place in those."""
    applications, found = problem.applications, []
    for cost, chosen in applications.by_cost():
        origin = Naming(cost.name, cost.span, applications.keys(cost, chosen), cost.limits)
        found.append((origin, chosen, chosen, np.arange(len(chosen))))
    for constraints, results, arguments in problem.expression_families:
        assert isinstance(constraints, ExpressionFamily)
        found.append((constraints.origin, np.r_[results], np.r_[arguments], constraints.owner))
    return found


def _limits(lowering: Lowering) -> Intervals:
    """(arguments,): the ends of ranges that something is written for, and that a host can pass."""
    problem, ranges, terms = lowering.problem, lowering.ranges, lowering.problem.arguments.terms
    limits = Intervals(
        np.maximum(ranges.lower, np.minimum(ranges.declared.lower, ranges.upper)),
        np.minimum(ranges.upper, np.maximum(ranges.declared.upper, ranges.lower)),
    )
    # A result that nothing gains from is not written, and stands at 0.
    is_written = np.append(np.ones(problem.variables, bool), np.any(lowering.incentives, axis=0))
    wanted = is_written[problem.layout.result_column(problem.argument_owner)] & (terms.counts > 0)
    wanted &= ~segment_any(terms.owner, ~is_written[terms.indices], len(terms))
    # A binary stays between 0 and 1 whatever the host does.
    lower, upper = ranges.declared_box
    is_binary = problem.integral & (lower == 0) & (upper == 1)
    certain = Intervals(np.where(is_binary, 0, -np.inf), np.where(is_binary, 1, np.inf))
    needed = np.array(narrower(limits, ranges_over(problem.arguments, certain)))
    needed[:, problem.cost_family.arguments] = True
    for family in problem.expression_families:
        wanted[family.arguments] &= not isinstance(family.constraints, LinkedProduct)
    return _only(limits, Ends(*(needed & wanted)))


def _only(limits: Intervals, ends: Ends) -> Intervals:
    return Intervals(
        np.where(ends.lower, limits.lower, -np.inf), np.where(ends.upper, limits.upper, np.inf)
    )


def _terms_in_variables(problem: Problem) -> Expressions:
    terms = problem.arguments.terms
    return Expressions(terms.keep(terms.indices < problem.variables), np.zeros(len(terms)))


class _Notes:
    """Names the constraints that the (arguments,) `held` ranges rest on."""

    def __init__(self, problem: Problem, derived: Ranges, held: Intervals, solver: Solver) -> None:
        self._blocks, self._provenance = problem.milp.row_blocks, Provenance(problem, derived)
        self._ends = np.array(narrower(held, derived.declared)) & narrower(held, problem.domain)
        if self._blocks and self._ends.any():
            with suppress(LimitError):  # other costs' domains and values narrow a range too
                self._ends &= narrower(held, Ranges(without_rows(problem), solver).intervals)

    def on(self, arguments: Ints) -> str:
        ends = np.zeros_like(self._ends)
        ends[:, arguments] = self._ends[:, arguments]
        if not (self._blocks and ends.any()):
            return ""
        rows = self._provenance.rows_behind(Ends(*ends))
        names = ", ".join(_named(each) for each in self._blocks if rows[each.positions].any())
        return f"This range rests on {names or 'the constraints'}."


def _named(block: Block) -> str:
    return f"the {block.role} bound of `{block.name}`" if block.role else f"`{block.name}`"
