"""What a MILP's blocks of rows and columns are called in Pyomo, and how their keys are spelled."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any

import pyomo.environ as pyo

from nrl.backends.names import covering, title, unused
from nrl.backends.pyomo import internals
from nrl.models.ir.milp import Block, Milp
from nrl.models.labels import Keys

ORIGIN = "_nrl_origin"  # the attribute in which a block says what it was made from


class ComponentNames:
    """A name of the model is itself, with `_` added for as long as Pyomo reserves that.

    `others` are the model's names for things that are not in the MILP, such as its `let`s.
    What NRL adds is named for its source and role, and avoids those and the `foreign` names.
    """

    def __init__(self, milp: Milp, others: Iterable[str] = (), foreign: Iterable[str] = ()) -> None:
        self.columns = covering(milp.column_blocks, len(milp.lower), "column")
        self.rows = covering(milp.row_blocks, len(milp.matrix), "row")
        blocks = (*self.columns, *self.rows)
        own = [*(block.name for block in blocks if not block.role), milp.objective.name, *others]
        self.own = {name: name for name in own if name}
        self._taken = {*_reserved(), *self.own}
        for name in sorted(_reserved() & self.own.keys()):
            while self.own[name] in self._taken:
                self.own[name] += "_"
            self._taken.add(self.own[name])
        self._taken.update(foreign)
        self._of_block = {
            block: self.new(title(block)) if block.role else self.own[block.name]
            for block in blocks
        }

    def of(self, block: Block) -> str:
        return self._of_block[block]

    def new(self, wanted: str) -> str:
        """A name for a component that the model itself does not name."""
        return unused(wanted, self._taken)


def indices(keys: Keys) -> list[Any]:
    """Keys as Pyomo spells them: None for a scalar's, and a lone label without its tuple."""
    if len(keys.columns) == 1:
        return keys.labels.decode(keys.columns[0])
    return keys.tuples() if keys.columns else [None] * len(keys)


def index_sets(keys: Keys) -> list[Any]:
    """The arguments that give a new component these keys."""
    if not keys.columns:
        return []
    index_set = pyo.Set(dimen=len(keys.columns))
    index_set.construct()
    internals.fill_set(index_set, indices(keys))
    return [index_set]


@cache
def _reserved() -> frozenset[str]:
    """The attributes of a model, which include a block's, and those that a disjunct adds."""
    return frozenset({*dir(pyo.ConcreteModel()), "indicator_var", "binary_indicator_var", ORIGIN})
