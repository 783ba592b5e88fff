"""Price and branch: gather solutions of each block, and choose one of each by a small MILP.

The blocks' own optima may break a long row, or fall short of a threshold such as free shipping's.
That can take many blocks to mend, and so no neighbourhood does. Here the master's integers are held
at their cheapest, and the long rows may be missed at a price. The duals of that program then draw
from each block the solution that helps most for its cost.

Premise: `lagrangian` has solved the blocks, and long rows join them.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, concatenated, segment_any, segment_sum
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Settings
from nrl.models.preparation.decompositions.bordered import Bordered
from nrl.models.preparation.decompositions.pricing import price
from nrl.models.preparation.state import Preparation
from nrl.models.preparation.structure.blocks import Blocks
from nrl.models.sparse import CsrMatrix, Expressions

_ROUNDS = 4
_NODES = 50  # for a block
_CHOOSING = Settings(node_limit=200)


def find(preparation: Preparation, blocks: Blocks) -> None:
    bordered = Bordered.of(preparation, blocks)
    if bordered is None or bordered.guide is None or not blocks.is_linking_row.any():
        return
    pool, search = _Pool(bordered), preparation.search
    for point in (bordered.guide, bordered.incumbent()):
        if point is not None:
            pool.add(point)
    for _ in range(_ROUNDS):
        if search.is_proven or (duals := pool.duals()) is None:
            return
        matrix = bordered.milp.matrix
        is_drawn = segment_any(matrix.indices, duals[matrix.owner] != 0, len(bordered.guide))
        drawn = np.flatnonzero(bordered.per_block(is_drawn & ~bordered.is_master))
        point = bordered.guide.copy()
        for each in price(bordered, duals, drawn, _NODES):
            if each.point is not None:
                point[each.columns] = each.point
        if not pool.add(point):
            return
        bordered.offer(pool.best())


class _Pool:
    """The restricted master has the master columns, and then a weight for each solution of a block.

    Its rows are those that are long or hold a master column, and then one that chooses for each
    block.
    """

    def __init__(self, bordered: Bordered) -> None:
        self._bordered, milp, is_master = bordered, bordered.milp, bordered.is_master
        self._masters, self._of_column = np.flatnonzero(is_master), bordered.blocks.of_column
        has_master = segment_any(
            milp.matrix.owner, is_master[milp.matrix.indices], len(milp.matrix)
        )
        self._rows = np.flatnonzero(has_master | bordered.blocks.is_linking_row)
        self._is_long = bordered.blocks.is_linking_row[self._rows]
        self._points: list[Floats] = []  # each (columns,)
        self._new_in: list[Ints] = []  # for each, the blocks in which it is unlike the earlier ones

    def add(self, point: Floats) -> bool:
        """True if this (columns,) point has a new solution of some block."""
        bordered = self._bordered
        is_new = bordered.per_block(~bordered.is_master) > 0
        for earlier in self._points:
            is_new &= bordered.per_block(~np.isclose(point, earlier)) > 0
        is_new[bordered.fractional_blocks(point)] = False
        self._points.append(point)
        self._new_in.append(np.flatnonzero(is_new))
        return bool(is_new.any())

    def best(self) -> Floats | None:
        """(columns,): the best plan that is made of the pool's solutions."""
        master, columns = self._master()
        found = self._bordered.preparation.solve(master, _CHOOSING).point
        return None if found is None else columns.at(np.where(master.integer, found.round(), found))

    def duals(self) -> Floats | None:
        """(rows,) of the MILP, on the long rows alone. None if they are all 0."""
        bordered, (master, _) = self._bordered, self._master()
        solve, search = bordered.preparation.solve, bordered.preparation.search
        width, long = len(master.lower), np.flatnonzero(self._is_long)
        gap = min(search.value - search.bound, abs(search.bound))
        sizes = bordered.milp.matrix.take(self._rows[long]).magnitude(self._points[0])
        relaxed = replace(master, integer=master.integer & (np.arange(width) < len(self._masters)))
        wish = solve(
            _elastic(relaxed, long, tolerances.FAINT_PENALTY * gap / np.maximum(sizes, 1)),
            _CHOOSING,
        ).point
        if wish is None:
            return None
        # At this price, missing the rows would cost as much as the best plan does.
        missed = wish[width:].sum()
        rate = gap / missed if missed > tolerances.FEASIBILITY else None
        lp = relaxed.with_choices_fixed(wish[:width])
        lp = lp if rate is None else _elastic(lp, long, np.full(len(long), rate))
        found = solve(lp, Settings(duals=True)).row_duals
        if found is None or not found[long].any():
            return None
        duals = np.zeros(len(bordered.milp.matrix))
        duals[self._rows[long]] = found[long]
        return duals

    def _master(self) -> tuple[Milp, Expressions]:
        """With the MILP's columns, as expressions of its own."""
        bordered, masters = self._bordered, self._masters
        milp, width = bordered.milp, len(masters)
        rows, weights, values = [masters], [np.arange(width)], [np.ones(width)]
        for point, blocks in zip(self._points, self._new_in, strict=True):
            rows.append(np.flatnonzero(bordered.columns_of(blocks)))
            weights.append(width + np.searchsorted(blocks, self._of_column[rows[-1]]))
            values.append(point[rows[-1]])
            width += len(blocks)
        terms = CsrMatrix.of(
            len(milp.lower), np.concatenate(rows), np.concatenate(weights), np.concatenate(values)
        )
        columns = Expressions(terms, np.zeros(len(terms)))
        kept = Expressions(milp.matrix.take(self._rows), np.zeros(len(self._rows)))
        # Numbered after the MILP's own, the new columns move down as those are substituted.
        later = replace(columns, terms=replace(terms, indices=terms.indices + len(terms)))
        owners, owner = np.unique(concatenated(self._new_in, np.int64), return_inverse=True)
        ones, count = np.ones(len(owner)), len(owners)
        choosing = CsrMatrix.of(count, owner, np.arange(len(masters), width), ones)
        master = Milp(
            np.append(milp.lower[masters], 0 * ones),
            np.append(milp.upper[masters], ones),
            np.append(milp.integer[masters], ones > 0),
            CsrMatrix.stacked([kept.substituted(0, later).terms, choosing]),
            np.append(milp.row_lower[self._rows], np.ones(count)),
            np.append(milp.row_upper[self._rows], np.ones(count)),
            segment_sum(terms.indices, terms.data * milp.rates[terms.owner], width),
        )
        return master, columns


def _elastic(milp: Milp, rows: Ints, prices: Floats) -> Milp:
    """With two more columns for each of these (k,) rows, by which it is missed at its price."""
    matrix, width, count = milp.matrix, len(milp.lower), 2 * len(rows)
    return replace(
        milp.with_columns(np.tile(prices, 2)),
        matrix=CsrMatrix.of(
            len(matrix),
            np.concatenate([matrix.owner, rows, rows]),
            np.append(matrix.indices, width + np.arange(count)),
            np.append(matrix.data, np.repeat([1.0, -1.0], len(rows))),
        ),
    )
