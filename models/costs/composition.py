"""Makes a cost of a formula, in the form that has the smallest compact model."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nrl.models.arrays import Floats
from nrl.models.costs.formula import Ceiling, Formula
from nrl.models.costs.formula_parts import FromZero, LargestOfCosts, Part, SumOfCosts, model_size
from nrl.models.costs.formula_table import FormulaTable, term_value
from nrl.models.costs.jumping_terms import Applied, Choice, RoundedDown, SignTest, applied_costs
from nrl.models.costs.tabulated import Tabulated
from nrl.models.costs.terms import (
    MAXIMUM,
    PRODUCT,
    SUM,
    Line,
    Pair,
    Term,
    combine,
    negative,
    summands,
)
from nrl.models.formulations import MANY_PIECES
from nrl.models.ir.cost import Cost
from nrl.models.ir.definition import Definition

_KEPT_LEVELS = 3  # a sum with more levels of parts is opened, to join the sum around it
# A larger model is traced: its levels would fill Python's stack, and each can double its parts.
_LARGEST_MODEL = 300, 5_000  # levels, and innermost parts


class _Traced(Formula):
    """A formula whose model of parts is too large, or one that applies such a formula."""


class _Order(NamedTuple):
    """The amount is 0, at a price of its own, or else at least a minimum. Both are (members,)."""

    at_zero: Floats
    minimum: Floats


def compose(definition: Definition, term: Term, minimum: Floats | None) -> Cost:
    """The cost that is this term, with a (members,) minimum order or none."""
    order = None if minimum is None else _Order(np.zeros(len(minimum)), minimum)
    applied, cost = applied_costs(term), None
    if not any(isinstance(each, _Traced) for each in applied):
        cost = _from_zero(definition, term, order) or _smallest_form(definition, term, order)
    if cost is None or np.greater(model_size(cost), _LARGEST_MODEL).any():
        cost = _Traced(definition, _ordered(term, order))
    if cost.start is None and any(each.start is not None for each in applied):
        cost.start = cost.lower
    return cost


def _from_zero(definition: Definition, term: Term, order: _Order | None) -> Cost | None:
    """The cost, if the term only sets the amount 0 apart from a sum of parts."""
    if not (isinstance(term, Choice) and isinstance(test := term.condition, SignTest)):
        return None
    if not _is_argument(test.difference) or test.symbol in ("<", ">=") or _has_few_pieces(term):
        return None
    full_term, zero = _ordered(term, order), np.zeros(len(definition.keys))
    at_zero = term_value(full_term, np.arange(len(zero)), zero)
    if np.isinf(at_zero).any() or (definition.stop < 0).any():
        return None
    body = term.then if test.symbol in (">", "!=") else term.otherwise
    start = zero if definition.start is None else np.maximum(definition.start, 0)
    apart = _Order(at_zero, order.minimum if order else zero)
    simpler = _smallest_form(replace(definition, start=start), body, apart)
    return FromZero(definition, full_term, simpler) if isinstance(simpler, SumOfCosts) else None


def _smallest_form(definition: Definition, term: Term, order: _Order | None) -> Cost:
    full_term, parts, rest = _ordered(term, order), [], []
    size = len(definition.keys)
    for weight, summand in _distinct_summands(term, size):
        part = _as_part(definition, weight, summand, free_at_zero=order is not None)
        if part and (order is None or _is_free_at_zero(part)):
            parts.append(part)
        else:
            rest.append(combine(PRODUCT, [Line.constant(weight), summand]))
    remainder = combine(SUM, rest or [Line.constant(np.zeros(size))])
    if not _has_few_pieces(remainder):
        return Formula(definition, full_term)
    if not parts:
        return FormulaTable(definition, full_term)
    start = np.max([part.cost.lower[part.members] for part in parts], axis=0)
    stop = np.min([part.cost.upper[part.members] for part in parts], axis=0)
    if definition.start is not None:
        start = np.maximum(start, definition.start)
    shared = replace(definition, start=start, stop=np.minimum(stop, definition.stop))
    table = FormulaTable(shared, _ordered(remainder, order))
    return SumOfCosts(definition, full_term, [*parts, Part(table, table.members, np.ones(size))])


def _distinct_summands(term: Term, size: int) -> list[tuple[Floats, Term]]:
    """As `summands`, but `f(x) + f(x)` is `2 * f(x)`, so that `f` is modelled once."""
    found: dict[Hashable, tuple[Floats, Term]] = {}
    for place, (weight, summand) in enumerate(_opened(term, np.ones(size))):
        key: Hashable = place
        if isinstance(summand, Applied) and _is_argument(summand.amount) and (weight >= 0).all():
            key = summand.cost, summand.members.tobytes()
        found[key] = (found[key][0] + weight if key in found else weight), summand
    return list(found.values())


def _opened(term: Term, weights: Floats) -> Iterator[tuple[Floats, Term]]:
    """As `summands`, with the parts of each deeply nested sum in its place."""
    for weight, summand in summands(term, weights):
        if (
            isinstance(summand, Applied)
            and type(inner := summand.cost) is SumOfCosts
            and model_size(inner)[0] > _KEPT_LEVELS
            and _is_argument(summand.amount)
        ):
            for cost, members, own in inner.parts:
                part = replace(summand, cost=cost, members=members[summand.members])
                yield from _opened(part, weight * own[summand.members])
        else:
            yield weight, summand


def _ordered(term: Term, order: _Order | None) -> Term:
    """`if x == 0 then at_zero else if x >= minimum then term`, with no value otherwise."""
    if order is None:
        return term
    size = len(order.minimum)
    enough = SignTest(Line(-order.minimum, np.ones(size)), ">=")
    placed = Choice(enough, term, Line.constant(np.full(size, np.nan)))
    return Choice(SignTest(Line.argument(size), "=="), Line.constant(order.at_zero), placed)


def _as_part(definition: Definition, weight: Floats, term: Term, free_at_zero: bool) -> Part | None:
    """A summand that has a compact model of its own, which is smaller than its pieces.

    `free_at_zero` asks for a part that is 0 at the amount 0, whatever the summand is there.
    """
    size, each = len(weight), np.arange(len(weight))
    if isinstance(term, RoundedDown) and isinstance(term.amount, Line) and (weight <= 0).all():
        return Part(Ceiling(definition, negative(term, size), term), each, -weight)
    if (weight < 0).any():
        return None
    if isinstance(term, Pair) and term.operation is MAXIMUM and not _has_few_pieces(term):
        order = _Order(np.zeros(size), np.zeros(size)) if free_at_zero else None
        costs = [_smallest_form(definition, child, order) for child in term.children]
        if not all(isinstance(cost, SumOfCosts | FormulaTable) for cost in costs):
            return None
        parts = [Part(cost, each, np.ones(size)) for cost in costs]
        return Part(LargestOfCosts(definition, _ordered(term, order), parts), each, weight)
    if not (isinstance(term, Applied) and _is_argument(term.amount)):
        return None
    cost = term.cost
    if isinstance(cost, Tabulated):
        many = cost.table.counts.max(initial=0) > MANY_PIECES
        if not (many and cost.table.is_convex().all()):
            return None
    return Part(cost, term.members, weight)


def _is_argument(term: Term) -> bool:
    return isinstance(term, Line) and not term.intercept.any() and bool((term.slope == 1).all())


def _is_free_at_zero(part: Part) -> bool:
    return not part.cost.value(part.members, np.zeros(len(part.members))).any()


def _has_few_pieces(term: Term) -> bool:
    """Whether they are finitely many, and known without a search."""
    return not any(
        isinstance(each, RoundedDown)
        or (isinstance(each, Applied) and not isinstance(each.cost, Tabulated))
        for each in term.walk()
    )
