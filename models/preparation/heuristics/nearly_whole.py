"""Whole amounts as a source of solutions and of a bound, where some costs dip below their chords.

Lower both ends of each such chord by its dip. The chords then lie nowhere above the cost, so the
optimum among whole amounts at those prices is a bound (see `whole_amounts`). Its plan is a solution
at the true prices. The two meet unless that plan has an amount whose price was lowered.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models.arrays import segment_max
from nrl.models.ir.solver import Settings
from nrl.models.preparation.reformulations.whole_amounts import (
    by_whole_amounts,
    find_whole_amounts,
)
from nrl.models.preparation.state import Preparation
from nrl.models.solve.attempts import is_strained

_SHALLOW = 0.01  # the most that all dips may add up to, as a share of the root bound
_MOST_NODES = 200


def find(preparation: Preparation) -> None:
    lowered = preparation.lowered
    found = find_whole_amounts(preparation)
    if found is None or not found.dip.any() or preparation.root is None:
        return
    problem = lowered.problem
    count = len(problem.applications)
    depth = segment_max(found.owner, found.dip, count).sum()
    if depth > _SHALLOW * abs(preparation.root.value) and not preparation.always:
        return
    weight = problem.milp.rates[problem.variables + found.owner]
    # An application's last value has no dip, so none passes to the next application.
    drop = np.maximum(found.dip, np.roll(found.dip, 1)) / np.where(weight == 0, 1, weight)
    under = replace(found, price=found.price - drop)
    milp = by_whole_amounts(lowered, under, np.ones(count, bool), preparation.search.helper).milp

    search = preparation.search
    settings = Settings(
        gap=search.settings.gap / 2, seed=search.settings.seed, node_limit=_MOST_NODES
    )
    outcome = search.helper(milp, settings)
    if outcome.point is not None:
        preparation.offer(outcome.point)
        # Large numbers strain a proof, which is then left to the search and its checks.
        if outcome.bound is not None and not is_strained(milp):
            search.claim(milp.minimised(outcome.bound), "the search among whole amounts")
