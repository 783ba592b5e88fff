"""Numbers that lie under solvers' tolerances, and solvers whose claims are false."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import nrl
from nrl.backends import highs
from nrl.models.ir.solver import Capabilities, Outcome, Progress, Settings, declares
from nrl.models.numerics.scaled_solver import ScaledSolver
from nrl.models.numerics.scaling import find_scaling
from nrl.models.solve import driver
from nrl.pipeline.loading import load_file
from tests.searches import lowered_of, solved
from tests.support import LEASED_LINES

SOLVERS = [
    None,
    *(
        pytest.param(name, marks=pytest.mark.skipif(not shutil.which(program), reason="not found"))
        for name, program in (("cbc", "cbc"), ("glpk", "glpsol"))
    ),
]

# Rail takes all that it may, 2.5 million, and road the other 1.5 million.
FREIGHT = """
var rail >= 0, <= 9e6
var road >= 0, <= 9e6
var air >= 0, <= 9e6
constraint load: rail + road + air >= 4e6
constraint balance: rail - road <= 1e6
minimize billions: (0.01 * rail + 0.04 * road + 0.07 * air) / 1e9
"""


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_objective_in_billions(solver):
    result = nrl.loads(FREIGHT).solve(solver=solver, duals=True)
    assert (result.status, result["rail"], result["road"]) == ("optimal", 2.5e6, 1.5e6)
    assert result.objective == approx(8.5e-5, rel=1e-12)
    assert result.bound == approx(8.5e-5, rel=1e-12)
    assert result.duals["load"][()] == approx(2.5e-11, rel=1e-9, abs=0)
    assert result.reduced_costs["air"][()] == approx(4.5e-11, rel=1e-9, abs=0)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("kind", ["", "integer"])
@pytest.mark.parametrize(
    "gain", ["(2 * a + b) / 1e9", "1e-8 * a + b", "1e-8 * a + 1e6 * b", "1.00000002 * a - c + b"]
)
def test_a_faint_gain_without_limit_is_unbounded(gain, kind, solver):
    text = f"""var a {kind} >= 0  var b {kind} >= 0, <= 3  var c {kind} >= 0
    constraint cover: c >= a - b  maximize gain: {gain}"""
    result = nrl.loads(text).solve(solver=solver)
    assert (result.status, result.objective) == ("unbounded", None)
    assert "a" in str(result.runaway)


@pytest.mark.parametrize("kind", ["", "integer"])
@pytest.mark.parametrize("penalty", [1, 1e6])
def test_small_prices_beside_a_large_one(penalty, kind):
    text = f"""var a {kind} >= 0, <= 9  var b {kind} >= 0, <= 9  var short >= 0
    constraint need: 2 * a + 3 * b + short >= 12
    minimize total: 3e-8 * a + 4e-8 * b + {penalty} * short"""
    result = nrl.loads(text).solve()
    assert (result.status, result["a"], result["b"]) == ("optimal", 0, 4)


@pytest.mark.parametrize("constant", [1e9, -1e9, 1e14])
def test_a_large_constant_does_not_hide_the_plan(constant):
    weights, values = (
        [23, 26, 20, 18, 32, 27, 29, 26, 30, 27],
        [50, 35, 45, 22, 35, 41, 49, 54, 47, 54],
    )
    packs = np.array(list(np.ndindex(*[2] * 10)))
    best = (packs @ values)[packs @ weights <= 100].max()
    weight, value = (
        " + ".join(f"{n} * x[{i}]" for i, n in enumerate(each)) for each in (weights, values)
    )
    text = f"var x[0..9] binary  constraint room: {weight} <= 100  maximize v: {constant} + {value}"
    result = nrl.loads(text).solve()
    assert (result.status, result.objective - constant) == ("optimal", best)


def test_a_conflict_in_small_numbers():
    text = "var x >= 0  var y >= 0  constraint a: x + y >= 3e-9  constraint b: x + y <= 2e-9"
    result = nrl.loads(text).solve()
    assert result.status == "infeasible"
    assert sorted(member.name for member in result.conflict) == ["a", "b"]


def test_a_range_from_rows_in_small_numbers():
    text = """cost f = fixed_charge(5, 1)  var x >= 0  var y
    constraint a: 1e-9 * x + 1e-9 * y <= 8e-9  constraint b: x - y <= 2  minimize c: f(x) - 3 * x"""
    assert nrl.loads(text).solve().objective == approx(-5)


def test_the_users_absolute_gap_follows_the_scale():
    milp = lowered_of(FREIGHT).milp
    outcome = highs.solve(milp, Settings(options={"mip_abs_gap": 1e-7}))
    assert find_scaling(milp).objective > 1
    assert outcome.absolute_gap == 1e-7


def test_starts_and_progress_are_in_the_callers_units():
    milp, reports = lowered_of(FREIGHT.replace("e6", "e-6")).milp, []
    start = np.array([0, 0, 4e-6])

    def hands_back_its_start(scaled, settings):
        assert scaled.matrix.dot(settings.start)[0] == approx(scaled.row_lower[0])
        assert settings.start.max() >= 1
        settings.progress(Progress(0, scaled.value(settings.start), None))
        return Outcome("feasible", settings.start)

    settings = Settings(start=start, progress=reports.append)
    assert ScaledSolver(hands_back_its_start)(milp, settings).point.tolist() == start.tolist()
    assert reports[0].best == approx(milp.value(start), abs=0)


@pytest.mark.parametrize("formulation", ["compact", "lambda", "incremental"])
def test_a_well_scaled_model_is_handed_over_as_it_is(formulation):
    pipeline = load_file(LEASED_LINES)
    milp = pipeline.lower_for_solving(pipeline.request(formulation)).milp
    assert find_scaling(milp).apply(milp) is milp


def test_a_large_bound_does_not_sink_the_small_amounts_behind_it():
    text = """var x[1..30] >= 0, <= 1e12  constraint pass[i in 2..30]: x[i] == x[i - 1]
    constraint need: x[1] >= 5  minimize c: x[30]"""
    assert (find_scaling(lowered_of(text).milp).units == 1).all()


@pytest.mark.parametrize("residue", ["1.1102230246251565e-16", "2.3283069916502086e-11"])
def test_a_coefficient_that_rounding_left_is_no_unit(residue):
    text = f"""var part >= 0  var on binary  constraint most: part <= 0.27 * on
    constraint least: part >= {residue} * on  minimize c: on - 9 * part"""
    assert (find_scaling(lowered_of(text).milp).units == 1).all()


def misled(milp, settings):
    """Calls the worst plan optimal, as a solver does that cannot see the objective."""
    outcome = highs.solve(milp.minimising(-milp.objective_coefficients), settings)
    return replace(outcome, bound=milp.value(outcome.point), row_duals=None, column_duals=None)


def test_a_false_optimum_is_caught_by_its_duals():
    @declares(Capabilities(duals=True))
    def with_duals(milp, settings):
        return replace(misled(milp, settings), row_duals=np.zeros(len(milp.matrix)))

    solution = driver.solve(lowered_of(FREIGHT), ScaledSolver(with_duals), Settings())
    assert solution.status == "feasible"
    assert solution.bound <= 8.5e-5


def test_a_solver_without_duals_is_checked_by_highs():
    solver = ScaledSolver(misled, referee=highs.solve)
    solution = solved(lowered_of(FREIGHT), solver)
    assert (solution.status, solution.objective) == ("optimal", approx(8.5e-5))


def test_a_false_proof_is_caught_with_the_integers_fixed():
    lowered = lowered_of(FREIGHT.replace("var air", "var air integer").replace("9e6\nc", "9\nc"))
    solution = solved(lowered, ScaledSolver(misled))
    assert (solution.status, solution.objective) == ("optimal", approx(8.5e-5))
    assert any("refutes what the solver claimed" in note for note in solution.notes)
