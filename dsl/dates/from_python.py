"""A caller's key, as the tuples of labels that it may stand for."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from nrl.dsl.dates.parsing import date_labels


def spellings(key: Any) -> Iterator[tuple[Any, ...]]:
    """The key itself as a tuple; or, where it holds a date or a time, each ISO spelling of that."""
    return product(*map(_labels, key if isinstance(key, tuple) else (key,)))


def _labels(part: Any) -> list[Any]:
    if isinstance(part, np.datetime64):
        part = part.astype("M8[us]").item()
    return date_labels(part) if isinstance(part, datetime.date | datetime.time) else [part]
