"""Solver hints: spare the solver the work that preparation has done already.

Premise: the gap from the first solution to the root bound tells how much is left to find. A hint
changes how long the search takes, and never its optimum.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

from nrl.models.ir.solver import Hints
from nrl.models.preparation.state import Preparation
from nrl.models.solve.attempts import with_large_integers_free

# Within this gap, restarts, RENS and a large pool of cuts take longer than they save. A restart
# repeats the root, and pays only where the solver's own cuts narrow a wide gap and fix binaries.
_WIDE_GAP = 0.1
_NARROW_GAP = 0.01  # within this, RINS has almost nothing left to find
_FEW_INTEGERS = 64  # with no more, the tree finds a better solution as soon as RINS does
_LINKING_GAP = 0.05  # within this, linking cuts are enough for any kind of cost


@contextmanager
def around_search(preparation: Preparation) -> Iterator[None]:
    milp, gap = with_large_integers_free(preparation.lowered), preparation.gap
    is_rewritten = preparation.lowered.choices is not preparation.original.choices
    if not (is_rewritten or preparation.cut_families) and gap > _NARROW_GAP:
        gap = math.inf  # the solver has all its own work still to do
    is_small = milp.integer.sum() <= _FEW_INTEGERS
    preparation.hints = hints = Hints(
        restarts=math.isinf(gap) or (gap > _WIDE_GAP and milp.is_binary),
        feasibility_heuristics=math.isinf(gap),
        rins=gap > (_WIDE_GAP if is_small else _NARROW_GAP),
        rens=gap > _WIDE_GAP,
        large_cut_pool=gap > _WIDE_GAP,
        cuts_at_nodes=not _root_cuts_suffice(preparation),
        analytic_centre=math.isinf(gap),
        reduced_cost_heuristic=math.isinf(gap),
    )
    spared = [name.replace("_", " ") for name, pays in asdict(hints).items() if not pays]
    preparation.record.effect = f"advised against: {', '.join(spared)}" if spared else ""
    yield


def _root_cuts_suffice(preparation: Preparation) -> bool:
    """Once linking cuts are in, cuts at nodes slow each node more than they shrink the tree.

    That holds for fixed charges. With other costs it takes a narrow gap, and no network.
    """
    lowered, families = preparation.lowered, preparation.cut_families
    milp = lowered.milp
    are_charges = milp.is_binary and milp.integer.sum() <= len(lowered.problem.applications)
    is_plain = len(families) == 1 and preparation.gap <= _LINKING_GAP
    return "linking" in families and (are_charges or is_plain)
