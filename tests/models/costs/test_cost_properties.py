"""Each kind of cost, in each formulation, equals its definition worked by brute force."""

import highspy
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import nrl
from nrl.models.costs import KINDS as REGISTERED
from tests.effort import examples
from tests.pyomo_support import needs
from tests.support import FORMULATIONS
from tests.tariffs import KINDS, OUTSIDE, PRICE_LISTS, Tariff, tariffs

each_kind = pytest.mark.parametrize("kind", KINDS)


def pinned(tariff, amounts, sense="minimize", include=()):
    """Each x is held at its amount by two rows that bound propagation cannot see through."""
    rows = [{"k": k, "amount": amount} for k, amount in enumerate(amounts)]
    text = f"""
        table Amounts[k](amount)
        cost f(x) = {tariff.text}
        var x[Amounts] >= {tariff.lower}, <= {tariff.upper}
        var free[Amounts]
        constraint one[k in Amounts]: x[k] + free[k] == amount[k]
        constraint two[k in Amounts]: x[k] - free[k] == amount[k]
        {sense} total: sum(f(x[k]) for k in Amounts)"""
    return nrl.loads(text, data={"Amounts": rows}, include=include)


def unchecked_optimum(model, formulation):
    """What the formulation itself charges, with none of the product's checks behind it."""
    if formulation == "sos2":
        import pyomo.environ as pyo

        instance = model.to_pyomo(formulation)
        # With ordered sets, CBC's preprocessing can crash and its strong branching lose solutions.
        cbc = pyo.SolverFactory("cbc", options={"preprocess": "off", "strong": 0})
        results = cbc.solve(instance, load_solutions=False)
        if results.solver.termination_condition == pyo.TerminationCondition.infeasible:
            return OUTSIDE
        instance.solutions.load_from(results)
        return pyo.value(instance.total)
    highs = model.to_highs(formulation)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return OUTSIDE
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


def test_every_kind_has_an_oracle():
    assert set(KINDS) == set(REGISTERED)


@each_kind
def test_values_and_pieces_equal_the_definition(kind):
    @examples(5 if kind == "mimm" else 30)  # a mimm takes a solve for each amount
    @given(tariffs(kind), st.data())
    def equal(tariff, data):
        cost = nrl.cost(tariff.text)._cost
        amounts = data.draw(tariff.amounts()) + ([] if kind == "mimm" else tariff.landmarks())
        members = np.zeros(len(amounts), dtype=int)
        expected = pytest.approx([tariff.value(x) for x in amounts], abs=tariff.error + 1e-8)
        assert cost.value(members, np.array(amounts)).tolist() == expected
        full = cost.full_domain(members[:1])
        full.upper[:] = np.clip(tariff.upper, full.lower, full.upper)
        assert full.pieces.at(members, np.array(amounts)).tolist() == expected

    equal()


def charges_the_definition(tariff, amounts, formulations, include=()):
    inside = tariff.on_sale(amounts)
    if inside:
        model = pinned(tariff, inside, include=include)
        # A curve is defined by its lines, which the test above holds to the formula.
        value = model.costs["f"] if tariff.error else tariff.value
        expected = pytest.approx(sum(map(value, inside)), abs=1e-4)
        for formulation in formulations:
            assert unchecked_optimum(model, formulation) == expected, formulation
    if outside := [x for x in amounts if x not in inside]:
        model = pinned(tariff, outside[:1], include=include)
        for formulation in formulations:
            assert unchecked_optimum(model, formulation) == OUTSIDE, formulation


@each_kind
def test_formulations_charge_the_definition(kind):
    @examples(4 if kind == "mimm" else 7)
    @given(tariffs(kind), st.data())
    def charge(tariff, data):
        charges_the_definition(tariff, data.draw(tariff.amounts()), FORMULATIONS)

    charge()


@needs("cbc")
@each_kind
@examples(6)
@given(data=st.data())
def test_ordered_sets_charge_the_definition(kind, data):
    tariff = data.draw(tariffs(kind))
    charges_the_definition(tariff, data.draw(tariff.amounts()), ["sos2"])


@each_kind
def test_a_maximised_cost_is_true(kind):
    @examples(4 if kind == "mimm" else 15)
    @given(tariffs(kind), st.sampled_from(FORMULATIONS), st.data())
    def maximise(tariff, formulation, data):
        inside = tariff.on_sale(data.draw(tariff.amounts()))[::2]
        assume(inside)
        result = pinned(tariff, inside, "maximize").solve(formulation)
        allowed = 1e-4 + tariff.error * len(inside)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(sum(map(tariff.value, inside)), abs=allowed)

    maximise()


@pytest.mark.parametrize("formulation", FORMULATIONS)
@examples(12)
@given(f=tariffs(*PRICE_LISTS), g=tariffs(*PRICE_LISTS), need=st.integers(0, 25))
def test_buying_from_several_vendors_equals_brute_force(formulation, f, g, need):
    result = nrl.loads(f"""
        cost f = {f.text}  cost g = {g.text}
        var x integer >= 0, <= {f.upper}  var y integer >= 0, <= {g.upper}
        constraint meet: x + y >= {need}
        minimize total: f(x) + g(y)""").solve(formulation)
    ours, theirs = ([t.value(n) for n in range(int(t.upper) + 1)] for t in (f, g))
    splits = [a + b for x, a in enumerate(ours) for y, b in enumerate(theirs) if x + y >= need]
    best = min(splits, default=OUTSIDE)
    assert result.status == ("optimal" if best < OUTSIDE else "infeasible")
    if best < OUTSIDE:
        assert result.objective == pytest.approx(best)
        for applied in result.costs:
            if applied.buy:
                assert sum(p.count * p.size for p in applied.buy) >= applied.amount - 1e-9
                assert sum(p.count * p.price for p in applied.buy) == pytest.approx(applied.price)


@pytest.mark.parametrize("kind", [*PRICE_LISTS, "points"])
@examples(6)
@given(data=st.data())
def test_piece_formulations_and_tight_share_one_relaxation(kind, data):
    tariff = data.draw(tariffs(kind))
    model = pinned(tariff, tariff.on_sale(data.draw(tariff.amounts())))
    bounds = {name: model.solve(name, relax=True).objective for name in FORMULATIONS}
    for name in ("incremental", "multiple_choice", "log", "zigzag", "tight"):
        assert bounds[name] == pytest.approx(bounds["lambda"], abs=1e-6), name
    assert bounds["compact"] <= bounds["lambda"] + 1e-6


@pytest.mark.parametrize("backend", ["highs", "pyomo"])
def test_slopes_that_cancel_but_for_rounding_leave_no_row(backend):
    line = Tariff("points((-2, 3), (0, 0))", None, [], -2, 0)
    result = pinned(line, [-2, -1.99, 0]).solve("tight", backend=backend)
    assert result.objective == pytest.approx(5.985)
