"""`blocking(erlangs)`: Erlang B, straight between integer numbers of trunks (Kortanek 16).

It is convex and falls towards 0. It is level from where it is below 1e-11, which no solver can
tell from 0.
"""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Mask, enumerate_segments, is_segment_end
from nrl.models.formulations import convex
from nrl.models.ir.cost import Batch, Cost
from nrl.models.ir.definition import Definition
from nrl.models.ir.fragment import Fragment
from nrl.models.piecewise.growth import Minorant
from nrl.models.piecewise.pieces import Pieces
from nrl.models.traffic.erlang import erlang_table, negligible_from

_HEAVIEST_LOAD = 1e7


class Blocking(Cost):
    """The share of calls lost, as a function of the number of trunks.

    erlangs: (size,), each member's offered load. level_from: (size,), the number of trunks from
    which its blocking counts as 0.
    """

    kind, form, example = "blocking", "numbers", "blocking(12.5)"
    arguments = range(1, 2)
    compact_needs_range = False

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        self.erlangs = load = definition.fields[0]
        hint = f"a load is from 0 to {_HEAVIEST_LOAD:,.0f} erlangs"
        self.refuse(load < 0, self.members, load, "has the negative load {}", hint)
        self.refuse(load > _HEAVIEST_LOAD, self.members, load, "has the load {}", hint)
        self.set_domain(definition, 0.0, np.inf)
        self.level_from = negligible_from(self.erlangs)
        self.scale = np.ceil(np.maximum(load + 4 * np.sqrt(load), self.lower) + 2)

    def trace(self, batch: Batch) -> Pieces:
        level_from = self.level_from[batch.members]
        first = np.minimum(np.floor(batch.lower), level_from).astype(np.int64)
        last = np.minimum(np.ceil(batch.upper), level_from).astype(np.int64)
        fault = f"`{self.name}` has {{amount}} pieces in all"
        self.limits.require("members", float(np.sum(last - first + 1)), fault, self.span)
        owner, step = enumerate_segments(last - first + 1)
        trunks = first[owner] + step
        height = erlang_table(self.erlangs[batch.members], first, last)
        level = trunks == level_from[owner]
        height[level] = 0
        is_last = is_segment_end(owner)
        right = np.where(level, np.inf, np.where(is_last, trunks, trunks + 1))
        slope = np.where(is_last, 0, np.roll(height, -1) - height)
        pieces = Pieces(len(batch), owner, trunks.astype(float), right, height, slope)
        return pieces.clipped(batch.lower, batch.upper).tidied()

    def write_compact(self, fragment: Fragment) -> None:
        convex.write(fragment)

    def minorant(self, batch: Batch) -> Minorant:
        return Minorant(*np.zeros((3, len(batch))))

    def is_convex(self, batch: Batch) -> Mask:
        return np.ones(len(batch), dtype=bool)
