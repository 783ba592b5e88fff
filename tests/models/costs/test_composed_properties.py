"""Composed costs equal their definition in plain Python, wherever they stand."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import nrl
from nrl.models.ir.cost import Batch
from nrl.pipeline.loading import load_text
from tests import searches
from tests.effort import examples
from tests.formulas import COMPOSED, KINDS
from tests.models.costs.test_cost_properties import charges_the_definition
from tests.pyomo_support import needs
from tests.support import FORMULATIONS
from tests.tariffs import OUTSIDE

FORMS = {**COMPOSED, "kind": KINDS}
each_form = pytest.mark.parametrize("form", FORMS)


@each_form
def test_values_pieces_and_minorants_equal_the_definition(form):
    @examples(60 if form == "formula" else 10)
    @given(FORMS[form], st.data())
    def equal(tariff, data):
        cost = nrl.cost(tariff.text)._cost
        x = np.array(data.draw(tariff.amounts()) if "mimm" in tariff.text else tariff.landmarks())
        members, true = np.zeros(len(x), dtype=int), np.array([tariff.value(each) for each in x])
        assert cost.value(members, x) == pytest.approx(true, abs=1e-7)
        lower, upper = np.clip([[tariff.lower], [tariff.upper]], cost.lower, cost.upper)
        pieces = Batch(cost, members[:1], lower, upper).pieces
        assert pieces.at(members, x) == pytest.approx(true, abs=1e-7)
        for ends in ((lower, upper), (lower, cost.upper), (cost.lower, cost.upper)):
            minorant = cost.minorant(Batch(cost, members[:1], *ends))
            assert np.all(
                np.maximum(minorant.constant, minorant.intercept + minorant.slope * x)
                <= true + 1e-7
            )

    equal()


@each_form
@examples(5)
@given(data=st.data())
def test_formulations_charge_the_definition(form, data):
    tariff = data.draw(FORMS[form])
    charges_the_definition(tariff, data.draw(tariff.amounts()), FORMULATIONS)


def best_by_enumeration(tariff, sign, slope, level):
    prices = {x: tariff.value(x) for x in range(int(tariff.lower), int(tariff.upper) + 1)}
    allowed = {x: price for x, price in prices.items() if level <= price < OUTSIDE}
    return min((sign * price + slope * x for x, price in allowed.items()), default=None)


def equals_enumeration(tariff, data, **options):
    """Minimised, maximised, or named by an equation and held above a level."""
    sign, slope = data.draw(st.sampled_from([1, -1])), data.draw(st.integers(-6, 6))
    level = data.draw(st.sampled_from([-np.inf, -np.inf, 3.125]))
    use = "let paid = f(x)"
    if level > -np.inf:
        use = f"var paid >= {level}  constraint define: paid == f(x)"
    result = nrl.loads(f"""
        cost f(x) = {tariff.text}
        var x integer >= {tariff.lower}, <= {tariff.upper}
        {use}
        minimize total: {sign} * paid + {slope} * x""").solve(**options)
    best = best_by_enumeration(tariff, sign, slope, level)
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        assert result.objective == pytest.approx(best, abs=1e-5)
        assert not any("margin:" in note or "tightened" in note for note in result.notes)


@each_form
@examples(15)
@given(data=st.data(), formulation=st.sampled_from(FORMULATIONS))
def test_whole_amounts_equal_enumeration(form, data, formulation):
    equals_enumeration(data.draw(FORMS[form]), data, formulation=formulation)


@needs("cbc")
@examples(10)
@given(data=st.data())
def test_ordered_sets_equal_enumeration(data):
    tariff = data.draw(st.one_of(KINDS, COMPOSED["formula"]))
    assume("mimm" not in tariff.text)
    equals_enumeration(tariff, data, formulation="sos2", solver="cbc")


@examples(12)
@given(data=st.data(), need=st.integers(1, 20))
def test_two_vendors_equal_enumeration_with_every_step_of_preparation(data, need):
    f, g = (data.draw(st.one_of(*FORMS.values())) for _ in range(2))
    pipeline = load_text(f"""
        cost f(x) = {f.text}  cost g(x) = {g.text}
        var a integer >= 0, <= {f.upper}  var b integer >= 0, <= {g.upper}
        constraint meet: a + b >= {need}
        minimize total: f(a) + g(b) + 2 * (a > 0)""")
    lowered = pipeline.lower_for_solving(pipeline.request(None))
    found = searches.solved(lowered, prepared=True)
    ours, theirs = ([each.value(n) for n in range(int(each.upper) + 1)] for each in (f, g))
    totals = (
        p + q + 2 * (a > 0)
        for a, p in enumerate(ours)
        for b, q in enumerate(theirs)
        if a + b >= need
    )
    best = min(totals, default=OUTSIDE)
    assert found.status == ("optimal" if best < OUTSIDE else "infeasible")
    assert best == OUTSIDE or found.objective == pytest.approx(best, abs=1e-5)
