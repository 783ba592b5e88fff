"""The model's own words for the places of a name's keys.

`var flow[Arcs]` names no index. But `Arcs` may come from a table with named keys, or be taken
apart elsewhere, as in `(origin, destination) in Arcs`.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from nrl.dsl.evaluate.compiler import Compiled
from nrl.dsl.syntax import ast
from nrl.models.labels import Keys

Words = list[str]  # one for each place, and empty where there is none

SHORT = 2  # letters: such an index tells a reader little


class Headings:
    def __init__(self, compiled: Compiled) -> None:
        self._compiled = compiled
        self._declared = {name: each for each in compiled.statements for name in each.declared}
        self._of_sets: dict[str, Words] = {}

    def of(self, name: str, keys: Keys) -> Words:
        """For the keys of this declared name. An index that the declaration names is kept."""
        width, node = len(keys.columns), self._declared.get(name)
        if isinstance(node, ast.Table):
            return [key.name.name for key in node.keys]
        given = list(keys.names) if len(keys.names) == width else [""] * width
        if not (isinstance(node, ast.Indexed) and node.domain):
            return given
        words = [
            word
            for index, own in self._indices(node.domain).items()
            for word in ([index] if len(own) == 1 and index.isidentifier() else own)
        ]
        if len(words) != width:
            return given
        plain = ["" if is_numbered(each) else each for each in given]
        return [word or other for word, other in zip(words, plain, strict=True)]

    def _indices(self, domain: ast.Domain) -> dict[str, Words]:
        """The words for each index of the domain. One with no name goes by its number."""
        found: dict[str, Words] = {}
        for number, binding in enumerate(domain.bindings):
            words, pattern = self._of_set(binding.set), binding.pattern
            if not isinstance(pattern, ast.Tuple):
                found[pattern.name if pattern else str(number)] = words
                continue
            for place, item in enumerate(pattern.items):
                if isinstance(item, ast.Name):
                    found.setdefault(item.name, words[place : place + 1] or [""])
        return found

    def _of_set(self, node: ast.Expression) -> Words:
        match node:
            case ast.Name(name=name):
                if name not in self._of_sets:
                    self._of_sets[name] = self._of_named_set(name)
                return self._of_sets[name]
            case ast.SetOperation():
                words = self._of_set(node.operands[0])
                for operator, operand in node.steps:
                    more = self._of_set(operand)
                    words = words + more if operator.symbol == "cross" else _best([words, more])
                return words
            case ast.SetBuilder():
                return self._of_member(node.body, self._indices(node.domain))
            case ast.SetLiteral(items=(first, *_)):
                return [""] * len(self._of_member(first, {}))
            case ast.Call(arguments=(inner,)) | ast.Conditional(otherwise=inner):
                return self._of_set(inner)
        return [""]

    def _of_member(self, node: ast.Expression, indices: dict[str, Words]) -> Words:
        if isinstance(node, ast.Tuple):
            return [word for item in node.items for word in self._of_member(item, indices)]
        if not (isinstance(node, ast.Name) and node.name in indices):
            return [""]
        words = indices[node.name]
        return _best([[node.name], words]) if len(words) == 1 else words

    def _of_named_set(self, name: str) -> Words:
        node, members = self._declared.get(name), self._compiled.data(name)
        if isinstance(node, ast.Table):
            return [key.name.name for key in node.keys]
        width = len(members.columns) if isinstance(members, Keys) else 0
        if width == 1:
            return [name]
        own = self._of_set(node.value) if isinstance(node, ast.SetDeclaration) else []
        spellings = [own, *self._patterns.get(name, [])]
        fitting = (each for each in spellings if len(each) == width or not width)  # it is empty
        return _best([[""] * width, *fitting])

    @cached_property
    def _patterns(self) -> dict[str, list[Words]]:
        """By set, each way in which the text takes its members apart."""
        found: dict[str, list[Words]] = {}
        for node in (n for statement in self._compiled.statements for n in ast.walk(statement)):
            match node:
                case ast.Binding(pattern=ast.Tuple(items=items), set=ast.Name(name=name)):
                    found.setdefault(name, []).append(list(ast.plain_names(items)))
        return found


def is_numbered(place: str) -> bool:
    """Evaluation numbers the places that it has no name for: `Arcs_1`, `Arcs_2`."""
    return place.rpartition("_")[2].isdigit()


def _best(spellings: Iterable[Words]) -> Words:
    """The first of those with the most words, where a short index counts as half a word."""
    return max(spellings, key=lambda words: sum(bool(w) + (len(w) > SHORT) for w in words))
