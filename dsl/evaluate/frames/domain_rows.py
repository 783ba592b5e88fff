"""The value of a domain: its rows, and their keys."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.evaluate.frames.relations import Relation
from nrl.dsl.evaluate.frames.row_values import Coded
from nrl.models.arrays import Ints
from nrl.models.labels import Keys, Labels


@dataclass(frozen=True, eq=False)
class Expansion:
    """A domain written out: a row for each combination of its indices, under each outer row.

    With outer rows `i = 1` and `i = 2`, the domain `j in 1..i` has the rows (1, 1), (2, 1) and
    (2, 2), and the owners [0, 1, 1].
    """

    frame: Frame
    owner: Ints  # (frame.size,) the outer row that each row extends, ascending
    indices: tuple[str, ...] = ()  # the indices that the domain binds, which make up its keys
    names: tuple[str, ...] = ()  # a name for each place of a key, to head result tables
    factors: tuple[Relation, ...] = ()  # if it is an unfiltered Cartesian product, its sets

    @cached_property
    def members(self) -> Relation:
        """The key of each row, for a name that is declared over this domain."""
        if len(self.factors) == 1:
            return self.factors[0]
        bound = (self.frame[index] for index in self.indices)
        columns = [column for each in bound if isinstance(each, Coded) for column in each.columns]
        return Relation(columns, self.frame.size, self.factors)

    def keys(self, labels: Labels) -> Keys:
        return Keys(labels, self.members.columns, self.frame.size, self.names)
