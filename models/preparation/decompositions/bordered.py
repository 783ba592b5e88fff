"""What the methods for blocks with integers share: the relaxation, and plans by parts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, mask_of, segment_any, segment_sum
from nrl.models.ir.general import Intervals
from nrl.models.ir.solver import BRIEFLY, Settings
from nrl.models.ir.warm_lp import LpSolution, WarmLp
from nrl.models.numerics.duality import dual_terms, usable_duals
from nrl.models.preparation.cuts.separator import Cuts
from nrl.models.preparation.rewriting import with_cuts
from nrl.models.preparation.state import Preparation
from nrl.models.preparation.structure.blocks import Blocks
from nrl.models.preparation.structure.findings import Structure
from nrl.models.solve.attempts import with_large_integers_free
from nrl.models.solve.mip_start import complete_start
from nrl.models.solve.polish import polish
from nrl.models.solve.verification import Evaluated
from nrl.models.sparse import CsrMatrix

_FEWEST_INTEGERS = 500  # in blocks; with fewer, the solver does better on the whole
_FEWEST_TERMS = 3  # a row of two only switches an amount on
_SLICE = 4_000  # simplex iterations, between two bounds from the first relaxation
_LARGE_SHARE = 0.2  # of a linking row's range: a block that can move it so far is a master
_SMALL_SHARE = 0.25  # of the median block's columns: so is one of the few that are this small
_NODES = 50  # of a search that improves a plan


@dataclass(frozen=True, eq=False)
class Relaxed:
    """One solve of the relaxation. Its bound has been checked, and holds even if it did not end."""

    solution: LpSolution
    bound: float
    duals: Floats  # (rows,)
    of_block: Floats  # (blocks,): the part of the bound that comes from each one's rows and columns

    @property
    def is_optimal(self) -> bool:
        return self.solution.status == "optimal" and bool(np.isfinite(self.bound))


class Bordered:
    """A MILP in bordered block-diagonal form, which always minimises. It grows by cuts.

    The *master* columns are the linking ones, and those of the few blocks that stand at the head of
    the linking rows, as a rebate or a shipping fee does.
    """

    def __init__(self, preparation: Preparation, blocks: Blocks) -> None:
        self.preparation, self.blocks, self._lowered = preparation, blocks, preparation.lowered
        self._relaxation = milp = with_large_integers_free(self._lowered)
        self.milp = milp.minimising(milp.rates, milp.minimised(milp.offset))
        self.guide: Floats | None = None  # (columns,): the relaxed point that is nearest to a plan
        self._incumbent: tuple[Evaluated | None, Floats | None] = None, None

    @staticmethod
    def of(preparation: Preparation, blocks: Blocks) -> Bordered | None:
        """The one that all methods share, or None if few integers lie outside the master.

        Under a border, a block counts only if it has a constraint of the user's on several terms,
        as an item has its need. The arcs of a transport model have none, and decide nothing alone.
        """
        milp, own_rows = preparation.lowered.milp, len(preparation.lowered.problem.milp.matrix)
        deciding = blocks.of_row[:own_rows][milp.matrix.counts[:own_rows] >= _FEWEST_TERMS]
        integer = milp.integer & (blocks.of_column >= 0)
        if blocks.has_border:
            integer &= np.isin(blocks.of_column, deciding)
        if integer.sum() < _FEWEST_INTEGERS:
            return None
        bordered = preparation.shared(Bordered, blocks)
        return bordered if integer[~bordered.is_master].sum() >= _FEWEST_INTEGERS else None

    @cached_property
    def box(self) -> Intervals:
        """(columns,): what holds each in every solution."""
        return Structure(self.preparation).box

    @cached_property
    def is_master(self) -> Mask:
        """(columns,)."""
        blocks, (lower, upper) = self.blocks, self.box
        rows = self.milp.matrix.take(np.flatnonzero(blocks.is_linking_row))
        rows = rows.keep(((blocks.of_column >= 0) & (lower < upper))[rows.indices])
        reach = np.abs(rows.data) * (upper - lower)[rows.indices]
        by_block = CsrMatrix.of(len(rows), rows.owner, blocks.of_column[rows.indices], reach)
        total = segment_sum(rows.owner, reach, len(rows))[by_block.owner]
        heads = segment_any(by_block.indices, by_block.data >= _LARGE_SHARE * total, blocks.count)
        linked = np.unique(by_block.indices)
        if len(linked):
            sizes = self.per_block(lower < upper)[linked]
            smallest = np.argsort(sizes, kind="stable")[: len(rows)]
            heads[linked[smallest[sizes[smallest] <= _SMALL_SHARE * np.median(sizes)]]] = True
        return blocks.is_linking_column | heads[blocks.of_column]

    def per_block(self, values: Floats | Mask) -> Floats:
        """(blocks,): the sums of (columns,) values, without those of the linking columns."""
        return self.blocks.sums(self.blocks.of_column, values * 1.0)

    def columns_of(self, chosen: Ints) -> Mask:
        """(columns,): those of these blocks."""
        return np.append(mask_of(chosen, self.blocks.count), False)[self.blocks.of_column]

    def fractional_blocks(self, point: Floats) -> Ints:
        return np.flatnonzero(self.per_block(self.milp.integer & tolerances.is_fractional(point)))

    # The relaxation

    @cached_property
    def lp(self) -> WarmLp:
        return self.preparation.open_lp(self.milp)

    @cached_property
    def root(self) -> Relaxed:
        """The relaxation before any cut. The search has its bound as that rises."""
        while True:
            relaxed = self.relaxed(self.lp, self.box, _SLICE)
            self.preparation.search.claim(relaxed.bound, "the relaxation's duals")
            if relaxed.solution.status != "unfinished":
                return relaxed

    def relaxed(self, lp: WarmLp, box: Intervals, iterations: int | None = None) -> Relaxed:
        """Solve a warm LP whose bounds keep it inside this box, but for what its rows imply."""
        solution, milp = lp.solve(iterations), replace(self.milp, lower=box.lower, upper=box.upper)
        duals = np.zeros(len(milp.matrix))
        if is_empty := solution.status == "infeasible":
            milp, duals = milp.minimising(np.zeros(len(box.lower))), lp.dual_ray()
        elif solution.status != "failed":
            duals = lp.duals()[0]
        rows, columns = dual_terms(milp, duals := usable_duals(milp, duals))
        bound = float(rows.sum() + columns.sum() + milp.offset)
        if is_empty:
            rounding = tolerances.TIE * (np.abs(rows).sum() + np.abs(columns).sum())
            bound = np.inf if bound > rounding else -np.inf
        of_rows = self.blocks.sums(self.blocks.of_row, rows)
        return Relaxed(solution, bound, duals, of_rows + self.per_block(columns))

    def add_cuts(self, cuts: Cuts, lps: Sequence[WarmLp] = ()) -> None:
        """Each lies within one block, and is true of every solution."""
        endless = np.full(len(cuts), np.inf)
        self.milp = self.milp.with_rows(cuts.matrix, cuts.lower, endless)
        self.blocks = Blocks.of(self.milp, self.blocks.of_column)
        for lp in lps or [self.lp]:
            lp.add_rows(cuts.matrix, cuts.lower, endless)

    def hand_on_cuts(self, name: str) -> None:
        """Give the cuts to the search of the whole."""
        rows = np.arange(len(self.preparation.lowered.milp.matrix), len(self.milp.matrix))
        if len(rows):
            matrix, lower = self.milp.matrix.take(rows), self.milp.row_lower[rows]
            self.preparation.lowered = with_cuts(self.preparation.lowered, name, matrix, lower)

    # Plans

    def incumbent(self) -> Floats | None:
        """(columns,): the search's best plan as a point of the MILP."""
        search = self.preparation.search
        if search.incumbent is not None and search.incumbent is not self._incumbent[0]:
            variables = search.incumbent.point[: search.problem.variables]
            point = complete_start(self._lowered, variables, search.helper)
            self._incumbent = search.incumbent, point
        return self._incumbent[1]

    def offer(self, point: Floats | None) -> bool:
        """True if this (columns,) solution of the MILP leads to the best plan so far."""
        search = self.preparation.search
        if point is None or self.milp.value(point) >= search.value:
            return False
        before, value = search.incumbent, self.milp.value(point)
        is_last = value - search.bound <= search.settings.gap * abs(value)
        polish(search, self._lowered, self._relaxation, point, always=is_last)
        if (plan := search.incumbent) is before or plan is None:
            return False
        own = search.problem.layout.variable_columns
        if np.allclose(plan.point[own], point[own], tolerances.TIE, tolerances.FEASIBILITY):
            self._incumbent = plan, point
        return True

    def improved(self, point: Floats, free: Mask, is_solution: bool = False) -> Floats | None:
        """The best solution of a brief search that keeps the (columns,) point but for `free`.

        It changes nothing, so it may run in any thread.
        """
        matrix, columns = self.milp.matrix, np.flatnonzero(free)
        point = np.where(self.milp.integer, np.round(point), point)
        rows = np.flatnonzero(segment_any(matrix.owner, free[matrix.indices], len(matrix)))
        settings = Settings(node_limit=_NODES)
        if is_solution:
            settings = Settings(node_limit=_NODES, start=point[columns], hints=BRIEFLY)
        found = self.preparation.solve(self.milp.part(columns, rows, point), settings).point
        if found is None:
            return None
        point[columns] = found
        return point
