"""What to write in the place of a statement that uses the name which it declares.

Mostly that is a *recurrence*, such as `stock[t] = stock[t - 1] + inflow[t]`. A running total or
product has a closed form, which stays a constant. Any other becomes a variable and an equation.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import count, pairwise
from typing import NamedTuple

from nrl.dsl.syntax import ast
from nrl.dsl.syntax.comments import find_comments
from nrl.models.errors import Source, Span


class _Lag(NamedTuple):
    """The index `t` of a subscript `t - 1` or `prev(t, T)`, with the text of its set."""

    period: str
    set: str
    by_position: bool  # as `prev` goes


def self_reference_hint(node: ast.Statement, taken: set[str]) -> str:
    """`taken` holds the names that the model declares."""
    assert isinstance(node, ast.Declaration)
    name, taken = node.name.name, taken | node.mentions
    if isinstance(node, ast.Var):
        return "a bound is a constant; state this one as a `constraint`, below the variable"
    if isinstance(node, ast.Cost):
        earlier = _unused([f"base_{name}"], taken)
        return f"a cost applies only earlier ones; declare `cost {earlier}` above, and apply that"
    if isinstance(node, ast.Constraint | ast.Objective):
        return f"rename this statement, and declare `{name}` above it"
    if isinstance(node, ast.Param | ast.Let | ast.Report) and node.domain:
        uses = [n for n in ast.walk(node.value) if isinstance(n, ast.Subscript)]
        uses = [use for use in uses if use.base.name == name]
        own = [index for binding in node.domain.bindings for index in _bound(binding)]
        if any(list(ast.plain_names(use.indices)) != own for use in uses):
            head = f"{name}[{_text(node.domain.span)}]"
            if not isinstance(node, ast.Let) and (total := _closed_form(node, uses, own, taken)):
                return f"write it without itself: `{node.span.text.split()[0]} {head} = {total}`"
            rule = f"{_unused([f'{name}_rule'], taken)}[{_text(node.domain.span)}]"
            equation = f"{name}[{', '.join(own)}] == ({_text(node.value.span)})"
            return (
                f"make it a variable with an equation: `var {head}` `constraint {rule}: {equation}`"
            )
    earlier = _unused([f"base_{name}"], taken)
    return f"a name has one value; declare what it starts from under another, such as `{earlier}`"


def _bound(binding: ast.Binding) -> list[str]:
    items = binding.pattern.items if isinstance(binding.pattern, ast.Tuple) else [binding.pattern]
    return [item.name for item in items if isinstance(item, ast.Name)]


def _closed_form(
    node: ast.Param | ast.Report, uses: list[ast.Subscript], own: list[str], taken: set[str]
) -> str:
    """A `sum` or `prod` over the periods so far, if the recurrence is surely one, or nothing."""
    assert node.domain
    if len(uses) > 1 or node.domain.condition or not (lag := _lag(uses[0], own, node.domain)):
        return ""
    path = [
        n for n in ast.walk(node.value) if n.span.holds(uses[0].span) and uses[0] in ast.walk(n)
    ]
    guards, reductions = [], set()
    for outer, inner in pairwise(path):
        if isinstance(outer, ast.Conditional) and len(outer.branches) == 1:
            guards.append((outer.branches[0][0], inner is outer.otherwise))
        elif isinstance(outer, ast.Sum) and _sign_before(inner, outer) in ("", "+"):
            reductions.add("sum")
        elif isinstance(outer, ast.Product) and _sign_before(inner, outer) in ("", "*"):
            reductions.add("prod" if all(o.symbol != "mod" for o in outer.operators) else "")
        else:
            return ""
    if len(guards) != 1 or guards[0][0] in path or reductions not in ({"sum"}, {"prod"}):
        return ""
    earlier = _unused("uvwsk", taken)
    if not (so_far := _periods_so_far(*guards[0], lag, earlier)):
        return ""
    (reduction,) = reductions
    neutral, dropped, parent = "0" if reduction == "sum" else "1", uses[0].span, path[-2]
    if isinstance(parent, ast.Conditional) and neutral in (c.span.text for c in _results(parent)):
        dropped = parent.span  # which would read `if ... then 0 else 0`
    names = (n for n in ast.walk(node.value) if isinstance(n, ast.Name) and n.name == lag.period)
    edits = {n.span: earlier for n in names if not dropped.holds(n.span)} | {dropped: neutral}
    term = _text(node.value.span, edits).removeprefix("0 + ").removesuffix(" + 0")
    return f"{reduction}({term} for {earlier} in {lag.set} if {so_far})"


def _results(node: ast.Conditional) -> list[ast.Expression]:
    return [*(result for _, result in node.branches), node.otherwise]


def _sign_before(operand: ast.Node, chain: ast.Chain) -> str:
    return next((operator.symbol for operator, each in chain.steps if each is operand), "")


def _lag(use: ast.Subscript, own: list[str], domain: ast.Domain) -> _Lag | None:
    """The one subscript that goes a step back, if all others are the statement's own indices."""
    sets = {b.pattern.name: b.set for b in domain.bindings if isinstance(b.pattern, ast.Name)}
    pairs = zip(own, use.indices, strict=False)
    shifted = [(index, given) for index, given in pairs if given.span.text != index]
    if len(use.indices) != len(own) or len(shifted) != 1 or shifted[0][0] not in sets:
        return None
    index, given = shifted[0]
    if any(index in binding.set.mentions for binding in domain.bindings):
        return None
    over = _text(sets[index].span)
    spelt = _squeezed(given.span.text)
    if spelt not in (f"{index}-1", _squeezed(f"prev({index},{over})")):
        return None
    return _Lag(index, over, isinstance(given, ast.Call))


def _periods_so_far(guard: ast.Expression, recurs_otherwise: bool, lag: _Lag, earlier: str) -> str:
    """The condition on `earlier`, if the guard only picks out where the recurrence starts."""
    if not isinstance(guard, ast.Compare) or len(guard.operands) != 2:
        return ""
    (subject, start), symbol = guard.operands, guard.operators[0].symbol
    position = f"ord({lag.period}, {lag.set})"
    subject_text = _squeezed(subject.span.text)
    if lag.period in start.mentions or subject_text not in (lag.period, _squeezed(position)):
        return ""
    if symbol not in (("==", "<=") if recurs_otherwise else ("!=", ">")):
        return ""
    so_far = f"{earlier} <= {lag.period}"
    if lag.by_position:
        so_far = f"ord({earlier}, {lag.set}) <= {position}"
    if symbol in ("==", "!="):
        return so_far
    if _squeezed(start.span.text) == ("1" if subject_text != lag.period else f"first({lag.set})"):
        return so_far
    if subject_text == lag.period and not lag.by_position:  # all periods up to `start` are starts
        last = start.span.text if start.span.text.isdigit() else f"floor({_text(start.span)})"
        return f"min({lag.period}, {last}) <= {so_far}"
    return ""


def _unused(wanted: str | list[str], taken: set[str]) -> str:
    numbered = (f"{wanted[0]}{number}" for number in count(2))
    return next(name for names in (wanted, numbered) for name in names if name not in taken)


def _squeezed(text: str) -> str:
    return "".join(text.split())


def _text(span: Span, edits: Mapping[Span, str] | None = None) -> str:
    """The span's text on one line and without comments, with some parts replaced."""
    text = span.text
    for part, new in sorted((edits or {}).items(), key=lambda edit: -edit[0].start):
        text = text[: part.start - span.start] + new + text[part.end - span.start :]
    for comment in reversed(find_comments(Source("", text))):
        text = text[: comment.start] + text[comment.end :]
    return re.sub(r"\s*\n\s*", " ", text)
