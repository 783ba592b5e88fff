"""The terms of a formula that can jump: comparisons, `if`, `floor` and applied costs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, segment_max, segment_min, segment_sum
from nrl.models.costs.chains import ask
from nrl.models.costs.terms import (
    MAXIMUM,
    PRODUCT,
    SUM,
    Application,
    Inexact,
    Line,
    Term,
    TooManyKnotsError,
    Window,
    combine,
    require_few,
)
from nrl.models.errors import Span
from nrl.models.general.operators import Operators
from nrl.models.general.primitives import compared, floored
from nrl.models.ir.cost import Batch, Cost, piece_limit
from nrl.models.limits import LimitError
from nrl.models.piecewise import algebra
from nrl.models.piecewise.growth import Tail
from nrl.models.piecewise.partition import Partition
from nrl.models.tolerances import FEW_OPERATIONS, amount_tolerance


@dataclass(frozen=True, eq=False)
class SignTest(Term):
    """1 where `difference symbol 0` holds, and else 0."""

    difference: Term
    symbol: str
    is_level = True

    @property
    def children(self) -> Sequence[Term]:
        return (self.difference,)

    def _holds(self, differences: Floats, allowed: Floats | float = 0.0) -> Floats:
        holds = compared(differences, self.symbol, 0, allowed)
        return np.where(np.isnan(differences), np.nan, holds)

    def at(self, rows: Ints, x: Floats) -> Inexact:
        value, error = self.difference.at(rows, x)
        return Inexact(self._holds(value, error + FEW_OPERATIONS), np.zeros(len(rows)))

    def trace(self, window: Window) -> Partition:
        signs = self.difference.trace(window).signs()
        return signs.with_levels(self._holds(signs.value), self._holds(signs.intercept))

    def tail(self, rows: Ints, side: int) -> Tail:
        signs = self.difference.tail(rows, side).signs()
        holds = self._holds(signs.low)
        return signs.between(holds, holds).where(signs.is_constant, signs.between(0, 1))


@dataclass(frozen=True, eq=False)
class Choice(Term):
    """`if condition then ... else ...`, for a level condition. Only the branch taken counts."""

    condition: Term
    then: Term
    otherwise: Term

    @property
    def children(self) -> Sequence[Term]:
        return self.condition, self.then, self.otherwise

    def _branches(self, rows: Ints, x: Floats) -> list[tuple[Term, Mask]]:
        holds = np.abs(self.condition.at(rows, x).value)
        return [(self.then, holds > 0), (self.otherwise, holds == 0)]

    def at(self, rows: Ints, x: Floats) -> Inexact:
        found = Inexact(*np.full((2, len(rows)), np.nan))
        for term, taken in self._branches(rows, x):
            found.value[taken], found.error[taken] = term.at(rows[taken], x[taken])
        return found

    def trace(self, window: Window) -> Partition:
        condition = self.condition.trace(window).simplified()
        at_knot, on_cell = np.abs(condition.value), np.abs(condition.intercept)
        then = self.then.trace(_narrowed(window, condition, at_knot > 0, on_cell > 0))
        otherwise = self.otherwise.trace(_narrowed(window, condition, at_knot == 0, on_cell == 0))
        return algebra.choose(condition, then, otherwise)

    def tail(self, rows: Ints, side: int) -> Tail:
        condition, then, otherwise = (term.tail(rows, side) for term in self.children)
        return condition.choose(then, otherwise)

    def applications(self, place: Ints, rows: Ints, x: Floats) -> Iterator[Application]:
        for term, taken in self._branches(rows, x):
            yield from term.applications(place[taken], rows[taken], x[taken])


def _narrowed(window: Window, condition: Partition, knots: Mask, cells: Mask) -> Window:
    """The smallest ranges that hold these knots and cells, or some point if there is none."""
    taken, right = knots | cells, np.where(cells, condition.following, condition.x)
    lower = segment_min(condition.owner[taken], condition.x[taken], condition.size)
    upper = segment_max(condition.owner[taken], right[taken], condition.size)
    lower, upper = np.where(lower > upper, np.clip(0, window.lower, window.upper), [lower, upper])
    return window._replace(lower=lower, upper=upper)


@dataclass(frozen=True, eq=False)
class RoundedDown(Term):
    """`floor(amount)`."""

    amount: Term
    span: Span
    is_level = True

    @property
    def children(self) -> Sequence[Term]:
        return (self.amount,)

    def at(self, rows: Ints, x: Floats) -> Inexact:
        value, error = self.amount.at(rows, x)
        return Inexact(floored(value, error + FEW_OPERATIONS), np.zeros(len(rows)))

    def trace(self, window: Window) -> Partition:
        amount = self.amount.trace(window)
        counts = segment_sum(amount.owner, algebra.integers_passed(amount)[1], amount.size)
        require_few(counts, window, self.span)
        return algebra.floor(amount)

    def tail(self, rows: Ints, side: int) -> Tail:
        return self.amount.tail(rows, side).floored()


@dataclass(frozen=True, eq=False)
class Applied(Term):
    """`cost[member](amount)`, which has no value where the amount is outside the cost's domain."""

    cost: Cost
    members: Ints  # (size,)
    amount: Term
    span: Span

    @property
    def children(self) -> Sequence[Term]:
        return (self.amount,)

    def at(self, rows: Ints, x: Floats) -> Inexact:
        value = ask(self.cost, _value, self.members[rows], self.amount.at(rows, x).value)
        return Inexact(np.where(np.isinf(value), np.nan, value), amount_tolerance(value))

    def trace(self, window: Window) -> Partition:
        cost, members, amount = self.cost, self.members[window.rows], self.amount.trace(window)
        lower, upper = amount.extremes()
        lower, upper = np.where(lower > upper, 0, [lower, upper])  # it has no value, so any will do
        batch = Batch(
            cost, members, *np.clip([lower, upper], cost.lower[members], cost.upper[members])
        )
        try:
            if cost.is_endless and not cost.is_convex(batch.take(batch.is_open)).all():
                raise batch.too_many_pieces(int(np.argmax(batch.is_open)))
            outer = ask(cost, _partition, members, batch.lower, batch.upper)
        except LimitError:
            widest = int(np.argmax(batch.upper - batch.lower))
            ends = window.lower[widest], window.upper[widest]
            raise TooManyKnotsError(self.span, *ends, piece_limit(cost)) from None
        counts = segment_sum(amount.owner, algebra.knots_passed(outer, amount)[1], amount.size)
        require_few(counts, window, self.span, spare=np.diff(outer.indptr))
        return algebra.compose(outer, amount)

    def tail(self, rows: Ints, side: int) -> Tail:
        cost, members, amount = self.cost, self.members[rows], self.amount.tail(rows, side)
        found = amount
        # A lower bound may take a trace, and is not read where the amount grows without end.
        if not np.all((amount.slope != 0) & np.isfinite(amount.high - amount.low)):
            found = amount.between(cost.minorant(cost.full_domain(members)).constant, np.inf)
        if (settled := amount.is_constant).any():
            value = np.full(len(rows), np.inf)
            value[settled] = ask(cost, _value, members[settled], amount.low[settled])
            level = Tail.line(np.where(np.isinf(value), np.nan, value), np.zeros(len(rows)))
            level = level._replace(end=np.maximum(level.end, amount.start))
            found = level.within(amount).where(settled, found)
        found = amount.through(cost.tail(members, 1), found)
        return amount.negated().through(cost.tail(members, -1), found)

    def applications(self, place: Ints, rows: Ints, x: Floats) -> Iterator[Application]:
        yield from self.amount.applications(place, rows, x)
        yield Application(self.cost, place, self.members[rows], self.amount.at(rows, x).value)


@dataclass(frozen=True)
class TermOperators(Operators[Term]):
    """The primitives on terms of `size` rows, for the expression at `span`."""

    size: int
    span: Span

    def affine(self, a: Term, factor: Floats | float, constant: float = 0.0) -> Term:
        scaled = combine(PRODUCT, [Line.constant(factor * np.ones(self.size)), a])
        return (
            self.plus(scaled, Line.constant(np.full(self.size, constant))) if constant else scaled
        )

    def plus(self, a: Term, b: Term) -> Term:
        return combine(SUM, [a, b])

    def largest(self, amounts: Sequence[Term]) -> Term:
        return combine(MAXIMUM, amounts)

    def floor(self, a: Term) -> Term:
        return RoundedDown(a, self.span)

    def by_sign(self, a: Term, then: Term, otherwise: Term) -> Term:
        return Choice(SignTest(a, ">="), then, otherwise)


def applied_costs(term: Term) -> list[Cost]:
    """The distinct costs that a term applies."""
    return list(dict.fromkeys(each.cost for each in term.walk() if isinstance(each, Applied)))


def _value(cost: Cost, members: Ints, x: Floats) -> Floats:
    return cost.value(members, x)


def _partition(cost: Cost, members: Ints, lower: Floats, upper: Floats) -> Partition:
    return Partition.of_pieces(Batch(cost, members, lower, upper).pieces, lower, upper)
