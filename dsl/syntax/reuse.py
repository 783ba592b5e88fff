"""Incremental parsing: which statements' trees still hold after an edit."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, NamedTuple

from lark import Tree

from nrl.dsl.syntax import ast
from nrl.grammar.words import STATEMENTS
from nrl.models.errors import Source, Span

# A statement is known to end when the next one's keyword, and a character more, has been read.
_LOOKAHEAD = max(map(len, STATEMENTS)) + 1
_LINE = re.compile(r"\S.*")


class StatementTree(NamedTuple):
    """Lark's parse tree of one top-level statement."""

    tree: Tree[Any]
    offset: int  # to add to its tokens' positions
    start: int
    stop: int  # where the next statement starts, or the text ends
    statement: ast.Statement | None = None  # its AST once that is built, perhaps in an older text

    def shifted(self, by: int) -> StatementTree:
        return self._replace(offset=self.offset + by, start=self.start + by, stop=self.stop + by)


def reusable(trees: Sequence[StatementTree], old: str, new: str) -> dict[int, StatementTree]:
    """The trees of `old` whose text is also in `new`, by their starts there."""
    prefix, suffix = common_ends(old, new)
    kept, by_first_line = [], {}
    for each in trees:
        if each.start >= len(old) - suffix:
            kept.append(each.shifted(len(new) - len(old)))
        # A curly quote ends a text only while no straight one follows, however far on.
        elif not re.search("[“”]", old[each.start : each.stop]):
            if each.stop + _LOOKAHEAD <= prefix:
                kept.append(each)
            elif each.stop + _LOOKAHEAD <= len(old):
                by_first_line[old[each.start : each.stop].partition("\n")[0]] = each
    for line in _LINE.finditer(new, prefix, len(new) - suffix):  # between several edits
        found = by_first_line.pop(line[0], None)
        if found and new.startswith(old[found.start : found.stop + _LOOKAHEAD], line.start()):
            kept.append(found.shifted(line.start() - found.start))
    return {each.start: each for each in kept}


def moved(statement: ast.Statement, source: Source, start: int) -> ast.Statement:
    """A copy for the same text at another place. Copying is several times as quick as building."""
    shift = start - statement.span.start

    def copy(part: Any) -> Any:
        if type(part) is tuple:
            return tuple([copy(item) for item in part])
        if not isinstance(part, ast.Node):
            return part
        node = object.__new__(type(part))
        fields = node.__dict__ = part.__dict__.copy()
        for name, value in fields.items():
            if type(value) is Span:
                fields[name] = Span(source, value.start + shift, value.end + shift)
            elif value and type(value) is not str:
                fields[name] = copy(value)
        return node

    return copy(statement)


def common_ends(old: str, new: str) -> tuple[int, int]:
    """How many characters both texts start with, and how many of the others both end with."""
    prefix = _common_length(old, new)
    return prefix, _common_length(old[prefix:][::-1], new[prefix:][::-1])


def _common_length(a: str, b: str) -> int:
    """How many characters both start with. Found by bisection, since slices compare quickly."""
    lengths = range(1, min(len(a), len(b)) + 1)
    return bisect_left(lengths, True, key=lambda length: not b.startswith(a[:length]))
