"""Labels that spell one moment in two ways, and so must not miss each other in silence.

Each keeps its own text. Two ISO spellings, such as "2025-01-02" and "2025-01-02 00:00:00", match
wherever labels are matched. In a model that marks a `date`, so does a literal with one reading,
such as "2 Jan 2025". With any other, such as "1/2/2025", that would be a guess, so it is an error
which points to `date`.
"""

from __future__ import annotations

import datetime
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import compress
from typing import Protocol

import numpy as np

from nrl.dsl.dates.iso import ISO_MOMENT, NAIVE_ISO_SHAPE, digit_shapes, iso_moment
from nrl.dsl.dates.parsing import parse_date, parse_time, split_moment
from nrl.dsl.dates.recognition import is_date_like
from nrl.models.arrays import Ints, Mask
from nrl.models.errors import NrlError, Span
from nrl.models.labels import Labels, show_label

_MAY_BE_DATE = re.compile(r"9:99|9/9|9[-./ ]+\w*\W*99|[a-z]\W+99", re.IGNORECASE)  # of a shape


class LabelOrigins(Protocol):
    """What is known of the columns of tables that labels came from."""

    has_date_mark: bool

    def holds(self, codes: Ints) -> Mask: ...

    def hint(self, mark: str, codes: Ints) -> str: ...


class MomentSpellings:
    """Finds such labels only when labels are matched, and parses none while all have one form."""

    def __init__(self, labels: Labels, tables: LabelOrigins) -> None:
        self._labels, self._tables = labels, tables
        self._seen = 0  # how many of the pooled labels are recorded
        self._unparsed: defaultdict[str, list[str]] = defaultdict(list)  # by `digit_shapes`
        # ISO labels with no zone are the bulk. One shape has one label for each moment.
        self._plain: defaultdict[str, dict[Hashable, str]] = defaultdict(dict)
        # For each moment, the other labels that may be it, each after how it is read so.
        self._others: defaultdict[Hashable, list[tuple[str, str]]] = defaultdict(list)
        self._literals: dict[str, datetime.datetime] = {}  # with one reading, and not in ISO form
        # A frame's midnights in time zones: those that each date stands for, the labels of those
        # that are spelt in full, and the dates that are not yet filed.
        self._midnights: defaultdict[str, set[datetime.datetime]] = defaultdict(set)
        self._full_midnights: set[str] = set()
        self._new_midnights: list[tuple[str, datetime.datetime]] = []
        # Each (pairs, 2): the codes of two labels for one moment, in both orders.
        self._same = self._doubtful = np.empty((0, 2), dtype=np.int64)

    def add_midnights(self, midnights: Mapping[str, str]) -> None:
        """Record the moments of labels that are midnights in a frame's time zone."""
        for label, text in midnights.items():
            if label == text:
                self._full_midnights.add(label)
            elif (moment := iso_moment(text)) and moment not in self._midnights[label]:
                self._midnights[label].add(moment)
                self._new_midnights.append((label, moment))

    def allow(self, columns: Sequence[Ints]) -> None:
        """Take spellings that stand together in one column of a set literal as different labels."""
        self._update()
        for column in columns:
            self._same = self._same[~np.isin(self._same, column).all(axis=1)]
            self._doubtful = self._doubtful[~np.isin(self._doubtful, column).all(axis=1)]

    def respelled(self, known: Ints, given: Ints) -> Ints:
        """The given codes, (n,), with each ISO moment that `known` lacks in the spelling it has."""
        self._update()
        if not len(self._same):
            return given
        is_known = np.isin(self._same, known)
        pairs = self._same[~is_known[:, 0] & is_known[:, 1]]
        if not len(pairs):
            return given
        pairs = pairs[np.argsort(pairs[:, 0])]
        nearest = pairs[np.minimum(np.searchsorted(pairs[:, 0], given), len(pairs) - 1)]
        return np.where(nearest[:, 0] == given, nearest[:, 1], given)

    def refuse(self, known: Ints, given: Ints, span: Span) -> None:
        """Raise if a given label would miss a known one that is the same moment."""
        self._update()
        for pairs in (self._doubtful, self._same):
            if not len(pairs):
                continue
            met = pairs[np.isin(pairs[:, 0], known) & np.isin(pairs[:, 1], given)]
            if len(met):
                one, other = map(show_label, self._labels.decode(met[0]))
                fault = f"the labels {one} and {other} may be one moment in two spellings"
                raise NrlError(fault, span, self._hint(met[0]))

    def sort_keys(self, texts: list[str]) -> list[str]:
        """Texts that sort as these do, but for ISO moments of several forms, which go by time."""
        self._update()
        if not (self._plain or self._others):
            return texts
        moments = list(map(iso_moment, texts))
        if self._tables.has_date_mark and any(moments):
            moments = [iso or self._literals.get(t) for iso, t in zip(moments, texts, strict=True)]
        if all(moment and moment.tzinfo for moment in moments):
            moments = [moment and _in_utc(moment) for moment in moments]
        return [str(moment or text) for moment, text in zip(moments, texts, strict=True)]

    def _hint(self, pair: Ints) -> str:
        texts = [str(label) for label in self._labels.decode(pair)]
        if len({any(key[0] == "zoned" for key in _moments(text)) for text in texts}) > 1:
            marking = self._tables.hint("date", pair[[len(text) == 10 for text in texts]])
            return "give both a time zone, or neither" + (f"; {marking}" if marking else "")
        is_iso = np.array([bool(ISO_MOMENT.fullmatch(text)) for text in texts])
        marking = self._tables.hint("date", pair if is_iso.all() else pair[~is_iso])
        return marking or 'in the model, write a date with the year first, as in "2025-12-31"'

    def _update(self) -> None:
        if self._seen == len(self._labels) and not self._new_midnights:
            return
        texts = self._labels.strings(self._seen)
        self._seen = len(self._labels)
        shapes = digit_shapes(texts)
        distinct = dict.fromkeys(shapes)
        suspects = set(filter(_MAY_BE_DATE.search, distinct))
        if len(distinct) == 1 and NAIVE_ISO_SHAPE.fullmatch(shapes[0]):
            self._unparsed[shapes[0]] += texts
        elif suspects:
            plain = set(filter(NAIVE_ISO_SHAPE.fullmatch, suspects))
            for text, shape in zip(texts, shapes, strict=True):
                if shape in plain or (shape in suspects and is_date_like(text)):
                    self._unparsed[shape].append(text)
        forms = {*self._unparsed, *self._plain}
        is_mixed = len(forms) > 1 or not all(map(NAIVE_ISO_SHAPE.fullmatch, forms))
        if is_mixed or self._others or self._new_midnights:
            self._pair_up()

    def _pair_up(self) -> None:
        """Parse the labels that wait, and record those that are a moment met before."""
        self._read_literals()
        same, doubtful = set[tuple[str, str]](), set[tuple[str, str]]()
        for kind, text, moment in self._new_readings():
            plain = [("plain", found[moment]) for found in self._plain.values() if moment in found]
            for other_kind, other in (*plain, *self._others.get(moment, ())):
                if other == text or not _may_meet(kind, other_kind):
                    continue
                date, longer = sorted((text, other), key=len)
                is_certain = kind == other_kind and self._are_certain(text, other)
                if "clock" in (kind, other_kind):
                    if self._midnights.get(date):  # its zone is known, so the clock says nothing
                        continue
                    is_certain = longer in self._full_midnights and date == longer[:10]
                elif kind == "zoned" and len(self._midnights.get(date, ())) > 1:
                    is_certain = False
                (same if is_certain else doubtful).add((text, other))
        self._unparsed.clear()
        self._same = np.concatenate([self._same, self._both_ways(same)])
        self._doubtful = np.concatenate([self._doubtful, self._both_ways(doubtful)])

    def _read_literals(self) -> None:
        """Record the waiting labels that come from no table and have one reading."""
        for shape, texts in self._unparsed.items():
            if not ISO_MOMENT.fullmatch(shape):
                for text in compress(texts, ~self._tables.holds(self._labels.encode(texts))):
                    if only := _only_reading(text):
                        self._literals[text] = only

    def _are_certain(self, *texts: str) -> bool:
        """Whether one is in ISO form, and the other is too or is a literal with one reading."""
        others = [text for text in texts if not ISO_MOMENT.fullmatch(text)]
        is_literal = len(others) == 1 and others[0] in self._literals
        return not others or (is_literal and self._tables.has_date_mark)

    def _new_readings(self) -> Iterator[tuple[str, str, Hashable]]:
        """File each waiting label. Yields (kind, label, moment) for those that may have a match."""
        for shape, texts in self._unparsed.items():
            if found := _by_moment(texts) if NAIVE_ISO_SHAPE.fullmatch(shape) else None:
                earlier = set(self._others).union(*self._plain.values())
                for moment in earlier.intersection(found):
                    yield "plain", found[moment], moment
                self._plain[shape] |= found
                continue
            for text in texts:
                for kind, moment in _moments(text):
                    yield kind, text, moment
                    self._others[moment].append((kind, text))
        while self._new_midnights:
            date, moment = self._new_midnights.pop()
            yield "zoned", date, moment
            self._others[moment].append(("zoned", date))

    def _both_ways(self, pairs: set[tuple[str, str]]) -> Ints:
        codes = self._labels.encode(text for pair in sorted(pairs) for text in pair).reshape(-1, 2)
        return np.concatenate([codes, codes[:, ::-1]])


def _by_moment(texts: list[str]) -> dict[Hashable, str] | None:
    """ISO labels by their moments, or None if one is no moment."""
    with suppress(ValueError):
        return dict(zip(map(datetime.datetime.fromisoformat, texts), texts, strict=True))
    return None


def _may_meet(kind: str, other: str) -> bool:
    """Day and month are taken in one order for both, and two zones' clocks are not compared."""
    return {kind, other} not in ({"DMY", "MDY"}, {"clock"})


def _moments(text: str) -> Iterator[tuple[str, Hashable]]:
    """Each moment that a label may be, with how it is read so.

    That is "plain", an order of day and month, "zoned", or "clock" for a zoned time as its own
    clock shows it.
    """
    if moment := iso_moment(text):
        readings = {"plain": moment}
    else:
        date, time = split_moment(text)
        clock = parse_time(time or "00:00")
        if clock is None:
            return
        if not date:
            yield "plain", clock
            return
        zone = None if clock.utc_offset is None else datetime.timezone(clock.utc_offset)
        days = parse_date(date).readings
        days = {order: day for order, day in days.items() if order != "YMD" and day.year < 9999}
        readings = {
            order if len(days) > 1 else "plain": datetime.datetime.combine(
                day, datetime.time(), zone
            )
            + clock.since_midnight
            for order, day in days.items()
        }
    for kind, moment in readings.items():
        if moment.tzinfo:
            yield "zoned", moment
            yield "clock", moment.replace(tzinfo=None)
        else:
            yield kind, moment


def _only_reading(text: str) -> datetime.datetime | None:
    if parse_date(split_moment(text)[0]).needs_format:
        return None
    moments = {moment for kind, moment in _moments(text) if kind != "clock"}
    only = moments.pop() if len(moments) == 1 else None
    return only if isinstance(only, datetime.datetime) else None


def _in_utc(moment: datetime.datetime) -> datetime.datetime:
    with suppress(OverflowError):
        return moment.astimezone(datetime.UTC)
    return moment
