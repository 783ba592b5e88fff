"""`update` rewrites a block in place, and `initialize` gives it a start."""

import io

import pyomo.environ as pyo
import pytest

import nrl
from tests.pyomo_support import optimum
from tests.support import FORMULATIONS

pytestmark = pytest.mark.filterwarnings("error::nrl.NrlWarning")

SHOP = """
    table Items[item](need, most, limit)
    param box = 12  param price = 90  param rate = 1
    cost buy[Items] = bundles(1 costs 10 divisible, box costs price)
    var x[i in Items] >= 0, <= most[i]
    let spare[i in Items] = x[i] - need[i]
    constraint enough[i in Items]: spare[i] >= 0
    constraint fits[i in Items]: x[i] <= limit[i]
    minimize bill: sum(buy[i](x[i]) + rate * x[i] for i in Items)"""
ITEMS = [("A", 11, 40, float("inf")), ("B", 30, 50, 45)]
LATER = {"Items": [("B", 70, 80, float("inf")), ("A", 5, 40, 9)], "box": 20, "price": 130}


@pytest.fixture(scope="module")
def shop():
    return nrl.loads(SHOP, {"Items": ITEMS})


def printed(block):
    block.pprint(text := io.StringIO())
    return text.getvalue()


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
@pytest.mark.parametrize("formulation", ["auto", "lambda"])
def test_the_users_components_and_the_hosts_rows_stay(shop, formulation, solver):
    host, solver = pyo.ConcreteModel(), pyo.SolverFactory(solver)
    host.rate = pyo.Param(mutable=True, initialize=1)
    host.shop = part = shop.to_block(formulation, {"rate": host.rate})
    host.some = pyo.Constraint(expr=part.spare["A"] >= 1)
    host.total = pyo.Objective(expr=part.bill)
    kept = [
        part.x["A"],
        part.enough["B"],
        part.fits["B"],
        part.spare["A"],
        part.buy["B"],
        part.bill,
    ]
    assert optimum(host, solver) == pytest.approx(90 + 240 + 42)
    later = shop.with_data(LATER)
    later.update(part)
    host.rate = 2
    assert optimum(host, solver) == pytest.approx(60 + 490 + 2 * 76)
    now = [part.x["A"], part.enough["B"], part.fits["B"], part.spare["A"], part.buy["B"], part.bill]
    assert list(map(id, now)) == list(map(id, kept))
    assert (later.read_solution(part).objective, part.fits["A"].ub) == (pytest.approx(702), 9)
    with pytest.raises(nrl.NrlError, match="other data"):
        shop.read_solution(part)
    shop.update(part)
    assert optimum(host, solver) == pytest.approx(90 + 240 + 2 * 42)


def test_what_the_host_has_set_stays_unless_the_data_change_it(shop):
    m = shop.to_pyomo("lambda", mutable=["rate", "need"])
    m.x["A"].setub(60)
    m.x["B"].setub(60)
    m.rate = 3
    m.fits.deactivate()
    m.extra = pyo.Constraint(expr=m.x["A"] >= 55)
    m.buy_piece.fix(0)
    later = shop.with_data(LATER)
    later.update(m)
    assert (m.x["A"].ub, m.x["B"].ub, m.rate.value, m.need["B"].value) == (60, 80, 3, 70)
    assert not any(row.active for row in m.fits.values())
    assert optimum(m) == pytest.approx(390 + 490 + 3 * 125) == later.read_solution(m).objective


def test_a_binary_becomes_an_integer_and_a_formulation_gives_way():
    model = nrl.loads("""param most = 1  param rate = 9  var n integer >= 0, <= most
        cost f = incremental(5 from 0, rate from 0.5)  maximize gain: 10 * n - f(n)""")
    m = model.to_pyomo()
    assert optimum(m) == pytest.approx(3)
    later = model.with_data({"most": 4, "rate": 1})
    later.update(m)
    assert optimum(m) == pytest.approx(34)
    assert set(m.component_map()) == set(later.to_pyomo().component_map())


def test_other_keys_or_statements_leave_the_block_as_it_was(shop):
    block = shop.to_block("lambda")
    before = printed(block)
    for other, words in (
        (shop.with_data({"Items": [*ITEMS, ("C", 1, 2, 3)]}), r'has x\["C"\], which the block'),
        (shop.with_data({"Items": ITEMS[:1]}), r'has no x\["B"\]'),
        (shop.with_data({"Items": [("A", 1, float("inf"), float("inf")), ITEMS[1]]}), "no upper"),
        (nrl.loads(SHOP.replace("spare[i] >= 0", "spare[i] >= 1"), {"Items": ITEMS}), "statements"),
        (shop.costs["buy"], "not the block of a cost"),
    ):
        with pytest.raises(nrl.NrlError, match=words):
            other.update(block)
        assert printed(block) == before


def test_a_cost_is_updated_and_read_by_key(shop):
    host, buy = pyo.ConcreteModel(), shop.costs["buy"]
    host.x = pyo.Var(["B", "A"], bounds={"A": (11, 40), "B": (30, 50)})
    host.buy = buy.to_block(host.x)
    host.total = pyo.Objective(expr=host.buy.cost["A"] + host.buy.cost["B"])
    optimum(host)
    result = shop.with_data({"rate": 5}).costs["buy"].read_solution(host.buy)
    assert (result.objective, dict(result["cost"])) == (330, {"B": 240, "A": 90})
    assert (result.costs[1].key, result.costs[1].what_to_buy) == (("A",), "1 bundle of 12")
    dearer = shop.with_data({"price": 100})
    for other in (dearer.costs["buy"], buy["A"]):
        with pytest.raises(nrl.NrlError, match="another cost, or from other data"):
            other.read_solution(host.buy)
    dearer.costs["buy"].update(host.buy)
    assert optimum(host) == pytest.approx(360)

    flat = nrl.cost("fixed_charge(7, 1)")
    flat.update(host.buy)
    assert optimum(host) == pytest.approx(55)
    assert [(each.key, each.price) for each in flat.read_solution(host.buy).costs] == [
        (("B",), 37),
        (("A",), 18),
    ]


def test_a_model_refuses_a_block_from_another_price_of_a_cost(shop):
    optimum(m := shop.to_pyomo())
    with pytest.raises(nrl.NrlError, match="other data"):
        shop.with_data({"price": 90.01}).read_solution(m)


def worst_miss(host):
    rows = host.component_data_objects(pyo.Constraint, active=True)
    return max(-row.slack() for row in rows)


@pytest.mark.parametrize("formulation", [*FORMULATIONS, "sos2"])
def test_a_start_is_feasible_and_truly_priced(formulation):
    cost, host = nrl.cost("bundles(1 costs 10 divisible, 12 costs 90)"), pyo.ConcreteModel()
    host.x = pyo.Var(range(11), bounds=(0, 50), initialize=lambda _, k: 4.75 * k)
    host.buy = cost.to_block(host.x, formulation)
    cost.initialize(host.buy)
    assert worst_miss(host) < 1e-6
    assert [host.buy.cost[k]() for k in host.x] == pytest.approx(cost([4.75 * k for k in host.x]))
    for ordered in host.component_data_objects(pyo.SOSConstraint):
        used = [at for at, weight in enumerate(ordered.get_variables()) if weight.value > 1e-9]
        assert used[-1] - used[0] <= 1


def test_a_models_start_covers_conditions_budgets_and_links():
    model = nrl.loads("""param p = 2  cost f = fixed_charge(30, 2)  var x >= 0, <= 9
        var n integer >= 0, <= 5  constraint budget: f(x) <= 45
        minimize bill: max(p * x, 3) + (if n > 2 then 7 else 0)""")
    host = pyo.ConcreteModel()
    host.n, host.p = pyo.Var(initialize=3), pyo.Param(mutable=True, initialize=5)
    host.part = part = model.to_block(link={"n": host.n, "p": host.p})
    with pytest.raises(nrl.NrlError, match="x has no value"):
        model.initialize(part)
    part.x = 4
    model.initialize(part)
    assert (part.bill(), part.f(), worst_miss(host)) == pytest.approx((27, 38, 0), abs=1e-6)
    part.x.set_value(10, skip_validation=True)
    with pytest.raises(nrl.NrlError, match="the amount 10, which the block does not allow"):
        model.initialize(part)


def test_duals_are_read_in_the_files_names():
    model = nrl.loads("""cost f = fixed_charge(30, 2)  var x >= 0, <= 99  var y >= 0, <= 99
        constraint load: x + y >= 40  constraint band: y <= x <= 25
        minimize bill: f(x) + 6 * y""")
    m = model.to_pyomo(prepare=False)
    optimum(m)
    assert not model.read_solution(m).duals
    for step in ("core.fix_integer_vars", "core.relax_integer_vars"):
        pyo.TransformationFactory(step).apply_to(m)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    optimum(m)
    result = model.read_solution(m)
    assert {name: duals[()] for name, duals in result.duals.items()} == {"load": 6, "band": -4}
    assert result.integers_fixed


def test_later_objectives_are_there_deactivated():
    model = nrl.loads("""param fee = 1  var x[1..2] >= 0, <= 9
        constraint need: x[1] + x[2] >= 4
        minimize bill: x[1] + x[2]
        minimize orders after bill: sum(fee * (x[k] > 0) for k in 1..2)""")
    m = model.to_pyomo()
    assert (optimum(m), m.orders.active) == (pytest.approx(4), False)
    m.bill.deactivate()
    m.orders.activate()
    model.with_data({"fee": 3}).update(m)
    assert optimum(m) == pytest.approx(3)
    assert model.to_block().orders.ctype is pyo.Expression
