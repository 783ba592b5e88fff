"""Unary expansion: each amount gets one binary for each of its whole values.

    x = least + sum((value[v] - least) * at[v]),   sum(at) <= 1,   cost likewise

The balance rows then become knapsacks, which solvers cut well. Premise: some optimum has whole
amounts. That holds if the costs stand only in the objective, every vertex is whole, and no cost
dips below its chords; `whole_amounts` proves and checks it.
"""

from __future__ import annotations

from nrl.models.lowering.lowered import Lowered
from nrl.models.preparation.reformulations.whole_amounts import (
    by_whole_amounts,
    find_whole_amounts,
    rewritable,
)
from nrl.models.preparation.state import Preparation


def reformulate(preparation: Preparation) -> Lowered | None:
    found = find_whole_amounts(preparation)
    if found is None or found.dip.any():
        return None
    preparation.notes.append("preparation kept to whole amounts, among which there is an optimum")
    preparation.record.effect = f"listed {len(found.amount):,} whole amounts"
    preparation.is_restricted = True
    return by_whole_amounts(
        preparation.lowered, found, rewritable(preparation), preparation.search.helper
    )
