"""Proving that a matrix is totally unimodular (TU), once its rows and columns are scaled.

The test is sufficient, not necessary. It knows the incidence matrices of networks, their
transposes, and what these rules reduce to one of them:

* A row or column with one entry can be dropped. That covers bounds, slacks and load variables.
* Where a row's terms all stand in another row, a new column can stand for their sum there. That
  covers repeated rows, and capacities of nodes or of nested groups. It is a row operation on the
  matrix with its slacks, so if the result is TU, so was the matrix.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints
from nrl.models.sparse import CsrMatrix

_NESTING = 4  # passes that look for rows within rows

Lines = dict[int, dict[int, int]]  # the rows or the columns, each with the signs of its entries


class SignScaling(NamedTuple):
    """`matrix[i, j] == ±row[i] * column[j]` for every entry. All factors are positive."""

    row: Floats  # (rows,)
    column: Floats  # (columns,)
    component: Ints  # (columns,): the first column that rows connect each with


def scale_to_signs(matrix: CsrMatrix, preferred: Floats, first: Ints) -> SignScaling | None:
    """The factors that leave only 1 and -1, if there are any.

    One factor in each component is free: the column that comes earliest in `first`, a permutation
    of the columns, gets its (columns,) `preferred` one.
    """
    size = len(preferred)
    neighbours: list[list[tuple[int, float]]] = [[] for _ in range(size + len(matrix))]
    sizes = np.abs(matrix.data)
    for row, column, entry in zip(
        (matrix.owner + size).tolist(), matrix.indices.tolist(), sizes.tolist(), strict=True
    ):
        neighbours[row].append((column, entry))
        neighbours[column].append((row, entry))
    factor, component = [1.0] * len(neighbours), [-1] * len(neighbours)
    for root in first.tolist():
        if component[root] < 0:
            factor[root], component[root], reached = float(preferred[root]), root, [root]
            for node in reached:
                for other, entry in neighbours[node]:
                    if component[other] < 0:
                        factor[other], component[other] = entry / factor[node], root
                        reached.append(other)
    found = SignScaling(
        np.array(factor[size:]), np.array(factor[:size]), np.array(component[:size])
    )
    error = np.abs(found.row[matrix.owner] * found.column[matrix.indices] - sizes)
    return found if (error <= tolerances.FEW_OPERATIONS * sizes).all() else None


def has_unimodular_signs(matrix: CsrMatrix) -> bool:
    """Whether the matrix of the entries' signs is known to be TU.

    >>> triangle = np.array([0, 0, 1, 1, 2, 2]), np.array([0, 1, 1, 2, 2, 0])
    >>> has_unimodular_signs(CsrMatrix.of(3, *triangle, np.array([1.0, -1, 1, -1, 1, -1])))
    True
    >>> has_unimodular_signs(CsrMatrix.of(3, *triangle, np.ones(6)))
    False
    """
    rows, columns = matrix.owner.tolist(), matrix.indices.tolist()
    signs = np.sign(matrix.data).astype(int).tolist()
    return any(_Signs(*ends, signs).reduces() for ends in ((rows, columns), (columns, rows)))


class _Signs:
    """A matrix of 1 and -1, held by rows and by columns."""

    def __init__(self, rows: list[int], columns: list[int], signs: list[int]) -> None:
        self.rows: Lines = defaultdict(dict)
        self.columns: Lines = defaultdict(dict)
        self._next_column = max(columns, default=0) + 1
        for row, column, sign in zip(rows, columns, signs, strict=True):
            self._put(row, column, sign)

    def reduces(self) -> bool:
        """Whether the rules lead to the incidence matrix of a network."""
        for _ in range(_NESTING):
            while _drop_singles(self.rows, self.columns) | _drop_singles(self.columns, self.rows):
                pass
            if all(len(column) == 2 for column in self.columns.values()):
                return self._can_be_oriented()
            for row in sorted(self.rows, key=lambda row: len(self.rows[row])):
                self._name_sum(row)
        return False

    def _put(self, row: int, column: int, sign: int) -> None:
        self.rows[row][column] = self.columns[column][row] = sign

    def _name_sum(self, row: int) -> None:
        """In each other row that holds all of this row's terms, put one new column for them."""
        terms = dict(self.rows[row])
        first = min(terms, key=lambda column: len(self.columns[column]))
        if len(terms) < 2 or all(len(self.columns[column]) <= 2 for column in terms):
            return
        total, self._next_column = self._next_column, self._next_column + 1
        for other, sign in list(self.columns[first].items()):
            factor, holder = sign * terms[first], self.rows[other]
            if other != row and all(holder.get(at) == factor * own for at, own in terms.items()):
                for column in terms:
                    del holder[column], self.columns[column][other]
                self._put(other, total, factor)
                self._put(row, total, -1)

    def _can_be_oriented(self) -> bool:
        """Whether some rows can be negated so that each column holds one 1 and one -1."""
        side: dict[int, int] = {}
        for root in self.rows:
            reached = [] if root in side else [root]
            side.setdefault(root, 1)
            for row in reached:
                for column, sign in self.rows[row].items():
                    other, its_sign = next(e for e in self.columns[column].items() if e[0] != row)
                    wanted = -side[row] * sign * its_sign
                    if other not in side:
                        side[other] = wanted
                        reached.append(other)
                    elif side[other] != wanted:
                        return False
        return True


def _drop_singles(lines: Lines, crossing: Lines) -> bool:
    """Drop the lines with at most one entry. True if there were any."""
    singles = [line for line, entries in lines.items() if len(entries) <= 1]
    for line in singles:
        for other in lines.pop(line):
            del crossing[other][line]
    return bool(singles)
