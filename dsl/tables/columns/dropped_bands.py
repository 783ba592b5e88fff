"""Rows that `where` takes out of a list whose bands start where the one before them ends.

Such a row may be a band that is not sold, or belong to another list, such as last year's. The file
does not say which, so it draws a warning if it stands in the list's own order.
"""

from __future__ import annotations

import numpy as np

from nrl.dsl.cells.cell import clean, quoted
from nrl.dsl.cells.price_breaks import Bound
from nrl.dsl.tables.columns.listed_tiers import ListedTier, read_tiers
from nrl.dsl.tables.columns.repeated_keys import key_codes
from nrl.dsl.tables.layout.views import SomeRows
from nrl.dsl.tables.request import LabelColumn, TableRequest
from nrl.models.arrays import Floats, Ints, Mask, mask_of, segment_any

_HINT = (
    "if that band is not sold, keep its row and price it at `inf`, as in "
    '`steps(if state[*] == "open" then price[*] else inf)`; if it is of another list, make the '
    "column that tells the lists apart a key"
)


def warn_of_dropped_bands(request: TableRequest, kept: SomeRows) -> None:
    body = kept.base
    for key, column in zip(request.keys, body.layout.keys, strict=False):
        if key.mark != "tier" or len(request.own_keys) < len(request.keys):
            continue  # `tier to` states both limits
        cells = body.cells([column])
        tiers, _ = read_tiers(cells.values, body.convention, bool(request.decimal))
        blank_end = np.inf if key.gives_ends else None
        ends = [
            _end(tier, key.gives_ends) if clean(cell) else blank_end
            for cell, tier in zip(cells.values, tiers, strict=True)
        ]
        rows = np.flatnonzero(np.array([end is not None for end in ends], bool)[cells.positions])
        if not len(rows):
            continue
        others = [body.cells([other]) for other in body.layout.keys if other != column]
        lists = key_codes([LabelColumn(c.values, c.positions) for c in others], body.size)
        rows = rows[np.argsort(lists[rows], kind="stable")]
        is_kept = mask_of(kept.rows, body.size)[rows]
        is_lost = _in_order(np.array(ends, float)[cells.positions[rows]], lists[rows], is_kept)
        for row in rows[is_lost][:1].tolist():
            message = f"`where` leaves out {quoted(cells.at(row))}, which widens the next band"
            body.warn(row, column, message, _HINT)


def _end(tier: ListedTier | None, bare_is_end: bool) -> float | None:
    """The end of a band that states no start, or NaN if it has a width. None for any other."""
    if tier and bare_is_end and tier.written.is_bare:
        return tier.start
    if not (tier and tier.written.upper) or tier.written.lower:
        return None
    return np.nan if tier.written.upper.bound is Bound.NEXT else tier.end


def _in_order(ends: Floats, lists: Ints, is_kept: Mask) -> Mask:
    """The rows left out that lie, with all beside them, between the kept rows around them.

    Every array is (rows,), by list and then as in the file. An end of NaN fits anywhere.
    """
    size, places = len(ends), np.arange(len(ends))
    before = np.maximum.accumulate(np.where(is_kept, places, 0))
    after = np.minimum.accumulate(np.where(is_kept, places, size - 1)[::-1])[::-1]
    has_before, has_after = (is_kept[at] & (lists[at] == lists) for at in (before, after))
    previous, following = np.where(has_before, ends[before], 0), ends[after]
    with np.errstate(invalid="ignore"):
        side = np.sign(ends - previous) * np.sign(ends - following)  # -1 between the two
    is_dropped = ~is_kept & has_after
    is_other_list = segment_any(after, is_dropped & (side > 0), size)[after]
    return is_dropped & ~is_other_list & (ends != previous) & (ends != following)
