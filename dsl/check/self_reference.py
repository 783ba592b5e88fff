"""What to write in the place of a statement that uses the name which it declares.

Mostly that is a *recurrence*, such as `stock[t] = stock[t - 1] + inflow[t]`. It can always be
written as a variable and an equation.
"""

from __future__ import annotations

import re
from itertools import chain, count

from nrl.dsl.syntax import ast
from nrl.dsl.syntax.comments import find_comments
from nrl.models.errors import Source, Span


def self_reference_hint(node: ast.Statement, taken: set[str]) -> str:
    """`taken` holds the names that the model declares."""
    assert isinstance(node, ast.Declaration)
    name, taken = node.name.name, taken | node.mentions
    if isinstance(node, ast.Var):
        return "a bound is a constant; state this one as a `constraint`, below the variable"
    if isinstance(node, ast.Cost):
        earlier = _unused(f"base_{name}", taken)
        return f"a cost applies only earlier ones; declare `cost {earlier}` above, and apply that"
    if isinstance(node, ast.Constraint | ast.Objective):
        return f"rename this statement, and declare `{name}` above it"
    if isinstance(node, ast.Param | ast.Let | ast.Report) and node.domain:
        uses = [n for n in ast.walk(node.value) if isinstance(n, ast.Subscript)]
        uses = [use for use in uses if use.base.name == name]
        own = [index for binding in node.domain.bindings for index in _bound(binding)]
        if any(list(ast.plain_names(use.indices)) != own for use in uses):
            head = f"{name}[{_text(node.domain.span)}]"
            rule = f"{_unused(f'{name}_rule', taken)}[{_text(node.domain.span)}]"
            equation = f"{name}[{', '.join(own)}] == ({_text(node.value.span)})"
            return (
                "write a running total as a sum over the periods so far; or make it a variable "
                f"with an equation: `var {head}` `constraint {rule}: {equation}`"
            )
    earlier = _unused(f"base_{name}", taken)
    return f"a name has one value; declare what it starts from under another, such as `{earlier}`"


def _bound(binding: ast.Binding) -> list[str]:
    items = binding.pattern.items if isinstance(binding.pattern, ast.Tuple) else [binding.pattern]
    return [item.name for item in items if isinstance(item, ast.Name)]


def _unused(wanted: str, taken: set[str]) -> str:
    names = chain([wanted], (f"{wanted}{number}" for number in count(2)))
    return next(name for name in names if name not in taken)


def _text(span: Span) -> str:
    """The span's text on one line and without comments."""
    text = span.text
    for comment in reversed(find_comments(Source("", text))):
        text = text[: comment.start] + text[comment.end :]
    return re.sub(r"\s*\n\s*", " ", text)
