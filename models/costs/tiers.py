"""Price lists: `incremental`, `all_units` and `steps`."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from nrl.models.arrays import (
    Floats,
    Ints,
    Mask,
    is_segment_end,
    is_segment_start,
    round_significant,
    segment_any,
    segment_cumsum,
)
from nrl.models.costs.tabulated import Tabulated
from nrl.models.formulations import multiple_choice, on_off
from nrl.models.ir.cost import Purchase
from nrl.models.ir.definition import Definition
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.tier import Bands, SharedEnd, Tier
from nrl.models.labels import show_number
from nrl.models.piecewise.pieces import Pieces, lexicographic
from nrl.models.tolerances import amount_tolerance


class Tiers(Tabulated):
    """A price list of *tiers*: bands of the amount, each with a price. They may come in any order.

    Each tier is one piece. Every array of tiers is (tiers,), by member and rising start.
    """

    form = "tiers"
    compact_model = "tiers"
    price_noun = "rate"

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        self._owner, self._price, self._bands = self._reached_tiers(definition)
        self.require_finite(self._owner, self._price, self.price_noun)
        self._is_first, self._is_last = is_segment_start(self._owner), is_segment_end(self._owner)
        # Where each tier's price takes over, whether it holds there, and whether another claims to.
        self._left = self._bands.start
        self._holds_left = self._is_shared = np.zeros(len(self._owner), dtype=bool)
        self.tabulate(definition, self.pieces())

    def _reached_tiers(self, definition: Definition) -> tuple[Ints, Floats, Bands]:
        """(owner, price, bands) of the tiers that start short of infinity, each with its start."""
        (price,), bands = definition.fields, definition.bands
        by_end = np.isnan(bands.start)
        limit, word = (bands.end, "up to") if by_end.any() else (bands.start, "from")
        owner, order = definition.owner, np.lexsort((bands.omits_start, limit, definition.owner))
        if not by_end.any():
            order = order[limit[order] < np.inf]
        if len(order) < len(owner) or (np.diff(order) < 0).any():
            owner, price, limit, bands = owner[order], price[order], limit[order], bands.take(order)
        self.require_items(owner, "tiers")
        hint = "a tier lies at 0 or above; `points` can state a cost of negative amounts"
        self.refuse(limit < 0, owner, limit, f"has a tier {word} {{}}", hint)
        is_first = is_segment_start(owner)
        repeated = ~is_first & (limit == np.roll(limit, 1)) & ~bands.omits_start
        hint = f"give each {'end' if by_end.any() else 'start'} one {self.price_noun}"
        hint += f", as in `{self.example}`"
        self.refuse(repeated, owner, limit, f"has two tiers {word} {{}}", hint)
        if by_end.any():
            start = np.where(is_first, 0, np.roll(limit, 1))
            bands = bands._replace(start=start, after=start, omits_start=~is_first)
        return owner, price, bands

    @abstractmethod
    def pieces(self) -> Pieces:
        """The members' functions. It also notes where each tier's price takes over."""

    @abstractmethod
    def _units(self, tiers: Ints, x: Floats) -> Floats:
        """How many units of each amount pay the price of the tier that it reaches. All (k,)."""

    @property
    def has_shared_ends(self) -> bool:
        return bool(self._is_shared.any())

    def differs_from(self, other: Tiers) -> Mask:
        """Which members have another price or domain in the other cost: (members,)."""
        found = self.table.counts != other.table.counts
        ours, theirs = (each.table.select(~found[each.table.owner]) for each in (self, other))
        numbers = [(*each.geometry, each.left_open, each.right_open) for each in (ours, theirs)]
        unequal = np.any([a != b for a, b in zip(*numbers, strict=True)], axis=0)
        return found | segment_any(ours.owner, unequal, self.size)

    def purchases(self, members: Ints, x: Floats) -> list[list[Purchase]]:
        """The tier that each amount reaches. An amount of 0 reaches none."""
        left, bands, slack = self._left, self._bands, amount_tolerance(x)
        tiers = lexicographic(self._owner, left).searchsorted(lexicographic(members, x + slack)) - 1
        is_at_left = x - slack <= left[tiers]
        tiers -= is_at_left & ~self._holds_left[tiers] & ~self._is_first[tiers]
        is_shared = (x - slack <= left[tiers]) & self._is_shared[tiers]
        units, found = self._units(tiers, x), list[list[Purchase]]([] for _ in members)
        for at in np.flatnonzero(x > amount_tolerance(0.0)):
            tier, made = tiers[at], SharedEnd if is_shared[at] else Tier
            price, start = float(self._price[tier]), float(bands.start[tier])
            band = bands.name[tier] or _name_by_end(start, bands.end[tier])
            found[at].append(made(self.kind, float(units[at]), price=price, start=start, band=band))
        return found

    def write_compact(self, fragment: Fragment) -> None:
        """One binary for each tier in the range."""
        is_on_off = self.table.has_holes() | on_off.starts_at_zero(self.table)
        on_off.write(fragment.take(is_on_off[fragment.batch.members]))
        multiple_choice.write(fragment.take(~is_on_off[fragment.batch.members]))


def _name_by_end(start: float, end: float) -> str:
    if np.isnan(end):
        return ""
    return f"up to {show_number(end)}" if end < np.inf else f"over {show_number(start)}"


class Incremental(Tiers):
    """Each rate is paid on the units inside its tier."""

    kind, example = "incremental", "incremental(5 from 0, 4 from 10)"

    def pieces(self) -> Pieces:
        owner, rate, bands, first = self._owner, self._price, self._bands, self._is_first
        start = self._left = bands.after
        self.refuse(
            first & (start != 0),
            owner,
            bands.start,
            "has its first tier from {}, not from 0",
            "a tier starts after the units that come before it, so units 1 to 10 are `from 0` and "
            "the next tier is `from 10`; for a minimum order, start at 0 and add `min order ...` "
            "after the closing bracket. With `*`, a table's list may start at 1",
        )
        self.refuse(
            ~self._is_last & (bands.end < np.roll(start, -1)),
            owner,
            bands.end,
            "has no rate for the units just past {}",
            "every unit on the way is paid for, so give them a band; if one rate holds for the "
            "whole amount, write `all_units`",
        )
        self._bands = bands._replace(start=start)
        stop = np.where(self._is_last, np.fmin(bands.end, np.inf), np.roll(start, -1))
        tier_before = np.roll(rate, 1) * (start - np.roll(start, 1))
        heights = segment_cumsum(owner, np.where(first, 0, tier_before))
        ends_openly = self._is_last & bands.omits_end & (stop < np.inf)
        self.may_have_holes = bool(ends_openly.any())
        pieces = Pieces(self.size, owner, start, stop, heights, rate)
        return pieces.with_open_ends(np.zeros(len(owner), dtype=bool), ends_openly)

    def _units(self, tiers: Ints, x: Floats) -> Floats:
        return round_significant(x - self._left[tiers])


class WholeAmountTiers(Tiers):
    """The tier that holds an amount prices all of it. Nothing is sold outside the tiers, but 0.

    So a first tier that starts above 0 is a minimum order.
    """

    @abstractmethod
    def _lines(self, left: Floats) -> tuple[Floats, Floats]:
        """Each tier's price at this amount, and its slope."""

    def pieces(self) -> Pieces:
        left, right, holds_left, holds_right = self._extents()
        self._left, self._holds_left = left, holds_left
        height, slope = self._lines(left)
        # Where the first tier does not give 0 at 0, the point (0, 0) goes before it.
        late = self._is_first & ((left > 0) | (height != 0))
        holds_left = np.where(left == 0, self._is_first & ~late, holds_left)
        kept = (left < right) | (holds_left & holds_right)
        at = np.flatnonzero(late)
        owner, kept = np.insert(self._owner, at, self._owner[at]), np.insert(kept, at, True)
        numbers = (np.insert(each, at, 0) for each in (left, right, height, slope))
        pieces = Pieces(self.size, owner, *numbers).select(kept)
        holds_left, holds_right = (np.insert(h, at, True)[kept] for h in (holds_left, holds_right))

        # The lower of two pieces that meet holds, so only that one needs its end marked as open.
        meets = pieces.touches & (holds_left | np.roll(holds_right, 1))
        rises = pieces.height > np.roll(pieces.end_height, 1)
        left_open = ~holds_left & (~meets | (pieces.jumps & ~rises))
        right_open = ~holds_right & np.roll(~meets | (pieces.jumps & rises), -1)
        is_apart = ~meets & (~is_segment_start(pieces.owner) | np.roll(right_open, 1))
        self.may_have_holes = bool(is_apart.any())
        return pieces.with_open_ends(left_open, right_open)

    def _extents(self) -> tuple[Floats, Floats, Mask, Mask]:
        """The amounts that each tier prices: left, right, and whether it holds each of them."""
        (start, end, after, omits_start, omits_end, _), price = self._bands, self._price
        is_later, end_before = ~self._is_first, np.roll(end, 1)
        # An amount between two bands that adjoin takes the dearer price.
        has_gap = is_later & (after <= end_before) & (end_before < start)
        takes_gap = has_gap & (price > np.roll(price, 1))
        left = np.where(takes_gap, end_before, start)
        holds_left = np.where(takes_gap, np.roll(omits_end, 1), ~omits_start)
        is_claimed = is_later & (end_before == start) & ~omits_start & ~np.roll(omits_end, 1)
        self._is_shared = is_claimed & (price != np.roll(price, 1))

        runs_on = np.roll(is_later & (has_gap | is_claimed | ~(end_before <= start)), -1)
        right = np.where(runs_on, np.roll(left, -1), np.fmin(end, np.inf))
        holds_right = np.where(runs_on, ~np.roll(holds_left, -1), ~omits_end | (right == np.inf))
        return left, right, holds_left, holds_right


class AllUnits(WholeAmountTiers):
    """The rate of the tier reached is paid on all units."""

    kind, example = "all_units", "all_units(5 from 0, 4 from 10)"

    def _lines(self, left: Floats) -> tuple[Floats, Floats]:
        return self._price * left, self._price

    def _units(self, tiers: Ints, x: Floats) -> Floats:
        return x


class Steps(WholeAmountTiers):
    """Each tier has a flat price."""

    kind, example = "steps", "steps(5 up to 2, 12 up to 5)"
    price_noun = "price"

    def _lines(self, left: Floats) -> tuple[Floats, Floats]:
        return self._price, np.zeros(len(left))

    def _units(self, tiers: Ints, x: Floats) -> Floats:
        return np.ones(len(x))
