"""The base of the kinds whose definition is an explicit list of pieces."""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, is_segment_end, is_segment_start
from nrl.models.formulations import convex, multiple_choice
from nrl.models.ir.cost import Batch, CompactModel, Cost
from nrl.models.ir.definition import Definition
from nrl.models.ir.fragment import Fragment
from nrl.models.piecewise.growth import Minorant, Tail
from nrl.models.piecewise.pieces import Pieces


class Tabulated(Cost):
    """A cost whose pieces are all known once it is defined. A subclass calls `tabulate`."""

    compact_model: CompactModel = "table"
    table: Pieces  # one function for each member, on its full domain

    def tabulate(self, definition: Definition, pieces: Pieces) -> None:
        """Take these pieces, at least one per member, as the definition."""
        first, last = is_segment_start(pieces.owner), is_segment_end(pieces.owner)
        self.set_domain(definition, pieces.left[first], pieces.right[last])
        self.table = table = pieces.clipped(self.lower, self.upper).tidied()
        fault, hint = "has no value from {} to its end", "correct its `from` or `up to`"
        self.refuse(table.counts == 0, self.members, self.lower, fault, hint)
        # An end that `from` or `up to` puts in a hole moves to the hole's edge.
        self.lower = table.left[is_segment_start(table.owner)]
        self.upper = table.right[is_segment_end(table.owner)]
        last_breakpoint = table.left[is_segment_end(table.owner)]
        self.scale = np.where(last_breakpoint > 0, 2 * last_breakpoint, np.nan)

    def require_items(self, owner: Ints, noun: str) -> None:
        """Refuse a member that owns no items. `noun` is what the kind calls them."""
        counts = np.bincount(owner, minlength=self.size)
        hint = f"give each member at least one, as in `{self.example}`"
        self.refuse(counts == 0, self.members, counts, f"has no {noun}", hint)

    def require_finite(self, member: Ints, price: Floats, noun: str) -> None:
        """Refuse a price that is infinite. member, price: (items,)."""
        hint = "a price is a finite number; to forbid amounts, end the cost with `up to ...`"
        self.refuse(np.isinf(price), member, price, f"has the {noun} {{}}", hint)

    def trace(self, batch: Batch) -> Pieces:
        return self.table.within(batch.members, batch.lower, batch.upper)

    def write_compact(self, fragment: Fragment) -> None:
        """A binary for each piece, unless the cost is convex and needs none."""
        is_convex = self.table.is_convex()[fragment.batch.members]
        convex.write(fragment.take(is_convex))
        multiple_choice.write(fragment.take(~is_convex))

    def minorant(self, batch: Batch) -> Minorant:
        return Minorant.under(self.table).take(batch.members)

    def tail(self, members: Ints, side: int) -> Tail:
        return Tail.of_pieces(self.table, side).take(members)

    def never_falls(self) -> Mask:
        return self.table.never_falls()
