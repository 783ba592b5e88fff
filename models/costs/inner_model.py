"""The model between the braces of a `mimm`, for one member of the cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nrl.models.arrays import Floats, Ints, concatenated, expand_segments, indptr_of
from nrl.models.ir.cost import Purchase
from nrl.models.ir.draft import DraftWriter
from nrl.models.ir.general import Intervals, OpenRangeError
from nrl.models.ir.milp import Milp, block_at
from nrl.models.ir.problem import Problem, Restriction
from nrl.models.ir.solver import Settings, Solver
from nrl.models.lowering.passes import lower_problem
from nrl.models.lowering.selection import Request
from nrl.models.presolve.bound_tightening import Ranges
from nrl.models.solve.boxes import Boxes
from nrl.models.solve.driver import optimum, solve
from nrl.models.sparse import CsrMatrix
from nrl.models.tolerances import amount_tolerance

UNBOUNDED_HINT = "bound its variables; they are free unless marked, as in `var y >= 0`"
_POINT = 4  # a range of so many times its rounding is one amount


class InnerModel:
    """A problem whose first columns are the cost's arguments, on the (arity,) intervals `domain`.

    `on_domain` is its MILP for all of the domain, or None if a cost or condition in it needs a
    big-M that the domain does not give. It is then lowered for each set of ranges that is asked.
    """

    def __init__(self, problem: Problem, domain: Intervals, solver: Solver) -> None:
        self._problem, self._solver, self.arity = problem, solver, len(domain.lower)
        self._by_ranges: dict[bytes, Milp] = {}
        self.on_domain: Milp | None
        try:
            self.on_domain = self._lowered(domain)
        except OpenRangeError:
            self.on_domain = None

    def on(self, ranges: Intervals) -> Milp:
        """The MILP with its arguments in these (arity,) ranges."""
        if self.on_domain is not None:
            return confined(self.on_domain, ranges)
        key = np.array(ranges, dtype=float).tobytes()
        if key not in self._by_ranges:
            self._by_ranges[key] = self._lowered(ranges)
        return self._by_ranges[key]

    def _lowered(self, ranges: Intervals) -> Milp:
        problem = replace(self._problem, milp=confined(self._problem.milp, ranges))
        if not problem.layout.results:
            return problem.milp
        try:
            return lower_problem(problem, Request(), self._solver).milp
        except OpenRangeError:
            if (cutoff := self._cutoff(problem, ranges)) is None:
                raise
        restricted = replace(problem, restriction=cutoff)
        return lower_problem(restricted, Request(), self._solver).milp

    def _cutoff(self, problem: Problem, ranges: Intervals) -> Restriction | None:
        """A cutoff that keeps an optimum anywhere in the ranges, if one is known.

        Any solution at the hardest amounts serves all the others, so one is sought in a box.
        """
        hardest = _hardest_amounts(problem.milp, ranges)
        nested = problem.arguments.terms.indices
        wide = ranges.upper - ranges.lower > _POINT * amount_tolerance(ranges.upper)
        if hardest is None or np.isin(np.flatnonzero(wide), nested).any():
            return None
        there = replace(problem, milp=confined(problem.milp, hardest))
        for box, _ in Boxes(there, Request(), self._solver).solutions(self._solver, Settings()):
            if (point := solve(box, self._solver, Settings()).point) is not None:
                return Restriction.as_good_as(there.milp, point)
        return None

    def most(self, ranges: Intervals) -> float:
        """What the value does not exceed in these (arity,) ranges. It takes a solve or two."""
        try:
            milp = self.on(ranges)
        except OpenRangeError:
            return np.inf
        if (hardest := _hardest_amounts(milp, ranges)) is not None:
            value = optimum(confined(milp, hardest), self._solver).objective
            if value is not None:
                return value
        dearest = optimum(milp.relaxed().minimising(-milp.objective_coefficients), self._solver)
        return np.inf if dearest.point is None else milp.value(dearest.point)

    def implied_domain(self, domain: Intervals) -> Intervals:
        """(arity,): what the constraints plainly confine the arguments to."""
        problem = replace(self._problem, milp=confined(self._problem.milp, domain))
        return Ranges(problem, self._solver).box.take(slice(self.arity))

    def least(self) -> float:
        """The least objective that the variables' bounds allow."""
        if (milp := self.on_domain) is None:
            return -np.inf
        objective = CsrMatrix.single(milp.objective_coefficients)
        return float(objective.extremes(milp.lower, milp.upper)[0][0] + milp.offset)

    def purchases(self, point: Floats) -> list[Purchase]:
        """The model's own variables that are not 0 at a point of its MILP."""
        used = (np.flatnonzero(point[self.arity : self._problem.variables]) + self.arity).tolist()
        names = [block_at(self._problem.milp.column_blocks, at).show(at) for at in used]
        return list(map(Purchase, names, point[used].tolist()))


def _hardest_amounts(milp: Milp, ranges: Intervals) -> Intervals | None:
    """The ends of closed ranges whose solutions serve all other amounts, at no greater cost.

    An argument has such an end if moving towards it tightens every row that holds it. One whose
    range is a point, but for rounding, keeps that range.
    """
    if not np.isfinite(ranges).all():
        return None
    matrix, (lower, upper) = milp.matrix, np.array(ranges, dtype=float)
    has_lower, has_upper = (
        np.isfinite(end)[matrix.owner] for end in (milp.row_lower, milp.row_upper)
    )
    more_helps = np.where(matrix.data > 0, has_lower, has_upper)
    less_helps = np.where(matrix.data > 0, has_upper, has_lower)
    for column in np.flatnonzero(upper - lower > _POINT * amount_tolerance(upper)):
        entries, rate = matrix.indices == column, milp.objective_coefficients[column]
        if rate >= 0 and not more_helps[entries].any():
            lower[column] = upper[column]
        elif rate <= 0 and not less_helps[entries].any():
            upper[column] = lower[column]
        else:
            return None
    return Intervals(lower, upper)


def confined(milp: Milp, ranges: Intervals) -> Milp:
    """With its first columns in these ranges."""
    for column, (lower, upper) in enumerate(zip(*ranges, strict=True)):
        milp = milp.with_bounds(column, lower, upper)
    return milp


def distinct_milps(
    models: Sequence[InnerModel], members: Ints, ranges: Intervals
) -> tuple[list[Milp], Ints]:
    """The MILPs of k applications, whose ranges are (k, arity), and which one each has: (k,)."""
    if all(model.on_domain is not None for model in models):
        return [model.on_domain for model in models if model.on_domain is not None], members
    table = np.column_stack([members, *ranges])
    _, first, chosen = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return [models[members[at]].on(ranges.take(at)) for at in first], chosen.ravel()


def write_copies(writer: DraftWriter, milps: Sequence[Milp], chosen: Ints, arguments: Ints) -> None:
    """Write a copy of `milps[chosen[j]]` for each of k results, and define that as its objective.

    arguments: (k, arity), the draft's columns that stand for the first columns of each copy.
    """
    if not len(chosen):
        return
    arity = arguments.shape[1]
    column_indptr = indptr_of(np.array([len(milp.lower) - arity for milp in milps]))
    owner, column = expand_segments(column_indptr, chosen)
    lower, upper, integer, coefficients = (
        concatenated([getattr(milp, name)[arity:] for milp in milps])[column]
        for name in ("lower", "upper", "integer", "objective_coefficients")
    )
    columns = writer.columns("variable", owner, lower, upper, integer)
    writer.define(owner, columns, coefficients)
    rates = np.array([milp.objective_coefficients[:arity] for milp in milps])[chosen]
    writer.define(np.repeat(writer.each, arity), arguments.ravel(), rates.ravel())
    writer.define_constant(writer.each, np.array([milp.offset for milp in milps])[chosen])

    row_indptr = indptr_of(np.array([len(milp.matrix) for milp in milps]))
    row_owner, row = expand_segments(row_indptr, chosen)
    row_lower = concatenated([milp.row_lower for milp in milps])[row]
    row_upper = concatenated([milp.row_upper for milp in milps])[row]
    rows = writer.rows("constraint", row_owner, row_lower, row_upper)
    matrix = CsrMatrix.stacked([milp.matrix for milp in milps]).take(row)
    entry_owner, copied = row_owner[matrix.owner], matrix.indices >= arity
    first = indptr_of(np.diff(column_indptr)[chosen])[entry_owner]
    target = arguments[entry_owner, np.where(copied, 0, matrix.indices)]
    target[copied] = columns[(first + matrix.indices - arity)[copied]]
    writer.put(rows[matrix.owner], target, matrix.data)
