"""Frames: tables of index values, over which expressions are evaluated all at once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from nrl.dsl.evaluate.frames.relations import Columns, Relation
from nrl.dsl.evaluate.frames.row_values import Coded, Value, as_value
from nrl.models.arrays import Floats, Ints
from nrl.models.labels import Keys, Labels, show_label, show_number
from nrl.models.sparse import Expressions


@dataclass(frozen=True, eq=False)
class Picked:
    """One element of a set for each row of a frame. Its labels are fetched only if needed."""

    columns: Columns  # the set's label codes: a (set size,) array for each place
    positions: Ints  # (frame size,) the element that each row has


# A set, and the index names that were bound to its elements. After `(i, j) in Arcs` the position
# of `(i, j)` in `Arcs` is known, so a subscript `[i, j]` on a name over `Arcs` needs no join.
Spelling = tuple[Relation, tuple[str, ...]]
# A name may also stand for numbers or expressions, as the argument of a cost does.
Bound = Picked | Floats | Expressions
Bindings = Mapping[str | Spelling, Bound]


class Frame:
    """A table with a column for each index in scope, and a row for each combination of values.

    An expression evaluated over a frame gives one value per row. The root frame has one row and
    no index. Any other has a parent: a frame, and the (size,) rows of it that its own rows extend.
    An inherited index is gathered from the parent on first use.
    """

    def __init__(
        self, size: int = 1, bound: Bindings | None = None, parent: tuple[Frame, Ints] | None = None
    ) -> None:
        self.size, self._parent = size, parent
        self._bound = dict(bound or {})
        self._guards: list[Expressions] = []
        self._called_at: Keys | None = None
        inherited = parent[0].names if parent else ()
        own = (name for name in self._bound if isinstance(name, str))
        self.names: dict[str, None] = dict.fromkeys([*inherited, *own])

    def __getitem__(self, name: str) -> Value:
        """The value of an index in each row."""
        found = self._find(name)
        assert found is not None
        if isinstance(found, Picked):
            return Coded(tuple(column[found.positions] for column in found.columns))
        return as_value(found) if isinstance(found, Expressions) else found

    def positions(self, members: Relation, names: tuple[str, ...]) -> Ints | None:
        """Each row's position among the members, (size,), or None if that would take a join.

        It is known if the indices were bound to this very set, or to each factor of it in turn.
        """
        if isinstance(found := self._find((members, names)), Picked):
            return found.positions
        total = None
        for factor in members.factors:  # each takes as many of the names as it has places
            for count in range(1, len(names) + 1):
                if isinstance(found := self._find((factor, names[:count])), Picked):
                    break
            else:
                return None
            total = found.positions if total is None else total * factor.size + found.positions
            names = names[count:]
        return total

    def _find(self, name: str | Spelling) -> Bound | None:
        if name not in self._bound and self._parent:
            parent, rows = self._parent
            found = parent._find(name)
            if isinstance(found, Picked):
                self._bound[name] = replace(found, positions=found.positions[rows])
            elif isinstance(found, Expressions):
                self._bound[name] = found.take(rows)
            elif found is not None:
                self._bound[name] = found[rows]
        return self._bound.get(name)

    def extend(self, rows: Ints, bound: Bindings | None = None) -> Frame:
        """A child frame whose row j extends row rows[j] of this one. Rows may repeat."""
        return Frame(len(rows), bound, (self, rows))

    def select(self, rows: Ints) -> Frame:
        """A frame of some of the rows. rows: (k,), ascending and distinct."""
        return self if len(rows) == self.size else self.extend(rows)

    def guarded(self, rows: Ints, condition: Expressions) -> Frame:
        """A frame of k rows that count only where a (k,) condition on variables is 1."""
        frame = self.extend(rows)
        frame._guards = [condition]
        return frame

    def guards(self) -> list[Expressions]:
        """The (size,) conditions of all the branches that the frame lies in."""
        inherited = [] if self._parent is None else self._parent[0].guards()
        found = [guard.take(self._parent[1]) for guard in inherited] if self._parent else []
        return [*found, *self._guards]

    def keys(self, rows: Ints, labels: Labels) -> Keys:
        """A distinct key for each given row: its indices, numbered if those are not enough."""
        keys = self._indices(self.names, rows, labels)
        distinct = Relation.distinct(keys.columns, len(rows)).size if keys.columns else 1
        return keys if distinct >= len(rows) else keys.extended(np.arange(1, len(rows) + 1))

    def named_indices(self, labels: Labels) -> Keys:
        """Each row's values of the indices that the text has a name for. Rows may be alike.

        Inside a cost that is written out where it is applied, the indices there come first.
        """
        outer = self._callers_indices(labels)
        named = (index for index in self.names if " " not in index and index not in outer.names)
        own = self._indices(named, np.arange(self.size), labels)
        return Keys(labels, outer.columns + own.columns, self.size, outer.names + own.names)

    def called_from(self, indices: Keys, guards: list[Expressions]) -> Frame:
        """The same rows, as the body of a cost that is applied at these indices and branches."""
        frame = self.extend(np.arange(self.size))
        frame._called_at, frame._guards = indices, guards
        return frame

    def _callers_indices(self, labels: Labels) -> Keys:
        if self._called_at is not None:
            return self._called_at
        if self._parent is None:
            return Keys(labels, (), self.size)
        return self._parent[0]._callers_indices(labels).take(self._parent[1])

    def _indices(self, indices: Iterable[str], rows: Ints, labels: Labels) -> Keys:
        columns, names = [], []
        for index in indices:
            if isinstance(found := self._find(index), Picked):
                columns += [column[found.positions[rows]] for column in found.columns]
                names += [index.partition(" ")[0]] * len(found.columns)
        return Keys(labels, tuple(columns), len(rows), tuple(names))

    def describe(self, row: int, labels: Labels) -> str:
        """One row's indices as messages show them, such as `i = "A", t = 3`."""
        shown = []
        for index in self.names:
            name, found = index.partition(" ")[0], self._find(index)
            if name and isinstance(found, Picked):
                codes = (column[found.positions[row]] for column in found.columns)
                text = ", ".join(show_label(labels.label(code)) for code in codes)
                shown.append(f"{name} = ({text})" if found.columns[1:] else f"{name} = {text}")
            elif isinstance(found, np.ndarray):
                shown.append(f"{name} = {show_number(found[row])}")
        return ", ".join(shown)
