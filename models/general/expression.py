"""What the kinds share that stand for one expression of the model's text."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from nrl.models.arrays import Floats, Ints, expand_segments, indptr_of, segment_sum
from nrl.models.errors import Span
from nrl.models.ir.draft import Naming
from nrl.models.ir.general import GeneralConstraints, Intervals, LinearBounds, Monotonicity
from nrl.models.sparse import Expressions


@dataclass(frozen=True, eq=False)
class ExpressionFamily(GeneralConstraints):
    """The n constraints that one expression gives over its domain, with m arguments in all.

    A field that is an array has an entry for each constraint.
    """

    without_range: ClassVar[str] = "this"  # the subject of the hint for a range that is open

    origin: Naming  # the statement's name, the expression's span, and the (n,) keys of the domain
    arguments: Expressions  # (m,)
    counts: Ints  # (n,): how many arguments each constraint has, at least one

    @cached_property
    def indptr(self) -> Ints:
        return indptr_of(self.counts)

    @cached_property
    def owner(self) -> Ints:
        """(m,): the constraint of each argument."""
        return np.repeat(np.arange(len(self)), self.counts)

    def describe(self, number: int, arguments: Sequence[str]) -> str:
        return f"({self.origin.span.on_one_line()})"

    def span(self, number: int, inside: Span | None = None) -> Span:
        return self.origin.span if inside is None or inside.holds(self.origin.span) else inside

    def take(self, chosen: Ints, moved: Callable[[Expressions], Expressions]) -> Self:
        origin = replace(self.origin, keys=self.origin.keys.take(chosen))
        arguments = moved(self.arguments.take(expand_segments(self.indptr, chosen)[1]))
        own = {each.name: getattr(self, each.name) for each in fields(self)}
        arrays: Any = {name: a[chosen] for name, a in own.items() if isinstance(a, np.ndarray)}
        return replace(self, origin=origin, arguments=arguments, **arrays)


class Nondecreasing(ExpressionFamily):
    """A kind whose result never falls as any of its arguments grows."""

    def bound(self, chosen: Ints, ranges: Intervals) -> Intervals:
        return Intervals(self.evaluate(chosen, ranges.lower), self.evaluate(chosen, ranges.upper))

    def monotonicity(self, ranges: Intervals) -> Monotonicity:
        return Monotonicity(np.ones(len(self.owner), bool), np.zeros(len(self.owner), bool))


def positive_part(expressions: Expressions, box: Intervals) -> Expressions:
    """Linear expressions that are at least `max(0, expression)` everywhere in the box.

    A term that is never negative stays, and any other gives way to the most that it can be, or 0.
    So `3 * x - y + 2` becomes `3 * x + 2` for `x, y >= 0`. A constant is infinite if there is none.
    """
    terms = expressions.terms
    with np.errstate(invalid="ignore"):
        least, most = terms.extreme_terms(*box)
    stays = least >= 0
    replaced = segment_sum(terms.owner, np.where(stays, 0, np.maximum(most, 0)), len(terms))
    return Expressions(terms.keep(stays), np.maximum(expressions.constants, 0) + replaced)


def at_least(constraint: Ints, expressions: Expressions) -> LinearBounds:
    """`result[constraint] >= expression`, wherever the expression is finite."""
    return _bounds(constraint, expressions, 0, np.inf)


def at_most(constraint: Ints, expressions: Expressions) -> LinearBounds:
    return _bounds(constraint, expressions, -np.inf, 0)


def _bounds(constraint: Ints, expressions: Expressions, lower: float, upper: float) -> LinearBounds:
    kept = np.flatnonzero(np.isfinite(expressions.constants))
    limits: list[Floats] = [np.full(len(kept), float(limit)) for limit in (lower, upper)]
    return LinearBounds(constraint[kept], expressions.take(kept), *limits)
