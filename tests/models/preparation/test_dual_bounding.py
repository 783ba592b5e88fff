"""An order is bounded by its need and its last price break, and that loses no optimum."""

import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nrl.backends import highs
from nrl.models.ir.solver import Settings
from nrl.models.preparation.reformulations import dual_bounding
from nrl.models.solve import driver
from nrl.pipeline.loading import load_text
from tests import searches

# Each with its value in plain Python, or None where it has none.
COSTS = {
    "incremental(5 from 0, 3 from 4)": lambda x: 5 * x - 2 * max(x - 4, 0),
    "all_units(5 from 0, 2 from 9)": lambda x: x * (2 if x >= 9 else 5),
    "fixed_charge(7, 2) from 6": lambda x: 7 + 2 * x if x >= 6 else None,
    "points((0, 0), (5, 20), (10, 5), (20, 25))": lambda x: min(4 * x, max(35 - 3 * x, 2 * x - 15)),
    "exact_bundles(7 costs 9)": lambda x: None if x % 7 else 9 * x / 7,
}
SIDES = {
    "x + y <= 40": lambda x, y: True,
    "x >= y + 3": lambda x, y: x >= y + 3,
    "2 * x - y == 16": lambda x, y: 2 * x - y == 16,
    "x + 0.5 * y >= 7.5": lambda x, y: x + 0.5 * y >= 7.5,
}


def reformulated(first, second, need, side="x + y <= 40", price=0):
    text = f"""
    cost f = {first}
    cost g = {second}
    cost fee = fixed_charge(3)
    var x integer >= 0, <= 20
    var y integer >= 0, <= 20
    constraint meet: x + y >= {need}
    constraint side: {side}
    minimize total: f(x) + g(y) + fee(x + y) + {price} * x
    """
    pipeline = load_text(text, None, None)
    lowered = pipeline.lower_for_solving(pipeline.request(None))
    return dual_bounding.reformulate(searches.preparation_of(lowered)) or lowered


@pytest.mark.parametrize(("need", "bounds"), [(3, [3, 9]), (12, [12, 12])])
def test_an_order_stops_at_its_need_or_its_last_break(need, bounds):
    assert reformulated(*list(COSTS)[:2], need).milp.upper[:2].tolist() == bounds


@given(
    st.sampled_from(list(COSTS)),
    st.sampled_from(list(COSTS)),
    st.integers(1, 14),
    st.sampled_from(list(SIDES)),
    st.sampled_from([0, 1, -4]),
)
def test_the_optimum_is_that_of_brute_force(first, second, need, side, price):
    totals = [
        f + g + 3 + price * x
        for x, y in itertools.product(range(21), repeat=2)
        if x + y >= need and SIDES[side](x, y)
        if (f := COSTS[first](x)) is not None and (g := COSTS[second](y)) is not None
    ]
    lowered = reformulated(first, second, need, side, price)
    solution = driver.solve(lowered, highs.solve, Settings())
    assert solution.objective == pytest.approx(min(totals, default=None))


@pytest.mark.parametrize(
    ("stock", "need", "useful"), [(5000, 5000, 0), (0.3, "0.1 + 0.2", 0), (0, 1e-8, 500)]
)
def test_a_need_that_stock_covers_leaves_no_range_too_small_to_solve(stock, need, useful):
    text = f"""
    cost f = fixed_charge(10) + incremental(2 from 0, 1 from 5)
    var x >= 0, <= 500
    var y >= 0, <= 500
    var stock >= {stock}, <= 6000
    constraint covered: x + stock >= {need}
    constraint short: y >= 7
    minimize total: f(x) + f(y)
    """
    pipeline = load_text(text, None, None)
    lowered = pipeline.lower_for_solving(pipeline.request(None))
    lowered = dual_bounding.reformulate(searches.preparation_of(lowered)) or lowered
    assert lowered.milp.upper[0] == useful
    assert driver.solve(lowered, highs.solve, Settings()).objective == 22


def test_amounts_that_are_held_far_out_to_show_unboundedness_stay_there():
    text = """
    cost f = fixed_charge(10) + incremental(2 from 0, 1 from 5)
    cost fee = fixed_charge(4)
    var x >= 0
    var y >= 0
    var z >= 0
    constraint need: y + z >= 5
    constraint budget: fee(y) + fee(z) <= 9
    maximize profit: 3 * x - f(x)
    """
    pipeline = load_text(text, None, None)
    lowered = pipeline.lower_for_solving(pipeline.request(None))
    solution = searches.solved(lowered, prepared=True)
    assert solution.status == "unbounded"
