"""The formula of a cost of one argument, as a tree of terms.

A *term* stands for one expression over a frame: a function of the argument `x` for each row. It
can say three things of them: their values by definition, their exact shape on a range, and how
they go on without end. Wherever a method takes `rows`, which is (k,), it gives k results.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, expand_segments, indptr_of
from nrl.models.errors import Span
from nrl.models.ir.cost import Cost
from nrl.models.limits import Limits
from nrl.models.piecewise import algebra
from nrl.models.piecewise.growth import Tail, times
from nrl.models.piecewise.partition import Partition, added
from nrl.models.tolerances import amount_tolerance


class Inexact(NamedTuple):
    """(k,) each: values, with NaN for none, and how far rounding may have moved them."""

    value: Floats
    error: Floats


class Window(NamedTuple):
    """k rows of a term, each on a range that may be open. The arrays are (k,)."""

    rows: Ints
    lower: Floats
    upper: Floats
    limits: Limits

    def take(self, chosen: Ints, rows: Ints) -> Window:
        """These of the ranges, for these rows of another term."""
        return Window(rows, self.lower[chosen], self.upper[chosen], self.limits)


class Application(NamedTuple):
    """Members of a cost that a formula applies, in the places that it was asked about."""

    cost: Cost
    place: Ints
    members: Ints
    amounts: Floats


class TooManyKnotsError(Exception):
    """The expression at `span` has more pieces on some range than the named limit allows."""

    def __init__(self, span: Span, lower: float, upper: float, limit: str = "pieces") -> None:
        self.span, self.lower, self.upper, self.limit = span, lower, upper, limit


class Term(ABC):
    @property
    def children(self) -> Sequence[Term]:
        return ()

    @property
    def is_level(self) -> bool:
        """Whether it changes by jumps alone, so that its product with any term is straight."""
        return all(child.is_level for child in self.children)

    def walk(self) -> Iterator[Term]:
        yield self
        for child in self.children:
            yield from child.walk()

    @abstractmethod
    def at(self, rows: Ints, x: Floats) -> Inexact: ...

    @abstractmethod
    def trace(self, window: Window) -> Partition: ...

    @abstractmethod
    def tail(self, rows: Ints, side: int) -> Tail: ...

    def applications(self, place: Ints, rows: Ints, x: Floats) -> Iterator[Application]:
        """The costs that are applied at these amounts. `place` numbers them for the caller."""
        for child in self.children:
            yield from child.applications(place, rows, x)


@dataclass(frozen=True, eq=False)
class Line(Term):
    """`intercept + slope * x`. An intercept of NaN has no value anywhere."""

    intercept: Floats  # (size,)
    slope: Floats  # (size,)

    @staticmethod
    def constant(values: Floats) -> Line:
        return Line(values, np.zeros(len(values)))

    @staticmethod
    def argument(size: int) -> Line:
        return Line(np.zeros(size), np.ones(size))

    @property
    def is_level(self) -> bool:
        return not self.slope.any()

    def at(self, rows: Ints, x: Floats) -> Inexact:
        intercept, slope = self.intercept[rows], self.slope[rows]
        error = tolerances.SHARP * np.abs(np.where(np.isinf(intercept), 0, intercept))
        return Inexact(added(intercept, slope * x), error + np.abs(slope) * amount_tolerance(x))

    def trace(self, window: Window) -> Partition:
        rows = window.rows
        return Partition.lines(window.lower, window.upper, self.intercept[rows], self.slope[rows])

    def tail(self, rows: Ints, side: int) -> Tail:
        return Tail.line(self.intercept[rows], side * self.slope[rows])


class Operation(NamedTuple):
    """One operation on two functions, for each of the three things that a term can say."""

    at: Callable[[Inexact, Inexact], Inexact]
    trace: Callable[[Partition, Partition], Partition]
    tail: Callable[[Tail, Tail], Tail]


def _sum_at(a: Inexact, b: Inexact) -> Inexact:
    return Inexact(added(a.value, b.value), a.error + b.error)


def _product_at(a: Inexact, b: Inexact) -> Inexact:
    error = times(a.error, np.abs(b.value)) + times(b.error, np.abs(a.value))
    return Inexact(a.value * b.value, error)


def _maximum_at(a: Inexact, b: Inexact) -> Inexact:
    return Inexact(np.maximum(a.value, b.value), np.where(a.value > b.value, a.error, b.error))


SUM = Operation(_sum_at, algebra.add, Tail.plus)
PRODUCT = Operation(_product_at, algebra.multiply, Tail.product)
MAXIMUM = Operation(_maximum_at, algebra.maximum, Tail.maximum)


@dataclass(frozen=True, eq=False)
class Pair(Term):
    """An operation on two terms. Of a product, one must be level."""

    operation: Operation
    left: Term
    right: Term

    @property
    def children(self) -> Sequence[Term]:
        return self.left, self.right

    def at(self, rows: Ints, x: Floats) -> Inexact:
        return self.operation.at(self.left.at(rows, x), self.right.at(rows, x))

    def trace(self, window: Window) -> Partition:
        return self.operation.trace(self.left.trace(window), self.right.trace(window))

    def tail(self, rows: Ints, side: int) -> Tail:
        return self.operation.tail(self.left.tail(rows, side), self.right.tail(rows, side))


@dataclass(frozen=True, eq=False)
class OverSet(Term):
    """A sum or a maximum over a set: row i reduces rows `indptr[i]:indptr[i + 1]` of the body."""

    operation: Operation
    body: Term
    indptr: Ints  # (size + 1,), with no segment empty

    @property
    def children(self) -> Sequence[Term]:
        return (self.body,)

    def at(self, rows: Ints, x: Floats) -> Inexact:
        owner, inner = expand_segments(self.indptr, rows)
        value, error = self.body.at(inner, x[owner])
        first = indptr_of(np.diff(self.indptr)[rows])[:-1]
        reduce = np.add.reduceat if self.operation is SUM else np.maximum.reduceat
        return Inexact(reduce(value, first), reduce(error, first))

    def trace(self, window: Window) -> Partition:
        owner, inner = expand_segments(self.indptr, window.rows)
        parts = self.body.trace(window.take(owner, inner))
        return algebra.reduce(self.operation.trace, parts, owner)

    def tail(self, rows: Ints, side: int) -> Tail:
        owner, inner = expand_segments(self.indptr, rows)
        return algebra.reduce(self.operation.tail, self.body.tail(inner, side), owner)

    def applications(self, place: Ints, rows: Ints, x: Floats) -> Iterator[Application]:
        owner, inner = expand_segments(self.indptr, rows)
        return self.body.applications(place[owner], inner, x[owner])


@dataclass(frozen=True, eq=False)
class Gathered(Term):
    """Row i is row `row[i]` of `terms[source[i]]`, as where the data choose a branch."""

    terms: tuple[Term, ...]
    source: Ints  # (size,)
    row: Ints  # (size,)

    @property
    def children(self) -> Sequence[Term]:
        return self.terms

    def _parts(self, rows: Ints) -> Iterator[tuple[Term, Ints, Ints]]:
        """Each term, with its places among these rows and its own rows for them."""
        for number, term in enumerate(self.terms):
            places = np.flatnonzero(self.source[rows] == number)
            yield term, places, self.row[rows[places]]

    def at(self, rows: Ints, x: Floats) -> Inexact:
        found = Inexact(*np.empty((2, len(rows))))
        for term, places, own in self._parts(rows):
            found.value[places], found.error[places] = term.at(own, x[places])
        return found

    def trace(self, window: Window) -> Partition:
        parts = list(self._parts(window.rows))
        traced = [term.trace(window.take(places, own)) for term, places, own in parts]
        return Partition.gathered(traced, [places for _, places, _ in parts])

    def tail(self, rows: Ints, side: int) -> Tail:
        parts = list(self._parts(rows))
        tails = [term.tail(own, side) for term, _, own in parts]
        return Tail.gathered(tails, [places for _, places, _ in parts])

    def applications(self, place: Ints, rows: Ints, x: Floats) -> Iterator[Application]:
        for term, places, own in self._parts(rows):
            yield from term.applications(place[places], own, x[places])


def combine(operation: Operation, terms: Sequence[Term]) -> Term:
    """The operation on all of one or more terms. What is straight becomes one line."""
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2  # so that a long sum is not deep
    a, b = combine(operation, terms[:half]), combine(operation, terms[half:])
    if isinstance(a, Line) and isinstance(b, Line):
        if operation is SUM:
            return Line(added(a.intercept, b.intercept), added(a.slope, b.slope))
        if operation is PRODUCT:
            slope = times(a.slope, b.intercept) + times(b.slope, a.intercept)
            return Line(a.intercept * b.intercept, slope)
    return Pair(operation, a, b)


def negative(term: Term, size: int) -> Term:
    return combine(PRODUCT, [Line.constant(np.full(size, -1.0)), term])


def summands(term: Term, weight: Floats) -> Iterator[tuple[Floats, Term]]:
    """`weight * term` as a sum of terms that are no sums, each with its (size,) weight."""
    if isinstance(term, Pair) and term.operation is SUM:
        for child in term.children:
            yield from summands(child, weight)
        return
    if isinstance(term, Pair) and term.operation is PRODUCT:
        for factor, rest in ((term.left, term.right), (term.right, term.left)):
            if isinstance(factor, Line) and factor.is_level:
                yield from summands(rest, weight * factor.intercept)
                return
    yield weight, term


def require_few(counts: Floats, window: Window, span: Span, spare: Ints | int = 0) -> None:
    """Refuse (k,) counts of pieces past the limit, plus what is `spare`."""
    over: Mask = ~(counts <= window.limits.pieces + spare)
    if over.any() or counts.sum() > window.limits.members:
        worst = int(np.argmax(counts))
        limit = "pieces" if over.any() else "members"
        raise TooManyKnotsError(span, window.lower[worst], window.upper[worst], limit)
