"""The samples that size a network to a target."""

import csv

import pytest

import nrl
from tests.api.results.page.pages import parsed, rows, section, titles, words
from tests.support import SAMPLES

FOLDER = SAMPLES / "trunk_sizing"


@pytest.fixture(scope="module")
def eight_points():
    model = nrl.load(FOLDER / "grade_of_service.nrl")
    return model.hierarchies["net"], model.solve()


@pytest.mark.parametrize("hour", ["day", "evening"])
def test_the_promise_is_kept_call_by_call(eight_points, hour):
    net, result = eight_points
    sizes = {**result["direct"], **result["final"]}
    assert sum(sizes.values()) == result["all_trunks"] <= 491
    assert result["verdict"] == "meets the target"
    with (FOLDER / "eight_points" / "traffic.csv").open() as file:
        erlangs = {(r["origin"], r["destination"]): int(r[hour]) / 36 for r in csv.DictReader(file)}
    played = net.simulate(sizes, erlangs)
    assert max(played[o, d] + played[d, o] for o, d in net.pairs) / 2 <= 0.0125


def test_the_page_has_every_link_and_the_worst_pair_first(eight_points):
    _, result = eight_points
    page = parsed(result._repr_html_())
    network = section(page, "The network")
    assert titles(network) == ["net"]
    assert len(network.findall(".//path[@class='link final']")) == 7
    assert len(network.findall(".//rect[@class='node tandem']")) == 3
    pairs, links = (rows(table)[1:] for table in section(page, "Grade of service").iter("table"))
    assert {(a, b): int(size) for a, b, _, size in links} == dict(result["size"])
    lost = [float(row[-1].strip("<% ")) for row in pairs]
    assert len(lost) == 56
    assert lost == sorted(lost, reverse=True)
    assert pairs[0][-1] == f"{result['worst_loss']:.2%}"
    assert "price" not in words(page.find("div"))


def test_a_hierarchy_is_drawn_whole_without_a_report():
    result = nrl.loads("""
        set Finals = {("A", "B"), ("B", "C")}  set Directs = {("A", "C")}
        hierarchy net = tree(Finals, Directs)
        var final[Finals] >= 4  var direct[Directs] >= 2""").solve()
    links = rows(section(parsed(result._repr_html_()), "Trunks"))[1:]
    assert links == [["A", "B", "final", "4"], ["B", "C", "final", "4"], ["A", "C", "direct", "2"]]


def test_three_years_are_planned_in_modules():
    data = {
        "Finals": [{"a": "Hub", "b": "East"}, {"a": "Hub", "b": "West"}],
        "Directs": [{"a": "East", "b": "West"}],
        "Traffic": [
            {"origin": "East", "destination": "West", "day": 150},
            {"origin": "Hub", "destination": "West", "day": 400},
        ],
    }
    result = nrl.load(FOLDER / "three_years.nrl", data=data).solve()
    assert result["verdict"] == "meets the target"
    assert all(size % 24 == 0 for size in result["size"].values())
    assert max(result["worst_loss"].values()) <= 0.01
