"""Pictures of costs and hierarchies, the hierarchy matrix as text, and the page."""

import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import nrl
from nrl.compare import html_page
from tests.api.results.page.pages import parsed
from tests.support import SAMPLES, run

TRUNKS = SAMPLES / "trunk_sizing" / "trunk_sizing.nrl"
AWKWARD = ["<b>&", "$\\oops$", "_under", "東京"]
NAMES = ", ".join(f'"{name}"' for name in AWKWARD)
# A ring, which is no tree, and apart from it a single link.
RING = '''
table Places[o, d, a, b](position) = """
  o d a b position
  A B A B 1
  B C B C 1
  C D C D 1
  D A D A 1
  A C A B 1
  A C B C 2
  X Y X Y 1
"""
hierarchy net = matrix(position, {("A", "C")})
'''


def texts_in(path):
    return [node.text for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def drawn(figure, label):
    (axes,) = figure.axes
    (artist,) = [each for each in axes.get_children() if each.get_label() == label]
    return artist


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data)


def test_no_line_crosses_a_jump():
    figure = nrl.cost("all_units(5 from 0, 4 from 10)").plot(upper=15)
    gap = [np.nan, np.nan]
    expected = [gap, [0, 0], [10, 50], gap, [10, 40], [15, 60]]
    np.testing.assert_equal(drawn(figure, "cost").get_xydata(), expected)
    hollow = [line for line in figure.axes[0].lines if line.get_markerfacecolor() == "white"]
    assert [line.get_xydata().tolist() for line in hollow] == [[[10, 50]]]
    assert drawn(figure, "convex envelope").get_xydata().tolist() == [[0, 0], [15, 60]]


def test_the_pages_draw_the_same_ends_and_holes(tmp_path):
    model = nrl.loads(
        "cost f = all_units(5 from 4, 4 from 10)  var x >= 0, <= 15  minimize z: f(x) - 4.5 * x"
    )
    model.solve().write(tmp_path / "plan.html")
    model.compare(["compact"]).write_html(tmp_path / "runs.html")
    styles = set()
    for name in ("plan.html", "runs.html"):
        page = parsed((tmp_path / name).read_text("utf-8"))
        styles.add(page.findtext(".//style"))
        (chart,) = page.iter("svg")
        _, hollow, filled = (end.get("d") for end in chart.findall("path[@class='end']"))
        assert (hollow.count("M"), filled.count("M")) == (1, 4)
        assert chart.find("path[@class='line']").get("d").count("M") == 3
        assert len(chart.findall("path[@class='hole']")) == 1
    assert len(styles) == 1


def test_a_cost_is_saved_as_png_or_svg_with_its_label_as_text(tmp_path):
    model = tmp_path / "m.nrl"
    model.write_text(f"cost f[{{{NAMES}}}] = exact_bundles(6 costs 5, 20 costs 14)", "utf-8")
    for name in AWKWARD:
        done = run(
            "inspect", model, f"f[{name}]", "--formulation=log", "--plot", tmp_path / "f.svg"
        )
        assert (done.status, "warning" in done.err) == (0, False)
        assert {f'f["{name}"]', "no value", "relaxation: log"} <= {*texts_in(tmp_path / "f.svg")}
    nrl.load(model).costs["f"]["<b>&"].plot(tmp_path / "f.PNG")
    assert (tmp_path / "f.PNG").read_bytes().startswith(b"\x89PNG")


def test_the_rows_of_table_1():
    lines = [" ".join(line.split()) for line in run("inspect", TRUNKS, "net").out.splitlines()]
    assert {
        "pair A-B A-C A-D B-E C-F C-G C-H",
        "(G,B) * 3 2 0 0 0 1 0",
        "(F,B) * 3 2 0 0 1 0 0",
        "(E,A) * 2 0 0 1 0 0 0",
        "(B,G) * 1 2 0 0 0 3 0",
        "(A,F) 0 1 0 0 2 0 0",
    } <= {*lines}
    found = run("inspect", TRUNKS, "net", "--json").json
    assert np.shape(found["matrix"]) == (56, 7)
    assert found["matrix"][found["pairs"].index(["B", "F"])] == [1, 2, 0, 0, 3, 0, 0]
    assert run("inspect", TRUNKS, "net", "--up-to", 3).status == 2


def gardena():
    folder = TRUNKS.parent / "gardena"
    tables = {name: folder / f"{name.lower()}.csv" for name in ("Finals", "Directs", "Traffic")}
    return nrl.load(TRUNKS, tables)


@pytest.mark.parametrize("load", [lambda: nrl.load(TRUNKS), gardena, lambda: nrl.loads(RING)])
def test_links_join_their_points_and_pass_no_other(load):
    net = load().hierarchies["net"]
    figure = net.plot()
    place = {text.get_text(): np.array(text.get_position()) for text in figure.axes[0].texts}
    assert len({tuple(at) for at in place.values()}) == len(net.points)
    spacing = min(np.hypot(*(place[a] - place[b])) for a in place for b in place if a != b)
    for label, links, dashed in (
        ("final link", net.finals, False),
        ("direct link", net.directs, True),
    ):
        lines = drawn(figure, label)
        assert (lines.get_linestyle()[0][1] is not None) == dashed
        for (a, b), line in zip(links, lines.get_segments(), strict=True):
            np.testing.assert_allclose(line[[0, -1]], [place[a], place[b]], atol=1e-9)
            others = np.array([at for point, at in place.items() if point not in (a, b)])
            assert np.linalg.norm(line[:, None] - others, axis=2).min() > 0.2 * spacing


def test_the_points_of_a_network_stay_text(tmp_path):
    model = tmp_path / "m.nrl"
    model.write_text(f'hierarchy net = tree({{"hub"}} cross {{{NAMES}}}, {{}})', "utf-8")
    assert run("inspect", model, "net", "--plot", tmp_path / "net.svg").status == 0
    assert {*AWKWARD} <= {*texts_in(tmp_path / "net.svg")}


def test_the_page_is_self_contained_and_keeps_labels_as_text(tmp_path, monkeypatch):
    monkeypatch.setattr(html_page, "_MOST_CURVES", 2)
    model = tmp_path / "a&b.nrl"
    model.write_text(
        f"""param tag = "x"  set Names = {{{NAMES}}}
        cost f[Names] = bundles(3 costs 4, 7 costs 8)
        var x[Names] >= 8, <= 20
        minimize total: sum(f[n](x[n]) for n in Names)""",
        "utf-8",
    )
    options = "--formulation=compact,log", "--sweep", "tag=<script>,<b>&"
    assert run("compare", model, *options, "--html", tmp_path / "p.html").status == 0
    found = Page(tmp_path / "p.html")
    assert not {"script", "b", "link", "img"} & {*found.tags}
    assert {'f["<b>&"]', "tag = <script>", "48.0000", "Root gap"} <= {*found.texts}
    assert any("These are 2 of 4" in text for text in found.texts)
    ids = [value for name, value in found.attributes if name == "id"]
    assert len(ids) == len(set(ids))
    source = (tmp_path / "p.html").read_text("utf-8")
    assert "://" not in source
    assert {*re.findall(r'(?:href="|url\()([^")]*)', source)} <= {f"#{each}" for each in ids}
