"""Benders's method, with several cuts a round and a trust region.

Premise: `TwoStages`, with a first stage that is tiny beside the second. Each round solves the
blocks at one first stage, which gives a plan and cuts. The master problem then chooses the next,
in a box around the best so far. Without that box, its optimum is a bound.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, mask_of, rank_in_segment
from nrl.models.errors import counted
from nrl.models.preparation.decompositions.master import SOURCE, Master
from nrl.models.preparation.decompositions.recourse import NoCutError, Recourse, elastic
from nrl.models.preparation.state import Preparation
from nrl.models.preparation.structure.blocks import Blocks
from nrl.models.preparation.structure.two_stages import TwoStages, find_two_stages

_FEWEST_NONZEROS = 100_000  # a smaller model is solved sooner as a whole
_NONZEROS_PER_FIRST = 2_000  # and so is one with fewer for each column of the first stage
# A binary that links the blocks, as in facility location, mostly leaves a tight relaxation, which
# a sum of many blocks' cuts would lose.
_NONZEROS_PER_SWITCH = 40_000
_MOST_FIRST, _MOST_KINDS = 300, 500  # columns of the master problem
_SAMPLE_NONZEROS, _SAMPLE_SHARE = 60_000, 0.15  # at most
_ITERATIONS_PER_ROW = 5  # of the sample's LP; a usual one takes 2
_FIRST_RADIUS = 0.05  # of the box, as a share of each column's size
_GROWTH = 1.5  # of the box, after a gain at its edge; it shrinks as much after none
_WIDENINGS = 12  # in one round
_LEAST_PROMISE = 0.02  # of the gap: a box that promises less is too small
_SURCHARGE_SHARES = 1, 0.25, 0  # are tried in turn
_ROUNDS_PER_BOUND = 4
# It gives up if the gap has not fallen to this share in so many rounds, and one for each linking
# column. It also does once the master problems have taken this work for each of the nonzeros.
_FALL, _PATIENCE = 0.7, 12
_WORK = 1_000


def decompose(preparation: Preparation, blocks: Blocks) -> None:
    milp = preparation.lowered.milp
    stages = find_two_stages(milp, blocks, _most_first_columns(len(milp.matrix.data)))
    if stages is None or len(stages.weights) > _MOST_KINDS:
        return
    is_binary = (milp.integer & (milp.upper - milp.lower <= 1))[stages.linking]
    if len(milp.matrix.data) < _NONZEROS_PER_SWITCH * is_binary.sum():
        return
    if (start := _from_sample(preparation, stages)) is not None:
        with suppress(NoCutError):
            _Rounds(preparation, stages, start).run()


def _most_first_columns(nonzeros: int) -> int:
    return min(nonzeros // _NONZEROS_PER_FIRST, _MOST_FIRST) if nonzeros >= _FEWEST_NONZEROS else 0


class _Rounds:
    """A *trial* is a point of the master problem, at whose first stage the blocks are solved."""

    def __init__(self, preparation: Preparation, stages: TwoStages, start: Floats) -> None:
        self.preparation, self.search, self.stages = preparation, preparation.search, stages
        self.recourse = Recourse(preparation, stages)
        self.master = Master(preparation, stages, self.recourse)
        self.start, self.centre = start, start[self.master.linking]
        size = np.abs(self.centre)
        self.radius = _FIRST_RADIUS * np.where(size > 0, size, size.mean() or 1)
        milp = stages.milp
        self.is_count = (milp.integer & (milp.upper - milp.lower > 1))[stages.linking]
        self.best = np.inf  # the value of the plan at the centre
        # Cuts relax the blocks, so trials come at a limit from outside. After one that has no
        # plan, the next is chosen with the cuts raised by this: see `Master.best_near`.
        self.surcharge = np.zeros(len(self.master.costs) + 1)
        self.rounds = 0

    def run(self) -> None:
        search, patience = self.search, _PATIENCE + len(self.centre)
        trial: Floats | None = np.append(self.start, np.full(len(self.master.costs), np.inf))
        gaps: list[float] = []
        while trial is not None and not self._is_done:
            self._try(trial)
            trial = self._next_trial(with_bound=len(gaps) % _ROUNDS_PER_BOUND == 0)
            gaps.append(self.best - search.bound)
            has_stalled = len(gaps) > patience and not gaps[-1] < _FALL * gaps[-1 - patience]
            if has_stalled or self.master.work > _WORK * len(self.stages.milp.matrix.data):
                return

    @property
    def _open_gap(self) -> float:
        gap = self.best - self.search.bound
        return gap / abs(self.best) if gap < np.inf and self.best else np.inf

    @property
    def _is_done(self) -> bool:
        """Its own gap can close with no proof, if its best plan breaks a row that was left out."""
        search = self.search
        return (
            search.is_proven or self._open_gap <= search.settings.gap or not search.trusts(SOURCE)
        )

    def _try(self, trial: Floats) -> None:
        """Solve the blocks, and take their cuts and their plan."""
        stages, milp = self.stages, self.stages.milp
        point, first = np.zeros(len(milp.lower)), trial[: len(stages.first)]
        point[stages.first] = np.where(milp.integer[stages.first], np.round(first), first)
        response, linking = self.recourse.at(point), point[stages.linking]
        self.master.add(response)
        self.rounds += 1
        blocks, rounds = counted(stages.blocks.count, "block"), counted(self.rounds, "round")
        self.preparation.record.effect = f"solved {blocks} in {rounds}"
        plan = None if response.point is None else self._completed(response.point)
        value = np.inf if plan is None else milp.minimised(milp.value(plan))
        if plan is not None and value < self.search.value:
            self.preparation.offer(plan)
        self.surcharge = np.zeros(len(self.surcharge))
        if response.point is None:
            self.surcharge[-1] = np.max(response.feasibility_cuts @ np.append(1, linking))
        elif plan is None:
            understated = response.cost_cuts @ np.append(1, linking) - trial[self.master.costs]
            self.surcharge[:-1] = 2 * np.maximum(understated, 0)
        self._move_box(linking, value)

    def _move_box(self, linking: Floats, value: float) -> None:
        """To a better plan, or along with the trials until there is one."""
        if value < self.best:
            is_at_edge = np.abs(linking - self.centre) >= self.radius * (1 - tolerances.RAGGED)
            self.radius = self.radius * np.where(is_at_edge, _GROWTH, 1)
        elif not self.is_count.any() or self.radius[self.is_count].max() > 1:
            self.radius = self.radius / _GROWTH
        if value <= self.best:
            self.centre, self.best = linking, value

    def _completed(self, point: Floats) -> Floats | None:
        """With the best values for the rest of the first stage, such as totals, if any are fit."""
        stages = self.stages
        rows = np.append(stages.long_rows, stages.first_rows)
        rest = stages.milp.part(stages.first, rows, point)
        is_fixed = np.isin(stages.first, stages.linking)
        lower, upper = np.where(is_fixed, point[stages.first], [rest.lower, rest.upper])
        if (found := self.master.best_of(replace(rest, lower=lower, upper=upper))) is None:
            return None
        point[stages.first] = found
        return point

    def _next_trial(self, with_bound: bool) -> Floats | None:
        """The best in the box, which is widened until that promises a gain."""
        self.master.open_gap = self._open_gap
        radius, trial = self.radius, self._promising(self.radius)
        anywhere = self.master.claim_bound() if trial is None or with_bound else None
        for _ in range(_WIDENINGS if anywhere is None or self._promises(anywhere) else 0):
            if trial is None and not self._is_done:
                radius = np.maximum(radius, self.is_count) * _GROWTH**2
                trial = self._promising(radius)
        if (trial := anywhere if trial is None else trial) is not None:
            self.radius = np.maximum(self.radius, np.abs(trial[self.master.linking] - self.centre))
        return trial

    def _promising(self, radius: Floats) -> Floats | None:
        """The best in this box, with as much of the surcharge as leaves it worth a round.

        A rounded relaxation is far quicker than a search, and will do for as long as it promises.
        """
        shares = _SURCHARGE_SHARES if self.surcharge.any() else (0,)
        for share, by_rounding in product(shares, (True, False)):
            trial = self.master.best_near(self.centre, radius, share * self.surcharge, by_rounding)
            if trial is not None and self._promises(trial):
                return trial
        return None

    def _promises(self, trial: Floats) -> bool:
        value, gap = self.master.value(trial), self.best - self.search.bound
        wanted = self.best - (_LEAST_PROMISE * gap if gap < np.inf else 0)
        return value < wanted and not self.search.meets(value)


def _from_sample(preparation: Preparation, stages: TwoStages) -> Floats | None:
    """The relaxation's best first stage, if a sample of each kind stood for all its blocks."""
    milp, blocks, kind = stages.milp, stages.blocks, stages.kind
    counts = np.bincount(kind)
    wanted = np.ceil(counts * min(_SAMPLE_NONZEROS / len(milp.matrix.data), _SAMPLE_SHARE))
    order = np.lexsort((preparation.random.random(blocks.count), kind))
    chosen = order[rank_in_segment(kind[order]) < wanted[kind[order]]]
    is_chosen = mask_of(chosen, blocks.count + 1)
    columns = np.flatnonzero(is_chosen[blocks.of_column] | blocks.is_linking_column)
    own_rows = np.flatnonzero(is_chosen[blocks.of_row])
    rows = np.concatenate([stages.long_rows, stages.first_rows, own_rows])
    lp = milp.part(columns, rows, np.zeros(len(milp.lower))).relaxed()
    weight = np.append((counts / wanted)[kind], 1)[blocks.of_column[columns]]
    is_long = lp.matrix.owner < len(stages.long_rows)
    data = lp.matrix.data * np.where(is_long, weight[lp.matrix.indices], 1)
    lp = replace(lp, matrix=replace(lp.matrix, data=data)).minimising(lp.rates * weight)
    at = np.searchsorted(columns, stages.first)
    iterations = _ITERATIONS_PER_ROW * len(rows) + len(columns)
    # The sample may overstate what a long row limits, and the simplex method is slow to prove that.
    if len(stages.long_rows):
        eased = elastic(lp.minimising(0 * lp.rates), np.arange(len(stages.long_rows)))
        nearest = preparation.open_lp(eased).solve(iterations)
        if nearest.value > tolerances.FEASIBILITY:
            return nearest.point[at] if nearest.status == "optimal" else None
    found = preparation.open_lp(lp).solve(iterations)
    return found.point[at] if found.status == "optimal" else None
