"""The kinds that come from Erlang's formula: the calls that trunks lose, and the trunks to order.

`blocking(erlangs)` is Erlang B, straight between integer numbers of trunks (Kortanek 16). It is
convex and falls towards 0. It is level from where it is below 1e-11, which no solver can tell
from 0.

`trunks_for(share, peakedness)` is a staircase in the load. Its steps grow longer, which is the
economy of scale of a large group. Its own model picks one step that is long enough:

    x <= sum(right[k] * step[k]),   sum(step) = 1,   cost = sum(height[k] * step[k])
"""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import (
    Floats,
    Ints,
    Mask,
    enumerate_segments,
    is_segment_end,
    is_segment_start,
    segment_max,
    segment_min,
)
from nrl.models.formulations import convex
from nrl.models.ir.cost import Batch, Cost
from nrl.models.ir.definition import Definition
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.lattice import Lattice
from nrl.models.labels import show_number
from nrl.models.limits import LimitError
from nrl.models.piecewise.growth import Minorant
from nrl.models.piecewise.pieces import Pieces
from nrl.models.tolerances import NEGLIGIBLE_BLOCKING, amount_tolerance
from nrl.models.traffic.capacity import capacities, turning_load
from nrl.models.traffic.erlang import HEAVIEST_LOAD, erlang_table, negligible_from, trunks_needed

_MOST_PEAKED = 1_000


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
        hint = f"a load is from 0 to {HEAVIEST_LOAD:,.0f} erlangs"
        self.refuse(load < 0, self.members, load, "has the negative load {}", hint)
        self.refuse(load > HEAVIEST_LOAD, self.members, load, "has the load {}", hint)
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


class TrunksFor(Cost):
    """The fewest whole trunks that lose at most a share of the calls, as a function of the load.

    share, peakedness, turning: (size,). No load above 0 needs fewer trunks than the turning one.
    """

    kind, form, example = "trunks_for", "numbers", "trunks_for(1%)"
    arguments = range(1, 3)
    is_endless = True

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        share, peakedness = (*definition.fields, np.ones(self.size))[:2]
        bad = (share < NEGLIGIBLE_BLOCKING) | (share >= 1)
        hint = f"it is a share of the calls, such as `1%`: from {NEGLIGIBLE_BLOCKING}, and below 1"
        self.refuse(bad, self.members, share, "has the target {}", hint)
        bad = (peakedness <= 0) | (peakedness > _MOST_PEAKED)
        hint = f"it is the variance over the mean: 1 for Poisson calls, at most {_MOST_PEAKED:,}"
        self.refuse(bad, self.members, peakedness, "has the peakedness {}", hint)
        self.set_domain(definition, 0.0, np.inf)
        self.share, self.peakedness = share, np.maximum(peakedness, 1)
        self.turning = turning_load(share, self.peakedness)
        self.scale = self.lower + 20 * self.peakedness
        # Each step is a root to be found, so those that were traced are kept.
        self._traced = Pieces(self.size, self.members[:0], *np.empty((4, 0)))

    def value_inside(self, members: Ints, x: Floats) -> Floats:
        found = self._traced.at(members, x)
        if (new := np.isinf(found)).any():
            found[new] = self._needed(members[new], x[new] - amount_tolerance(x[new]))
        return found

    def _needed(self, members: Ints, x: Floats) -> Floats:
        """By the definition; infinity for a load whose trunks cannot be counted."""
        load = np.where(x > 0, np.maximum(x, self.turning[members]), 0)
        needed = trunks_needed(load, self.peakedness[members] * load, self.share[members])
        return np.where(np.isnan(needed), np.inf, needed)

    def trace(self, batch: Batch) -> Pieces:
        traced = self._traced
        lower = segment_min(traced.owner, traced.left, self.size)
        upper = segment_max(traced.owner, traced.right, self.size)
        if ((batch.lower < lower[batch.members]) | (batch.upper > upper[batch.members])).any():
            np.minimum.at(lower, batch.members, batch.lower)
            np.maximum.at(upper, batch.members, batch.upper)
            members = np.flatnonzero(lower <= upper)
            self._traced = traced = self._steps(
                Batch(self, members, lower[members], upper[members])
            )
        return traced.within(batch.members, batch.lower, batch.upper)

    def _steps(self, batch: Batch) -> Pieces:
        """The whole steps that meet the ranges of these ascending members, among all members."""
        members, turning = batch.members, self.turning[batch.members]
        fewest = self._needed(members, turning)
        # With a step to spare at each end, whichever way those are rounded.
        first = np.maximum(self._needed(members, batch.lower) - 1, fewest)
        last = np.maximum(self._needed(members, batch.upper) + 1, fewest)
        with np.errstate(invalid="ignore"):
            if (endless := ~(last - first <= self.limits.pieces)).any():
                raise self._too_large(batch, int(np.argmax(endless)))
        fault = f"`{self.name}` has {{amount}} pieces in all"
        self.limits.require("members", float(np.sum(last - first + 1)), fault, self.span)
        place, step = enumerate_segments((last - first + 2).astype(np.int64))
        owner, trunks = members[place], first[place] + step - 1
        # Each member starts with a point: 0 at 0, or else the end of the step before its first.
        right, loaded = np.zeros(len(owner)), trunks >= fewest[place]
        traffic = self.share, self.peakedness, self.turning
        right[loaded] = capacities(trunks[loaded], fewest[place[loaded]], owner[loaded], *traffic)
        left = np.where(is_segment_start(owner), right, np.roll(right, 1))
        return Pieces(self.size, owner, left, right, trunks * loaded, np.zeros(len(owner)))

    def _too_large(self, batch: Batch, place: int) -> LimitError:
        ends = " to ".join(show_number(end[place]) for end in (batch.lower, batch.upper))
        fault = f"{self.show(batch.members[place])} has too many steps from {ends} erlangs"
        remedy = "bound the load more narrowly, or end the cost with `up to`"
        return self.limits.exceeded("pieces", fault, self.span, remedy)

    def write_compact(self, fragment: Fragment) -> None:
        pieces = fragment.pieces
        picked = fragment.binaries("step", pieces.owner)
        fragment.choose_one("steps", pieces.owner, picked)
        fragment.put(fragment.amount_rows(0, np.inf)[pieces.owner], picked, pieces.right)
        fragment.charge(pieces.owner, picked, pieces.height)

    def minorant(self, batch: Batch) -> Minorant:
        """No trunk carries more than one erlang."""
        zero = np.zeros(len(batch))
        return Minorant(zero, zero, 1 - self.share[batch.members])

    def value_range(self, batch: Batch) -> tuple[Floats, Floats]:
        return self.value(batch.members, batch.lower), self.value(batch.members, batch.upper)

    def value_step(self, batch: Batch, amounts: Lattice) -> Floats:
        return np.ones(len(batch))

    def is_convex(self, batch: Batch) -> Mask:
        """Only within one step."""
        lowest, highest = self.value_range(batch)
        return (lowest == highest) & np.isfinite(highest)

    def never_falls(self) -> Mask:
        return np.ones(self.size, dtype=bool)
