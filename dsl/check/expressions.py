"""Arity and linearity: a rule for each type of expression. An error blames the smallest part."""

from __future__ import annotations

from dataclasses import replace

from nrl.dsl.check.calls import NONLINEAR_HINT, call, reduction
from nrl.dsl.check.dispatch import by_node_type
from nrl.dsl.check.operands import OperandChecker
from nrl.dsl.check.price_lists import multiplied_out
from nrl.dsl.check.scopes import CONSTANT, UNKNOWN, Role, Scope, Type, combined
from nrl.dsl.syntax import ast

PRODUCT_HINT = (
    "one factor must be `binary`, a condition, or `integer` and declared with both bounds; for a "
    "price that depends on the amount, state a cost, such as `all_units` or `curve`; for "
    "`x * y == 0`, write `x == 0 or y == 0`"
)
_RATIO = (
    "to compare a ratio, multiply it out: `a >= 0.7 * b` for `a / b >= 0.7`, where `b` is above 0; "
    "for a price by bands of it, write `if a >= 0.7 * b then ... else ...`; for a function of one "
    "amount, state a `curve`; to read it only, make it a `report`"
)
_MEMBERSHIP = (
    "write `x == 10 or x == 20`, or `any(x == s for s in Sizes)`; for an interval, `10 <= x <= 20`"
)
_RANGE_END = (
    "run to the furthest that it can be, and test inside: "
    "`sum(if i <= n then price[i] else 0 for i in 1..most)`"
)


class ExpressionChecker(OperandChecker):
    @by_node_type
    def type_of(self, node: ast.Expression, scope: Scope) -> Type:
        """Check an expression, and give its type. Each type of node registers its rule."""
        raise ast.unknown_node(node)

    @type_of.register
    def _literal(self, node: ast.Number | ast.String, scope: Scope) -> Type:
        return CONSTANT

    @type_of.register
    def _star(self, node: ast.Star, scope: Scope) -> Type:
        if scope.takes_star:
            return CONSTANT
        hint = "run an index over the key, as in `sum(price[v, q] for (v, q) in Prices)`"
        return self.error("`*` cannot stand for a key here", node.span, hint)

    @type_of.register
    def _kind(self, node: ast.Kind, scope: Scope) -> Type:
        if scope.check_kind:
            scope.check_kind(node, scope)
            return Type(variable=node.span, continuous=node.span)
        name = node.name.name
        example = f"f(x) = {name} {{ ... }}" if node.model is not None else f"f = {name}(...)"
        hint = f"declare `cost {example}`, then apply it as `f(x)`"
        return self.error(f"`{name}` can only define a cost", node.name.span, hint)

    @type_of.register
    def _misplaced_map(self, node: ast.MapLiteral, scope: Scope) -> Type:
        hint = 'declare it first, as in `param cap[Lines] = {"veg": 200}`, and use `cap[l]` here'
        return self.error("a list of keys and values can only define a `param`", node.span, hint)

    @type_of.register
    def _reference(self, node: ast.Name | ast.Subscript, scope: Scope) -> Type:
        name, indices = ast.split_reference(node)
        # A report's column hides a name of the model's only where that has no subscript.
        is_models = indices and scope.solved and scope.find(name.name)
        if name.name in scope.indices and not is_models:
            if indices:
                fault = f"the index `{name.name}` takes no subscript"
                return self.error(fault, node.span, "remove it")
            return Type(scope.indices[name.name])
        if not (signature := self.lookup(name, scope)):
            return UNKNOWN
        if signature.role is Role.SET and not indices:
            return Type(signature.width, is_set=True)
        in_reports = signature.role in (Role.OBJECTIVE, Role.REPORT)
        if signature.role in (Role.PARAM, Role.VAR, Role.LET) or (in_reports and scope.solved):
            self.subscripts(node, signature, scope)
            if not signature.varies or scope.solved:
                return CONSTANT
            return Type(
                variable=node.span, continuous=None if signature.may_be_binary else node.span
            )
        return self.valueless(node, signature)

    @type_of.register
    def _call(self, node: ast.Call, scope: Scope) -> Type:
        return call(node, scope, self)

    @type_of.register
    def _reduction(self, node: ast.Reduction, scope: Scope) -> Type:
        return reduction(node, scope, self)

    @type_of.register
    def _sum(self, node: ast.Sum, scope: Scope) -> Type:
        return combined([self.scalar(operand, scope) for operand in node.operands])

    @type_of.register
    def _negative(self, node: ast.Negative, scope: Scope) -> Type:
        return self.scalar(node.operand, scope)

    @type_of.register
    def _product(self, node: ast.Product, scope: Scope) -> Type:
        found = self.scalar(node.operands[0], scope)
        for operator, operand in node.steps:
            if operator.symbol == "/" and _holds_only_linked_parameters(operand, scope):
                found = combined([found, self.scalar(operand, scope)])
                continue
            if operator.symbol != "*":
                hint = _RATIO if operator.symbol == "/" else "compute it in a `report`"
                self.constant(operand, scope, "a divisor", hint)
                continue
            other = self.scalar(operand, scope)
            if found.continuous and other.continuous:
                names = f"`{found.continuous.snippet}` nor `{other.continuous.snippet}`"
                fault = f"a product of variables is not linear, and neither {names} is integer"
                return self.error(fault, node.operands[0].span.to(operand.span), PRODUCT_HINT)
            found = combined([found, other])
        return found

    @type_of.register
    def _power(self, node: ast.Power, scope: Scope) -> Type:
        for operand in (node.base, node.exponent):
            self.constant(operand, scope, "each side of `^`", NONLINEAR_HINT)
        return CONSTANT

    @type_of.register
    def _comparison(self, node: ast.Compare, scope: Scope) -> Type:
        for operator in node.operators:
            if operator.symbol == "=":
                self.error("`=` defines a name, and does not compare", operator.span, "write `==`")
        ordered = any(operator.symbol[0] in "<>" for operator in node.operators)
        widths, types = [], []
        for operand in (
            self.quote_undeclared(node.operands, scope) if not ordered else node.operands
        ):
            known = len(self.errors)
            found = self.scalar(operand, scope) if ordered else self.type_of(operand, scope)
            if self.errors[known:] and (multiplied := multiplied_out(node, operand)):
                self.errors[known:] = [
                    replace(each, hint=multiplied) if each.hint == _RATIO else each
                    for each in self.errors[known:]
                ]
            if found.is_set:
                hint = "for equal sets, write `size(A diff B) + size(B diff A) == 0`"
                found = self.error("sets cannot be compared", operand.span, hint)
            widths.append((found.width, operand.span))
            types.append(found)
        self.common_width(widths, "the other side")
        return Type(variable=combined(types).variable and node.span)

    @type_of.register
    def _logic(self, node: ast.Logic | ast.Not | ast.Implies, scope: Scope) -> Type:
        if isinstance(node, ast.Implies):
            return self.conditions([node.premise, node.conclusion], node.span, scope)
        operands = node.operands if isinstance(node, ast.Logic) else [node.operand]
        return self.conditions(operands, node.span, scope)

    @type_of.register
    def _membership(self, node: ast.Membership, scope: Scope) -> Type:
        item = self.labels(
            self.quote_undeclared([node.item], scope),
            scope,
            "what stands before `in`",
            "write `all(x != s for s in Sizes)`" if node.negated else _MEMBERSHIP,
        )
        member = self.set_width(node.set, scope)
        self.common_width([(member, node.set.span), (item, node.item.span)], "the set")
        return CONSTANT

    @type_of.register
    def _conditional(self, node: ast.Conditional, scope: Scope) -> Type:
        tests = combined([self.conditions([test], test.span, scope) for test, _ in node.branches])
        results = [*(result for _, result in node.branches), node.otherwise]
        types = [self.type_of(result, scope) for result in results]
        if UNKNOWN in types:
            return UNKNOWN
        if len({found.is_set for found in types}) > 1:
            hint = "make all of them sets, or none"
            return self.error("only some branches are sets", node.span, hint)
        widths = [(found.width, result.span) for found, result in zip(types, results, strict=True)]
        width = self.common_width(widths, "the first branch")
        if tests.variable and (types[0].is_set or width not in (1, None)):
            return self.require_constant(tests, "what chooses a set or a tuple")
        if types[-1].variable and _swallows_a_condition(node):
            hint = (
                "put the `if ... else ...` in brackets; or, if it is meant so, what follows `else`"
            )
            return self.error("this whole condition stands after `else`", node.otherwise.span, hint)
        return replace(combined([tests, *types]), width=width, is_set=types[0].is_set)

    @type_of.register
    def _tuple(self, node: ast.Tuple, scope: Scope) -> Type:
        return Type(
            self.labels(self.quote_undeclared(node.items, scope), scope, "a part of a tuple")
        )

    @type_of.register
    def _range(self, node: ast.Range, scope: Scope) -> Type:
        for end in (node.first, node.last):
            self.constant(end, scope, "the end of a range", _RANGE_END)
        return Type(is_set=True)

    @type_of.register
    def _set_literal(self, node: ast.SetLiteral, scope: Scope) -> Type:
        if len(node.items) == 1 and isinstance(node.items[0], ast.Range):
            return self.error("a range is a set already", node.span, "remove the braces")
        items = self.quote_undeclared(node.items, scope)
        widths = [(self.labels([item], scope, "a member of a set"), item.span) for item in items]
        return Type(self.common_width(widths, "the first"), is_set=True)

    @type_of.register
    def _set_builder(self, node: ast.SetBuilder, scope: Scope) -> Type:
        inner, _ = self.domain(node.domain, scope)
        return Type(self.labels([node.body], inner, "a member of a set"), is_set=True)

    @type_of.register
    def _set_operation(self, node: ast.SetOperation, scope: Scope) -> Type:
        width = self.set_width(node.operands[0], scope)
        for operator, operand in node.steps:
            other = self.set_width(operand, scope)
            if operator.symbol == "cross":
                width = width and other and width + other
            else:
                width = self.common_width(
                    [(width, node.span), (other, operand.span)], "the other set"
                )
        return Type(width, is_set=True)


def _holds_only_linked_parameters(node: ast.Expression, scope: Scope) -> bool:
    """Whether it varies, and only because a host supplies some parameters."""
    signatures = filter(None, map(scope.find, node.mentions))
    return {signature.role for signature in signatures if signature.varies} == {Role.PARAM}


def _swallows_a_condition(node: ast.Conditional) -> bool:
    """Whether `else` took in a comparison that was surely meant for the whole `if`."""
    last = node.otherwise
    if not isinstance(last, ast.Compare | ast.Logic | ast.Implies):
        return False
    end = last.conclusion if isinstance(last, ast.Implies) else last.operands[-1]
    is_bare = end.span.end == last.span.end  # a node's span takes in its brackets
    return is_bare and not ast.is_condition(node.branches[0][1])
