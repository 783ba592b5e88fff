"""The methods for purchases that fall into blocks: each agrees with the plain solve, and gains."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from pytest import approx

from nrl.backends import highs
from nrl.models.ir.solver import TIMED_OUT, Outcome, Settings
from nrl.models.preparation.stage import prepare_and_prove
from nrl.models.preparation.structure.blocks import find_blocks
from nrl.models.preparation.techniques import NAMES
from nrl.models.solve import driver
from tests import searches
from tests.effort import EFFORT
from tests.models.preparation.small_purchases import Purchase

QUICK = Settings(options={"mip_heuristic_run_feasibility_jump": False})
BY_PRICES = "linear_prices", "lifting", "lagrangian", "price_and_branch"
BY_TREE = "lifting", "linking_first", "block_neighbourhoods"
TENDER = Purchase(items=7, vendors=4, unit=100, most_vendors=2, rebate=True)
PARTS = Purchase(items=6, pack=1, spare=True, free_from=0.01)


@pytest.fixture(autouse=True)
def in_miniature():
    """A few items stand for hundreds."""
    limits = {
        "structure.blocks._SHORT": 3,
        "structure.blocks._LARGEST_SHARE": 0.35,
        "structure.blocks._BLOCKS_PER_BORDER": 0,
        "decompositions.bordered._FEWEST_INTEGERS": 0,
        "decompositions.bordered._LARGE_SHARE": 0.45,
        "decompositions.linking_first._MOST_MASTERS": 1,
        "decompositions.linking_first._SLICE": 10,
        "heuristics.linear_prices._FEWEST_INTEGERS": 0,
        "heuristics.block_neighbourhoods._INTEGERS": 6,
        "heuristics.block_neighbourhoods._PATIENCE": 2,
    }
    with ExitStack() as stack:
        for name, value in limits.items():
            stack.enter_context(patch(f"nrl.models.preparation.{name}", value))
        yield


def gives_up(milp, settings):
    return Outcome("stopped", reason=TIMED_OUT)


def prepared(lowered, *names, solver=gives_up, settings=QUICK):
    preparation = searches.preparation_of(lowered, settings, set(NAMES) - set(names))
    with searches.without_thresholds():
        prepare_and_prove(preparation, solver)
    return preparation


def optimum(lowered):
    return driver.solve(lowered, highs.solve, QUICK).objective


@pytest.mark.parametrize("first", range(0, 8 * EFFORT, 8))
def test_random_purchases_end_as_the_plain_solve_does(first, record_property):
    endings = Counter()
    for seed in range(first, first + 8):
        lowered = Purchase.drawn(seed).lowered()
        plain = driver.solve(lowered, highs.solve, QUICK)
        endings[plain.status] += 1
        for names in (BY_PRICES, BY_TREE):
            with patch("nrl.models.preparation.decompositions.lagrangian._LEAST_SHARE", 0):
                preparation = prepared(lowered, *names, solver=highs.solve)
            search, where = preparation.search, (seed, names)
            assert search.status == plain.status, where
            assert not any("refutes" in note for note in search.notes), where
            if plain.status == "optimal":
                assert search.incumbent.objective == approx(plain.objective, rel=2e-6), where
            endings.update(name for name in names if _did_something(preparation, name))
    record_property("endings", dict(endings))
    assert first or (endings["lagrangian"] and endings["linking_first"])


def _did_something(preparation, name):
    return name in preparation.records and bool(preparation.records[name].effect)


@pytest.mark.parametrize(
    "change", [{}, {"named": True}, {"own_binaries": True}, {"maximised": True}], ids=str
)
def test_lifting_gives_a_tender_the_same_relaxation_in_any_spelling(change):
    lowered = replace(TENDER, rebate=False, **change).lowered()
    on, off = prepared(lowered, "lifting"), prepared(lowered)
    best = lowered.milp.minimised(optimum(lowered))
    assert on.records["lifting"].effect.endswith("to 4 switching variables")
    assert -1e-3 <= best - on.bound < 0.5 * (best - off.bound)


def test_lifting_ties_minimum_orders_to_a_shipping_fee():
    text = """cost goods[i in 1..4] = all_units(i from 5)  var x[1..4] >= 0, <= 50
    cost fee(value) = if value == 0 or value >= 300 then 0 else 10  var other >= 0
    let spend = sum(goods[i](x[i]) for i in 1..4)  constraint need: x[1] + other >= 50
    minimize z: spend + fee(spend) + 2 * other"""
    lowered = searches.lowered_of(text)
    on, off = prepared(lowered, "lifting"), prepared(lowered)
    # The fee falls on a straight line, from 10 at a value of 0 to nothing at 300.
    assert (off.bound, on.bound) == (approx(50), approx(50 + 10 * 250 / 300))


def test_lifting_leaves_a_binary_that_does_not_switch_all_off():
    text = replace(TENDER, own_binaries=True).text.replace(" * used", " * 0.1 + 1e5 * used")
    assert prepared(searches.lowered_of(text), "lifting").records["lifting"].effect == ""


@pytest.mark.parametrize("change", [{}, {"named": True}, {"least": True}, {"budget": 1.2}], ids=str)
def test_linear_prices_find_a_plan_before_any_relaxation(change):
    lowered = replace(TENDER, **change).lowered()
    with patch("nrl.models.preparation.stage._root_pays", lambda _: False):
        on, off = prepared(lowered, "linear_prices"), prepared(lowered)
    assert off.search.incumbent is None
    assert on.search.value <= 1.06 * optimum(lowered)


@pytest.mark.parametrize("change", [{}, {"inline": True}, {"free_from": 0}], ids=str)
def test_lagrangian_proves_a_bill_of_materials_with_no_search_of_the_whole(change):
    lowered = replace(PARTS, **change).lowered()
    on, off = prepared(lowered, "lagrangian"), prepared(lowered)
    assert (on.search.status, on.search.value) == ("optimal", approx(optimum(lowered)))
    assert off.search.status != "optimal"


def test_lagrangian_stands_back_where_the_gap_is_not_in_the_blocks():
    preparation = prepared(TENDER.lowered(), "linear_prices", "lagrangian")
    assert preparation.records["lagrangian"].effect == ""


def test_price_and_branch_reaches_a_threshold_that_the_blocks_miss():
    lowered = replace(PARTS, free_from=0.2, items=14).lowered()
    on, off = prepared(lowered, "lagrangian", "price_and_branch"), prepared(lowered, "lagrangian")
    assert on.search.value < 0.99 * off.search.value


def test_linking_first_closes_a_tender_and_gives_the_same_plan_each_time():
    lowered, two_cores = TENDER.lowered(), replace(QUICK, threads=2)
    on, again = (prepared(lowered, *BY_TREE[:2], settings=two_cores).search for _ in range(2))
    best, off = optimum(lowered), prepared(lowered, "lifting").search
    assert best - 1e-6 <= on.value <= 1.002 * best
    assert -1e-3 <= best - on.bound < 0.3 * (best - off.bound)
    assert np.array_equal(on.incumbent.point, again.incumbent.point)


def test_neighbourhoods_improve_the_first_plan():
    lowered = PARTS.lowered()
    on = prepared(lowered, "linear_prices", "block_neighbourhoods")
    assert on.search.value < 0.99 * prepared(lowered, "linear_prices").search.value


def test_a_false_bound_of_a_block_is_dropped():
    def overstates(milp, settings):
        outcome = highs.solve(milp, settings)
        is_block = settings.absolute_gap is not None
        return replace(outcome, bound=1.5 * outcome.bound) if is_block else outcome

    lowered = PARTS.lowered()
    preparation = searches.preparation_of(lowered, QUICK, set(NAMES) - {"lagrangian"})
    preparation.search.unlimited_helper = overstates
    with searches.without_thresholds():
        prepare_and_prove(preparation, highs.solve)
    search = preparation.search
    assert (search.status, search.value) == ("optimal", approx(optimum(lowered)))
    assert any("refutes what the Lagrangian" in note for note in search.notes)


def test_the_arcs_of_a_transport_model_are_left_to_the_solver():
    text = """cost f = all_units(9 from 0, 7 from 4, 6 from 8)  var x[1..8, 1..8] >= 0
    constraint out[i in 1..8]: sum(x[i, j] for j in 1..8) == 6 + i
    constraint into[j in 1..8]: sum(x[i, j] for i in 1..8) == 15 - j
    minimize z: sum((i + j) * f(x[i, j]) for i in 1..8, j in 1..8)"""
    with patch("nrl.models.preparation.decompositions.bordered._FEWEST_INTEGERS", 1):
        preparation = prepared(searches.lowered_of(text), *BY_PRICES, *BY_TREE)
    assert not any(_did_something(preparation, name) for name in (*BY_PRICES[2:], *BY_TREE[1:]))
    assert "lagrangian" in preparation.records  # so its blocks were found


def test_a_chain_has_no_blocks():
    text = """var x[1..60] >= 0  constraint chain[t in 2..60]: x[t] + x[t - 1] >= t
    minimize z: sum(x[t] for t in 1..60)"""
    assert find_blocks(searches.lowered_of(text).milp) is None


def _knapsacks(blocks, joined=False):
    """Independent ones, or with a long row over each two."""
    lines = [
        f"var x[1..{blocks}, 1..6] binary",
        f"maximize z: sum((20 + b + 7 * j) * x[b, j] for b in 1..{blocks}, j in 1..6)",
        f"constraint fit[b in 1..{blocks}]: sum((9 + 4 * j) * x[b, j] for j in 1..6) <= 60 + b",
    ]
    pairs = f"[b in 1..{blocks // 2}]: sum(x[2 * b - 1, j] + x[2 * b, j] for j in 1..6) <= 5"
    return searches.lowered_of("\n".join(lines + [f"constraint pair{pairs}"] * joined))


def _with_blocks_unsettled(settings, solver=highs.solve, on_block=lambda preparation: None):
    """The search, and the node limits of the blocks' solves, none of which ends in a proof."""
    preparation = searches.preparation_of(_knapsacks(4), settings, set(NAMES) - {"lagrangian"})
    limits = set()

    def helper(milp, settings):
        outcome = highs.solve(milp, settings)
        if settings.absolute_gap is None:
            return outcome
        limits.add(settings.node_limit)
        on_block(preparation)
        return replace(outcome, status="feasible", bound=outcome.bound - 1)

    preparation.search.unlimited_helper = helper
    with searches.without_thresholds():
        prepare_and_prove(preparation, helper if solver is highs.solve else solver)
    return preparation, limits


@pytest.mark.parametrize(
    ("settings", "solver", "is_endless"),
    [
        (Settings(), highs.solve, True),
        (Settings(gap=0.02), highs.solve, False),
        (Settings(options={"mip_rel_gap": 0.02}), highs.solve, False),
        (Settings(), gives_up, False),
    ],
    ids=["default", "gap", "option", "solver"],
)
def test_blocks_get_no_long_search_that_the_user_did_not_ask_for(settings, solver, is_endless):
    _, limits = _with_blocks_unsettled(settings, solver)
    assert limits == ({500, 20_000, None} if is_endless else {500})


def test_a_plan_and_the_solved_blocks_stand_when_time_runs_out():
    def run_out(preparation):
        preparation.search.deadline.limit = 0

    preparation, _ = _with_blocks_unsettled(Settings(), on_block=run_out)
    assert preparation.records["lagrangian"].effect.startswith("solved 1 block ")
    solution = preparation.search.solution()
    assert (solution.status, solution.notes) == ("feasible", (TIMED_OUT,))
    assert solution.objective <= optimum(_knapsacks(4)) <= solution.bound


def test_blocks_that_are_all_masters_are_left_to_the_solver():
    lowered = _knapsacks(8, joined=True)
    with (
        patch("nrl.models.preparation.structure.blocks._LARGEST_INDEPENDENT_SHARE", 0.15),
        patch("nrl.models.preparation.decompositions.bordered._FEWEST_INTEGERS", 1),
    ):
        assert find_blocks(lowered.milp).count == 8
        assert prepared(lowered, *BY_PRICES).search.bound == -np.inf


def test_linear_prices_pass_over_sets_that_highs_cannot_take():
    text = f"""cost extra = incremental(3 from 0, 2 from 100, 1 from 200)
    {TENDER.text} + extra(x0_0)"""
    lowered = searches.lowered_of(text, {"extra": "sos2"})
    assert lowered.milp.sos2_sets
    assert prepared(lowered, "linear_prices").records["linear_prices"].effect == ""
