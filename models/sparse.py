"""Sparse rows. SciPy would serve, but importing it takes longer than solving a small model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, firsts, gather, joined, offsets, totals

_CANCELLED = 4e-16  # a sum this small against its terms is rounding error


@dataclass(frozen=True, eq=False)
class Rows:
    """Compressed rows: each has ascending, distinct columns and no zero coefficient."""

    starts: Ints
    columns: Ints
    values: Floats

    @staticmethod
    def of(size: int, rows: Ints, columns: Ints, values: Floats) -> Rows:
        """From triplets in any order. Repeats are added up."""
        starts = offsets(np.bincount(rows, minlength=size))
        key = rows * (int(columns.max(initial=0)) + 1)
        key += columns
        fresh = None
        if not (key[1:] > key[:-1]).all():
            order = np.argsort(key, kind="stable")
            fresh = firsts(key[order])
            del key
            columns, values = columns[order], values[order]
        found = Rows(starts, columns.astype(np.int32, copy=False), np.ascontiguousarray(values))
        if fresh is not None and not fresh.all():
            first = np.flatnonzero(fresh)
            sums = np.add.reduceat(values, first)
            sums[np.abs(sums) < _CANCELLED * np.add.reduceat(np.abs(values), first)] = 0
            found = replace(found.keep(fresh), values=sums)
        return found if found.values.all() else found.keep(found.values != 0)

    @staticmethod
    def empty(size: int = 0) -> Rows:
        return Rows(np.zeros(size + 1, np.int64), np.empty(0, np.int32), np.empty(0))

    @staticmethod
    def single(coefficients: Floats) -> Rows:
        """One row, from its dense coefficients."""
        columns = np.flatnonzero(coefficients).astype(np.int32)
        return Rows(np.array([0, len(columns)]), columns, coefficients[columns])

    @staticmethod
    def stacked(parts: Sequence[Rows]) -> Rows:
        parts = [part for part in parts if len(part)]
        return Rows(
            offsets(joined([part.counts for part in parts], np.int64)),
            joined([part.columns for part in parts], np.int32),
            joined([part.values for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def counts(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def owner(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(len(self)), self.counts)

    def take(self, chosen: Ints) -> Rows:
        _, entries = gather(self.starts, chosen)
        counts = self.starts[chosen + 1] - self.starts[chosen]
        return Rows(offsets(counts), self.columns[entries], self.values[entries])

    def keep(self, entries: Mask) -> Rows:
        """The same rows with only these entries."""
        return Rows(offsets(entries)[self.starts], self.columns[entries], self.values[entries])

    def dot(self, point: Floats) -> Floats:
        return totals(self.owner, self.values * point[self.columns], len(self))

    def magnitude(self, point: Floats) -> Floats:
        """Each row's sum of absolute terms, the scale of its rounding error."""
        return totals(self.owner, np.abs(self.values * point[self.columns]), len(self))

    def extreme_terms(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and greatest value of each entry, over a box."""
        at_lower, at_upper = self.values * lower[self.columns], self.values * upper[self.columns]
        positive = self.values > 0
        return np.where(positive, at_lower, at_upper), np.where(positive, at_upper, at_lower)

    def extremes(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and greatest value of each row, over a box."""
        low, high = self.extreme_terms(lower, upper)
        return totals(self.owner, low, len(self)), totals(self.owner, high, len(self))


@dataclass(frozen=True, eq=False)
class Expressions:
    """A list of linear expressions."""

    terms: Rows
    constants: Floats

    def __len__(self) -> int:
        return len(self.constants)

    def take(self, chosen: Ints) -> Expressions:
        return Expressions(self.terms.take(chosen), self.constants[chosen])

    def at(self, point: Floats) -> Floats:
        return self.terms.dot(point) + self.constants

    def substituted(self, first: int, definitions: Expressions) -> Expressions:
        """With column `first + k` replaced by definition `k`, and later columns moved down.

        A definition may use others, without a cycle.
        """
        stop = first + len(definitions)
        if not len(definitions) or self.terms.columns.max(initial=-1) < first:
            return self
        rows, columns, values = self.terms.owner, self.terms.columns, self.terms.values
        constants, done = self.constants, []
        while len(rows):
            defined = (columns >= first) & (columns < stop)
            done.append((rows[~defined], columns[~defined], values[~defined]))
            rows, chosen, values = rows[defined], columns[defined] - first, values[defined]
            constants = constants + totals(rows, values * definitions.constants[chosen], len(self))
            use, entry = gather(definitions.terms.starts, chosen)
            rows, columns = rows[use], definitions.terms.columns[entry]
            values = values[use] * definitions.terms.values[entry]
        rows, columns, values = (np.concatenate(part) for part in zip(*done, strict=True))
        columns = np.where(columns >= stop, columns - len(definitions), columns)
        return Expressions(Rows.of(len(self), rows, columns, values), constants)
