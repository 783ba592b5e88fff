"""The bands of price lists, and the tier that an amount reaches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrl.models.arrays import Floats, Ints, Mask, broadcast, concatenated
from nrl.models.ir.cost import Purchase


class Bands(NamedTuple):
    """Intervals of an amount, as price lists state them. Every array is (bands,).

    In the list `0-100`, `101-500`, `501+`, the starts are 0, 101 and 501, the ends are 100, 500 and
    NaN, and the bands come `after` 0, 100 and 500. With `400-600` in the middle, that band would
    come after 400, and leave a hole.
    """

    start: Floats  # NaN if it starts where the band before it ends
    end: Floats  # NaN if it runs to the start of the next
    after: Floats  # the amount that lies below it, once it adjoins the band before; NaN if unknown
    omits_start: Mask  # as `over 100` does
    omits_end: Mask  # as `under 100` does
    name: NDArray[np.object_]  # the vendor's words, or "" for a plain number

    @staticmethod
    def of(start: Floats, end: Floats | float = np.nan, after: Floats | float = np.nan) -> Bands:
        """Bands with no words, which hold the limits that they state."""
        size = len(start)
        no, names = broadcast(False, size, bool), np.broadcast_to(np.array("", object), size)
        return Bands(start, broadcast(end, size), broadcast(after, size), no, no, names)

    @staticmethod
    def joined(parts: Sequence[Bands]) -> Bands:
        fields = zip(*parts, strict=True)
        return Bands._make(concatenated(arrays, arrays[0].dtype) for arrays in fields)

    def take(self, chosen: Ints | Mask | slice) -> Bands:
        return Bands._make(array[chosen] for array in self)


@dataclass(frozen=True, kw_only=True)
class Tier(Purchase):
    """`count` units at the rate `price` of the tier from `start`. `item` is the kind of cost.

    With `all_units` they are the whole amount, and with `incremental` what lies past `start`. With
    `steps` the count is 1. `band` has the list's own words, where it has more than a start.
    """

    start: float
    band: str = ""


class SharedEnd(Tier):
    """A tier that is reached at its very start, where the list also gives another price."""
