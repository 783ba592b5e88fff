"""A search of a lowered problem, set up as the pipeline does it, for the tests of its stages."""

from dataclasses import replace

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


def preparation_of(lowered, settings=None, always=False):
    return Preparation(search_of(lowered, settings), highs.HighsLp, always)


def solved(lowered, solver=highs.solve, settings=None, prepared=False, always=True):
    """The solution, with the notes of preparation and on the margin."""
    preparation = preparation_of(lowered, settings, always)
    search = preparation.search
    if prepared:
        prepare_and_prove(preparation, solver)
    else:
        prove(search, solver)
    solution = search.solution()
    notes = *preparation.notes, *solution.notes, *margin_notes(lowered, solution, highs.solve)
    return replace(solution, notes=notes)
