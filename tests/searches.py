"""A search of a lowered problem, set up as the pipeline does it, for the tests of its stages."""

from contextlib import contextmanager, nullcontext
from dataclasses import replace
from unittest.mock import patch

from nrl.backends import highs
from nrl.models.ir.solver import Settings
from nrl.models.preparation.stage import prepare_and_prove
from nrl.models.preparation.state import Preparation
from nrl.models.solve.margins import margin_notes
from nrl.models.solve.search import Search
from nrl.models.solve.tree import prove
from nrl.pipeline.loading import load_text


def lowered_of(text, formulation=None):
    pipeline = load_text(text)
    return pipeline.lower_for_solving(pipeline.request(formulation))


def search_of(lowered, settings=None, helper=highs.solve):
    search = Search(lowered.problem, settings or Settings(), helper)
    search.enter(lowered)
    return search


@contextmanager
def without_thresholds():
    """Inside, each technique runs wherever its premises hold, even on a model too small to pay."""
    root = "nrl.models.preparation"
    with (
        patch(f"{root}.stage._FEWEST_INTEGERS", 0),
        patch(f"{root}.stage._FEWEST_NONZEROS_TO_DECOMPOSE", 0),
        patch(f"{root}.decompositions.benders._most_first_columns", lambda _: 50),
        patch(f"{root}.decompositions.benders._NONZEROS_PER_SWITCH", 0),
        patch(f"{root}.stage._meets_root_bound", lambda _: False),
        patch(f"{root}.reformulations.unary_expansion._can_pay", lambda *_: True),
        patch(f"{root}.heuristics.plan_pool._WIDE_GAP", 1e-12),
        patch(f"{root}.heuristics.plan_pool._is_slow_to_evaluate", lambda _: False),
    ):
        yield


def preparation_of(lowered, settings=None, skip=()):
    return Preparation(search_of(lowered, settings), highs.HighsLp, skip)


def solved(lowered, solver=highs.solve, settings=None, prepared=False, thresholds=False, skip=()):
    """The solution, with the notes of preparation and on the margin."""
    preparation = preparation_of(lowered, settings, skip)
    search = preparation.search
    if prepared:
        with nullcontext() if thresholds else without_thresholds():
            prepare_and_prove(preparation, solver)
    else:
        prove(search, solver)
    solution = search.solution()
    notes = *preparation.notes, *solution.notes, *margin_notes(lowered, solution, highs.solve)
    return replace(solution, notes=notes)
