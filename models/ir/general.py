"""General constraints: the parts of a problem that are not linear.

A general constraint says `result = f(argument, ...)`. The result is a column, and each argument is
a linear expression of variables and of earlier results. An applied cost is one. They come in
*families*, arrays of like constraints, and a family knows its own mathematics: every stage asks it
through the methods of `GeneralConstraints`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.errors import NrlError, Span
from nrl.models.ir.draft import Draft
from nrl.models.ir.lattice import Lattice
from nrl.models.sparse import Expressions


class OpenRangeError(NrlError):
    """A formulation needs an end of a range, and the model implies none."""


class Intervals(NamedTuple):
    """Closed intervals, whose ends may be infinite. Both arrays have one shape."""

    lower: Floats
    upper: Floats

    @staticmethod
    def everything(size: int) -> Intervals:
        return Intervals(np.full(size, -np.inf), np.full(size, np.inf))

    def take(self, chosen: Ints | Mask | slice) -> Intervals:
        return Intervals(self.lower[chosen], self.upper[chosen])

    def branched(self, place: int, value: float) -> tuple[Intervals, Intervals]:
        """With the interval of one integer below this fractional value, and with it above."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[place], upper[place] = np.ceil(value), np.floor(value)
        return Intervals(self.lower, upper), Intervals(lower, self.upper)


class Incentives(NamedTuple):
    """For each result, the ways in which a solver would gain by misstating it.

    A formulation need only shut those out. A cost that is minimised has `down` alone, and so it
    is enough to hold it at or above its true value.
    """

    down: Mask
    up: Mask

    def take(self, chosen: Ints | Mask | slice) -> Incentives:
        return Incentives(self.down[chosen], self.up[chosen])


class Monotonicity(NamedTuple):
    """For each argument, what its constraint's result is known to do as the argument grows."""

    never_falls: Mask
    never_rises: Mask


class Ends(NamedTuple):
    """A choice among the ends of some ranges."""

    lower: Mask
    upper: Mask


@dataclass(frozen=True, eq=False)
class LinearBounds:
    """Rows `lower <= result[constraint] - expression <= upper`. All four have one length."""

    constraint: Ints  # numbers within the family
    expressions: Expressions  # over the problem's columns
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Held:
    """A family as linear rows that are true around one solution, for shadow prices."""

    rows: list[LinearBounds]
    intervals: Intervals  # (m,): what keeps each argument from changing a discrete result
    has_choices: bool  # whether anything discrete is held
    as_written: Floats | None = None  # (m,), for comparisons: 1, or -1 if the text has it negated


@dataclass(frozen=True, eq=False)
class Presolved:
    """What presolve has found out about one family, of n constraints with m arguments."""

    results: Ints  # (n,): their numbers in the problem
    arguments: Ints  # (m,): likewise
    ranges: Intervals  # (m,): what holds each argument in every solution
    declared: Intervals  # (m,): the same, as far as the variables' own bounds prove it
    result_bounds: Intervals  # (n,): what holds each result in every solution
    incentives: Incentives  # (n,)
    in_rows: Mask  # (n,): which results stand in a constraint, or in another's argument
    lattice: Lattice  # (m,): the steps in which each argument moves
    steps: Floats  # (columns,) of the problem: what each is a multiple of, or NaN
    margin: float  # how far a continuous argument stays from a threshold that it may not reach
    closed: Mask  # (m,): see `Problem.closed`

    def spacing(self, closed: Mask) -> tuple[Lattice, Floats]:
        """The (m,) steps and margins that keep amounts off thresholds, with none where `closed`."""
        return self.lattice.made_continuous(closed), np.where(closed, 0.0, self.margin)


class GeneralConstraints(ABC):
    """A family of n general constraints, with m arguments in all.

    Constraint `i` has the arguments `indptr[i]:indptr[i + 1]`. Where a method takes `chosen`, which
    is (k,) numbers of constraints, it gives one figure for each of those.
    """

    integral: ClassVar[bool] = False  # whether every result is an integer

    arguments: Expressions  # (m,), over the problem's columns

    @cached_property
    def indptr(self) -> Ints:
        """(n + 1,). Unless a kind says otherwise, each constraint has one argument."""
        return np.arange(len(self.arguments) + 1)

    def __len__(self) -> int:
        return len(self.indptr) - 1

    def domain(self) -> Intervals:
        """(m,): what each argument is confined to. Outside it, the problem is infeasible."""
        return Intervals.everything(len(self.arguments))

    @abstractmethod
    def evaluate(self, chosen: Ints, values: Floats) -> Floats:
        """The results by definition, from the (m,) arguments' values. Infinity is undefined."""

    @abstractmethod
    def bound(self, chosen: Ints, ranges: Intervals) -> Intervals:
        """What holds the results while the (m,) arguments stay in their ranges."""

    def bound_quickly(self, chosen: Ints, ranges: Intervals) -> Intervals:
        """The same, but looser, for a kind whose `bound` takes real work."""
        return self.bound(chosen, ranges)

    def implied_ranges(self, results: Intervals) -> Intervals:
        """(m,): what holds the arguments while the (n,) results stay in these bounds."""
        return Intervals.everything(len(self.arguments))

    def relaxation(self, box: Intervals) -> list[LinearBounds]:
        """Linear rows that are true while the problem's (columns,) stay in the box."""
        return []

    def step(self, chosen: Ints, lattice: Lattice, ranges: Intervals) -> Floats:
        """A number that each result is always a multiple of, or NaN, given the (m,) arguments'."""
        return np.full(len(chosen), 1.0 if self.integral else np.nan)

    def needed_ends(self, context: Presolved) -> Ends:
        """(m,): the ends of ranges that `lower_into` takes a big-M from."""
        return Ends(*np.zeros((2, len(self.arguments)), dtype=bool))

    def hold(self, values: Floats, incentives: Incentives) -> Held:
        """The family around these (m,) values of its arguments. Integral results are fixed anyway.

        Unless a kind knows better, each argument stays where it is, and so does each result.
        """
        each, results = np.arange(len(self)), self.evaluate(np.arange(len(self)), values)
        nothing = Expressions.of(np.zeros(len(self)))
        return Held(
            [LinearBounds(each, nothing, results, results)], Intervals(values, values), True
        )

    @abstractmethod
    def monotonicity(self, ranges: Intervals) -> Monotonicity:
        """(m,) masks, true while the arguments stay in these ranges."""

    @abstractmethod
    def lower_into(self, draft: Draft, context: Presolved) -> None:
        """Write the rows and columns that state these constraints, and define each result."""

    @abstractmethod
    def describe(self, number: int, arguments: Sequence[str]) -> str:
        """One result as a model would spell it, given its arguments' text."""

    @abstractmethod
    def span(self, number: int, inside: Span | None = None) -> Span:
        """Where it is written. If a statement is given, a place in that, or else the statement."""

    @abstractmethod
    def take(self, chosen: Ints, moved: Callable[[Expressions], Expressions]) -> Self:
        """Only these constraints, with their arguments moved to another problem's columns."""
