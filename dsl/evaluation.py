"""Expressions, evaluated for all rows of a frame at once. No loop here runs per row or per term."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import singledispatchmethod

import numpy as np

from nrl.dsl import syntax
from nrl.dsl.domains import SetEvaluator
from nrl.dsl.environment import Constants, Costs, Keyed
from nrl.dsl.frames import Frame
from nrl.dsl.functions import FUNCTIONS, SIZE, nearly_equal
from nrl.dsl.relations import Columns
from nrl.dsl.values import Coded, Linear, Value
from nrl.models.arrays import Floats, Ints, Mask, filled, greatest, least, some, totals
from nrl.models.errors import NrlError, Span, did_you_mean
from nrl.models.labels import show_label, show_member, show_number

_ARITHMETIC: dict[str, np.ufunc] = {"*": np.multiply, "/": np.divide, "mod": np.mod}


class NeedsSolutionError(NrlError):
    """A report's labels or branches rest on a value that is not known."""


class Evaluator(SetEvaluator):
    """Callers run it with NumPy's warnings off: each result is tested instead."""

    def number(self, node: syntax.Expression, frame: Frame) -> Floats:
        value = self.numeric(node, frame)
        assert not isinstance(value, Linear)
        return value

    def linear(self, node: syntax.Expression, frame: Frame) -> Linear:
        return Linear.of(self.numeric(node, frame))

    def numeric(self, node: syntax.Expression, frame: Frame) -> Floats | Linear:
        return self.as_numeric(self.value(node, frame), node.span, frame)

    def truth(self, node: syntax.Expression, frame: Frame) -> Mask:
        return self._known(self.number(node, frame), node.span) != 0

    def codes(self, nodes: Sequence[syntax.Expression], frame: Frame) -> Columns:
        return tuple(
            c for node in nodes for c in self._as_codes(self.value(node, frame), node.span)
        )

    def as_numeric(self, value: Value, span: Span, frame: Frame) -> Floats | Linear:
        return self.as_number(value, span, frame) if isinstance(value, Coded) else value

    def as_number(self, value: Coded, span: Span, frame: Frame) -> Floats:
        labels, codes = self.environment.labels, value.columns[0]
        numbers = labels.numbers(codes)
        if np.isnan(numbers).any():
            row = int(np.argmax(np.isnan(numbers)))
            fault = f"the label {show_label(labels.label(codes[row]))} is not a number"
            raise self.environment.fault(
                fault, span, "use it in a subscript, or compare it with `==`", frame, row
            )
        return numbers

    def _as_codes(self, value: Value, span: Span) -> Columns:
        if isinstance(value, Coded):
            return value.columns
        assert not isinstance(value, Linear)
        return (self.environment.labels.encode_numbers(self._known(value, span)),)

    def _known(self, numbers: Floats, span: Span) -> Floats:
        if self.environment.point is not None and np.isnan(numbers).any():
            raise NeedsSolutionError(
                "this rests on a value that is undefined", span, "guard it with `if`"
            )
        return numbers

    def _defined(
        self,
        result: Floats,
        operands: Sequence[Floats],
        show: Callable[..., str],
        span: Span,
        frame: Frame,
    ) -> Floats:
        """The result, unless it is undefined or has overflowed. `show` spells the operation."""
        if np.isfinite(result).all():
            return result
        finite = np.all([np.isfinite(operand) for operand in operands], axis=0)
        known = ~np.any([np.isnan(operand) for operand in operands], axis=0)
        bad = (np.isnan(result) & known) | (np.isinf(result) & finite)
        if bad.any():
            row = int(np.argmax(bad))
            operation = show(*(show_number(operand[row]) for operand in operands))
            fault = f"{operation} is {'undefined' if np.isnan(result[row]) else 'too large'}"
            self._undefined(
                self.environment.fault(
                    fault, span, "keep it from that value, with `if` or in the data", frame, row
                )
            )
        return np.where(bad, np.nan, result)

    def _undefined(self, error: NrlError) -> None:
        if self.environment.undefined is None:
            raise error
        self.environment.undefined.append(error)

    def positions(self, node: syntax.Name | syntax.Subscript, entity: Keyed, frame: Frame) -> Ints:
        """Where each row's subscripts stand among the entity's keys; -1 where a default serves."""
        name, indices = syntax.split_reference(node)
        if not indices and entity.members.size:
            return np.zeros(frame.size, dtype=np.int64)
        if (known := frame.positions(entity.members, syntax.plain_names(indices))) is not None:
            return known
        key = self.codes(indices, frame)
        found = entity.members.find(key, frame.size)
        if (missing := found < 0).any():
            self.environment.twins.refuse(
                entity.members.columns, [c[missing] for c in key], node.span
            )
            if not entity.serves_any_key:
                raise self._missing(
                    name.name, entity, key, node.span, frame, int(np.argmax(missing))
                )
        return found

    def _missing(
        self, name: str, entity: Keyed, key: Columns, span: Span, frame: Frame, row: int
    ) -> NrlError:
        labels = self.environment.labels
        wanted = [labels.label(column[row]) for column in key]
        hint = f"keep to the keys of `{name}` (line {entity.span.line}) with `if`"
        if isinstance(entity, Constants):
            hint += ", or give its column a `default`"
        for label, column, known in zip(wanted, key, entity.members.columns, strict=False):
            if column[row] not in known:
                spellings = {show_label(each) for each in labels.decode(np.unique(known)[:5000])}
                hint = (
                    isinstance(label, str) and did_you_mean(show_label(label), spellings)
                ) or hint
        return self.environment.fault(
            f"there is no {show_member(name, wanted)}", span, hint, frame, row
        )

    @singledispatchmethod
    def value(self, node: syntax.Expression, frame: Frame) -> Value:
        assert isinstance(node, syntax.Number)
        return filled(node.value, frame.size)

    @value.register
    def _string(self, node: syntax.String, frame: Frame) -> Value:
        code = self.environment.labels.code(node.value)
        self.environment.twins.meet(node.span)
        return Coded((np.full(frame.size, code),))

    @value.register
    def _tuple(self, node: syntax.Tuple, frame: Frame) -> Value:
        return Coded(self.codes(node.items, frame))

    @value.register
    def _reference(self, node: syntax.Name | syntax.Subscript, frame: Frame) -> Value:
        name = syntax.split_reference(node)[0].name
        if name in frame.names:
            return frame[name]
        entity = self.environment.names[name]
        assert isinstance(entity, Keyed)
        return self.environment.read(entity, self.positions(node, entity, frame))

    @value.register
    def _call(self, node: syntax.Call, frame: Frame) -> Value:
        name = syntax.split_reference(node.callee)[0].name
        if isinstance(entity := self.environment.names.get(name), Costs):
            return self._apply(node, entity, frame)
        if name == SIZE:
            return self.sizes(node.arguments[0], frame)
        arguments = [self.number(argument, frame) for argument in node.arguments]
        result = FUNCTIONS[name].compute(*arguments)
        return self._defined(
            result, arguments, lambda *x: f"{name}({', '.join(x)})", node.span, frame
        )

    def _apply(self, node: syntax.Call, entity: Costs, frame: Frame) -> Value:
        members = self.positions(node.callee, entity, frame)
        argument = self.numeric(node.arguments[0], frame)
        if isinstance(argument, Linear):
            self.require_finite(argument, node.arguments[0].span, frame)
            assert self.environment.apply
            return self.environment.apply(entity.cost, members, argument, node.span)
        values = entity.cost.value(members, argument)
        if (outside := np.isinf(values) & ~np.isnan(argument)).any():
            row = int(np.argmax(outside))
            self._undefined(entity.cost.outside(members[row], argument[row], node.span))
        return np.where(np.isinf(values), np.nan, values)

    def require_finite(
        self, linear: Linear, span: Span, frame: Frame, constants: bool = True
    ) -> None:
        bad = ~np.isfinite(linear.constants) if constants else np.isnan(linear.constants)
        if not np.isfinite(linear.values).all():
            bad |= some(linear.rows, ~np.isfinite(linear.values), frame.size)
        hint = "`inf` can only be a bound, or stand alone on one side of an inequality"
        self.environment.refuse(bad, "a number in this is not finite", span, hint, frame)

    @value.register
    def _negative(self, node: syntax.Negative, frame: Frame) -> Value:
        return -self.numeric(node.operand, frame)

    @value.register
    def _sum(self, node: syntax.Sum, frame: Frame) -> Value:
        linear, total = [], np.zeros(frame.size)
        for symbol, operand in zip(
            ["+", *(o.symbol for o in node.operators)], node.operands, strict=True
        ):
            term = self.numeric(operand, frame)
            term = -term if symbol == "-" else term
            if isinstance(term, Linear):
                linear.append(term)
                term = term.constants
            total = self._defined(total + term, (total, term), "{} + {}".format, node.span, frame)
        terms = sum(len(part.rows) for part in linear)
        self.environment.limits.require("nonzeros", terms, "this has {amount} terms", node.span)
        return Linear.total(linear, total) if linear else total

    @value.register
    def _product(self, node: syntax.Product, frame: Frame) -> Value:
        left = self.numeric(node.operands[0], frame)
        for operator, operand in node.steps:
            right, operation = self.numeric(operand, frame), _ARITHMETIC[operator.symbol]
            if isinstance(right, Linear):
                left, right = right, left
            assert not isinstance(right, Linear)
            if operator.symbol != "*" and not right.all():
                hint = f"guard it, as in `if {operand.span.text[:40]} != 0 then ... else 0`"
                row = int(np.argmax(right == 0))
                self._undefined(
                    self.environment.fault("division by zero", operand.span, hint, frame, row)
                )
                right = np.where(right == 0, np.nan, right)
            if isinstance(left, Linear):
                left = left.combined(operation, right)
                self.require_finite(left, node.span, frame, constants=False)
            else:
                show = f"{{}} {operator.symbol} {{}}".format
                left = self._defined(operation(left, right), (left, right), show, node.span, frame)
        return left

    @value.register
    def _power(self, node: syntax.Power, frame: Frame) -> Value:
        base, exponent = self.number(node.base, frame), self.number(node.exponent, frame)
        result = base**exponent
        if (exponent < 0).any():
            result[(base == 0) & (exponent < 0)] = np.nan
        return self._defined(result, (base, exponent), "({}) ^ {}".format, node.span, frame)

    @value.register
    def _reduction(self, node: syntax.Reduction, frame: Frame) -> Value:
        inner, name, size = self.expand(node.domain, frame), node.function.name, frame.size
        if name in ("any", "all"):
            deciding = some(
                inner.owner, self.truth(node.body, inner.frame) == (name == "any"), size
            )
            return (deciding == (name == "any")).astype(float)
        body = self.numeric(node.body, inner.frame)
        if isinstance(body, Linear):
            return body.summed(inner.owner, size)
        if name == "sum":
            result = totals(inner.owner, body, size)
        elif name == "prod":
            result = np.ones(size)
            np.multiply.at(result, inner.owner, body)
        else:
            empty = np.bincount(inner.owner, minlength=size) == 0
            hint = "guard it with `if`, or give its domain a member"
            self.environment.refuse(
                empty, f"`{name}` of nothing is undefined", node.span, hint, frame
            )
            return (least if name == "min" else greatest)(inner.owner, body, size)
        if np.isfinite(result).all():
            return result
        largest = greatest(inner.owner, np.abs(body), size)
        return self._defined(result, [largest], lambda _: f"this `{name}`", node.span, frame)

    @value.register
    def _conditional(self, node: syntax.Conditional, frame: Frame) -> Value:
        parts = [
            (rows, self.value(result, part), result.span, part)
            for rows, result, part in self.branches(node, frame)
        ]
        values = [value for _, value, _, _ in parts]
        if any(isinstance(v, Coded) for v in values) and not any(
            isinstance(v, Linear) for v in values
        ):
            coded = [(rows, self._as_codes(value, span)) for rows, value, span, _ in parts]
            if any(len(c) > 1 or self.environment.labels.is_string(c[0]).any() for _, c in coded):
                table = np.zeros(
                    (max(len(columns) for _, columns in coded), frame.size), dtype=np.int64
                )
                for rows, columns in coded:
                    table[: len(columns), rows] = columns
                return Coded(tuple(table))
        linear, constants = [], np.zeros(frame.size)
        for rows, value, span, part in parts:
            numeric = self.as_numeric(value, span, part)
            if isinstance(numeric, Linear):
                linear.append(
                    Linear(rows[numeric.rows], numeric.columns, numeric.values, constants)
                )
            constants[rows] = Linear.of(numeric).constants
        return Linear.total(linear, constants) if linear else constants

    @value.register
    def _logic(self, node: syntax.Logic, frame: Frame) -> Value:
        settling = node.operators[0].symbol == "or"
        rows = np.arange(frame.size)
        for operand in node.operands:
            rows = rows[self.truth(operand, frame.select(rows)) != settling]
        result = np.full(frame.size, float(settling))
        result[rows] = not settling
        return result

    @value.register
    def _not(self, node: syntax.Not, frame: Frame) -> Value:
        return (~self.truth(node.operand, frame)).astype(float)

    @value.register
    def _membership(self, node: syntax.Membership, frame: Frame) -> Value:
        return (self.contains(node, frame) != node.negated).astype(float)

    @value.register
    def _comparison(self, node: syntax.Comparison, frame: Frame) -> Value:
        holds = np.ones(frame.size, dtype=bool)
        left = self.value(node.operands[0], frame)
        for operator, operand in node.steps:
            right = self.value(operand, frame)
            holds &= self._compare(left, operator.symbol, right, node.span, frame)
            left = right
        return holds.astype(float)

    def _compare(self, left: Value, symbol: str, right: Value, span: Span, frame: Frame) -> Mask:
        if isinstance(left, Coded) or isinstance(right, Coded):
            ones, others = self._as_codes(left, span), self._as_codes(right, span)
            if symbol in ("==", "!="):
                self.environment.twins.refuse(ones, others, span)
                same = np.all([a == b for a, b in zip(ones, others, strict=False)], axis=0)
                return same == (symbol == "==")
            left, right = self._in_order(ones[0], others[0], span, frame)
        assert isinstance(left, np.ndarray) and isinstance(right, np.ndarray)
        same = nearly_equal(self._known(left, span), self._known(right, span))
        if symbol in ("==", "!="):
            return same == (symbol == "==")
        beyond = left < right if symbol[0] == "<" else left > right
        return beyond | same if symbol.endswith("=") else beyond & ~same

    def _in_order(self, left: Ints, right: Ints, span: Span, frame: Frame) -> tuple[Floats, Floats]:
        """Numbers that compare as these labels do. Strings go by their characters' code points."""
        labels, both = self.environment.labels, np.concatenate([left, right])
        numbers = labels.numbers(both)
        text = np.isnan(numbers)
        mixed = text[: len(left)] != text[len(left) :]
        self.environment.refuse(
            mixed, "a string and a number have no order", span, "compare them with `==`", frame
        )
        distinct, inverse = np.unique(both[text], return_inverse=True)
        numbers[text] = np.argsort(np.argsort(np.array(labels.decode(distinct), dtype=object)))[
            inverse
        ]
        return numbers[: len(left)], numbers[len(left) :]
