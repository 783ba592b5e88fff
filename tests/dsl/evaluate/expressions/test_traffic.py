"""`trunks_for`, `erlang_b` of a variable, `erlang_c` and `net.loss`, as a model writes them."""

import numpy as np
import pytest

import nrl
from nrl.models.traffic import capacity
from nrl.models.traffic.erlang import erlang_c, peaked_blocking, trunks_needed
from tests.support import ROOT, run

both_ways = pytest.mark.parametrize("formulation", ["auto", "lambda"])


def recursion(trunks, loads):
    """Erlang B, for arrays of whole trunks and of loads."""
    blocked = np.ones(len(loads))
    for count in range(1, int(trunks.max()) + 1):
        blocked = np.where(count <= trunks, loads * blocked / (count + loads * blocked), blocked)
    return blocked


def steps(cost, upper):
    """The trunks of each step that ends below `upper`, and the load at its end."""
    loads, trunks = np.array(cost.breakpoints(0, upper)).T
    ends = np.flatnonzero((loads[:-1] == loads[1:]) & (loads[:-1] > 0))
    return trunks[ends], loads[ends]


def test_each_step_ends_where_the_recursion_meets_the_target():
    trunks, loads = steps(
        nrl.loads("cost f = trunks_for(1%)", limits={"pieces": 10_100}).costs["f"], 10_035
    )
    assert trunks.tolist()[:10_000] == list(range(1, 10_001))
    assert recursion(trunks, loads) == pytest.approx(0.01, rel=1e-9)


def test_erlang_c_equals_the_recursion():
    agents = np.array([1, 2, 23, 500, 10_000, 10_000])
    loads = np.array([0.5, 0, 18.7, 480, 9700, 9999.5])
    blocked = recursion(agents, loads)
    waiting = agents * blocked / (agents - loads * (1 - blocked))
    assert erlang_c(agents, loads) == pytest.approx(waiting, rel=1e-9)
    assert erlang_c([0, 5, 5], [0, 5, 9]).tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("share", "z"), [(0.01, 1.5), (0.001, 4), (0.2, 2), (0.02, 30), (0.5, 1.01)]
)
def test_bursts_take_the_least_at_any_larger_load(share, z):
    loads = np.geomspace(1e-8, 20 * z, 1500)
    least = np.minimum.accumulate(trunks_needed(loads, z * loads, share)[::-1])[::-1]
    cost = nrl.cost(f"trunks_for({share}, {z})")
    assert cost(loads).tolist() == least.tolist()
    trunks, ends = steps(cost, 20 * z)
    assert trunks[0] == least[0]
    for nudge, more in ((1 - 1e-7, 0), (1 + 1e-7, 1)):
        assert (trunks_needed(ends * nudge, z * ends * nudge, share) == trunks + more).all()
    assert cost(loads).tolist() == least.tolist()  # now from the steps
    assert cost(0) == 0


@both_ways
def test_trunks_come_in_carriers(formulation):
    model = nrl.loads("""
        cost trunks = trunks_for(1%)
        cost carriers = bundles(1 costs 50, 24 costs 900)
        var here integer >= 0, <= 40
        minimize bill: carriers(trunks(here)) + 47 * trunks(40 - here)""")
    assert model.solve(formulation).objective == pytest.approx(2050)


def test_a_load_may_be_open_or_wanted_large():
    text = "cost trunks = trunks_for(1%)  var load >= 0"
    most = nrl.loads(f"{text} constraint c: trunks(load) <= 30 maximize carried: load").solve()
    assert recursion(np.array([30]), np.array([most.objective])) == pytest.approx(0.01)
    least = nrl.loads(f"{text} constraint c: load >= 10 minimize bill: trunks(load)").solve()
    assert least.objective == 18


@both_ways
def test_lines_are_chosen_by_erlang_b(formulation):
    model = nrl.loads("""
        cost rent = bundles(1 costs 28, 23 costs 410)
        var lines integer >= 0
        constraint grade: erlang_b(lines, 126) <= 2%
        minimize bill: rent(lines)""")
    assert model.solve(formulation).objective == pytest.approx(2488)


@pytest.mark.parametrize("backend", ["highs", "pyomo"])
def test_erlang_b_in_several_places(backend, tmp_path):
    model = nrl.loads("""
        var n[1..2] integer >= 0, <= 40
        constraint grade[k in 1..2]: erlang_b(2 * n[k] + 1, 10 * k) <= 1%
        minimize bill: n[1] + n[2] + 90 * erlang_b(n[1], 8)""")
    sizes = np.arange(9, 41)
    best = 15 + (sizes + 90 * recursion(sizes, np.full(32, 8.0))).min()
    result = model.solve(backend=backend)
    assert result.objective == pytest.approx(best)
    model.export(tmp_path / "model.lp")
    assert "calls lost" in result._repr_html_()


def test_the_fewest_agents():
    model = nrl.loads("""
        param load = 140 * 4 / 30
        param answered[n in 19..60] = 1 - erlang_c(n, load) * exp((load - n) / 8)
        minimize agents: min(n for n in 19..60 if answered[n] >= 80%)""")
    assert model.solve().objective == 23


@pytest.mark.parametrize("name", ["trunks_for", "erlang_c"])
def test_a_cost_of_the_models_own_wins(name):
    model = nrl.loads(f"cost {name} = fixed_charge(3, 2) cost g(x) = {name}(x) + x * {name}(0.5)")
    assert model.costs["g"](10) == 63


NETWORK = '''
table Links[a, b](size) = """
  a  b  size
  B  A     4
  B  C     5
  C  A     3
"""
table Traffic[o, d, t](ccs) = """
  o  d  t      ccs
  A  C  day     72
  A  C  night  108
  C  B  day     54
  C  B  night    9
"""
hierarchy net = tree({("A", "B"), ("B", "C")}, {("A", "C")})
'''


def test_a_report_equals_python():
    model = nrl.loads(f"""{NETWORK}
        var more[Links] integer >= 1  minimize total: sum(more[l] for l in Links)
        report lost[p in net.Pairs, t in {{"day", "night"}}, k in 0..1] =
          net.loss[p](size[*, *] + sum(more[*, *] for j in 1..k), ccs[*, *, t] / 36)""")
    found, net = model.solve()["lost"], model.hierarchies["net"]
    for t, k, loads in (("day", 0, (2, 1.5)), ("night", 1, (3, 0.25))):
        trunks = {("A", "B"): 4 + k, ("B", "C"): 5 + k, ("A", "C"): 3 + k}
        expected = net.loss(trunks, dict(zip([("A", "C"), ("C", "B")], loads, strict=True)))
        assert {pair: found[*pair, t, k] for pair in net.pairs} == pytest.approx(
            dict(expected), abs=1e-7
        )


def test_traffic_of_an_unknown_pair_is_not_dropped_in_silence():
    text = NETWORK.replace("C  B  day", "Z  B  day")
    with pytest.warns(nrl.NrlWarning, match=r'\("Z", "B"\) is no calling pair'):
        nrl.loads(f'{text} report r = net.loss["A", "C"](size[*, *], ccs[*, *, "night"])').solve()


def test_a_load_may_allow_for_calls_that_are_tried_again():
    model = nrl.loads(f"""{NETWORK}
        report first[p in net.Pairs] = net.loss[p](size[*, *], 1)
        report named = net.loss["A", "B"](size[*, *], 1 + first[*, *])
        report nested = net.loss["A", "B"](size[*, *], 1 + net.loss[*, *](size[*, *], 1))""")
    result = model.solve()
    assert result["nested"] == result["named"] > result["first"]["A", "B"]


LOSS = 'report r = net.loss["A", "C"]'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'var x[{{("A", "B")}}] {LOSS}(x[*, *], 1)', r'link \("B", "C"\) has no size'),
        (f'{LOSS}(size[*, *], -ccs[*, *, "day"])', "has the load -72"),
        (f"{LOSS}(size[*, *], 1e9)", "from 0 to 10,000,000 erlangs"),
        (f"{LOSS}(size[*, *] - 4, 1)", "has -1 trunks"),
        (f'{LOSS}(size[*, *], ccs[*, *, "dya"])', 'did you mean `"day"`'),
        (f'{LOSS}(size[*, "A"], 1)', "has 1 star"),
        (f"{LOSS}(size[*, *])", "and the load of each pair"),
        (LOSS, "give it sizes and loads"),
        ('var x[Links] constraint c: net.loss["A", "C"](x[*, *], 1) <= 1%', "only a `report`"),
        ("cost f = trunks_for(1)", "has the target 1"),
        ("cost f = trunks_for(0)", "has the target 0"),
        ("cost f = trunks_for(1%, -2)", "has the peakedness -2"),
        ("cost f = trunks_for(1%) param p = f(-3)", "not defined at -3"),
        ("cost f = trunks_for(1%) var x >= 0, <= 1e9 maximize z: 2 * x - f(x)", "too many steps"),
        ("param p = trunks_needed(5, 5, 2)", "the target is a share"),
        ("param p = erlang_c(5, -1)", "may be negative"),
        ("var x >= 0 minimize z: erlang_b(x, 9)", r"blocking\(9\)"),
        ("var n integer >= 0 minimize z: erlang_b(n / 2, 9)", r"blocking\(9\)"),
        ("cost f(x) = erlang_b(ceil(x), 9)", r"blocking\(9\)"),
        ("var n integer >= 0 minimize z: erlang_b(9, n)", "trunks_for"),
    ],
)
def test_errors(text, message):
    with pytest.raises(nrl.NrlError, match=message):
        nrl.loads(NETWORK + text).solve()


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("ErlangC", "erlang_c"),
        ("erlnag_b", "erlang_b"),
        ("trunks_neded", "trunks_needed"),
        ("summ", "sum"),
        *((name, None) for name in ("erlang_a", "erlang", "normal_pdf", "log1p", "argmax", "rand")),
    ],
)
def test_only_a_misspelling_gets_a_suggestion(written, meant):
    with pytest.raises(nrl.NrlError, match=f"did you mean `{meant}`" if meant else "functions are"):
        nrl.loads(f"param p = {written}(1, 2)").solve()


@pytest.mark.parametrize(("share", "z"), [(0.01, 1.5), (1e-6, 3), (0.6, 1), (0.05, 400)])
def test_thousands_of_steps_take_few_roots_and_still_meet_the_target(share, z, monkeypatch):
    roots, exact = [], capacity.capacity
    monkeypatch.setattr(capacity, "capacity", lambda *a: roots.append(a[0].size) or exact(*a))
    trunks, loads = steps(nrl.cost(f"trunks_for({share}, {z})"), 5000)
    assert len(trunks) > 1000 and sum(roots) < 250
    assert peaked_blocking(trunks, loads, np.full(len(loads), z)) == pytest.approx(share, rel=1e-9)


def test_a_loss_keeps_its_own_stars_in_a_tier():
    text = """
        hierarchy net = tree({("a", "b")}, {})
        param lines[{("a", "b")}] = 1
        param load[net.Pairs] = 0.5
        param price[q in {0, 10}] = 8 - q / 5
        cost listed = all_units(net.loss["a", "b"](lines[*, *], load[*, *]) from 0)
        cost starred = all_units(price[*] * net.loss["a", "b"](lines[*, *], load[*, *]))
    """
    costs = nrl.loads(text).costs
    assert (costs["listed"](4), *costs["starred"]([4, 20])) == pytest.approx((2, 16, 60))


def test_the_terminal_calls_neither_trunks_nor_lost_calls_a_price(tmp_path):
    (model := tmp_path / "m.nrl").write_text(
        "cost group = trunks_for(1%)  cost rent = fixed_charge(3, 2)  var n integer >= 2, <= 2"
        "  minimize z: rent(group(n)) + erlang_b(n, 1)"
    )
    lines = [" ".join(line.split()) for line in run("solve", model).out.splitlines()]
    for header, row in [
        ("cost erlangs trunks", "group 2 7"),
        ("cost amount price", "rent 7 17"),
        ("cost trunks calls lost", "erlang_b 2 20.00%"),
    ]:
        assert lines[lines.index(header) + 2] == row


def test_a_formulation_of_ones_own_serves_erlang_b():
    text = "var n integer >= 0, <= 9  minimize z: n + 20 * erlang_b(n, 1)"
    model = nrl.loads(text, include=ROOT / "samples" / "study" / "formulations.nrl")
    assert model.solve("disaggregated").objective == pytest.approx(3 + 20 / 16)
