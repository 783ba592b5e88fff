"""Expressions, evaluated for all rows of a frame at once. No loop here runs per row or per term."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from nrl.dsl.check.dispatch import by_node_type
from nrl.dsl.check.functions import FUNCTIONS
from nrl.dsl.evaluate.expressions import traffic
from nrl.dsl.evaluate.expressions.conditions import ConditionEvaluator
from nrl.dsl.evaluate.expressions.constant_amounts import cost_values, is_noisy, kind_name
from nrl.dsl.evaluate.expressions.date_parts import date_part
from nrl.dsl.evaluate.expressions.integer_products import multiplied
from nrl.dsl.evaluate.expressions.joint_costs import apply_joint, defined_values
from nrl.dsl.evaluate.expressions.linked_products import reciprocal, with_parameters_outside
from nrl.dsl.evaluate.expressions.nonlinear_operations import Operations, varies
from nrl.dsl.evaluate.frames.domain_rows import Expansion
from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.evaluate.frames.relations import Columns
from nrl.dsl.evaluate.frames.row_values import Coded, Linear, Value, as_value
from nrl.dsl.evaluate.sets.set_order import order_function
from nrl.dsl.evaluate.state.context import Context
from nrl.dsl.evaluate.state.environment import Costs, JointCosts, Keyed, Losses
from nrl.dsl.syntax import ast
from nrl.grammar.words import DATE_PARTS, ORDER_FUNCTIONS, SIZE
from nrl.models.arrays import (
    Floats,
    Ints,
    Mask,
    broadcast,
    segment_max,
    segment_min,
    segment_sum,
)
from nrl.models.general.operators import ROUNDINGS, Numbers

_ARITHMETIC: dict[str, Callable[[Floats, Floats], Floats]] = {
    "*": np.multiply,
    "/": np.divide,
    "mod": Numbers().remainder,
}


class Evaluator(ConditionEvaluator):
    """Evaluates an expression over a frame, to one value for each of its rows.

    Every array returned is (frame.size,). Callers turn NumPy's warnings off, since each result is
    tested here instead.
    """

    def number(self, node: ast.Expression, frame: Frame) -> Floats:
        """The value of an expression that the checker has found free of variables."""
        value = self.numeric(node, frame)
        assert not isinstance(value, Linear)
        return value

    def linear(self, node: ast.Expression, frame: Frame) -> Linear:
        """The value as affine expressions, even if it has no variables."""
        return Linear.of(self.numeric(node, frame))

    def numeric(self, node: ast.Expression, frame: Frame) -> Floats | Linear:
        """The value as numbers if it has no variables, or else as affine expressions."""
        return self.context(node, frame).as_numeric(self.value(node, frame))

    def truth(self, node: ast.Expression, frame: Frame) -> Mask:
        """The rows in which a condition holds, which is where its value is not 0."""
        return self.context(node, frame).known(self.number(node, frame)) != 0

    def codes(self, nodes: Sequence[ast.Expression], frame: Frame) -> Columns:
        """The label codes of the tuple that these expressions make, with inner tuples flattened."""
        parts = (self.context(node, frame).as_codes(self.value(node, frame)) for node in nodes)
        return tuple(column for columns in parts for column in columns)

    def positions(self, node: ast.Name | ast.Subscript, entity: Keyed, frame: Frame) -> Ints:
        """Each row's position among the entity's members, or -1 where a default serves."""
        name, indices = ast.split_reference(node)
        if not indices and entity.members.size:
            return np.zeros(frame.size, dtype=np.int64)
        if (known := frame.positions(entity.members, ast.plain_names(indices))) is not None:
            return known
        key = self.codes(indices, frame)
        found = entity.members.find(key, frame.size)
        if (missing := found < 0).any():
            unknown = [column[missing] for column in key]
            known_as = self.environment.similar_labels.matched(
                entity.members.columns, unknown, node.span
            )
            if any(new is not old for new, old in zip(known_as, unknown, strict=True)):
                found[missing] = entity.members.find(known_as, len(known_as[0]))
                missing = found < 0
            if missing.any() and not entity.serves_any_key:
                raise self.context(node, frame).missing_key(missing, name.name, entity, key)
        return found

    @by_node_type
    def value(self, node: ast.Expression, frame: Frame) -> Value:
        raise ast.unknown_node(node)

    @value.register
    def _number(self, node: ast.Number, frame: Frame) -> Value:
        return broadcast(node.value, frame.size)

    @value.register
    def _string(self, node: ast.String, frame: Frame) -> Value:
        code = self.environment.labels.code(node.value)
        self.environment.similar_labels.meet(node.span)
        return Coded((np.full(frame.size, code),))

    @value.register
    def _star(self, node: ast.Star, frame: Frame) -> Value:
        return frame[ast.STAR]

    @value.register
    def _tuple(self, node: ast.Tuple, frame: Frame) -> Value:
        return Coded(self.codes(node.items, frame))

    @value.register
    def _reference(self, node: ast.Name | ast.Subscript, frame: Frame) -> Value:
        name = ast.split_reference(node)[0].name
        if name in frame.names and isinstance(node, ast.Name):
            return frame[name]
        entity = self.environment.names[name]
        assert isinstance(entity, Keyed)
        return self.environment.read(entity, self.positions(node, entity, frame))

    @value.register
    def _call(self, node: ast.Call, frame: Frame) -> Value:
        name = ast.split_reference(node.callee)[0].name
        if isinstance(entity := self.environment.names.get(name), Costs):
            return self._apply(node, entity, frame)
        if isinstance(entity, JointCosts):
            members = self.positions(node.callee, entity, frame)
            amounts = [self.numeric(argument, frame) for argument in node.arguments]
            context = self.context(node, frame)
            environment = replace(self.environment, noisy_arguments=is_noisy(node, context))
            return apply_joint(
                entity.cost, members, amounts, Context(environment, node.span, frame)
            )
        if isinstance(entity, Losses):
            pairs = self.positions(node.callee, entity, frame)
            return traffic.loss(node, entity.hierarchy, pairs, frame, self)
        if name in ORDER_FUNCTIONS:
            return order_function(name, node, frame, self)
        if name in DATE_PARTS:
            return date_part(name, self.codes(node.arguments, frame)[0], self.context(node, frame))
        if name == SIZE:
            return self.sizes(node.arguments[0], frame)
        values = [self.numeric(argument, frame) for argument in node.arguments]
        arguments = [value for value in values if not isinstance(value, Linear)]
        if len(arguments) < len(values):
            return self._of_variables(node, name, [Linear.of(each) for each in values], frame)
        function = FUNCTIONS[name]
        return self.context(node, frame).defined(
            function.compute(*arguments),
            arguments,
            lambda *shown: f"{name}({', '.join(shown)})",
            function.domain,
        )

    def _of_variables(
        self, node: ast.Call, name: str, arguments: Sequence[Linear], frame: Frame
    ) -> Value:
        """One of the functions that take variables, which are the piecewise linear ones."""
        if name == "erlang_b":
            return traffic.applied_blocking(node, arguments[0], frame, self)
        context, digits = self.context(node, frame), np.zeros(frame.size)
        if name == "round":
            digits = arguments[1].constants if len(arguments) > 1 else digits
            context.require_finite(arguments[0].combined(np.multiply, 10**digits))
        operations = Operations(context, self._divisor(node, frame) if name in ROUNDINGS else 1.0)
        return as_value(operations.apply(name, [each.compressed() for each in arguments], digits))

    def _divisor(self, call: ast.Call, frame: Frame) -> Floats | float:
        """The `d` of `floor(amount / d)`, or 1. The quotient's digits may be too few to show it."""
        quotient = call.arguments[0]
        if isinstance(quotient, ast.Product) and quotient.operators[-1].symbol == "/":
            divisor = self.numeric(quotient.operands[-1], frame)
            return 1.0 if isinstance(divisor, Linear) else divisor
        return 1.0

    def _apply(self, node: ast.Call, entity: Costs, frame: Frame) -> Value:
        """A cost at an argument: its numbers for a constant, or else columns that stand for it."""
        members = self.positions(node.callee, entity, frame)
        argument = self.numeric(node.arguments[0], frame)
        if not isinstance(argument, Linear):
            context = self.context(node, frame)
            values = cost_values(node, entity, members, argument, context)
            outside = np.isinf(values) & ~np.isnan(argument)
            # In a branch that variables choose, an amount outside the domain rules the branch out.
            if not (
                outside.any() and any(varies(guard)[outside].all() for guard in frame.guards())
            ):
                return defined_values(entity.cost, members, argument, values, context)
        linear = Linear.of(argument)
        self.context(node.arguments[0], frame).require_finite(linear)
        operations = self.operations(node, frame)
        return as_value(operations.applied_cost(entity.cost, members, linear.compressed()))

    @value.register
    def _kind(self, node: ast.Kind, frame: Frame) -> Value:
        """A kind that stands in a cost's formula, at a constant amount."""
        if not frame.size:  # a branch that the data rule out has no kinds
            return np.empty(0)
        entity = self.environment.names[kind_name(node)]
        assert isinstance(entity, Costs)
        *indices, amount = (ast.Name(node.span, name) for name in entity.places)
        members = entity.members.find(self.codes(indices, frame), frame.size)
        return entity.cost.value(members, self.number(amount, frame))

    @value.register
    def _negative(self, node: ast.Negative, frame: Frame) -> Value:
        return -self.numeric(node.operand, frame)

    @value.register
    def _sum(self, node: ast.Sum, frame: Frame) -> Value:
        context, linear, total = self.context(node, frame), [], np.zeros(frame.size)
        symbols = ["+", *(operator.symbol for operator in node.operators)]
        for symbol, operand in zip(symbols, node.operands, strict=True):
            term = self.numeric(operand, frame)
            if isinstance(term, Linear):
                linear.append(-term if symbol == "-" else term)
                term = term.constants
            result = total - term if symbol == "-" else total + term
            total = context.defined(result, (total, term), f"{{}} {symbol} {{}}".format)
        terms = sum(len(part.rows) for part in linear)
        self.environment.limits.require("nonzeros", terms, "this has {amount} terms", node.span)
        return Linear.total(linear, total) if linear else total

    @value.register
    def _product(self, node: ast.Product, frame: Frame) -> Value:
        context, left = self.context(node, frame), self.numeric(node.operands[0], frame)
        for operator, operand in node.steps:
            right, symbol = self.numeric(operand, frame), operator.symbol
            if isinstance(right, Linear) and symbol == "/":  # by linked parameters
                inverse = reciprocal(right.compressed(), self.context(operand, frame))
                right, symbol = as_value(inverse), "*"
            operation = _ARITHMETIC[symbol]
            if isinstance(right, Linear) and isinstance(left, Linear):
                part = Context(self.environment, node.operands[0].span.to(operand.span), frame)
                for factor in (left, right):
                    part.require_finite(factor)
                factors = left.compressed(), right.compressed()
                left = as_value(with_parameters_outside(*factors, part, multiplied))
                continue
            if isinstance(right, Linear):
                left, right = right, left
            assert not isinstance(right, Linear)
            if symbol != "*":
                right = self.context(operand, frame).divisor(right, is_literal=not operand.mentions)
            if isinstance(left, Linear) and symbol == "mod":
                part = Context(self.environment, node.operands[0].span.to(operand.span), frame)
                part.require_finite(left.combined(np.multiply, right))
                left = as_value(Operations(part, right).remainder(left.compressed(), right))
            elif isinstance(left, Linear):
                left = left.combined(operation, right)
                context.require_finite(left, may_be_bound=True)
            else:
                spell = f"{{}} {symbol} {{}}".format
                left = context.defined(operation(left, right), (left, right), spell)
        return left

    @value.register
    def _power(self, node: ast.Power, frame: Frame) -> Value:
        base, exponent = self.number(node.base, frame), self.number(node.exponent, frame)
        result = base**exponent
        if (exponent < 0).any():
            result[(base == 0) & (exponent < 0)] = np.nan
        return self.context(node, frame).defined(result, (base, exponent), "({}) ^ {}".format)

    def reduced_rows(self, node: ast.Reduction, frame: Frame) -> Expansion:
        """The rows that a reduction runs over. A `min` or `max` needs one under each outer row."""
        inner = self.expand(node.domain, frame)
        if (name := node.function.name) in ("min", "max"):
            empty = np.bincount(inner.owner, minlength=frame.size) == 0
            hint = "guard it with `if`, or give its domain a member"
            self.context(node, frame).refuse(empty, f"`{name}` of nothing is undefined", hint)
        return inner

    @value.register
    def _reduction(self, node: ast.Reduction, frame: Frame) -> Value:
        name, size = node.function.name, frame.size
        if name in ("any", "all"):
            return self.connective(node, frame)
        inner = self.reduced_rows(node, frame)
        body = self.numeric(node.body, inner.frame)
        if name in ("min", "max"):
            if isinstance(body, Linear):
                maximum, amounts = self.operations(node, frame).maximum, body.compressed()
                if name == "min":
                    return as_value(-maximum(inner.owner, -amounts))
                return as_value(maximum(inner.owner, amounts))
            return (segment_min if name == "min" else segment_max)(inner.owner, body, size)
        if isinstance(body, Linear):
            return body.summed(inner.owner, size)
        if name == "sum":
            result = segment_sum(inner.owner, body, size)
        else:
            result = np.ones(size)
            np.multiply.at(result, inner.owner, body)
        if np.isfinite(result).all():
            return result
        largest = segment_max(inner.owner, np.abs(body), size)
        return self.context(node, frame).defined(result, [largest], lambda _: f"this `{name}`")

    @value.register
    def _membership(self, node: ast.Membership, frame: Frame) -> Value:
        found = self.contains(node, frame)
        return (~found if node.negated else found).astype(float)

    value.register(ast.Compare, ConditionEvaluator.comparison)
    value.register(ast.Conditional, ConditionEvaluator.conditional)
    value.register(ast.Logic | ast.Implies, ConditionEvaluator.connective)
    value.register(ast.Not, ConditionEvaluator.negation)
