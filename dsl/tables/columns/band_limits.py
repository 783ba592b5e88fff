"""Where the bands of price lists start and end, from the limits that their keys state.

A band is read beside its neighbours: `Up to 5` starts where the band before it ends, and
`101-500` adjoins `0-100`. All the lists of a table are read at once.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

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
from nrl.models.ir.tier import Bands
from nrl.models.tolerances import amount_tolerance

# Reports these rows. The fault holds `{}` for the words of each one's other row.
Refuse = Callable[[Ints, Ints, str, str], None]

OVERLAP_HINT = "let each quantity fall in one band, as in `1-19`, `20-99`, `100+`"


class Stated(NamedTuple):
    """What each key says of its own band. Every array is (rows,), with NaN for what is unsaid."""

    start: Floats
    end: Floats
    width: Floats  # of `Next 360`
    start_step: Floats  # the last decimal place that the start is written to
    end_step: Floats
    is_over: Mask  # `over 100`
    is_under: Mask  # `under 100`
    is_minus: Mask  # `-45`, which is `under 45` beside a band from 45

    def take(self, chosen: Ints | Mask) -> Stated:
        return Stated._make(array[chosen] for array in self)


def read_bands(
    stated: Stated, lists: Ints, by_ends: bool, refuse: Refuse
) -> tuple[Ints, Bands, Floats]:
    """The rows in order of list and amount, with the band and the label of each.

    lists: (rows,), equal for the rows of one list. A label is the start, or `by_ends` the end.
    """
    stated = stated._replace(end=_ends_of_widths(stated, lists, refuse))
    has_start = ~np.isnan(stated.start)
    rows = np.lexsort((has_start, np.where(has_start, stated.start, stated.end), lists))
    own, has_start, is_first = stated.take(rows), has_start[rows], is_segment_start(lists[rows])
    owner, earlier = np.cumsum(is_first) - 1, np.roll(rows, 1)
    before = stated.take(earlier)
    reached = np.where(is_first, 0, before.end)

    def refuse_where(bad: Mask, fault: str, hint: str) -> None:
        refuse(rows[bad], earlier[bad], fault, hint)

    start = np.where(has_start, own.start, reached)
    gap = start - reached  # NaN after a band with no end
    is_unit_apart = (gap == 1) & (start % 1 == 0)
    step = np.minimum(own.start_step, np.where(is_first, 1, before.end_step))
    adjoins = (gap == 0) | is_unit_apart | (np.abs(gap - step) <= amount_tolerance(start))
    adjoins &= (gap == 0) | ~own.is_over | is_unit_apart

    is_held_before = ~is_first & ~before.is_under & ((gap == 0) | np.isnan(gap))
    # After `20-99` or `under 100`, no other band has the 100 of `over 100`.
    omits_start = np.where(has_start, own.is_over & (is_held_before | ~adjoins), is_held_before)
    omits_start |= own.is_over & is_first
    after = np.where(adjoins, reached, start)
    is_start_alone = np.isnan(gap) | ((gap == 0) & before.is_under & ~is_first)
    after[is_start_alone & ~omits_start] = np.nan

    if by_ends:
        label = np.where(np.isnan(own.end), np.inf, own.end)
    else:
        has_fraction = (start % 1 > 0) | (own.end % 1 > 0)
        counts_units = segment_any(owner, is_unit_apart, len(rows))
        counts_units &= ~segment_any(owner, has_fraction, len(rows))
        label = start + (own.is_over & (gap == 0) & is_held_before & counts_units[owner])

    is_met = ~is_segment_end(owner) & (np.roll(own.start, -1) == own.end)
    refuse_where(
        own.is_minus & ~is_met,
        "may be a negative number or mean under that, and no tier starts there",
        "write it with `<` if it is the first tier, or else write its start",
    )
    refuse_where(
        np.isnan(start),
        "names only its end, which lies inside {}",
        "write where each tier starts, as in `0-19`, `20-99` or `20+`",
    )
    is_repeat = (label == np.roll(label, 1)) | (own.start == before.start) & ~omits_start
    is_empty = ~has_start & (own.end <= start)
    refuse_where(~is_first & ((gap < 0) | is_repeat | is_empty), "overlaps {}", OVERLAP_HINT)
    refuse_where(
        ~is_first & ~np.isnan(before.width) & (gap > 0) & ~adjoins,
        "does not start where the widths up to {} add up to",
        "correct the numbers, or head the last band `Thereafter`",
    )
    bands = Bands.of(start, own.end, after)
    return rows, bands._replace(omits_start=omits_start, omits_end=own.is_under), label


def _ends_of_widths(stated: Stated, lists: Ints, refuse: Refuse) -> Floats:
    """All ends, (rows,). A band that has a width follows the one that is written before it."""
    if np.isnan(stated.width).all():
        return stated.end
    rows = np.argsort(lists, kind="stable")
    end, width = stated.end[rows], stated.width[rows]
    has_width = ~np.isnan(width)
    run = np.cumsum(~has_width | is_segment_start(lists[rows]))
    is_base = is_segment_start(run)
    is_lost = has_width & (is_base | np.roll(is_base & ~np.isfinite(end), 1))
    hint = "list the bands in order, as in `First 40`, `Next 360`, `Thereafter`"
    refuse(rows[is_lost], rows[is_lost], "does not follow a band that has an end", hint)
    parts = np.where(has_width, width, np.where(np.isfinite(end), end, 0))
    ends = stated.end.copy()
    ends[rows[has_width]] = round_significant(segment_cumsum(run, parts), 15)[has_width]
    return ends
