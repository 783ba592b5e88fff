"""One block for a whole indexed component."""

import datetime
import pickle

import pyomo.environ as pyo
import pytest

import nrl
from tests.pyomo_support import optimum
from tests.support import FORMULATIONS

LEASES = """set Lines = {("A", 1), ("A", 2), ("B", 1)}
    cost lease[(a, k) in Lines] = bundles(1 costs 3 * k, 10 costs 20 * k)"""


def minimised(host, block):
    host.part = block
    host.total = pyo.Objective(expr=sum(block.cost.values()))
    pyo.SolverFactory("highs").solve(host)
    return {key: pytest.approx(pyo.value(cost)) for key, cost in block.cost.items()}


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_one_cost_for_every_key(formulation):
    needs = {"a": 0, "b": 7, "c": 18}
    host = pyo.ConcreteModel()
    host.x = pyo.Var(list(needs), bounds={i: (need, 30) for i, need in needs.items()})
    f = nrl.cost("bundles(1 costs 3, 10 costs 20)")
    assert minimised(host, f.to_block(host.x, formulation)) == {"a": 0, "b": 20, "c": 40}
    assert list(pickle.loads(pickle.dumps(host)).part.amount) == list(needs)


def test_an_indexed_cost_goes_key_for_key_whatever_the_order():
    host = pyo.ConcreteModel()
    host.use = pyo.Var([("B", 1), ("A", 2)], bounds=(4, 30))
    block = nrl.loads(LEASES).costs["lease"].to_block(host.use)
    assert minimised(host, block) == {("B", 1): 12, ("A", 2): 24}


def test_a_dict_of_expressions_and_a_slice():
    host, f = pyo.ConcreteModel(), nrl.cost("fixed_charge(30, 2)")
    host.x = pyo.Var([1, 2], ["p", "q"], bounds=(1, 9))
    host.sliced = f.to_block(host.x[:, "p"])
    assert list(host.sliced.cost) == [1, 2]
    sums = {k: host.x[k, "p"] + k * host.x[k, "q"] for k in (1, 2)}
    assert minimised(host, f.to_block(sums)) == {1: 34, 2: 36}


def test_the_block_keeps_the_hosts_own_dates():
    day, host = datetime.date(2025, 1, 2), pyo.ConcreteModel()
    host.x = pyo.Var([day], bounds=(1, 9))
    fees = nrl.loads('set D = {"2025-01-02"}  cost fee[D] = fixed_charge(5, 1)').costs["fee"]
    assert minimised(host, fees.to_block(host.x)) == {day: 6}
    result = fees.read_solution(host.part)
    assert (result["cost"][day], result.to_dict()["costs"][0]["key"]) == (6, ["2025-01-02"])


def test_keys_that_the_cost_has_not():
    host, lease = pyo.ConcreteModel(), nrl.loads(LEASES).costs["lease"]
    host.use, host.one = pyo.Var([("C", 1)], bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    for given, words in (
        (host.use, r"no key \('C', 1\)"),
        (host.one, "has an index"),
        ({}, "no keys"),
    ):
        with pytest.raises(nrl.NrlError, match=words):
            lease.to_block(given)


def test_one_member_on_one_amount_is_started_read_and_updated():
    model = nrl.loads("param rate = 2  cost f[k in 1..2] = fixed_charge(10 * k, rate)")
    cost, m = model.costs["f"][2], pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(3, 9), initialize=5)
    m.b = cost.to_block(m.x)
    m.total = pyo.Objective(expr=m.b.cost)
    cost.initialize(m.b)
    assert cost.read_solution(m.b).objective == pyo.value(m.total) == 30
    dearer = model.with_data({"rate": 4}).costs["f"][2]
    dearer.update(m.b)
    assert optimum(m) == dearer.read_solution(m.b).objective == 32
    with pytest.raises(nrl.NrlError, match="another cost"):
        model.costs["f"][1].read_solution(m.b)
