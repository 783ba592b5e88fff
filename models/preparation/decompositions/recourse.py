"""The second stage of Benders's method: the blocks' least costs at a first stage, and cuts.

Take any multipliers `y` of a block's rows `T x + W z`, and the reduced costs `d = q - W'y`. Then
`q z = y (T x + W z) + d z - y T x`. With each row and each `z` at the limit that its multiplier
favours, that is a lower bound on the cost `q z` for every `x`. With `q = 0` it is a condition that
every feasible `x` meets. So a cut is true whatever the solver's duals are worth.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import (
    Floats,
    Ints,
    concatenated,
    mask_of,
    rank_in_segment,
    segment_max,
    segment_sum,
)
from nrl.models.ir.milp import Milp
from nrl.models.ir.warm_lp import LpSolution, WarmLp
from nrl.models.numerics.duality import least_terms, reduced_costs, usable_duals
from nrl.models.preparation.state import Preparation
from nrl.models.preparation.structure.two_stages import TwoStages
from nrl.models.sparse import CsrMatrix

_BATCH_NONZEROS = 25_000  # a larger LP has slower iterations, and a smaller one more overhead
_GROUPS = 64  # more take fewer rounds, each with a slower master problem
_PENALTY = 10.0  # for missing a row, in a block's largest price; it only steers the cuts
_FEASIBILITY_CUTS = 50  # in each round


class NoCutError(Exception):
    """A block is unbounded, or infeasible whatever the first stage is, or its solver failed."""


@dataclass(frozen=True, eq=False)
class Response:
    """A cut is `cut[0] + cut[1:] @ x` over the k linking columns; `cut[0]` may be -infinity."""

    point: Floats | None  # with the blocks at their optima, or None if one is infeasible
    cost_cuts: Floats  # (groups, 1 + k): each group costs at least so much
    feasibility_cuts: Floats  # (any, 1 + k): each is at most 0


class Recourse:
    """The blocks, kept in a few warm LPs. The cuts of a *group* of blocks are added up."""

    def __init__(self, preparation: Preparation, stages: TwoStages) -> None:
        self._preparation, self._stages = preparation, stages
        blocks, milp, group = stages.blocks, stages.milp, _groups(stages)
        self.kinds = stages.kind[np.unique(group, return_index=True)[1]]  # (groups,)
        sizes = blocks.sums(blocks.of_row, milp.matrix.counts)
        batch = np.unique(np.cumsum(sizes) // _BATCH_NONZEROS, return_inverse=True)[1]
        batch = np.append(batch, -1)
        batches = replace(blocks, count=int(batch.max()) + 1)
        columns, rows = (batches.members(batch[of]) for of in (blocks.of_column, blocks.of_row))
        priced = milp.minimising(stages.prices)
        self._batches = [
            _Batch(preparation, stages, priced, group, *each)
            for each in zip(columns, rows, strict=True)
        ]

    def floors(self) -> Floats:
        """(groups, 1 + k): the cuts that the columns' own bounds give, with no solve."""
        return np.sum([batch.cost_cuts(np.zeros(batch.rows)) for batch in self._batches], axis=0)

    def at(self, first: Floats) -> Response:
        """`first` is (columns,), and only the first stage's are read."""
        linking = first[self._stages.linking]
        found = self._preparation.on_all_cores(lambda batch: batch.at(linking), self._batches)
        responses = [each for each in found if each is not None]
        if len(responses) < len(found):
            raise NoCutError
        cost_cuts = np.sum([each.cost_cuts for each in responses], axis=0)
        feasibility_cuts = np.vstack([each.feasibility_cuts for each in responses])
        point = first.copy()
        for batch, response in zip(self._batches, responses, strict=True):
            if response.point is None:
                return Response(None, cost_cuts, _deepest(feasibility_cuts, linking))
            point[batch.columns] = response.point
        return Response(point, cost_cuts, feasibility_cuts)


class _Batch:
    """One LP of several blocks, and of the linking columns, which its bounds fix."""

    def __init__(
        self,
        preparation: Preparation,
        stages: TwoStages,
        priced: Milp,
        group: Ints,
        columns: Ints,
        rows: Ints,
    ) -> None:
        self._preparation, self.columns, self.rows = preparation, columns, len(rows)
        both = np.sort(np.append(columns, stages.linking))
        lp = priced.part(both, rows, priced.lower).relaxed()
        self._linking, self._own = (np.searchsorted(both, of) for of in (stages.linking, columns))
        numbers, self._of_column = np.unique(stages.blocks.of_column[columns], return_inverse=True)
        self._of_row = np.searchsorted(numbers, stages.blocks.of_row[rows])
        self._group, self._groups = group[numbers], int(group.max()) + 1
        # Each block's prices are brought to about 1, so that an unlikely scenario is solved too.
        largest = segment_max(self._of_column, np.abs(lp.rates[self._own]), len(numbers))
        self._unit = np.exp2(np.round(np.log2(np.where(largest > 0, largest, 1))))
        prices = np.zeros(len(both))
        prices[self._own] = lp.rates[self._own] / self._unit[self._of_column]
        self._milp, self._unpriced = lp.minimising(prices), lp.minimising(0 * prices)
        links = lp.matrix.keep(mask_of(self._linking, len(both))[lp.matrix.indices])
        self._links = replace(links, indices=np.searchsorted(self._linking, links.indices))

    @cached_property
    def _lp(self) -> WarmLp:
        return self._preparation.open_lp(self._milp)

    @cached_property
    def _elastic_lps(self) -> list[WarmLp]:
        """One that seeks feasibility alone, and one that still prices the blocks."""
        rows = np.flatnonzero(self._links.counts)
        eased = elastic(self._unpriced, rows), elastic(self._milp, rows, _PENALTY)
        return [self._preparation.open_lp(each) for each in eased]

    def at(self, linking: Floats) -> Response | None:
        found = self._solved(self._lp, linking)
        if found.status == "optimal":
            none = np.empty((0, 1 + len(linking)))
            return Response(found.point[self._own], self.cost_cuts(self._lp.duals()[0]), none)
        unpriced, priced = self._elastic_lps
        if self._solved(unpriced, linking).status != "optimal":
            return None
        violated = _deepest(self._cuts(self._unpriced, unpriced.duals()[0]), linking)
        if not len(violated):
            return None
        solved = priced if self._solved(priced, linking).status == "optimal" else unpriced
        return Response(None, self.cost_cuts(solved.duals()[0]), violated)

    def _solved(self, lp: WarmLp, linking: Floats) -> LpSolution:
        lp.set_bounds(self._linking, linking, linking)
        return lp.solve()

    def cost_cuts(self, duals: Floats) -> Floats:
        cuts = np.zeros((self._groups, 1 + len(self._linking)))
        np.add.at(cuts, self._group, self._cuts(self._milp, duals) * self._unit[:, None])
        return cuts

    def _cuts(self, milp: Milp, duals: Floats) -> Floats:
        """(blocks, 1 + k): by any (rows,) multipliers, for the prices of `milp`."""
        count, width = len(self._unit), len(self._linking)
        duals = usable_duals(milp, tolerances.without_residue(duals, np.abs(duals).max(initial=0)))
        reduced = reduced_costs(milp, duals, tolerances.REDUCED_COST)[self._own]
        of_rows = least_terms(duals, milp.row_lower, milp.row_upper)
        of_columns = least_terms(reduced, milp.lower[self._own], milp.upper[self._own])
        constants = segment_sum(self._of_row, of_rows, count)
        constants += segment_sum(self._of_column, of_columns, count)
        links = self._links
        cell = self._of_row[links.owner] * width + links.indices
        terms = -duals[links.owner] * links.data
        slopes, sizes = (segment_sum(cell, each, count * width) for each in (terms, np.abs(terms)))
        slopes = tolerances.without_residue(slopes, sizes)
        return np.column_stack([constants, slopes.reshape(count, width)])


def _groups(stages: TwoStages) -> Ints:
    """(blocks,): groups of one kind each. Blocks with like limits tend to have like cuts."""
    milp, blocks, kind = stages.milp, stages.blocks, stages.kind
    limits = np.clip(0, milp.row_lower, milp.row_upper)
    order = np.lexsort((blocks.sums(blocks.of_row, limits), kind))
    group = np.empty(blocks.count, dtype=np.int64)
    place = rank_in_segment(kind[order]) * _GROUPS // blocks.count
    group[order] = np.unique(kind[order] * _GROUPS + place, return_inverse=True)[1]
    return group


def elastic(lp: Milp, rows: Ints, penalty: float = 1.0) -> Milp:
    """The LP in which these rows may be missed at a price, by more columns after its own."""
    matrix, width = lp.matrix, len(lp.lower)
    short, over = rows[np.isfinite(lp.row_lower[rows])], rows[np.isfinite(lp.row_upper[rows])]
    eased = np.append(short, over)
    unit = segment_max(matrix.owner, np.abs(matrix.data), len(matrix))
    return replace(
        lp.with_columns(np.full(len(eased), penalty)),
        matrix=CsrMatrix.of(
            len(matrix),
            np.append(matrix.owner, eased),
            np.append(matrix.indices, width + np.arange(len(eased))),
            concatenated([matrix.data, unit[short], -unit[over]]),
        ),
    )


def _deepest(cuts: Floats, linking: Floats) -> Floats:
    """The feasibility cuts that the point breaks by most, and only one for each direction."""
    largest = np.abs(cuts[:, 1:]).max(axis=1, keepdims=True)
    cuts = cuts / np.where(largest > 0, largest, 1)
    violation = cuts[:, 0] + cuts[:, 1:] @ linking
    cuts = cuts[np.argsort(-violation, kind="stable")[: np.sum(violation > 0)]]
    firsts = np.unique(cuts[:, 1:], axis=0, return_index=True)[1]
    return cuts[np.sort(firsts)[:_FEASIBILITY_CUTS]]
