"""`bundles` and `exact_bundles`: the cheapest purchase of at least, or exactly, `x` units.

    min price . count   subject to   size . count >= x  (or = x),   least <= count <= most

This is Meyer's (3.1) and Corollary 1, and with the equation his (2.7). It is its own compact model.
"""

from __future__ import annotations

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, segment_any, segment_max
from nrl.models.costs.bundle_baskets import Baskets, TooManyBasketsError
from nrl.models.costs.bundle_offers import Offers
from nrl.models.ir.cost import Batch, Cost, Purchase
from nrl.models.ir.definition import Definition
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.lattice import Lattice, common_step
from nrl.models.ir.milp import Milp
from nrl.models.labels import show_number
from nrl.models.piecewise.growth import Minorant
from nrl.models.piecewise.pieces import Pieces
from nrl.models.solve.driver import optimum
from nrl.models.sparse import CsrMatrix

_BASKETS_PER_PIECE = 4  # allowed in a trace, for each piece that the limit allows
_BASKETS_FOR_A_VALUE = 20_000  # past this, a solver finds the purchase sooner
_TRACED_AT_ONCE = 2_000  # so that the working arrays stay in the processor's cache
_OVERSIZE = 1e3  # times the largest amount, past which a bundle's size is cut down to it
_SMALLEST, _LARGEST = 1e-30, 1e30  # far past any solver, and safe to multiply and divide
_SIZES = "a size is above 0, and between 1e-30 and 1e30"


class Bundles(Cost):
    """The price of the cheapest bundles that hold at least the amount. Each member is a buyer."""

    kind, form, example = "bundles", "bundles", "bundles(1 costs 10 divisible, 12 costs 90)"
    compact_model = "counts"
    compact_needs_range = False
    is_endless = True
    equality = False

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        owner, (size, price, divisible, least, most) = definition.owner, definition.fields
        integer = divisible == 0
        least, most = (
            np.where(integer, np.ceil(least), least),
            np.where(integer, np.floor(most), most),
        )
        for bad, values, fault, hint in (
            (size < 0, size, "the negative size {}", "a size is above 0"),
            ((size < _SMALLEST) | (size > _LARGEST), size, "the size {}", _SIZES),
            (price < 0, price, "the negative price {}", "a price is zero or more"),
            (price > _LARGEST, price, "the price {}", "leave the bundle out, with `for ... if`"),
            (
                (least < 0) | (least > _LARGEST),
                least,
                "`min {}`",
                "a count is finite, zero or more",
            ),
            (most < least, most, "`max {}`, below its `min`", "leave room for some count"),
        ):
            self.refuse(bad, owner, values, f"has a bundle with {fault}", hint)
        offers = Offers(
            self.size, self.equality, owner, size, price, ~integer, least, most
        ).by_rate()
        smallest = offers.total(offers.size * offers.least) if self.equality else 0.0
        self.set_domain(definition, smallest, offers.total(offers.size * offers.most))
        self.listed, self.offers = offers, offers.undominated()  # before and after dominance
        self.scale = self.lower + 2 * self.offers.largest()

    def _offers(self, batch: Batch) -> Offers:
        """The offers with a buyer for each entry of the batch, and counts bounded by its range."""
        return self.offers.take(batch.members).up_to(batch.upper)

    def write_compact(self, fragment: Fragment) -> None:
        """A count column for each offer, and a row in which their sizes cover the amount."""
        offers = self._offers(fragment.batch)
        size = offers.size
        if not self.equality:
            # A bundle far larger than any amount would be bought by a count within the solver's
            # tolerance of 0. It covers no more than the largest amount does.
            upper = fragment.batch.upper[offers.owner]
            size = np.where(~offers.divisible & (size > _OVERSIZE * upper), upper, size)
        integer = ~offers.divisible
        counts = fragment.columns("count", offers.owner, offers.least, offers.most, integer)
        amount = fragment.amount_rows(0, 0 if self.equality else np.inf)
        fragment.put(amount[offers.owner], counts, size)
        fragment.charge(offers.owner, counts, offers.price)

    def trace(self, batch: Batch) -> Pieces:
        part = np.arange(len(batch)) // _TRACED_AT_ONCE
        return Pieces.stacked([self._trace(batch.take(part == at)) for at in np.unique(part)])

    def _trace(self, batch: Batch) -> Pieces:
        offers = self._offers(batch).starting_at(batch.lower)
        try:
            baskets = Baskets(offers, batch.upper, _BASKETS_PER_PIECE * self.limits.pieces)
        except TooManyBasketsError as error:
            raise batch.too_many_pieces(error.buyer) from None
        return baskets.pieces(batch.lower)

    def value_inside(self, members: Ints, x: Floats) -> Floats:
        return self._buy(members, x, remember=False)[1]

    def purchases(self, members: Ints, x: Floats) -> list[list[Purchase]]:
        offers, _, counts = self._buy(members, x, remember=True)
        found: list[list[Purchase]] = [[] for _ in members]
        bought = np.flatnonzero(counts > tolerances.ROUNDED_INTEGER)
        for at in bought[np.argsort(-offers.size[bought], kind="stable")]:
            size, price = float(offers.size[at]), float(offers.price[at])
            purchase = Purchase(show_number(size), float(counts[at]), size, price)
            found[offers.owner[at]].append(purchase)
        return found

    def _buy(self, members: Ints, x: Floats, remember: bool) -> tuple[Offers, Floats, Floats]:
        """The cheapest purchase of each amount. members, x: (k,).

        Returns (offers, prices, counts): the offers to k buyers, the (k,) prices, and each offer's
        count. The counts are right only with `remember`.
        """
        offers = self._offers(Batch(self, members, x, x)).starting_at(x)
        try:
            return offers, *Baskets(offers, x, _BASKETS_FOR_A_VALUE, remember).cheapest_purchase()
        except TooManyBasketsError:
            prices, counts = np.full(len(x), np.inf), np.zeros(len(offers.owner))
        for buyer, amount in enumerate(x):
            mine = offers.owner == buyer
            best = optimum(_knapsack(offers.select(mine), amount), self.solver)
            if best.point is not None:
                prices[buyer], counts[mine] = best.objective, best.point
        return offers, prices, counts

    def minorant(self, batch: Batch) -> Minorant:
        zero = np.zeros(len(batch))
        return Minorant(zero, zero, self.offers.best_rate()[batch.members])

    def value_range(self, batch: Batch) -> tuple[Floats, Floats]:
        """Found without tracing: more never costs less, or else no unit costs more than any."""
        if not self.equality:
            return self.value(batch.members, batch.lower), self.value(batch.members, batch.upper)
        offers = self._offers(batch)
        dearest = np.maximum(segment_max(offers.owner, offers.rate, len(batch)), 0)
        return offers.best_rate() * batch.lower, dearest * batch.upper

    def value_step(self, batch: Batch, amounts: Lattice) -> Floats:
        """A cost is made of whole prices, and of divisible rates times the units left to them."""
        offers, count = self.offers.take(batch.members), len(batch)
        limits = np.append(offers.least, np.where(np.isinf(offers.most), 0, offers.most))
        lots = np.append(np.where(offers.divisible, 0, 1), limits)
        owner = np.tile(offers.owner, 3)
        units = common_step(
            np.concatenate([owner, *[np.arange(count)] * 2]),
            np.concatenate([lots * np.tile(offers.size, 3), *amounts]),
            count,
        )
        prices = np.where(offers.divisible, offers.rate * units[offers.owner], offers.price)
        return common_step(offers.owner, prices, count)

    def is_convex(self, batch: Batch) -> Mask:
        """Only a range that leaves no choice among indivisible bundles is tested for convexity."""
        offers = self._offers(batch)
        found = ~segment_any(offers.owner, ~offers.divisible & (offers.room > 0), len(batch))
        if found.any():
            found[found] = super().is_convex(batch.take(found))
        return found

    def never_falls(self) -> Mask:
        return np.full(self.size, not self.equality)


class ExactBundles(Bundles):
    """The same with no surplus allowed. An amount that no purchase makes up lies in a hole."""

    kind, example = "exact_bundles", "exact_bundles(6 costs 5, 20 costs 14)"
    equality = True
    may_have_holes = True


def _knapsack(offers: Offers, amount: float) -> Milp:
    """The MILP of one buyer's cheapest purchase of the amount, with a column for each offer."""
    return Milp(
        lower=offers.least,
        upper=offers.most,
        integer=~offers.divisible,
        matrix=CsrMatrix.single(offers.size),
        row_lower=np.array([amount]),
        row_upper=np.array([amount if offers.equality else np.inf]),
        objective_coefficients=offers.price,
    )
