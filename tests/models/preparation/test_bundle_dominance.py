"""Leaving out the bundles that a mix beats changes no cost, at any amount."""

from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nrl
from nrl.backends import highs
from nrl.models.ir.solver import EXACTLY
from nrl.models.preparation.reformulations import bundle_dominance
from nrl.pipeline.loading import load_text
from tests import searches
from tests.effort import examples

MODEL = "cost buy = {}\nvar x >= 0, <= 60\nminimize price: buy(x)"


def reformulated(cost, formulation=None):
    pipeline = load_text(MODEL.format(cost), None, None)
    lowered = pipeline.lower_for_solving(pipeline.request(formulation))
    return bundle_dominance.reformulate(searches.preparation_of(lowered))


@pytest.mark.parametrize(
    ("cost", "is_dropped"),
    [
        ("bundles(2 costs 6, 4 costs 8, 6 costs 14)", True),
        ("bundles(2 costs 6, 4 costs 8, 6 costs 13)", False),
        ("bundles(2 costs 6 max 1, 4 costs 8, 6 costs 14)", False),
        ("bundles(1 costs 3 divisible, 4 costs 8, 5 costs 11)", True),
        ("bundles(2 costs 5, 4 costs 8, 5 costs 13)", True),
        ("exact_bundles(2 costs 5, 4 costs 8, 5 costs 13)", False),
        ("exact_bundles(2 costs 5, 4 costs 8, 6 costs 13)", True),
    ],
)
def test_a_mix_must_be_unlimited_no_dearer_and_large_enough(cost, is_dropped):
    assert (reformulated(cost) is not None) == is_dropped
    assert reformulated(cost, "compact") is None


def drawn_cost(random):
    """Prices in few steps, so that mixes often tie with a bundle."""
    items = [
        f"{size} costs {size + random.randint(1, 3)}"
        + random.choice(["", "", "", "", " divisible", " min 1", " max 2", " min 1 max 3"])
        for size in random.sample(range(1, 13), 6)
    ]
    return f"{random.choice(['bundles', 'exact_bundles'])}({', '.join(items)})"


@examples(15)
@given(st.integers(0, 10**6))
def test_every_amount_keeps_its_price(seed):
    random = Random(seed)
    while (lowered := reformulated(cost := drawn_cost(random))) is None:
        pass
    price = nrl.loads(MODEL.format(cost)).costs["buy"]
    for x in (*random.sample(range(1, 60), 5), random.uniform(0, 60)):
        point = highs.solve(lowered.milp.with_bounds(0, x, x), EXACTLY).point
        if point is None:
            with pytest.raises(nrl.NrlError, match="not defined"):
                price(x)
        else:
            assert lowered.milp.value(point) == pytest.approx(price(x))
