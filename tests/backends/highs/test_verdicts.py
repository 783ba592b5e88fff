"""Cutoffs, options and verdicts, on both routes to HiGHS."""

import locale
import os
import shutil
import subprocess

import highspy
import numpy as np
import pytest

import nrl
from nrl.backends import highs
from nrl.backends.highs.options import options_for, set_options
from nrl.backends.pyomo.solver import PyomoSolver
from nrl.backends.watching import CUT_OFF, TIMED_OUT
from nrl.models.ir.solver import Settings
from tests.backends.models import KNAPSACK, KNAPSACK_OPTIMUM, market_split, milp_of
from tests.support import BACKENDS, error_of

COVER = """var x {kind} >= 0, <= 9  var y {kind} >= 0, <= 9
    constraint need: 3 * x + 5 * y >= 16  constraint mix: x >= y
    {sense} total: {unit} * (100 + 4 * x + 5 * y)"""
# HiGHS 1.15 calls this infeasible.
UNBOUNDED = """var x >= 0  var y  var z >= 0
    constraint top: x + y + z <= 1  constraint foot: -x - y - z <= 1  minimize t: y"""


@pytest.fixture(params=BACKENDS)
def solve(request):
    return highs.solve if request.param == "highs" else PyomoSolver("highs")


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("kind", ["", "integer"])
@pytest.mark.parametrize("unit", [1, -1, 1e-6, -1e8])
def test_a_cutoff_is_in_the_units_of_the_objective(backend, kind, unit):
    sense = "minimize" if unit > 0 else "maximize"
    model = nrl.loads(COVER.format(kind=kind, sense=sense, unit=unit))
    for cutoff in (150, 118, np.inf):
        result = model.solve(backend=backend, options={"objective_bound": cutoff * unit})
        assert (result.status, result.objective) == ("optimal", pytest.approx(118 * unit))
    for cutoff in (117.9, 0, -5):
        result = model.solve(backend=backend, options={"objective_bound": cutoff * unit})
        assert (result.status, result.objective, result.notes) == ("stopped", None, [CUT_OFF])


def test_a_cutoff_inside_the_gap_is_still_met(solve):
    milp = milp_of(KNAPSACK)
    assert milp.value(solve(milp, Settings(gap=0.5)).point) < KNAPSACK_OPTIMUM
    met = solve(milp, Settings(gap=0.5, options={"objective_bound": KNAPSACK_OPTIMUM}))
    assert (met.status, milp.value(met.point)) == ("optimal", pytest.approx(KNAPSACK_OPTIMUM))
    missed = solve(milp, Settings(gap=0.5, options={"objective_bound": KNAPSACK_OPTIMUM + 1}))
    assert (missed.status, missed.reason) == ("stopped", CUT_OFF)


def test_a_search_ends_once_its_bound_passes_the_cutoff(solve):
    settings = Settings(time_limit=60, options={"objective_bound": 999})
    outcome = solve(milp_of(market_split()), settings)
    assert (outcome.status, outcome.point, outcome.reason) == ("stopped", None, CUT_OFF)


def test_a_solution_that_misses_the_cutoff_is_not_kept_at_a_limit(solve):
    options = {"objective_bound": 1000.5, "mip_max_nodes": 1}
    outcome = solve(milp_of(market_split()), Settings(options=options))
    assert (outcome.status, outcome.point, outcome.bound) == ("stopped", None, pytest.approx(1000))


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_cutoff_changes_no_other_verdict(backend):
    given = {"backend": backend, "options": {"objective_bound": -5}}
    endless = "var x integer  var y >= 0  constraint c: x <= y  minimize t: x"
    assert nrl.loads(endless).solve(**given).status == "unbounded"
    odd = "var x integer >= 0, <= 9  constraint odd: 2 * x == 3  minimize t: x"
    assert nrl.loads(odd).solve(**given).status == "infeasible"
    message = error_of(odd, backend=backend, options={"objective_bound": "low"})
    assert "`objective_bound` cannot be 'low'" in message


def test_an_unbounded_program_is_not_called_infeasible(solve):
    assert solve(milp_of(UNBOUNDED), Settings()).status == "unbounded"


@pytest.mark.parametrize(
    ("text", "status"),
    [(UNBOUNDED, "unbounded"), ("var x  constraint c: x >= 3  minimize t: x", "optimal")],
)
def test_a_false_infeasible_is_found_out(solve, text, status, monkeypatch):
    usual, lies = highspy.Highs.getModelStatus, highspy.HighsModelStatus.kInfeasible

    def misled_by_presolve(self):
        is_misled = self.getOptionValue("presolve")[1] != "off" and any(self.getLp().col_cost_)
        return lies if is_misled else usual(self)

    monkeypatch.setattr(highspy.Highs, "getModelStatus", misled_by_presolve)
    assert solve(milp_of(text), Settings()).status == status


def test_no_time_means_no_run(solve, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: pytest.fail("HiGHS was run"))
    outcome = solve(milp_of(KNAPSACK), Settings(time_limit=0))
    assert (outcome.status, outcome.reason) == ("stopped", TIMED_OUT)


@pytest.fixture
def decimal_comma(tmp_path, monkeypatch):
    """A locale that is made on the spot, for few machines have one installed."""
    if not shutil.which("localedef"):
        pytest.skip("needs localedef")
    numeric = 'LC_NUMERIC\ndecimal_point ","\nthousands_sep ""\ngrouping -1\nEND LC_NUMERIC\n'
    (tmp_path / "source").write_text(numeric)
    command = ["localedef", "-c", "-i", tmp_path / "source", tmp_path / "comma"]
    subprocess.run(command, capture_output=True)
    monkeypatch.setenv("LOCPATH", os.fspath(tmp_path))
    usual = locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "comma")
    except locale.Error:
        pytest.skip("no locale could be made")
    yield
    locale.setlocale(locale.LC_NUMERIC, usual)


def test_numbers_do_not_depend_on_the_locale(decimal_comma, tmp_path):
    assert locale.localeconv()["decimal_point"] == ","
    set_options(loaded := highspy.Highs(), {"mip_rel_gap": 2.5e-5, "time_limit": "0.5"})
    assert [loaded.getOptionValue(name)[1] for name in ("mip_rel_gap", "time_limit")] == [
        2.5e-5,
        0.5,
    ]
    for name in ("m.lp", "m.mps"):
        nrl.loads("var x >= 0.25  minimize t: 1.5 * x").export(tmp_path / name)
        assert all(number in (tmp_path / name).read_text() for number in ("0.25", "1.5"))


@pytest.mark.parametrize("value", [2**31, 2**32 + 5, "4294967301", -(2**32), 1e300, 1.5, True])
def test_an_integer_option_takes_only_what_fits(value):
    assert "`random_seed` cannot be" in error_of(KNAPSACK, options={"random_seed": value})


def test_a_seed_of_any_size_is_a_seed_of_its_own():
    milp, seeds = milp_of(KNAPSACK), (5, 2**31 + 5, 2**32 + 5, 10**30 + 5)
    taken = [options_for(milp, Settings(seed=seed))["random_seed"] for seed in seeds]
    assert taken[0] == 5 and len(set(taken)) == len(seeds)
    assert nrl.loads(KNAPSACK).solve(seed=2**31 + 5).objective == KNAPSACK_OPTIMUM
