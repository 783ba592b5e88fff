"""Python's own dates and times, as the labels that they may stand for."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np


def key_spellings(key: Any) -> Iterator[tuple[Any, ...]]:
    """The key itself as a tuple; or, where it holds a date or a time, each ISO spelling of that."""
    return product(*map(_labels, key if isinstance(key, tuple) else (key,)))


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


def _labels(part: Any) -> list[Any]:
    if isinstance(part, np.datetime64):
        part = part.astype("M8[us]").item()
    return date_labels(part) if isinstance(part, datetime.date | datetime.time) else [part]
