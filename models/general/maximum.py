"""`result = max(a[1], ..., a[k])`.

Where a smaller result is better, this is convex, and takes no integer and no range:

    result >= a[i]    for each i

Where a larger one is better, a binary picks the argument that the result may not exceed:

    result <= a[i] + (U - L[i]) * (1 - pick[i]),   sum(pick) = 1

`L[i]` is the least that `a[i]` can be, and `U` the most that any other argument can be. An
argument that is never the largest gets no binary, and two arguments share one.
"""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar

import numpy as np

from nrl.models.arrays import (
    Floats,
    Ints,
    Mask,
    is_segment_start,
    segment_argmin,
    segment_max,
)
from nrl.models.general.expression import Nondecreasing, at_least, at_most, positive_part
from nrl.models.ir.draft import Draft, DraftWriter
from nrl.models.ir.general import Ends, Held, Incentives, Intervals, LinearBounds, Presolved
from nrl.models.ir.lattice import Lattice, common_step


class Maximum(Nondecreasing):
    without_range: ClassVar[str] = (
        "a `max` that gains from being large, or a `min` from being small,"
    )

    def evaluate(self, chosen: Ints, values: Floats) -> Floats:
        return segment_max(self.owner, values, len(self))[chosen]

    def bound(self, chosen: Ints, ranges: Intervals) -> Intervals:
        lower = np.maximum(self.evaluate(chosen, ranges.lower), self._crossing[chosen])
        return Intervals(lower, self.evaluate(chosen, ranges.upper))

    @cached_property
    def _crossing(self) -> Floats:
        """(n,): the mean of the arguments if their terms cancel, as in `abs`, and else -inf."""
        total = self.arguments.summed(self.owner, len(self))
        return np.where(total.terms.counts == 0, total.constants / self.counts, -np.inf)

    def relaxation(self, box: Intervals) -> list[LinearBounds]:
        """Above each argument, and below the first plus all that the others can exceed it by."""
        first = self.arguments.take(self.indptr[:-1])
        excess = positive_part(self.arguments - first.take(self.owner), box)
        ceiling = first + excess.summed(self.owner, len(self))
        return [at_least(self.owner, self.arguments), at_most(np.arange(len(self)), ceiling)]

    def step(self, chosen: Ints, lattice: Lattice, ranges: Intervals) -> Floats:
        return common_step(np.tile(self.owner, 2), np.concatenate(lattice), len(self))[chosen]

    def needed_ends(self, context: Presolved) -> Ends:
        rivals = self._rivals(context)
        return Ends(rivals, rivals)

    def lower_into(self, draft: Draft, context: Presolved) -> None:
        writer, owner = DraftWriter(draft, self.origin, context.results), self.owner
        argument = draft.layout.argument_column(context.arguments)
        write_above_arguments(writer, "max", owner, context)

        contends, rivals = self._contenders(context), self._rivals(context)
        # With one contender, or as the first of two, an argument is picked when no binary is 1.
        picked_by_default = contends & (self._count(contends) <= 2)[owner]
        picked_by_default[picked_by_default] = is_segment_start(owner[picked_by_default])
        has_binary = contends & ~picked_by_default
        pick = np.zeros(len(owner), dtype=np.int64)
        pick[has_binary] = writer.binaries("max_pick", owner[has_binary])
        big_m = np.zeros(len(owner))
        big_m[rivals] = self._largest_other(context.ranges.upper, contends)[rivals]
        big_m[rivals] = np.maximum(big_m[rivals] - context.ranges.lower[rivals], 0)

        row = np.zeros(len(owner), dtype=np.int64)
        limit = np.where(has_binary, big_m, 0)
        row[contends] = writer.rows("max_below", owner[contends], upper=limit[contends])
        writer.put(row[contends], writer.value[owner[contends]], 1)
        writer.put(row[contends], argument[contends], -1)
        writer.put(row[has_binary], pick[has_binary], big_m[has_binary])
        first_of_two = picked_by_default & rivals
        second_of_two = has_binary & (self._count(contends) == 2)[owner]
        writer.put(row[first_of_two], pick[second_of_two], -big_m[first_of_two])

        many = self._count(contends) > 2
        one = np.zeros(len(self), dtype=np.int64)
        one[many] = writer.rows("max_one", np.flatnonzero(many), 1, 1)
        among_many = has_binary & many[owner]
        writer.put(one[owner[among_many]], pick[among_many], 1)

    def hold(self, values: Floats, incentives: Incentives) -> Held:
        under = np.flatnonzero(incentives.down[self.owner])
        largest = segment_argmin(self.owner, -values)[incentives.up]
        rows = [
            at_least(self.owner[under], self.arguments.take(under)),
            at_most(self.owner[largest], self.arguments.take(largest)),
        ]
        return Held(rows, Intervals.everything(len(values)), bool(incentives.up.any()))

    def _contenders(self, context: Presolved) -> Mask:
        """(m,): where a larger result is better, the arguments that can be the largest."""
        lower, upper = context.ranges
        found = upper > segment_max(self.owner, lower, len(self))[self.owner]
        found[segment_argmin(self.owner, -lower)] = True
        return found & context.incentives.up[self.owner]

    def _rivals(self, context: Presolved) -> Mask:
        """(m,): the contenders of those constraints that have more than one."""
        contends = self._contenders(context)
        return contends & (self._count(contends) > 1)[self.owner]

    def _count(self, arguments: Mask) -> Ints:
        return np.bincount(self.owner[arguments], minlength=len(self))

    def _largest_other(self, values: Floats, among: Mask) -> Floats:
        """(m,): for each argument, the largest value of its constraint's other ones."""
        values = np.where(among, values, -np.inf)
        top = segment_argmin(self.owner, -values)
        found = values[top][self.owner]
        values[top] = -np.inf
        found[top] = segment_max(self.owner, values, len(self))
        return found


def write_above_arguments(writer: DraftWriter, role: str, owner: Ints, context: Presolved) -> None:
    """A column for each result in use, held above its arguments where a smaller one is better."""
    used = np.flatnonzero(context.incentives.down | context.incentives.up)
    writer.define(used, writer.columns(role, used, *context.result_bounds.take(used)), 1)
    under = context.incentives.down[owner]
    rows = writer.rows(f"{role}_above", owner[under], lower=0)
    writer.put(rows, writer.value[owner[under]], 1)
    writer.put(rows, writer.draft.layout.argument_column(context.arguments[under]), -1)
