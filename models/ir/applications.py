"""Applied costs, as a family of general constraints: `value = cost[member](amount)`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, mask_of
from nrl.models.errors import Span
from nrl.models.ir.cost import Batch, Cost
from nrl.models.ir.draft import Draft, Naming
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.general import (
    GeneralConstraints,
    Intervals,
    LinearBounds,
    Monotonicity,
    Presolved,
)
from nrl.models.ir.lattice import Lattice
from nrl.models.labels import Keys
from nrl.models.piecewise.growth import Minorant
from nrl.models.sparse import Expressions


@dataclass(frozen=True)
class Formulation:
    """A way to state `cost = f(x)` in a MILP, with the conditions under which it may be used.

    A *two-sided* formulation pins the cost from above and from below. Any other holds it from one
    side only, and relies on the solver to press it against that.
    """

    name: str
    write: Callable[[Fragment], None]
    two_sided: bool = True
    holds_range: bool = True  # whether its rows are known to keep the amount in its range
    needs_sos2: bool = False  # whether the solver must have special ordered sets of type 2
    takes_holes: bool = True  # whether the cost's domain may have holes


@dataclass(frozen=True, eq=False)
class Selection:
    """One formulation for some applications of a cost."""

    formulation: Formulation
    batch: Batch
    applications: Ints
    reason: str  # empty where it is simply the one asked for


@dataclass(frozen=True, eq=False)
class Use:
    """One place in the text that applies a cost, and the applications that it stands for."""

    span: Span
    applications: Ints  # (k,): one for each member of the domain there, so they may repeat
    indices: Keys  # (k,): the values of the indices there; each place is named for its index
    guard: Expressions | None = None  # (k,): inside an `if` on variables, 1 where that is taken


def in_force(uses: Sequence[Use], size: int, point: Floats) -> Mask:
    """(size,): the applications that stand outside any `if`, or in a branch that is taken."""
    found = np.full(size, not uses)
    for use in uses:
        taken = slice(None) if use.guard is None else use.guard.at(point) > 0.5
        found[use.applications[taken]] = True
    return found


@dataclass(frozen=True, eq=False)
class Applications(GeneralConstraints):
    """The n distinct triples of a cost, a member and an amount that a model holds."""

    costs: tuple[Cost, ...]
    cost: Ints  # (n,): a place in `costs`
    member: Ints  # (n,)
    arguments: Expressions  # (n,): the amounts
    lower: Floats  # (n,): what each amount is confined to: at first, the cost's domain
    upper: Floats
    uses: tuple[Use, ...] = ()
    choices: tuple[Selection, ...] = ()  # set by the pass that selects formulations
    named: Keys | None = None  # (n,): a host's keys for them, in the place of their members'

    @staticmethod
    def none() -> Applications:
        ints, floats = np.empty(0, np.int64), np.empty(0)
        return Applications((), ints, ints, Expressions.of(floats), floats, floats)

    def by_cost(self, chosen: Mask | None = None) -> Iterator[tuple[Cost, Ints]]:
        """Each cost that has any of the chosen applications, with those."""
        for number, cost in enumerate(self.costs):
            mine = self.cost == number
            if len(found := np.flatnonzero(mine if chosen is None else mine & chosen)):
                yield cost, found

    def batch(self, cost: Cost, chosen: Ints, ranges: Intervals) -> Batch:
        """These applications of one cost, each on its range among the (n,) or more given."""
        return Batch(cost, self.member[chosen], ranges.lower[chosen], ranges.upper[chosen])

    def minorant(self, ranges: Intervals) -> Minorant:
        """What each application's value never falls below, while its amount is in its range."""
        constant, intercept, slope = np.zeros((3, len(self)))
        inside = Intervals(*np.clip(ranges, self.lower, self.upper))
        for cost, chosen in self.by_cost():
            minorant = cost.minorant(self.batch(cost, chosen, inside))
            constant[chosen], intercept[chosen], slope[chosen] = minorant
        return Minorant(constant, intercept, slope)

    def keys(self, cost: Cost, applications: Ints) -> Keys:
        """Distinct keys for all of a cost's applications: the member's, numbered if need be."""
        if self.named is not None:
            return self.named.take(applications)
        return cost.keys.numbered(self.member[applications])

    def show(self, application: int) -> str:
        return self.costs[self.cost[application]].show(self.member[application])

    def domain(self) -> Intervals:
        return Intervals(self.lower, self.upper)

    def evaluate(self, chosen: Ints, values: Floats) -> Floats:
        found = np.empty(len(self))
        for cost, mine in self.by_cost(mask_of(chosen, len(self))):
            found[mine] = cost.value(self.member[mine], values[mine])
        return found[chosen]

    def bound(self, chosen: Ints, ranges: Intervals) -> Intervals:
        lower, upper = self.bound_quickly(np.arange(len(self)), ranges)
        for cost, mine in self._closed(chosen, ranges):
            lower[mine], upper[mine] = cost.value_range(self.batch(cost, mine, ranges))
        return Intervals(lower[chosen], upper[chosen])

    def bound_quickly(self, chosen: Ints, ranges: Intervals) -> Intervals:
        return Intervals(self.minorant(ranges).constant[chosen], np.full(len(chosen), np.inf))

    def relaxation(self, box: Intervals) -> list[LinearBounds]:
        """The line under each cost, where that is not level."""
        with np.errstate(invalid="ignore"):
            ends = self.arguments.terms.extremes(*box)
        minorant = self.minorant(Intervals(*(end + self.arguments.constants for end in ends)))
        sloped = np.flatnonzero((minorant.slope != 0) & np.isfinite(minorant.intercept))
        lines = self.arguments.take(sloped).scaled(minorant.slope[sloped])
        endless = np.full(len(sloped), np.inf)
        return [LinearBounds(sloped, lines, minorant.intercept[sloped], endless)]

    def step(self, chosen: Ints, lattice: Lattice, ranges: Intervals) -> Floats:
        found = np.full(len(self), np.nan)
        for cost, mine in self._closed(chosen, ranges):
            found[mine] = cost.value_step(self.batch(cost, mine, ranges), lattice.take(mine))
        return found[chosen]

    def monotonicity(self, ranges: Intervals) -> Monotonicity:
        never_falls = np.zeros(len(self), dtype=bool)
        for cost, chosen in self.by_cost():
            never_falls[chosen] = cost.never_falls()[self.member[chosen]]
        return Monotonicity(never_falls, np.zeros(len(self), dtype=bool))

    def lower_into(self, draft: Draft, context: Presolved) -> None:
        lower, upper = self._confinement(context)
        for cost, chosen in self.by_cost():
            origin = Naming(cost.name, cost.span, self.keys(cost, chosen), cost.limits)
            loose = np.flatnonzero((np.isfinite(lower) | np.isfinite(upper))[chosen])
            fragment = Fragment(draft, origin, chosen, self.batch(cost, chosen, context.ranges))
            rows = fragment.rows("domain", loose, lower[chosen[loose]], upper[chosen[loose]])
            fragment.put(rows, fragment.argument[loose], 1)
            for choice in self.choices:
                if choice.batch.cost is cost:
                    keys = origin.keys.take(np.searchsorted(chosen, choice.applications))
                    own = replace(origin, keys=keys)
                    choice.formulation.write(
                        Fragment(draft, own, choice.applications, choice.batch)
                    )

    def _confinement(self, context: Presolved) -> Intervals:
        """The limits that a row must put on each amount; infinite where its bounds already do.

        They are the cost's domain. But a range may follow from a budget on the cost itself, and a
        model without pieces is true only inside that range, so there the range is held as well.
        """
        lower, upper = self.lower.copy(), self.upper.copy()
        for choice in self.choices:
            if not choice.formulation.holds_range:
                held = choice.applications[context.in_rows[choice.applications]]
                lower[held], upper[held] = context.ranges.take(held)
        return Intervals(
            np.where(context.declared.lower >= lower, -np.inf, lower),
            np.where(context.declared.upper <= upper, np.inf, upper),
        )

    def describe(self, number: int, arguments: Sequence[str]) -> str:
        return f"{self.show(number)}({arguments[0]})"

    def span(self, number: int, inside: Span | None = None) -> Span:
        spans = [use.span for use in self.uses if number in use.applications]
        if inside:
            return next(filter(inside.holds, spans), inside)
        return spans[0] if spans else self.costs[self.cost[number]].span

    def take(self, chosen: Ints, moved: Callable[[Expressions], Expressions]) -> Applications:
        arguments, domain = moved(self.arguments.take(chosen)), self.domain().take(chosen)
        return Applications(self.costs, self.cost[chosen], self.member[chosen], arguments, *domain)

    def in_force(self, point: Floats) -> Mask:
        """(n,): which stand outside any `if`, or in a branch that the point takes."""
        return in_force(self.uses, len(self), point)

    def _closed(self, chosen: Ints, ranges: Intervals) -> Iterator[tuple[Cost, Ints]]:
        """By cost, those of the chosen applications whose range has both ends."""
        closed = np.isfinite(ranges.lower) & np.isfinite(ranges.upper)
        return self.by_cost(mask_of(chosen, len(self)) & closed)
