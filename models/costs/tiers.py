"""Quantity discounts by tiers: `incremental` and `all_units`."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from nrl.models.arrays import (
    Floats,
    Ints,
    is_segment_end,
    is_segment_start,
    round_significant,
    segment_cumsum,
)
from nrl.models.costs.tabulated import Tabulated
from nrl.models.formulations import multiple_choice, on_off
from nrl.models.ir.cost import Purchase
from nrl.models.ir.definition import Definition
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.tier import Tier
from nrl.models.piecewise.pieces import Pieces, lexicographic
from nrl.models.tolerances import amount_tolerance


class Tiers(Tabulated):
    """A price list of *tiers*: intervals of the amount, each with a start and a rate per unit.

    Each tier is one piece whose slope is its rate. They may be listed in any order.
    """

    form = "tiers"
    compact_model = "tiers"
    prices_all_units = False

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        owner, rate, start = self._reached_tiers(definition)
        self.require_finite(owner, rate, "rate")
        hint = "a tier starts at 0 or above; `points` can state a cost of negative amounts"
        self.refuse(start < 0, owner, start, "has a tier from {}", hint)
        repeated = ~is_segment_start(owner) & (start == np.roll(start, 1))
        hint = f"give each start one rate, as in `{self.example}`"
        self.refuse(repeated, owner, start, "has two tiers from {}", hint)
        self._tiers = owner, rate, start
        self.tabulate(definition, self.pieces_of(owner, rate, start))

    def _reached_tiers(self, definition: Definition) -> tuple[Ints, Floats, Floats]:
        """(owner, rate, start) of the tiers that start short of infinity, by rising start."""
        rate, start = definition.fields
        order = np.lexsort((start, definition.owner))
        order = order[start[order] < np.inf]
        self.require_items(definition.owner[order], "tiers")
        return definition.owner[order], rate[order], start[order]

    @abstractmethod
    def pieces_of(self, owner: Ints, rate: Floats, start: Floats) -> Pieces:
        """The members' functions. owner, rate, start: (tiers,), by member and rising start."""

    def _rays(self, owner: Ints, rate: Floats, start: Floats, height: Floats) -> Pieces:
        """Each tier from its start, where it costs `height`, to the start of the next."""
        stop = np.where(is_segment_end(owner), np.inf, np.roll(start, -1))
        return Pieces(self.size, owner, start, stop, height, rate)

    def purchases(self, members: Ints, x: Floats) -> list[list[Purchase]]:
        """The tier that each amount reaches. An amount of 0 reaches none."""
        owner, rate, start = self._tiers
        # At its very start an incremental tier has no unit yet, while an all-units tier has all.
        reach = x + amount_tolerance(x) if self.prices_all_units else x - amount_tolerance(x)
        tiers = lexicographic(owner, start).searchsorted(lexicographic(members, reach)) - 1
        units = x if self.prices_all_units else round_significant(x - start[tiers])
        found: list[list[Purchase]] = [[] for _ in members]
        for at in np.flatnonzero(x > amount_tolerance(0.0)):
            price, begins = float(rate[tiers[at]]), float(start[tiers[at]])
            found[at].append(Tier(self.kind, float(units[at]), price=price, start=begins))
        return found

    def write_compact(self, fragment: Fragment) -> None:
        """One binary for each tier in the range."""
        has_minimum = self.table.has_holes()[fragment.batch.members]
        on_off.write(fragment.take(has_minimum))
        multiple_choice.write(fragment.take(~has_minimum))


class Incremental(Tiers):
    """Each rate is paid on the units inside its tier."""

    kind, example = "incremental", "incremental(5 from 0, 4 from 10)"

    def pieces_of(self, owner: Ints, rate: Floats, start: Floats) -> Pieces:
        first = is_segment_start(owner)
        self.refuse(
            first & (start != 0),
            owner,
            start,
            "has its first tier from {}, not from 0",
            "a tier starts after the units that come before it, so units 1 to 10 are `from 0` and "
            "the next tier is `from 10`; for a minimum order, start at 0 and add `min order ...` "
            "after the closing bracket",
        )
        tier_before = np.roll(rate, 1) * (start - np.roll(start, 1))
        heights = segment_cumsum(owner, np.where(first, 0, tier_before))
        return self._rays(owner, rate, start, heights)


class AllUnits(Tiers):
    """The rate of the tier reached is paid on all units, from the tier's very start.

    A first tier that starts above 0 is a minimum order: below it, only 0 is in the domain.
    """

    kind, example = "all_units", "all_units(5 from 0, 4 from 10)"
    prices_all_units = True

    def pieces_of(self, owner: Ints, rate: Floats, start: Floats) -> Pieces:
        late = np.flatnonzero(is_segment_start(owner) & (start > 0))
        self.may_have_holes = len(late) > 0
        nothing = np.insert(np.zeros(len(owner), dtype=bool), late, True)  # the points (0, 0)
        owner = np.insert(owner, late, owner[late])
        rate, start = np.insert(rate, late, 0), np.insert(start, late, 0)
        pieces = self._rays(owner, rate, start, rate * start)
        pieces = replace(pieces, right=np.where(nothing, 0, pieces.right))
        rises = np.roll(pieces.jumps & (rate > np.roll(rate, 1)), -1)
        return pieces.with_open_ends(np.zeros(len(pieces), dtype=bool), rises)
