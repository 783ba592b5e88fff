"""The style: a layout for each rule of the grammar. A method is named after its rule.

It works on the parse tree, which unlike the AST keeps every token, and so every bracket.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from lark import Token, Tree

from nrl.dsl.format.parts import Breaking, Group, Hug, LineBreak, Part, Word
from nrl.dsl.syntax.parser import leaves
from nrl.dsl.syntax.reuse import StatementTree

_SHORT = 24  # terms and items up to this width share lines; a longer one has its own
_BLANK = Word(" ")
_FILL = LineBreak(Breaking.FILLING)
_CHAINS = ("implication", "disjunction", "conjunction", "comparison", "set_operation", "sum")
_LISTS = ("subscript", "call", "brackets", "braces", "map", "index", "guard")
_NAME_LISTS = ("keys", "columns", "parameters", "fields")
_ATTACHED = ("index", "guard", "message", *_NAME_LISTS)  # no blank stands before these
_BREAKS_BEFORE = {
    "attribute": _FILL,
    "part": _FILL,
    "reading": LineBreak(),
    "file": LineBreak(),
    "where": _FILL,
}
_OPENING = ("(", "[", "{")

Solid = Word | Group


def lay_out(statement: StatementTree, text: str) -> Group:
    """A top-level statement of the text, with the comments between its tokens."""
    tokens, offset = leaves(statement.tree), statement.offset
    words = [Word(str(token)) for token in tokens]
    for at, (before, after) in enumerate(pairwise(tokens)):
        gap = text[offset + before.end_pos : offset + after.start_pos]
        if "\n" in gap:
            words[at].beside, words[at + 1].above = comments_in(gap)
    return _Style(iter(words)).statement(statement.tree)


def comments_in(gap: str) -> tuple[str, list[str]]:
    """What stands between two tokens: the comment beside the first, and the lines above the second.

    Those are comments and empty lines, of which several count as one.
    """
    lines = [line[line.find("#") :].rstrip() if "#" in line else "" for line in gap.split("\n")]
    return lines[0], [line for last, line in pairwise(["#", *lines[1:-1]]) if line or last]


def _trim(block: Sequence[Solid]) -> None:
    """Drop the empty lines at both ends of some statements, which are given with their closer."""
    if block[0].above[:1] == [""]:
        del block[0].above[0]
    if block[-1].above[-1:] == [""]:
        del block[-1].above[-1]


class _Style:
    """Each method takes the words of its tokens from `words`, so must visit them in order."""

    def __init__(self, words: Iterator[Word]) -> None:
        self._words = words

    def statement(self, tree: Tree[Any]) -> Group:
        """The head, then the body, which moves to the next line before it is broken itself."""
        children = _present(tree)
        signs = (at for at, child in enumerate(children) if child in ("=", ":"))
        sign = next(signs, len(children))
        keyword = next(self._words)  # it keeps the empty lines above it
        head: list[Part] = [keyword, *self._spaced(children[1 : sign + 1], after_word=True)]
        if sign == len(children):
            return Group(head)
        body = self._build(children[sign + 1])
        after = children[sign + 2 :]
        if tree.data == "check" and after:
            comma, message = map(self._build, after[0].children)
            return Group([*head, _FILL, Group([body, comma], aligned=True), _FILL, message])
        clauses = [part for clause in after for part in (_FILL, self._build(clause))]
        # A cost's closing clauses belong to its whole body, not to its last term.
        gap = _FILL if children[sign + 1].data in ("call", "mimm") else LineBreak()
        closing: list[Part] = [gap, Group(clauses[1:], aligned=True)] if clauses else []
        return Group([*head, _FILL, body, *closing])

    def _build(self, node: Any) -> Solid:
        if isinstance(node, Token):
            word = next(self._words)
            word.above = [comment for comment in word.above if comment]
            return word
        rule, children = str(node.data), _present(node)
        if rule in (*_CHAINS, "product"):
            return self._chain(rule, children)
        if rule in (*_LISTS, *_NAME_LISTS):
            return self._bracketed(children)
        if rule in ("conditional", "mimm", "range", "domain"):
            return getattr(self, f"_{rule}")(children)
        if rule in ("name", "signed"):
            return _joined([self._build(child) for child in children])
        return _joined(self._spaced(children))

    def _spaced(self, children: list[Any], after_word: bool = False) -> list[Part]:
        parts: list[Part] = []
        for child in children:
            rule = child.data if isinstance(child, Tree) else ""
            if (parts or after_word) and rule not in _ATTACHED and child not in (",", ":"):
                parts.append(_BREAKS_BEFORE.get(rule, _BLANK))
            parts.append(self._build(child))
        return parts

    def _chain(self, rule: str, children: list[Any]) -> Group:
        """Operands, with a break before each operator."""
        built = [self._build(child) for child in children]
        parts: list[Part] = [built[0]]
        may_hug = True
        for at in range(1, len(built), 2):
            left, operator, right = built[at - 1 : at + 2]
            if rule == "comparison":
                fills = _is_short(left) or _is_short(right)
            else:
                is_last = right is built[-1]
                fills = rule == "product" or (_is_short(left) and (_is_short(right) or is_last))
            may_hug = may_hug and fills
            if operator.beside or right.above:  # the comment keeps its place after the operator
                parts += [_BLANK, operator, LineBreak(), right]
            elif rule == "comparison" and at == 1 and _is_short(left) and children[2].data == "sum":
                parts += [_BLANK, operator, _BLANK, right]  # the sum breaks instead
            else:
                parts += [_FILL if fills else LineBreak(), operator, _BLANK, right]
        return Group(parts, aligned=rule != "product", hug=_hug(parts) if may_hug else None)

    def _range(self, children: list[Any]) -> Solid:
        first, dots, last = map(self._build, children)
        ends = leaves(children[0])[-1], leaves(children[2])[0]
        gap = [_BLANK] if ends[0].endswith(".") or ends[1].startswith(".") else []
        return _joined([first, *gap, dots, *gap, last])

    def _conditional(self, children: list[Any]) -> Group:
        """Each branch on a line of its own."""
        parts: list[Part] = []
        opening: list[Part] = []
        while True:
            word, condition, then, result, otherwise = map(self._build, children[:5])
            test = [*opening, word, _BLANK, condition]
            parts += [Group([*test, _FILL, then, _BLANK, result]), LineBreak()]
            opening = [otherwise, _BLANK]
            if children[5].data != "conditional":
                return Group([*parts, Group([*opening, self._build(children[5])])], aligned=True)
            children = children[5].children

    def _domain(self, children: list[Any]) -> Group:
        parts: list[Part] = []
        for child in children:
            parts += [_FILL] if parts and child != "," else []
            parts.append(self._build(child))
        return Group(parts, aligned=True)

    def _mimm(self, children: list[Any]) -> Group:
        opening = Group([self._build(children[0]), _BLANK, self._build(children[1])])
        statements = [self.statement(child) for child in children[2:-1]]
        closer = next(self._words)
        _trim([*statements, closer])
        parts: list[Part] = [opening]
        for statement in statements:
            parts += [LineBreak(Breaking.ALWAYS), statement]
        group = Group([*parts, LineBreak(Breaking.ALWAYS, closes=True), closer])
        group.hug = Hug(opening.width, group.width)
        return group

    def _bracketed(self, children: list[Any]) -> Group:
        """Items between brackets, perhaps after a name. A comma after the last keeps them apart."""
        first = next(at for at, child in enumerate(children) if child in _OPENING) + 1
        opening = Group(map(self._build, children[:first]))
        inside = children[first:-1]
        # Like the items of a price list, a report's columns share one line or have one each.
        rules = {getattr(child, "data", "") for child in inside}
        is_price_list = "," in inside and bool(rules & {"item", "field"})
        is_spread = bool(inside) and inside[-1] == ","
        content = self._items(inside, apart=is_price_list or is_spread)
        closer = self._build(children[-1])
        parts: list[Part] = [opening]
        if content:
            parts.append(LineBreak(Breaking.ALWAYS if is_spread else Breaking.CONSISTENT, ""))
            parts += content if is_price_list or is_spread else [Group(content, aligned=True)]
        if is_spread or Group(parts).beside or closer.above:
            parts.append(LineBreak(flat="", closes=True))
        group = Group([*parts, closer])
        group.hug = Hug(opening.width, group.width, is_price_list) if content else None
        return group

    def _items(self, children: list[Any], apart: bool) -> list[Part]:
        """Items with their commas, and any `for`. Short ones share lines unless `apart`."""
        items: list[list[Part]] = []
        generator: list[Part] = []
        for at, child in enumerate(children):
            if child == "for":
                generator = [LineBreak(), *self._spaced(children[at:])]
                break
            if child == ",":
                items[-1].append(self._build(child))
            else:
                items.append([self._build(child)])
        fills = not apart and all(_is_short(item[0]) for item in items)
        parts = [part for item in items for part in (_FILL if fills else LineBreak(), *item)]
        return [*parts[1:], *generator]


def _present(tree: Tree[Any]) -> list[Any]:
    return [child for child in tree.children if child is not None]


def _is_short(part: Part) -> bool:
    return part.width <= _SHORT


def _joined(parts: Sequence[Part]) -> Solid:
    if len(parts) == 1 and not isinstance(parts[0], LineBreak):
        return parts[0]
    return Group(parts, hug=_hug(parts))


def _hug(parts: Sequence[Part]) -> Hug | None:
    """That of the last part, as seen from the first."""
    last = parts[-1]
    if not (isinstance(last, Group) and last.hug):
        return None
    return Hug(Group(parts[:-1]).width + last.hug.lead, last.hug.width)
