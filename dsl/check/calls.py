"""Checks on whatever is written `name(...)`: an applied cost, a function or a reduction."""

from __future__ import annotations

from collections.abc import Sequence

from nrl.dsl.check import traffic
from nrl.dsl.check.functions import FUNCTIONS
from nrl.dsl.check.names import INSTEAD_OF
from nrl.dsl.check.operands import OperandChecker
from nrl.dsl.check.scopes import CONSTANT, UNKNOWN, Role, Scope, Type, combined
from nrl.dsl.check.set_functions import set_function
from nrl.dsl.syntax import ast
from nrl.grammar.words import DATE_PARTS, REDUCTIONS, SET_FUNCTIONS
from nrl.models.errors import counted
from nrl.models.general.operators import EXTREMES, ROUNDINGS

NONLINEAR_HINT = (
    "fit lines to it with `cost f(x) = curve(...) up to ... within ...` and apply that, or "
    "compute it in a `report`"
)


def call(node: ast.Call, scope: Scope, checker: OperandChecker) -> Type:
    name, indices = ast.split_reference(node.callee)
    known = scope.find(name.name)
    if not indices and not (known and known.role is Role.COST):
        if name.name in SET_FUNCTIONS:
            return set_function(name.name, node, scope, checker)
        if name.name in DATE_PARTS:
            return _date_part(node, name.name, scope, checker)
        if name.name in (*FUNCTIONS, *REDUCTIONS):
            return _function(node, name.name, scope, checker)
        if not known and name.name not in {*checker.declared_at, *checker.unreadable}:
            return checker.unknown_function(name, scope)
    if not (signature := checker.lookup(name, scope)):
        return UNKNOWN
    if signature.role is Role.PIECES:
        return checker.valueless(node.callee, signature)
    if signature.role is Role.LOSS:
        return traffic.loss(node, signature, scope, checker)
    if signature.role is not Role.COST:
        hint = "subscripts take square brackets, and a product takes `*`"
        return checker.error(
            f"`{name.name}` is {signature.role.value}, not a cost", node.span, hint
        )
    checker.subscripts(node.callee, signature, scope)
    parameters = signature.parameters or ("amount",)
    if len(node.arguments) != len(parameters):
        hint = f"write `{node.callee.span.snippet}({', '.join(parameters)})`"
        fault = f"`{name.name}` takes {counted(len(parameters), 'argument')}"
        return checker.error(fault, node.span, hint)
    varies = combined([checker.scalar(each, scope) for each in node.arguments]).variable
    return Type(variable=node.span, continuous=node.span) if varies else CONSTANT


def _date_part(node: ast.Call, name: str, scope: Scope, checker: OperandChecker) -> Type:
    if len(node.arguments) != 1:
        return checker.error(f"`{name}` takes one date", node.span, f"write `{name}(t)`")
    checker.constant(node.arguments[0], scope, f"the argument of `{name}`")
    return CONSTANT


def _function(node: ast.Call, name: str, scope: Scope, checker: OperandChecker) -> Type:
    count = len(node.arguments)
    function = FUNCTIONS.get(name)
    if not function or not function.min_arguments <= count <= function.max_arguments:
        forms = [function.example] if function else []
        if name in REDUCTIONS:
            forms.append(f"{name}(x[i] for i in I)")
        fault = f"`{name}` cannot take {counted(count, 'argument')} like this"
        return checker.error(fault, node.span, f"write `{'` or `'.join(forms)}`")
    if name in EXTREMES:
        return _function_of([checker.scalar(each, scope) for each in node.arguments], node)
    if name in ROUNDINGS:
        for digits in node.arguments[1:]:
            checker.constant(digits, scope, "the number of digits")
        return Type(variable=checker.scalar(node.arguments[0], scope).variable and node.span)
    if name == "erlang_b":
        return traffic.erlang_b(node, scope, checker)
    for argument in node.arguments:
        checker.constant(argument, scope, f"the argument of `{name}`", NONLINEAR_HINT)
    return CONSTANT


def reduction(node: ast.Reduction, scope: Scope, checker: OperandChecker) -> Type:
    name = node.function.name
    inner, _ = checker.domain(node.domain, scope)
    if name == "sum":
        return checker.scalar(node.body, inner)
    if name not in REDUCTIONS:
        hint = INSTEAD_OF.get(name.lower(), f"use one of {', '.join(REDUCTIONS)}")
        if name in FUNCTIONS or scope.find(name):
            hint = (
                f"to apply it to each, write `sum({name}(...) for ...)`; to the total, "
                f"`{name}(sum(... for ...))`"
            )
        if name in SET_FUNCTIONS:
            hint = f"a set takes braces: `{name}({{... for ...}})`"
        fault = f"`{name}` is not a reduction, and takes no `for`"
        return checker.error(fault, node.function.span, hint)
    if name in ("any", "all"):
        return checker.conditions([node.body], node.span, inner)
    if name in EXTREMES:
        return _function_of([checker.scalar(node.body, inner)], node)
    hint = "for binary variables, write `all(x[i] == 1 for i in I)`"
    return checker.constant(node.body, inner, f"what `{name}` runs over", hint)


def _function_of(arguments: Sequence[Type], node: ast.Expression) -> Type:
    """The type of a `min`, `max` or `abs` of these."""
    found = combined(arguments)
    return Type(variable=found.variable and node.span, continuous=found.continuous and node.span)
