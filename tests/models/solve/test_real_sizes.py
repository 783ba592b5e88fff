"""Contracts at the sizes that money has. NRL_EFFORT=250 draws 20,000 of them."""

import shutil
import warnings

import highspy
import pyomo.environ as pyo
import pytest
from pytest import approx

import nrl
from tests.effort import EFFORT
from tests.real_contracts import contract, judge
from tests.support import FORMULATIONS, run

pytestmark = pytest.mark.filterwarnings("ignore::nrl.NrlWarning")

needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="not found")
WAYS = [
    {},
    {"formulation": "incremental"},
    {"formulation": "lambda"},
    {"backend": "pyomo"},
    pytest.param({"solver": "cbc"}, marks=needs_cbc),
]
IN_TURN = ["auto", "auto", *FORMULATIONS]
BATCH = 20

# Each optimum was found by enumeration.
CASES = {
    "a strict comparison with ten million": (
        """var spend >= 9900000, <= 50000000
        minimize z: spend - (if spend > 10000000 then 500000 else 0)""",
        9_500_000.0001,
    ),
    "bundles as a lower limit": (
        """cost f = bundles(5000 costs 29)  cost g = bundles(4000 costs 23)  var x >= 0, <= 11000
        constraint least: g(x) >= 17  minimize z: f(x) + g(x) + 0.002 * (11000 - x)""",
        66,
    ),
    "a range that ends at a residue": (
        """cost a2_price = fixed_charge(9) + incremental(6 from 0, 4.65 from 2.84, 2.78 from 3.47)
        cost a3_price = fixed_charge(32) + incremental(9 from 0)
        cost b0_price = fixed_charge(17) + incremental(6 from 0, 3.27 from 4.28)
        cost b1_price = fixed_charge(32) + incremental(12 from 0, 7.56 from 1.23, 6.02 from 2.21)
        cost b2_price = fixed_charge(14) + incremental(4 from 0, 2.02 from 4.72)
        cost b3_price = fixed_charge(25) + incremental(7 from 0, 6.07 from 1.23, 3.76 from 1.3)
        var a[2..3] >= 0, <= 40  var b[0..3] >= 0, <= 40
        constraint stock: sum(b[k] for k in 0..3) == 6.16
        constraint second: a[2] + b[2] == 6.22  constraint third: a[3] + b[3] >= 1
        minimize z: a2_price(a[2]) + a3_price(a[3])
            + b0_price(b[0]) + b1_price(b[1]) + b2_price(b[2]) + b3_price(b[3])""",
        81.1288,
    ),
    "an amount that is a residue": (
        """cost f = all_units(10 from 0, 9 from 300, 7 from 400)
        cost g = all_units(11 from 0, 10 from 700, 9 from 800)
        var x >= 0, <= 1700  var y >= 0, <= 3000  constraint need: x + y == 1500
        constraint least: f(x) >= 17  constraint cap: f(x) + g(y) <= 10606
        minimize z: f(x) + g(y)""",
        10_500,
    ),
    "a minimum charge with no bound": (
        """var a >= 0  var b >= 0  constraint need: a + b >= 450
        minimize z: (if a == 0 then 0 else max(90, 0.3 * a)) + 0.5 * b""",
        135,
    ),
    "a count of conditions with no bound": (
        """var x[1..3] >= 0  constraint two[i in 1..3]: sum(x[j] for j in 1..3 if j != i) >= 5
        minimize c: sum(if x[i] > 0 then 1 else 0 for i in 1..3)""",
        2,
    ),
    "a spend in millions, named by an equation": (
        """cost f = all_units(1.1 from 0, 1.0 from 800000, 0.8 from 1800000)
        cost g = all_units(1.0 from 0, 0.9 from 600000, 0.7 from 1200000)
        var x >= 0, <= 3000000  var y >= 0, <= 3000000  var spend >= 0
        constraint need: x + y >= 2400000  constraint total: spend == f(x) + g(y)
        minimize z: spend""",
        1_680_000,
    ),
    "two falling tariffs, maximised": (
        """cost home = all_units(9 from 0, 8 from 50000, 6 from 70000)
        cost abroad = all_units(7 from 0, 6 from 60000, 5 from 110000)
        var x >= 0, <= 150000  var y >= 0, <= 150000  constraint stock: x + y == 110000
        maximize sales: home(x) + abroad(y)""",
        839_999.9999,
    ),
    "shares that add up to ten digits": (
        """cost f = all_units(10 from 0, 9 from 5)  var share[1..3] >= 0, <= 0.3333333333
        var y >= 0  var z >= 0  constraint all: sum(share[k] for k in 1..3) == 1
        constraint p: y - z <= 5  constraint q: 2 * z - y <= 5  maximize t: 20 * y - f(y)""",
        165,
    ),
    "a margin inside a rounding by hundreds of millions": (
        """cost g(x) = 11000000 * ceil(x / 500000000)  var y >= 0, <= 2e8
        maximize z: g(y) - 1000 * y""",
        10_999_999.9,
    ),
    "a small cost times thousands of millions, in a limit": (
        """cost f = all_units(8 from 0, 9 from 300000000)  cost g = blocking(3)
        var x integer >= 0  var y integer >= 0  constraint need: x + y == 700000000
        constraint limit: 3e9 * g(y / 400000000) >= 2250000000  minimize z: f(x)""",
        2_700_000_000,
    ),
    "a margin's worth of an amount that is rounded up by millions": (
        """cost g = all_units(3.736 from 0, 4.857 from 16711855)
        var x >= 0, <= 2e8  var y >= 0, <= 9e7  constraint need: x + y >= 16711855
        minimize z: 8 * x + 24000000 * ceil(x / 56324286) + g(y)""",
        81_169_479.735,
    ),
    "a rounding of an amount that is never negative": (
        "var x >= 0, <= 3211  var n  constraint k: n == round(x / 6421)  maximize z: x + 49 * n",
        3260,
    ),
}

HANDED_OUT = """cost goods = all_units(12 from 0, 11 from 400, 9 from 1200)
cost crates = bundles(600 costs 25)
var x >= 0, <= 1600  var y >= 0, <= 3000  constraint need: x + y == 2200
maximize z: goods(x) + crates(y)"""


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_cases_with_known_optima(way):
    for name, (text, expected) in CASES.items():
        result = nrl.loads(text).solve(**way)
        assert (name, result.status, result.objective) == (name, "optimal", approx(expected, 1e-9))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var n integer >= 0, <= 604800  maximize z: n mod 86400", 86_399),
        ("var n integer >= 0, <= 9e9  maximize z: n mod 1e9", 999_999_999),
        ("var n integer >= 0, <= 1e13  constraint k: n < 1e12  maximize z: n", 1e12 - 1),
        ("var n integer >= 0, <= 5e9  constraint k: floor(n / 1e9) <= 1  maximize z: n", 2e9 - 1),
        ("var n integer >= 0, <= 5e9  constraint k: ceil(n / 7e8) >= 3  minimize z: n", 14e8 + 1),
        (
            "var n integer >= 0, <= 9e6  let d = n / 86400  maximize z: n - 86400 * floor(d)",
            86_399,
        ),
        ("var n integer >= 0, <= 2e11  minimize z: n - 2e11 * (0.01 * n > 1e9)", 1 - 1e11),
        ("var x >= 0, <= 2e9  minimize z: x - 2e9 * (x > 1e9)", 1e-4 - 1e9),
    ],
)
def test_strict_comparisons_and_roundings_are_exact(text, expected):
    result = nrl.loads(text).solve(gap=0)
    assert (result.status, result.objective) == ("optimal", approx(expected, abs=1e-6, rel=0))


@pytest.mark.parametrize("limit", [1100, 1_100_000, 110_000_000])
def test_a_cent_under_a_rounding_is_allowed(limit):
    text = f"""var pick[1..3] binary  constraint one: sum(pick[k] for k in 1..3) == 1
    let spend = {limit - 0.01} * pick[1] + {limit} * pick[2] + 900 * pick[3]
    constraint band: floor(spend / {limit}) <= 0  maximize z: spend"""
    result = nrl.loads(text).solve()
    assert (result.status, result.objective) == ("optimal", limit - 0.01)


@pytest.mark.parametrize("kind", ["", "integer"])
@pytest.mark.parametrize("size", [5e3, 5e6, 5e8])
def test_no_plan_borrows_a_margin_from_a_large_row(size, kind):
    text = f"""var x {kind} >= 0, <= 1e9  var y {kind} >= 0, <= 1e9
    constraint need: x + y == {2 * size}  maximize z: (x < {size}) + (y < {size})"""
    result = nrl.loads(text).solve()
    assert (result.status, result.objective) == ("optimal", 1)


def test_a_rounding_that_is_disputed_in_every_period():
    text = """var x integer >= 0, <= 1e9  var y >= 0
    constraint k: y + x mod 2000000 >= 2000000  minimize t: y"""
    result = nrl.loads(text).solve()
    assert (result.status, result.objective) == ("optimal", approx(1))


def test_terms_that_cancel_do_not_widen_the_gap_of_a_box():
    text = """cost f = all_units(10 from 0, 0 from 1000000)  var x >= 10
    var a >= 0, <= 1  var b >= 1, <= 2  minimize t: f(x) - 1e9 * a + 1e9 * b"""
    result = nrl.loads(text).solve()
    assert (result.status, result.objective) == ("optimal", 0)


def test_a_faint_ray_beside_large_numbers():
    text = """var a integer >= 0  var b integer >= 0, <= 3  var c integer >= 0
    var w >= 0, <= 200000  constraint cover: c >= a - b  constraint most: w + b <= 150000
    maximize gain: w + (1 + 1e-8) * a - c + b"""
    assert nrl.loads(text).solve().status == "unbounded"


@needs_cbc
@pytest.mark.parametrize("start", [None, {"x": 3}])
def test_sos2_beside_a_cost_that_has_no_range(start):
    text = """cost f = all_units(10 from 0, 9 from 100000) up to 500000
    cost g = bundles(1 costs 10, 12 costs 110, 60 costs 500)  var x >= 0  var y >= 0
    constraint n: x + y >= 150000  minimize t: f(x) + g(y)"""
    result = nrl.loads(text).solve({"f": "sos2"}, solver="cbc", start=start)
    assert (result.status, result.objective) == ("optimal", approx(1_250_000))


@pytest.mark.parametrize(
    "seed", [7417, 16153, 9023], ids=["round at a range's end", "floor there", "beside a bend"]
)
def test_a_quotient_of_millions_keeps_its_last_digits(seed):
    drawn = contract(seed)
    assert judge(drawn, nrl.loads(drawn.text).solve("lambda")) == "right"


def test_many_thresholds_at_once():
    text = """cost f[i in 1..30] = all_units(10 from 0, 7 from 200 + i)
    var x[1..30] >= 0, <= 250  maximize z: sum(f[i](x[i]) - 10 * (200 + i) for i in 1..30)"""
    result = nrl.loads(text).solve()
    assert (result.status, result.objective) == ("optimal", approx(-30 * 10 * 1e-4))


@pytest.mark.parametrize("first", range(0, 80 * EFFORT, BATCH))
def test_random_contracts_equal_enumeration(first, record_property):
    verdicts = {}
    for seed in range(first, first + BATCH):
        drawn = contract(seed)
        try:
            result = nrl.loads(drawn.text).solve(IN_TURN[seed % len(IN_TURN)], time_limit=60)
            verdicts[seed] = judge(drawn, result)
        except nrl.NrlError:
            verdicts[seed] = "refused"
    record_property("verdicts", verdicts)
    assert {seed: text for seed, text in verdicts.items() if text.startswith("wrong")} == {}
    assert sum(text != "right" for text in verdicts.values()) <= (EFFORT > 1)


def optimum_of(highs):
    highs.setOptionValue("mip_rel_gap", 1e-9)
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_model_that_is_handed_out_is_right_as_it_stands(formulation, tmp_path):

    model, expected = nrl.loads(HANDED_OUT), approx(14_449.9991, abs=2e-3)
    assert optimum_of(model.to_highs(formulation)) == expected
    host = model.to_pyomo(formulation)
    pyo.SolverFactory("highs").solve(host, options={"mip_rel_gap": 1e-9})
    assert pyo.value(host.z) == expected
    (source := tmp_path / "m.nrl").write_text(HANDED_OUT)
    assert run("export", source, tmp_path / "m.lp", "--formulation", formulation).status == 0
    reader = highspy.Highs()
    reader.setOptionValue("output_flag", False)
    reader.readModel(str(tmp_path / "m.lp"))
    assert optimum_of(reader) == expected


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_no_margin_between_tiers_is_a_coefficient(formulation):
    text = CASES["two falling tariffs, maximised"][0]
    assert min(map(abs, nrl.loads(text).to_highs(formulation).getLp().a_matrix_.value_)) >= 1


@pytest.mark.parametrize("first", range(0, 60 * EFFORT, 3 * BATCH))
def test_a_random_contract_is_handed_out_right_or_with_a_warning(first):
    for seed in range(first, first + 3 * BATCH):
        drawn = contract(seed)
        if drawn.is_open or "mimm" in drawn.text or (best := drawn.optimum()) is None:
            continue
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            highs = nrl.loads(drawn.text).to_highs(IN_TURN[seed % len(IN_TURN)])
        if not any("wrong plan" in str(each.message) for each in caught):
            assert drawn.sign * (optimum_of(highs) - best) <= 2e-6 * abs(best) + 1e-5, seed


def test_counting_in_millions_ends_the_warning():
    text = "cost f = all_units(2 from 0, 1 from 400 * {0})  var x <= 900 * {0}  maximize z: f(x)"
    with pytest.warns(nrl.NrlWarning, match="thousands or millions"):
        nrl.loads(text.format(1e6)).to_highs()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert optimum_of(nrl.loads(text.format(1)).to_highs()) == approx(900)
