"""Relations, which are ordered sets of tuples stored by column, and equi-joins between them.

A tuple is a row of label codes (see `Labels`). Its positions are called *places*.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from nrl.models.arrays import Ints, Mask, expand_segments, indptr_of

Columns = tuple[Ints, ...]  # an array of label codes for each place, all of one length

# Direct addressing beats a binary search while its table is at most this many times the data.
_DENSE_PER_ROW = 4


class _Ranks:
    """Dictionary encoding: maps the given values to distinct small integers, below `count`.

    Values in a narrow range are only shifted. Scattered ones are found by binary search.
    """

    def __init__(self, values: Ints) -> None:
        self._low = int(values.min()) if len(values) else 0
        self.count = int(values.max()) - self._low + 1 if len(values) else 0
        self._distinct = None
        if self.count > _DENSE_PER_ROW * len(values) + 1024:
            ordered = np.sort(values, kind="stable")  # quick on the long runs of real tables
            self._distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
            self.count = len(self._distinct)

    def of(self, values: Ints) -> Ints:
        """The rank of each value, (k,). An unknown value gets `count`, or a rank that none has."""
        if self._distinct is None:
            # Seen as unsigned, a value below the range is far above it.
            return np.minimum((values - self._low).view(np.uint64), self.count).view(np.int64)
        place = np.minimum(np.searchsorted(self._distinct, values), self.count - 1)
        return np.where(self._distinct[place] == values, place, self.count)


class Index:
    """A join index: finds the rows of a table that have given values in these columns.

    Each row's tuple is packed into one integer key in mixed radix, which addresses a table
    directly. Keys are ranked afresh whenever their range grows too wide for that.

    >>> index = Index([np.array([7, 8, 7])], 3)
    >>> index.find([np.array([8, 9, 7])], 3)
    array([ 1, -1,  0])
    >>> index.join([np.array([8, 9, 7])], 3, require=lambda count: None)
    (array([0, 2, 2]), array([1, 0, 2]))
    """

    def __init__(self, columns: Sequence[Ints], size: int) -> None:
        self._steps: list[tuple[_Ranks, _Ranks | None]] = []
        key, count = np.zeros(size, dtype=np.int64), 1
        for place, column in enumerate(columns):
            ranks, regrouped = _Ranks(column), None
            key = key * (ranks.count + 1) + ranks.of(column)
            count *= ranks.count + 1
            if count > 2**31 or (place and place == len(columns) - 1):
                regrouped = _Ranks(key)
                key, count = regrouped.of(key), regrouped.count + 1
            self._steps.append((ranks, regrouped))
        self._key, self._count = key, count

    def _keys_of(self, columns: Sequence[Ints], size: int) -> Ints:
        """The packed key of each of `size` tuples: (size,), each below `_count`."""
        key = None
        for column, (ranks, regrouped) in zip(columns, self._steps, strict=True):
            key = ranks.of(column) if key is None else key * (ranks.count + 1) + ranks.of(column)
            if regrouped:
                key = regrouped.of(key)
        return np.zeros(size, dtype=np.int64) if key is None else key

    @cached_property
    def _first(self) -> Ints:
        """The first row with each key, or -1: (_count,)."""
        first = np.full(self._count, -1, dtype=np.int32)
        # As unsigned, -1 is larger than any row.
        np.minimum.at(first.view(np.uint32), self._key, np.arange(len(self._key), dtype=np.uint32))
        return first

    @cached_property
    def _groups(self) -> tuple[Ints, Ints]:
        """(indptr, rows): the rows with key k are rows[indptr[k] : indptr[k + 1]], in order."""
        narrow = self._key.astype(np.uint16) if self._count < 2**16 else self._key  # sorts by radix
        indptr = indptr_of(np.bincount(self._key, minlength=self._count))
        return indptr, np.argsort(narrow, kind="stable")

    def find(self, columns: Sequence[Ints], size: int) -> Ints:
        """The first row that has each of `size` tuples, or -1: (size,)."""
        return self._first[self._keys_of(columns, size)].astype(np.int64)

    def is_first(self) -> Mask:
        """Which of the table's rows repeat no earlier one: (rows,)."""
        return self._first[self._key] == np.arange(len(self._key))

    def join(
        self, columns: Sequence[Ints], size: int, require: Callable[[int], None]
    ) -> tuple[Ints, Ints]:
        """The inner join of `size` tuples with the table.

        Returns (given, row), both (matches,): tuple given[j] is in the table's row row[j].
        `require` is told the number of matches before they are allocated, and may raise.
        """
        indptr, order = self._groups
        keys = self._keys_of(columns, size)
        require(int((indptr[keys + 1] - indptr[keys]).sum()))
        given, place = expand_segments(indptr, keys)
        return given, order[place]


class Relation:
    """An ordered set of `size` distinct tuples, as a (size,) array of codes for each place.

    The *width* is the number of places. An empty relation may have no columns, and fits any width.
    """

    def __init__(
        self, columns: Sequence[Ints], size: int, factors: tuple[Relation, ...] = ()
    ) -> None:
        self.columns, self.size = tuple(columns), size
        self.factors = factors  # if it is their product, in order
        self._indexes: dict[tuple[int, ...], Index] = {}

    @staticmethod
    def distinct(columns: Sequence[Ints], size: int) -> Relation:
        """The relation of these tuples, with each kept where it first occurs."""
        return Relation(columns, size).select(Index(columns, size).is_first())

    def select(self, kept: Mask) -> Relation:
        """Some of the tuples. kept: (size,)."""
        if kept.all():
            return self
        return Relation([column[kept] for column in self.columns], int(kept.sum()))

    def of_width(self, width: int) -> Relation:
        """This relation if it has the width, or else an empty one that does."""
        if len(self.columns) == width:
            return self
        return Relation([np.empty(0, dtype=np.int64)] * width, 0)

    def index(self, places: Sequence[int]) -> Index:
        """The join index on these places. It is built once, and kept until `forget_indexes`."""
        places = tuple(places)
        if places not in self._indexes:
            self._indexes[places] = Index([self.columns[place] for place in places], self.size)
        return self._indexes[places]

    def forget_indexes(self) -> None:
        self._indexes.clear()

    def find(self, columns: Sequence[Ints], size: int) -> Ints:
        """The position of each of `size` tuples in the relation, or -1: (size,)."""
        return self.of_width(len(columns)).index(range(len(columns))).find(columns, size)
