"""All the structure of one MILP, with each part found when it is first asked for."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from nrl.models.arrays import Mask
from nrl.models.ir.general import Intervals
from nrl.models.ir.milp import Milp
from nrl.models.preparation.state import Preparation
from nrl.models.preparation.structure.capacity_rows import CapacityRows, find_capacity_rows
from nrl.models.preparation.structure.commodities import Commodities, find_commodities
from nrl.models.preparation.structure.flow_network import FlowNetwork
from nrl.models.preparation.structure.networks import find_networks
from nrl.models.presolve import fbbt


class Structure:
    """It rests on the rows and bounds of the MILP alone, and never on its objective."""

    def __init__(self, preparation: Preparation) -> None:
        problem = preparation.lowered.problem
        self.milp, self.own_rows = preparation.lowered.milp, len(problem.milp.matrix)
        self._costs = {cost.name for cost, _ in problem.applications.by_cost(preparation.automatic)}

    @cached_property
    def box(self) -> Intervals:
        """(columns,): what holds each in every feasible point."""
        box = Intervals(self.milp.lower.copy(), self.milp.upper.copy())
        with np.errstate(invalid="ignore", over="ignore"):
            consistent = fbbt.tighten(self.milp, *box)
        return box if consistent else Intervals(self.milp.lower, self.milp.upper)

    @cached_property
    def _capacities(self) -> tuple[CapacityRows, Mask]:
        return find_capacity_rows(self.milp, self.box, self._costs)

    @property
    def capacity_rows(self) -> CapacityRows:
        return self._capacities[0]

    @cached_property
    def commodities(self) -> Commodities:
        return self.commodities_in(self.milp)

    def commodities_in(self, milp: Milp) -> Commodities:
        """`milp` has the same user's rows and variables first, as the problem's own does."""
        rows, definitions = self._capacities
        candidates = np.zeros(len(milp.matrix), dtype=bool)
        candidates[: self.own_rows] = ~definitions[: self.own_rows]
        return find_commodities(
            milp, candidates, np.isin(np.arange(len(milp.lower)), rows.load.indices)
        )

    @cached_property
    def networks(self) -> list[FlowNetwork]:
        if not len(self.capacity_rows) or not self.commodities.count:
            return []
        return find_networks(self.milp, self.box, self.capacity_rows, self.commodities)
