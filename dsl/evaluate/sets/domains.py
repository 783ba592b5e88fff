"""Sets and domains, evaluated for all rows of a frame at once.

A set is a relation of distinct tuples, its *elements*. A *domain* binds indices to the elements of
sets, as in `i in I, (i, j) in Arcs if i != j`: each binding is a join, and the condition a filter.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import prod

import numpy as np

from nrl.dsl.evaluate.frames.domain_rows import Expansion
from nrl.dsl.evaluate.frames.frame import Frame, Picked, Spelling
from nrl.dsl.evaluate.frames.relations import Columns, Relation
from nrl.dsl.evaluate.sets.label_order import sorted_relation
from nrl.dsl.evaluate.state.context import Context
from nrl.dsl.evaluate.state.environment import Environment
from nrl.dsl.syntax import ast
from nrl.models.arrays import Floats, Ints, Mask, concatenated, enumerate_segments
from nrl.models.errors import Span
from nrl.models.general.primitives import snapped
from nrl.models.labels import LARGEST_INTEGER


@dataclass(frozen=True, eq=False)
class Sets:
    """The value of a set expression, for each row of a frame.

    If `per_row` is false, all rows share the one set in `relation`. If it is true, each row has a
    set of its own, and the relation's first column says which row an element belongs to. Where
    groups of rows have one set, that column holds the group, and `shared` has each row's.
    """

    relation: Relation
    per_row: bool
    shared: Ints | None = None  # (frame.size,)

    def owners(self, size: int) -> Ints:
        """What stands for each of `size` rows in the first column of sets that are `per_row`."""
        return np.arange(size) if self.shared is None else self.shared

    @property
    def leading(self) -> int:
        """How many of the relation's columns come before those of the elements."""
        return 1 if self.per_row else 0

    def probe(self, columns: Sequence[Ints], size: int) -> Columns:
        """The join key by which each of `size` rows looks up its tuple in its own set."""
        return (self.owners(size), *columns) if self.per_row else tuple(columns)

    @property
    def elements(self) -> Columns:
        """The label codes of the elements: a (relation.size,) array for each place."""
        return self.relation.columns[self.leading :]

    def of_width(self, width: int) -> Sets:
        return replace(self, relation=self.relation.of_width(width + self.leading))


class SetEvaluator(ABC):
    """The half of the evaluator that deals in sets. `Evaluator` adds numbers and labels."""

    def __init__(self, environment: Environment) -> None:
        self.environment = environment

    @abstractmethod
    def codes(self, nodes: Sequence[ast.Expression], frame: Frame) -> Columns: ...

    @abstractmethod
    def number(self, node: ast.Expression, frame: Frame) -> Floats: ...

    @abstractmethod
    def truth(self, node: ast.Expression, frame: Frame) -> Mask: ...

    def context(self, node: ast.Node, frame: Frame) -> Context:
        return Context(self.environment, node.span, frame)

    def indices_used(self, node: ast.Node) -> frozenset[str]:
        """Names among which are all the indices that the node's value depends on."""
        return node.mentions

    def statement_rows(self, node: ast.Indexed | ast.Check) -> Expansion:
        """A row for each member of a statement."""
        return self.expand(node.domain, self.environment.root)

    def expand(self, domain: ast.Domain | None, frame: Frame) -> Expansion:
        """Write out a domain under each row of the frame. No domain keeps the rows."""
        if domain is None:
            return Expansion(frame, np.arange(frame.size))
        self._require_product(domain, frame)
        owner = None
        names: list[str] = []
        indices: list[str] = []
        factors: list[Relation] = []
        plain = frame.size == 1 and not domain.condition
        for binding in domain.bindings:
            size, sets = frame.size, self.sets(binding.set, frame)
            rows, bound = self._bind(binding, sets, frame, domain.span)
            frame, owner = frame.extend(rows, bound), rows if owner is None else owner[rows]
            own = {name: len(each.columns) for name, each in bound.items() if isinstance(name, str)}
            for name, width in own.items():
                names += self._place_names(name, width, binding)
            indices += own
            factors.append(sets.relation)
            binds_all = len(sets.elements) == sum(own.values())
            keeps_all = len(rows) == size * sets.relation.size
            plain = plain and binds_all and keeps_all and not sets.per_row
        owner = np.arange(frame.size) if owner is None else owner
        if domain.condition:
            rows = np.flatnonzero(self.truth(domain.condition, frame))
            frame, owner = frame.select(rows), owner[rows]
        product = tuple(factors) if plain else ()
        return Expansion(frame, owner, tuple(indices), tuple(names), product)

    def _place_names(self, index: str, width: int, binding: ast.Binding) -> Sequence[str]:
        """The index's name, or else what its set calls its places."""
        if width == 1 and binding.pattern:
            return [index]
        known = self.environment.place_names.get(binding.set.span.text, ())
        stem = index.partition(" ")[0]
        if len(known) == width:
            return known
        return [stem] if width == 1 else [f"{stem}_{at + 1}" for at in range(width)]

    def _require_product(self, domain: ast.Domain, frame: Frame) -> None:
        """Refuse a product of named sets that is past the size limit, before any of it is built."""
        if not any(isinstance(binding.pattern, ast.Tuple) for binding in domain.bindings):
            sets = [binding.set for binding in domain.bindings]
            self._require(frame.size * self._named_product(sets), domain.span)

    def _named_product(self, nodes: Sequence[ast.Expression]) -> int:
        """The size of the product of these sets, or 0 unless each is given by its name."""
        found = [self.environment.names.get(name) for name in ast.plain_names(nodes)]
        sizes = [entity.size if isinstance(entity, Relation) else 0 for entity in found]
        return prod(sizes) if sizes else 0

    def _require(self, count: float, span: Span) -> None:
        amount = min(count, 1e300)
        self.environment.limits.require("members", amount, "this has {amount} members", span)

    def _bind(
        self, binding: ast.Binding, sets: Sets, frame: Frame, span: Span
    ) -> tuple[Ints, dict[str | Spelling, Picked]]:
        """Join the frame to a set, by the places of the pattern that already have values.

        Returns (rows, bound). rows: (matches,), the frame's row of each match. bound: the values
        that each new index takes, one per match.
        """
        pattern = binding.pattern
        if not isinstance(pattern, ast.Tuple):
            sets = sets.of_width(len(sets.elements) or 1)
            rows, chosen = self._select(sets, {}, frame, span)
            # A blank keeps the name of an unnamed index out of the user's reach.
            label = binding.set.name if isinstance(binding.set, ast.Name) else "key"
            name = pattern.name if pattern else f"{label} {binding.span.start}"
            picked = Picked(sets.elements, chosen)
            return rows, {name: picked, (sets.relation, (name,)): picked}

        given: dict[int, Ints] = {}
        fresh: list[tuple[str, int]] = []
        for item in pattern.items:
            place = len(given) + len(fresh)
            if isinstance(item, ast.Name) and item.name not in frame.names:
                fresh.append((item.name, place))
            else:
                given.update(enumerate(self.codes([item], frame), place))
        sets = sets.of_width(len(given) + len(fresh))
        selected = [sets.elements[place] for place in given]
        values = self.environment.similar_labels.matched(selected, [*given.values()], binding.span)
        given = dict(zip(given, values, strict=True))
        rows, chosen = self._select(sets, given, frame, span)
        first = dict(reversed(fresh))
        for name, place in fresh:
            if place != first[name]:  # `(a, a)` selects the diagonal
                same = (sets.elements[place] == sets.elements[first[name]])[chosen]
                rows, chosen = rows[same], chosen[same]
        bound: dict[str | Spelling, Picked] = {
            name: Picked((sets.elements[first[name]],), chosen) for name, _ in fresh
        }
        if spelling := ast.plain_names(pattern.items):
            bound[sets.relation, spelling] = Picked((), chosen)
        return rows, bound

    def _select(
        self, sets: Sets, given: dict[int, Ints], frame: Frame, span: Span
    ) -> tuple[Ints, Ints]:
        """Pair each row with the elements of its set that have the given labels at given places.

        given: a (frame.size,) array of codes by place. Returns (rows, chosen), both (matches,):
        match j pairs the frame's row rows[j] with the relation's tuple chosen[j].
        """
        if not given and not sets.per_row:
            count = sets.relation.size
            self._require(frame.size * count, span)
            return np.repeat(np.arange(frame.size), count), np.tile(np.arange(count), frame.size)
        index = sets.relation.index([*range(sets.leading), *(at + sets.leading for at in given)])
        probe = sets.probe(list(given.values()), frame.size)
        return index.join(probe, frame.size, partial(self._require, span=span))

    def contains(self, node: ast.Membership, frame: Frame) -> Mask:
        """Whether each row's item is in that row's set: (frame.size,)."""
        item = self.codes([node.item], frame)
        sets = self.sets(node.set, frame).of_width(len(item))
        item = self.environment.similar_labels.matched(sets.elements, item, node.span)
        return sets.relation.find(sets.probe(item, frame.size), frame.size) >= 0

    def sizes(self, node: ast.Expression, frame: Frame) -> Floats:
        """The number of elements in each row's set: (frame.size,)."""
        sets = self.sets(node, frame)
        if sets.per_row:
            owners = sets.owners(frame.size)
            counts = np.bincount(sets.relation.columns[0], minlength=owners.max(initial=0) + 1)
            return counts[owners].astype(float)
        return np.full(frame.size, float(sets.relation.size))

    def relation(self, node: ast.Expression) -> Relation:
        """A set that depends on no index."""
        return self.sets(node, self.environment.root).relation

    def sets(self, node: ast.Expression, frame: Frame) -> Sets:
        """Each row's set. One that uses none of the frame's own indices is computed only once."""
        if isinstance(node, ast.Name):
            relation = self.environment.names[node.name]
            assert isinstance(relation, Relation)
            return Sets(relation, per_row=False)
        root = self.environment.root
        own_indices = frame.names.keys() - root.names.keys()
        # On an empty frame nothing may be computed, for it may be a branch that was not chosen.
        if not frame.size or own_indices & self.indices_used(node):
            return Sets(self._per_row(node, frame), per_row=True)
        relation = self._per_row(node, root)
        return Sets(Relation(relation.columns[1:], relation.size), per_row=False)

    def _per_row(self, node: ast.Expression, frame: Frame) -> Relation:
        """The tuples (row, *element) of every row's set, in the order of the rows."""
        match node:
            case ast.Range():
                return self._range(node, frame)
            case ast.SetLiteral(items=items):
                parts = [(np.arange(frame.size), *self.codes([item], frame)) for item in items]
                relation = _merged(parts)
                self.environment.similar_labels.allow(relation.columns[1:])
                return relation
            case ast.SetBuilder():
                inner = self.expand(node.domain, frame)
                columns = (inner.owner, *self.codes([node.body], inner.frame))
                return Relation.distinct(columns, inner.frame.size)
            case ast.Call(arguments=(unsorted,)):  # `sorted`, the one function that gives a set
                relation = self._repeated_per_row(unsorted, frame)
                return sorted_relation(relation, self.context(node, frame))
            case ast.SetOperation():
                if all(operator.symbol == "cross" for operator in node.operators):
                    self._require(frame.size * self._named_product(node.operands), node.span)
                relation = self._repeated_per_row(node.operands[0], frame)
                for operator, operand in node.steps:
                    relation = self._combine(relation, operator.symbol, operand, frame, node.span)
                return relation
        assert isinstance(node, ast.Conditional)
        found = [
            (rows, self._repeated_per_row(result, part))
            for rows, result, part in self.branches(node, frame)
        ]
        return _merged([(rows[sets.columns[0]], *sets.columns[1:]) for rows, sets in found])

    def _repeated_per_row(self, node: ast.Expression, frame: Frame) -> Relation:
        """The tuples (row, *element), with a set that the rows share repeated for each of them."""
        sets = self.sets(node, frame)
        rows, chosen = self._select(sets, {}, frame, node.span)
        return Relation((rows, *(column[chosen] for column in sets.elements)), len(rows))

    def _range(self, node: ast.Range, frame: Frame) -> Relation:
        context = self.context(node, frame)
        first = snapped(context.known(self.number(node.first, frame)))
        last = snapped(context.known(self.number(node.last, frame)))
        counts = np.maximum(np.floor(last) - first + 1, 0)
        self._require(float(np.nansum(counts)), node.span)
        hint = "for other steps, compute the members: `{k / 10 for k in 5..20}`"
        bad = (first != np.floor(first)) | ~(np.abs(first) < LARGEST_INTEGER) | np.isnan(counts)
        context.refuse(bad, "a range starts at a whole number", hint)
        rows, step = enumerate_segments(counts.astype(np.int64))
        return Relation((rows, first.astype(np.int64)[rows] + step), len(rows))

    def _combine(
        self, left: Relation, symbol: str, node: ast.Expression, frame: Frame, span: Span
    ) -> Relation:
        """One step of `union`, `cross`, `inter` or a difference, on tuples (row, *element)."""
        if symbol == "union":
            right = self._repeated_per_row(node, frame)
            added = self.environment.similar_labels.matched(
                left.columns[1:], right.columns[1:], span
            )
            self._require(left.size + right.size, span)
            return _merged([left.columns, (*right.columns[:1], *added)])
        sets = self.sets(node, frame)
        owners = (sets.owners(frame.size)[left.columns[0]],)
        if symbol == "cross":
            if sets.per_row:
                require = partial(self._require, span=span)
                rows, chosen = sets.relation.index([0]).join(owners, left.size, require)
            else:
                rows, chosen = self._select(sets, {}, Frame(left.size), span)
            columns = [*(c[rows] for c in left.columns), *(c[chosen] for c in sets.elements)]
            return Relation(columns, len(rows))
        elements = self.environment.similar_labels.matched(sets.elements, left.columns[1:], span)
        key = (*owners, *elements) if sets.per_row else elements
        found = sets.relation.find(key, left.size) >= 0
        return left.select(found if symbol == "inter" else ~found)

    def branches(
        self, node: ast.Conditional, frame: Frame
    ) -> Iterator[tuple[Ints, ast.Expression, Frame]]:
        """Each result of an `if`, with the rows that choose it and their frame."""
        rows = np.arange(frame.size)
        for condition, result in node.branches:
            holds = self.truth(condition, frame.select(rows))
            yield rows[holds], result, frame.select(rows[holds])
            rows = rows[~holds]
        yield rows, node.otherwise, frame.select(rows)


def _merged(parts: Sequence[Columns]) -> Relation:
    """The distinct tuples of all parts, in the order of their first column and then as given."""
    width = max(map(len, parts), default=1)
    columns = [
        concatenated([part[at] for part in parts if len(part) == width], np.int64)
        for at in range(width)
    ]
    order = np.argsort(columns[0], kind="stable")
    return Relation.distinct([column[order] for column in columns], len(order))
