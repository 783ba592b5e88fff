"""`link` puts a host's expressions in the place of variables and parameters."""

import io

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr import identify_variables

import nrl
from tests.pyomo_support import is_infeasible, optimum
from tests.support import LEASED_LINES

pytestmark = pytest.mark.filterwarnings("error::nrl.NrlWarning")

BUY = "cost buy = bundles(1 costs 10 divisible, 12 costs 90)\n"
OPEN = f"{BUY} var x  minimize bill: buy(x)"
STORES = f'''
    table Stores[store](need default 5, room) = """
      store need room
      A     12   20
      B     30   40
    """
    {BUY}
    var x[s in Stores] >= 0, <= 60
    constraint fits[s in Stores]: x[s] <= room[s]
    constraint enough[s in Stores]: x[s] >= need[s] + need["elsewhere"] - 5
    minimize bill: sum(buy(x[s]) for s in Stores)'''
both = pytest.mark.parametrize("formulation", ["compact", "lambda"])


@pytest.fixture
def host():
    return pyo.ConcreteModel()


def embed(host, text, formulation=None, **link):
    model = nrl.loads(text)
    host.part = model.to_block(formulation, link)
    host.total = pyo.Objective(expr=host.part.bill)
    return model


@both
def test_the_hosts_variables_stand_in_the_rows(host, formulation):
    model = nrl.load(LEASED_LINES)
    host.use = pyo.Var(list(model.costs["lease"])[::-1])
    host.network = model.to_block(formulation, link={"carried": host.use})
    host.total = pyo.Objective(expr=host.network.rent)
    assert optimum(host) == pytest.approx(52129.87)
    assert "use[A,B]" in {v.name for v in identify_variables(host.network.carry["A", "B"].body)}
    assert "carried" not in host.network.component_map(pyo.Var)
    carried = model.read_solution(host.network)["carried"]
    assert dict(carried) == pytest.approx(host.use.extract_values(), abs=1e-9)


@pytest.mark.parametrize(
    "linked",
    [
        lambda m: {"A": m.y["A", 1], ("B",): 2 * m.y["B", 1] - 1},
        lambda m: m.sums,
        lambda m: pyo.Reference(m.y[:, 2]),
        lambda m: m.y[:, 2],
        lambda m: {"A": np.float64(12), "B": m.y["B", 2] / 4},
    ],
)
def test_kinds_of_indexed_link(host, linked):
    host.y = pyo.Var(["A", "B"], [1, 2], domain=pyo.NonNegativeReals)
    host.sums = pyo.Expression(["A", "B"], rule=lambda m, s: m.y[s, 1] + m.y[s, 2])
    model = embed(host, STORES, "lambda", x=linked(host))
    assert optimum(host) == pytest.approx(330)
    assert dict(model.read_solution(host.part)["x"]) == pytest.approx({"A": 12, "B": 30})


@both
@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_a_mutable_param_changes_with_no_recompiling(host, formulation, solver):
    host.need = pyo.Param(["A", "B"], mutable=True, default=0)
    host.room = pyo.Param(["A", "B"], mutable=True, initialize=1)
    model = embed(host, STORES, formulation, need=host.need, room=host.room)
    solver = pyo.SolverFactory(solver)
    assert optimum(host, solver) == 0
    host.need["B"], host.room["B"] = 48, 50
    assert optimum(host, solver) == pytest.approx(360)
    assert model.read_solution(host.part)["need"]["B"] == 48


def test_what_rests_on_a_linked_param_follows_it(host):
    host.base = pyo.Param(mutable=True, initialize=1)
    text = f"""{BUY}
        param base = 3
        param double = 2 * base
        let more = double + 1
        param most = more + 10
        check: base >= 3 and more > 0
        var x >= more, <= most
        minimize bill: buy(x) + base
        report ratio = x / base"""
    model = embed(host, text, base=host.base)
    assert optimum(host) == pytest.approx(31)
    host.base = 12.5
    assert optimum(host) == pytest.approx(212.5)
    assert model.read_solution(host.part)["ratio"] == pytest.approx(26 / 12.5)


@pytest.mark.parametrize(("bounds", "most"), [((0, 9), 7), ((0, 5), 5), ((8, 9), None)])
def test_the_bounds_of_file_and_host_both_hold(host, bounds, most):
    host.y = pyo.Var(bounds=bounds)
    embed(host, f"{BUY} var x >= 2, <= 7  minimize bill: buy(x) - 20 * x", "lambda", x=host.y)
    assert is_infeasible(host) if most is None else optimum(host) == pytest.approx(-10 * most)
    assert host.y.bounds == bounds


def test_the_files_bounds_hold_a_param(host):
    host.p = pyo.Param(mutable=True, initialize=3)
    embed(host, f"{BUY} var x >= 2, <= 7  minimize bill: buy(x)", "lambda", x=host.p)
    assert optimum(host) == pytest.approx(30)
    host.p = 1
    assert is_infeasible(host)


@pytest.mark.parametrize(
    ("kind", "linked", "most"),
    [
        ("integer", lambda m: m.real, 4),
        ("integer", lambda m: m.whole, 4),
        ("integer", lambda m: m.whole / 2, 4),
        ("binary", lambda m: m.whole, 1),
    ],
)
def test_the_files_integrality_holds(host, kind, linked, most):
    host.real, host.whole = pyo.Var(), pyo.Var(domain=pyo.Integers)
    embed(host, f"var x {kind}  constraint c: x <= 4.5  minimize bill: -x", x=linked(host))
    assert optimum(host) == pytest.approx(-most)
    assert host.real.is_continuous()


def test_ranges_come_from_constant_bounds_and_never_from_a_fixed_value(host):
    host.a, host.b = pyo.Var(bounds=(0, 20)), pyo.Var(domain=pyo.Binary)
    host.a.fix(0)
    host.b.fix(1)
    embed(host, OPEN, "lambda", x=2 * host.a - 4 * host.b + 8)
    assert (optimum(host), host.a.fixed) == (pytest.approx(40), True)
    host.a.fix(20)
    host.b.fix(0)
    assert optimum(host) == pytest.approx(360)


def refusal(host, text, link, formulation=None):
    """The error's text, once the host is seen to be as it was."""
    before, after = io.StringIO(), io.StringIO()
    host.pprint(before)
    with pytest.raises(nrl.NrlError) as caught:
        host.part = nrl.loads(text).to_block(formulation, link)
    host.pprint(after)
    assert before.getvalue() == after.getvalue()
    return str(caught.value)


@pytest.fixture
def rich(host):
    host.p, host.zero = (pyo.Param(mutable=True, initialize=value) for value in (1, 0))
    host.free, host.small = pyo.Var(), pyo.Var(bounds=(0, 5))
    host.capped = pyo.Var(bounds=(0, host.p))
    host.pinned = pyo.Var(initialize=2)
    host.pinned.fix()
    host.few, host.many = pyo.Var(["A"]), pyo.Var(["A", "B", "C"])
    host.truth = pyo.BooleanVar()
    host.row = pyo.Constraint(expr=host.free >= 0)
    return host


@pytest.mark.parametrize(
    "linked",
    [
        lambda m: m.free,
        lambda m: m.p,
        lambda m: m.capped,
        lambda m: m.pinned,
        lambda m: m.p * m.small,
        lambda m: m.zero * m.small,
        lambda m: m.small + m.zero,
        lambda m: m.small / m.p,
    ],
)
def test_lambda_trusts_nothing_that_can_change(rich, linked):
    assert "no upper bound" in refusal(rich, OPEN, {"x": linked(rich)}, "lambda")


@pytest.mark.parametrize(
    ("linked", "words"),
    [
        (lambda m: m.free**2, "not linear"),
        (lambda m: m.free * m.pinned, "not linear"),
        (lambda m: m.zero * m.free * m.small, "not linear"),
        (lambda m: m.free**m.p, "not linear"),
        (lambda m: m.free**m.zero, "not linear"),
        (lambda m: abs(m.free), "not linear"),
        (lambda m: m.free >= 1, "no numeric expression"),
        (lambda m: m.truth, "no numeric expression"),
        (lambda m: m.row, "no numeric expression"),
        (lambda m: "free", "no numeric expression"),
        (lambda m: None, "no numeric expression"),
        (lambda m: float("nan"), "is nan"),
        (lambda m: m.few, "must be a scalar"),
    ],
)
def test_unfit_expressions(rich, linked, words):
    assert words in refusal(rich, OPEN, {"x": linked(rich)})


def test_unknown_names_and_mismatched_indices(rich):
    assert "did you mean `need`" in refusal(rich, STORES, {"needs": rich.few})
    assert "no `var` or `param` named `bill`" in refusal(rich, STORES, {"bill": rich.free})
    assert 'lacks x["B"]' in refusal(rich, STORES, {"x": rich.few})
    assert 'has x["C"]' in refusal(rich, STORES, {"x": rich.many})
    assert "has no index" in refusal(rich, STORES, {"x": rich.free})
    assert 'x["B"] is not linear' in refusal(rich, STORES, {"x": {"A": 1, "B": rich.free**2}})
    assert "is a dict" in refusal(rich, STORES, [rich.few])


@pytest.mark.parametrize(
    "use",
    [
        "minimize bill: max(p, 1) * x",
        "minimize bill: x / (p * p)",
        "minimize bill: x mod p",
        "minimize bill: if p then x else 0",
        "param q = sqrt(p)",
        "set S = 1..p",
        "var y[i in 1..3 if i < p]",
        "var y[1..3]  minimize bill: y[p]",
        "cost f = fixed_charge(p, 1)",
        "cost f = fixed_charge(1, 1) up to p",
        "cost f(z) = curve(p * z) up to 2 within 0.1",
        "cost f(z) = mimm { var w >= 0  constraint c: w >= z + p  minimize o: w }",
        "cost f(z) = mimm { var w >= p  constraint c: w >= z  minimize o: w }",
        "cost f(z) = mimm { var w >= 0  check: p > 0  constraint c: w >= z  minimize o: w }",
    ],
)
def test_a_param_that_does_not_stand_linearly(rich, use):
    nrl.loads(text := f"param p = 2  var x >= 0\n{use}")
    fault = refusal(rich, text, {"p": rich.p})
    assert "<string>:2:" in fault
    assert "(`p`) must stand linearly" in fault


def test_a_label_cannot_be_linked(rich):
    text = 'param side = "A"  var x[{"A"}] >= 0  minimize bill: x[side]'
    assert "`side`" in refusal(rich, text, {"side": rich.p})


@pytest.mark.parametrize(("index", "used"), [([1, 2, 3], [2]), (range(9), [1, 2, 3])])
def test_a_variable_that_is_not_dense_can_be_linked(index, used):
    model = nrl.loads("var x[i in 1..3] >= i  minimize total: sum(x[i] for i in 1..3)")
    host = pyo.ConcreteModel()
    host.x = pyo.Var(index, dense=False)
    host.cap = pyo.Constraint(expr=sum(host.x[i] for i in used) <= 50)
    host.part = model.to_block(link={"x": host.x})
    host.total = pyo.Objective(expr=host.part.total)
    pyo.SolverFactory("highs").solve(host)
    assert host.x.extract_values() == {1: 1, 2: 2, 3: 3}
