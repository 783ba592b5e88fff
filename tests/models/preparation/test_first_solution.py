"""The first solution is true and good, can start the search, and depends on the seed alone."""

import math
import threading
from dataclasses import replace

import pytest
from hypothesis import given

from nrl.backends import highs
from nrl.models.ir.solver import TIMED_OUT, Outcome, Settings
from nrl.models.preparation import stage
from nrl.models.preparation.cutting_planes import cut_root
from nrl.models.preparation.heuristics import local_search, slope_scaling
from nrl.models.solve import driver
from nrl.pipeline.loading import load_text
from tests import searches
from tests.effort import examples
from tests.models.preparation.small_networks import COSTS, Spelling, spellings

ORDERS = """
set Vendors = 1..4
cost buy[v in Vendors](x) = {cost}
var order[Vendors] {kind} >= 0, <= 30
constraint meet: sum((1 + v / 7) * order[v] for v in Vendors) >= 61
{side}
minimize total: sum(buy[v](order[v]) for v in Vendors)
"""
TIERS = "all_units(9 + v from 0, 6 + v from 18)"


@searches.without_thresholds()
def first(lowered, seed=0):
    preparation = searches.preparation_of(lowered, Settings(seed=seed))
    cut_root(preparation, {})
    for heuristic in (slope_scaling, local_search):
        heuristic.find(preparation)
    preparation.offer_proposal()
    return preparation.search.incumbent


def optimum(lowered):
    return driver.solve(lowered, highs.solve, Settings()).objective


def assert_near_the_optimum(lowered):
    best = optimum(lowered)
    assert best - 1e-6 * best <= first(lowered).objective <= 1.1 * best


@pytest.mark.parametrize("cost", COSTS)
def test_a_small_network_is_nearly_solved(cost):
    assert_near_the_optimum(Spelling(cost=cost, nodes=6).lowered())


@pytest.mark.parametrize(
    ("cost", "kind", "side"),
    [
        (TIERS, "integer", ""),
        (TIERS, "", "constraint budget: buy[4](order[4]) <= 400"),
        (TIERS, "", "constraint spread: max(order[1], order[2]) <= 25"),
        ("exact_bundles(7 costs 20 + v, 11 costs 30 + v)", "", ""),
        ("fixed_charge(9, 5 + v) min order 20", "", ""),
        ("curve((9 + v) * sqrt(x)) up to 30 within 0.5", "", ""),
        ("mimm { var y integer >= 0  constraint c: 12 * y >= x  minimize p: (9 + v) * y }", "", ""),
    ],
)
def test_any_kind_of_cost_and_of_model_gets_a_start(cost, kind, side):
    pipeline = load_text(ORDERS.format(cost=cost, kind=kind, side=side), None, None)
    assert_near_the_optimum(pipeline.lower_for_solving(pipeline.request(None)))


def test_the_same_seed_gives_the_same_plan():
    lowered = Spelling(nodes=8).lowered()
    assert first(lowered, 3).point.tolist() == first(lowered, 3).point.tolist()


@examples(6)
@given(spellings())
def test_the_search_is_handed_a_point_of_its_own_program(spell):
    handed = []

    def solver(milp, settings):
        handed.append((milp, settings.start))
        return Outcome("stopped", reason=TIMED_OUT)

    solver.capabilities = highs.solve.capabilities
    solution = searches.solved(spell("").lowered(), solver, Settings(), prepared=True)
    milp, start = handed[0]
    activity = milp.matrix.dot(start)
    assert ((milp.lower - 1e-6 <= start) & (start <= milp.upper + 1e-6)).all()
    assert ((milp.row_lower - 1e-5 <= activity) & (activity <= milp.row_upper + 1e-5)).all()
    assert milp.value(start) == pytest.approx(solution.objective)


def test_heuristics_that_ran_out_of_work_can_go_on(monkeypatch):
    monkeypatch.setattr("nrl.models.preparation.heuristics.plan_pool._WORK", 0)
    preparation = Spelling(nodes=6).preparation()
    cut_root(preparation, {})
    slope_scaling.find(preparation)
    assert len(preparation.unfinished) == 1 and preparation.best_value == math.inf
    for go_on in preparation.unfinished:
        go_on()
    preparation.offer_proposal()
    assert preparation.search.incumbent.feasible


@pytest.mark.parametrize(
    ("threads", "skip", "goes_on"),
    [(2, (), True), (1, (), False), (2, ["concurrent_heuristics"], False)],
)
def test_a_spare_core_goes_on_looking_while_the_search_runs_out_of_time(
    monkeypatch, threads, skip, goes_on
):
    lowered, found = Spelling(nodes=6).lowered(), threading.Event()
    best = driver.solve(lowered, highs.solve, Settings())

    def heuristic(preparation):
        def go_on():
            preparation.offer(best.point[: lowered.problem.variables])
            found.set()
            while True:
                preparation.check()

        preparation.unfinished.append(go_on)

    def solver(milp, settings):
        found.wait(30 if goes_on else 0.05)
        return Outcome("stopped", reason=TIMED_OUT)

    monkeypatch.setattr(stage, "HEURISTICS", {"patient": heuristic})
    monkeypatch.setattr(stage, "SEPARATORS", {})
    monkeypatch.setattr("nrl.models.preparation.concurrent_heuristics._HEAD_START", 0)
    settings = replace(Settings(), time_limit=10, threads=threads)
    solution = searches.solved(lowered, solver, settings, prepared=True, skip=skip)
    assert solution.status == "feasible" and found.is_set() == goes_on
    assert (solution.objective == pytest.approx(best.objective)) == goes_on
