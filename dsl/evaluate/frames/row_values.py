"""What an expression evaluates to over a frame: numbers, labels, or linear expressions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nrl.dsl.evaluate.frames.relations import Columns
from nrl.models.arrays import Floats, Ints, broadcast, concatenated, expand_segments, segment_sum
from nrl.models.sparse import CsrMatrix, Expressions


@dataclass(frozen=True, eq=False)
class Coded:
    """A label, or a tuple of labels, for each row of a frame, as the codes of `Labels`."""

    columns: Columns  # a (size,) array for each place of the tuple


@dataclass(frozen=True, eq=False)
class Linear:
    """An affine expression for each row of a frame, in coordinate (COO) form.

    Terms come in any order, and may repeat a row and column. With x and y as columns 0 and 1, the
    rows `2x + 1` and `x - y` are rows=[0, 1, 1], columns=[0, 0, 1], values=[2, 1, -1] and
    constants=[1, 0].
    """

    rows: Ints  # (terms,) the frame's row of each term
    columns: Ints  # (terms,) the problem's column
    values: Floats  # (terms,) the coefficient
    constants: Floats  # (size,)

    @staticmethod
    def of(value: Floats | Linear) -> Linear:
        """The value as it is, or its (size,) numbers as expressions with no terms."""
        if isinstance(value, Linear):
            return value
        nothing = np.empty(0, dtype=np.int64)
        return Linear(nothing, nothing, np.empty(0), value)

    @staticmethod
    def of_columns(columns: Ints) -> Linear:
        """Row j is the variable columns[j] alone. columns: (size,)."""
        size = len(columns)
        return Linear(np.arange(size), columns, broadcast(1.0, size), broadcast(0.0, size))

    @staticmethod
    def of_expressions(expressions: Expressions, chosen: Ints) -> Linear:
        """Row j is the expression chosen[j]. chosen: (size,), and may repeat."""
        terms = expressions.terms
        rows, entries = expand_segments(terms.indptr, chosen)
        return Linear(
            rows, terms.indices[entries], terms.data[entries], expressions.constants[chosen]
        )

    @staticmethod
    def total(parts: Sequence[Linear], constants: Floats) -> Linear:
        """The sum of the parts' terms, with these (size,) constants in place of their own."""
        parts = [part for part in parts if len(part.rows)]
        return Linear(
            concatenated([part.rows for part in parts], np.int64),
            concatenated([part.columns for part in parts], np.int32),
            concatenated([part.values for part in parts]),
            constants,
        )

    def __neg__(self) -> Linear:
        return Linear(self.rows, self.columns, -self.values, -self.constants)

    def __sub__(self, other: Linear) -> Linear:
        return Linear.total([self, -other], self.constants - other.constants)

    def combined(self, operation: Callable[[Floats, Floats], Floats], numbers: Floats) -> Linear:
        """Each row multiplied or divided by its number. numbers: (size,)."""
        values = operation(self.values, numbers[self.rows])
        return Linear(self.rows, self.columns, values, operation(self.constants, numbers))

    def summed(self, owner: Ints, size: int) -> Linear:
        """`size` rows, each the sum of the rows that it owns. owner: one per row of this."""
        return Linear(
            owner[self.rows], self.columns, self.values, segment_sum(owner, self.constants, size)
        )

    def compressed(self) -> Expressions:
        """The same expressions in CSR form, with repeated terms added up."""
        terms = CsrMatrix.of(len(self.constants), self.rows, self.columns, self.values)
        return Expressions(terms, self.constants)


Value = Floats | Coded | Linear


def as_value(expressions: Expressions) -> Floats | Linear:
    """The expressions as numbers if none has a term."""
    terms = expressions.terms
    if not len(terms.data):
        return expressions.constants
    return Linear(terms.owner, terms.indices, terms.data, expressions.constants)
