"""The master problem of Benders's method: the first stage, and a column for each group's cost."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Mask, segment_argmin
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import BRIEFLY, EXACTLY, Outcome, Settings
from nrl.models.preparation.decompositions.recourse import Recourse, Response
from nrl.models.preparation.state import Preparation
from nrl.models.preparation.structure.two_stages import TwoStages
from nrl.models.sparse import CsrMatrix

SOURCE = "Benders's method"  # of the bounds
# A master problem may leave a share of the gap that is wanted, or of that which is still open.
_GAP_SHARE, _OPEN_SHARE, _WIDEST_GAP = 0.1, 0.025, 1 / 2_000
_ALL = slice(None)
_MOST_NODES = 5_000


class Master:
    """A relaxation of the MILP, in which only cuts tie the groups' costs to the first stage.

    A cut is as in `Response`.
    """

    def __init__(self, preparation: Preparation, stages: TwoStages, recourse: Recourse) -> None:
        self._preparation = preparation
        self.open_gap = np.inf  # relative: while it is wide, no solve need be exact
        self.work = 0  # so far, in nodes times nonzeros
        milp, width, groups = stages.milp, len(stages.first), len(recourse.kinds)
        self.linking = np.searchsorted(stages.first, stages.linking)
        self.costs = width + np.arange(groups)
        rows = np.append(stages.long_rows, stages.first_rows)
        own = milp.part(stages.first, rows, np.zeros(len(milp.lower)))
        weights = stages.weights.take(recourse.kinds)
        in_rows, priced = weights.keep(weights.indices > 0), weights.keep(weights.indices == 0)
        self._base = replace(
            own.with_columns(priced.dot(np.ones(1)), lower=-np.inf),
            matrix=CsrMatrix.of(
                len(rows),
                np.append(own.matrix.owner, in_rows.indices - 1),
                np.append(own.matrix.indices, self.costs[in_rows.owner]),
                np.append(own.matrix.data, in_rows.data),
            ),
            offset=milp.minimised(milp.offset),
        )
        self._cuts = np.empty((0, 1 + len(self.linking)))
        self._group = np.empty(0, dtype=np.int64)  # (cuts,): or -1 for a feasibility cut
        self.add(Response(None, recourse.floors(), self._cuts))

    def value(self, point: Floats) -> float:
        return self._base.value(point)

    def add(self, response: Response) -> None:
        cuts = np.vstack([response.cost_cuts, response.feasibility_cuts])
        group = np.append(np.arange(len(self.costs)), np.full(len(response.feasibility_cuts), -1))
        table = np.column_stack([np.append(self._group, group), np.vstack([self._cuts, cuts])])
        table = np.unique(table[np.isfinite(table[:, 1])], axis=0)
        self._group, self._cuts = table[:, 0].astype(np.int64), table[:, 1:]

    def best_near(
        self, centre: Floats, radius: Floats, surcharge: Floats, by_rounding: bool
    ) -> Floats | None:
        """In a box around the (k,) linking columns.

        `surcharge` is (groups + 1,): what is added to each group's cuts, and to feasibility cuts.
        """
        lower, upper = self._base.lower.copy(), self._base.upper.copy()
        at, is_whole = self.linking, self._base.integer[self.linking]
        least, most = centre - radius, centre + radius
        box = np.where(is_whole, [np.floor(least), np.ceil(most)], [least, most])
        lower[at], upper[at] = np.clip(box, lower[at], upper[at])
        lower[np.setdiff1d(self.costs, self.costs[0] + self._group)] = 0  # for want of any cut
        boxed = replace(self._base, lower=lower, upper=upper)
        chosen = self._may_bind(lower[at], upper[at])
        boxed = self._with_cuts(boxed, surcharge[self._group], chosen)
        found = self._rounded(boxed) if by_rounding else self.best_of(boxed)
        if found is not None:
            found[self.costs] -= surcharge[:-1]
        return found

    def best_of(self, milp: Milp) -> Floats | None:
        """The optimum of a program of this size, to its last digits."""
        return self._polished(milp, self._solve(milp))

    def claim_bound(self) -> Floats | None:
        """Claim the optimum with no box as a bound, and give its point."""
        search, whole = self._preparation.search, self._with_cuts(self._base, 0.0)
        # Duals check the relaxation's optimum, and so that no ray was overlooked.
        relaxed = self._solve(whole.relaxed())
        if _bound_of(relaxed) == -np.inf:
            return None
        found = relaxed if whole.is_linear else self._solve(whole)
        bound, point = _bound_of(found), self._polished(whole, found)
        if bound == np.inf:  # it must not be by so little as a plan may miss a row
            room = tolerances.RAGGED * (1 + np.abs(self._cuts[:, 0]))
            whole = self._with_cuts(self._base, -room)
            bound = _bound_of(self._solve(whole))
        if search.meets(bound):  # a proof gets a second opinion
            bound = min(bound, _bound_of(self._solve(whole, differently=True)))
        search.claim(bound, SOURCE)
        return point

    def _solve(self, milp: Milp, differently: bool = False) -> Outcome:
        gap = _GAP_SHARE * self._preparation.search.settings.gap
        gap = max(gap, min(_OPEN_SHARE * self.open_gap, _WIDEST_GAP))
        settings = Settings(gap=gap, node_limit=_MOST_NODES, hints=BRIEFLY, differently=differently)
        found = self._preparation.solve(milp, settings)
        self.work += max(found.nodes, 1) * len(milp.matrix.data)
        return found

    def _rounded(self, milp: Milp) -> Floats | None:
        """The relaxation's optimum with its integers rounded, if that is a solution."""
        if milp.is_linear or (point := self._solve(milp.relaxed()).point) is None:
            return None
        return self._preparation.solve(milp.with_choices_fixed(point), EXACTLY).point

    def _polished(self, milp: Milp, found: Outcome) -> Floats | None:
        if found.point is None:
            return None
        exact = self._preparation.solve(milp.with_choices_fixed(found.point), EXACTLY).point
        return found.point if exact is None else exact

    def _may_bind(self, lower: Floats, upper: Floats) -> Mask:
        """(cuts,): all but those that lie, in this whole box, below their group's highest."""
        middle = np.append(1, (lower + upper) / 2)
        highest = np.zeros((len(self.costs) + 1, len(middle)))  # the last is 0, for feasibility
        best = segment_argmin(self._group, -self._cuts @ middle)
        best = best[self._group[best] >= 0]
        highest[self._group[best]] = self._cuts[best]
        excess = self._cuts - highest[self._group]
        return excess @ middle + np.abs(excess[:, 1:]) @ (upper - lower) / 2 >= 0

    def _with_cuts(self, milp: Milp, raised: Floats | float, chosen: Mask | slice = _ALL) -> Milp:
        cuts, group = self._cuts[chosen], self._group[chosen]
        (cut, place), costed = np.nonzero(cuts[:, 1:]), np.flatnonzero(group >= 0)
        rows = CsrMatrix.of(
            len(cuts),
            np.append(cut, costed),
            np.append(self.linking[place], self.costs[group[costed]]),
            np.append(-cuts[cut, 1 + place], np.ones(len(costed))),
        )
        return milp.with_rows(rows, (self._cuts[:, 0] + raised)[chosen], np.full(len(cuts), np.inf))


def _bound_of(outcome: Outcome) -> float:
    if outcome.status == "infeasible":
        return np.inf
    return -np.inf if outcome.bound is None else outcome.bound
