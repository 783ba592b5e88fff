"""The operations that are not linear, on expressions in the variables.

Each takes and gives one expression for each row of a frame. A row that holds no variable is worked
out at once. For the others it enters a general constraint, and gives the column of its result.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from nrl.dsl.evaluate.expressions.constant_comparisons import compare
from nrl.dsl.evaluate.expressions.linked_products import with_parameters_outside
from nrl.dsl.evaluate.frames.row_values import Linear, as_value
from nrl.dsl.evaluate.state.context import Context
from nrl.models.arrays import Floats, Ints, Mask, broadcast, segment_any, segment_max, segment_sum
from nrl.models.costs.joint_mimm import JointApplications, JointMimm
from nrl.models.general.disjunction import Disjunction
from nrl.models.general.floor import Floor
from nrl.models.general.indicator import Indicator
from nrl.models.general.maximum import Maximum
from nrl.models.general.operators import Operators
from nrl.models.general.primitives import HOLDS, floored, nearly_equal
from nrl.models.general.product import Product
from nrl.models.ir.cost import Cost
from nrl.models.ir.lattice import common_denominator
from nrl.models.ir.typical_amounts import amount_with_value
from nrl.models.sparse import Expressions

MIRRORED = {"<=": ">=", ">=": "<=", "<": ">", ">": "<", "==": "==", "!=": "!="}
_LARGEST_DIVISOR = 1e13  # it becomes a coefficient, which solvers take only below 1e15
_NOT_INF = (
    "to lift a limit under some condition, write `condition implies x <= limit`; to leave a "
    "member out of a `min` or `max`, give it a finite figure that none of the others can pass"
)


def varies(expressions: Expressions) -> Mask:
    return expressions.terms.counts > 0


def negation(conditions: Expressions) -> Expressions:
    """`1 - condition`."""
    return Expressions((-conditions).terms, 1 - conditions.constants)


class Operations(Operators[Expressions]):
    """The operations of one expression in the text, over the n rows of its frame.

    `divisors` are what the text has divided the amount of a rounding by, if that is known.
    """

    def __init__(self, context: Context, divisors: Floats | float = 1.0) -> None:
        assert context.environment.general is not None
        self._context, self._table = context, context.environment.general
        self._size, self._divisors = context.frame.size, divisors

    def affine(self, a: Expressions, factor: Floats | float, constant: float = 0.0) -> Expressions:
        scaled = a.scaled(broadcast(factor, self._size))
        return Expressions(scaled.terms, scaled.constants + constant)

    def plus(self, a: Expressions, b: Expressions) -> Expressions:
        return a + b

    def largest(self, amounts: Sequence[Expressions]) -> Expressions:
        owner = np.tile(np.arange(self._size), len(amounts))
        return self.maximum(owner, Expressions.stacked(amounts))

    def by_sign(self, a: Expressions, then: Expressions, otherwise: Expressions) -> Expressions:
        return self.choice(self.reaches(a, np.zeros(self._size)), then, otherwise)

    def if_signed(self, a: Expressions) -> Expressions:
        """An amount that cannot be negative gets no second rounding, and so no second margin."""
        sure = np.flatnonzero(self._table.ranges(a).lower >= 0)
        return overlaid(a, sure, Expressions.of(np.zeros(len(sure))))

    def comparison(self, left: Linear, symbol: str, right: Linear) -> Expressions:
        """1 where `left symbol right` holds, and else 0."""
        if not len(left.rows):  # `5 <= x` is `x >= 5`
            left, symbol, right = right, MIRRORED[symbol], left
        settled = compare(left.constants, symbol, right.constants, self._context)
        difference = (left - right).compressed()
        constants = np.where(nearly_equal(left.constants, right.constants), 0, difference.constants)
        rows = np.flatnonzero(varies(difference) & np.isfinite(difference.constants))
        amounts = Expressions(difference.terms, constants).take(rows)
        below, at, above = HOLDS[symbol]
        found = self._at_least_zero(rows, amounts, strict=at == below != above)
        if below == above:
            found -= self._at_least_zero(rows, amounts, strict=True)
        if below:
            found = negation(found)
        return overlaid(Expressions.of(settled.astype(float)), rows, found)

    def reaches(self, amounts: Expressions, thresholds: Floats) -> Expressions:
        return self.comparison(Linear.of(as_value(amounts)), ">=", Linear.of(thresholds))

    def _at_least_zero(self, rows: Ints, amounts: Expressions, strict: bool) -> Expressions:
        """`a >= 0` is `not (-a > 0)`. Whichever starts with a positive term is entered."""
        sign = np.sign(amounts.terms.data[amounts.terms.indptr[:-1]])
        flipped, ones = sign < 0, np.ones(len(rows), dtype=np.int64)
        family = Indicator(
            self._context.naming(rows), amounts.scaled(sign), ones, flipped != strict, sign
        )
        columns = self._table.add(family, family.strict, is_binary=True)
        return Expressions(
            Expressions.of_columns(columns).scaled(sign).terms, flipped.astype(float)
        )

    def nonzero(self, numbers: Expressions) -> Expressions:
        """1 where it is not 0. A binary, or one less a binary, is that already."""
        terms, constants = numbers.terms, numbers.constants
        total = segment_sum(terms.owner, terms.data, self._size) + constants
        is_literal = (terms.counts == 1) & (total + constants == 1) & (total * constants == 0)
        rows = np.flatnonzero(is_literal & self.only_binaries(numbers))
        zeros = np.zeros(self._size)
        rest = as_value(overlaid(numbers, rows, Expressions.of(zeros[rows])))
        return overlaid(
            self.comparison(Linear.of(rest), "!=", Linear.of(zeros)), rows, numbers.take(rows)
        )

    def any_of(self, owner: Ints, conditions: Expressions) -> Expressions:
        """For each row, whether any of its conditions holds. owner: (m,), the row of each."""
        true = segment_any(owner, ~varies(conditions) & (conditions.constants != 0), self._size)
        open_ = np.flatnonzero(varies(conditions) & ~true[owner])
        settled = Expressions.of(true.astype(float))
        return self._reduced(Disjunction, settled, owner[open_], conditions.take(open_))

    def all_of(self, owner: Ints, conditions: Expressions) -> Expressions:
        return negation(self.any_of(owner, negation(conditions)))

    def maximum(self, owner: Ints, amounts: Expressions) -> Expressions:
        """For each row, the largest of its amounts. owner: (m,), the row of each."""
        varying = varies(amounts) & np.isfinite(amounts.constants)
        largest = segment_max(owner[~varying], amounts.constants[~varying], self._size)
        varying &= (largest < np.inf)[owner]
        # A row's constants count as one more argument.
        rows = np.flatnonzero(segment_any(owner, varying, self._size) & np.isfinite(largest))
        arguments = [amounts.take(np.flatnonzero(varying)), Expressions.of(largest[rows])]
        owner = np.append(owner[varying], rows)
        return self._reduced(
            Maximum, Expressions.of(largest), owner, Expressions.stacked(arguments)
        )

    def _reduced(
        self,
        kind: type[Disjunction | Maximum],
        settled: Expressions,
        owner: Ints,
        arguments: Expressions,
    ) -> Expressions:
        """`settled` for a row with no argument, the argument if it has one, else a new result."""
        counts = np.bincount(owner, minlength=self._size)
        alone, several = np.flatnonzero(counts[owner] == 1), np.flatnonzero(counts[owner] > 1)
        found = overlaid(settled, owner[alone], arguments.take(alone))
        rows, several = (
            np.flatnonzero(counts > 1),
            several[np.argsort(owner[several], kind="stable")],
        )
        family = kind(self._context.naming(rows), arguments.take(several), counts[rows])
        columns = self._table.add(family, is_binary=kind is Disjunction)
        return overlaid(found, rows, Expressions.of_columns(columns))

    def floor(self, a: Expressions) -> Expressions:
        rows = np.flatnonzero(varies(a) & np.isfinite(a.constants))
        quotients, ones = a.take(rows), np.ones(len(rows), dtype=np.int64)
        denominator = self._denominators(quotients, broadcast(self._divisors, self._size)[rows])
        family = Floor(self._context.naming(rows), quotients, ones, denominator)
        settled = Expressions.of(floored(a.constants))
        return overlaid(settled, rows, Expressions.of_columns(self._table.add(family)))

    def _denominators(self, quotients: Expressions, divisors: Floats) -> Floats:
        """What makes each quotient's terms whole; with a continuous variable, its divisor."""
        terms, count = quotients.terms, len(quotients)
        divisors = np.clip(np.abs(divisors), 1, _LARGEST_DIVISOR)
        rest = common_denominator(terms.owner, terms.data * divisors[terms.owner], count)
        found = np.where(divisors * rest <= _LARGEST_DIVISOR, divisors * rest, divisors)
        continuous = segment_any(terms.owner, self._table.is_continuous(terms.indices), count)
        return np.where(continuous, divisors, found)

    def first_that_holds(
        self, conditions: Sequence[Expressions], numbers: Sequence[Floats]
    ) -> Expressions:
        """A chain of `if`s between finite numbers, of which the last is for the `else`.

        It is that last one, plus the change to each earlier number if its condition or one before
        it holds. That takes no big-M, and holds only binaries, so it can be a factor.
        """
        found, reached = Expressions.of(numbers[-1]), Expressions.of(np.zeros(self._size))
        owner = np.tile(np.arange(self._size), 2)
        for condition, (number, following) in zip(conditions, pairwise(numbers), strict=True):
            reached = self.any_of(owner, Expressions.stacked([reached, condition]))
            found += reached.scaled(number - following)
        return found

    def choice(
        self, condition: Expressions, then: Expressions, otherwise: Expressions
    ) -> Expressions:
        """`if condition then ... else ...`. A branch that the data rule out is unread."""
        rows = np.flatnonzero(varies(condition))
        endless = varies(condition) & ~np.isfinite(then.constants + otherwise.constants)
        self._context.refuse(endless, "an `if` on variables cannot give `inf`", _NOT_INF)
        true = np.flatnonzero(~varies(condition) & (condition.constants != 0))
        gain = then.take(rows) - otherwise.take(rows)
        if self._table.holds_parameters(gain):
            part = self._context._replace(frame=self._context.frame.extend(rows))
            gain = with_parameters_outside(gain, condition.take(rows), part, _with_binaries)
        else:
            gain = self._switched(rows, condition.take(rows), gain)
        taken = otherwise.take(rows) + gain
        return overlaid(overlaid(otherwise, true, then.take(true)), rows, taken)

    def product(self, left: Expressions, right: Expressions) -> Expressions:
        """In each row, one side must hold nothing but binaries. It is multiplied out."""
        counts = [
            np.where(self.only_binaries(side), side.terms.counts, np.inf) for side in (left, right)
        ]
        swapped = np.flatnonzero(counts[1] < counts[0])
        factor = overlaid(left, swapped, right.take(swapped))
        amount = overlaid(right, swapped, left.take(swapped))
        terms = factor.terms
        binaries = Expressions.of_columns(terms.indices)
        products = self._switched(terms.owner, binaries, amount.take(terms.owner))
        return amount.scaled(factor.constants) + products.scaled(terms.data).summed(
            terms.owner, self._size
        )

    def _switched(self, rows: Ints, conditions: Expressions, amounts: Expressions) -> Expressions:
        """(k,): each condition times its amount. rows: (k,), the row of the frame of each."""
        at = np.flatnonzero(varies(amounts))
        linear = conditions.scaled(amounts.constants)
        conditions, amounts = conditions.take(at), amounts.take(at)
        # `p * (3 * y)` is `3 * (p * y)`, so that products which differ by a number are one.
        plain = (amounts.terms.counts == 1) & (amounts.constants == 0)
        scale = np.where(plain, amounts.terms.data[amounts.terms.indptr[:-1]], 1)
        data = np.where(plain[amounts.terms.owner], 1, amounts.terms.data)
        amounts = replace(amounts, terms=replace(amounts.terms, data=data))
        both_binary = plain & self.only_binaries(amounts)
        arguments = Expressions.interleaved([conditions, amounts])
        family = Product(self._context.naming(rows[at]), arguments, np.full(len(at), 2))
        columns = self._table.add(family, is_binary=both_binary)
        return overlaid(linear, at, Expressions.of_columns(columns).scaled(scale))

    def only_binaries(self, expressions: Expressions) -> Mask:
        terms = expressions.terms
        return ~segment_any(terms.owner, ~self._table.is_binary(terms.indices), len(terms))

    def guard(self) -> Expressions | None:
        """1 where every `if` around this takes its branch. None if no variable decides that."""
        if not (guards := self._context.frame.guards()):
            return None
        owner = np.tile(np.arange(self._size), len(guards))
        return self.all_of(owner, Expressions.stacked(guards))

    def applied_mimm(
        self, cost: JointMimm, members: Ints, amounts: list[Expressions]
    ) -> Expressions:
        """The same as `applied_cost`, for a `mimm` with one of `amounts` for each argument."""
        if (guard := self.guard()) is not None:
            harmless = map(Expressions.of, cost.amounts_with_value[members].T)
            amounts = [self.choice(guard, *each) for each in zip(amounts, harmless, strict=True)]
        origin = replace(self._context.naming(np.arange(self._size)), name=cost.name)
        counts = np.full(self._size, cost.arity)
        family = JointApplications(origin, Expressions.interleaved(amounts), counts, cost, members)
        # The place of its name among all tells this cost from any other.
        number = list(self._context.environment.names.maps[-1]).index(cost.name)
        return Expressions.of_columns(self._table.add(family, members + (number << 32)))

    def applied_cost(self, cost: Cost, members: Ints, amounts: Expressions) -> Expressions:
        """The cost's values. In a branch that is not taken, its domain confines nothing."""
        if (guard := self.guard()) is not None:
            rows = np.flatnonzero(~self._surely_defined(cost, members, amounts))
            harmless = Expressions.of(amount_with_value(cost, members))
            needed = overlaid(Expressions.of(np.ones(self._size)), rows, guard.take(rows))
            amounts = self.choice(needed, amounts, harmless)
        indices = self._context.frame.named_indices(self._context.environment.labels)
        columns = self._table.apply(cost, members, amounts, self._context.span, indices, guard)
        return Expressions.of_columns(columns)

    def _surely_defined(self, cost: Cost, members: Ints, amounts: Expressions) -> Mask:
        """Where the declared bounds already keep the amount inside the cost's domain."""
        least, most = self._table.ranges(amounts)
        inside = (least >= cost.lower[members]) & (most <= cost.upper[members])
        return inside & (not cost.may_have_holes)


def _with_binaries(left: Expressions, right: Expressions, context: Context) -> Expressions:
    return Operations(context).product(left, right)


def overlaid(base: Expressions, rows: Ints, new: Expressions) -> Expressions:
    """`base`, with these of its rows replaced."""
    if not len(rows):
        return base
    chosen = np.arange(len(base))
    chosen[rows] = len(base) + np.arange(len(rows))
    return Expressions.stacked([base, new]).take(chosen)
