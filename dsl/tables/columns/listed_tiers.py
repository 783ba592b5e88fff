"""The cells of a key marked `tier`, read together: their numbers, and whether they are alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nrl.dsl.cells.cell import (
    Cell,
    CellError,
    Cells,
    clean,
    quoted,
    read_each,
    read_label,
)
from nrl.dsl.cells.number_formats import POINT, Convention, proven_convention
from nrl.dsl.cells.price_breaks import (
    Limit,
    PriceBreak,
    has_number,
    parse_break,
    unnumbered_break,
)
from nrl.dsl.tables.layout.body import MAX_FAULTS, ColumnGroup
from nrl.models.arrays import Ints
from nrl.models.labels import show_number

_YEARS = range(1990, 2100)
_SAMPLE = 20  # breaks that are looked at for the words that they share


class ListedTier(NamedTuple):
    """A break with its numbers read. `start` is None where it names only its end or its width."""

    cell: Cell
    written: PriceBreak
    start: float | None
    end: float | None


def read_tiers(
    cells: Sequence[Cell], convention: Convention, is_stated: bool
) -> tuple[list[ListedTier | None], dict[int, CellError]]:
    """The tier in each cell, or None in a blank one, and the faults by position.

    `convention` is that of the file. The breaks may show another, unless the model has stated it.
    """
    breaks, unread = read_each(lambda cell: parse_break(cell) if clean(cell) else None, cells)
    if not is_stated:
        convention = _convention_of(list(filter(None, breaks)), convention)
    numbered = [cell for cell, found in zip(cells, breaks, strict=True) if found][:_SAMPLE]
    for place in list(unread):
        if not has_number(cells[place]) and (found := unnumbered_break(cells[place], numbered)):
            breaks[place] = found
            del unread[place]
    pairs = zip(cells, breaks, strict=True)
    tiers, bad = read_each(lambda pair: pair[1] and _tier(pair[0], pair[1], convention), pairs)
    return tiers, unread | bad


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
        if written.lower.scale == 1 < written.upper.scale and 0 < start * written.upper.scale < end:
            scaled = start * written.upper.scale
            fault = f"may start at {show_number(start)} or at {show_number(scaled)}"
            raise CellError(fault, "write both numbers in full")
    if start is not None and start < np.inf:
        read_label(start)  # which refuses a number that is too large
    return ListedTier(cell, written, start, end)


def _value(limit: Limit | None, convention: Convention) -> float | None:
    if limit is None:
        return None
    value = limit.number.value(convention)
    return value if limit.scale == 1 else float(f"{value * limit.scale:.15g}")


def report_wording(
    group: ColumnGroup, cells: Cells, tiers: list[ListedTier | None], lists: Ints
) -> None:
    """Report each list whose breaks are not written alike, or may be no quantities."""
    numbered = [t if t and t.written.limits[0].digits else None for t in tiers]
    distinct = list(filter(None, numbered))
    is_alike = len({tier.written[2:5] for tier in distinct}) == 1
    may_count = any(tier.written.is_bare and tier.written.is_named for tier in distinct)
    if is_alike and not may_count and not _unlike_the_others(distinct):
        return
    seen: set[tuple[int, ...]] = set()  # many items have the same breaks
    filled = np.flatnonzero(np.array([t is not None for t in numbered], bool)[cells.positions])
    ordered = filled[np.argsort(lists[filled], kind="stable")]
    for rows in np.split(ordered, np.flatnonzero(np.diff(lists[ordered])) + 1):
        positions = tuple(cells.positions[rows].tolist())
        if positions not in seen and len(group.faults) < MAX_FAULTS:
            seen.add(positions)
            listed = [tier for position in positions if (tier := numbered[position])]
            if found := _odd_one(list(dict.fromkeys(listed))):
                tier, fault, hint = found
                group.report(rows[listed.index(tier)], f"{quoted(tier.cell)} {fault}", hint)


def _odd_one(tiers: list[ListedTier]) -> tuple[ListedTier, str, str] | None:
    """A tier that does not belong in its list, with the fault and the remedy."""
    if strangers := _unlike_the_others(tiers):
        other = next((tier for tier in tiers if tier not in strangers), tiers[0])
        hint = "write all breaks alike and in one unit; if it is no break, take the number out"
        stranger = next(tier for tier in reversed(strangers) if tier is not other)
        return stranger, f"is not written like the break {quoted(other.cell)}", hint
    are_named = all(tier.written.is_bare and tier.written.is_named for tier in tiers)
    starts = {tier.start for tier in tiers}
    count_up = any(starts == set(range(first, first + len(tiers))) for first in (0, 1, 2))
    if len(tiers) > 1 and are_named and count_up:  # `price1`, `price2`, `price3`
        fault = "may be the tier's serial number, and not the quantity at which it starts"
        return tiers[-1], fault, "write the quantity with a plus, as in `100+`"
    return None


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
