"""An answer that a margin has made dearer says so, with or without preparation."""

import numpy as np
import pytest

import nrl
from nrl.backends import highs
from nrl.models.solve.margins import margin_notes
from nrl.models.solve.solution import Solution
from nrl.pipeline.loading import load_text
from tests import searches

RISING = """
cost f = all_units(1 from 0, 2 from 100)
var x >= 0, <= 101
var y >= 0, <= 101
constraint need: x + y >= {need}
minimize total: {total}
"""
TOTALS = ["f(x + y)", "x + y + 100 * (x + y >= 100)"]


def solved(need, total, margin=None, prepared=False):
    pipeline = load_text(RISING.format(need=need, total=total), None, None)
    lowered = pipeline.lower_for_solving(pipeline.request(None, margin))
    solution = searches.solved(lowered, prepared=prepared)
    assert solution.status == "optimal"
    return solution.objective, any("on the margin" in note for note in solution.notes)


@pytest.mark.parametrize("prepared", [False, True])
@pytest.mark.parametrize("total", TOTALS)
@pytest.mark.parametrize(("need", "margin"), [(99.99995, None), (99.7, 0.5)])
def test_a_need_inside_the_margin_gets_the_optimum_or_a_note(need, margin, total, prepared):
    objective, is_noted = solved(need, total, margin, prepared)
    # A heuristic may find the true optimum, which the MILP lacks.
    assert objective == pytest.approx(need) or (objective == pytest.approx(200) and is_noted)


@pytest.mark.parametrize("total", TOTALS)
def test_a_need_on_the_threshold_gets_no_note(total):
    assert solved(100, total) == (200, False)


def test_an_amount_that_slips_into_the_margin_gets_a_note():
    pipeline = load_text(RISING.format(need=50, total="f(x)"), None, None)
    lowered = pipeline.lower_for_solving(pipeline.request(None, 0.5))
    solution = Solution("optimal", amounts=np.array([99.9999995]))
    [note] = margin_notes(lowered, solution, highs.solve)
    assert "may rest on the margin" in note


def test_a_price_that_puts_the_optimum_inside_the_margin_gets_a_note():
    assert solved(99.7, "f(x) + 1000 * y", margin=0.5) == (200, True)


def test_a_whole_amount_whose_price_lies_inside_the_margin_gets_a_note():
    result = nrl.loads("""
        cost f = points((0, 0), (1, 2), (2, 3 + 1 / 30001), (3, 9 + 1 / 7001))
        var y integer >= 0, <= 3
        maximize gain: ceil(f(y)) - 100 * abs(y - 2)
    """).solve()
    assert result.objective == 4 or any("a better plan" in note for note in result.notes)


def test_rounding_that_the_range_settles_needs_no_margin():
    result = nrl.loads("""
        cost lost = blocking(0.5) up to 12
        var y integer >= 7, <= 9
        minimize total: floor(lost(y)) + 10 * ceil(lost(y)) + y
    """).solve()
    assert (result.status, result.objective) == ("optimal", 17)
    assert not any("margin" in note for note in result.notes)


def test_a_range_that_ends_inside_the_margin_of_a_rounding_gets_a_note():
    result = nrl.loads("""
        cost lost = blocking(0.5) up to 12
        var y integer >= 1, <= 6
        maximize gain: ceil(20 * lost(y + 1)) + 3 * y
    """).solve()
    assert result.objective == 19 or any("on the margin" in note for note in result.notes)
