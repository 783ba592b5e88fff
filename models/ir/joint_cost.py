"""Costs of several arguments. They have no pieces, and are written as stated."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nrl.models.arrays import Floats, Ints, first_occurrences, indptr_of
from nrl.models.errors import NrlError, Span
from nrl.models.ir.applications import Use
from nrl.models.ir.cost import Purchase
from nrl.models.labels import Keys, show_member, show_number
from nrl.models.sparse import Expressions


class JointCost(ABC):
    """All the members of one `cost` statement. `members` are (k,), and `amounts` (k, arity)."""

    kind: str

    def __init__(self, name: str, span: Span, keys: Keys, parameters: tuple[str, ...]) -> None:
        self.name, self.span, self.keys, self.parameters = name, span, keys, parameters
        self.size, self.arity = len(keys), len(parameters)

    @abstractmethod
    def value(self, members: Ints, amounts: Floats) -> Floats:
        """The cost by its definition; infinity where it has none."""

    def purchases(self, members: Ints, amounts: Floats) -> list[list[Purchase]]:
        return [[] for _ in members]

    def show(self, member: int) -> str:
        return show_member(self.name, self.keys.at(member))

    def outside(self, member: int, amounts: Floats, span: Span | None) -> NrlError:
        """The error for (arity,) amounts at which the member has no value."""
        fault = f"{self.show(member)} is not defined at ({', '.join(map(show_number, amounts))})"
        return NrlError(fault, span, f"see its definition, on {self.span.show_line()}")


@dataclass(frozen=True, eq=False)
class JointUse:
    """The n distinct applications of one such cost, as results show them."""

    cost: JointCost
    members: Ints  # (n,)
    amounts: Expressions  # (n * arity,), application by application
    values: Expressions  # (n,)
    uses: tuple[Use, ...]


def distinct_uses(
    uses: Sequence[JointUse], moved: Callable[[Expressions], Expressions]
) -> list[JointUse]:
    """One for each cost, with each application once and its expressions moved to other columns."""
    found = []
    for cost in dict.fromkeys(use.cost for use in uses):
        mine = [use for use in uses if use.cost is cost]
        members = np.concatenate([use.members for use in mine])
        amounts = moved(Expressions.stacked([use.amounts for use in mine]))
        values = moved(Expressions.stacked([use.values for use in mine]))
        prints = amounts.fingerprints().reshape(len(members), 3 * cost.arity)
        table = np.column_stack([members.astype(np.uint64), prints])
        first, same = first_occurrences(np.unique(table, axis=0, return_inverse=True)[1].ravel())
        arguments = (cost.arity * first[:, None] + np.arange(cost.arity)).ravel()
        starts = indptr_of(np.array([len(each.members) for each in mine]))
        places = tuple(
            replace(
                use,
                applications=same[start + use.applications],
                guard=None if use.guard is None else moved(use.guard),
            )
            for each, start in zip(mine, starts[:-1], strict=True)
            for use in each.uses
        )
        amounts, values = amounts.take(arguments), values.take(first)
        found.append(JointUse(cost, members[first], amounts, values, places))
    return found
