"""The costs that a model applies, as they stand in a solution."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from nrl.models.arrays import Floats, Ints, concatenated
from nrl.models.costs.blocking import Blocking, TrunksFor
from nrl.models.ir.applications import Use, in_force
from nrl.models.ir.cost import Cost
from nrl.models.ir.elements import show_column
from nrl.models.ir.joint_cost import JointCost, JointUse
from nrl.models.ir.problem import Problem
from nrl.models.ir.tier import Tier
from nrl.models.labels import Key, Keys
from nrl.models.solve.solution import Solution
from nrl.results.applied_cost import AppliedCost
from nrl.results.placement import At, Placement, show_at
from nrl.results.plain_text import show_entry

_VARIABLES_NAMED = 3
CALLS_LOST = "calls lost"  # a share
_MEASURES: dict[type, tuple[str, str]] = {
    Blocking: ("trunks", CALLS_LOST),
    TrunksFor: ("erlangs", "trunks"),
}


class Series(NamedTuple):
    """m applications of one cost. Of several arguments, `amounts` has the first."""

    name: str
    indices: Keys  # (m,)
    amounts: Floats  # (m,)
    prices: Floats  # (m,)


class BilledCost(NamedTuple):
    """All m applications of one cost."""

    cost: Cost | JointCost
    numbers: Ints  # (m,)
    members: Ints  # (m,)
    amounts: Floats  # (m, arity)


class Bill:
    """Each applied cost of one solution: its amount, its price and what to buy.

    Applications are known by their number in `problem.applications`, and those of costs of several
    arguments are numbered on from there. With no solution there are none. In a relaxation the price
    is what the formulation charges, and nothing is bought.
    A cost that stands only in branches that are not taken has no amount and no price.
    """

    def __init__(
        self, problem: Problem, joint: Sequence[JointUse], solution: Solution, relaxed: bool
    ) -> None:
        self._problem, self._relaxed = problem, relaxed
        self.costs: list[BilledCost] = []
        self._uses: list[Use] = []
        self.amounts = self.prices = np.empty(0)  # by number; of several amounts, the first
        if (point := solution.point) is None or solution.amounts is None:
            return
        applications = problem.applications
        self._uses += applications.uses
        self._paid = applications.in_force(point) | relaxed
        self.amounts = np.where(self._paid, solution.amounts[: len(applications)], 0)
        prices = point[problem.layout.cost_columns]
        for cost, at in applications.by_cost():
            self.costs.append(BilledCost(cost, at, applications.member[at], self.amounts[at, None]))
        for each in joint:
            first, size = len(prices), len(each.members)
            paid = in_force(each.uses, size, point) | relaxed
            amounts = each.amounts.at(point).reshape(size, each.cost.arity)
            amounts = np.where(paid[:, None], amounts, 0)
            self.costs.append(BilledCost(each.cost, first + np.arange(size), each.members, amounts))
            self._uses += [replace(use, applications=first + use.applications) for use in each.uses]
            self._paid = np.append(self._paid, paid)
            self.amounts = np.append(self.amounts, amounts[:, 0])
            prices = np.append(prices, each.values.at(point))
        self.prices = np.where(self._paid, prices, 0)

    def entries(self, nonzero: bool = False, most: int | None = None) -> dict[int, AppliedCost]:
        """The applied costs by number: at most `most` of each cost, and if asked no zeros."""
        return dict(chain(*(self._entries_of(billed, nonzero, most) for billed in self.costs)))

    def keys(self, billed: BilledCost) -> Keys:
        """A distinct key for each application of one cost."""
        if isinstance(billed.cost, JointCost):
            return billed.cost.keys.numbered(billed.members)
        return self._problem.applications.keys(billed.cost, billed.numbers)

    def numbers(self) -> Ints:
        """All applications, in the order of `entries`."""
        return concatenated([billed.numbers for billed in self.costs], np.int64)

    def nonzero_counts(self) -> dict[str, int]:
        """By cost, how many applications have an amount or a price."""
        return {billed.cost.name: len(self._nonzero(billed)) for billed in self.costs}

    @cached_property
    def _owners(self) -> Ints:
        """(2, applications): each one's place in `costs`, and its member."""
        found = np.zeros((2, len(self.prices)), dtype=np.int64)
        for place, billed in enumerate(self.costs):
            found[0, billed.numbers], found[1, billed.numbers] = place, billed.members
        return found

    @cached_property
    def placement(self) -> Placement:
        def member_keys(numbers: Ints) -> Keys:
            places, members = self._owners[:, numbers]
            return self.costs[places[0]].cost.keys.take(members)

        return Placement(self._uses, len(self.prices), member_keys)

    def periods(self, numbers: Iterable[int]) -> list[At]:
        """The indices, such as a period, that these applications have beyond their member's key."""
        return self.placement.at(np.fromiter(numbers, np.int64), beyond_key=True)

    def series(self) -> Iterator[Series]:
        """The applications of each place in the text, by the indices there."""
        turn = [at if isinstance(b.cost, JointCost) else -1 for at, b in enumerate(self.costs)]
        sites = self.placement.sites  # those of costs of several arguments go last, cost by cost
        for site in sorted(sites, key=lambda site: turn[self._owners[0, site.applications[0]]]):
            numbers = site.applications
            name = self.costs[self._owners[0, numbers[0]]].cost.name
            yield Series(name, site.fixed_indices(), self.amounts[numbers], self.prices[numbers])

    def short_key(self, entry: AppliedCost) -> Key:
        """Its key, without the counter if its indices tell it from the others."""
        return entry.key[:-1] if self._needs_counter.get(entry.name) is False else entry.key

    @cached_property
    def _needs_counter(self) -> dict[str, bool]:
        """For each cost whose keys have one: whether a member comes twice at the same indices."""
        return {
            cost.name: not self.placement.tells_apart(numbers, members)
            for cost, numbers, members, _ in self.costs
            if len(np.unique(members)) < len(numbers)
        }

    @cached_property
    def measures(self) -> dict[str, tuple[str, str]]:
        """By cost, what its argument and its value are called. Not every kind is a price."""
        costs = (billed.cost for billed in self.costs)
        return {cost.name: _MEASURES.get(type(cost), ("amount", "price")) for cost in costs}

    def table(self, entries: Mapping[int, AppliedCost], amount: str, price: str) -> dict[str, Any]:
        """Entries as the columns of a table to read, without the columns that would be empty."""
        costs = entries.values()
        columns: dict[str, list[Any]] = {
            "cost": [show_entry(cost.name, self.short_key(cost)) for cost in costs],
            "at": list(map(show_at, self.periods(entries))),
            "applied to": [self.applied_to(number, entry) for number, entry in entries.items()],
            amount: [cost.shown_amount for cost in costs],
            price: [cost.price for cost in costs],
            "what to buy": [cost.what_to_buy for cost in costs],
        }
        return {name: cells for name, cells in columns.items() if any(c != "" for c in cells)}

    def applied_to(self, number: int, entry: AppliedCost) -> str:
        """The first few variables in its argument, if nothing else tells it from the others."""
        if entry.amounts or not self._needs_counter.get(entry.name):
            return ""
        terms = self._problem.applications.arguments.terms
        columns = terms.indices[terms.indptr[number] : terms.indptr[number + 1]]
        names = [show_column(self._problem, column) for column in columns[:_VARIABLES_NAMED]]
        return ", ".join([*names, "..."] if len(columns) > len(names) else names)

    def _nonzero(self, billed: BilledCost) -> Ints:
        """The positions in `billed` of the applications whose amount or price is not zero."""
        return np.flatnonzero(billed.amounts.any(axis=1) | (self.prices[billed.numbers] != 0))

    def _entries_of(
        self, billed: BilledCost, nonzero: bool, most: int | None
    ) -> Iterator[tuple[int, AppliedCost]]:
        cost, is_joint = billed.cost, isinstance(billed.cost, JointCost)
        kept = (self._nonzero(billed) if nonzero else np.arange(len(billed.numbers)))[:most]
        if not len(kept):
            return
        keys = self.keys(billed).take(kept).tuples()
        chosen, members, amounts = billed.numbers[kept], billed.members[kept], billed.amounts[kept]
        bought = self._paid[chosen] & (not self._relaxed)
        arguments = amounts[bought] if is_joint else amounts[bought, 0]
        purchases = cost.purchases(members[bought], arguments) if bought.any() else []
        buys = dict(zip(chosen[bought].tolist(), purchases, strict=True))
        rows = zip(chosen.tolist(), keys, amounts.tolist(), self.placement.at(chosen), strict=True)
        for number, key, own, at in rows:
            items, price = buys.get(number, ()), float(self.prices[number])
            buy = tuple(item for item in items if not isinstance(item, Tier))
            tiers = tuple(item for item in items if isinstance(item, Tier))
            several = tuple(own) if is_joint else ()
            yield number, AppliedCost(cost.name, key, own[0], price, buy, at, tiers, several)
