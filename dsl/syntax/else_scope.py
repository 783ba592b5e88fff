"""Ends an `else` at the sign of a constraint or a bound.

The parser lets an `else` reach as far as it can, so it reads `x + if c then 1 else 2 <= 9` with
`2 <= 9` as a branch. Here that sign is lifted out again, unless brackets hold it in.
So is an `implies`.
"""

from __future__ import annotations

from dataclasses import replace

from nrl.dsl.syntax import ast

_Sides = tuple[tuple[ast.Expression, ...], tuple[ast.Operator, ...]]
_CONDITIONS = (ast.Implies, ast.Logic, ast.Not)


def as_constraint(body: ast.Expression) -> ast.Expression:
    """A constraint's body, with each `else` ended at the next sign or `implies`."""
    if parts := _implication(body):
        return ast.Implies(body.span, *map(as_constraint, parts))
    if isinstance(body, ast.Logic):
        return replace(body, operands=tuple(map(as_constraint, body.operands)))
    if isinstance(body, ast.Not):
        return replace(body, operand=as_constraint(body.operand))
    sides, signs = _sides(body)
    return ast.Compare(body.span, sides, signs) if signs else body


def as_attributes(attribute: ast.Clause) -> list[ast.Clause]:
    """A variable's attribute, and the bounds that follow it with no comma between."""
    sides, signs = _sides(attribute.value) if attribute.value else ((), ())
    if not signs or any(sign.symbol not in ("<=", ">=") for sign in signs):
        return [attribute]
    words = [attribute.word, *(sign.symbol for sign in signs)]
    return [ast.Clause(side.span, word, side) for word, side in zip(words, sides, strict=True)]


def _implication(node: ast.Expression) -> tuple[ast.Expression, ast.Expression] | None:
    """What stands before and after an `implies` at the node's open end."""
    if isinstance(node, ast.Implies):
        is_bare = node.conclusion.span.end == node.span.end
        return (node.premise, node.conclusion) if is_bare else None
    last = _last_part(node)
    if last is None or last.span.end != node.span.end or not (parts := _implication(last)):
        return None
    if isinstance(node, ast.Conditional) and isinstance(node.branches[0][1], _CONDITIONS):
        return None
    return _with_last_part(node, parts[0]), parts[1]


def _sides(node: ast.Expression) -> _Sides:
    """The operands and signs of the comparison that the node is, or that its open end holds."""
    last = None if isinstance(node, _CONDITIONS) else _last_part(node)
    if last is None or last.span.end != node.span.end:  # then the node is in brackets
        return (node,), ()
    sides, signs = _sides(last)
    if isinstance(node, ast.Compare):
        return (*node.operands[:-1], *sides), (*node.operators, *signs)
    if not signs:
        return (node,), ()
    return (_with_last_part(node, sides[0]), *sides[1:]), signs


def _last_part(node: ast.Expression) -> ast.Expression | None:
    match node:
        case ast.Sum() | ast.Product() | ast.Compare() | ast.Logic():
            return node.operands[-1]
        case ast.Negative() | ast.Not():
            return node.operand
        case ast.Power():
            return node.exponent
        case ast.Conditional() if not isinstance(node.branches[0][1], ast.Compare):
            return node.otherwise  # where `then` compares, `else` is meant to compare too
    return None


def _with_last_part(node: ast.Expression, last: ast.Expression) -> ast.Expression:
    span = node.span.to(last.span)
    match node:
        case ast.Chain():
            return replace(node, span=span, operands=(*node.operands[:-1], last))
        case ast.Negative() | ast.Not():
            return replace(node, span=span, operand=last)
        case ast.Power():
            return replace(node, span=span, exponent=last)
    assert isinstance(node, ast.Conditional)
    return replace(node, span=span, otherwise=last)
