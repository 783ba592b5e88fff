"""Compressed sparse row (CSR) matrices, and lists of affine expressions.

SciPy would serve, but importing it takes longer than solving a small model.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import (
    Floats,
    Ints,
    Mask,
    concatenated,
    expand_segments,
    indptr_of,
    is_segment_start,
    segment_sum,
)


@dataclass(frozen=True, eq=False)
class CsrMatrix:
    """A matrix in canonical CSR form: a row's columns ascend, and no stored entry is zero.

    The number of columns is not stored. A `point`, `lower` or `upper` has a value for each column.

    >>> matrix = CsrMatrix.of(2, np.array([1, 0, 1]), np.array([2, 1, 0]), np.array([5., 3., 4.]))
    >>> matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    ([0, 1, 3], [1, 0, 2], [3.0, 4.0, 5.0])
    >>> matrix.dot(np.ones(3))
    array([3., 9.])
    """

    indptr: Ints  # (rows + 1,) row i has the entries indptr[i] : indptr[i + 1]
    indices: Ints  # (entries,) the column of each
    data: Floats  # (entries,) the coefficient of each

    @staticmethod
    def of(
        size: int,
        rows: Ints,
        columns: Ints,
        values: Floats,
        cancellation: float = tolerances.CANCELLATION,
    ) -> CsrMatrix:
        """A matrix of `size` rows from coordinate (COO) triplets: three (k,) arrays, in any order.

        Repeats are added up, and a sum that cancels to rounding error is dropped.
        """
        indptr = indptr_of(np.bincount(rows, minlength=size))
        key = rows * (int(columns.max(initial=0)) + 1)
        key += columns
        is_first = None
        if not (key[1:] > key[:-1]).all():
            order = np.argsort(key, kind="stable")
            is_first = is_segment_start(key[order])
            del key
            columns, values = columns[order], values[order]
        found = CsrMatrix(
            indptr, columns.astype(np.int32, copy=False), np.ascontiguousarray(values)
        )
        if is_first is not None and not is_first.all():
            first = np.flatnonzero(is_first)
            sums = np.add.reduceat(values, first)
            magnitude = np.add.reduceat(np.abs(values), first)
            sums[np.abs(sums) < cancellation * magnitude] = 0
            found = replace(found.keep(is_first), data=sums)
        return found if found.data.all() else found.keep(found.data != 0)

    @staticmethod
    def empty(size: int = 0) -> CsrMatrix:
        """A matrix of `size` rows with no entries."""
        return CsrMatrix(np.zeros(size + 1, np.int64), np.empty(0, np.int32), np.empty(0))

    @staticmethod
    def single(coefficients: Floats) -> CsrMatrix:
        """A matrix of one row, from its dense coefficients: (columns,)."""
        columns = np.flatnonzero(coefficients).astype(np.int32)
        return CsrMatrix(np.array([0, len(columns)]), columns, coefficients[columns])

    @staticmethod
    def stacked(parts: Sequence[CsrMatrix]) -> CsrMatrix:
        """The rows of all parts, one part below another."""
        parts = [part for part in parts if len(part)]
        return CsrMatrix(
            indptr_of(concatenated([part.counts for part in parts], np.int64)),
            concatenated([part.indices for part in parts], np.int32),
            concatenated([part.data for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.indptr) - 1

    @property
    def counts(self) -> Ints:
        """The number of entries in each row: (rows,)."""
        return np.diff(self.indptr)

    @cached_property
    def owner(self) -> Ints:
        """The row of each entry: (entries,)."""
        return np.repeat(np.arange(len(self)), self.counts)

    def take(self, chosen: Ints) -> CsrMatrix:
        """The matrix whose row j is row chosen[j] of this one. chosen: (k,), and may repeat."""
        _, entries = expand_segments(self.indptr, chosen)
        counts = self.indptr[chosen + 1] - self.indptr[chosen]
        return CsrMatrix(indptr_of(counts), self.indices[entries], self.data[entries])

    def keep(self, entries: Mask) -> CsrMatrix:
        """The same rows with only some of their entries. entries: (entries,)."""
        return CsrMatrix(indptr_of(entries)[self.indptr], self.indices[entries], self.data[entries])

    def transposed(self, width: int) -> CsrMatrix:
        """The matrix whose row j is column j of this one, which has `width` columns."""
        return CsrMatrix.of(width, self.indices.astype(np.int64), self.owner, self.data)

    def dot(self, point: Floats) -> Floats:
        """Each row's activity at the point, `matrix @ point`: (rows,)."""
        return segment_sum(self.owner, self.data * point[self.indices], len(self))

    def magnitude(self, point: Floats) -> Floats:
        """Each row's sum of absolute terms, which is the scale of its rounding error: (rows,)."""
        return segment_sum(self.owner, np.abs(self.data * point[self.indices]), len(self))

    def extreme_terms(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and greatest value of each term for `lower <= x <= upper`: both (entries,)."""
        at_lower, at_upper = self.data * lower[self.indices], self.data * upper[self.indices]
        positive = self.data > 0
        return np.where(positive, at_lower, at_upper), np.where(positive, at_upper, at_lower)

    def extremes(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Each row's minimum and maximum activity for `lower <= x <= upper`: both (rows,)."""
        low, high = self.extreme_terms(lower, upper)
        return segment_sum(self.owner, low, len(self)), segment_sum(self.owner, high, len(self))


@dataclass(frozen=True, eq=False)
class Expressions:
    """A list of n affine expressions, `terms @ x + constants`."""

    terms: CsrMatrix  # n rows
    constants: Floats  # (n,)

    def __len__(self) -> int:
        return len(self.constants)

    def take(self, chosen: Ints) -> Expressions:
        """The list whose expression j is chosen[j] of this one. chosen: (k,), and may repeat."""
        return Expressions(self.terms.take(chosen), self.constants[chosen])

    @staticmethod
    def of(constants: Floats) -> Expressions:
        """Expressions with no terms."""
        return Expressions(CsrMatrix.empty(len(constants)), constants)

    @staticmethod
    def of_columns(columns: Ints) -> Expressions:
        """Expressions that are one column each."""
        size = len(columns)
        terms = CsrMatrix(np.arange(size + 1), columns.astype(np.int32), np.ones(size))
        return Expressions(terms, np.zeros(size))

    @staticmethod
    def stacked(parts: Sequence[Expressions]) -> Expressions:
        """The expressions of all parts, in turn."""
        terms = CsrMatrix.stacked([part.terms for part in parts])
        return Expressions(terms, concatenated([part.constants for part in parts]))

    @staticmethod
    def interleaved(parts: Sequence[Expressions]) -> Expressions:
        """The first expression of each part, then the second of each... All have one length."""
        order = np.arange(len(parts) * len(parts[0])).reshape(len(parts), -1).T.ravel()
        return Expressions.stacked(parts).take(order)

    def scaled(self, factors: Floats) -> Expressions:
        """Each expression times its own one of the (n,) factors."""
        terms = replace(self.terms, data=self.terms.data * factors[self.terms.owner])
        return Expressions(terms.keep(terms.data != 0), self.constants * factors)

    def __neg__(self) -> Expressions:
        return Expressions(replace(self.terms, data=-self.terms.data), -self.constants)

    def __add__(self, other: Expressions) -> Expressions:
        return Expressions.stacked([self, other]).summed(
            np.tile(np.arange(len(self)), 2), len(self)
        )

    def __sub__(self, other: Expressions) -> Expressions:
        return self + -other

    def summed(self, owner: Ints, size: int) -> Expressions:
        """(size,): each owner's expressions added up. owner: (n,)."""
        terms = CsrMatrix.of(size, owner[self.terms.owner], self.terms.indices, self.terms.data)
        return Expressions(terms, segment_sum(owner, self.constants, size))

    def fingerprints(self) -> Ints:
        """(n, 3) unsigned integers, equal for equal expressions: the constant, and two hashes."""
        terms, table = self.terms, np.zeros((len(self), 3), dtype=np.uint64)
        table[:, 0] = (self.constants + 0.0).view(np.uint64)
        coefficients = np.ascontiguousarray(terms.data).view(np.uint64)
        for place, seed in ((1, 0x9E3779B97F4A7C15), (2, 0xD1B54A32D192ED03)):
            column = mixed_bits(terms.indices.astype(np.uint64) + np.uint64(seed))
            hashes = np.zeros(len(self), dtype=np.uint64)
            np.add.at(hashes, terms.owner, mixed_bits(column ^ coefficients))
            table[:, place] = hashes
        return table

    def at(self, point: Floats) -> Floats:
        """Each expression's value at a point: (n,)."""
        return self.terms.dot(point) + self.constants

    def substituted(self, first: int, definitions: Expressions) -> Expressions:
        """These expressions with column `first + k` replaced by definition k, for every k.

        Later columns move down to take the freed numbers. A definition may use others, without a
        cycle. With first=1 and the one definition `2 x0 + 1`, `3 x1 + x2` becomes `6 x0 + x1 + 3`.
        """
        stop = first + len(definitions)
        if not len(definitions) or self.terms.indices.max(initial=-1) < first:
            return self
        rows, columns, values = self.terms.owner, self.terms.indices, self.terms.data
        constants, done = self.constants, []
        while len(rows):
            defined = (columns >= first) & (columns < stop)
            done.append((rows[~defined], columns[~defined], values[~defined]))
            rows, chosen, values = rows[defined], columns[defined] - first, values[defined]
            constants = constants + segment_sum(
                rows, values * definitions.constants[chosen], len(self)
            )
            use, entry = expand_segments(definitions.terms.indptr, chosen)
            rows, columns = rows[use], definitions.terms.indices[entry]
            values = values[use] * definitions.terms.data[entry]
        rows, columns, values = (np.concatenate(part) for part in zip(*done, strict=True))
        columns = np.where(columns >= stop, columns - len(definitions), columns)
        # Slopes that were reached by different routes meet here, and must cancel if they are equal.
        terms = CsrMatrix.of(len(self), rows, columns, values, tolerances.SAME_PRICE)
        return Expressions(terms, constants)


def mixed_bits(bits: Ints) -> Ints:
    """Unsigned 64-bit integers, hashed by the finaliser of SplitMix64."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def row_keys(table: Ints) -> list[bytes]:
    """Each row of an (n, k) table as one key for a dict."""
    return np.ascontiguousarray(table).view(f"V{table.itemsize * table.shape[1]}").ravel().tolist()
