"""The mixed-integer linear program (MILP) that every back end reads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.errors import Span
from nrl.models.labels import Key, Keys, show_member
from nrl.models.sparse import CsrMatrix


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive rows or columns of a MILP that have one source.

    The source is a statement of the user's, one role in a formulation, or a family of cuts.
    """

    name: str
    span: Span
    start: int  # the first row or column
    owners: Keys  # the members of the source, such as a constraint's keys
    role: str = ""  # empty for the user's own variables and constraints
    owner: Ints | None = None  # (len,): each one's place in `owners`; None if one per key
    body: Span | None = None  # what follows the colon of a constraint
    is_condition: bool = False  # rows that demand that a condition be 1, as a constraint can
    is_parameter: bool = False  # columns that stand for a host's mutable parameters, or numbers
    domain: Keys | None = None  # all of a constraint's keys, if rows that always hold are left out
    note: str = ""  # for whoever reads the rows

    def __len__(self) -> int:
        return len(self.owners if self.owner is None else self.owner)

    @property
    def positions(self) -> slice:
        return slice(self.start, self.start + len(self))

    @cached_property
    def keys(self) -> Keys:
        """A distinct key for each row or column: its owner's, numbered where an owner has many."""
        return self.owners if self.owner is None else self.owners.numbered(self.owner)

    def source_key(self, position: int) -> Key:
        """The key of the member that a row or column of the program comes from."""
        place = position - self.start
        return self.owners.at(place if self.owner is None else self.owner[place])

    def show(self, position: int) -> str:
        return show_member(self.name, self.source_key(position))


def block_at(blocks: Sequence[Block], position: int) -> Block:
    return next(block for block in blocks if block.start <= position < block.start + len(block))


@dataclass(frozen=True)
class Objective:
    name: str = ""  # empty where the model has none
    span: Span | None = None
    maximize: bool = False

    @property
    def sign(self) -> int:
        """What to multiply the objective by, so that smaller is better."""
        return -1 if self.maximize else 1


@dataclass(frozen=True, eq=False)
class Milp:
    """Optimise `objective_coefficients @ x + offset` over n columns and m rows, subject to

        row_lower <= matrix @ x <= row_upper,   lower <= x <= upper,   x[integer] integral.

    With no integer and no SOS2 set it is a linear program (LP). Its arrays are never changed.
    """

    lower: Floats  # (n,)
    upper: Floats  # (n,)
    integer: Mask  # (n,)
    matrix: CsrMatrix  # m rows
    row_lower: Floats  # (m,)
    row_upper: Floats  # (m,)
    objective_coefficients: Floats  # (n,)
    offset: float = 0.0
    objective: Objective = field(default_factory=Objective)
    column_blocks: tuple[Block, ...] = ()
    row_blocks: tuple[Block, ...] = ()
    # Sets of consecutive columns, of which at most two neighbours may be nonzero.
    sos2_sets: tuple[range, ...] = ()
    # (m,): -1, or the group of a `>=` row that row generation may leave out until it is violated.
    # A group's rows are consecutive, and leaving them out never makes the program unbounded.
    lazy: Ints | None = None

    @property
    def size(self) -> dict[str, int]:
        return {
            "rows": len(self.matrix),
            "columns": len(self.lower),
            "integers": int(self.integer.sum()),
            "nonzeros": len(self.matrix.data),
        }

    @property
    def is_binary(self) -> bool:
        """Whether no integer column has more than two values."""
        return bool(((self.upper - self.lower)[self.integer] <= 1).all())

    @property
    def is_linear(self) -> bool:
        return not self.sos2_sets and not self.integer.any()

    def value(self, point: Floats) -> float:
        return float(np.sum(self.objective_coefficients * point) + self.offset)

    @cached_property
    def rates(self) -> Floats:
        """(n,): the coefficients of what is minimised, which is minus a maximised objective."""
        return self.objective.sign * self.objective_coefficients

    def minimised(self, objective: float) -> float:
        """A figure of the objective as one of what is minimised, or the other way round."""
        return self.objective.sign * objective + 0.0  # never minus zero

    def relaxed(self) -> Milp:
        return replace(self, integer=np.zeros_like(self.integer), sos2_sets=())

    def minimising(self, coefficients: Floats, offset: float = 0.0) -> Milp:
        objective = replace(self.objective, maximize=False)
        return replace(
            self, objective_coefficients=coefficients, offset=offset, objective=objective
        )

    def with_bounds(self, column: int, lower: float, upper: float) -> Milp:
        lowers, uppers = self.lower.copy(), self.upper.copy()
        lowers[column], uppers[column] = lower, upper
        return replace(self, lower=lowers, upper=uppers)

    def with_columns(self, coefficients: Floats, lower: float = 0.0) -> Milp:
        """With a continuous column from `lower` up for each of these (k,) objective coefficients.

        They come last, and stand in no row yet.
        """
        count = len(coefficients)
        return replace(
            self,
            lower=np.append(self.lower, np.full(count, lower)),
            upper=np.append(self.upper, np.full(count, np.inf)),
            integer=np.append(self.integer, np.zeros(count, dtype=bool)),
            objective_coefficients=np.append(self.objective_coefficients, coefficients),
        )

    def with_rows(
        self, rows: CsrMatrix, lower: Floats, upper: Floats, source: Block | None = None
    ) -> Milp:
        """With more rows, none of them lazy. Only a scratch MILP may leave out their `source`."""
        blocks = () if source is None else (replace(source, start=len(self.matrix)),)
        return replace(
            self,
            matrix=CsrMatrix.stacked([self.matrix, rows]),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
            row_blocks=(*self.row_blocks, *blocks),
            lazy=None if self.lazy is None else np.append(self.lazy, np.full(len(rows), -1)),
        )

    def with_only_rows(self, rows: Ints) -> Milp:
        """A scratch MILP with these rows alone, none of them lazy."""
        return replace(
            self,
            matrix=self.matrix.take(rows),
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            row_blocks=(),
            lazy=None,
        )

    def part(self, columns: Ints, rows: Ints, point: Floats) -> Milp:
        """A scratch MILP of these ascending columns and these rows, with no SOS2 set.

        Other columns in the rows are fixed at the (n,) point. It minimises its own `rates`.
        """
        matrix = self.matrix.take(rows)
        place = np.minimum(np.searchsorted(columns, matrix.indices), len(columns) - 1)
        is_free = columns[place] == matrix.indices
        fixed = matrix.keep(~is_free).dot(point)
        return Milp(
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
            replace(matrix, indices=place.astype(np.int32)).keep(is_free),
            self.row_lower[rows] - fixed,
            self.row_upper[rows] - fixed,
            self.rates[columns],
        )

    def with_choices_fixed(self, point: Floats) -> Milp:
        """The linear program that is left once the point's discrete choices are made."""
        lower = np.where(self.integer, np.round(point), self.lower)
        upper = np.where(self.integer, np.round(point), self.upper)
        for members in self.sos2_sets:
            weights = point[members.start : members.stop]
            if len(weights) > 2:
                first = members.start + int(np.argmax(weights[1:] + weights[:-1]))
                upper[members.start : first] = upper[first + 2 : members.stop] = 0
        return replace(self.relaxed(), lower=lower, upper=upper)
