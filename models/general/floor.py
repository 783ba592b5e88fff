"""`result = floor(a)`: one general integer, which needs no range.

    result <= a            where a larger result is better
    a <= result + 1 - d    where a smaller one is better

`d` is the finest step of the argument's fractional part, or else the margin. A result that the
argument's range settles needs no margin, however near to the next integer that range ends.

The argument is mostly a quotient, as in `floor(seconds / 86400)`. Its steps are then found, and its
row is written, in the units of the numerator, where they are not lost beside a tolerance.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, round_significant
from nrl.models.general.expression import Nondecreasing
from nrl.models.general.primitives import floored
from nrl.models.ir.draft import Draft, DraftWriter
from nrl.models.ir.general import Held, Incentives, Intervals, LinearBounds, Presolved
from nrl.models.ir.lattice import Lattice, common_step, lattice_of
from nrl.models.tolerances import condition_tolerance


@dataclass(frozen=True, eq=False)
class Floor(Nondecreasing):
    integral: ClassVar[bool] = True

    denominator: Floats  # (n,): of the argument as a quotient, or 1

    def evaluate(self, chosen: Ints, values: Floats) -> Floats:
        rounding = condition_tolerance(values * self.denominator) / self.denominator
        return floored(values, rounding)[chosen]

    def relaxation(self, box: Intervals) -> list[LinearBounds]:
        size = len(self)
        return [LinearBounds(np.arange(size), self.arguments, -np.ones(size), np.zeros(size))]

    def lower_into(self, draft: Draft, context: Presolved) -> None:
        writer, (down, up) = DraftWriter(draft, self.origin, context.results), context.incentives
        largest, stepped = self._largest_fraction(context)
        # A result that is given makes the row a plain limit, which is never closed.
        closed = context.closed & (context.result_bounds.lower < context.result_bounds.upper)
        largest[closed] = 1
        least, most = self.bound(writer.each, context.ranges)
        settled = np.isfinite(least) & (least == most)
        largest[settled] = np.maximum(
            largest[settled], context.ranges.upper[settled] - most[settled]
        )
        used = np.flatnonzero(down | up)
        bounds = context.result_bounds.take(used)
        writer.define(used, writer.columns("floor", used, *bounds, integer=True), 1)
        lower, upper = np.where(up, 0, -np.inf), np.where(down, largest, np.inf)
        unit = np.where(stepped, self.denominator, 1)[used]
        rows = writer.rows("fraction", used, lower[used], round_significant(upper[used] * unit, 15))
        writer.put(rows, draft.layout.argument_column(context.arguments[used]), unit)
        writer.put(rows, writer.value[used], -unit)
        stops = down & ~settled & (largest < 1)
        ones = np.ones(stops.sum())
        draft.add_margins(
            context.arguments[stops], ones, largest[stops], stepped[stops], periodic=True
        )

    def _largest_fraction(self, context: Presolved) -> tuple[Floats, Mask]:
        """(n,) each: the most by which the argument may exceed the result, and if it has steps."""
        unit, size = self.denominator, len(self)
        numerator = lattice_of(self.arguments.scaled(unit), context.steps)
        step = common_step(np.tile(np.arange(size), 3), np.concatenate([*numerator, unit]), size)
        rests = Lattice(step, np.zeros(size))
        most = rests.beyond(unit, -1, context.margin * unit, condition_tolerance(unit))
        return most / unit, rests.is_stepped

    def hold(self, values: Floats, incentives: Incentives) -> Held:
        result = self.evaluate(np.arange(len(self)), values)
        lower = np.where(incentives.up, result, -np.inf)
        upper = np.where(incentives.down, result + 1, np.inf)
        return Held([], Intervals(lower, upper), has_choices=True)
