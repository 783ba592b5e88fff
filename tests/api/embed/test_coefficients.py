"""A parameter that multiplies variables may be linked to a mutable Param, or to a number."""

import pickle

import pyomo.environ as pyo
import pytest

import nrl
from tests.pyomo_support import CBC, optimum

pytestmark = pytest.mark.filterwarnings("error::nrl.NrlWarning")

MARKET = '''
    table Hours[hour](spot default 4, need) = """
      hour spot need
      1    3    10
      2    9    30
    """
    cost contract = all_units(6 from 0, 5 from 25)
    var buy[Hours] >= 0, <= 40
    var take[Hours] >= 0, <= 40
    constraint meet[t in Hours]: buy[t] + take[t] >= need[t]
    minimize bill: sum(spot[t] * buy[t] + contract(take[t]) for t in Hours) + spot[99]'''
SMALL = """
    param p = 2  param q = 3
    cost f = all_units(3 from 0, 2 from 4)
    var x >= 1, <= 6  var y binary  var n integer >= 0, <= 3
"""


@pytest.mark.parametrize("solver", ["highs", "appsi_highs", CBC])
def test_prices_and_needs_change_between_solves(solver):
    model, solver = nrl.loads(MARKET), pyo.SolverFactory(solver)
    m = pickle.loads(pickle.dumps(model.to_pyomo(mutable=["spot", "need"])))
    assert (m.spot.mutable, m.spot.extract_values()) == (True, {1: 3, 2: 9})
    assert optimum(m, solver) == pytest.approx(30 + 150 + 4)
    m.spot[1], m.spot[2], m.need[1] = 7, -1, 20
    assert optimum(m, solver) == pytest.approx(120 - 40 + 4)
    result = model.read_solution(m)
    assert (result.objective, result["spot"][2]) == (pytest.approx(84), -1)


@pytest.mark.parametrize(
    "rest",
    [
        "minimize z: p * x",
        "minimize z: (p - 2 * q + 1) * (x + n - 3) / 2",
        "minimize z: p * q * x + q * (p * n + p)",
        "minimize z: x / p - n / (q + 10)",
        "minimize z: p * y * x - x * q * n",
        "minimize z: p * f(x) + x",
        "minimize z: (if x > 2 then p else q * x) - x",
        "minimize z: max(p * x, q) + floor(x / p)",
        "param r = 2 * p  let u = r * x  maximize z: u - f(x)",
        "constraint c: p * x + q * n <= 9  maximize z: f(x) + n",
    ],
)
def test_any_linear_term_is_as_with_its_numbers(rest):
    model = nrl.loads(SMALL + rest)
    m, solver = model.to_pyomo(mutable=["p", "q"]), pyo.SolverFactory("highs")
    for p, q in ((2, 3), (-4, 1), (5, -2)):
        m.p, m.q = p, q
        best = model.with_data({"p": p, "q": q}).solve().objective
        assert optimum(m, solver) == pytest.approx(best, abs=1e-3)
        assert model.read_solution(m).objective == pytest.approx(best, abs=1e-3)


def test_a_number_an_expression_of_parameters_and_a_variable():
    model, host = nrl.loads(SMALL + "minimize z: p * x + q * y - 9 * y"), pyo.ConcreteModel()
    host.rate, host.v = pyo.Param(mutable=True, initialize=1), pyo.Var(bounds=(2, 5))
    host.gross = pyo.Expression(expr=2 * host.rate - 5)
    host.a = model.to_block(link={"p": -1, "q": host.v})
    host.b = model.to_block(link={"p": host.gross})
    host.total = pyo.Objective(expr=host.a.z + host.b.z)
    assert optimum(host) == pytest.approx((-6 - 7) + (-18 - 6))
    with pytest.raises(nrl.NrlError, match="only if its link holds no variable"):
        model.to_block(link={"p": host.v})


def test_no_range_rests_on_a_coefficient():
    text = """param p = 2  cost f = fixed_charge(5, 1)  var x >= 0, <= 90
        constraint budget: p * x <= 20  maximize gain: 3 * x - f(x)"""
    m = nrl.loads(text).to_pyomo(mutable="p")
    m.p = 0.25
    assert optimum(m) == pytest.approx(155)


@pytest.mark.parametrize(
    ("mutable", "words"),
    [
        (["x"], "no `param` named `x`"),
        (["prise"], "did you mean `price`"),
        ({"price": 2}, "a list of names"),
        (["most"], "most is inf"),
        (["side"], "side is 'A'"),
        (["count"], "`count` is a linked parameter"),
    ],
)
def test_what_cannot_be_mutable(mutable, words):
    text = 'param price = 1  param most = inf  param side = "A"  param count = 2  var x[1..count]'
    with pytest.raises(nrl.NrlError, match=words):
        nrl.loads(text).to_pyomo(mutable=mutable)


def test_a_mutable_param_in_data_is_read_once_with_a_warning():
    host = pyo.ConcreteModel()
    host.fee, host.fixed = pyo.Param([1], mutable=True, default=30), pyo.Param(initialize=2)
    with pytest.warns(nrl.NrlWarning, match=r"(?s)`fee` is a mutable.*`link`.*`update") as caught:
        cost = nrl.cost("fixed_charge(fee, rate)", {"fee": host.fee[1], "rate": host.fixed})
    host.fee[1] = 99
    assert (cost(1), len(caught)) == (32, 1)
