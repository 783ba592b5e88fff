"""Checks on the tiers of a cost, and hints for the contracts that tiers cannot state."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise

from nrl.dsl.check.scopes import Role, Scope, Signature
from nrl.dsl.syntax import ast
from nrl.models.errors import Span

Fault = tuple[str, Span, str]  # with its place and its remedy

BOTH_ENDS_HINT = (
    "end the last tier after the bracket, as in `all_units(5 from 0, 4 from 10) up to 20`; for "
    'ranges in a table, mark its key `tier to "Max"` and write `all_units(price[*])`'
)
_LOOK_UP = (
    "to look up by a variable `n`, write `sum(price[k] * (n == k) for k in Keys)`, and keep it to "
    "those keys or 0 with the constraint `n == 0 or any(n == k for k in Keys)`"
)


def starred(node: ast.Node, in_branches: bool) -> Iterator[ast.Subscript]:
    """The subscripts whose `*` can select rows: those outside any reduction."""
    if isinstance(node, ast.Reduction | ast.SetBuilder) or ast.STAR not in node.mentions:
        return
    if isinstance(node, ast.Subscript):
        others = [index for index in node.indices if not isinstance(index, ast.Star)]
        if not any(ast.STAR in index.mentions for index in others):
            yield node
    children = [node.callee] if ast.is_loss(node) else node.children
    if isinstance(node, ast.Conditional) and not in_branches and is_chosen_by_data(node):
        children = []
    for child in children:
        yield from starred(child, in_branches)


def is_chosen_by_data(node: ast.Conditional) -> bool:
    """Whether an `if` chooses between whole lists, and not for each band."""
    return not any(ast.STAR in condition.mentions for condition, _ in node.branches)


def star_fault(item: ast.Item) -> Fault | None:
    """What is wrong with a tier that has a `*`."""
    if item.clauses:
        fault = f"`*` gives each price its band, so it takes no `{item.clauses[0].word}`"
        return fault, item.clauses[0].span, "remove it, or put it after the closing bracket"
    losses = filter(ast.is_loss, ast.walk(item.value))
    taken = {part for loss in losses for each in loss.arguments for part in ast.walk(each)}
    for node in (node for node in ast.walk(item.value) if node not in taken):
        indices = node.indices if isinstance(node, ast.Subscript) else ()
        if len(stars := [index for index in indices if isinstance(index, ast.Star)]) > 1:
            hint = "give the cost an index for each other key, as in `price[v, i, *]`"
            return "`*` stands for just one key, that of the bands", stars[1].span, hint
    if not any(starred(item.value, in_branches=True)):
        hint = "work the prices out in a `param` with the bands' key, and write `*` in that"
        return "a `*` inside a reduction selects no rows", item.span, hint
    return None


def varying_break(kind: ast.Kind, cost: ast.Cost, scope: Scope) -> Fault | None:
    """A break that rests on a variable, with the same tiers written out as an expression."""
    arguments = ast.plain_names(cost.parameters)
    limits = [clause.value for item in kind.items for clause in item.clauses if clause.value]
    for limit in limits:
        if names := [name for name in limit.mentions if name in arguments or _varies(name, scope)]:
            free = [name for name in arguments if all(name not in x.mentions for x in limits)]
            amount = free[0] if free else "x"
            hint = (
                f"where the cost is applied, with `{amount}` for the amount, write the tiers out: "
                f"`{_written_out(kind, amount)}`"
            )
            return f"a break must be constant, but `{min(names)}` is variable", limit.span, hint
    return None


def _varies(name: str, scope: Scope) -> bool:
    signature = None if name in scope.indices else scope.find(name)
    return bool(signature and signature.varies and signature.role in (Role.VAR, Role.LET))


def _written_out(kind: ast.Kind, x: str) -> str:
    """The tiers as an expression in `x`, or an example if they are not listed one by one."""
    words = {tuple(clause.word for clause in item.clauses) for item in kind.items}
    listed = [(item.value, clause.value) for item in kind.items for clause in item.clauses[:1]]
    tiers = [(_operand(price), _operand(limit)) for price, limit in listed if limit]
    by_ends = words == {("up to",)}
    if kind.generator or len(tiers) < 2 or not (by_ends or words == {("from",)}):
        tiers, by_ends = [("9", "0"), ("7", "200 * peak")], False
    changes = [(a, b, end if by_ends else start) for (a, end), (b, start) in pairwise(tiers)]
    if kind.name.name == "incremental":
        further = (f" + ({b} - {a}) * max(0, {x} - {limit})" for a, b, limit in changes)
        return f"{tiers[0][0]} * {x}{''.join(further)}"
    times, reaches = f" * {x}" if kind.name.name == "all_units" else "", ">" if by_ends else ">="
    branches = [f"if {x} {reaches} {at} then {b}{times} else " for _, b, at in reversed(changes)]
    return (
        f"({'' if times else f'if {x} == 0 then 0 else '}{''.join(branches)}{tiers[0][0]}{times})"
    )


def _text(node: ast.Node) -> str:
    return " ".join(node.span.text.split())


def _operand(node: ast.Expression) -> str:
    """Its text, in brackets unless it binds as tightly as a product."""
    is_tight = isinstance(node, ast.Number | ast.Name | ast.Subscript | ast.Call | ast.Product)
    return _text(node) if is_tight and "mod" not in _text(node).split() else f"({_text(node)})"


def multiplied_out(comparison: ast.Compare, side: ast.Expression) -> str:
    """The hint for a side that is a ratio, with the comparison as it can be written. Or nothing."""
    if not (isinstance(side, ast.Product) and side.operators[-1].symbol == "/"):
        return ""
    divisor = _operand(side.operands[-1])
    dividend = " ".join(side.operands[0].span.to(side.operands[-2].span).text.split())
    first, *rest = (
        dividend if each is side else f"{_operand(each)} * {divisor}"
        for each in comparison.operands
    )
    steps = zip(comparison.operators, rest, strict=True)
    written = first + "".join(f" {operator.symbol} {each}" for operator, each in steps)
    return f"multiply it out: `{written}`, which is the same wherever `{divisor}` is above 0"


def look_up_hint(
    node: ast.Name | ast.Subscript,
    signature: Signature,
    scope: Scope,
    declared_at: Mapping[str, ast.Statement],
) -> str:
    """How to look a parameter up by a variable, in the model's own names where they are known."""
    name, indices = ast.split_reference(node)
    places = [at for at, x in enumerate(indices) if any(_varies(n, scope) for n in x.mentions)]
    if len(places) != 1 or signature.role is not Role.PARAM or signature.width != len(indices):
        return _LOOK_UP
    declaration, (place,) = declared_at.get(name.name), places
    if isinstance(declaration, ast.Table):
        keys = declaration.name.name
    elif isinstance(declaration, ast.Param) and (domain := declaration.domain):
        sets = [binding.set for binding in domain.bindings]
        if domain.condition or not ast.plain_names(sets):
            return _LOOK_UP
        keys = " cross ".join(ast.plain_names(sets))
    else:
        return _LOOK_UP
    free = [letter for letter in "kabcdeghjmpqrstuvwz" if letter not in set(scope.names())]
    if len(free) < len(indices):
        return _LOOK_UP
    k, own = free[0], free[1 : len(indices)]
    given = [_text(index) for index in indices]
    amount = given.pop(place)

    def subscripts(others: list[str], key: str) -> str:
        return ", ".join([*others[:place], key, *others[place:]])

    cost, over, member, pattern = f"{name.name}_at", "", "", k
    if own:
        each = own[0] if len(own) == 1 else f"({', '.join(own)})"
        over = f"[{each} in {{{each} for ({subscripts(own, k)}) in {keys}}}]"
        member, pattern = f"[{', '.join(given)}]", f"({subscripts(given, k)})"
    return (
        f"declare `cost {cost}{over} = steps({name.name}[{subscripts(own, '*')}])`, and write "
        f"`{cost}{member}({amount})`. That is 0 at 0, and each value holds up to the next key. To "
        f"allow only 0 and the keys, require `{amount} == 0 or any({amount} == {k} for {pattern} "
        f"in {keys})`"
    )
