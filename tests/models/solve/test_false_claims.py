"""With a solver that lies, no stage turns a claim that a known plan refutes into a proof."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import nrl
from nrl.backends import highs
from nrl.models.ir.solver import Outcome
from tests.searches import lowered_of, search_of, solved
from tests.support import LEASED_LINES

PLAIN = """cost f = fixed_charge(30, 2) {}  var made >= 0  var bought >= 0
constraint need: made + bought >= 10  minimize total: f(made) + 6 * bought"""
THRESHOLDS = """cost f = all_units(9 from 0, 8 from 50000, 6 from 70000)
var x >= 0, <= 80000  maximize sales: f(x)"""
# The text, its optimum, and a plan that is not optimal.
MODELS = {
    "plain": (PLAIN.format("up to 20"), 50, {"made": 0, "bought": 10}),
    "wide": (PLAIN.format("up to 1e9"), 50, {"made": 0, "bought": 10}),
    "open": (PLAIN.format(""), 50, {"made": 0, "bought": 10}),
    "a constant": (PLAIN.format("up to 20") + " + 1e9", 1e9 + 50, {"made": 0, "bought": 10}),
    "thresholds": (THRESHOLDS, 559_999.9992, {"x": 10}),
}


def too_high(milp, outcome):
    if outcome.bound is None:
        return outcome
    return replace(outcome, bound=outcome.bound + milp.minimised(0.2 * abs(outcome.bound)))


def denies(milp, outcome):
    return Outcome("infeasible")


def lying(lie, honest=highs.solve):
    """It lies of every program with integers."""

    def solve(milp, settings):
        outcome = honest(milp, settings)
        return outcome if milp.is_linear else lie(milp, outcome)

    solve.capabilities = honest.capabilities
    return solve


@pytest.fixture
def make_highs_lie(monkeypatch):
    """In every stage, the second opinions included."""
    return lambda lie: monkeypatch.setattr(highs.solve, "solver", lying(lie, highs.solve.solver))


@pytest.mark.parametrize("lie", [too_high, denies])
@pytest.mark.parametrize("name", MODELS)
def test_no_proof_comes_of_a_refuted_claim(name, lie, make_highs_lie):
    text, optimum, start = MODELS[name]
    model = nrl.loads(text)
    make_highs_lie(lie)
    result = model.solve(start=start)
    sign = -1 if "maximize" in text else 1
    # Narrower ranges can settle the charge, and leave a linear program, where it is honest.
    if name == "open" or (name, lie) == ("wide", too_high):
        assert (result.status, result.objective) == ("optimal", optimum)
    else:
        assert result.status == "feasible" and any("refutes" in note for note in result.notes)
    assert result.bound is None or sign * result.bound <= sign * optimum


@pytest.mark.parametrize("lie", [too_high, denies])
def test_the_plan_of_preparation_refutes_a_claim(lie, make_highs_lie):
    model = nrl.load(LEASED_LINES.parent.parent / "network_design" / "network_design.nrl")
    optimum = model.solve().objective
    make_highs_lie(lie)
    result = model.solve()
    assert result.status == "feasible" and result.bound < optimum <= result.objective


@pytest.mark.parametrize("name", ["plain", "a constant", "thresholds"])
def test_another_source_proves_what_a_refuted_one_could_not(name):
    text, optimum, _ = MODELS[name]
    solution = solved(lowered_of(text), lying(too_high))
    assert (solution.status, solution.objective) == ("optimal", approx(optimum, abs=1e-6))
    assert any("refutes what the solver claimed" in note for note in solution.notes)


@pytest.mark.parametrize("cancelling", ["", "+ 1e9 * a - 1e9 * b"])
def test_a_plan_at_its_margin_refutes_a_bound(cancelling, make_highs_lie):
    model = nrl.loads(f"""var x >= 0, <= 2000  var y binary  var a >= 0, <= 1  var b >= 1, <= 2
    maximize z: x - (if x >= 1000 then 5000 else 0) + 100 * y {cancelling}""")
    make_highs_lie(lambda milp, outcome: replace(outcome, bound=0.0))
    result = model.solve(start={"x": 999, "y": 0, "a": 1, "b": 1})
    assert (result.status, result.bound) == ("feasible", None)


def test_a_second_opinion_refutes_a_false_infeasible_among_large_numbers():
    solution = solved(lowered_of(THRESHOLDS.replace("0000", "000000")), lying(denies))
    assert (solution.status, solution.objective) == ("optimal", approx(56e6))


def plan_of(search, *values):

    return search.verified(np.array(values, dtype=float))


def test_a_later_plan_drops_a_bound_and_all_that_its_source_claims_after():
    search = search_of(lowered_of(MODELS["plain"][0]))
    search.offer(plan_of(search, 0, 10))
    search.claim(40, "one")
    search.claim(60, "another")
    assert search.status == "optimal"
    search.offer(plan_of(search, 10, 0))
    search.claim(50, "another")
    assert (search.status, search.solution().bound) == ("feasible", 40)


def test_a_wide_gap_does_not_excuse_a_bound_above_the_plan():
    search = search_of(lowered_of(MODELS["plain"][0]))
    search.settings = replace(search.settings, gap=0.5)
    search.offer(plan_of(search, 10, 0))
    search.claim(51, "one")
    assert (search.status, search.solution().bound) == ("feasible", None)
