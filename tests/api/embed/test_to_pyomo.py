"""`to_pyomo`, and the sample scripts."""

import gc
import pickle
import runpy

import pyomo.environ as pyo
import pytest
from hypothesis import given

import nrl
from tests.effort import examples
from tests.pyomo_support import is_infeasible, optimum, small_models
from tests.support import LEASED_LINES, SAMPLES


def test_leased_lines_keeps_its_names_and_indices():
    model = nrl.load(LEASED_LINES)
    m = model.to_pyomo("compact")
    assert isinstance(m, pyo.ConcreteModel)
    assert optimum(m) == pytest.approx(52129.87)
    assert (m.rent.ctype, m.meet["A", "B"].ub, m.carried["A", "B"].bounds) == (
        pyo.Objective,
        2,
        (0, 69),
    )
    lease = model.costs["lease"]
    for line in lease:
        assert pyo.value(m.lease[line]) == pytest.approx(lease[line](m.carried[line].value))
    assert model.read_solution(m).objective == pytest.approx(52129.87)


def test_lambda_has_the_published_size():
    m = nrl.load(LEASED_LINES, {"demand_set": 2}).to_pyomo("lambda")
    binaries = sum(variable.is_binary() for variable in m.component_data_objects(pyo.Var))
    assert (m.nconstraints() - len(m.lease_range), m.nvariables(), binaries) == (116, 202, 80)


@examples(15)
@given(small_models())
def test_random_models_survive_cloning_and_pickling(text):
    model = nrl.loads(text)
    copy = pickle.loads(pickle.dumps(model.to_pyomo().clone()))
    assert optimum(copy) == pytest.approx(model.solve().objective, abs=1e-5)


def test_scalars_lets_and_empty_sets():
    m = nrl.loads("""
        var x >= 1  var y[{"a", 2}] >= 3  var none[i in 1..2 if i > 5]  var idle >= 2, <= 4
        let twice[k in {"a", 2}] = 2 * y[k] + 1  let seven = 7
        constraint void: 1 <= 2
        constraint between: x <= y[2] <= 2 * x
        minimize total: x + sum(twice[k] for k in {"a", 2}) + seven""").to_pyomo()
    assert optimum(m) == pytest.approx(22.5)
    assert [pyo.value(each) for each in (m.x, m.twice["a"], m.seven, m.idle)] == [1.5, 7, 7, 2]
    assert (len(m.none), len(m.void), list(m.between)) == (0, 0, [1, 2])
    assert gc.isenabled()


def test_a_false_row_without_terms_is_kept():
    text = "var x >= 0  constraint none: sum(x for i in {}) >= 1  minimize t: x"
    assert is_infeasible(nrl.loads(text).to_pyomo())


@pytest.mark.parametrize("make", ["to_pyomo", "to_block"])
def test_reserved_names_gain_an_underscore(make):
    model = nrl.loads("""
        var load >= 1  var load_ >= 2  var name[1..2] >= 3
        cost values = fixed_charge(5, 1) up to 9
        let index = load + load_
        constraint active: name[1] >= 4
        minimize write: index + name[1] + name[2] + values(load)""")
    m = made = getattr(model, make)()
    if make == "to_block":
        m = pyo.ConcreteModel()
        m.part = made
        m.goal = pyo.Objective(expr=made.write_)
    assert optimum(m) == pytest.approx(16)
    found = (made.load__, made.load_, made.name_[1], made.index_, made.values_, made.active_.body)
    assert [pyo.value(each) for each in found] == pytest.approx([1, 2, 4, 3, 6, 4])
    assert model.read_solution(made)["load"] == 1


def test_a_formulation_never_takes_a_name_of_the_model():
    m = nrl.loads("""
        cost f = points((0, 0), (1, 5), (2, 6))  var f_weight >= 1.5
        minimize f_amount: f(f_weight)""").to_pyomo("lambda")
    assert (optimum(m), m.f_weight.value, len(m.f_weight_2)) == (pytest.approx(5.5), 1.5, 2)


@pytest.mark.parametrize("formulation", ["compact", "lambda"])
@pytest.mark.parametrize("script", ["bundle_cost.py", "linked_network.py"])
def test_a_sample_equals_its_twin_by_hand(script, formulation, capsys):
    runpy.run_path(str(SAMPLES / "pyomo" / script))["main"](formulation)
    with_nrl, by_hand = capsys.readouterr().out.splitlines()[:2]
    assert with_nrl.removeprefix("with NRL") == by_hand.removeprefix("by hand")


def test_each_hour_of_the_rolling_horizon_is_as_a_whole_new_model(capsys):
    sample = runpy.run_path(str(SAMPLES / "pyomo" / "rolling_horizon.py"))
    text = sample["CONTRACT"].read_text().replace("minimize bill:", "let bill =")
    text += f"""
        param need[Hours] = 0  param start = 0  param rate = 0  cost network = {sample["TARIFF"]}
        var stored[Hours] >= 0, <= 6  var peak >= 0, <= 12
        constraint below[t in Hours]: delivered[t] <= peak
        constraint balance[t in Hours]:
          (if t > 1 then stored[t - 1] else start) + delivered[t] - stored[t] == need[t]
        minimize total: bill + network(peak)"""
    for hour, (m, plan) in enumerate(sample["roll"]()):
        ahead = slice(hour, hour + 4)
        data = {"spot": sample["SPOT"][ahead], "need": sample["LOAD"][ahead], "start": m.start()}
        data |= {"strike": sample["STRIKE"][hour], "rate": sample["PEAK_RATE"][hour]}
        assert m.total() == pytest.approx(nrl.loads(text, data).solve().objective, rel=1e-4)
        assert plan.objective == pytest.approx(m.contract.bill())
    sample["main"]()
    assert capsys.readouterr().out.splitlines()[1].split()[5] == "38.00"  # the spot price
