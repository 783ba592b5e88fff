"""Every family of solvers heeds the settings, and does what its capabilities declare."""

import re
import signal
import threading
import time
from dataclasses import replace
from operator import attrgetter

import numpy as np
import pyomo.environ as pyo
import pytest

import nrl
from nrl.backends import highs
from nrl.backends.pyomo import families
from nrl.backends.pyomo.builder import Builder
from nrl.backends.pyomo.solver import PyomoSolver
from nrl.backends.threads import is_still_running
from nrl.backends.watching import CUT_OFF, TIMED_OUT
from nrl.models.ir.solver import EXACTLY, INTERRUPTED, Capabilities, Settings
from tests.backends.commercial import licensed
from tests.backends.models import KNAPSACK, KNAPSACK_OPTIMUM, SOS2, market_split, milp_of
from tests.pyomo_support import needs
from tests.support import error_of

pytestmark = pytest.mark.filterwarnings("ignore:Using the Community license")

LIBRARIES = ("gurobi", "cplex", "xpress", "scip")
GAP = {
    "highs": "mip_rel_gap",
    "glpk": "mipgap",
    "cbc": "ratio",
    "gurobi": "MIPGap",
    "cplex": "mipgap",
    "xpress": "MIPRELSTOP",
    "scip": "limits/gap",
}
ABSOLUTE_GAP = {
    "highs": "mip_abs_gap",
    "cbc": "allow",
    "gurobi": "MIP_Gap_Abs",
    "cplex": "mip tolerances absmipgap",
    "xpress": "XPRS_MIPABSSTOP",
    "scip": "limits/absgap",
}
CUTOFF_OF_A_MAXIMUM = {
    "highs": "objective_bound",
    "cbc": "cutoff",
    "gurobi": "Cutoff",
    "cplex": "mip_tolerances_lowercutoff",
    "xpress": "mipabscutoff",
}
NODE_LIMIT = {
    "gurobi": "NodeLimit",
    "cplex": "mip_limits_nodes",
    "xpress": "maxnode",
    "scip": "limits/nodes",
}
INTEGER_OPTION = {
    "highs": "mip_max_nodes",
    "glpk": "seed",
    "cbc": "maxNodes",
    "gurobi": "SolutionLimit",
    "cplex": "randomseed",
    "xpress": "maxnode",
    "scip": "limits/solutions",
}
ENGINE_SETTINGS = {
    "gurobi": (
        lambda engine, name: engine.getParamInfo(name)[2],
        {"Seed": 7, "Threads": 1, "IntFeasTol": 1e-9, "TimeLimit": 12.5, "MIPGap": 0},
    ),
    "cplex": (
        lambda engine, name: attrgetter(name)(engine.parameters).get(),
        {"randomseed": 7, "threads": 1, "mip.tolerances.integrality": 1e-9, "timelimit": 12.5},
    ),
    "xpress": (
        lambda engine, name: engine.getControl(name),
        {"randomseed": 7, "threads": 1, "miptol": 1e-9, "timelimit": 12.5, "mipaddcutoff": 0},
    ),
    "scip": (
        lambda engine, name: engine.getParam(name),
        {"randomization/randomseedshift": 7, "numerics/feastol": 1e-9, "limits/time": 12.5},
    ),
}
HARD = market_split("maximize miss: 1000 -")
PATIENCE = 60


def each(names):
    def mark(name):
        family = name.removeprefix("appsi_").partition("_")[0]
        if family in ("gurobi", "cplex", "xpress"):
            return licensed(family)
        return {"glpk": needs("glpsol"), "cbc": needs("cbc")}.get(family, ())

    return pytest.mark.parametrize("name", [pytest.param(n, marks=mark(n)) for n in names])


def able(capability):
    return [
        n for n, driver in families.FAMILIES.items() if getattr(driver.CAPABILITIES, capability)
    ]


@each(sorted(filter(families.family_of, pyo.SolverFactory)))
def test_every_interface_name_solves_and_has_its_familys_capabilities(name, capfd):
    declared = PyomoSolver(name).capabilities
    assert declared == families.family_of(name).CAPABILITIES
    result = nrl.loads(SOS2).solve("sos2" if declared.sos2 else "lambda", solver=name)
    assert (result.status, result.objective, result.notes) == ("optimal", pytest.approx(5.5), [])
    assert capfd.readouterr() == ("", "")


def test_the_capabilities():
    everything = Capabilities(sos2=True, mip_start=True, duals=True, threads=True)
    assert {name: driver.CAPABILITIES for name, driver in families.FAMILIES.items()} == {
        "highs": replace(everything, sos2=False),
        "glpk": Capabilities(duals=True),
        "cbc": replace(everything, threads=False),
        "scip": Capabilities(sos2=True, mip_start=True),
        **dict.fromkeys(("gurobi", "cplex", "xpress"), everything),
    }


@each(LIBRARIES)
@pytest.mark.parametrize(
    ("text", "status", "objective"),
    [
        ("var x integer >= 0, <= 4.5  maximize most: x + 3", "optimal", 7),
        ("var idle integer >= 2  var x >= 2, <= 4  maximize c: -3", "optimal", -3),
        ("var x >= 0  constraint third: 3 * x == 1e6  minimize c: x", "optimal", 1e6 / 3),
        ("var x integer  constraint some: 1.5 <= x <= 2.5  minimize c: x", "optimal", 2),
        ("var x >= 0  var y >= 0  constraint c: x + y <= -1  minimize t: x", "infeasible", None),
        ("var x integer >= 0, <= 9  constraint odd: 2 * x == 3", "infeasible", None),
        ("var x  var y  var z  constraint a: x - y >= 1  constraint b: y - x >= 1  minimize t: z",
         "infeasible", None),
        ("var x >= 0  maximize t: x", "unbounded", None),
        ("var x integer  var y >= 0  constraint c: x <= y  maximize t: x", "unbounded", None),
    ],
)  # fmt: skip
def test_statuses(name, text, status, objective):
    result = nrl.loads(text).solve(solver=name)
    assert result.status == status
    assert (result.objective, result.bound) == pytest.approx((objective, objective), abs=1e-9)


@each(LIBRARIES)
def test_a_time_limit_ends_the_search_with_a_true_bound(name):
    outcome = PyomoSolver(name)(milp_of(HARD), Settings(time_limit=0.1, seed=2**40, threads=1))
    assert outcome.status in ("feasible", "stopped") and outcome.reason == TIMED_OUT
    assert outcome.bound is None or outcome.bound >= 1000 - 1e-6


@each(NODE_LIMIT)
def test_another_limit_is_named_and_nodes_are_counted(name):
    outcome = PyomoSolver(name)(milp_of(HARD), Settings(options={NODE_LIMIT[name]: 3}))
    assert outcome.status == "feasible" and outcome.nodes > 0
    assert re.fullmatch(f"(?i){name} stopped: node ?limit.*", outcome.reason)


@each(LIBRARIES)
def test_ctrl_c_keeps_the_incumbent_that_progress_showed(name, capfd):
    milp, shown = milp_of(HARD), []

    def interrupt_once(progress):
        if not shown and progress.best is not None:
            shown.append(progress.best)
            signal.raise_signal(signal.SIGINT)

    settings = Settings(time_limit=PATIENCE, progress=interrupt_once, keeps_best=True)
    outcome = PyomoSolver(name)(milp, settings)
    assert (outcome.status, outcome.reason) == ("feasible", INTERRUPTED)
    assert shown[0] - 1e-3 <= milp.value(outcome.point) <= outcome.bound
    assert capfd.readouterr() == ("", "")


@each(families.FAMILIES)
@pytest.mark.parametrize("settings", [Settings(), EXACTLY], ids=["usual", "strict"])
def test_the_last_hundredth_of_a_percent_is_found(name, settings, capfd):
    milp = milp_of(KNAPSACK)
    outcome = PyomoSolver(name)(milp, settings)
    assert (milp.value(outcome.point), outcome.bound) == pytest.approx((KNAPSACK_OPTIMUM,) * 2)
    assert capfd.readouterr() == ("", "")


@each(GAP)
def test_the_users_gap_is_reported_and_holds(name):
    milp = milp_of(HARD)
    outcome = PyomoSolver(name)(milp, Settings(time_limit=PATIENCE, options={GAP[name]: 0.3}))
    value = milp.value(outcome.point)
    assert outcome.status == "optimal" and outcome.bound == pytest.approx(1000, rel=1e-4)
    assert (outcome.bound - value) / value <= outcome.gap and 0.3 <= outcome.gap <= 0.3 / 0.7


@each(ABSOLUTE_GAP)
def test_the_users_absolute_gap_brings_no_note(name):
    options = {ABSOLUTE_GAP[name]: 300}
    result = nrl.loads(HARD).solve(solver=name, options=options, time_limit=PATIENCE)
    assert (result.status, result.notes) == ("optimal", [])
    assert 700 <= result.objective < result.bound == pytest.approx(1000, rel=1e-4)


@each(ABSOLUTE_GAP)
def test_an_absolute_gap_follows_the_objectives_scale(name):
    milp = milp_of(HARD)
    scaled = replace(
        milp, objective_coefficients=1024 * milp.objective_coefficients, offset=1024 * milp.offset
    )
    users = Settings(time_limit=PATIENCE, options={ABSOLUTE_GAP[name]: 300}, objective_scale=1024)
    ours = Settings(time_limit=PATIENCE, absolute_gap=300 * 1024)
    outcomes = [PyomoSolver(name)(scaled, settings) for settings in (users, ours)]
    assert [(o.status, o.absolute_gap) for o in outcomes] == [
        ("optimal", 307200),
        ("optimal", None),
    ]


@each(CUTOFF_OF_A_MAXIMUM)
def test_a_cutoff_follows_scale_and_sense_and_proves_no_infeasibility(name):
    def solve(cutoff):
        options = {CUTOFF_OF_A_MAXIMUM[name]: cutoff / 4}
        return PyomoSolver(name)(milp_of(KNAPSACK), Settings(options=options, objective_scale=4))

    assert solve(0.9 * KNAPSACK_OPTIMUM).bound == pytest.approx(KNAPSACK_OPTIMUM)
    beyond = solve(2 * KNAPSACK_OPTIMUM)
    assert (beyond.status, beyond.reason) == ("stopped", CUT_OFF)


@each(able("mip_start"))
def test_a_mip_start_is_taken(name):
    """No search finds the planted split soon, and with it there is nothing left to prove."""
    planted = np.arange(50) % 3 == 0
    milp = milp_of(market_split("maximize miss: 1000 -", planted))
    start = np.append(planted, np.zeros(12))
    outcome = PyomoSolver(name)(milp, Settings(time_limit=PATIENCE, start=start))
    assert (outcome.status, outcome.point) == ("optimal", pytest.approx(start, abs=1e-6))


@each(able("duals"))
@pytest.mark.parametrize("objective", ["maximize t:", "minimize t: -"])
def test_duals_equal_those_of_the_direct_back_end(name, objective):
    milp = milp_of(f"""
        var x >= 0  var y >= 0  var z >= 1, <= 2  var w >= 1, <= 6  var dual >= 0
        constraint at_its_top: 1 <= x + 3 * y <= 7
        constraint empty: sum(x for i in {{}}) <= 1
        constraint plain: 7 * x + y <= 9
        constraint slack: -5 <= z - x <= 50
        constraint at_its_foot: -1.5 <= -z <= 5
        constraint equal: 3 * dual == w
        {objective} (x + y / 3 + z - w + dual / 7 + 4)""")
    found, expected = (s(milp, Settings(duals=True)) for s in (PyomoSolver(name), highs.solve))
    assert found.row_duals == pytest.approx(expected.row_duals, abs=1e-12)
    assert found.column_duals == pytest.approx(expected.column_duals, abs=1e-12)


@each(INTEGER_OPTION)
def test_an_integer_that_the_solver_would_wrap_round_is_an_error(name):
    options = {INTEGER_OPTION[name]: 2**32 + 5}
    assert "4294967301" in error_of(KNAPSACK, solver=name, options=options)


@each(families.FAMILIES)
def test_a_row_with_one_huge_limit_keeps_the_other(name):
    text = "var x {}  var y >= 0, <= 1  constraint c: -1e17 <= x + y <= 5  maximize t: x"
    assert nrl.loads(text.format("integer")).solve(solver=name).objective == 5
    outcome = PyomoSolver(name)(milp := milp_of(text.format("")), Settings(duals=True))
    assert milp.value(outcome.point) == 5
    assert name == "scip" or outcome.row_duals.tolist() == [1]


@each(["scip"])
def test_a_library_that_does_not_listen_is_left_at_the_time_limit(name, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(families.FAMILIES[name], "optimize", lambda _: released.wait(PATIENCE))
    outcome = PyomoSolver(name)(milp_of(KNAPSACK), Settings(time_limit=0.05))
    was_running = is_still_running()
    released.set()
    assert (outcome.status, outcome.reason, was_running) == ("stopped", TIMED_OUT, True)


@each(["highs", "cbc", "scip"])
def test_the_time_limit_covers_building_the_pyomo_model(name, monkeypatch):
    def endless(_):
        for _ in range(100 * PATIENCE):
            time.sleep(0.01)
        raise AssertionError("it was not cut short")

    monkeypatch.setattr(Builder, "add_rows", endless)
    monkeypatch.setattr("nrl.backends.pyomo.driver._QUICKLY_BUILT", 0)
    outcome = PyomoSolver(name)(milp_of(KNAPSACK), Settings(time_limit=0.05))
    assert (outcome.status, outcome.reason) == ("stopped", TIMED_OUT)


@each(LIBRARIES)
def test_a_bad_option_is_an_error(name):
    assert "no option named `tme_Limt`" in error_of(KNAPSACK, solver=name, options={"tme_Limt": 5})
    for value in ("wide", float("nan")):
        assert f"cannot be {value!r}" in error_of(KNAPSACK, solver=name, options={GAP[name]: value})


@each(["gurobi", "cplex", "xpress"])
def test_a_model_too_large_for_the_licence_is_an_error_that_says_so(name):
    text = "var x[1..5001] >= 0, <= 1  maximize t: sum(x[i] for i in 1..5001)"
    try:
        objective = nrl.loads(text).solve(solver=name).objective
    except nrl.NrlError as error:
        assert re.search("(?i)size limits? exceeded|too large|too many rows", str(error))
    else:  # a full licence
        assert objective == pytest.approx(5001)


@each(LIBRARIES)
def test_the_settings_reach_the_engine(name):
    family = families.FAMILIES[name]
    settings = Settings(seed=7, threads=1, strict=True, time_limit=12.5, gap=0)
    driver = family(name, family.OPTIONS, milp_of(KNAPSACK), settings)
    driver.hand_over()
    read, expected = ENGINE_SETTINGS[name]
    assert {option: read(driver.engine, option) for option in expected} == expected
    driver.close()


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setattr(families.FAMILIES["gurobi"], "PACKAGE", "no_such_package")
    monkeypatch.setattr(families.GenericDriver, "can_run", lambda name: False)
    message = error_of(KNAPSACK, solver="gurobi_direct")
    assert "pip install gurobipy" in message and "highs" in message
