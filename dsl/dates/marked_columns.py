"""A column marked `date`, as ISO labels. All its cells together decide if day or month is first."""

from __future__ import annotations

import datetime
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from nrl.dsl.cells.cell import (
    Cell,
    CellError,
    Cells,
    cell_text,
    cleaned,
    half_width,
    quoted,
    require_value,
)
from nrl.dsl.dates.clocks import largest_drift
from nrl.dsl.dates.formats import format_order
from nrl.dsl.dates.iso import NAIVE_ISO_SHAPE, Moments, digit_shapes, iso_texts
from nrl.dsl.dates.parsing import (
    ANY_ORDER,
    TimeOfDay,
    WrittenDate,
    parse_date,
    parse_time,
    split_moments,
)
from nrl.models.arrays import Ints, Mask

_EXAMPLE = (
    "write it with its year, as in `2025-12-31`, `31/12/2025 14:30` or `Dec 31, 2025`, "
    "or delete it if it is a note or a total"
)
_ORDER_NAMES = {
    "DMY": "the day",
    "MDY": "the month",
    "YMD": "the year",
    "MY": "the month",
    "YM": "the year",
}


def iso_labels(
    cells: list[Cell], date_format: str, restate: Callable[[str], str]
) -> tuple[Sequence[str | None], dict[int, CellError]]:
    """The label of each cell, or None for a blank, and the faults by the position of their cell.

    `restate` gives the user's statement with another format, for hints.
    """
    texts = _texts(cells)
    if (labels := _from_iso(texts)) is not None:
        return labels, {}
    dates, times = map(Cells.of, split_moments(texts))
    days, bad_days = _read_dates(dates.values, date_format, restate)
    clocks = [parse_time(text) if text else None for text in times.values]
    faults = {}
    for position, fault in bad_days.items():
        faults[int(np.argmax(dates.positions == position))] = fault
    for position, (text, clock) in enumerate(zip(times.values, clocks, strict=True)):
        if text and clock is None:
            fault = CellError("has no such time of day", "write it as in `14:30` or `2:30 PM`")
            faults[int(np.argmax(times.positions == position))] = fault
    filled = np.flatnonzero(np.fromiter(map(bool, texts), bool, len(texts)))
    faults = faults or _mixed_kinds(
        cells,
        filled,
        {
            "a date": np.array([day is not None for day in days])[dates.positions],
            "a time zone": np.array(list(map(_is_zoned, clocks)))[times.positions],
        },
    )
    if faults:
        return texts, {at: _spreadsheet_fault(cells[at]) or fault for at, fault in faults.items()}
    labels = _labels(Cells(days, dates.positions[filled]), Cells(clocks, times.positions[filled]))
    if len(labels) == len(cells):
        return labels, {}
    found: list[str | None] = [None] * len(cells)
    for position, label in zip(filled.tolist(), labels, strict=True):
        found[position] = label
    return found, {}


def _texts(cells: list[Cell]) -> list[str]:
    texts: list[Any] = cells
    if set(map(type, cells)) != {str}:
        texts = list(map(cell_text, cells))
    texts = cleaned(texts)
    if "".join(texts).isascii():
        return texts
    return [re.sub("[‐‑–−]", "-", half_width(text)) for text in texts]


def _from_iso(texts: list[str]) -> list[str] | None:
    """The fast path: the labels, if all texts are ISO moments of one form, with no zone."""
    shape, *others = set(digit_shapes(texts)) or {""}
    if others or not NAIVE_ISO_SHAPE.fullmatch(shape):
        return None
    try:
        moments = np.array(texts, dtype="M8[s]")
    except ValueError:
        return None
    if _are_midnights(moments):
        return [text[:10] for text in texts]
    if shape == "9999-99-99 99:99:99":
        return texts
    line_end = "\n" if shape.count(":") == 2 else ":00\n"
    return (line_end.join(texts) + line_end).replace("T", " ").splitlines()


def _are_midnights(moments: Moments) -> bool:
    return bool((moments == moments.astype("M8[D]")).all())


def _read_dates(
    texts: list[str], date_format: str, restate: Callable[[str], str]
) -> tuple[list[datetime.date | None], dict[int, CellError]]:
    """Each distinct date. Those with different separators prove nothing about each other."""
    written = list(map(parse_date, texts))
    stated = format_order(date_format) or ANY_ORDER
    days = [date.under(stated) for date in written]
    faults, styles = {}, defaultdict(list)
    for position, (text, date) in enumerate(zip(texts, written, strict=True)):
        if not text or days[position]:
            continue
        if not date.readings:
            faults[position] = _no_date(text)
        elif date_format:
            hint = "mend the cell, or the format in the model"
            faults[position] = CellError(f'is no date of the form "{date_format}"', hint)
        else:
            styles[re.sub(r"[^-/.]", "", text)].append(position)
    for positions in styles.values():
        order, at, fault = _order(
            [texts[p] for p in positions], [written[p] for p in positions], restate
        )
        if fault:
            faults[positions[at]] = fault
        for position in positions:
            days[position] = written[position].under(order)
    return days, faults


def _order(
    texts: list[str], dates: list[WrittenDate], restate: Callable[[str], str]
) -> tuple[str, int, CellError | None]:
    """The one order that fits all dates, or else the position of one that shows the fault."""
    orders, proof = list(dates[0].readings), 0
    for position, date in enumerate(dates):
        fitting = [order for order in orders if order in date.readings]
        if not fitting:
            here, there = _ORDER_NAMES[next(iter(date.readings))], _ORDER_NAMES[orders[0]]
            fault = f"has {here} first, but {quoted(texts[proof])} has {there} first"
            return "", position, CellError(fault, "write all dates of the column one way")
        if fitting[0] != orders[0] or ("MDY" in orders and "MDY" not in fitting):
            proof = position
        orders = fitting
    readings = {order: [date.readings[order] for date in dates] for order in orders}
    spans = {order: max(days) - min(days) for order, days in readings.items()}
    needs_format = any(date.needs_format for date in dates)
    if not needs_format and "YMD" in orders and any(spans[o] <= spans["YMD"] for o in orders[:-1]):
        orders.remove("YMD")  # a short year is last, unless the dates lie closer with it first
    differing = [len({date.readings[order] for order in orders}) > 1 for date in dates]
    if not (needs_format or any(differing)):
        return orders[0], 0, None
    at = differing.index(True) if any(differing) else 0
    fault = "does not show which number is the day, the month or the year"
    if orders == ["DMY", "MDY"]:
        fault = "may have the day or the month first, and no other date in the column settles it"
    choices = (
        f"if it is {dates[at].readings[order]:{'%d %B %Y' if 'D' in order else '%B %Y'}}, "
        f"write `{restate(_format_of(texts[at], order))}`"
        for order in orders
    )
    return "", at, CellError(fault, "; ".join(choices))


def _format_of(text: str, order: str) -> str:
    """A format in the style of a text: `1.2.25` in the order DMY gives `DD.MM.YY`."""
    separator = re.search(r"[-/. ]|$", text)
    assert separator is not None
    is_long = re.search(r"\b\d{4}\b|\d{8}", text) or (text.isdigit() and len(order) == 2)
    is_named = re.search(r"[A-Za-z]", text) and len(re.findall(r"\d+", text)) < len(order)
    parts = {"D": "DD", "M": "MMM" if is_named else "MM", "Y": "YYYY" if is_long else "YY"}
    return separator[0].join(parts[part] for part in order)


def _no_date(text: str) -> CellError:
    if re.fullmatch(r"[1-7]\d{4}(\.\d+)?", text):
        hint = "if it is a spreadsheet's serial number, format the column as dates there"
        return CellError("is a number, not a date", hint)
    return CellError("is not a date", _EXAMPLE)


def _spreadsheet_fault(cell: Cell) -> CellError | None:
    try:
        require_value(cell)
    except CellError as fault:
        return fault
    return None


def _is_zoned(clock: TimeOfDay | None) -> bool:
    return clock is not None and clock.utc_offset is not None


def _mixed_kinds(cells: list[Cell], filled: Ints, has: dict[str, Mask]) -> dict[int, CellError]:
    """A fault if only some filled cells have one of these parts. Each mask is (len(cells),)."""
    for part, mask in has.items():
        if mask[filled].any() and not mask[filled].all():
            fault = f"lacks {part}, which {quoted(cells[int(np.argmax(mask))])} has"
            return {
                int(filled[np.argmin(mask[filled])]): CellError(fault, f"give each cell {part}")
            }
    return {}


def _labels(days: Cells, clocks: Cells) -> list[str]:
    """Labels of one form, so that their text sorts in time order. Several zones become UTC."""
    zero = datetime.timedelta()
    offsets = {clock.utc_offset for clock in filter(_is_zoned, clocks.values)}
    times = [clock.since_midnight if clock else zero for clock in clocks.values]
    if len(offsets) > 1:
        times = [
            clock.since_midnight - clock.utc_offset if clock else zero for clock in clocks.values
        ]
    first_days = [day or datetime.date.min for day in days.values]
    moments = (
        np.array(first_days, "M8[D]")[days.positions] + np.array(times, "m8[us]")[clocks.positions]
    )
    drift = np.timedelta64(largest_drift(len(moments)))
    rounded = (moments + drift).astype("M8[s]")
    if (moments - rounded <= drift).all():
        moments = rounded
    zone = ""
    if offsets:
        zone = datetime.time(
            tzinfo=datetime.timezone(offsets.pop() if len(offsets) == 1 else zero)
        ).isoformat()[8:]
    if not any(days.values):
        return [
            ("24" + text[13:] if text[9] == "2" else text[11:]) + zone
            for text in iso_texts(moments)
        ]
    if not zone and _are_midnights(moments):
        return np.datetime_as_string(moments, "D").tolist()
    return [text + zone for text in iso_texts(moments)]
