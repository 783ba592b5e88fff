"""Evaluates the formula of a cost of one argument into a term: a function for each row."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from nrl.dsl.evaluate.expressions.conditions import as_conditional
from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.expressions.joint_costs import JointFormula
from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.evaluate.state.environment import Costs, JointCosts
from nrl.dsl.syntax import ast
from nrl.grammar.words import BUILT_INS
from nrl.models.arrays import Floats, Ints, Mask, concatenated, indptr_of
from nrl.models.costs import terms
from nrl.models.costs.chains import require_few_uses
from nrl.models.costs.jumping_terms import Applied, Choice, SignTest, TermOperators
from nrl.models.costs.terms import (
    MAXIMUM,
    PRODUCT,
    SUM,
    Gathered,
    Line,
    Term,
    TooManyKnotsError,
    Window,
    combine,
)
from nrl.models.errors import NrlError
from nrl.models.general.operators import EXTREMES, ROUNDINGS
from nrl.models.ir.cost import Cost

_CURVE = "fit lines to it: `cost f(x) = curve(...) up to ... within ...`"
_FORBID = (
    "to forbid amounts, end the cost with `from`, `up to` or `min order`, or state a `constraint` "
    "such as `x <= 3 or x >= 10`"
)

# The cost that a kind stands for over a frame, given the cost's member of each row.
KindMaker = Callable[[ast.Kind, Frame, Ints], Cost]


@dataclass(frozen=True, eq=False)
class FormulaBuilder:
    """Builds terms over one frame. What does not rest on the argument is left to the evaluator."""

    evaluator: Evaluator
    frame: Frame
    arguments: Mapping[str, Term]  # what the names of arguments stand for
    members: Ints  # (frame.size,): the member of the cost that each row belongs to
    make_kind: KindMaker
    inlinings: Counter[str] = field(default_factory=Counter)  # by cost, in the whole formula

    def term(self, node: ast.Expression, may_be_infinite: bool = False) -> Term:
        if not self._varies(node):
            values = self.evaluator.number(node, self.frame)
            if not may_be_infinite:
                self._refuse(node, np.isinf(values), "a cost cannot be infinite", _FORBID)
            return Line.constant(values)
        match node:
            case ast.Name():
                return self.arguments[node.name]
            case ast.Kind():
                cost, size = self.make_kind(node, self.frame, self.members), self.frame.size
                return Applied(cost, np.arange(size), Line.argument(size), node.span)
            case ast.Negative():
                return self._minus(self.term(node.operand))
            case ast.Sum():
                steps = ((operator.symbol, self.term(operand)) for operator, operand in node.steps)
                rest = [self._minus(term) if symbol == "-" else term for symbol, term in steps]
                return combine(SUM, [self.term(node.operands[0]), *rest])
            case ast.Product():
                return self._product(node)
            case ast.Call():
                return self._call(node)
            case ast.Reduction():
                return self._reduction(node)
            case ast.Conditional():
                return self._conditional(node)
            case ast.Compare():
                return self._comparison(node)
            case ast.Logic() | ast.Implies():
                return self._conditional(as_conditional(node))
            case ast.Not():
                return SignTest(self.term(node.operand, may_be_infinite=True), "==")
        raise self._not_straight(node)

    def thresholds(self, node: ast.Expression, window: Window) -> tuple[Ints, Floats]:
        """(row, x) where a comparison of straight parts changes, in a curved formula."""
        owners, amounts = [], []
        # A comparison inside a reduction may name indices that this frame lacks.
        known = {*self.frame.names, *self.evaluator.environment.names, *self.arguments, *BUILT_INS}
        for part in ast.walk(node) if (window.lower <= window.upper).all() else ():
            if isinstance(part, ast.Compare) and self._varies(part) and part.mentions <= known:
                with suppress(NrlError, TooManyKnotsError):
                    traced = self.term(part).trace(window).simplified()
                    owners.append(traced.owner)
                    amounts.append(traced.x)
        return concatenated(owners, np.int64), concatenated(amounts)

    def _varies(self, node: ast.Expression) -> bool:
        if not node.mentions.isdisjoint(self.arguments):
            return True
        return any(isinstance(part, ast.Kind) for part in ast.walk(node))

    def _on(self, rows: Ints, frame: Frame) -> FormulaBuilder:
        """Over a frame whose row j extends row rows[j] of this one."""
        arguments = {name: _taken(term, rows) for name, term in self.arguments.items()}
        return replace(self, frame=frame, arguments=arguments, members=self.members[rows])

    def _minus(self, term: Term) -> Term:
        return terms.negative(term, self.frame.size)

    def _product(self, node: ast.Product) -> Term:
        # The constant factors in front are the evaluator's, whatever their operators.
        count = max(1, next(at for at, each in enumerate(node.operands) if self._varies(each)))
        front = replace(node, operands=node.operands[:count], operators=node.operators[: count - 1])
        found = self.term(front if count > 1 else node.operands[0])
        for operator, operand in list(node.steps)[count - 1 :]:
            if operator.symbol == "*":
                factor = self.term(operand)
            elif not self._varies(operand):
                divisor = self.evaluator.context(operand, self.frame).divisor(
                    self.evaluator.number(operand, self.frame), is_literal=not operand.mentions
                )
                if operator.symbol == "mod":
                    self._refuse(operand, np.isinf(divisor), "this is infinite", "make it finite")
                    span = node.operands[0].span.to(operand.span)
                    found = TermOperators(self.frame.size, span).remainder(found, divisor)
                    continue
                factor = Line.constant(1 / divisor)
            else:
                raise self._not_straight(operand)
            if not (found.is_level or factor.is_level):
                fault = "both of these factors change with the cost's argument"
                raise NrlError(fault, node.operands[0].span.to(operand.span), _CURVE)
            found = combine(PRODUCT, [found, factor])
        return found

    def _call(self, node: ast.Call) -> Term:
        name, indices = ast.split_reference(node.callee)
        entity = self.evaluator.environment.names.get(name.name)
        if isinstance(entity, Costs | JointCosts) and not any(map(self._varies, indices)):
            members = self.evaluator.positions(node.callee, entity, self.frame)
            amounts = [self.term(argument) for argument in node.arguments]
            if isinstance(entity, Costs):
                return Applied(entity.cost, members, amounts[0], node.span)
            return self._inlined(node, entity, members, amounts)
        if name.name == "erlang_b":
            hint = (
                f"declare `cost lost = blocking({node.arguments[1].span.snippet})`, and apply that"
            )
            raise NrlError(
                "a cost's formula cannot apply `erlang_b` to its amount", node.span, hint
            )
        if name.name not in EXTREMES + ROUNDINGS:
            raise self._not_straight(node)
        return self._function(name.name, node)

    def _function(self, name: str, node: ast.Call) -> Term:
        operands, digits = node.arguments, np.zeros(self.frame.size)
        if name == "round" and len(operands) > 1:
            operands, places = operands[:1], operands[1]
            digits = self.evaluator.number(places, self.frame)
            self._refuse(places, np.isinf(10 ** np.abs(digits)), "too many digits", "give fewer")
        amounts = [self.term(each, may_be_infinite=name in ("min", "max")) for each in operands]
        for operand, amount in zip(operands, amounts, strict=True):
            if isinstance(amount, Line):
                wins = amount.intercept == (-np.inf if name == "min" else np.inf)
                self._refuse(operand, wins, "a cost cannot be infinite", _FORBID)
        return TermOperators(self.frame.size, node.span).apply(name, amounts, digits)

    def _inlined(
        self, node: ast.Call, entity: JointCosts, members: Ints, amounts: Sequence[Term]
    ) -> Term:
        if not isinstance(cost := entity.cost, JointFormula):
            fault = "a formula of one argument cannot apply a `mimm` of several"
            hint = "make this cost a `mimm` too: put its formula in `mimm { minimize price: ... }`"
            raise NrlError(fault, node.span, hint)
        limits = self.evaluator.environment.limits
        require_few_uses(cost.name, self.inlinings[cost.name], limits, node.span)
        self.inlinings[cost.name] += 1
        arguments = dict(zip(cost.parameters, amounts, strict=True))
        return replace(self, frame=cost.frame.extend(members), arguments=arguments).term(cost.body)

    def _reduction(self, node: ast.Reduction) -> Term:
        name = node.function.name
        if name == "prod" or not node.domain.mentions.isdisjoint(self.arguments):
            raise self._not_straight(node)
        expansion = self.evaluator.reduced_rows(node, self.frame)
        inner = self._on(expansion.owner, expansion.frame)
        body = inner._truth(node.body) if name in ("any", "all") else inner.term(node.body)
        counts = np.bincount(expansion.owner, minlength=self.frame.size)
        indptr, size = indptr_of(counts[counts > 0]), int(np.sum(counts > 0))
        if name in ("min", "all"):
            found = terms.negative(terms.OverSet(MAXIMUM, inner._minus(body), indptr), size)
        else:
            found = terms.OverSet(SUM if name == "sum" else MAXIMUM, body, indptr)
        of_nothing = np.full(self.frame.size - size, 1.0 if name == "all" else 0.0)
        return _merged(counts > 0, found, Line.constant(of_nothing))

    def _comparison(self, node: ast.Compare) -> Term:
        sides = pairwise([self.term(operand, may_be_infinite=True) for operand in node.operands])
        tests = [
            SignTest(combine(SUM, [left, self._minus(right)]), operator.symbol)
            for operator, (left, right) in zip(node.operators, sides, strict=True)
        ]
        return combine(PRODUCT, tests)

    def _truth(self, node: ast.Expression) -> Term:
        """1 where the expression is not 0."""
        term = self.term(node, may_be_infinite=True)
        return term if ast.is_condition(node) else SignTest(term, "!=")

    def _conditional(self, node: ast.Conditional, first: int = 0) -> Term:
        """From its `first` branch on. One that the data rule out for a row is not evaluated."""
        if first == len(node.branches):
            return self.term(node.otherwise)
        test, result = node.branches[first]
        if self._varies(test):
            return Choice(self._truth(test), self.term(result), self._conditional(node, first + 1))
        holds = self.evaluator.truth(test, self.frame)
        if holds.all() or not holds.any():
            return self.term(result) if holds.all() else self._conditional(node, first + 1)
        taken, left = np.flatnonzero(holds), np.flatnonzero(~holds)
        then, rest = (self._on(rows, self.frame.select(rows)) for rows in (taken, left))
        return _merged(holds, then.term(result), rest._conditional(node, first + 1))

    def _refuse(self, node: ast.Expression, bad: Mask, fault: str, hint: str) -> None:
        self.evaluator.context(node, self.frame).refuse(bad, fault, hint)

    def _not_straight(self, node: ast.Expression) -> NrlError:
        return NrlError("this is not made of straight pieces", node.span, _CURVE)


def _taken(term: Term, rows: Ints) -> Term:
    if isinstance(term, Line):
        return Line(term.intercept[rows], term.slope[rows])
    return Gathered((term,), np.zeros(len(rows), dtype=np.int64), rows)


def _merged(first: Mask, then: Term, otherwise: Term) -> Term:
    """The rows of `then` in turn where `first` holds, and those of `otherwise` elsewhere."""
    if first.all():
        return then
    row = np.where(first, np.cumsum(first), np.cumsum(~first)) - 1
    return Gathered((then, otherwise), np.where(first, 0, 1), row)
