"""A composed cost that is traced only on the ranges asked for, as its pieces may be endless."""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.costs.formula_table import TermCost, trace_term
from nrl.models.costs.jumping_terms import RoundedDown
from nrl.models.costs.terms import Line, Term
from nrl.models.ir.cost import Batch
from nrl.models.ir.definition import Definition
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.lattice import Lattice
from nrl.models.ir.typical_amounts import typical_end
from nrl.models.limits import LimitError
from nrl.models.piecewise.growth import Minorant, Tail, least_above, times
from nrl.models.piecewise.pieces import Pieces
from nrl.models.tolerances import amount_tolerance


class Formula(TermCost):
    """Any term. `lower` and `upper` hold its domain, and may lie in a hole."""

    may_have_holes = is_endless = True

    def __init__(self, definition: Definition, term: Term) -> None:
        super().__init__(definition, term)
        with np.errstate(all="ignore"):
            self._tails = {side: term.tail(self.members, side) for side in (-1, 1)}
        self.set_domain(definition, -self._tails[-1].end + 0.0, self._tails[1].end)
        self.takes_solves = any(cost.takes_solves for cost in self.applied)
        ends = [
            typical_end(c, np.minimum(self.members, c.size - 1)) for c in self.applied if c.size
        ]
        for end in (*ends, 2 * self._tails[1].start):
            self.scale = np.fmax(self.scale, np.where((end > 0) & (end < np.inf), end, np.nan))

    def trace(self, batch: Batch) -> Pieces:
        return trace_term(self.term, batch)

    def tail(self, members: Ints, side: int) -> Tail:
        end = side * (self.upper if side > 0 else self.lower)[members]
        return self._tails[side].take(members)._replace(end=end)

    def minorant(self, batch: Batch) -> Minorant:
        """From the tails, and from a trace of the part of the range that lies between them."""
        left, right = (self.tail(batch.members, side) for side in (-1, 1))
        lower, upper = batch.lower, batch.upper
        first = np.where(np.isinf(lower), np.minimum(np.minimum(-left.start, 0), upper), lower)
        last = np.clip(right.start, first, upper)
        slope = np.where(np.isinf(lower) & np.isfinite(upper), -left.slope, right.slope)
        try:
            between = self.trace(Batch(self, batch.members, first, last))
        except LimitError:
            unknown = np.full(len(batch), -np.inf)
            return Minorant(unknown, unknown, np.zeros(len(batch)))

        def least(tilt: Floats) -> Floats:
            found = least_above(between, tilt)
            for tail, side, near, far in ((left, -1, -first, -lower), (right, 1, last, upper)):
                rate = tail.slope - side * tilt
                lowest = tail.low + np.minimum(rate * near, times(rate, far))
                found = np.where(far > near, np.minimum(found, lowest), found)
            return np.where(found < np.inf, found, -np.inf)

        with np.errstate(invalid="ignore"):
            return Minorant(least(np.zeros(len(batch))), least(slope), slope)

    def is_convex(self, batch: Batch) -> Mask:
        return self._shaped(batch, concave=False)

    def is_concave(self, batch: Batch) -> Mask:
        return self._shaped(batch, concave=True)

    def _shaped(self, batch: Batch, concave: bool) -> Mask:
        """(len(batch),): where the cost is convex on its range, or with `concave` is concave.

        Open and closed ranges are traced apart. A group with too many pieces counts as neither.
        """
        found = np.zeros(len(batch), dtype=bool)
        for kept in filter(np.any, (batch.is_open, ~batch.is_open)):
            part = batch.take(kept)
            try:
                pieces = part.pieces.mirrored() if concave else part.pieces
            except LimitError:
                continue
            found[kept] = pieces.is_convex_on(part.lower, part.upper)
        return found

    def value_range(self, batch: Batch) -> tuple[Floats, Floats]:
        try:
            return super().value_range(batch)
        except LimitError:
            return self.minorant(batch).constant, np.full(len(batch), np.inf)

    def value_step(self, batch: Batch, amounts: Lattice) -> Floats:
        try:
            return super().value_step(batch, amounts)
        except LimitError:
            return np.full(len(batch), np.nan)


class Ceiling(Formula):
    """`ceil(intercept + slope * x)`. Its compact model is one integer that is at least that."""

    compact_needs_range = may_have_holes = False

    def __init__(self, definition: Definition, term: Term, rounded: RoundedDown) -> None:
        """`term` is minus `rounded`, whose amount is a line."""
        super().__init__(definition, term)
        assert isinstance(rounded.amount, Line)
        self._intercept, self._slope = -rounded.amount.intercept, -rounded.amount.slope

    def write_compact(self, fragment: Fragment) -> None:
        members, each = fragment.batch.members, fragment.each
        counts = fragment.columns("count", each, *self.value_range(fragment.batch), integer=True)
        # In units of the amount, so that a solver's tolerance on the row is one on the amount.
        unit = np.where(self._slope == 0, 1, np.abs(self._slope))[members]
        rows = fragment.rows("amount", each, lower=self._intercept[members] / unit)
        fragment.put(rows, counts, 1 / unit)
        fragment.put(rows, fragment.argument, -np.sign(self._slope[members]))
        fragment.charge(each, counts, 1)

    def is_convex(self, batch: Batch) -> Mask:
        return np.equal(*self.value_range(batch))

    def never_falls(self) -> Mask:
        return self._slope >= 0

    def value_range(self, batch: Batch) -> tuple[Floats, Floats]:
        intercept, slope = self._intercept[batch.members], self._slope[batch.members]
        ends = [
            intercept + times(slope, x) - np.abs(slope) * amount_tolerance(x)
            for x in (batch.lower, batch.upper)
        ]
        lowest, highest = np.ceil(np.sort(ends, axis=0))
        return lowest, highest

    def value_step(self, batch: Batch, amounts: Lattice) -> Floats:
        return np.ones(len(batch))
