"""What a kind of cost supplies: values, exact pieces and a compact model of its own.

A formulation sees only those, for a `Batch` of members on their ranges.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, round_significant
from nrl.models.ir.definition import CostStatement, Definition
from nrl.models.ir.lattice import Lattice, common_step
from nrl.models.ir.thresholds import Approach, Closed, close_ends
from nrl.models.labels import show_number
from nrl.models.limits import LimitError
from nrl.models.piecewise.growth import Minorant, Tail
from nrl.models.piecewise.pieces import Pieces
from nrl.models.tolerances import amount_tolerance

# What a kind's compact model is made of. `lowering/preference.py` goes by it.
CompactModel = Literal[
    "own", "counts", "charge", "tiers", "table", "formula", "parts", "parts from 0", "as written"
]


@dataclass(frozen=True)
class Purchase:
    """So many of one item: a bundle of `size` units at `price` each, or a variable of a `mimm`."""

    item: str
    count: float
    size: float | None = None
    price: float | None = None


class Cost(CostStatement, ABC):
    """A cost function of one amount: all the members of one `cost` statement.

    Member `i` is a piecewise-linear function on `lower[i] <= x <= upper[i]`, perhaps with jumps,
    and with holes where it has no value. Arguments named `members` and `x` have one shape.
    """

    compact_model: CompactModel = "own"
    compact_needs_range: bool = True
    may_have_holes: bool = False
    is_endless: bool = False  # whether an open range may hold infinitely many pieces
    takes_solves: bool = False  # whether a solver finds each value and each piece

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        # (members,): an amount by which each has shown its shape, or NaN if none is known.
        self.scale = np.full(self.size, np.nan)
        # By name, each `Formulation` that its model defines. They go wherever the cost is applied.
        self.formulations: dict[str, Any] = {}

    @abstractmethod
    def trace(self, batch: Batch) -> Pieces:
        """The exact pieces of each member on its range."""

    @abstractmethod
    def write_compact(self, fragment: Any) -> None:
        """Write the kind's own minimisation model into a `Fragment`."""

    @abstractmethod
    def minorant(self, batch: Batch) -> Minorant:
        """What each member never falls below on its range, which may be open. It must be quick."""

    def tail(self, members: Ints, side: int) -> Tail:
        """How the members go on as the amount grows (side 1) or falls (-1) without end."""
        end = side * (self.upper if side > 0 else self.lower)[members]
        return Tail.above(self.minorant(self.full_domain(members)), side, end)

    def value_inside(self, members: Ints, x: Floats) -> Floats:
        """The cost of amounts between `lower` and `upper`; infinity in a hole."""
        return self.trace(Batch(self, members, x, x)).lowest()

    def value_range(self, batch: Batch) -> tuple[Floats, Floats]:
        """The least and the greatest cost on each closed range."""
        pieces = batch.pieces
        # A range in a hole has no piece. The problem is then infeasible, and any bounds do.
        lowest, highest = np.where(pieces.counts > 0, [pieces.lowest(), pieces.highest()], 0)
        return lowest, highest

    def value_step(self, batch: Batch, amounts: Lattice) -> Floats:
        """A number that each cost is a multiple of at these amounts on its closed range, or NaN."""
        pieces = batch.pieces
        step, offset = amounts.take(pieces.owner)
        at_offset = round_significant(pieces.intercept + pieces.slope * offset)
        per_step = np.where(pieces.slope == 0, 0, pieces.slope * step)
        return common_step(np.tile(pieces.owner, 2), np.append(at_offset, per_step), len(batch))

    def purchases(self, members: Ints, x: Floats) -> list[list[Purchase]]:
        """What to buy for each amount, for the kinds that have a choice."""
        return [[] for _ in members]

    def is_convex(self, batch: Batch) -> Mask:
        """Which members are known to be convex on their range, which may be open."""
        return batch.pieces.is_convex_on(batch.lower, batch.upper)

    def is_concave(self, batch: Batch) -> Mask:
        """Which members are known to be concave on their range, which may be open."""
        found = ~batch.is_open if self.is_endless else np.ones(len(batch), dtype=bool)
        if found.any():
            part = batch.take(found)
            found[found] = part.pieces.mirrored().is_convex_on(part.lower, part.upper)
        return found

    def never_falls(self) -> Mask:
        """Which members are known to have no hole, and never to charge less for more."""
        return np.zeros(self.size, dtype=bool)

    def value(self, members: Ints, x: Floats) -> Floats:
        """The cost by its definition; infinity outside the domain."""
        lower, upper = self.lower[members], self.upper[members]
        inside = (x >= lower - amount_tolerance(lower)) & (x <= upper + amount_tolerance(upper))
        inside &= np.isfinite(x)
        found = np.full(len(x), np.inf)
        if inside.any():
            found[inside] = self.value_inside(members[inside], np.clip(x, lower, upper)[inside])
        return found

    def full_domain(self, members: Ints) -> Batch:
        """These members on their full domains."""
        return Batch(self, members, self.lower[members], self.upper[members])


def piece_limit(cost: Cost) -> str:
    """The name of the limit on how many pieces a trace of the cost may have."""
    return "mimm_pieces" if cost.takes_solves else "pieces"


@dataclass(frozen=True, eq=False)
class Batch:
    """Members of one cost, each on a range inside its domain. A member may come twice."""

    cost: Cost
    members: Ints  # (k,)
    lower: Floats  # (k,)
    upper: Floats  # (k,)
    approach: Approach | None = None  # in a model that is being lowered

    def __len__(self) -> int:
        return len(self.members)

    @property
    def is_open(self) -> Mask:
        return np.isinf(self.lower) | np.isinf(self.upper)

    @cached_property
    def pieces(self) -> Pieces:
        return self.cost.trace(self)

    def limited_pieces(self) -> Pieces:
        """The pieces, for a use that could not bear more of them than the limit."""
        counts = self.pieces.counts
        if counts.max(initial=0) > self.cost.limits.pieces:
            raise self.too_many_pieces(int(np.argmax(counts)))
        return self.pieces

    def too_many_pieces(self, place: int) -> LimitError:
        cost = self.cost
        lower, upper = show_number(self.lower[place]), show_number(self.upper[place])
        fault = f"{cost.show(self.members[place])} has too many pieces from {lower} to {upper}"
        remedy = "narrow it with `up to`, use `--formulation compact`"
        return cost.limits.exceeded(piece_limit(cost), fault, cost.span, remedy)

    @cached_property
    def closed(self) -> Closed:
        """The pieces that a formulation writes."""
        assert self.approach
        return close_ends(self.limited_pieces(), self.approach)

    def take(self, kept: Mask) -> Batch:
        if kept.all():
            return self
        approach = self.approach.take(kept) if self.approach else None
        part = Batch(self.cost, self.members[kept], self.lower[kept], self.upper[kept], approach)
        if "pieces" in self.__dict__:
            part.__dict__["pieces"] = self.pieces.take(kept)
        return part
