"""From Lark's parse tree to the AST, for expressions. A method is named after its grammar rule."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from operator import is_not
from typing import Any

from lark import Token, Tree

from nrl.dsl.syntax import ast
from nrl.dsl.syntax.nesting import too_deep
from nrl.grammar import words
from nrl.models.errors import NrlError, Source, Span
from nrl.models.limits import Limits

_SYMBOLS = {
    "AT_LEAST": ">=",
    "AT_MOST": "<=",
    "UNEQUAL": "!=",
    "MINUS": "-",
    "TIMES": "*",
}
_CHAINS: dict[str, type[ast.Chain]] = {
    "disjunction": ast.Logic,
    "conjunction": ast.Logic,
    "set_operation": ast.SetOperation,
    "sum": ast.Sum,
    "product": ast.Product,
}
_LEVELS_PER_BRACKET = 4
_is_present = partial(is_not, None)  # an optional part that is absent is None


class ExpressionBuilder:
    """`offset` is where, in the source, the text that Lark parsed begins."""

    def __init__(self, source: Source, offset: int, limits: Limits) -> None:
        self._source, self._offset, self._limits = source, offset, limits
        self._depth = 0
        self._in_cost_body = False

    def build(self, tree: Any) -> Any:
        if not isinstance(tree, Tree):
            return tree
        span = self.span(tree)
        self._depth += 1
        try:
            if self._depth > _LEVELS_PER_BRACKET * self._limits.depth:
                raise too_deep(self._limits, span)
            rule = str(tree.data)
            if rule in ("conditional", "call", "mimm", "cost"):  # they build their own children
                return getattr(self, f"_{rule}")(span, *tree.children)
            parts = [self.build(child) for child in tree.children]
            if rule in _CHAINS:
                return self._chain(_CHAINS[rule], span, parts)
            return getattr(self, f"_{rule}")(span, *parts)
        finally:
            self._depth -= 1

    def build_all(self, trees: Any, *, in_cost_body: bool) -> list[Any]:
        """In a cost's body, a call of a kind's name is that kind."""
        outer, self._in_cost_body = self._in_cost_body, in_cost_body
        try:
            return [self.build(tree) for tree in trees]
        finally:
            self._in_cost_body = outer

    def span(self, tree: Any) -> Span:
        first = last = tree
        while isinstance(first, Tree):
            first = next(filter(_is_present, first.children))
        while isinstance(last, Tree):
            last = next(filter(_is_present, reversed(last.children)))
        return Span(self._source, self._offset + first.start_pos, self._offset + last.end_pos)

    def name_of(self, token: Token) -> ast.Name:
        return ast.Name(self.span(token), str(token))

    def string_of(self, token: Token) -> ast.String:
        return ast.String(self.span(token), token[1:-1])

    def _operator(self, token: Token) -> ast.Operator:
        return ast.Operator(self.span(token), _SYMBOLS.get(token.type, str(token)))

    def _chain(self, chain: type[ast.Chain], span: Span, parts: list[Any]) -> ast.Chain:
        if chain is ast.Sum:
            _refuse_added_percentage(parts[::2])
        return chain(span, tuple(parts[::2]), tuple(map(self._operator, parts[1::2])))

    def _filter(self, span: Span, _: Token, condition: Any) -> Any:
        return condition

    def _domain(self, span: Span, *parts: Any) -> Any:
        return ast.Domain(span, tuple(map(_binding, nodes_of(parts[:-1]))), parts[-1])

    def _item(self, span: Span, value: Any, *clauses: ast.Clause) -> Any:
        return ast.Item(span, value, without_repeats(clauses))

    def _clause(self, span: Span, *parts: Any) -> Any:
        tokens = [self._operator(part).symbol for part in parts if isinstance(part, Token)]
        return ast.Clause(span, " ".join(tokens), next(iter(nodes_of(parts)), None))

    _part = _attribute = _default = _label = _clause

    def _conditional(self, span: Span, *children: Any) -> Any:
        """A chain of `else if` is one node, however long."""
        branches = []
        while True:
            _, condition, _, result, _, otherwise = children
            branches.append((self.build(condition), self.build(result)))
            if otherwise.data != "conditional":
                return ast.Conditional(span, tuple(branches), self.build(otherwise))
            children = otherwise.children

    def _implication(self, span: Span, premise: Any, _: Token, conclusion: Any) -> Any:
        return ast.Implies(span, premise, conclusion)

    def _comparator(self, span: Span, *tokens: Token) -> Any:
        return ast.Operator(span, " ".join(self._operator(token).symbol for token in tokens))

    def _comparison(self, span: Span, *parts: Any) -> Any:
        operands, operators = parts[::2], parts[1::2]
        for operator in operators:
            if operator.symbol in ("in", "not in"):
                if len(operators) > 1:
                    fault = f"`{operator.symbol}` cannot be chained with another comparison"
                    raise NrlError(fault, operator.span, "join the two with `and`")
                return ast.Membership(span, operands[0], operands[1], operator.symbol != "in")
        return ast.Compare(span, operands, operators)

    def _negation(self, span: Span, _: Token, operand: Any) -> Any:
        return ast.Not(span, operand)

    def _range(self, span: Span, first: Any, _: Token, last: Any) -> Any:
        return ast.Range(span, first, last)

    def _signed(self, span: Span, sign: Token, operand: Any) -> Any:
        return ast.Negative(span, operand) if sign.type == "MINUS" else operand

    def _power(self, span: Span, base: Any, _: Token, exponent: Any) -> Any:
        return ast.Power(span, base, exponent)

    def _number(self, span: Span, token: Token) -> Any:
        return ast.Number(span, float(token.replace("−", "-")))

    def _percentage(self, span: Span, token: Token) -> Any:
        return ast.Number(span, float(token.replace("%", "e-2")))

    def _string(self, span: Span, token: Token) -> Any:
        return self.string_of(token)

    def _name(self, span: Span, *tokens: Token) -> Any:
        name = "".join(tokens)
        return ast.Number(span, float("inf")) if name == "inf" else ast.Name(span, name)

    def _subscript(self, span: Span, base: Any, *parts: Any) -> Any:
        return ast.Subscript(span, _named(base), nodes_of(parts))

    def _star(self, span: Span, _: Token) -> Any:
        return ast.Star(span)

    def _call(self, span: Span, reference: Any, *children: Any) -> Any:
        callee = _named(self.build(reference))
        name = callee.name if isinstance(callee, ast.Name) else None
        is_kind = self._in_cost_body and name in words.KINDS
        if name == "steps":  # a cost of that name is applied to an amount, and not to tiers
            is_kind = is_kind and any(map(_lists_tiers, children))
        parts = self.build_all(children, in_cost_body=self._in_cost_body and not is_kind)
        arguments, domain = _with_domain(parts)
        clause = next((item.clauses[0] for item in arguments if isinstance(item, ast.Item)), None)
        # Words such as `costs` also show a kind that is misspelt or misplaced, for the checker.
        may_be_kind = name in words.KINDS or (self._in_cost_body and name not in words.BUILT_INS)
        if is_kind or (clause and name and may_be_kind):
            items = (a if isinstance(a, ast.Item) else ast.Item(a.span, a, ()) for a in arguments)
            return ast.Kind(span, callee, tuple(items), domain, None)
        if clause:
            fault = f"`{clause.word}` cannot stand here"
            raise NrlError(fault, clause.span, "is an operator or a comma missing?")
        if domain is None:
            return ast.Call(span, callee, arguments)
        if not name:
            hint = "write `sum(... for ...)` inside the brackets, or around the whole"
            raise NrlError("only a reduction such as `sum` takes `for`", callee.span, hint)
        if len(arguments) > 1:
            hint = "give it brackets of its own, as in `max(0, max(x[i] for i in I))`"
            raise NrlError("`for` follows a reduction's only argument", arguments[-1].span, hint)
        return ast.Reduction(span, callee, arguments[0], domain)

    def _mimm(self, span: Span, word: Token, *children: Any) -> Any:
        model = nodes_of(self.build_all(children, in_cost_body=False))
        return ast.Kind(span, self.name_of(word), (), None, model)

    def _entry(self, span: Span, key: Any, _: Token, value: Any) -> Any:
        return ast.Entry(span, key, value)

    def _map(self, span: Span, *parts: Any) -> Any:
        return ast.MapLiteral(span, nodes_of(parts))

    def _brackets(self, span: Span, *parts: Any) -> Any:
        items = nodes_of(parts)
        return replace(items[0], span=span) if len(items) == 1 else ast.Tuple(span, items)

    def _braces(self, span: Span, *parts: Any) -> Any:
        items, domain = _with_domain(parts)
        if domain:
            return ast.SetBuilder(span, items[0], domain)
        return ast.SetLiteral(span, items)


def nodes_of(parts: Any) -> tuple[Any, ...]:
    """The parts without the punctuation."""
    return tuple(part for part in parts if isinstance(part, ast.Node))


def _lists_tiers(tree: Any) -> bool:
    """Whether an argument has a word such as `from`, or a `*` that is not another kind's."""
    if not isinstance(tree, Tree):
        return False
    is_kind = tree.data == "call" and tree.children[0].children[0] in words.KINDS
    return tree.data in ("item", "star") or (not is_kind and any(map(_lists_tiers, tree.children)))


def _with_domain(parts: Any) -> tuple[tuple[Any, ...], ast.Domain | None]:
    nodes = nodes_of(parts)
    if nodes and isinstance(nodes[-1], ast.Domain):
        return nodes[:-1], nodes[-1]
    return nodes, None


def _named(node: Any) -> Any:
    if isinstance(node, ast.Number):
        raise NrlError("`inf` is a number, and takes no brackets", node.span, "remove them")
    return node


def without_repeats(clauses: Any) -> tuple[ast.Clause, ...]:
    """The clauses, or an error if two have the same word."""
    seen = set()
    for clause in clauses:
        if clause.word in seen:
            raise NrlError(f"`{clause.word}` is given twice", clause.span, "remove one")
        seen.add(clause.word)
    return tuple(clauses)


def _binding(node: ast.Expression) -> ast.Binding:
    if not isinstance(node, ast.Membership) or node.negated:
        return ast.Binding(node.span, None, node)
    if not isinstance(node.item, ast.Name | ast.Tuple):
        hint = "write `i in I` or `(a, b) in Lines`, and put any condition after `if`"
        raise NrlError("this cannot be an index", node.item.span, hint)
    return ast.Binding(node.span, node.item, node.set)


def is_percentage(node: ast.Expression) -> bool:
    return isinstance(node, ast.Number) and node.span.text.rstrip(") ").endswith("%")


def _refuse_added_percentage(terms: list[ast.Expression]) -> None:
    """`1 - 5%` is plain. `price - 5%` would take off 0.05, where a twentieth may be meant."""
    percentage = next(filter(is_percentage, terms), None)
    if percentage and not all(is_percentage(term) or term.span.text == "1" for term in terms):
        text = percentage.span.text
        hint = f"write `a * (1 + {text})` or `a * (1 - {text})`, or else a decimal fraction"
        raise NrlError(f"it is not clear what this is {text} of", percentage.span, hint)
