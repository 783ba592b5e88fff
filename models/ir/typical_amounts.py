"""Amounts to pick from a cost's domain, where the model suggests none."""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Floats, Ints
from nrl.models.ir.cost import Batch, Cost

TYPICAL_WIDTH = 100.0  # of a range, where nothing suggests another
_FARTHEST = 1e15  # from 0, that an amount with a value is looked for


def typical_end(cost: Cost, members: Ints | int) -> Floats:
    """Where to stop drawing or searching a domain that has no end. It has the shape of members."""
    scale = cost.scale[members]
    return np.where(np.isnan(scale), cost.lower[members] + TYPICAL_WIDTH, scale)


def amount_with_value(cost: Cost, members: Ints) -> Floats:
    """For each member, some amount that lies neither outside its domain nor in a hole."""
    lower, upper = cost.lower[members], cost.upper[members]
    found = np.clip(0, lower, upper)
    if cost.may_have_holes:
        distinct, first, same = np.unique(members, return_index=True, return_inverse=True)
        amounts, reach = found[first], 1.0
        while len(bad := np.flatnonzero(np.isinf(cost.value(distinct, amounts)))):
            near = found[first[bad]]
            ends = np.clip([near - reach, near + reach], lower[first[bad]], upper[first[bad]])
            pieces = Batch(cost, distinct[bad], *ends).pieces
            amounts[bad[pieces.owner]] = (pieces.left + pieces.right) / 2
            if (reach := 16 * reach) > _FARTHEST:
                break
        found = amounts[same]
    return found
