"""Checks on a hierarchy's `loss` and on `erlang_b` of a variable, and what `trunks_for` names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from nrl.dsl.check.names import LOSS_EXAMPLE
from nrl.dsl.check.operands import OperandChecker
from nrl.dsl.check.scopes import CONSTANT, Scope, Signature, Type
from nrl.dsl.syntax import ast
from nrl.models.costs.blocking import TrunksFor
from nrl.models.errors import counted

_IN_A_REPORT = (
    "only a `report` can ask what a plan loses; to size for a target, state a cost `trunks_for(1%)`"
)
_LOAD_VARIES = "for the trunks that a load needs, declare `cost trunks = trunks_for(1%)`"


def loss(node: ast.Call, signature: Signature, scope: Scope, checker: OperandChecker) -> Type:
    name = ast.split_reference(node.callee)[0].name
    checker.subscripts(node.callee, signature, scope)
    if len(node.arguments) != 2:
        fault = f"`{name}` takes the trunks of each link, and the load of each pair"
        return checker.error(fault, node.span, f"write `{name}{LOSS_EXAMPLE}`")
    for argument, whole in zip(node.arguments, ("link", "pair"), strict=True):
        inner = replace(scope, takes_star=True)
        checker.constant(argument, inner, f"the argument of `{name}`", _IN_A_REPORT)
        for part in starred(argument):
            if (stars := sum(isinstance(index, ast.Star) for index in part.indices)) != 2:
                fault = f"a {whole} has two ends, but this has {counted(stars, 'star')}"
                checker.error(fault, part.span, f"write `*` for each end: `{part.base.name}[*, *]`")
            elif (known := scope.find(part.base.name)) and (known.width or 0) > len(part.indices):
                hint = "write one subscript for each label, and name a tuple's parts in its domain"
                checker.error("beside `*`, each subscript is one label", part.span, hint)
    return CONSTANT


def starred(node: ast.Node) -> list[ast.Subscript]:
    """The subscripts with stars in an argument of `loss`. An inner `loss` keeps its arguments'."""
    if ast.is_loss(node):
        return starred(node.callee)
    found = [part for child in node.children for part in starred(child)]
    if isinstance(node, ast.Subscript) and any(isinstance(i, ast.Star) for i in node.indices):
        found.append(node)
    return found


def with_own_trunks_for(statements: Sequence[ast.Statement]) -> list[ast.Statement]:
    """Below a cost that the model names `trunks_for`, a formula applies that, and not the kind."""

    def applied(node: ast.Node) -> ast.Node:
        if isinstance(node, ast.Kind) and node.name.name == TrunksFor.kind and not node.generator:
            return ast.Call(node.span, node.name, tuple(item.value for item in node.items))
        return node

    found, is_declared = [], False
    for each in statements:
        found.append(ast.rewritten(each, applied) if is_declared else each)
        is_declared |= isinstance(each, ast.Cost) and each.name.name == TrunksFor.kind
    return found


def erlang_b(node: ast.Call, scope: Scope, checker: OperandChecker) -> Type:
    trunks = checker.scalar(node.arguments[0], scope)
    checker.constant(node.arguments[1], scope, "the load of `erlang_b`", _LOAD_VARIES)
    if trunks.continuous:
        fault, hint = fractional_trunks(node)
        return checker.error(fault, node.arguments[0].span, hint)
    return Type(variable=node.span, continuous=node.span) if trunks.variable else CONSTANT


def fractional_trunks(node: ast.Call) -> tuple[str, str]:
    """The fault and the hint for `erlang_b` of a variable that need not be whole."""
    trunks, load = (argument.span.snippet for argument in node.arguments)
    return (
        f"`erlang_b` takes a variable only if it is whole, and `{trunks}` need not be",
        f"make it `integer`, or declare `cost lost = blocking({load})` and write `lost({trunks})`, "
        "which is straight between whole numbers",
    )
