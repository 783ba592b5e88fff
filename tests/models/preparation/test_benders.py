"""Benders's method agrees with the plain solve, in any spelling, and only where it applies."""

from collections import Counter
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from nrl.backends import highs
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import TIMED_OUT, Outcome, Settings
from nrl.models.lowering.passes import lower_problem
from nrl.models.lowering.selection import Request
from nrl.models.preparation.stage import prepare_and_prove
from nrl.models.preparation.techniques import NAMES
from nrl.models.solve import driver
from tests import searches
from tests.effort import EFFORT
from tests.models.preparation.two_stage_models import Fleet, random_milp

OTHERS = set(NAMES) - {"benders"}
QUICK = Settings(options={"mip_heuristic_run_feasibility_jump": False})
HERE = "nrl.models.preparation.decompositions"


@pytest.fixture(autouse=True)
def in_miniature():
    """A sample, several LPs and groups of several blocks, as a large model has."""
    with (
        patch("nrl.models.preparation.structure.blocks._SHORT", 6),
        patch(f"{HERE}.benders._SAMPLE_NONZEROS", 60),
        patch(f"{HERE}.recourse._BATCH_NONZEROS", 150),
        patch(f"{HERE}.recourse._GROUPS", 8),
    ):
        yield


def gives_up(milp, settings):
    return Outcome("stopped", reason=TIMED_OUT)


def prepared(lowered, solver=gives_up, skip=OTHERS, settings=QUICK):
    preparation = searches.preparation_of(lowered, settings, skip)
    with searches.without_thresholds():
        prepare_and_prove(preparation, solver)
    return preparation


def assert_agrees(search, plain, where=None):
    assert search.status == plain.status, where
    assert not any("refutes" in note for note in search.notes), where
    if plain.status == "optimal":
        assert search.incumbent.objective == pytest.approx(plain.objective, rel=2e-6), where


def test_random_models_end_as_the_plain_solve_does():
    endings = Counter()
    for seed in range(25 * EFFORT):
        lowered = lower_problem(Problem(random_milp(seed)), Request(), highs.solve)
        plain, calls = driver.solve(lowered, highs.solve, QUICK), []

        def solver(milp, settings, calls=calls):
            calls.append(milp)
            return highs.solve(milp, settings)

        assert_agrees(prepared(lowered, solver).search, plain, seed)
        endings[plain.status, "fell back" if calls else "alone"] += 1
    assert endings["optimal", "alone"] > 2 * endings["optimal", "fell back"]
    assert {status for status, _ in endings} == {"optimal", "infeasible", "unbounded"}


NAMED = "var bill[S]\nconstraint total[s in S]: bill[s] == BILL"
SPELLINGS = {
    "slack": Fleet(),
    "max": Fleet(
        hired="let hired[s in S, d in D, k in K] = max(0, need[s, d, k] - own[k] - shared[s, d, k])"
    ),
    "total": Fleet(bill=NAMED),
    "total of totals": Fleet(
        bill=NAMED.replace("bill[s] == BILL", "BILL == bill[s]"),
        more="var mean\nconstraint all: 3 * mean == sum(s * bill[s] for s in S)",
        goal="minimize z: mean",
    ),
    "saving": Fleet(goal="maximize z: 200000 - sum(s * bill[s] for s in S)"),
    "worst case": Fleet(goal="minimize z: max(bill[s] for s in S)"),
    "limit": Fleet(more="constraint bearable: bill[1] <= 44000"),
    "limit on a total": Fleet(bill=NAMED, more="constraint bearable: bill[1] <= 44000"),
    "scarce": Fleet(hired=Fleet.hired.replace(">= 0", ">= 0, <= 4")),
    "packs": Fleet(more="var n[K] integer >= 0\nconstraint by_3[k in K]: own[k] == 3 * n[k]"),
    "binary": Fleet(
        more="var on binary\nconstraint a: pool >= 600 * on\nconstraint b: pool <= 900 * on"
    ),
    "impossible": Fleet(more="constraint bearable: bill[2] <= 40000"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_it_needs_no_search_in_any_spelling(spelling):
    lowered = searches.lowered_of(SPELLINGS[spelling].text())
    preparation, plain = prepared(lowered), driver.solve(lowered, highs.solve, QUICK)
    assert_agrees(preparation.search, plain)
    assert preparation.records["benders"].effect.startswith("solved 40 blocks in ")


def test_it_can_be_switched_off():
    preparation = prepared(searches.lowered_of(Fleet().text()), skip=NAMES)
    assert preparation.search.status == "stopped" and "benders" not in preparation.records


def test_the_cores_do_not_change_the_plan():
    lowered = searches.lowered_of(Fleet().text())
    one, three = (prepared(lowered, settings=Settings(threads=n)).search for n in (1, 3))
    assert (one.incumbent.point == three.incumbent.point).all()


@pytest.mark.parametrize(
    "fleet",
    [
        Fleet(hired=Fleet.hired.replace(">= 0", "integer >= 0")),
        Fleet(more="constraint ramp[s in S, d in 2..20]: hired[s, d, 1] <= hired[s, d - 1, 1] + 3"),
    ],
    ids=["integers in the blocks", "a chain through the blocks"],
)
def test_a_near_miss_is_left_to_the_search(fleet):
    preparation = prepared(searches.lowered_of(fleet.text()))
    assert preparation.search.incumbent is None and preparation.search.bound == -np.inf


def test_a_long_row_that_is_no_cost_still_holds():
    fleet = Fleet(more="constraint few: sum(hired[s, d, 1] for s in S, d in D) <= 10")
    lowered = searches.lowered_of(fleet.text())
    plain = driver.solve(lowered, highs.solve, QUICK)
    assert -np.inf < prepared(lowered).search.bound < plain.objective - 1
    assert_agrees(prepared(lowered, highs.solve).search, plain)


def test_a_small_model_is_left_to_the_search():
    preparation = searches.preparation_of(searches.lowered_of(Fleet().text()), QUICK, OTHERS)
    with patch("nrl.models.preparation.stage._FEWEST_NONZEROS_TO_DECOMPOSE", 0):
        prepare_and_prove(preparation, gives_up)
    assert preparation.records["benders"].effect == ""


@pytest.mark.parametrize("spelling", ["slack", "scarce"])
def test_wrong_duals_give_no_false_bound(spelling):
    lowered = searches.lowered_of(SPELLINGS[spelling].text())
    plain, duals, random = (
        driver.solve(lowered, highs.solve, QUICK),
        highs.HighsLp.duals,
        np.random.default_rng(1),
    )

    def wrong(lp):
        rows, columns = duals(lp)
        return rows * random.choice(
            [1, 1.3, 0.7, -1], len(rows), p=[0.97, 0.01, 0.01, 0.01]
        ), columns

    with patch.object(highs.HighsLp, "duals", wrong):
        search = prepared(lowered, settings=replace(QUICK, threads=1)).search
    assert -np.inf < search.bound <= plain.objective * (1 + 1e-9) and not search.notes
