"""Conditions and `if`, whether they are settled by the data or rest on variables.

A condition's value is 1 or 0: numbers, or expressions in the results of general constraints. Both
may mix in one frame. Each part is evaluated only for the rows that the data leave undecided, so
`t > 1 and stock[t - 1] > 0` never looks up `stock[0]`.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nrl.dsl.evaluate.expressions.constant_comparisons import compare
from nrl.dsl.evaluate.expressions.nonlinear_operations import Operations, negation, varies
from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.evaluate.frames.row_values import Coded, Linear, Value, as_value
from nrl.dsl.evaluate.sets.domains import SetEvaluator
from nrl.dsl.evaluate.state.context import Context
from nrl.dsl.syntax import ast
from nrl.models.arrays import Floats, Ints, Mask, concatenated, segment_any
from nrl.models.sparse import Expressions

Condition = Mask | Expressions


class _Disjuncts(NamedTuple):
    """For each of a frame's n rows, the conditions of which one is enough."""

    true: Mask  # (n,): where the data already make one of them hold
    owner: Ints  # (m,): the row of each condition on variables
    parts: Expressions  # (m,)


class _Branch(NamedTuple):
    """One result of an `if`, for the k rows that may take it."""

    rows: Ints  # (k,)
    condition: Expressions | None  # (k,); None where the data alone choose
    value: Value
    context: Context


class ConditionEvaluator(SetEvaluator):
    @abstractmethod
    def value(self, node: ast.Expression, frame: Frame) -> Value: ...

    def operations(self, node: ast.Node, frame: Frame) -> Operations:
        return Operations(self.context(node, frame))

    def condition(self, node: ast.Expression, frame: Frame) -> Condition:
        """Where it holds, which is where its value is not 0."""
        context = self.context(node, frame)
        value = context.as_numeric(self.value(node, frame))
        if not isinstance(value, Linear):
            return context.known(value) != 0
        if ast.is_condition(node):
            return value.compressed()
        found, operations, text = value.compressed(), Operations(context), node.span.snippet
        hint = f"compare it, as in `{text} > 0`, or declare the variable `binary`"
        context.refuse(~operations.only_binaries(found), f"`{text}` is not a condition", hint)
        return operations.nonzero(found)

    def requirement(self, node: ast.Expression, frame: Frame) -> Expressions:
        """Expressions that are 1 or more where the condition holds: `p or q` is `p + q`."""
        if (disjuncts := self._disjuncts(node, frame, negated=False)) is None:
            return _as_expressions(self.condition(node, frame))
        true, owner, parts = disjuncts
        open_ = np.flatnonzero(~true[owner])
        return parts.take(open_).summed(owner[open_], frame.size) + _as_expressions(true)

    def connective(self, node: ast.Expression, frame: Frame) -> Floats | Linear:
        """The value of `or`, `implies` and `any`; and by De Morgan's law of `and` and `all`."""
        negated = _is_conjunction(node)
        disjuncts = self._disjuncts(node, frame, negated)
        assert disjuncts is not None
        true, owner, parts = disjuncts
        found: Condition = true
        if len(owner):
            rows = np.flatnonzero(true)
            parts = Expressions.stacked([parts, Expressions.of(np.ones(len(rows)))])
            found = self.operations(node, frame).any_of(np.append(owner, rows), parts)
        return _as_number(_not(found) if negated else found)

    def negation(self, node: ast.Not, frame: Frame) -> Floats | Linear:
        return _as_number(_not(self.condition(node.operand, frame)))

    def _disjuncts(self, node: ast.Expression, frame: Frame, negated: bool) -> _Disjuncts | None:
        """The node, or else its negation, as a disjunction. None if it is none."""
        match node:
            case ast.Implies() | ast.Logic() if _is_conjunction(node) == negated:
                return self._in_turn(_alternatives(node), frame)
            case ast.Reduction() if node.function.name == ("all" if negated else "any"):
                inner = self.expand(node.domain, frame)
                body = self.condition(node.body, inner.frame)
                true, varying, parts = _split(_not(body) if negated else body)
                return _Disjuncts(
                    segment_any(inner.owner, true, frame.size), inner.owner[varying], parts
                )
        return None

    def _in_turn(self, operands: Sequence[tuple[ast.Expression, bool]], frame: Frame) -> _Disjuncts:
        """Each operand, negated if so marked, is guarded by the failure of those before it."""
        rows, part, owners, parts = np.arange(frame.size), frame, [], []
        for operand, negated in operands:
            found = self.condition(operand, part)
            found = _not(found) if negated else found
            true, varying, expressions = _split(found)
            owners.append(rows[varying])
            parts.append(expressions)
            rows, part = rows[~true], _where(part, _not(found))[1]
        true = np.ones(frame.size, dtype=bool)
        true[rows] = False
        return _Disjuncts(true, concatenated(owners, np.int64), Expressions.stacked(parts))

    def comparison(self, node: ast.Compare, frame: Frame) -> Floats | Linear:
        context = self.context(node, frame)
        sides = pairwise(self.value(operand, frame) for operand in node.operands)
        found: list[Condition] = []
        for operator, pair in zip(node.operators, sides, strict=True):
            if any(isinstance(side, Linear) for side in pair):
                left, right = (Linear.of(context.as_numeric(side)) for side in pair)
                found.append(Operations(context).comparison(left, operator.symbol, right))
            else:
                found.append(compare(pair[0], operator.symbol, pair[1], context))
        if not any(isinstance(each, Expressions) for each in found):
            return np.all(np.array(found), axis=0).astype(float)
        owner = np.tile(np.arange(frame.size), len(found))
        parts = Expressions.stacked([_as_expressions(each) for each in found])
        return as_value(Operations(context).all_of(owner, parts))

    def conditional(self, node: ast.Conditional, frame: Frame) -> Value:
        branches, rows, rest = [], np.arange(frame.size), frame
        for test, result in node.branches:
            found = self.condition(test, rest)
            taken, part = _where(rest, found)
            condition = found.take(taken) if isinstance(found, Expressions) else None
            value = self.value(result, part)
            branches.append(_Branch(rows[taken], condition, value, self.context(result, part)))
            left, rest = _where(rest, _not(found))
            rows = rows[left]
        value = self.value(node.otherwise, rest)
        branches.append(_Branch(rows, None, value, self.context(node.otherwise, rest)))
        if any(branch.condition is not None for branch in branches):
            return as_value(self._chosen(branches, self.operations(node, frame), frame.size))
        return self._merged_labels(branches, frame.size) or _merged_numbers(branches, frame.size)

    def _chosen(
        self, branches: Sequence[_Branch], operations: Operations, size: int
    ) -> Expressions:
        """From the last branch to the first, each overrides the later ones where it is taken."""
        conditions, results = [], []
        for rows, condition, value, context in branches:
            taken = Expressions.of(np.ones(len(rows))) if condition is None else condition
            conditions.append(taken.summed(rows, size))
            results.append(Linear.of(context.as_numeric(value)).compressed().summed(rows, size))
        numbers = [result.constants for result in results]
        if np.isfinite(numbers).all() and not any(varies(result).any() for result in results):
            return operations.first_that_holds(conditions[:-1], numbers)
        found = Expressions.of(np.zeros(size))
        for taken, result in zip(reversed(conditions), reversed(results), strict=True):
            found = operations.choice(taken, result, found)
        return found

    def _merged_labels(self, branches: Sequence[_Branch], size: int) -> Coded | None:
        """The branches' values as labels, if one of them is a string or a tuple."""
        kinds = {type(branch.value) for branch in branches}
        if Coded not in kinds or Linear in kinds:
            return None
        coded = [branch.context.as_codes(branch.value) for branch in branches]
        width, labels = max(map(len, coded)), self.environment.labels
        if width == 1 and not any(labels.is_string(columns[0]).any() for columns in coded):
            return None
        table = np.zeros((width, size), dtype=np.int64)
        for branch, columns in zip(branches, coded, strict=True):
            table[: len(columns), branch.rows] = columns
        return Coded(tuple(table))


def as_conditional(node: ast.Logic | ast.Implies) -> ast.Conditional:
    """The `if` that it means: `p or q` is `if p then 1 else if q then 1 else 0`."""
    negated = _is_conjunction(node)
    tests = (ast.Not(each.span, each) if fails else each for each, fails in _alternatives(node))
    settled, otherwise = (ast.Number(node.span, float(each)) for each in (not negated, negated))
    return ast.Conditional(node.span, tuple((test, settled) for test in tests), otherwise)


def _alternatives(node: ast.Logic | ast.Implies) -> list[tuple[ast.Expression, bool]]:
    """The operands of the `or` that it is, and whether each is negated. `and` negates the whole."""
    if isinstance(node, ast.Implies):
        return [(node.premise, True), (node.conclusion, False)]
    return [(operand, _is_conjunction(node)) for operand in node.operands]


def _is_conjunction(node: ast.Expression) -> bool:
    if isinstance(node, ast.Reduction):
        return node.function.name == "all"
    return isinstance(node, ast.Logic) and node.operators[0].symbol == "and"


def _as_number(condition: Condition) -> Floats | Linear:
    return as_value(condition) if isinstance(condition, Expressions) else condition.astype(float)


def _as_expressions(condition: Condition) -> Expressions:
    if isinstance(condition, Expressions):
        return condition
    return Expressions.of(condition.astype(float))


def _not(condition: Condition) -> Condition:
    return negation(condition) if isinstance(condition, Expressions) else ~condition


def _split(condition: Condition) -> tuple[Mask, Ints, Expressions]:
    """Where the data make it hold; and the rows where it rests on variables, with it for those."""
    if not isinstance(condition, Expressions):
        return condition, np.empty(0, np.int64), Expressions.of(np.empty(0))
    rows = np.flatnonzero(varies(condition))
    return ~varies(condition) & (condition.constants != 0), rows, condition.take(rows)


def _where(frame: Frame, condition: Condition) -> tuple[Ints, Frame]:
    """The rows in which the condition may hold, and their frame, which it guards."""
    if not isinstance(condition, Expressions):
        rows = np.flatnonzero(condition)
        return rows, frame.select(rows)
    rows = np.flatnonzero(varies(condition) | (condition.constants != 0))
    return rows, frame.guarded(rows, condition.take(rows))


def _merged_numbers(branches: Sequence[_Branch], size: int) -> Floats | Linear:
    """The branches' values put back in the order of the frame's `size` rows."""
    linear, constants = [], np.zeros(size)
    for rows, _, value, context in branches:
        numeric = context.as_numeric(value)
        if isinstance(numeric, Linear):
            linear.append(Linear(rows[numeric.rows], numeric.columns, numeric.values, constants))
        constants[rows] = Linear.of(numeric).constants
    return Linear.total(linear, constants) if linear else constants
