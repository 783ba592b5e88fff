"""The contract between kinds of cost and formulations.

A kind (`Cost`) supplies values, exact pieces and a compact model of its own. A formulation sees
only those, for a `Batch` of members on their ranges, and writes into a `Fragment`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from nrl.models.arrays import Floats, Ints, Mask, rank_in_segment, round_significant
from nrl.models.errors import NrlError, Span
from nrl.models.ir.draft import Draft, Origin
from nrl.models.ir.lattice import Lattice, common_step
from nrl.models.ir.part_writer import Account, PartWriter
from nrl.models.ir.solver import Solver
from nrl.models.ir.thresholds import Approach, Closed, close_ends
from nrl.models.labels import Keys, show_member, show_number
from nrl.models.limits import LimitError, Limits
from nrl.models.piecewise.growth import Floor, Tail
from nrl.models.piecewise.pieces import Pieces
from nrl.models.tolerances import amount_tolerance

# How a kind is written between its brackets.
Form = Literal["bundles", "tiers", "points", "numbers", "formula", "model"]

_FARTHEST = 1e15  # from 0, that an amount with a value is looked for


@dataclass(frozen=True, eq=False)
class Definition:
    """A cost statement, evaluated for each of its members."""

    name: str
    span: Span
    keys: Keys
    start: Floats | None  # `from`
    stop: Floats  # `up to`
    limits: Limits
    solver: Solver
    owner: Ints  # the member of each listed item, ascending
    fields: tuple[Floats, ...] = ()  # each item's numbers, in the order of its form
    formula: Callable[[int, Floats], Floats] | None = None  # of a member, at amounts
    models: tuple[Any, ...] = ()  # a `Problem` per member, whose first column is the argument


@dataclass(frozen=True)
class Purchase:
    """So many of one item: a bundle of `size` units at `price` each, or a variable of a `mimm`."""

    item: str
    count: float
    size: float | None = None
    price: float | None = None


def application_keys(keys: Keys, members: Ints) -> Keys:
    """Distinct keys for all of a cost's applications: the member's, numbered if need be."""
    order = np.argsort(members, kind="stable")
    turn = np.empty(len(members), dtype=np.int64)
    turn[order] = rank_in_segment(members[order]) + 1
    return keys.take(members).extended(turn) if turn.max(initial=1) > 1 else keys.take(members)


class Cost(ABC):
    """A cost function of one amount: all the members of one `cost` statement.

    Member `i` is a piecewise-linear function on `lower[i] <= x <= upper[i]`, perhaps with jumps,
    and with holes where it has no value. Arguments named `members` and `x` have one shape.
    """

    kind: str
    form: ClassVar[Form]
    example: ClassVar[str]
    arguments: ClassVar[range] = range(0)  # how many, for the form `numbers`
    compact_needs_range: bool = True
    may_have_holes: bool = False
    ends_at_points: bool = False  # whether a list of points may be what ends its domain
    is_endless: bool = False  # whether an open range may hold infinitely many pieces
    piece_limit: str = "pieces"

    lower: Floats  # (members,): the domain
    upper: Floats

    def __init__(self, definition: Definition) -> None:
        self.name, self.span, self.keys = definition.name, definition.span, definition.keys
        self.limits, self.solver = definition.limits, definition.solver
        self.start, self.stop = definition.start, definition.stop
        self.size = len(definition.keys)
        self.members = np.arange(self.size)

    @abstractmethod
    def trace(self, batch: Batch) -> Pieces:
        """The exact pieces of each member on its range."""

    @abstractmethod
    def write_compact(self, fragment: Fragment) -> None:
        """Write the kind's own minimisation model."""

    @abstractmethod
    def floor(self, batch: Batch) -> Floor:
        """What each member never falls below on its range, which may be open. It must be quick."""

    def tail(self, members: Ints, side: int) -> Tail:
        """How the members go on as the amount grows (side 1) or falls (-1) without end."""
        end = side * (self.upper if side > 0 else self.lower)[members]
        return Tail.above(self.floor(self.full_domain(members)), side, end)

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
        return batch.is_convex()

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

    def typical_end(self, member: int) -> float:
        """Where to stop drawing a member whose domain has no end."""
        return float(self.lower[member]) + 100.0

    def preferred(self, batch: Batch) -> tuple[str, str]:
        """The formulation that `auto` takes where the cost is not convex, and why."""
        return "compact", "its own model is the smallest"

    def value(self, members: Ints, x: Floats) -> Floats:
        """The cost by its definition; infinity outside the domain."""
        lower, upper = self.lower[members], self.upper[members]
        inside = (
            np.isfinite(x)
            & (x >= lower - amount_tolerance(lower))
            & (x <= upper + amount_tolerance(upper))
        )
        found = np.full(len(x), np.inf)
        if inside.any():
            found[inside] = self.value_inside(members[inside], np.clip(x, lower, upper)[inside])
        return found

    def amount_with_value(self, members: Ints) -> Floats:
        """For each member, some amount that lies neither outside its domain nor in a hole."""
        lower, upper = self.lower[members], self.upper[members]
        found = np.clip(0, lower, upper)
        if self.may_have_holes:
            distinct, first, same = np.unique(members, return_index=True, return_inverse=True)
            amounts, reach = found[first], 1.0
            while len(bad := np.flatnonzero(np.isinf(self.value(distinct, amounts)))):
                near = found[first[bad]]
                ends = np.clip([near - reach, near + reach], lower[first[bad]], upper[first[bad]])
                pieces = Batch(self, distinct[bad], *ends).pieces
                amounts[bad[pieces.owner]] = (pieces.left + pieces.right) / 2
                if (reach := 16 * reach) > _FARTHEST:
                    break
            found = amounts[same]
        return found

    def full_domain(self, members: Ints) -> Batch:
        """These members on their full domains."""
        return Batch(self, members, self.lower[members], self.upper[members])

    def show(self, member: int) -> str:
        return show_member(self.name, self.keys.at(member))

    def outside(self, member: int, x: float, span: Span | None) -> NrlError:
        lower, upper = self.lower[member], self.upper[member]
        hint = f"its domain runs from {show_number(lower)} to {show_number(upper)}"
        if lower <= x <= upper and np.isfinite(x):
            hint += ", with gaps"
        return NrlError(f"{self.show(member)} is not defined at {show_number(x)}", span, hint)

    def refuse(self, bad: Mask, member: Ints, values: Floats, fault: str, hint: str) -> None:
        """Raise for the first bad item. `fault` holds `{}` for the item's value."""
        if bad.any():
            first = int(np.argmax(bad))
            fault = fault.format(show_number(values[first]))
            raise NrlError(f"{self.show(member[first])} {fault}", self.span, hint)

    def too_many_pieces(self, batch: Batch, place: int) -> LimitError:
        lower, upper = show_number(batch.lower[place]), show_number(batch.upper[place])
        fault = f"{self.show(batch.members[place])} has too many pieces from {lower} to {upper}"
        remedy = "narrow it with `up to`, use `--formulation compact`"
        return self.limits.exceeded(self.piece_limit, fault, self.span, remedy)

    def set_domain(
        self, definition: Definition, lower: Floats | float, upper: Floats | float
    ) -> None:
        """The kind's own domain, narrowed by `from` and `up to`."""
        start = -np.inf if definition.start is None else definition.start
        self.lower = np.broadcast_to(np.maximum(lower, start), self.size).copy()
        self.upper = np.broadcast_to(np.minimum(upper, definition.stop), self.size).copy()
        empty = ~(self.lower <= self.upper + amount_tolerance(self.upper)) | (self.lower == np.inf)
        fault = "has an empty domain: it starts at {}, which is past its end"
        self.refuse(empty, self.members, self.lower, fault, "correct its `from` or `up to`")
        self.lower = np.minimum(self.lower, self.upper)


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
            raise self.cost.too_many_pieces(self, int(np.argmax(counts)))
        return self.pieces

    def is_convex(self) -> Mask:
        return self.pieces.is_convex_on(self.lower, self.upper)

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


class Fragment(PartWriter):
    """Where a formulation writes its rows and columns for a batch of k applications of one cost."""

    def __init__(
        self,
        draft: Draft,
        origin: Origin,
        applications: Ints,
        batch: Batch,
        account: Account | None = None,
    ) -> None:
        super().__init__(draft, origin, applications, account or Account(np.ones(len(batch))))
        self.batch = batch
        self.argument = draft.layout.argument_column(applications)  # (k,) columns of the amounts

    @cached_property
    def pieces(self) -> Pieces:
        """The pieces to write, with no open end. Asking for them records the margins they keep."""
        closed = self.batch.closed
        ends = closed.threshold, closed.stop, closed.stepped
        self.draft.add_margins(self.results[closed.owner], *ends)
        return closed.pieces

    def take(self, kept: Mask) -> Fragment:
        origin = replace(self.origin, keys=self.origin.keys.take(np.flatnonzero(kept)))
        batch, account = self.batch.take(kept), self.account.take(kept)
        return Fragment(self.draft, origin, self.results[kept], batch, account)

    def part(self, batch: Batch, weight: Floats | float, suffix: str = "") -> Fragment:
        """For a cost of the same amounts, which is added to this one `weight` times."""
        own = self.account
        account = own._replace(weight=own.weight * weight, suffix=own.suffix + suffix)
        return Fragment(self.draft, self.origin, self.results, batch, account)

    def below(self, batch: Batch, columns: Ints, one: Ints, suffix: str) -> Fragment:
        """For a cost of the same amounts, which may not exceed these (k,) columns."""
        row = self.rows(f"above{suffix}", self.each, lower=0)
        self.put(row, columns, 1)
        account = Account(-np.ones(len(batch)), self.account.suffix + suffix, row, one)
        return Fragment(self.draft, self.origin, self.results, batch, account)

    def charge(self, owner: Ints, columns: Ints, prices: ArrayLike) -> None:
        """Add terms to the cost."""
        self.define(owner, columns, prices)

    def charge_constant(self, owner: Ints, amounts: Floats) -> None:
        self.define_constant(owner, amounts)

    def mark_positive(self, owner: Ints, binaries: Ints) -> None:
        """Offer these binaries, which are 1 just where the amount is above 0, to `x > 0`."""
        self.draft.mark_positive(self.results[owner], binaries)

    def amount_rows(self, lower: ArrayLike = 0, upper: ArrayLike = 0) -> Ints:
        """One row per application that holds minus its argument, to be balanced by the caller."""
        rows = self.rows("amount", self.each, lower, upper)
        self.put(rows, self.argument, -1)
        return rows
