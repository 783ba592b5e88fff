"""Pricing: each block by itself, with the rest of the model charged at dual prices.

A block takes a copy of each linking column in its rows. With the duals `y` of its own rows, and the
reduced costs `d`, its prices are `p = A'y + d`, with no `d` on a copy. A bound from those duals
counts no more than the least of `p x` over the block's relaxation. With its integers the least is
higher, by the block's *rise*, and `p x >= least` is a cut (Chen, Günlük and Lodi).
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, segment_sum
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import BRIEFLY, Settings
from nrl.models.preparation.cuts.separator import Cuts
from nrl.models.preparation.decompositions.bordered import Bordered, Relaxed
from nrl.models.solve.attempts import is_strained
from nrl.models.solve.deadline import StoppedError
from nrl.models.sparse import CsrMatrix

_GAP_SHARE = 0.25  # of the search's gap, that all blocks together may leave open
_FEW_INTEGERS = 200  # a block with more is a search in earnest
_SECOND_OPINION = Settings(node_limit=200, differently=True, hints=BRIEFLY)


@dataclass(frozen=True, eq=False)
class Priced:
    """One block, solved at its prices."""

    block: int
    columns: Ints  # (k,): its own, and the linking ones in its rows
    prices: Floats  # (k,)
    point: Floats | None  # (k,): the best solution found
    least: float  # no solution has a lower `prices @ x`
    is_settled: bool  # whether more work could not raise that

    def rise(self, relaxed: Relaxed) -> float:
        """What it adds to the bound of the relaxation whose duals gave its prices."""
        return max(self.least - float(relaxed.of_block[self.block]), 0.0)


def price(bordered: Bordered, duals: Floats, chosen: Ints, nodes: int | None) -> list[Priced]:
    """Solve the chosen blocks, with at most so many nodes for each. Later rows have no `duals`.

    Once the time is up, it gives those that it has reached.
    """
    milp, blocks, preparation = bordered.milp, bordered.blocks, bordered.preparation
    rows_of, columns_of = blocks.members(blocks.of_row), blocks.members(blocks.of_column)
    duals = np.append(duals, np.zeros(len(milp.matrix) - len(duals)))
    outside = np.where(blocks.of_row < 0, duals, 0)[milp.matrix.owner] * milp.matrix.data
    own_prices = milp.rates - segment_sum(milp.matrix.indices, outside, len(milp.lower))
    incumbent = bordered.incumbent()  # a start makes a block several times as quick
    gap = _GAP_SHARE * preparation.search.settings.gap * abs(bordered.root.bound)
    gap /= len(chosen) if nodes is None else blocks.count  # the last few share it afresh
    settings = Settings(gap=0.0, absolute_gap=gap, node_limit=nodes)

    def solve(block: int) -> Priced:
        preparation.check()
        rows = rows_of[block]
        matrix = milp.matrix.take(rows)
        columns = np.union1d(columns_of[block], matrix.indices)
        place = np.searchsorted(columns, matrix.indices)
        inside = segment_sum(place, matrix.data * duals[rows][matrix.owner], len(columns))
        prices = np.where(blocks.of_column[columns] < 0, inside, own_prices[columns])
        part = milp.part(columns, rows, milp.lower).minimising(prices)
        start = None if incumbent is None else incumbent[columns]
        hints = BRIEFLY if start is not None and part.integer.sum() <= _FEW_INTEGERS else None
        found = _minimum(bordered, part, replace(settings, start=start, hints=hints))
        return Priced(block, columns, prices, *found)

    def in_time(block: int) -> Priced | None:
        with suppress(StoppedError):
            return solve(block)
        return None

    return list(filter(None, preparation.on_all_cores(in_time, chosen.tolist())))


def _minimum(
    bordered: Bordered, part: Milp, settings: Settings
) -> tuple[Floats | None, float, bool]:
    """The last three fields of `Priced`. Beside large numbers, a second search tests the bound."""
    solve = bordered.preparation.solve
    outcome = solve(part, settings)
    point, least = outcome.point, outcome.bound
    if point is None or least is None:  # if it has no optimum, the search of the whole says so
        return point, -np.inf, outcome.status not in ("stopped", "feasible")
    if is_strained(part) and part.integer.sum() <= _FEW_INTEGERS:
        other = solve(part, replace(_SECOND_OPINION, start=point)).point
        rounding = tolerances.DEFAULT_GAP * np.abs(part.rates * point).sum()
        if other is not None and part.value(other) < least - rounding:
            return other, -np.inf, True
    return point, least, outcome.status == "optimal"


def cuts_of(priced: Iterable[Priced], relaxed: Relaxed, bordered: Bordered) -> Cuts:
    """One for each block that has a rise.

    Prices that are mere rounding are left out, at the most that their terms could add.
    """
    cuts, reach = [], np.abs(bordered.box).max(axis=0)
    for each in priced:
        size = np.inf if each.point is None else np.abs(each.prices * each.point).sum()
        if (rise := each.rise(relaxed)) > tolerances.RAGGED * size:
            most = np.abs(each.prices) * np.where(each.prices == 0, 0, reach[each.columns])
            is_faint = most <= tolerances.TIE * rise
            row = CsrMatrix.single(np.where(is_faint, 0, each.prices))
            row = replace(row, indices=each.columns[row.indices].astype(np.int32))
            least = each.least - most[is_faint].sum() - tolerances.TIE * size
            cuts.append(Cuts(row, np.array([least])))
    return Cuts.stacked(cuts)
