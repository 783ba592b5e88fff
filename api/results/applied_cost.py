"""One line of a bill."""

from __future__ import annotations

from dataclasses import dataclass, field

from nrl.models.ir.cost import Purchase
from nrl.models.ir.tier import Tier
from nrl.models.labels import Key
from nrl.results.placement import At


@dataclass(frozen=True)
class AppliedCost:
    """One cost applied to one amount.

    `buy` lists the bundles, or the variables of a `mimm`, and `tiers` the tier reached in each
    price list. `at` has the indices where it was applied, such as `{"t": 3}`. A cost of several
    arguments has them all in `amounts`, and the first in `amount`.
    """

    name: str
    key: Key
    amount: float
    price: float
    buy: tuple[Purchase, ...]
    at: At = field(default_factory=dict, hash=False)
    tiers: tuple[Tier, ...] = ()
    amounts: tuple[float, ...] = ()

    @property
    def shown_amount(self) -> float | str:
        """The amount, or several as text."""
        return ", ".join(f"{each:.10g}" for each in self.amounts) or self.amount

    @property
    def what_to_buy(self) -> str:
        parts = [*map(_tier, self.tiers), ", ".join(map(_purchase, self.buy))]
        return "; ".join(filter(None, parts))


def _tier(tier: Tier) -> str:
    units = {"all_units": "all at", "steps": "flat"}.get(tier.item, f"{tier.count:.8g} at")
    return f"tier {tier.band or f'from {tier.start:.10g}'}: {units} {tier.price:.8g}"


def _purchase(item: Purchase) -> str:
    count = f"{item.count:.8g}"
    if item.size is None:
        return f"{item.item} = {count}"
    plural = "" if count == "1" else "s"
    return f"{count} single{plural}" if item.size == 1 else f"{count} bundle{plural} of {item.item}"
