"""Ends an `else` at the sign of a constraint or a bound.

The parser lets an `else` reach as far as it can, so it reads `x + if c then 1 else 2 <= 9` with
`2 <= 9` as a branch. Here that sign is lifted out again, unless brackets hold it in.
"""

from __future__ import annotations

from dataclasses import replace

from nrl.dsl import syntax

_Sides = tuple[tuple[syntax.Expression, ...], tuple[syntax.Operator, ...]]


def as_constraint(body: syntax.Expression) -> syntax.Expression:
    sides, signs = _sides(body)
    return syntax.Comparison(body.span, sides, signs) if signs else body


def as_attributes(attribute: syntax.Clause) -> list[syntax.Clause]:
    """A variable's attribute, and the bounds that follow it with no comma between."""
    sides, signs = _sides(attribute.value) if attribute.value else ((), ())
    if not signs or any(sign.symbol not in ("<=", ">=") for sign in signs):
        return [attribute]
    words = [attribute.word, *(sign.symbol for sign in signs)]
    return [syntax.Clause(side.span, word, side) for word, side in zip(words, sides, strict=True)]


def _sides(node: syntax.Expression) -> _Sides:
    last = _last_part(node)
    if last is None or last.span.end != node.span.end:  # then the node is in brackets
        return (node,), ()
    sides, signs = _sides(last)
    if isinstance(node, syntax.Comparison):
        return (*node.operands[:-1], *sides), (*node.operators, *signs)
    if not signs:
        return (node,), ()
    return (_with_last_part(node, sides[0]), *sides[1:]), signs


def _last_part(node: syntax.Expression) -> syntax.Expression | None:
    match node:
        case syntax.Sum() | syntax.Product() | syntax.Comparison():
            return node.operands[-1]
        case syntax.Negative():
            return node.operand
        case syntax.Power():
            return node.exponent
        case syntax.Conditional() if not isinstance(node.branches[0][1], syntax.Comparison):
            return node.otherwise  # where `then` compares, `else` is meant to compare too
    return None


def _with_last_part(node: syntax.Expression, last: syntax.Expression) -> syntax.Expression:
    span = node.span.to(last.span)
    match node:
        case syntax.Chain():
            return replace(node, span=span, operands=(*node.operands[:-1], last))
        case syntax.Negative():
            return replace(node, span=span, operand=last)
        case syntax.Power():
            return replace(node, span=span, exponent=last)
    assert isinstance(node, syntax.Conditional)
    return replace(node, span=span, otherwise=last)
