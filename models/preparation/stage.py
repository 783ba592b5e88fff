"""The stage itself: reformulate, decompose, cut, find a first solution, and then search."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack
from dataclasses import replace

from nrl.models import tolerances
from nrl.models.formulations import AUTO
from nrl.models.ir.solver import Settings, Solver
from nrl.models.ir.warm_lp import OpenLp
from nrl.models.lowering.lowered import Lowered
from nrl.models.preparation.cutting_planes import cut_root
from nrl.models.preparation.state import Preparation, automatic_applications
from nrl.models.preparation.structure.blocks import Blocks, find_blocks
from nrl.models.preparation.structure.findings import Structure
from nrl.models.preparation.techniques import (
    DECOMPOSITIONS,
    FIRST_PLANS,
    HEURISTICS,
    LINEAR_AIDS,
    REFORMULATIONS,
    SEARCH_AIDS,
    SEPARATORS,
)
from nrl.models.solve.search import Search
from nrl.models.solve.tree import prove

_FEWEST_INTEGERS = 15  # with fewer, the search takes less time than preparation would
_MOST_NONZEROS = 500_000  # past this, the root LP alone is slow, and the search would repeat it
_MOST_LAZY_ROWS = 5_000  # the root LP holds them all, which row generation is there to avoid
_MOST_NONZEROS_TO_EXPORT = 100_000  # whoever only loads a model should not wait for LPs
_FEWEST_NONZEROS_TO_DECOMPOSE = 5_000  # a smaller model is solved sooner as a whole


def is_worth_preparing(lowered: Lowered) -> bool:
    return _has_choices(lowered) or _may_decompose(lowered)


def _may_decompose(lowered: Lowered) -> bool:
    """Whether no formulation was named, and the MILP is large and has only plain rows."""
    milp = lowered.milp
    return (
        lowered.request.default == AUTO
        and bool(automatic_applications(lowered).all())
        and len(milp.matrix.data) >= _FEWEST_NONZEROS_TO_DECOMPOSE
        and milp.lazy is None
        and not milp.sos2_sets
    )


def _has_choices(lowered: Lowered) -> bool:
    """Whether `auto` chose for some cost, and the formulations have more than a few integers."""
    milp = lowered.milp
    return (
        bool(automatic_applications(lowered).any())
        and (milp.lazy is None or (milp.lazy >= 0).sum() <= _MOST_LAZY_ROWS)
        and milp.integer[lowered.problem.variables :].sum() >= _FEWEST_INTEGERS
    )


def _root_pays(lowered: Lowered) -> bool:
    """Whether it is worth solving the relaxation, for cuts and heuristics."""
    return _has_choices(lowered) and len(lowered.milp.matrix.data) <= _MOST_NONZEROS


def with_root_cuts(
    lowered: Lowered, solver: Solver, open_lp: OpenLp, skip: Collection[str] = ()
) -> Lowered:
    """With the cuts alone, which keep every feasible point, whatever rows or objective follow."""
    is_quick = len(lowered.milp.matrix.data) <= _MOST_NONZEROS_TO_EXPORT
    if not (is_quick and _root_pays(lowered)):
        return lowered
    search = Search(lowered.problem, Settings(), solver)
    search.root = search.relaxation = lowered
    preparation = Preparation(search, open_lp, skip)
    cut_root(preparation, SEPARATORS, briefly=True)
    return preparation.lowered


def prepare_and_prove(preparation: Preparation, solver: Solver) -> None:
    """Take each step, and then search what they leave. All of it ends at the search's deadline."""
    search = preparation.search
    has_options = bool(search.settings.options.keys() - {"threads"})
    preparation.is_solver_chosen = has_options or solver is not search.unlimited_helper
    with search.until_stopped():
        _prepare(preparation)
        if not search.is_proven or search.drops_constant():
            aids = SEARCH_AIDS if _root_pays(preparation.original) else {}
            aids = LINEAR_AIDS if preparation.lowered.milp.is_linear else aids
            with ExitStack() as stack:
                for name, aid in preparation.switched_on(aids).items():
                    with preparation.running(name):
                        stack.enter_context(aid(preparation))
                settings = replace(search.settings, hints=preparation.hints)
                prove(search, solver, preparation.lowered, settings)
    # The root's LP is not checked as a proof is, so its bound may narrow a gap, but not close it.
    if not search.is_proven and not search.meets(preparation.bound):
        search.claim(preparation.bound, "the first relaxation")


def _prepare(preparation: Preparation) -> None:
    search, original = preparation.search, preparation.original
    if _has_choices(original):
        _run(preparation, FIRST_PLANS)
        for name, reformulate in preparation.switched_on(REFORMULATIONS).items():
            preparation.check()
            with preparation.running(name):
                preparation.lowered = reformulate(preparation) or preparation.lowered
    blocks = _blocks_of(preparation)
    if blocks is not None and blocks.has_border:
        _run(preparation, DECOMPOSITIONS, blocks)
    if not search.is_proven and (_root_pays(original) or _has_scenarios(preparation)):
        cut_root(preparation, SEPARATORS)
        if preparation.root is not None and search.incumbent is None:
            preparation.offer(preparation.root.point)
        try:
            _run(preparation, {} if preparation.root is None else HEURISTICS)
        finally:
            preparation.offer_proposal()
    # Independent blocks wait for the cuts and the first solution, which serve each of them.
    if blocks is not None and not blocks.has_border:
        apart = Blocks.of(preparation.lowered.milp, blocks.of_column)
        _run(preparation, DECOMPOSITIONS, apart)


def _has_scenarios(preparation: Preparation) -> bool:
    """Whether the user's own integers buy capacity for many copies of a flow.

    A solver finds the cuts of a single flow by itself, and misses those over all the copies.
    """
    lowered = preparation.lowered
    return (
        _may_decompose(lowered)
        and not len(lowered.problem.applications)
        and not lowered.milp.is_linear
        and len(lowered.milp.matrix.data) <= _MOST_NONZEROS
        and any(len(each.present) > 1 for each in Structure(preparation).networks)
    )


def _blocks_of(preparation: Preparation) -> Blocks | None:
    if preparation.switched_on(DECOMPOSITIONS) and _may_decompose(preparation.lowered):
        return find_blocks(preparation.lowered.milp)
    return None


def _run(
    preparation: Preparation, techniques: Mapping[str, Callable[..., None]], *arguments: object
) -> None:
    """Each in turn, until a solution meets a bound."""
    search = preparation.search
    for name, technique in preparation.switched_on(techniques).items():
        if search.is_proven or _meets_root_bound(preparation):
            return
        preparation.check()
        before = preparation.best_value
        try:
            with preparation.running(name):
                technique(preparation, *arguments)
        finally:
            if (best := preparation.best_value) + tolerances.TIE * abs(best) < before:
                found = f"found a solution of {search.problem.milp.minimised(best):.8g}"
                record = preparation.records[name]
                record.effect = f"{record.effect}, and {found}" if record.effect else found


def _meets_root_bound(preparation: Preparation) -> bool:
    return preparation.gap <= max(preparation.search.settings.gap, tolerances.TIE)
