"""A key marked `tier`, as the quantity at which each tier starts.

The breaks of one price list are read together: `<20` starts at 0 only if no other break names just
its end, and `-45` means under 45 only beside `+45`.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nrl.dsl.cells.cell import Cell, CellError, Cells, clean, quoted, read_each, read_label
from nrl.dsl.cells.number_formats import POINT, Convention, proven_convention
from nrl.dsl.cells.price_breaks import Bound, Limit, PriceBreak, parse_break
from nrl.dsl.tables.layout.body import MAX_FAULTS, ColumnGroup
from nrl.models.arrays import Ints, first_occurrences
from nrl.models.labels import Label, show_number

_YEARS = range(1990, 2100)


class ListedTier(NamedTuple):
    """A break with its numbers read. `start` is None where it names only its end."""

    cell: Cell
    written: PriceBreak
    start: float | None
    end: float | None

    @property
    def end_bound(self) -> Bound | None:
        return self.written.upper.bound if self.written.upper else None


class TierError(CellError):
    """A fault in a list of tiers, and the tier that shows it."""

    def __init__(self, tier: ListedTier, fault: str, hint: str) -> None:
        super().__init__(fault, hint)
        self.tier = tier


def tier_keys(group: ColumnGroup, lists: Ints, convention: Convention) -> Cells:
    """The start of each cell's tier, with None for a blank cell. Faults go to the group.

    lists: (cells,), equal for the cells of one price list. `convention` is that of the file.
    """
    cells = group.cells()
    tiers, bad = read_tiers(cells.values, convention)
    group.report_values(cells, bad)
    if bad:
        return Cells(list(range(len(tiers))), cells.positions)
    if all(tier is None or _is_plain_number(tier) for tier in tiers):
        return Cells([tier and _label(tier.start) for tier in tiers], cells.positions)
    starts = np.full(len(lists), np.nan)
    known: dict[tuple[int, ...], list[float]] = {}  # many items have the same breaks
    filled = np.flatnonzero(np.array([tier is not None for tier in tiers])[cells.positions])
    ordered = filled[np.argsort(lists[filled], kind="stable")]
    for rows in np.split(ordered, np.flatnonzero(np.diff(lists[ordered])) + 1):
        positions = tuple(cells.positions[rows].tolist())
        if positions not in known:
            listed = [tier for position in positions if (tier := tiers[position])]
            try:
                known[positions] = tier_starts(listed)
            except TierError as error:
                known[positions] = list(range(len(rows)))
                if len(group.faults) < MAX_FAULTS:
                    message = f"{quoted(error.tier.cell)} {error.fault}"
                    group.report(rows[listed.index(error.tier)], message, error.hint)
        starts[rows] = known[positions]
    first, places = first_occurrences(starts.view(np.int64))
    return Cells(list(map(_label, starts[first].tolist())), places)


def read_tiers(
    cells: Sequence[Cell], convention: Convention
) -> tuple[list[ListedTier | None], dict[int, CellError]]:
    """The tier in each cell, or None in a blank one, and the faults by position."""
    breaks, unread = read_each(lambda cell: parse_break(cell) if clean(cell) else None, cells)
    convention = _convention_of(list(filter(None, breaks)), convention)
    pairs = zip(cells, breaks, strict=True)
    tiers, bad = read_each(lambda pair: pair[1] and _tier(pair[0], pair[1], convention), pairs)
    return tiers, unread | bad


def tier_starts(tiers: list[ListedTier]) -> list[float]:
    """Where each tier of one price list starts, in the order given."""
    distinct = list(dict.fromkeys(tiers))
    if strangers := _unlike_the_others(distinct):
        other = next((t for t in distinct if t not in strangers), distinct[0])
        hint = "write all breaks alike and in one unit; if it is no break, take the number out"
        stranger = next(tier for tier in reversed(strangers) if tier is not other)
        raise TierError(stranger, f"is not written like the break {quoted(other.cell)}", hint)
    _refuse_serial_numbers(distinct)
    starts = {tier: _start(tier, distinct) for tier in distinct}
    for lower, upper in pairwise(sorted(distinct, key=starts.__getitem__)):
        if _overlap(lower, upper, starts):
            hint = (
                "let each quantity fall in one range, as in `1-19`, `20-99` or `0-<20`, `20-<100`"
            )
            raise TierError(upper, f"overlaps {quoted(lower.cell)}", hint)
    return [starts[tier] for tier in tiers]


def _unlike_the_others(tiers: list[ListedTier]) -> list[ListedTier]:
    """The tiers whose words, unit or number suggest that they are not of the same list."""
    if len(tiers) < 2:
        return []
    breaks = [tier.written for tier in tiers]
    has_ranges = not all(written.is_bare for written in breaks)
    are_titled = all(written.words_before and not written.is_bare for written in breaks)
    words = [b.words_after if are_titled else b.words_before | b.words_after for b in breaks]
    usual = max(dict.fromkeys(words), key=lambda some: (words.count(some), not some))
    unit = max((written.units for written in breaks), key=len)
    return [
        tier
        for tier, own in zip(tiers, words, strict=True)
        if own != usual
        or not tier.written.units <= unit
        or (has_ranges and tier.written.is_bare and _is_year(tier.start))
    ]


def _is_year(number: float | None) -> bool:
    return number is not None and number in _YEARS and number % 50 != 0


def _is_plain_number(tier: ListedTier) -> bool:
    return tier.written == PriceBreak(tier.written.lower, None) and tier.written.is_bare


def _label(start: float | None) -> Label | None:
    return start if start is None or start == np.inf else read_label(start)


def _convention_of(breaks: list[PriceBreak], of_file: Convention) -> Convention:
    """What `1.000` and `1,000` are in these breaks, which are more often counts than prices are."""
    numbers = [limit.number for written in breaks for limit in written.limits]
    if (proven := proven_convention(numbers)) is not None:
        return proven
    has_plain = any(not number.mark and number.value(POINT) >= 10 for number in numbers)
    are_marked = all(number.mark for number in numbers)
    if has_plain or (not are_marked and any("piece" in written.units for written in breaks)):
        return {".": ",", ",": "."}  # beside `100` or `1 pc`, nobody writes three decimals
    is_decimal_comma = of_file.get(",") == ","
    if all(written.is_bare for written in breaks) and are_marked:
        return of_file or {}  # such as a database's `1.000`, `10.000`
    return {".": ","} if is_decimal_comma else {",": "."}


def _tier(cell: Cell, written: PriceBreak, convention: Convention) -> ListedTier:
    start, end = (_value(limit, convention) for limit in (written.lower, written.upper))
    if written.lower and written.upper and start is not None and end is not None:
        if end < start:
            raise CellError("ends before it starts", "write the lower number first, as in `20-99`")
        if written.upper.scale > written.lower.scale and 0 < start * written.upper.scale < end:
            fault = f"may start at {show_number(start)} or at {show_number(start * 1000)}"
            raise CellError(fault, "write both numbers in full")
    if start is not None:
        _label(start)  # which refuses a number that is too large
    return ListedTier(cell, written, start, end)


def _value(limit: Limit | None, convention: Convention) -> float | None:
    return None if limit is None else limit.number.value(convention) * limit.scale


def _refuse_serial_numbers(tiers: list[ListedTier]) -> None:
    """Refuse `price1`, `price2`, `price3`."""
    are_named = all(tier.written.is_bare and tier.written.is_named for tier in tiers)
    starts = {tier.start for tier in tiers}
    count_up = any(starts == set(range(first, first + len(tiers))) for first in (0, 1, 2))
    if len(tiers) > 1 and are_named and count_up:
        fault = "may be the tier's serial number, and not the quantity at which it starts"
        raise TierError(tiers[-1], fault, "write the quantity with a plus, as in `100+`")


def _start(tier: ListedTier, tiers: list[ListedTier]) -> float:
    if tier.start is None:
        _require_lowest(tier, tiers)
        return 0.0
    assert tier.written.lower is not None
    if tier.written.lower.bound is not Bound.OVER or tier.start == 0:
        return tier.start
    below = [other for other in tiers if other is not tier]
    if any(
        (t.end, t.end_bound) in ((tier.start, Bound.UNDER), (tier.start - 1, Bound.AT_MOST))
        for t in below
    ):
        return tier.start  # no other tier has this quantity
    if any(other.end == tier.start for other in below) and _count_whole_units(tiers):
        return tier.start + 1
    here, above = show_number(tier.start), show_number(tier.start + 1)
    fault = f"does not say which price holds at exactly {here}, or how far above it the next starts"
    raise TierError(tier, fault, f"write `{here}+` or `{above}+`")


def _require_lowest(tier: ListedTier, tiers: list[ListedTier]) -> None:
    """Refuse a break that names only its end, unless it is plainly the first."""
    assert tier.end is not None
    end = show_number(tier.end)
    if tier.end_bound is Bound.MINUS and not any(other.start == tier.end for other in tiers):
        fault = f"may be a negative number or mean under {end}, and no tier starts at {end}"
        raise TierError(tier, fault, f"write `<{end}` if it is the first tier, or else its start")
    if any(other.start is None and other is not tier for other in tiers):
        fault = "names only its end, as another break does"
        raise TierError(tier, fault, "write where each tier starts, as in `0-19`, `20-99` or `20+`")


def _count_whole_units(tiers: list[ListedTier]) -> bool:
    """Whether the list shows steps of one: it starts at 1, or has `1-19` beside `20-99`."""
    ends = {0.0, *(tier.end for tier in tiers if tier.end is not None)}
    starts = {tier.start for tier in tiers if tier.start is not None}
    return all(n % 1 == 0 for n in ends | starts) and any(start - 1 in ends for start in starts)


def _overlap(lower: ListedTier, upper: ListedTier, starts: dict[ListedTier, float]) -> bool:
    if starts[lower] == starts[upper]:
        return True
    if lower.end is None:
        return False
    return (
        lower.end >= starts[upper]
        if lower.end_bound is Bound.AT_MOST
        else lower.end > starts[upper]
    )
