"""Labels as integer codes, and the keys made of them.

A *label* is a number or a string that indexes something. A *key* is a tuple of labels, whose
positions are its *places*. A *member* of an indexed name is one of its keys.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count, filterfalse
from typing import Any

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, rank_in_segment, round_significant

Label = int | float | str
Key = tuple[Label, ...]

LARGEST_INTEGER = 2**53  # a float holds every integer up to this
_POOLED = 2**60  # the first code of the pool, above every integer's


class Labels:
    """Dictionary encoding of labels as 64-bit codes, so that sets and joins work on integer arrays.

    An integer is its own code. A string or any other number is kept in a pool, and its code is
    its position there plus `_POOLED`. Methods on arrays take (k,) and give (k,).

    >>> labels = Labels()
    >>> codes = labels.encode([7, "Oslo", 7.0, 2.5])
    >>> labels.decode(codes)
    [7, 'Oslo', 7, 2.5]
    >>> labels.numbers(codes).tolist()
    [7.0, nan, 7.0, 2.5]
    """

    def __init__(self) -> None:
        self._codes: dict[Label, int] = {}
        self._pool: list[Label] = []
        self._arrays = (np.empty(0, dtype=object), np.empty(0))
        self._checksums = np.empty(0, dtype=np.int64)  # of the pool, as far as it has been asked

    def code(self, label: Label) -> int:
        if not isinstance(label, str) and abs(label) <= LARGEST_INTEGER and label == int(label):
            return int(label)
        found = self._codes.setdefault(label, _POOLED + len(self._pool))
        if found == _POOLED + len(self._pool):
            self._pool.append(label)
        return found

    def encode(self, labels: Iterable[Label]) -> Ints:
        listed = list(labels)
        if set(map(type, listed)) != {str}:
            return np.fromiter(map(self.code, listed), dtype=np.int64)
        # Strings need no step in Python each, which a long calendar would feel.
        first = _POOLED + len(self._pool)
        new: dict[Label, int] = dict(zip(listed, count(first)))
        if len(new) < len(listed) or not self._codes.keys().isdisjoint(new.keys()):
            new = dict(zip(filterfalse(self._codes.__contains__, new), count(first)))
        self._codes |= new
        self._pool += new
        if len(new) == len(listed):
            return np.arange(first, first + len(new))
        return np.fromiter(map(self._codes.__getitem__, listed), dtype=np.int64)

    def encode_numbers(self, numbers: Floats) -> Ints:
        """Codes of computed numbers. Rounding error does not make a new label."""
        integral = (numbers == np.floor(numbers)) & (np.abs(numbers) <= LARGEST_INTEGER)
        codes = np.where(integral, numbers, 0).astype(np.int64)
        if not integral.all():
            distinct, inverse = np.unique(
                round_significant(numbers[~integral], 15), return_inverse=True
            )
            codes[~integral] = self.encode(distinct.tolist())[inverse]
        return codes

    def label(self, code: int) -> Label:
        return self._pool[code - _POOLED] if code >= _POOLED else int(code)

    def decode(self, codes: Ints) -> list[Label]:
        pooled = codes >= _POOLED
        if not pooled.any():
            return codes.tolist()
        found = codes.astype(object)
        found[pooled] = self._pool_arrays()[0][codes[pooled] - _POOLED]
        return found.tolist()

    def numbers(self, codes: Ints) -> Floats:
        """The labels as numbers, with NaN for a string."""
        found = codes.astype(float)
        pooled = codes >= _POOLED
        if pooled.any():
            found[pooled] = self._pool_arrays()[1][codes[pooled] - _POOLED]
        return found

    def is_string(self, codes: Ints) -> Mask:
        return np.isnan(self.numbers(codes))

    def portable(self, codes: Ints) -> Ints:
        """Numbers that tell these labels apart, and do not depend on the order of the pool."""
        pooled = codes >= _POOLED
        if not pooled.any():
            return codes
        new = [zlib.crc32(ascii(label).encode()) for label in self._pool[len(self._checksums) :]]
        self._checksums = np.append(self._checksums, np.array(new, dtype=np.int64))
        return np.where(pooled, self._checksums[np.maximum(codes - _POOLED, 0)], codes)

    def __len__(self) -> int:
        return len(self._pool)

    def strings(self, start: int = 0) -> list[str]:
        """The strings in the pool, but for its first `start` labels."""
        return [label for label in self._pool[start:] if isinstance(label, str)]

    def _pool_arrays(self) -> tuple[Any, Floats]:
        """The pool as an array of objects, and as one of numbers with NaN for a string."""
        labels, numbers = self._arrays
        if new := self._pool[len(labels) :]:
            values = [np.nan if isinstance(label, str) else float(label) for label in new]
            self._arrays = np.append(labels, np.array(new, object)), np.append(numbers, values)
        return self._arrays


@dataclass(frozen=True, eq=False)
class Keys:
    """A list of `size` keys, stored by place. A scalar has one key, with no places."""

    labels: Labels
    columns: tuple[Ints, ...]  # a (size,) array of label codes for each place
    size: int
    names: tuple[str, ...] = ()  # of the places, where known

    def __len__(self) -> int:
        return self.size

    def at(self, position: int) -> Key:
        return tuple(self.labels.label(column[position]) for column in self.columns)

    def tuples(self) -> list[Key]:
        if not self.columns:
            return [()] * self.size
        return list(zip(*map(self.labels.decode, self.columns), strict=True))

    def take(self, positions: Ints) -> Keys:
        """The list whose key j is key positions[j] of this one. positions: (k,), and may repeat."""
        columns = tuple(column[positions] for column in self.columns)
        return Keys(self.labels, columns, len(positions), self.names)

    def numbered(self, positions: Ints) -> Keys:
        """As `take`, but distinct: if any position repeats, each key gets its turn from 1 too."""
        order, turn = np.argsort(positions, kind="stable"), np.empty(len(positions), np.int64)
        turn[order] = rank_in_segment(positions[order]) + 1
        keys = self.take(positions)
        return keys.extended(turn) if turn.max(initial=1) > 1 else keys

    def extended(self, column: Ints) -> Keys:
        """These keys with one more place. column: (size,) integers."""
        names = (*self.names, "number") if len(self.names) == len(self.columns) else ()
        return Keys(self.labels, (*self.columns, column), self.size, names)


def show_number(number: float) -> str:
    return f"{number + 0.0:.12g}"


def show_label(label: Label) -> str:
    """A label as a model spells it."""
    if isinstance(label, str):
        return '"' + (label if len(label) <= 60 else label[:57] + "...") + '"'
    return show_number(label) if isinstance(label, float) else str(label)


def show_key(key: Sequence[Label]) -> str:
    """`"A"` for one label, and `("A", 3)` for several."""
    shown = ", ".join(map(show_label, key))
    return shown if len(key) == 1 else f"({shown})"


def show_member(name: str, key: Sequence[Label]) -> str:
    """`flow["A", 3]`, or the name alone for a scalar."""
    return f"{name}[{', '.join(map(show_label, key))}]" if key else name


def folded(text: str) -> str:
    """What is left of a string without its letter case and blanks."""
    return "".join(text.casefold().replace(" ", "").split())  # a long text is split little
