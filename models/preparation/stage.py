"""The stage itself: reformulate, cut, find a first solution, and hand all that to the search."""

from __future__ import annotations

import math
from dataclasses import replace

from nrl.models import tolerances
from nrl.models.ir.solver import Settings, Solver
from nrl.models.ir.warm_lp import OpenLp
from nrl.models.lowering.lowered import Lowered
from nrl.models.preparation.beside import heuristics_beside
from nrl.models.preparation.cuts import LINKING, SEPARATORS
from nrl.models.preparation.cutting_planes import cut_root
from nrl.models.preparation.heuristics import HEURISTICS
from nrl.models.preparation.reformulations import REFORMULATIONS
from nrl.models.preparation.state import Preparation, automatic_applications
from nrl.models.solve.search import Search
from nrl.models.solve.solution import relative_gap
from nrl.models.solve.tree import prove

_FEWEST_INTEGERS = 15  # a search over fewer ends before preparation could
_MOST_NONZEROS = 500_000  # past this, the root LP alone is dear, and the search would repeat it
_MOST_LAZY_ROWS = 5_000  # the root LP holds them all, which row generation is there to avoid
_MOST_NONZEROS_TO_EXPORT = 100_000  # whoever only loads a model should not wait for LPs
_NARROW_GAP = 0.05


def can_pay(lowered: Lowered) -> bool:
    """Whether `auto` chose for some cost, and the MILP is neither tiny nor very large."""
    milp = lowered.milp
    return (
        bool(automatic_applications(lowered).any())
        and len(milp.matrix.data) <= _MOST_NONZEROS
        and (milp.lazy is None or (milp.lazy >= 0).sum() <= _MOST_LAZY_ROWS)
        and milp.integer[lowered.problem.variables :].sum() >= _FEWEST_INTEGERS
    )


def with_root_cuts(
    lowered: Lowered, solver: Solver, open_lp: OpenLp, always: bool = False
) -> Lowered:
    """With the cuts alone, which keep every feasible point, whatever rows or objective follow."""
    is_quick = len(lowered.milp.matrix.data) <= _MOST_NONZEROS_TO_EXPORT
    if not (always or (is_quick and can_pay(lowered))):
        return lowered
    search = Search(lowered.problem, Settings(), solver)
    search.root = search.relaxation = lowered
    preparation = Preparation(search, open_lp, always)
    cut_root(preparation, SEPARATORS, briefly=True)
    return preparation.lowered


def prepare_and_prove(preparation: Preparation, solver: Solver) -> None:
    """Take each step, and then search what they leave. All of it ends at the search's deadline."""
    search = preparation.search
    with search.until_stopped():
        _prepare(preparation)
        if not search.is_proven or search.drops_constant():
            hints = replace(
                search.settings,
                prepared_gap=_gap(preparation),
                cuts_suffice=_cuts_suffice(preparation),
            )
            with heuristics_beside(preparation):
                prove(search, solver, preparation.lowered, hints)
    # The root's LP is solved only to a solver's tolerances, so it serves for want of better.
    if not search.is_proven and not search.meets(preparation.bound):
        search.claim(preparation.bound, "the first relaxation")


def _prepare(preparation: Preparation) -> None:
    for reformulate in REFORMULATIONS:
        preparation.check()
        preparation.lowered = reformulate(preparation) or preparation.lowered
    cut_root(preparation, SEPARATORS)
    for heuristic in HEURISTICS:
        if not _has_gap(preparation):
            break
        if sequel := heuristic(preparation):
            preparation.sequels.append(sequel)


def _has_gap(preparation: Preparation) -> bool:
    """Whether the relaxation has an optimum that no known solution meets."""
    root, search = preparation.root, preparation.search
    if root is None or search.is_proven:
        return False
    if search.incumbent is None:
        preparation.offer(root.point)
    return preparation.always or _gap(preparation) > max(search.settings.gap, tolerances.TIE)


def _gap(preparation: Preparation) -> float:
    """From the incumbent to the root bound; infinity if either is missing."""
    value = preparation.search.value
    gap = relative_gap(value, preparation.bound) if math.isfinite(value) else None
    return math.inf if gap is None else gap


def _cuts_suffice(preparation: Preparation) -> bool:
    """Once linking rows are in, cuts below the root slow each node more than they shrink the tree.

    That holds for fixed charges. With other costs it takes a narrow gap, and no network.
    """
    lowered, milp = preparation.lowered, preparation.lowered.milp
    families = {block.role for block in milp.row_blocks} & {each.name for each in SEPARATORS}
    are_charges = milp.is_binary and milp.integer.sum() <= len(lowered.problem.applications)
    is_plain = len(families) == 1 and _gap(preparation) <= _NARROW_GAP
    return LINKING.name in families and (are_charges or is_plain)
