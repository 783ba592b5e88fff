"""`result = p * a`, where `p` is 0 or 1: McCormick's rows, which are exact for such a factor.

With `L <= a <= U`:

    result >= L * p,   result >= a - U * (1 - p)    where a smaller result is better
    result <= U * p,   result <= a - L * (1 - p)    where a larger one is better

It takes no integer of its own. A factor that is the same in every solution needs no range.
"""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.general.expression import ExpressionFamily, at_least, at_most, positive_part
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
from nrl.models.ir.lattice import Lattice, common_step
from nrl.models.sparse import Expressions

# Each constraint has two arguments, in this order.
_FACTOR, _AMOUNT = slice(0, None, 2), slice(1, None, 2)


class Product(ExpressionFamily):
    without_range: ClassVar[str] = "an `if`, or a product with a binary,"

    @property
    def factors(self) -> Expressions:
        return self.arguments.take(self.indptr[:-1])

    @property
    def _amounts(self) -> Expressions:
        return self.arguments.take(self.indptr[:-1] + 1)

    def evaluate(self, chosen: Ints, values: Floats) -> Floats:
        return np.where(values[_FACTOR] > 0.5, values[_AMOUNT], 0)[chosen]

    def bound(self, chosen: Ints, ranges: Intervals) -> Intervals:
        (one, zero), (lower, upper) = _settled(ranges), ranges.take(_AMOUNT)
        lower = np.select([zero, one], [0, lower], np.minimum(lower, 0))
        upper = np.select([zero, one], [0, upper], np.maximum(upper, 0))
        return Intervals(lower, upper).take(chosen)

    def relaxation(self, box: Intervals) -> list[LinearBounds]:
        """Between the amount's negative and positive parts; or the amount, if the factor is 1."""
        each, amounts = np.arange(len(self)), self._amounts
        one = np.flatnonzero(self.factors.terms.extremes(*box)[0] + self.factors.constants > 0.5)
        return [
            LinearBounds(one, amounts.take(one), np.zeros(len(one)), np.zeros(len(one))),
            at_least(each, -positive_part(-amounts, box)),
            at_most(each, positive_part(amounts, box)),
        ]

    def monotonicity(self, ranges: Intervals) -> Monotonicity:
        lower, upper = ranges.take(_AMOUNT)
        always = np.ones(len(self), dtype=bool)
        return Monotonicity(_paired(lower >= 0, always), _paired(upper <= 0, ~always))

    def step(self, chosen: Ints, lattice: Lattice, ranges: Intervals) -> Floats:
        owner = np.tile(np.arange(len(self)), 2)
        return common_step(owner, np.concatenate(lattice.take(_AMOUNT)), len(self))[chosen]

    def needed_ends(self, context: Presolved) -> Ends:
        needed = _paired(np.zeros(len(self), dtype=bool), self._unsettled(context))
        return Ends(needed, needed)

    def lower_into(self, draft: Draft, context: Presolved) -> None:
        writer, (down, up) = DraftWriter(draft, self.origin, context.results), context.incentives
        arguments = draft.layout.argument_column(context.arguments)
        factor, amount = arguments[_FACTOR], arguments[_AMOUNT]
        one, zero = _settled(context.ranges)
        writer.define(np.flatnonzero(one), amount[one], 1)
        # A derived range may rest on this very product, so a factor that it settles is held there.
        held = (one | zero) & (down | up) & ~np.logical_or(*_settled(context.declared))
        # Beside an amount that is always 0, the factor has no incentive, and may not be written.
        least, most = context.declared.take(_AMOUNT)
        held &= (least < 0) | (most > 0)
        value = one[held].astype(float)
        writer.put(writer.rows("factor", np.flatnonzero(held), value, value), factor[held], 1)

        unsettled, (lower, upper) = self._unsettled(context), context.ranges.take(_AMOUNT)
        used = np.flatnonzero(unsettled)
        writer.define(used, writer.columns("product", used, *context.result_bounds.take(used)), 1)
        for side, wanted, sign, near, far in (
            ("above", down, -1, lower, upper),
            ("below", up, 1, upper, lower),
        ):
            at = np.flatnonzero(unsettled & wanted)
            rows = writer.rows(f"{side}_zero", at, upper=0)
            writer.put(rows, writer.value[at], sign)
            writer.put(rows, factor[at], -sign * near[at])
            rows = writer.rows(f"{side}_amount", at, upper=-sign * far[at])
            writer.put(rows, writer.value[at], sign)
            writer.put(rows, amount[at], -sign)
            writer.put(rows, factor[at], -sign * far[at])

    def _unsettled(self, context: Presolved) -> Mask:
        one, zero = _settled(context.ranges)
        return (context.incentives.down | context.incentives.up) & ~one & ~zero

    def hold(self, values: Floats, incentives: Incentives) -> Held:
        zeros = np.zeros(len(self))
        taken = self._amounts.scaled(np.round(values[_FACTOR]))
        rows = [LinearBounds(np.arange(len(self)), taken, zeros, zeros)]
        return Held(rows, Intervals.everything(len(values)), has_choices=False)


def _settled(ranges: Intervals) -> tuple[Mask, Mask]:
    """(n,) each: where these (m,) ranges leave the factor only 1, and where only 0."""
    lower, upper = ranges.take(_FACTOR)
    return lower > 0.5, upper < 0.5


def _paired(of_factor: Mask, of_amount: Mask) -> Mask:
    return np.column_stack([of_factor, of_amount]).ravel()
