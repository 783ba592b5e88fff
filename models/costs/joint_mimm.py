"""A `mimm` of several arguments, and its applications as general constraints.

Where a smaller cost is better, an application is a copy of the model. Where a larger one may be,
a copy will not do, since the solver would choose a wasteful solution of it. If the arguments move
in steps and can take few values, the cost is then solved for each combination `c` of those:

    arguments = sum(amounts[c] * pick[c]),   cost = sum(cost[c] * pick[c]),   sum(pick) = 1
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import ClassVar

import numpy as np

from nrl.models.arrays import Floats, Ints, segment_sum
from nrl.models.costs.inner_model import (
    UNBOUNDED_HINT,
    InnerModel,
    confined,
    distinct_milps,
    write_copies,
)
from nrl.models.errors import NrlError, Span
from nrl.models.general.expression import ExpressionFamily
from nrl.models.ir.cost import Purchase
from nrl.models.ir.draft import Draft, DraftWriter
from nrl.models.ir.general import (
    Ends,
    Held,
    Incentives,
    Intervals,
    LinearBounds,
    Monotonicity,
    Presolved,
)
from nrl.models.ir.joint_cost import JointCost
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import Settings, Solver
from nrl.models.labels import Keys
from nrl.models.solve.driver import optimum
from nrl.models.solve.value_function import optimum_at
from nrl.models.tolerances import amount_tolerance


class JointMimm(JointCost):
    """Each argument starts at 0, as that of any `mimm` does."""

    kind = "mimm"

    def __init__(
        self,
        name: str,
        span: Span,
        keys: Keys,
        parameters: tuple[str, ...],
        problems: Sequence[Problem],
        solver: Solver,
    ) -> None:
        super().__init__(name, span, keys, parameters)
        domain = Intervals(np.zeros(self.arity), np.full(self.arity, np.inf))
        self.models = [InnerModel(problem, domain, solver) for problem in problems]
        self._solver = solver
        self._solved: dict[tuple[float, ...], tuple[float, Floats]] = {}
        self.amounts_with_value = np.zeros((self.size, self.arity))
        for member in range(self.size):
            self._require_an_optimum(member)

    def _require_an_optimum(self, member: int) -> None:
        if (milp := self.models[member].on_domain) is None:
            return
        point = optimum(milp.minimising(np.zeros(len(milp.lower))), self._solver).point
        if point is None:
            fault = f"{self.show(member)} has no solution for any amounts"
            raise NrlError(fault, self.span, "check its constraints")
        if np.isinf(self._solve(member, self.amounts_with_value[member])[0]):
            self.amounts_with_value[member] = point[: self.arity]
        there = self.models[member].on(Intervals(point[: self.arity], point[: self.arity]))
        if optimum(there, self._solver).status == "unbounded":
            raise NrlError(f"{self.show(member)} is unbounded below", self.span, UNBOUNDED_HINT)

    def _solve(self, member: int, amounts: Floats) -> tuple[float, Floats]:
        key, allowed = (member, *amounts.tolist()), amount_tolerance(amounts)
        if not np.all(np.isfinite(amounts) & (amounts >= -allowed)):
            return np.inf, np.zeros(self.arity)
        if key not in self._solved:
            milp = self.models[member].on(Intervals(amounts - allowed, amounts + allowed))
            self._solved[key] = optimum_at(milp, self._solver, *amounts)
        return self._solved[key]

    def plane(self, member: int, amounts: Floats) -> Floats:
        """(3, arity): with the model's integers fixed, each argument's slope and its two ends."""
        point, there = self._solve(member, amounts)[1], Intervals(amounts, amounts)
        allowed = amount_tolerance(amounts)
        lp = self.models[member].on(Intervals(amounts - allowed, amounts + allowed))
        if self.models[member].on_domain is None:  # it is true at these amounts alone
            return np.array([np.zeros(self.arity), *there])
        lp = confined(lp.with_choices_fixed(point), there)
        duals = self._solver(lp, Settings(duals=True)).column_duals
        found = np.array([np.zeros(self.arity) if duals is None else duals[: self.arity], *there])
        for place, (row, side) in product(range(self.arity), ((1, -1), (2, 1))):
            direction = -side * (np.arange(len(lp.lower)) == place)
            free = lp.with_bounds(place, 0, np.inf).minimising(direction.astype(float))
            farthest = self._solver(free, Settings()).point
            found[row, place] = side * np.inf if farthest is None else farthest[place]
        return found

    def value(self, members: Ints, amounts: Floats) -> Floats:
        return np.array([self._solve(*each)[0] for each in zip(members, amounts, strict=True)])

    def purchases(self, members: Ints, amounts: Floats) -> list[list[Purchase]]:
        pairs = zip(members, amounts, strict=True)
        return [self.models[member].purchases(self._solve(member, at)[1]) for member, at in pairs]


@dataclass(frozen=True, eq=False)
class JointApplications(ExpressionFamily):
    without_range: ClassVar[str] = "a `mimm` that holds conditions, or where larger is better,"

    cost: JointMimm
    members: Ints  # (n,)

    def _by_application(self, values: Floats) -> Floats:
        """(m,) as (n, arity)."""
        return values.reshape(-1, self.cost.arity)

    def domain(self) -> Intervals:
        return Intervals(np.zeros(len(self.owner)), np.full(len(self.owner), np.inf))

    def evaluate(self, chosen: Ints, values: Floats) -> Floats:
        return self.cost.value(self.members[chosen], self._by_application(values)[chosen])

    def bound(self, chosen: Ints, ranges: Intervals) -> Intervals:
        each = Intervals(*map(self._by_application, ranges))
        most = [self.cost.models[self.members[at]].most(each.take(at)) for at in chosen]
        return Intervals(self.bound_quickly(chosen, ranges).lower, np.array(most))

    def bound_quickly(self, chosen: Ints, ranges: Intervals) -> Intervals:
        least = np.array([model.least() for model in self.cost.models])
        return Intervals(least[self.members[chosen]], np.full(len(chosen), np.inf))

    def monotonicity(self, ranges: Intervals) -> Monotonicity:
        return Monotonicity(*np.zeros((2, len(self.owner)), dtype=bool))

    def needed_ends(self, context: Presolved) -> Ends:
        by_range = np.array([model.on_domain is None for model in self.cost.models], dtype=bool)
        needed = (by_range[self.members] | context.incentives.up)[self.owner]
        return Ends(needed, needed)

    def lower_into(self, draft: Draft, context: Presolved) -> None:
        arguments = self._by_application(draft.layout.argument_column(context.arguments))
        ranges = Intervals(*map(self._by_application, context.ranges))
        copied, listed = (
            np.flatnonzero(~context.incentives.up),
            np.flatnonzero(context.incentives.up),
        )
        writer = self._writer(draft, context, copied)
        milps, chosen = distinct_milps(self.cost.models, self.members[copied], ranges.take(copied))
        write_copies(writer, milps, chosen, arguments[copied])
        # A copy is true only on its ranges, which the variables' own bounds may not prove.
        lower, upper = ranges.take(copied)
        least, most = (self._by_application(end)[copied] for end in context.declared)
        loose = (least < lower) | (most > upper)
        rows = writer.rows("domain", np.nonzero(loose)[0], lower[loose], upper[loose])
        writer.put(rows, arguments[copied][loose], 1)
        if len(listed):
            self._write_combinations(self._writer(draft, context, listed), listed, context)

    def _writer(self, draft: Draft, context: Presolved, chosen: Ints) -> DraftWriter:
        origin = replace(self.origin, keys=self.origin.keys.take(chosen))
        return DraftWriter(draft, origin, context.results[chosen])

    def _write_combinations(self, writer: DraftWriter, chosen: Ints, context: Presolved) -> None:
        tables = [self._combinations(number, context) for number in chosen]
        owner, amounts = np.repeat(writer.each, [len(t) for t in tables]), np.concatenate(tables)
        prices = self.cost.value(self.members[chosen[owner]], amounts)
        owner, amounts, prices = (array[np.isfinite(prices)] for array in (owner, amounts, prices))
        picks = writer.binaries("combination", owner)
        writer.choose_one("combinations", owner, picks)
        writer.define(owner, picks, prices)
        arguments = self._by_application(writer.draft.layout.argument_column(context.arguments))
        for place, name in enumerate(self.cost.parameters):
            rows = writer.rows(f"amount_{name}", writer.each, 0, 0)
            writer.put(rows, arguments[chosen, place], -1)
            writer.put(rows[owner], picks, amounts[:, place])

    def _combinations(self, number: int, context: Presolved) -> Floats:
        """(combinations, arity): all the amounts that one application's arguments can take."""
        mine, limits = slice(*self.indptr[number : number + 2]), self.origin.limits
        lattice, (lower, upper) = context.lattice.take(mine), context.ranges.take(mine)
        fault = f"a larger `{self.cost.name}` is better here, or may be, as in an equation"
        remedy = "name a total with `let` in place of an equation"
        if not np.all(lattice.is_stepped | (lower == upper)):
            fault += ", and that takes a `mimm` of several arguments only on whole amounts"
            hint = f"{remedy}, declare the variables in its arguments `integer`, or write a formula"
            raise NrlError(fault, self.origin.span, hint)
        first, step = lattice.at_or_beyond(lower, 1), np.where(lattice.is_stepped, lattice.step, 1)
        counts = np.maximum(np.floor((upper + amount_tolerance(upper) - first) / step) + 1, 0)
        if counts.prod() > limits.mimm_pieces:
            fault += f", so it must be solved for all {counts.prod():,.0f} combinations of amounts"
            remedy += ", bound the variables in its arguments more closely"
            raise limits.exceeded("mimm_pieces", fault, self.origin.span, remedy)
        steps = np.array(list(product(*map(range, counts.astype(int)))), dtype=float)
        return first + step * self._by_application(steps)

    def hold(self, values: Floats, incentives: Incentives) -> Held:
        """Each application as a plane, as far as its own discrete choices can stay as they are."""
        amounts, each = self._by_application(values), np.arange(len(self))
        planes = [self.cost.plane(*pair) for pair in zip(self.members, amounts, strict=True)]
        slopes, lower, upper = np.hstack(planes)
        rise = self.arguments.scaled(slopes).summed(self.owner, len(self))
        level = self.evaluate(each, values) - segment_sum(self.owner, slopes * values, len(self))
        return Held([LinearBounds(each, rise, level, level)], Intervals(lower, upper), True)

    def describe(self, number: int, arguments: Sequence[str]) -> str:
        return f"{self.cost.show(self.members[number])}({', '.join(arguments)})"
