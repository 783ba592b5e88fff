"""`result = p[1] or ... or p[k]`, where each argument is 0 or 1. It takes no integer of its own.

result >= p[i]    for each i, where a result of 0 is better
result <= sum(p)    where a result of 1 is better
"""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from nrl.models.arrays import Floats, Ints, segment_max
from nrl.models.general.expression import Nondecreasing, at_least, at_most
from nrl.models.general.maximum import write_above_arguments
from nrl.models.ir.draft import Draft, DraftWriter
from nrl.models.ir.general import Held, Incentives, Intervals, LinearBounds, Presolved


class Disjunction(Nondecreasing):
    integral: ClassVar[bool] = True

    def evaluate(self, chosen: Ints, values: Floats) -> Floats:
        return np.clip(np.round(segment_max(self.owner, values, len(self))[chosen]), 0, 1)

    def relaxation(self, box: Intervals) -> list[LinearBounds]:
        total = self.arguments.summed(self.owner, len(self))
        return [at_least(self.owner, self.arguments), at_most(np.arange(len(self)), total)]

    def lower_into(self, draft: Draft, context: Presolved) -> None:
        writer, owner = DraftWriter(draft, self.origin, context.results), self.owner
        argument, up = draft.layout.argument_column(context.arguments), context.incentives.up
        write_above_arguments(writer, "any", owner, context)
        row = np.zeros(len(self), dtype=np.int64)
        row[up] = writer.rows("any_below", np.flatnonzero(up), upper=0)
        writer.put(row[up], writer.value[up], 1)
        writer.put(row[owner[up[owner]]], argument[up[owner]], -1)

    def hold(self, values: Floats, incentives: Incentives) -> Held:
        return Held([], Intervals.everything(len(values)), has_choices=False)
