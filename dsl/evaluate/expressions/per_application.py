"""Expressions in a `formulation`, evaluated for many applications of a cost at once.

The block reads as if there were one application. Here every frame has a hidden index, the number of
the application. A name that differs between applications is *local*: each of its keys starts with
that number. So `on[k]` reads `on[application, k]`, and `f.Pieces` is another set in each row.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.frames.domain_rows import Expansion
from nrl.dsl.evaluate.frames.frame import Frame, Picked, Spelling
from nrl.dsl.evaluate.frames.relations import Relation
from nrl.dsl.evaluate.frames.row_values import Coded
from nrl.dsl.evaluate.sets.domains import Sets
from nrl.dsl.evaluate.state.environment import Environment, Keyed
from nrl.dsl.syntax import ast
from nrl.models.arrays import Ints
from nrl.models.ir.cost import Batch

_APPLICATION = " application"  # no message shows an index that starts with a blank


class PerApplicationEvaluator(Evaluator):
    """A local set is held as a bare `Keyed`, whose members are the tuples (application, *element).

    `applications` is the frame with a row for each, and `scalar` has the keys of a local scalar.
    """

    def __init__(self, environment: Environment, batch: Batch) -> None:
        super().__init__(environment)
        each, cost = np.arange(len(batch)), batch.cost
        indices: dict[str | Spelling, Picked] = {_APPLICATION: Picked((each,), each)}
        if cost.keys.columns:  # for messages alone
            indices[f"{cost.name} member"] = Picked(cost.keys.columns, batch.members)
        self.applications = Frame(len(batch), indices)
        self.scalar = Relation((each,), len(batch))
        self._local_keys = {self.scalar}

    def local(self, keys: Relation) -> Relation:
        """Pass keys that start with the application. Whatever is declared over them is local."""
        self._local_keys.add(keys)
        return keys

    def is_local(self, node: ast.Node) -> bool:
        """Whether its value may differ between applications."""
        entities = map(self.environment.names.get, node.mentions)
        return any(isinstance(e, Keyed) and e.members in self._local_keys for e in entities)

    def indices_used(self, node: ast.Node) -> frozenset[str]:
        return node.mentions | {_APPLICATION} if self.is_local(node) else node.mentions

    def statement_rows(self, node: ast.Indexed | ast.Check) -> Expansion:
        uses = [child for child in node.children if child is not getattr(node, "name", None)]
        if not (isinstance(node, ast.Var | ast.Constraint) or any(map(self.is_local, uses))):
            return super().statement_rows(node)
        rows = self.expand(node.domain, self.applications)
        # Over a local set itself, the keys are that set's, and a subscript then needs no join.
        whole: tuple[Relation, ...] = ()
        match node.domain:
            case ast.Domain((ast.Binding(None | ast.Name(), ast.Name() as over),), None):
                whole = (self.sets(over, rows.frame).relation,) if self.is_local(over) else ()
        indices, names = (_APPLICATION, *rows.indices), ("application", *rows.names)
        rows = replace(rows, indices=indices, names=names, factors=whole)
        self.local(rows.members)
        return rows

    def sets(self, node: ast.Expression, frame: Frame) -> Sets:
        if not (isinstance(node, ast.Name) and self.is_local(node)):
            return super().sets(node, frame)
        entity = self.environment.names[node.name]
        assert isinstance(entity, Keyed)
        return Sets(entity.members, per_row=True, shared=_application_of(frame))

    def positions(self, node: ast.Name | ast.Subscript, entity: Keyed, frame: Frame) -> Ints:
        members, (name, indices) = entity.members, ast.split_reference(node)
        if members not in self._local_keys:
            return super().positions(node, entity, frame)
        if (known := frame.positions(members, ast.plain_names(indices))) is not None:
            return known
        key = self.codes(indices, frame)
        found = members.find((_application_of(frame), *key), frame.size)
        if (found < 0).any():
            as_written = replace(entity, members=Relation(members.columns[1:], members.size))
            raise self.context(node, frame).missing_key(found < 0, name.name, as_written, key)
        return found


def _application_of(frame: Frame) -> Ints:
    """(frame.size,)."""
    index = frame[_APPLICATION]
    assert isinstance(index, Coded)
    return index.columns[0]
