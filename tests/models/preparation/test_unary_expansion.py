"""Whole amounts are taken in every spelling that has their premises, and never lose the optimum."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nrl.backends import highs
from nrl.models.ir.solver import Settings
from nrl.models.preparation.reformulations import unary_expansion
from nrl.models.preparation.reformulations.unimodular import has_unimodular_signs
from nrl.models.preparation.stage import with_root_cuts
from nrl.models.solve import driver
from nrl.models.sparse import CsrMatrix
from nrl.pipeline.loading import load_text
from tests import searches
from tests.effort import examples
from tests.models.preparation.small_transports import CHOICES, NEAR_MISSES, Transport

SEEDS = st.integers(1, 10**6)


def assert_same_optimum(lowered):
    plain = driver.solve(lowered, highs.solve, Settings())
    prepared = searches.solved(lowered, prepared=True)
    assert prepared.status == plain.status
    assert (prepared.objective or 0) == pytest.approx(plain.objective or 0, rel=3e-6)


@pytest.mark.parametrize(
    "change", [{name: value} for name, values in CHOICES.items() for value in values], ids=str
)
@searches.without_thresholds()
def test_each_spelling_is_recognised(change):
    assert unary_expansion.reformulate(Transport(**change).preparation()) is not None


@examples(8)
@given(SEEDS)
def test_the_optimum_stays_in_any_spelling(seed):
    assert_same_optimum(Transport.drawn(seed).lowered())


@pytest.mark.parametrize("miss", NEAR_MISSES)
@examples(1)
@given(SEEDS)
def test_the_optimum_stays_where_a_premise_is_nearly_met(miss, seed):
    assert_same_optimum(Transport.drawn(seed, miss).lowered())


def test_a_range_that_is_only_rounding_error_misleads_neither_route():
    lowered = Transport.drawn(41359, "odd cycle").lowered()
    plain = driver.solve(lowered, highs.solve, Settings())
    assert plain.objective == pytest.approx(178.866667)  # as SCIP finds
    assert_same_optimum(lowered)


@pytest.mark.parametrize("miss", NEAR_MISSES)
@searches.without_thresholds()
def test_no_near_miss_passes_for_whole_units(miss):
    found = unary_expansion.find_whole_amounts(Transport(miss=miss).preparation())
    assert found is None or (found.amount % 1 != 0).any()


@searches.without_thresholds()
def test_a_break_at_a_half_gives_amounts_in_halves():
    found = unary_expansion.find_whole_amounts(Transport(miss="break at a half").preparation())
    assert found.amount[:3].tolist() == [0, 0.5, 1]


def test_a_dip_far_from_the_best_plan_keeps_the_optimum():
    cost = "points((0, 0), (1, 9 + s * t), (2.37, 9 + s * t + 4 * (s * t < 9)), (9, 19 + s * t))"
    text = f"""
        set N = 1..3
        cost lane[s in N, t in N] = {cost}
        var x[N, N] >= 0
        constraint send[s in N]: sum(x[s, t] for t in N) == 2 * s - 1
        constraint get[t in N]: sum(x[s, t] for s in N) == if t == 3 then 5 else 2
        minimize all: sum(lane[s, t](x[s, t]) for s in N, t in N) + 30 * x[3, 3]
    """
    pipeline = load_text(text, None, None)
    lowered = pipeline.lower_for_solving(pipeline.request(None))
    solution = searches.solved(lowered, prepared=True)
    plain = driver.solve(lowered, highs.solve, Settings())
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(plain.objective))


def test_it_pays_only_with_few_values_and_many_amounts_in_a_row():
    def is_taken(sinks, supply):
        text = f"""
            set S = 1..4
            set T = 1..{sinks}
            cost lane = fixed_charge(9, 1)
            var x[S, T] >= 0
            constraint send[s in S]: sum(x[s, t] for t in T) <= {supply} + s
            constraint get[t in T]: sum(x[s, t] for s in S) == {supply} - t
            minimize all: sum(lane(x[s, t]) for s in S, t in T)
        """
        pipeline = load_text(text, None, None)
        lowered = pipeline.lower_for_solving(pipeline.request(None))
        return unary_expansion.reformulate(searches.preparation_of(lowered)) is not None

    assert [is_taken(4, 20), is_taken(4, 200), is_taken(3, 20)] == [True, False, False]


def test_a_network_that_flow_passes_through_qualifies_but_does_not_pay():
    text = """
        set N = 1..5
        cost arc = fixed_charge(9, 1) up to 9
        var x[a in N, b in N if a != b] >= 0
        constraint keep[n in N]: sum(x[a, n] - x[n, a] for a in N if a != n) == n - 3
        minimize all: sum(arc(x[a, b]) for a in N, b in N if a != b)
    """
    pipeline = load_text(text, None, None)
    lowered = pipeline.lower_for_solving(pipeline.request(None))
    with searches.without_thresholds():
        assert unary_expansion.reformulate(searches.preparation_of(lowered))
    assert not unary_expansion.reformulate(searches.preparation_of(lowered))


@searches.without_thresholds()
def test_the_balances_become_knapsacks_through_a_load_variable():
    lowered = unary_expansion.reformulate(Transport(amount="load").preparation())
    balances = lowered.milp.matrix.take(np.arange(6))
    assert len(balances.indices) and lowered.milp.integer[balances.indices].all()


@searches.without_thresholds()
def test_named_formulations_and_exports_keep_every_amount():
    transport = replace(Transport(), amount="two costs")

    def named_whole(milp):
        return {block.name for block in milp.column_blocks if block.role == "at"}

    assert named_whole(unary_expansion.reformulate(transport.preparation("lane=log")).milp) == {
        "fee"
    }
    assert not named_whole(with_root_cuts(transport.lowered(), highs.solve, highs.HighsLp).milp)


@examples(150)
@given(SEEDS)
def test_what_passes_for_unimodular_has_no_other_determinant(seed):
    random = np.random.default_rng(seed)
    signs = random.choice([0.0, 1, -1], size=(4, 5), p=[0.45, 0.45, 0.1])
    if has_unimodular_signs(CsrMatrix.of(4, *np.nonzero(signs), signs[signs != 0])):
        for size in (2, 3, 4):
            rows, columns = (itertools.combinations(range(n), size) for n in signs.shape)
            minors = [signs[np.ix_(*pair)] for pair in itertools.product(rows, columns)]
            assert np.abs(np.linalg.det(minors)).max() < 1.5
