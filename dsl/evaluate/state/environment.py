"""What declared names stand for, once their statements are evaluated."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.evaluate.frames.relations import Relation
from nrl.dsl.evaluate.frames.row_values import Coded, Linear, Value
from nrl.dsl.evaluate.labels.similar_labels import SimilarLabels
from nrl.dsl.evaluate.state.general_table import GeneralTable
from nrl.dsl.syntax import ast
from nrl.models.arrays import Floats, Ints, segment_sum
from nrl.models.errors import Diagnostic, NrlError, Span
from nrl.models.ir.cost import Cost
from nrl.models.ir.joint_cost import JointCost, JointUse
from nrl.models.ir.solver import Solver
from nrl.models.ir.tier import Bands
from nrl.models.labels import Keys, Labels
from nrl.models.limits import Limits
from nrl.models.sparse import Expressions
from nrl.models.traffic.hierarchy import Hierarchy
from nrl.models.traffic.service import Service


@dataclass(frozen=True, eq=False)
class Keyed:
    """A declared name with one entry for each of its *members*, the keys of its domain.

    A scalar has one member, whose key is empty. An entry is found by its member's position.
    """

    members: Relation
    span: Span
    places: tuple[str, ...]  # the names of the key's places

    def keys(self, labels: Labels) -> Keys:
        return Keys(labels, self.members.columns, self.members.size, self.places)

    @property
    def serves_any_key(self) -> bool:
        """Whether a key that is no member gets a default, instead of an error."""
        return False


@dataclass(frozen=True, eq=False)
class Constants(Keyed):
    """A parameter, or a column of a table.

    values: (members.size,) numbers or labels. A default is one more value at the end, so that the
    position -1 of a missing key finds it.
    """

    values: Floats | Coded
    has_default: bool = False
    is_column: bool = False  # of a table

    @property
    def serves_any_key(self) -> bool:
        return self.has_default


@dataclass(frozen=True, eq=False)
class Variables(Keyed):
    """Decision variables. Member k is the problem's column `start + k`."""

    start: int
    default: float | None = None  # of a linked column of a table, for the keys that it lacks

    @property
    def serves_any_key(self) -> bool:
        return self.default is not None


@dataclass(frozen=True, eq=False)
class Formulas(Keyed):
    """A name for expressions in the variables, such as a `let`. Member k is expression k."""

    expressions: Expressions


@dataclass(frozen=True, eq=False)
class Costs(Keyed):
    """A declared cost, whose members are numbered as these are."""

    cost: Cost
    formula: JointCost | None = None  # its text, if that names its argument


@dataclass(frozen=True, eq=False)
class JointCosts(Keyed):
    """The same, for a cost of several arguments."""

    cost: JointCost


@dataclass(frozen=True, eq=False)
class Losses(Keyed):
    """A hierarchy's `loss`, whose members are its calling pairs."""

    hierarchy: Hierarchy


Entity = Relation | Keyed


@dataclass(frozen=True, eq=False)
class PriceList:
    """The bands of a table's rows, which its key at `place` states."""

    name: str
    members: Relation
    place: int
    bands: Bands  # (members.size,)


@dataclass(eq=False)
class Environment:
    """The symbol table, with all else that evaluating an expression depends on."""

    labels: Labels
    similar_labels: SimilarLabels
    limits: Limits
    solver: Solver  # for costs that a program defines, and for the trial of a formulation
    general: GeneralTable | None = None  # takes what is not linear; None once the model is read
    joint_uses: list[JointUse] = field(default_factory=list)  # of costs of several arguments
    names: ChainMap[str, Entity] = field(default_factory=ChainMap)
    place_names: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by the set's name
    warnings: dict[Hashable, Diagnostic] = field(default_factory=dict)  # mostly one for a place
    # By a set of keys: the price lists that it is, or was made from.
    price_lists: dict[Relation, tuple[PriceList, ...]] = field(default_factory=dict)
    order_checked: set[Relation] = field(default_factory=set)  # for dates that go back in time
    root: Frame = field(default_factory=Frame)  # in a `mimm`, the indices of one member
    subject: str = ""  # the member of a cost that is being defined, for messages
    # In a formula of several arguments: the values of the others in it, by cost and application.
    inlined: dict[JointCost, dict[Hashable, Floats | Linear]] | None = None
    noisy_arguments: bool = True  # whether a formula's arguments may come from a solver
    # In a report: the solution, and where to note arithmetic that is undefined instead of raising.
    point: Floats | None = None
    undefined: list[NrlError] | None = None
    services: list[tuple[ast.Call, Service]] | None = None  # where to note each `loss`, if wanted

    def read(self, entity: Keyed, positions: Ints) -> Value:
        """The entries at these positions, (k,), where -1 stands for the default.

        In a report, variables and formulas give their numbers at the solution.
        """
        if isinstance(entity, Constants):
            values = entity.values
            if isinstance(values, Coded):
                return Coded((values.columns[0][positions],))
            return values[positions]
        if isinstance(entity, Variables):
            return self._variables(entity, positions)
        assert isinstance(entity, Formulas)
        if self.point is not None:
            return entity.expressions.at(self.point)[positions]
        terms = float(entity.expressions.terms.counts[positions].sum())
        fault = "the uses of this come to {amount} terms"
        self.limits.require("nonzeros", terms, fault, entity.span)
        return Linear.of_expressions(entity.expressions, positions)

    def _variables(self, entity: Variables, positions: Ints) -> Floats | Linear:
        rows = None if entity.default is None else np.flatnonzero(positions >= 0)
        found = positions if rows is None else positions[rows]
        columns = np.add(found, entity.start, dtype=np.int32)
        linear = Linear.of_columns(columns)
        if rows is not None:
            constants = np.where(positions < 0, entity.default or 0, 0.0)
            linear = replace(linear, rows=rows, constants=constants)
        if self.point is None:
            return linear
        return linear.constants + segment_sum(linear.rows, self.point[columns], len(positions))

    def inherit_price_lists(self, keys: Relation, made_from: Iterable[str]) -> None:
        """Note that a set of keys was made from these names, and so from their price lists."""
        sources = (self.names.get(name) for name in sorted(made_from))
        lists = (self.price_lists.get(each, ()) for each in sources if isinstance(each, Relation))
        if found := tuple(dict.fromkeys(chain.from_iterable(lists))):
            self.price_lists.setdefault(keys, found)

    def bands(self, keys: Relation, place: int, rows: Ints) -> Bands | None:
        """The bands of these rows of the keys, if they are all rows of one price list."""
        lists = [each for each in self.price_lists.get(keys, ()) if each.place == place]
        if len(lists) != 1 or len(lists[0].members.columns) != len(keys.columns):
            return None
        if lists[0].members is not keys:
            rows = lists[0].members.find([column[rows] for column in keys.columns], len(rows))
        return lists[0].bands.take(rows) if (rows >= 0).all() else None

    def raise_or_note(self, error: NrlError) -> None:
        """Raise for undefined arithmetic. In a report, note it as a warning instead."""
        if self.undefined is None:
            raise error
        self.undefined.append(error)
