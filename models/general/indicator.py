"""`result = 1` if `a >= 0`, or for a strict one if `a > 0`, and else 0.

Let `on` be the least amount at which the condition holds, and `off` the greatest at which it does
not. One of the two is 0, and the other lies a step or the margin away. With `L <= a <= U`:

    a >= L + (on - L) * result       where a result of 1 is better
    a <= off + (U - off) * result    where a result of 0 is better

A result that the ranges or the constraints settle is a constant, and needs no range. An argument
with only two values is its own binary. `a > 0` takes the binary of a fixed charge on `a`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.general.expression import Nondecreasing
from nrl.models.general.primitives import compared
from nrl.models.ir.draft import Draft, DraftWriter
from nrl.models.ir.general import Ends, Held, Incentives, Intervals, Presolved
from nrl.models.tolerances import condition_tolerance


class _Cases(NamedTuple):
    """How each indicator is to be written. All are (n,)."""

    on: Floats
    off: Floats
    true: Mask  # in every solution
    false: Mask
    two_valued: Mask  # the argument is always `on` or `off`
    by_binary: Mask  # all the rest that are used
    keeps_away: Mask  # `on` or `off` is a full step or margin from 0


@dataclass(frozen=True, eq=False)
class Indicator(Nondecreasing):
    """Equal conditions share a result, so each argument is signed to start with a positive term."""

    integral: ClassVar[bool] = True
    without_range: ClassVar[str] = "a condition"

    strict: Mask  # (n,)
    sign: Floats  # (n,): 1 or -1, which turns the argument back into the comparison as written

    @property
    def _rounding(self) -> Floats:
        """(n,): how near to 0 an argument counts as 0."""
        return condition_tolerance(self.arguments.constants)

    def evaluate(self, chosen: Ints, values: Floats) -> Floats:
        above, reaches = (compared(values, symbol, 0, self._rounding) for symbol in (">", ">="))
        return np.where(self.strict, above, reaches)[chosen].astype(float)

    def implied_ranges(self, results: Intervals) -> Intervals:
        lower = np.where(results.lower > 0, 0, -np.inf)
        return Intervals(lower, np.where(results.upper < 1, 0, np.inf))

    def needed_ends(self, context: Presolved) -> Ends:
        by_binary, (down, up) = self._cases(context).by_binary, context.incentives
        return Ends(by_binary & up, by_binary & down)

    def lower_into(self, draft: Draft, context: Presolved) -> None:
        writer, cases = DraftWriter(draft, self.origin, context.results), self._cases(context)
        argument, (down, up) = draft.layout.argument_column(context.arguments), context.incentives
        on, off, (lower, upper) = cases.on, cases.off, context.ranges

        writer.define_constant(np.flatnonzero(cases.true), 1)
        two = np.flatnonzero(cases.two_valued)
        writer.define(two, argument[two], 1 / (on - off)[two])
        writer.define_constant(two, -off[two] / (on - off)[two])
        binary = np.full(len(self), -1)
        candidates = np.flatnonzero(cases.by_binary & self.strict)
        binary[candidates] = draft.binaries_if_positive(self.arguments.take(candidates))
        shared, own = binary >= 0, np.flatnonzero(cases.by_binary & (binary < 0))
        binary[own] = writer.binaries("holds", own)
        writer.define(np.flatnonzero(cases.by_binary), binary[cases.by_binary], 1)

        # A constant result needs its row too, unless the variables' own bounds prove it.
        start = np.where(cases.by_binary, lower, on)
        needs_on = up & (cases.by_binary | (cases.true & (context.declared.lower < on)))
        rows = writer.rows("if_true", np.flatnonzero(needs_on), lower=start[needs_on])
        writer.put(rows, argument[needs_on], 1)
        writer.put(rows, writer.value[needs_on], (start - on)[needs_on])

        end = np.where(cases.by_binary, upper, off)
        needs_off = down & (cases.by_binary | (cases.false & (context.declared.upper > off)))
        needs_off &= ~shared
        rows = writer.rows("if_false", np.flatnonzero(needs_off), upper=off[needs_off])
        writer.put(rows, argument[needs_off], 1)
        writer.put(rows, writer.value[needs_off], (off - end)[needs_off])

        stop = np.where(self.strict, on, off)
        stops = np.where(self.strict, needs_on, needs_off) & cases.keeps_away
        at, stepped = context.arguments[stops], context.lattice.is_stepped[stops]
        draft.add_margins(at, np.zeros(len(at)), stop[stops], stepped)

    def _cases(self, context: Presolved) -> _Cases:
        zero, each, allowed = np.zeros(len(self)), np.arange(len(self)), self._rounding
        # A result that is given has no binary, so its margin is a plain limit, and is never closed.
        is_free = context.result_bounds.lower < context.result_bounds.upper
        lattice, margin = context.spacing(context.closed & is_free)
        above, below = (lattice.beyond(zero, side, margin, allowed) for side in (1, -1))
        on = np.where(self.strict, above, lattice.at_or_beyond(zero, 1, allowed))
        off = np.where(self.strict, lattice.at_or_beyond(zero, -1, allowed), below)
        by_range = self.bound(each, context.ranges)
        # Where the range settles it, no margin is needed, however near to 0 the range ends.
        on = np.where(by_range.lower == 1, np.minimum(on, context.ranges.lower), on)
        off = np.where(by_range.upper == 0, np.maximum(off, context.ranges.upper), off)
        true = (by_range.lower == 1) | (context.result_bounds.lower > 0)
        false = ~true & ((by_range.upper == 0) | (context.result_bounds.upper < 1))
        unsettled = (context.incentives.down | context.incentives.up) & ~true & ~false
        least, most = context.declared
        two_valued = unsettled & lattice.is_stepped & (least >= off) & (most <= on)
        keeps_away = np.where(self.strict, on == above, off == below) & (margin > 0)
        return _Cases(on, off, true, false, two_valued, unsettled & ~two_valued, keeps_away)

    def hold(self, values: Floats, incentives: Incentives) -> Held:
        holds = self.evaluate(np.arange(len(self)), values) == 1
        lower = np.where(holds & incentives.up, 0, -np.inf)
        upper = np.where(~holds & incentives.down, 0, np.inf)
        return Held([], Intervals(lower, upper), has_choices=True, as_written=self.sign)
