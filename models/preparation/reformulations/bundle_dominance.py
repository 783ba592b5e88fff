"""Bundle dominance: a bundle is left out if a mix of smaller ones beats it.

Beside 20 for 6 and 40 for 8, nobody needs 60 for 14. For knapsacks this is collective dominance.

The premises are that the bundle is indivisible, and that the mix has no `max` on any count, costs
no more, and holds at least as much (for `exact_bundles`, just as much). Each bundle beyond its
`min` can then be swapped for its mix. That ends, since a swap leads only to smaller bundles. So
every cost keeps its value at every amount.

The bounds of `Offers.undominated` rest on other swaps, which may lead back to a bundle that is left
out. They are therefore worked out afresh, from the bundles that stay.
"""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np

from nrl.models.arrays import Mask, segment_max, segment_min
from nrl.models.costs.bundle_baskets import Baskets, TooManyBasketsError
from nrl.models.costs.bundle_offers import Offers
from nrl.models.costs.bundles import Bundles
from nrl.models.errors import counted
from nrl.models.formulations import COMPACT
from nrl.models.lowering.lowered import Lowered
from nrl.models.preparation.rewriting import rewritten
from nrl.models.preparation.state import Preparation
from nrl.models.tolerances import same_price

_MOST_ROUNDS = 12  # each admits one more size into the mixes
_MOST_BASKETS = 500  # for one buyer; listing more would take longer than it saves


def reformulate(preparation: Preparation) -> Lowered | None:
    choices, dropped = [], 0
    for choice in preparation.lowered.choices:
        cost = choice.batch.cost
        is_ours = choice.formulation is COMPACT and preparation.automatic[choice.applications].all()
        if is_ours and isinstance(cost, Bundles):
            preparation.check()
            listed, beaten = cost.listed, beaten_by_mixes(cost.listed)
            if news := int((beaten & (cost.offers.room > 0)).sum()):
                fewer = copy(cost)
                most = np.where(beaten, listed.least, listed.most)
                fewer.offers = replace(listed, most=most).undominated()
                formulation = replace(COMPACT, write=fewer.write_compact)
                choices.append(replace(choice, formulation=formulation))
                dropped += news
    if not choices:
        return None
    preparation.notes.append(f"preparation left out {dropped:,} bundles that a mix of others beats")
    preparation.record.effect = f"left out {counted(dropped, 'bundle')}"
    return rewritten(preparation.lowered, choices, preparation.search.helper)


def beaten_by_mixes(offers: Offers) -> Mask:
    """(offers,): which a mix beats. Mixes are made of offers that stay, from the smallest up."""
    owner, size, buyers = offers.owner, offers.size, offers.buyers
    unlimited = np.isinf(offers.most)
    in_mixes = unlimited & offers.divisible
    beaten, waiting = np.zeros(len(owner), dtype=bool), ~offers.divisible & (offers.room > 0)
    for _ in range(_MOST_ROUNDS):
        # A mix costs at least its best rate.
        best_rate = segment_min(owner[in_mixes], offers.rate[in_mixes], buyers)[owner]
        tried = waiting & ((offers.rate >= best_rate) | same_price(offers.rate, best_rate))
        if tried.any():
            largest = np.maximum(segment_max(owner[tried], size[tried], buyers), 0)
            parts = replace(offers, least=np.zeros(len(owner))).select(in_mixes).up_to(largest)
            try:
                mixes = Baskets(parts, largest, _MOST_BASKETS).pieces(np.zeros(buyers))
            except TooManyBasketsError:
                break
            price, own = mixes.at(owner[tried], size[tried]), offers.price[tried]
            beaten[tried] = (price <= own) | same_price(price, own)
        waiting &= ~beaten
        if not waiting.any():
            break
        smallest = waiting & (size == segment_min(owner[waiting], size[waiting], buyers)[owner])
        in_mixes |= smallest & unlimited
        waiting &= ~smallest
    return beaten
