"""A domain as a table: one row for each combination of its indices."""

from __future__ import annotations

from collections.abc import Mapping

from nrl.dsl.values import Coded
from nrl.models.arrays import Floats, Ints
from nrl.models.labels import Labels, show_label, show_number

Bound = Coded | Floats


class Frame:
    """Rows that each extend a row of a parent frame. An inherited index is fetched on first use."""

    def __init__(
        self,
        size: int = 1,
        bound: Mapping[str, Bound] | None = None,
        parent: tuple[Frame, Ints] | None = None,
    ) -> None:
        self.size, self._parent = size, parent
        self._bound = dict(bound or {})
        self.names: dict[str, None] = dict.fromkeys(
            [*(parent[0].names if parent else ()), *self._bound]
        )

    def __getitem__(self, name: str) -> Bound:
        if name not in self._bound:
            assert self._parent
            parent, rows = self._parent
            self._bound[name] = _rows_of(parent[name], rows)
        return self._bound[name]

    def extend(self, rows: Ints, bound: Mapping[str, Bound] | None = None) -> Frame:
        """A frame of these rows of this one, with more indices."""
        return Frame(len(rows), bound, (self, rows))

    def select(self, rows: Ints) -> Frame:
        """Some of the rows, each once and in order."""
        return self if len(rows) == self.size else self.extend(rows)

    def describe(self, row: int, labels: Labels) -> str:
        """`i = "A", t = 3`."""
        shown = []
        for index in self.names:
            name, value = index.partition(" ")[0], self[index]
            if isinstance(value, Coded):
                parts = [show_label(labels.label(column[row])) for column in value.columns]
                shown.append(
                    f"{name} = {parts[0] if len(parts) == 1 else '(' + ', '.join(parts) + ')'}"
                )
            else:
                shown.append(f"{name} = {show_number(value[row])}")
        return ", ".join(shown)


def _rows_of(value: Bound, rows: Ints) -> Bound:
    return (
        Coded(tuple(column[rows] for column in value.columns))
        if isinstance(value, Coded)
        else value[rows]
    )
