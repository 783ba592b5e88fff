"""Large neighbourhood search: solve a few blocks afresh, and keep the others as they are.

A neighbourhood has some blocks in which the plan differs from the relaxation, some that come up in
turn, and the blocks at the head of the long rows.

Premise: a plan is known, and long rows join the blocks.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.preparation.decompositions.bordered import Bordered
from nrl.models.preparation.state import Preparation
from nrl.models.preparation.structure.blocks import Blocks

_INTEGERS = 400  # in each of the two kinds of block in a neighbourhood
_PATIENCE = 12  # neighbourhoods in a row that gain little, before the search of the whole begins
_LITTLE = 0.02  # of the gap


def find(preparation: Preparation, blocks: Blocks) -> None:
    bordered = Bordered.of(preparation, blocks)
    if bordered is None or not blocks.is_linking_row.any() or bordered.incumbent() is None:
        return
    neighbourhoods, search, idle = Neighbourhoods(bordered), preparation.search, 0
    while idle < _PATIENCE and not search.is_proven:
        before, gap = search.value, search.value - search.bound
        neighbourhoods.search(preparation.cores)
        idle = 0 if before - search.value > _LITTLE * gap else idle + preparation.cores

    def go_on() -> None:
        while bordered.incumbent() is not None:
            neighbourhoods.search(1)

    preparation.unfinished.append(go_on)


class Neighbourhoods:
    def __init__(self, bordered: Bordered) -> None:
        self._bordered, self._random = bordered, bordered.preparation.random
        self._integers = bordered.per_block(bordered.milp.integer & ~bordered.is_master)
        self._in_turn = self._endless_turns(
            np.flatnonzero(bordered.per_block(bordered.box.lower < bordered.box.upper))
        )

    def search(self, count: int) -> None:
        """So many side by side. Only the best of their plans is offered."""
        bordered = self._bordered
        if (start := bordered.incumbent()) is None:
            return
        chosen = [self._next(start) for _ in range(count)]
        found = bordered.preparation.on_all_cores(
            lambda free: bordered.improved(start, free, is_solution=True), chosen
        )
        points = [point for point in found if point is not None]
        if points:
            bordered.offer(min(points, key=bordered.milp.value))

    def _next(self, point: Floats) -> Mask:
        bordered = self._bordered
        guide = point if bordered.guide is None else bordered.guide
        differs = np.abs(point - guide) > tolerances.FEASIBILITY * (1 + np.abs(point))
        astray = np.flatnonzero(bordered.per_block(differs & ~bordered.is_master))
        chosen = [
            *self._enough(iter(self._random.permutation(astray))),
            *self._enough(self._in_turn),
        ]
        free = bordered.columns_of(np.array(chosen, dtype=np.int64)) | bordered.is_master
        return free & ~bordered.blocks.is_linking_column

    def _enough(self, blocks: Iterator[int]) -> Iterator[int]:
        integers = 0.0
        for block in islice(blocks, len(self._integers)):
            yield block
            if (integers := integers + max(self._integers[block], 1)) >= _INTEGERS:
                return

    def _endless_turns(self, blocks: Ints) -> Iterator[int]:
        while len(blocks):
            yield from self._random.permutation(blocks)
