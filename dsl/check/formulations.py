"""Checks on the head of a `formulation` statement, and the scope of its block."""

from __future__ import annotations

from nrl.dsl.check.names import NameChecker
from nrl.dsl.check.scopes import Role, Scope, Signature
from nrl.dsl.syntax import ast
from nrl.models.formulations import TAKEN_NAMES


def check_name(name: ast.Name, earlier: dict[str, ast.Name], checker: NameChecker) -> None:
    """Formulations have names of their own, since no expression refers to one."""
    if name.name in TAKEN_NAMES:
        hint = f"choose another name, such as `my_{name.name}`"
        checker.error(f"`{name.name}` is a built-in formulation", name.span, hint)
    elif (first := earlier.setdefault(name.name, name)) is not name:
        fault = f"`{name.name}` is already a formulation, on {first.span.show_line(name.span)}"
        checker.error(fault, name.span, "a name is declared once; rename one of them")


def block_scope(node: ast.Formulation, model: Scope, checker: NameChecker) -> Scope | None:
    """None if the head is wrong.

    One file of formulations serves many models, so no name of a model's may get in the block's way.
    Its own names and indices hide the model's, and a cost named `log` does not hide the function.
    """
    names = ast.plain_names(node.parameters)
    hint = f"write `formulation {node.name.name}(f, x) = mimm {{ ... }}`"
    if not (isinstance(node.body, ast.Kind) and node.body.model is not None):
        checker.error("a formulation is a `mimm`", node.body.span, hint)
        return None
    if len(names) != 2 or len(set(names) - {"if", "not", "inf"}) != 2:
        fault = "a formulation takes two names: one for the cost, and one for the amount"
        checker.error(fault, node.parameters[0].span.to(node.parameters[-1].span), hint)
        return None
    cost, amount = node.parameters
    signatures = {
        cost.name: Signature(Role.PIECES, cost.span),
        f"{cost.name}.{ast.PIECES}": Signature(Role.SET, cost.span, 1),
        **{f"{cost.name}.{part}": Signature(Role.PARAM, cost.span, 1) for part in ast.PIECE_PARTS},
        amount.name: Signature(Role.VAR, amount.span, varies=True),
    }
    seen = {name: each for name, each in model.signatures.items() if each.role is not Role.COST}
    return Scope(signatures, outer=Scope(seen), is_formulation=True)
