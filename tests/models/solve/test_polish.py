"""Answers are polished, and small limits are held to their own scale."""

import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import nrl
from nrl.models.solve.units import Units
from nrl.models.solve.verification import verify
from tests.models.numerics.test_scaled_solver import SOLVERS
from tests.models.solve.lot_sizing import lot_sizing, wagner_whitin
from tests.searches import lowered_of
from tests.support import FORMULATIONS


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("most", [1e3, 1e5, 1e7])
def test_the_optimum_is_round(most, solver):
    text = f"""cost near = fixed_charge(70, 1) up to {most}
    cost far = fixed_charge(60, 3) up to {most}
    var x >= 0  var y >= 0  constraint need: x + y >= 1  minimize z: near(x) + far(y)"""
    result = nrl.loads(text).solve(solver=solver)
    assert (result.objective, result["x"], result["y"]) == (63, 0, 1)


@given(
    st.lists(st.integers(0, 90), min_size=4, max_size=12),
    st.integers(20, 400),
    st.sampled_from([1e3, 1e5, 1e6]),
    st.sampled_from(FORMULATIONS),
)
def test_lot_sizes_are_whole(needs, charge, most, formulation):
    result = nrl.loads(lot_sizing(needs, charge, f"up to {most}")).solve(formulation=formulation)
    assert (result.status, result.objective) == ("optimal", wagner_whitin(needs, charge))
    assert all(lot == round(lot) for lot in result["make"].values())


@pytest.mark.parametrize("charge", [1e-7, 1e-12])
def test_a_tiny_charge_breaks_a_budget_of_zero(charge):
    text = f"""cost f = fixed_charge({charge})  var x >= 0, <= 9
    constraint free: f(x) <= 0  maximize z: x"""
    result, lowered = nrl.loads(text).solve(), lowered_of(text)
    assert (result.status, result.objective) == ("optimal", 0)
    found = verify(lowered.problem, lowered.ranges, np.array([9.0]), units=Units(lowered).columns)
    assert found.violation.kind == "row"


@pytest.mark.parametrize("load", [0.5, 10, 150])
@pytest.mark.parametrize("target", [1e-3, 1e-6, 1e-8, 1e-9])
def test_a_small_blocking_target_is_met(load, target):
    @cache
    def erlang(n):
        return load * erlang(n - 1) / (n + load * erlang(n - 1)) if n else 1.0

    enough = next(n for n in range(400) if erlang(n) <= target)
    exact = enough - (target - erlang(enough)) / (erlang(enough - 1) - erlang(enough))
    for kind, expected in (("", exact), ("integer", math.ceil(exact))):
        text = f"""cost lost = blocking({load})  var n {kind} >= 0
        constraint grade: lost(n) <= {target}  minimize trunks: n"""
        result = nrl.loads(text).solve()
        assert (result.status, result.objective) == ("optimal", approx(expected, abs=1e-5))
