"""Blocks inside a host model: what Pyomo can do to them, and reading them back."""

import pickle

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest
from pyomo.gdp import Disjunct, Disjunction

import nrl
from tests.pyomo_support import is_infeasible, needs, optimum
from tests.support import FORMULATIONS, LEASED_LINES

pytestmark = pytest.mark.filterwarnings("error::nrl.NrlWarning")

TARIFF = "bundles(1 costs 10 divisible, 12 costs 90)"
SHOP = f"""
    param need = 30
    cost buy = {TARIFF}
    var x >= 0, <= 50
    let spare = x - need
    constraint enough: spare >= 0
    minimize bill: buy(x)
    report each = bill / x"""
both = pytest.mark.parametrize("formulation", ["compact", "lambda"])


@pytest.fixture(scope="module")
def shop():
    return nrl.loads(SHOP)


def hosting(shop, formulation="compact"):
    host = pyo.ConcreteModel()
    host.use = pyo.Var(bounds=(0, 100))
    host.need = pyo.Param(mutable=True, initialize=30)
    host.shop = shop.to_block(formulation, link={"x": host.use, "need": host.need})
    host.total = pyo.Objective(expr=host.shop.bill + host.use)
    return host


def test_a_block_has_no_objective_of_its_own(shop):
    host = hosting(shop)
    assert optimum(host) == pytest.approx(270)
    assert host.shop.bill.ctype is pyo.Expression
    assert [pyo.value(host.shop.spare), pyo.value(host.shop.buy)] == pytest.approx([0, 240])


@both
@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_is_independent_and_can_be_read(shop, formulation, copy):
    host = hosting(shop, formulation)
    twin = copy(host)
    twin.need = 24
    assert (optimum(twin), optimum(host)) == pytest.approx((204, 270))
    result = nrl.loads(SHOP).read_solution(twin.shop)
    assert (result.objective, result["x"], result["each"]) == pytest.approx((180, 24, 7.5))
    assert [(item.size, item.count) for item in result.costs[0].buy] == [(12, 2)]
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)


@both
def test_indexed_blocks_and_several_copies(shop, formulation):
    host = pyo.ConcreteModel()
    host.each = pyo.Block([5, 24], rule=lambda _, n: shop.to_block(formulation, {"need": n}))
    host.nest = pyo.Block([1])
    host.nest[1].shop = shop.to_block(formulation)
    blocks = [host.each[5], host.each[24], host.nest[1].shop]
    host.total = pyo.Objective(expr=sum(block.bill for block in blocks))
    assert optimum(host) == optimum(host.clone()) == pytest.approx(470)
    assert [shop.read_solution(block).objective for block in blocks] == pytest.approx(
        [50, 180, 240]
    )


def test_an_abstract_host_makes_its_block_in_a_rule(shop):
    host = pyo.AbstractModel()
    host.use = pyo.Var()
    with pytest.raises(nrl.NrlError, match="not constructed"):
        shop.to_block(link={"x": host.use})
    host.shop = pyo.Block(rule=lambda b: shop.to_block(link={"x": b.model().use}))
    host.total = pyo.Objective(rule=lambda m: m.shop.bill)
    assert optimum(host.create_instance()) == pytest.approx(240)


@both
def test_relaxing_the_host_gives_the_relaxation_and_a_warning(formulation):
    model, host = nrl.load(LEASED_LINES), pyo.ConcreteModel()
    host.network = model.to_block(formulation)
    host.total = pyo.Objective(expr=host.network.rent)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(host)
    assert optimum(host) == pytest.approx(41155.81, abs=0.005)
    with pytest.warns(nrl.NrlWarning, match="relaxed"):
        assert model.read_solution(host.network).objective >= 52129.87


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("method", ["gdp.bigm", "gdp.hull"])
@pytest.mark.parametrize(
    "tariff", [TARIFF, "incremental(5 from 0, 14 from 20)", "fixed_charge(60, 6)"]
)
def test_a_disjunct(formulation, method, tariff):
    host = pyo.ConcreteModel()
    host.x, host.paid = pyo.Var(bounds=(30, 50)), pyo.Var(bounds=(0, 999))
    host.flat = pyo.Param(mutable=True, initialize=250)
    host.lease, host.own = Disjunct(), Disjunct()
    host.lease.buy = nrl.cost(tariff).to_block(host.x, formulation)
    host.lease.pay = pyo.Constraint(expr=host.paid >= host.lease.buy.cost)
    host.own.pay = pyo.Constraint(expr=host.paid >= host.flat)
    host.either = Disjunction(expr=[host.lease, host.own])
    host.total = pyo.Objective(expr=host.paid)
    pyo.TransformationFactory(method).apply_to(host)
    assert optimum(host) == pytest.approx(240)
    host.flat = 230
    assert optimum(host) == pytest.approx(230)


@both
@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_pyomos_writers(shop, formulation, ending, tmp_path):
    path = str(tmp_path / f"host.{ending}")
    hosting(shop, formulation).write(path, io_options={"symbolic_solver_labels": True})
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(path)
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(270)


@both
def test_pyomos_nl_writer(shop, formulation, tmp_path):
    hosting(shop, formulation).write(str(tmp_path / "host.nl"))
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(tmp_path / "host.nl"))
    solver.optimize()
    assert solver.getObjVal() == pytest.approx(270)


@needs("cbc")
def test_values_with_eight_digits_are_read(shop):
    host = hosting(shop, "lambda")
    host.need = 100 / 3
    optimum(host, pyo.SolverFactory("cbc"))
    assert shop.read_solution(host.shop).objective == pytest.approx(270)


def test_a_cost_that_the_host_left_too_high_is_a_warning(shop):
    host = hosting(shop)
    host.spend = pyo.Constraint(expr=host.shop.bill >= 300)
    optimum(host)
    with pytest.warns(nrl.NrlWarning, match="left buy at 300, but its true cost for 30 is 240"):
        assert shop.read_solution(host.shop).objective == pytest.approx(240)


def test_what_is_no_solution_is_not_read_as_one(shop):
    def fault(block, model=shop):
        with pytest.raises(nrl.NrlError) as caught:
            model.read_solution(block)
        return str(caught.value)

    host = hosting(shop)
    assert "x has no value" in fault(host.shop)
    optimum(host)
    assert "not the block of a model" in fault(host)
    assert "another model" in fault(host.shop, nrl.loads(SHOP.replace("90", "91")))
    assert "another model" in fault(host.shop, nrl.loads("var y"))
    host.need = 31
    assert "break enough" in fault(host.shop)
    host.use = 60
    assert "60 for x is outside its bounds" in fault(host.shop)


def test_an_amount_beyond_the_bounds_that_were_linked_is_refused(shop):
    host = pyo.ConcreteModel()
    host.use = pyo.Var(bounds=(0, 31))
    host.shop = shop.to_block("compact", {"x": host.use})
    host.total = pyo.Objective(expr=host.shop.bill)
    optimum(host)
    host.use.bounds = (0, 50)
    host.use = 48
    with pytest.raises(nrl.NrlError, match="make a new block"):
        shop.read_solution(host.shop)


def priced(text, amount, sense=pyo.minimize, bounds=(0, 60), **arguments):
    host = pyo.ConcreteModel()
    host.x = pyo.Var(bounds=bounds)
    host.buy = nrl.cost(text).to_block(host.x, **arguments)
    host.at = pyo.Constraint(expr=host.x == amount)
    host.total = pyo.Objective(expr=host.buy.cost, sense=sense)
    return host


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_one_cost_in_a_host(formulation):
    assert optimum(priced(TARIFF, 30, formulation=formulation)) == pytest.approx(240)
    for sense in (pyo.minimize, pyo.maximize):
        host = priced(TARIFF, 34, sense, formulation=formulation, exact=True)
        assert optimum(host) == pytest.approx(270)


def test_a_cost_confines_its_argument_to_its_domain():
    assert is_infeasible(priced(f"{TARIFF} up to 20", 30))
    assert is_infeasible(priced(f"{TARIFF} up to 20", 30, bounds=(25, 40), formulation="lambda"))
    assert is_infeasible(priced(TARIFF, -1, bounds=(None, None)))


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(("amount", "price"), [(0, 0), (10, 55), (20, 205)])
def test_an_exact_block_gives_each_threshold_its_own_side(sense, amount, price):
    tariff = "all_units(6 from 0, 5.5 from 10, 10.25 from 20)"
    host = priced(tariff, amount, sense, exact=True)
    assert optimum(host) == pytest.approx(price)


def test_what_one_cost_cannot_do():
    with pytest.raises(nrl.NrlError, match="no upper bound, and lambda needs one"):
        priced(TARIFF, 1, bounds=(0, None), formulation="lambda")
    assert optimum(priced(TARIFF, 1200, bounds=(0, None))) == pytest.approx(9000)


def test_a_member_of_an_indexed_cost():
    host = pyo.ConcreteModel()
    host.buy = nrl.load(LEASED_LINES).costs["lease"]["A", "B"].to_block(13)
    host.total = pyo.Objective(expr=host.buy.cost)
    assert optimum(host) == pytest.approx(7028.77 + 789.75)


def test_an_amount_a_hair_short_of_a_break_is_read_at_the_break():
    tariff = "all_units(5 from 0, 4 from 11)"
    optimum(host := priced(tariff, 11))
    host.x = 11 - 5e-7
    result = nrl.cost(tariff).read_solution(host.buy)
    assert (result.objective, result.costs[0].amount) == (44, 11)
