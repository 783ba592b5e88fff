"""Numbers the rows of integer tables in the order of their first appearance."""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Ints, first_occurrences
from nrl.models.sparse import mixed_bits


class Numbering:
    """The distinct rows seen so far, found by sorted hashes: a dict of millions is far slower.

    So that a call need not copy them all, the rows have room to grow, and the hashes lie in a few
    sorted runs, each more than twice as long as the next.
    """

    def __init__(self, width: int) -> None:
        self._rows = np.empty((0, width), dtype=np.uint64)  # by number, and then the spare room
        self._runs: list[tuple[Ints, Ints]] = []  # ascending hashes, and the row of each
        self._size = self._salt = 0

    def __len__(self) -> int:
        return self._size

    def number(self, table: Ints) -> tuple[Ints, Ints]:
        """Number each row of the (k, width) table, and enter those that are new.

        Gives the (k,) numbers, and the rows at which new ones first occur, in the order of those.
        """
        while (found := self._entered(table)) is None:
            self._salt += 1
            self._runs = []
            self._add_run(_hashed(self._rows[: self._size], self._salt), np.arange(self._size))
        return found

    def _entered(self, table: Ints) -> tuple[Ints, Ints] | None:
        """None, with nothing entered, if two different rows have one hash."""
        hashes = _hashed(table, self._salt)
        first, group = first_occurrences(hashes)
        numbers = self._find(hashes[first])
        is_new = numbers < 0
        fresh = first[is_new]
        size = self._size + len(fresh)
        numbers[is_new] = np.arange(self._size, size)
        if size > len(self._rows):
            roomier = np.empty((max(size, 2 * self._size), table.shape[1]), dtype=np.uint64)
            roomier[: self._size] = self._rows[: self._size]
            self._rows = roomier
        self._rows[self._size : size] = table[fresh]
        if (self._rows[numbers[group]] != table).any():
            return None
        self._size = size
        self._add_run(hashes[fresh], numbers[is_new])
        return numbers[group], fresh

    def _find(self, hashes: Ints) -> Ints:
        """(k,): the number of the row with each hash, or -1."""
        found = np.full(len(hashes), -1)
        for known, numbers in self._runs:
            place = np.minimum(np.searchsorted(known, hashes), len(known) - 1)
            found = np.where(known[place] == hashes, numbers[place], found)
        return found

    def _add_run(self, hashes: Ints, numbers: Ints) -> None:
        while self._runs and len(self._runs[-1][0]) <= 2 * len(hashes):
            earlier, their_numbers = self._runs.pop()
            hashes, numbers = np.append(earlier, hashes), np.append(their_numbers, numbers)
        if len(hashes):
            order = np.argsort(hashes)
            self._runs.append((hashes[order], numbers[order]))


def _hashed(table: Ints, salt: int) -> Ints:
    """(k,) unsigned integers, equal for equal rows."""
    hashes = np.full(len(table), salt, dtype=np.uint64)
    for column in table.T:
        hashes = mixed_bits(hashes ^ column)
    return hashes
