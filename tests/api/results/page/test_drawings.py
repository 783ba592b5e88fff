"""Curves, charts over periods and networks: each is found from the model's structure."""

import pytest

import nrl
from tests.api.results.page.pages import page_of, parsed, section, titles, words
from tests.support import LEASED_LINES, SAMPLES


@pytest.mark.parametrize(
    ("cost", "amount", "expected"),
    [
        ("all_units(5 from 0, 4 from 100)", 70, "at 100 (30 more): there the price is 400, then 4"),
        ("all_units(5 from 0, 4 from 100, 3 from 500)", 100, "at 500 (400 more): there the price"),
        ("incremental(5 from 0, 4 from 100)", 70, "at 100 (30 more): there the price is 500"),
        ("bundles(12 costs 90)", 20, "at 24 (4 more): past it the price is 270."),
        ("bundles(12 costs 90)", 24, "right here: past it the price is 270."),
        ("bundles(12 costs 90)", 12_000_005, "at 12,000,012 (7 more)"),
        ("all_units(5 from 40)", 0, "at 40 (40 more): there the price is 200, then 5 a unit."),
        ("fixed_charge(30, 2)", 0, "right here: past it the price is 30, then 2 a unit."),
        ("fixed_charge(30, 2)", 5, ""),
        ("curve(sqrt(y)) up to 100 within 0.1", 5, ""),
    ],
)
def test_a_curve_has_the_next_break(cost, amount, expected):
    head = "cost f(y)" if "curve" in cost else "cost f"
    page = page_of(f"{head} = {cost}  var x >= {amount}, <= {amount}  minimize z: f(x)")
    (figure,) = section(page, "Where each amount").iter("figure")
    assert words(figure.find("figcaption")).partition("Next break ")[2].startswith(expected)
    assert len(figure.findall("svg/circle")) == (2 if expected else 1)


@pytest.mark.parametrize(
    ("members", "more", "ticks"),
    [
        ("{3, 1, 2}", "", ["1", "2", "3"]),
        ('{"Nov", "Dec", "Jan"}', "", ["Nov", "Dec", "Jan"]),
        ('{"2025-03", "2025-01", "2025-02"}', "", ["2025-01", "2025-02", "2025-03"]),
        (
            '{"2025-01-03", "2025-01-01", "2025-01-02"}',
            "",
            ["2025-01-01", "2025-01-02", "2025-01-03"],
        ),
        ('{"sow", "grow", "reap"}', "report r = x[first(S)]", ["sow", "grow", "reap"]),
        ('{"sow", "grow", "reap"}', "", None),
        ("{10, 12, 47}", "", None),
    ],
)
def test_periods_get_a_chart(members, more, ticks):
    page = page_of(f"set S = {members}  var x[S] >= 1  minimize z: sum(x[s] for s in S)  {more}")
    charts = section(page, "Charts")
    found = charts and [tick.text for tick in charts.findall(".//text[@text-anchor='middle']")]
    assert found == ticks


def test_a_long_series_keeps_its_peak_and_a_cost_is_charted_by_its_index():
    page = page_of("""cost f = incremental(2 from 0)
        var x[t in 1..3000] >= if t == 1234 then 100 else 1
        minimize z: sum(f(x[t]) for t in 1..3000)""")
    charts = section(page, "Charts")
    assert titles(charts) == ["x, by t", "price of f, by t"]
    points = charts.find(".//path[@class='band']").get("d")[1:-1].split("L")
    top_rule = charts.find("div/figure").findall("svg/path[@class='rule']")[-1]  # at 100
    highest = min(float(point.split()[1]) for point in points)
    assert len(points) == 200 and f" {highest}H" in top_rule.get("d")


def test_each_link_is_as_wide_as_its_load():
    result = nrl.load(LEASED_LINES).solve()
    network = section(parsed(result._repr_html_()), "The network")
    assert titles(network) == ["carried (lease)"]
    links = network.findall(".//path[@class='link']")
    widths = {link.findtext("title"): float(link.get("stroke-width")) for link in links}
    loads = {f"{a} and {b}: {load:g}": load for a, b, load in result["carried"].rows(nonzero=True)}
    scale = max(widths.values()) / max(loads.values())
    assert widths == pytest.approx({link: scale * load for link, load in loads.items()}, abs=0.01)


def test_a_hierarchy_is_drawn_as_one_network():
    result = nrl.load(SAMPLES / "trunk_sizing" / "gardena.nrl").solve()
    network = section(parsed(result._repr_html_()), "The network")
    assert titles(network) == ["net"]


@pytest.mark.parametrize(
    ("pairs", "is_network"),
    [
        ('{("a", "b"), ("b", "c"), ("b", "a")}', True),
        ("{(i, i + 1) for i in 1..20}", True),
        ('{("hub", n) for n in Nodes if n != "hub"}', True),
        ('{("Acme", "jars"), ("Acme", "film"), ("Bolt", "jars")}', False),
        ("1..3 cross 1..4", False),
    ],
)
@pytest.mark.parametrize("index", ["", "[p]"])
def test_links_are_told_from_other_pairs(pairs, is_network, index):
    page = page_of(f"""set Nodes = {{"hub", "p", "q"}}  set P = {pairs}
        cost f{index and "[P]"} = fixed_charge(5, 1)  var x[P] >= 1, <= 2
        minimize z: sum(f{index}(x[p]) for p in P)""")
    assert (section(page, "The network") is not None) == is_network
