"""`points((x, y), ...)`: straight lines between points. A repeated `x` is a jump."""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import is_segment_start
from nrl.models.costs.tabulated import Tabulated
from nrl.models.ir.definition import Definition
from nrl.models.piecewise.pieces import Pieces


class Points(Tabulated):
    """Linear interpolation between each member's breakpoints, from the first to the last."""

    kind, form, example = "points", "points", "points((0, 0), (10, 50), (20, 90))"

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        owner, (x, y) = definition.owner, definition.fields
        self.require_items(owner, "points")
        for values in (x, y):
            hint = "points are finite; `incremental` can state a cost without an end"
            self.refuse(np.isinf(values), owner, values, "has a point at {}", hint)
        backward = ~is_segment_start(owner) & (x < np.roll(x, 1))
        fault = "has its points out of order, at the one with x = {}"
        self.refuse(backward, owner, x, fault, "list them from left to right")
        self.tabulate(definition, Pieces.through(self.size, owner, x, y))
