"""`fixed_charge(charge, rate)`: 0 at 0, and `charge + rate * x` beyond."""

from __future__ import annotations

import numpy as np

from nrl.models.costs.tabulated import Tabulated
from nrl.models.ir.definition import Definition
from nrl.models.ir.fragment import Fragment
from nrl.models.piecewise.pieces import Pieces
from nrl.models.tolerances import amount_tolerance


class FixedCharge(Tabulated):
    """Two pieces for each member: the point (0, 0), and a ray. charge, rate: (size,)."""

    kind, form, example = "fixed_charge", "numbers", "fixed_charge(100, 2)"
    arguments = range(1, 3)
    compact_model = "charge"

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        self.charge, self.rate = (*definition.fields, np.zeros(self.size))[:2]
        self.require_finite(self.members, self.charge, "charge")
        self.require_finite(self.members, self.rate, "rate")
        hint = "for a bonus on any order, write `cost f(x) = rate * x - fixed_charge(bonus)`"
        self.refuse(self.charge < 0, self.members, self.charge, "has the negative charge {}", hint)
        owner, beyond = np.repeat(self.members, 2), np.tile([False, True], self.size)
        left, right = np.zeros(len(owner)), np.where(beyond, np.inf, 0.0)
        height = np.where(beyond, self.charge[owner], 0.0)
        slope = np.where(beyond, self.rate[owner], 0.0)
        self.tabulate(definition, Pieces(self.size, owner, left, right, height, slope))

    def write_compact(self, fragment: Fragment) -> None:
        """One binary and the big-M row `x <= upper * open`, whose M is the end of the range."""
        batch, each = fragment.batch, fragment.each
        certain = batch.lower > amount_tolerance(0.0)
        opened = fragment.columns("open", each, certain, 1, integer=True)
        rows = fragment.rows("capacity", each[~certain], upper=0)
        fragment.put(rows, fragment.argument[~certain], 1)
        fragment.put(rows, opened[~certain], -batch.upper[~certain])
        fragment.mark_positive(each, opened)
        fragment.charge(each, opened, self.charge[batch.members])
        fragment.charge(each, fragment.argument, self.rate[batch.members])
