"""Python's own dates and times, as the labels that they may stand for."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from nrl.models.labels import Keys


def key_spellings(key: Any) -> Iterator[tuple[Any, ...]]:
    """The key itself as a tuple; or, where it holds a date or a time, each ISO spelling of that."""
    return product(*map(_labels, _parts(key)))


class KeyIndex:
    """The place of each of some keys, by any spelling that Python code may give it."""

    def __init__(self, keys: Keys) -> None:
        self._places = {key: place for place, key in enumerate(keys.tuples())}

    def __iter__(self) -> Iterator[Any]:
        """The keys, each as a bare label if it has only one."""
        return (key[0] if len(key) == 1 else key for key in self._places)

    def find(self, key: Any) -> int | None:
        """A date also finds its midnight in a time zone, unless it is that of several keys."""
        with suppress(TypeError):  # a key that cannot be hashed
            for spelling in key_spellings(key):
                if spelling in self._places:
                    return self._places[spelling]
            spellings = product(*map(self._with_midnights, _parts(key)))
            found = {self._places[each] for each in spellings if each in self._places}
            return found.pop() if len(found) == 1 else None
        return None

    def place(self, name: str, key: Any) -> int:
        if (found := self.find(key)) is None:
            raise KeyError(f"there is no {name}{list(_parts(key))}")
        return found

    def _with_midnights(self, part: Any) -> list[Any]:
        labels = _labels(part)
        if getattr(part, "tzinfo", None):  # one instant, and not the midnight of another zone
            return labels
        return labels + [full for label in labels for full in self._midnights.get(label, ())]

    @cached_property
    def _midnights(self) -> dict[str, list[str]]:
        """By date, the labels that are its midnight in a time zone."""
        found: dict[str, list[str]] = {}
        for label in {label for key in self._places for label in key}:
            if isinstance(label, str) and label[10:20] in (" 00:00:00+", " 00:00:00-"):
                found.setdefault(label[:10], []).append(label)
        return found


def date_labels(moment: datetime.date | datetime.time) -> list[str]:
    """The labels that may stand for a Python date, time or datetime, the likeliest first.

    >>> date_labels(datetime.date(2025, 1, 2))[:2]
    ['2025-01-02', '2025-01-02 00:00:00']
    """
    if isinstance(moment, datetime.time):
        is_on_minute = not (moment.second or moment.microsecond)
        return [moment.isoformat(), *([moment.isoformat("minutes")] if is_on_minute else [])]
    if not isinstance(moment, datetime.datetime):
        midnight = datetime.datetime.combine(moment, datetime.time())
        return list(dict.fromkeys([moment.isoformat(), *date_labels(midnight)]))
    zones = [moment] if moment.tzinfo is None else [moment, moment.astimezone(datetime.UTC)]
    precisions = ["auto"] if moment.second or moment.microsecond else ["auto", "minutes"]
    labels = [
        zoned.isoformat(separator, precision)
        for zoned in zones
        for separator in " T"
        for precision in precisions
    ]
    labels += [label.replace("+00:00", "Z") for label in labels]
    if moment.time() == datetime.time():
        labels.append(moment.date().isoformat())
    return list(dict.fromkeys(labels))


def _parts(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def _labels(part: Any) -> list[Any]:
    if isinstance(part, np.datetime64):
        part = part.astype("M8[us]").item()
    return date_labels(part) if isinstance(part, datetime.date | datetime.time) else [part]
