"""Composed costs whose compact model is made of the models of their parts, with no tracing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.costs.formula import Formula
from nrl.models.costs.terms import Term
from nrl.models.ir.cost import Batch, Cost
from nrl.models.ir.definition import Definition
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.lattice import Lattice, common_step


class Part(NamedTuple):
    """`weight[i] * cost[members[i]](x)`, for member i of a sum. No weight is negative."""

    cost: Cost
    members: Ints
    weight: Floats


class SumOfCosts(Formula):
    """Costs that have compact models of their own, added up.

    All that has few pieces is one part, which also states a minimum order. So `bundles` with a fee
    and a minimum order takes its own counts and one binary, and is never traced for `compact`.
    """

    compact_model = "parts"

    def __init__(self, definition: Definition, term: Term, parts: Sequence[Part]) -> None:
        super().__init__(definition, term)
        self.parts = parts
        levels, counts = zip(*(model_size(part.cost) for part in parts), strict=True)
        self.model_size: tuple[int, int] = 1 + max(levels), sum(counts)
        for cost, members, _ in parts:
            self.lower = np.maximum(self.lower, cost.lower[members])
            self.upper = np.minimum(self.upper, cost.upper[members])
        self.compact_needs_range = any(part.cost.compact_needs_range for part in parts)
        self.may_have_holes = any(part.cost.may_have_holes for part in parts)

    def _each(self, batch: Batch) -> Iterator[tuple[Batch, Floats]]:
        """Each part on the batch's ranges, with its weights."""
        for cost, members, weight in self.parts:
            yield replace(batch, cost=cost, members=members[batch.members]), weight[batch.members]

    def write_compact(self, fragment: Fragment) -> None:
        for number, (batch, weight) in enumerate(self._each(fragment.batch)):
            batch.cost.write_compact(fragment.part(batch, weight, f"_{number + 1}"))

    def is_convex(self, batch: Batch) -> Mask:
        found = np.ones(len(batch), dtype=bool)
        for part, _ in self._each(batch):
            if found.any():
                found[found] = part.cost.is_convex(part.take(found))
        return found

    def never_falls(self) -> Mask:
        return np.all([cost.never_falls()[members] for cost, members, _ in self.parts], axis=0)

    def value_range(self, batch: Batch) -> tuple[Floats, Floats]:
        ranges = [w * np.array(part.cost.value_range(part)) for part, w in self._each(batch)]
        lowest, highest = np.sum(ranges, axis=0)
        return lowest, highest

    def value_step(self, batch: Batch, amounts: Lattice) -> Floats:
        steps = [w * part.cost.value_step(part, amounts) for part, w in self._each(batch)]
        owner = np.tile(np.arange(len(batch)), len(steps))
        return common_step(owner, np.concatenate(steps), len(batch))


class LargestOfCosts(SumOfCosts):
    """The maximum of its parts, whose weights are 1: one column, held above each part's model."""

    def write_compact(self, fragment: Fragment) -> None:
        largest = fragment.columns("largest", fragment.each, -np.inf, np.inf)
        one = fragment.columns("one", fragment.each, 1, 1)
        fragment.charge(fragment.each, largest, 1)
        for number, (batch, _) in enumerate(self._each(fragment.batch)):
            batch.cost.write_compact(fragment.below(batch, largest, one, f"_{number + 1}"))

    def value_range(self, batch: Batch) -> tuple[Floats, Floats]:
        ranges = [part.cost.value_range(part) for part, _ in self._each(batch)]
        lowest, highest = np.max(ranges, axis=0)
        return lowest, highest


class FromZero(Formula):
    """A formula such as `if x > 0 then ...`, which equals a sum of parts for amounts from 0 on."""

    compact_model = "parts from 0"

    def __init__(self, definition: Definition, term: Term, simpler: SumOfCosts) -> None:
        super().__init__(definition, term)
        self._simpler, self.model_size = simpler, simpler.model_size
        self.upper = np.minimum(self.upper, simpler.upper)
        self.compact_needs_range = simpler.compact_needs_range or bool((self.lower < 0).any())

    def _as_simpler(self, batch: Batch) -> Batch | None:
        return replace(batch, cost=self._simpler) if (batch.lower >= 0).all() else None

    def write_compact(self, fragment: Fragment) -> None:
        if batch := self._as_simpler(fragment.batch):
            self._simpler.write_compact(fragment.part(batch, 1.0))
        else:
            super().write_compact(fragment)

    def is_convex(self, batch: Batch) -> Mask:
        simpler = self._as_simpler(batch)
        return self._simpler.is_convex(simpler) if simpler else super().is_convex(batch)

    def value_range(self, batch: Batch) -> tuple[Floats, Floats]:
        simpler = self._as_simpler(batch)
        return self._simpler.value_range(simpler) if simpler else super().value_range(batch)

    def value_step(self, batch: Batch, amounts: Lattice) -> Floats:
        if simpler := self._as_simpler(batch):
            return self._simpler.value_step(simpler, amounts)
        return super().value_step(batch, amounts)


def model_size(cost: Cost) -> tuple[int, int]:
    """How many levels of parts the cost's compact model has, and how many innermost parts."""
    return cost.model_size if isinstance(cost, SumOfCosts | FromZero) else (0, 1)
