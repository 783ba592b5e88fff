"""A block is true on its ranges, is infeasible outside them, and says when that may matter."""

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import nrl
from tests.models.preparation.small_networks import Spelling
from tests.pyomo_support import is_infeasible, optimum
from tests.support import FORMULATIONS

pytestmark = pytest.mark.filterwarnings("error::nrl.NrlWarning")

RISING, SETUP = "incremental(5 from 0, 15 from 60)", "fixed_charge(30, 2)"
OUTSIDE = "a better plan may lie outside"


def capped(cost, most="200", rows="constraint cap: x <= 50"):
    return nrl.loads(f"""
        cost f = {cost}  var x >= 0, <= {most}  var y >= 0, <= 10
        {rows}
        constraint other: y <= 9
        minimize bill: f(x) - 20 * x - y""")


@pytest.mark.parametrize(
    ("cost", "most", "price"), [(RISING, "200", 1200), (RISING, "inf", 1200), (SETUP, "200", 270)]
)
def test_without_preparation_a_constraint_may_be_deactivated(cost, most, price):
    model = capped(cost, most)
    m = model.to_pyomo(prepare=False)
    m.cap.deactivate()
    m.at = pyo.Constraint(expr=m.x == 120)
    optimum(m)
    result = model.read_solution(m)
    assert (pyo.value(m.f), result["f"], m.f_range.doc) == (pytest.approx(price), price, None)
    assert "the host has loosened or deactivated `cap`" in result.notes


@pytest.mark.parametrize(
    ("cost", "most", "formulation", "prepare"),
    [
        (SETUP, "200", None, True),
        (SETUP, "inf", None, False),
        (SETUP, "1e9", None, False),
        (f"{SETUP} up to 1e9", "inf", None, False),
    ],
)
def test_a_range_that_rests_on_a_constraint_names_it(cost, most, formulation, prepare):
    model = capped(cost, most)
    m = model.to_pyomo(formulation, prepare=prepare)
    assert (m.f_range.doc, m.f_range.ub) == ("This range rests on `cap`.", 50)
    m.other.deactivate()
    optimum(m)
    model.read_solution(m)
    for loosen in (
        lambda m: m.cap.deactivate(),
        lambda m: m.cap.set_value(m.x <= 80),
        lambda m: m.cap.set_value(m.x / 2 <= 50),
        lambda m: m.del_component("cap"),
    ):
        loosen(twin := m.clone())
        optimum(twin)
        with pytest.warns(nrl.NrlWarning, match=f"`cap`.*from 0 to 50; {OUTSIDE}"):
            assert model.read_solution(twin)["x"] == 50


def test_only_the_cost_with_too_many_pieces_takes_its_range_from_a_constraint():
    text = f"""cost f = bundles(1 costs 2, 7 costs 9)  cost g = {SETUP}  var x >= 0, <= 900
        constraint cap: x <= 20  minimize bill: f(x) + g(x)"""
    m = nrl.loads(text, limits={"pieces": 100}).to_pyomo("lambda", prepare=False)
    assert (m.f_range.ub, m.g_range.ub) == (20, 900)


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ("var z  constraint a: x <= 2 * z  constraint b: z <= y + 1", "`a`, `b`, `other`"),
        ("var z  constraint a: x + z <= 30  constraint b: x - z <= 10", "`a`, `b`"),
        ("constraint a: f(x) <= 90  constraint b: x + y >= 0", "`a`"),
        ("constraint a: x == 0 or 20 <= x <= 40", "`a`"),
    ],
)
def test_the_constraints_behind_a_range(rows, named):
    assert capped(SETUP, "inf", rows).to_pyomo().f_range.doc == f"This range rests on {named}."


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_past_a_widened_bound_a_block_is_infeasible_until_it_is_updated(formulation):
    host, cost = pyo.ConcreteModel(), nrl.cost(RISING)
    host.x = pyo.Var(bounds=(0, 50))
    host.buy = cost.to_block(host.x, formulation)
    host.total = pyo.Objective(expr=host.buy.cost - 20 * host.x)
    host.x.setub(120)
    optimum(host)
    with pytest.warns(nrl.NrlWarning, match=OUTSIDE):
        assert cost.read_solution(host.buy)["amount"] == host.buy.f_range.ub == 50
    host.at = pyo.Constraint(expr=host.x >= 120)
    assert is_infeasible(host)
    cost.update(host.buy)
    optimum(host)
    assert cost.read_solution(host.buy).objective == 1200


@pytest.mark.parametrize(
    "term",
    ["if x > 60 then 9 else 0", "-max(x, 60)", "ceil(x / 60)", "on * x", "f(max(on, 0.5) + x)"],
)
@pytest.mark.parametrize("amount", [-5, 100])
def test_an_expression_is_held_to_its_range_too(term, amount):
    m = nrl.loads(f"""cost f = points((-9, 0), (20, 5), (200, 900))
        var x >= 0, <= 50  var on binary  minimize bill: {term}""").to_pyomo()
    m.x.bounds = (amount, amount)
    assert is_infeasible(m)


def test_a_nested_cost_cannot_make_up_for_a_variable_that_has_left_its_bounds():
    m = nrl.loads(f"""cost f = {SETUP}  cost g = all_units(2 from 0, 3 from 50)
        var x >= 0, <= 9  var y >= 20, <= 30  minimize bill: g(f(x) + y)""").to_pyomo("compact")
    m.y.bounds = (5, 5)
    assert is_infeasible(m)


def test_cuts_rest_on_every_constraint_until_an_update():
    def has_cuts():
        return any(name.startswith("cuts_") for name in m.component_map())

    ring = Spelling(nodes=12, seed=1)
    model = nrl.loads(f"{ring.text()}\nvar spare  constraint aside: spare == 1", ring.tables())
    m = model.to_pyomo()
    optimum(m)
    m.aside.deactivate()
    assert has_cuts()
    with pytest.warns(nrl.NrlWarning, match=f"`aside`, but the block has cuts.*{OUTSIDE}"):
        before = model.read_solution(m).objective
    model.update(m)
    assert (model.read_solution(m).objective, has_cuts()) == (before, False)


def test_a_transformed_disjunct_has_loosened_nothing():
    host, model = pyo.ConcreteModel(), capped(SETUP)
    host.on, host.off = Disjunct(), Disjunct()
    host.on.part = model.to_block()
    host.either = Disjunction(expr=[host.on, host.off])
    host.on.indicator_var.fix(True)
    host.total = pyo.Objective(expr=host.on.part.bill)
    pyo.TransformationFactory("gdp.bigm").apply_to(host)
    assert optimum(host) == pytest.approx(model.read_solution(host.on.part).objective)
    with pytest.raises(nrl.NrlError, match="has been transformed"):
        model.update(host.on.part)


def test_what_gives_no_range_is_named_with_a_remedy():
    host = pyo.ConcreteModel()
    host.cap = pyo.Param(mutable=True, initialize=50)
    host.x = pyo.Var(bounds=(0, host.cap))
    with pytest.raises(nrl.NrlError, match="`x` has a mutable bound, which gives no range"):
        nrl.cost(SETUP).to_block(host.x)
    text = f"param cap = 9  cost f = {SETUP}  var x >= 0, <= cap  minimize bill: f(x) - 9 * x"
    with pytest.raises(nrl.NrlError, match="`cap` is a mutable parameter"):
        nrl.loads(text).to_pyomo(mutable="cap")
    m = nrl.loads(text.replace("<= cap", "<= cap, <= 99")).to_pyomo(mutable="cap")
    assert optimum(m) == pytest.approx(-33)

    text = "param p = 2  var x >= 0, <= 9  minimize bill: if x >= p then 0 else 4"
    with pytest.raises(nrl.NrlError, match=r"(?s)the parameter p has no upper.*add a constraint"):
        nrl.loads(text).to_pyomo(mutable="p")
    assert optimum(nrl.loads(f"{text}  constraint c: p <= 20").to_pyomo(mutable="p")) == 0


@pytest.mark.parametrize(
    "make", [pmo.variable, pmo.parameter, lambda: 2 * pmo.variable(), lambda: {1: pmo.variable()}]
)
def test_a_kernel_component_is_refused(make):
    with pytest.raises(nrl.NrlError, match=r"pyomo\.kernel"):
        nrl.cost(SETUP).to_block(make())
