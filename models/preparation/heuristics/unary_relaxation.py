"""A relaxation in unary expansion, solved as a sub-MIP, which gives a solution and a bound.

Premises: those of `whole_amounts`, except that some costs dip a little below their chords.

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

_SHALLOW = 0.01  # all dips together, as a share of the root bound; more give too weak a bound
_MOST_NODES = 200  # the search proper may still follow, so this one must be short


def find(preparation: Preparation) -> None:
    lowered = preparation.lowered
    found = find_whole_amounts(preparation)
    if found is None or not found.dip.any() or preparation.root is None:
        return
    problem = lowered.problem
    count = len(problem.applications)
    depth = segment_max(found.owner, found.dip, count).sum()
    if depth > _SHALLOW * abs(preparation.root.value):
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
    preparation.record.effect = "solved a relaxation in whole amounts"
    if outcome.point is not None:
        preparation.offer(outcome.point)
        # Large numbers strain a proof, which is then left to the search and its checks.
        if outcome.bound is not None and not is_strained(milp):
            search.claim(milp.minimised(outcome.bound), "the search among whole amounts")
