"""A key marked `tier`, as the bands of price lists and their labels."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.dsl.cells.cell import Cell, CellError, Cells, cell_text, clean, quoted, read_label
from nrl.dsl.cells.number_formats import Convention
from nrl.dsl.cells.price_breaks import Bound, PriceBreak, has_number
from nrl.dsl.tables.columns.band_limits import OVERLAP_HINT, Stated, read_bands
from nrl.dsl.tables.columns.label_columns import label_column
from nrl.dsl.tables.columns.listed_tiers import ListedTier, read_tiers, report_wording
from nrl.dsl.tables.layout.body import HEADER, MAX_FAULTS, ColumnGroup
from nrl.dsl.tables.layout.mark_hints import names_an_end
from nrl.dsl.tables.request import ColumnRequest, LabelColumn, TableRequest
from nrl.models.arrays import Ints, first_occurrences, is_segment_start, segment_any
from nrl.models.ir.tier import Bands
from nrl.models.labels import LARGEST_INTEGER, Label


class TierKey:
    """Reads one key. Faults go to its group, and warnings to its body.

    lists: (cells,), equal for the cells of one price list. `ends` is the column after `tier to`.
    """

    def __init__(
        self,
        request: TableRequest,
        column: ColumnRequest,
        group: ColumnGroup,
        ends: ColumnGroup | None,
        lists: Ints,
    ) -> None:
        self._request, self._column, self._group, self._ends = request, column, group, ends
        self._lists, self._cells = lists, group.cells()
        self._end_cells = Cells([], np.empty(0, np.int64))
        if ends:
            cells = ends.cells()
            self._end_cells = cells.with_values(map(self._end_or_blank, cells.values))

    def _end_or_blank(self, cell: Cell) -> Cell:
        is_sign = clean(cell) in ("+", "-", "–", "—", "...", "…")
        return "" if is_sign or self._request.counts_as_blank(cell) else cell

    def read(self, convention: Convention) -> LabelColumn:
        """`convention` is that of the file."""
        cells, group, count = self._cells, self._group, len(self._cells.values)
        read, bad = read_tiers(
            [*cells.values, *self._end_cells.values], convention, bool(self._request.decimal)
        )
        tiers, end_tiers, known = read[:count], read[count:], len(group.faults)
        if self._ends:
            bad |= _misplaced(tiers, end_tiers)
            of_ends = {at - count: fault for at, fault in bad.items() if at >= count}
            self._ends.report_values(self._end_cells, of_ends)
        for at, problem in bad.items():
            if at < count and not (group.is_header or has_number(cells.values[at])):
                hint = f"delete the row if it is a note or a surcharge; else {problem.hint}"
                bad[at] = CellError(problem.fault, hint)
        group.report_values(cells, bad)
        is_plain = all(tier is None or _is_plain_number(tier) for tier in tiers)
        if not (bad or self._ends or self._column.gives_ends):
            self._warn_if_headed_as_ends(tiers)
            if is_plain:
                return label_column([tier and _label(tier.start) for tier in tiers], cells)
        if not bad:
            report_wording(group, cells, tiers, self._lists)
            if self._ends:
                report_wording(self._ends, self._end_cells, end_tiers, self._lists)
        if len(group.faults) == known:
            column = self._banded(tiers, end_tiers)
            if len(group.faults) == known:
                return column
        return LabelColumn(list(range(count)), cells.positions)  # which adds no fault of its own

    def _banded(self, tiers: list[ListedTier | None], ends: list[ListedTier | None]) -> LabelColumn:
        cells, lists, by_ends = self._cells, self._lists, self._column.gives_ends
        is_bare = np.array([bool(t and t.written.is_bare) for t in tiers], bool)[cells.positions]
        stated, names, codes = self._stated(tiers, ends)
        # A key that is repeated in its list is one band, unless it is a width.
        codes = first_occurrences(codes)[1]
        codes = np.where(np.isnan(stated.width), codes, len(lists) + np.arange(len(lists)))
        distinct, places = first_occurrences(first_occurrences(lists)[1] * 2 * len(lists) + codes)
        is_blank = np.isnan(stated.start) & np.isnan(stated.end) & np.isnan(stated.width)
        kept = distinct[~is_blank[distinct]]

        def refuse(rows: Ints, others: Ints, fault: str, hint: str) -> None:
            for row, other in zip(kept[rows[:MAX_FAULTS]], kept[others], strict=False):
                own, theirs = (quoted(names[at] or cells.at(at)) for at in (row, other))
                may_be_end = is_bare[other] and not (by_ends or self._ends)
                remedy = self._ends_hint() if may_be_end and hint == OVERLAP_HINT else hint
                self._group.report(row, f"{own} {fault.format(theirs)}", remedy)

        with np.errstate(invalid="ignore"):
            order, bands, labels = read_bands(stated.take(kept), lists[kept], by_ends, refuse)
        rows = kept[order]
        if not (by_ends or self._ends):
            follows_end = np.roll(np.isnan(stated.start[rows]), 1) & ~is_segment_start(lists[rows])
            is_apart = (bands.after == bands.start) & (bands.start > np.roll(bands.end, 1))
            for row in rows[is_bare[rows] & follows_end & is_apart][:1]:
                self._warn(row, f"{quoted(cells.at(row))} is read as a start, after an end")
        place = np.full(len(lists), len(rows))  # a blank key takes the spare place at the end
        place[rows] = np.arange(len(rows))
        place = place[distinct][places]
        first, positions = first_occurrences(np.append(labels, np.nan)[place].view(np.int64))
        found = list(map(_label, np.append(labels, np.nan)[place[first]].tolist()))
        bands = Bands.joined([bands, Bands.of(np.full(1, np.nan))]).take(place)
        column = label_column(found, Cells(found, positions))
        return replace(column, bands=bands._replace(name=names))

    def _stated(
        self, tiers: list[ListedTier | None], ends: list[ListedTier | None]
    ) -> tuple[Stated, np.ndarray, Ints]:
        """For each row: its limits, its words, and a code that is equal where its cells are."""
        cells, by_ends = self._cells, self._column.gives_ends
        stated = _limits(tiers, bare_is_end=by_ends).take(cells.positions)
        if self._ends:
            places = self._end_cells.positions
            upper = _limits(ends, bare_is_end=True).take(places)
            for row in np.flatnonzero(upper.end < stated.start)[:MAX_FAULTS]:
                end = quoted(self._end_cells.at(row))
                hint = f'correct it; if it stands for no end, add `blank "{end[1:-1]}"`'
                self._ends.report(row, f"{end} is below the start {quoted(cells.at(row))}", hint)
            stated = stated._replace(end=upper.end, end_step=upper.end_step)
            low, high = _texts(cells), _texts(self._end_cells)
            names = np.where(np.isfinite(upper.end), low + "-" + high, low + "+")
            names = np.where(low == "", "", names)
            codes = cells.positions * len(ends) + places
            return stated._replace(is_under=upper.is_under), names, codes
        # In a list of ends, a key that is blank or `inf` is an open end.
        lists = first_occurrences(self._lists)[1]
        is_end = np.isnan(stated.start) & ~np.isnan(stated.end)
        has_starts = segment_any(lists, np.isfinite(stated.start), len(lists))
        in_ends = segment_any(lists, is_end, len(lists)) & ~has_starts
        is_blank = np.array([tier is None for tier in tiers], bool)[cells.positions]
        is_open = (in_ends[lists] | by_ends) & (is_blank | (stated.start == np.inf))
        stated.start[is_open], stated.end[is_open] = np.nan, np.inf
        is_plain = np.array([not t or _is_plain_number(t) for t in tiers], bool)[cells.positions]
        return stated, np.where(is_plain, "", _texts(cells)), cells.positions

    def _warn_if_headed_as_ends(self, tiers: list[ListedTier | None]) -> None:
        group = self._group
        if not group.is_header and any(tier and tier.written.is_bare for tier in tiers):
            header = group.body.layout.header[group.columns[0] :][:1]
            if header and names_an_end(header[0]):
                message = f"the numbers under {quoted(header[0])} are read as where bands start"
                group.body.warn(HEADER, None, message, self._ends_hint())

    def _warn(self, position: int, message: str) -> None:
        self._group.body.warn(*self._group.place(position), message, self._ends_hint())

    def _ends_hint(self) -> str:
        statement = self._request.amended(self._column, gives_ends=True).statement
        return f"if the plain numbers are where bands end, write `{statement}`"


def _misplaced(
    starts: list[ListedTier | None], ends: list[ListedTier | None]
) -> dict[int, CellError]:
    """The cells of the two columns of `tier to` that state the other limit."""
    hint = "under `tier to`, write the start in one column and the end in the other"
    bad = [at for at, tier in enumerate(starts) if tier and tier.end is not None]
    for at, tier in enumerate(ends, len(starts)):
        bounds = [limit.bound for limit in tier.written.limits] if tier else [Bound.BARE]
        if bounds not in ([Bound.BARE], [Bound.AT_MOST], [Bound.UNDER]):
            bad.append(at)
    return dict.fromkeys(bad, CellError("is not the limit that this column holds", hint))


def _limits(tiers: list[ListedTier | None], bare_is_end: bool) -> Stated:
    numbers, marks = np.full((5, len(tiers)), np.nan), np.zeros((3, len(tiers)), bool)
    stated = Stated._make([*numbers, *marks])
    for at, tier in enumerate(tiers):
        if tier is None:
            continue
        (lower, upper), start, end = tier.written[:2], tier.start, tier.end
        if bare_is_end and tier.written.is_bare:
            lower, upper, end = None, lower, start
        if lower and start is not None:
            stated.start[at], stated.start_step[at] = start, lower.step(start)
            stated.is_over[at] = lower.bound is Bound.OVER
        if upper and end is not None:
            (stated.width if upper.bound is Bound.NEXT else stated.end)[at] = end
            stated.end_step[at] = upper.step(end)
            stated.is_under[at] = upper.bound in (Bound.UNDER, Bound.MINUS)
            stated.is_minus[at] = upper.bound is Bound.MINUS
    return stated


def _texts(cells: Cells) -> np.ndarray:
    texts = [" ".join(clean(cell_text(cell)).split()) for cell in cells.values]
    return np.array(texts, object)[cells.positions]


def _is_plain_number(tier: ListedTier) -> bool:
    return tier.written == PriceBreak(tier.written.lower, None) and tier.written.is_bare


def _label(start: float | None) -> Label | None:
    if start is not None and start > LARGEST_INTEGER:
        return start  # an end, such as 1e20, that stands for none
    return None if start is None else read_label(start)
