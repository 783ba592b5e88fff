"""Hierarchies against the published matrix and a plain path search, and what they refuse."""

import csv
import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nrl.models.errors import NrlError, Source, Span
from nrl.models.labels import Keys, Labels
from nrl.models.limits import LimitError, Limits
from nrl.models.traffic.hierarchy import Hierarchy

EIGHT_POINTS = Path(__file__).parents[3] / "samples" / "trunk_sizing" / "eight_points"
SPAN = Span(Source("net.nrl", "hierarchy net = tree(Finals, Directs)"), 16, 37)


def keys(labels, tuples):
    return Keys(labels, tuple(map(labels.encode, zip(*tuples, strict=True))), len(tuples))


def tree(finals, directs=(), limits=None):
    labels = Labels()
    return Hierarchy.from_tree(
        keys(labels, finals), keys(labels, directs), SPAN, limits or Limits()
    )


def matrix(entries, directs=()):
    """`entries` maps four points, such as "ACAB", to a position."""
    labels = Labels()
    position = np.array(list(entries.values()), dtype=float)
    return Hierarchy.from_matrix(keys(labels, list(entries)), position, keys(labels, directs), SPAN)


def entries_of(net):
    return dict(zip(net.uses.tuples(), net.position.tolist(), strict=True))


def cells_of(net):
    cells = itertools.product(net.pairs.tuples(), net.finals.tuples())
    values = net.matrix().ravel().tolist()
    return {pair + link: value for (pair, link), value in zip(cells, values, strict=True)}


@st.composite
def trees(draw):
    """(points, links), with the links in any order and either direction."""
    names = draw(st.permutations([*range(-5, 10), 2.5, *"ABCDEFGHIJ"]))
    points = names[: draw(st.integers(2, 18))]
    links = [(point, draw(st.sampled_from(points[:k]))) for k, point in enumerate(points) if k]
    links = draw(st.permutations(links))
    return points, [link[::-1] if draw(st.booleans()) else link for link in links]


def path(links, here, goal):
    if here == goal:
        return []
    for link in links:
        if here in link:
            rest = path([other for other in links if other != link], link[link[0] == here], goal)
            if rest is not None:
                return [link, *rest]
    return None


def test_the_rows_of_kortaneks_table_1():
    finals, directs = (
        list(csv.reader((EIGHT_POINTS / name).read_text().splitlines()))[1:]
        for name in ("finals.csv", "directs.csv")
    )
    net = tree(finals, directs)
    assert " ".join(map("".join, net.finals.tuples())) == "AB AC AD BE CF CG CH"
    assert net.directs.tuples() == list(map(tuple, directs))
    assert net.matrix().shape == (56, 7)
    rows = dict(zip(map("".join, net.pairs.tuples()), net.matrix().tolist(), strict=True))
    published = {
        "GB": [3, 2, 0, 0, 0, 1, 0],
        "FB": [3, 2, 0, 0, 1, 0, 0],
        "EA": [2, 0, 0, 1, 0, 0, 0],
        "AE": [1, 0, 0, 2, 0, 0, 0],
        "BF": [1, 2, 0, 0, 3, 0, 0],
        "BG": [1, 2, 0, 0, 0, 3, 0],
        "AF": [0, 1, 0, 0, 2, 0, 0],
    }
    assert {pair: rows[pair] for pair in published} == published


@given(trees())
def test_a_random_tree_matches_a_path_search(drawn):
    points, links = drawn
    net = tree(links)
    pairs = list(itertools.permutations(points, 2))
    expected = {
        pair + link: place for pair in pairs for place, link in enumerate(path(links, *pair), 1)
    }
    assert net.points.tuples() == [(point,) for point in dict.fromkeys(itertools.chain(*links))]
    assert len(net.pairs) == len(pairs)
    assert set(net.pairs.tuples()) == set(pairs)
    assert entries_of(net) == expected
    assert {cell: value for cell, value in cells_of(net).items() if value} == expected


@given(trees(), st.randoms(use_true_random=True))
def test_a_tree_and_its_own_matrix_agree(drawn, random):
    points, links = drawn
    directs = [pair for pair in itertools.combinations(points, 2) if len(path(links, *pair)) == 2]
    net = tree(links, directs)
    again = matrix(entries_of(net), directs)
    for name in ("points", "pairs", "directs", "uses"):
        assert getattr(again, name).tuples() == getattr(net, name).tuples()
    cells = list(cells_of(net).items())
    random.shuffle(cells)  # thousands of cells: too many to draw one by one
    assert cells_of(matrix(dict(cells), directs)) == cells_of(net)


def test_a_long_chain():
    net = tree([(k, k + 1) for k in range(99)])
    origin, destination, a, b = net.uses.columns
    assert len(net.uses) == 99 * 100 * 101 // 3
    assert (net.position == np.where(origin < destination, b - origin, origin - a)).all()


def test_a_matrix_need_be_no_tree_and_ignores_zeros():
    ring = {"ACBC": 2, "ACAB": 1, "CACD": 1, "CADA": 2, "ACBA": 0, "XXYY": 0}
    net = matrix(ring, ["CA"])
    assert net.points.tuples() == [("A",), ("C",), ("B",), ("D",)]
    assert net.pairs.tuples() == [("A", "C"), ("C", "A")]
    assert list(map("".join, net.uses.tuples())) == ["ACAB", "ACBC", "CACD", "CADA"]
    assert net.matrix().tolist() == [[2, 1, 0, 0], [0, 0, 1, 2]]


def test_a_direct_link_needs_a_route_in_one_direction_only():
    assert matrix({"ACAB": 1, "ACBC": 2}, ["CA"]).directs.tuples() == [("C", "A")]


def refusal(build, *arguments):
    with pytest.raises(NrlError) as caught:
        build(*arguments)
    (diagnostic,) = caught.value.diagnostics
    assert diagnostic.span == SPAN
    assert diagnostic.hint
    return diagnostic


@pytest.mark.parametrize(
    ("finals", "directs", "message"),
    [
        ("", "AB", "the hierarchy has no final links"),
        ("XA AB CB CY CA", "", 'form a cycle: "C" - "B" - "A" - "C"'),
        ("XY AB BC CA", "", 'form a cycle: "C" - "B" - "A" - "C"'),
        ("XY AB BC", "", 'in 2 parts: none joins {"X", "Y"} to {"A", "B", "C"}'),
        ("AB CD", "", 'in 2 parts: none joins {"C", "D"} to {"A", "B"}'),
        ("AB BB", "", 'the final link ("B", "B") joins a point to itself'),
        ("AB", "AA", 'the direct link ("A", "A") joins a point to itself'),
        ("AB BC BA", "", 'the final link ("A", "B") is listed again as ("B", "A")'),
        ("AB BC", "AC CA", 'the direct link ("A", "C") is listed again as ("C", "A")'),
        ("AB BC", "AC BC", 'the link ("B", "C") is both direct and final'),
        ("AB BC", "CB", 'the link ("C", "B") is both direct and final'),
        ("AB BC", "AC AZ", '("A", "Z") ends at "Z", which no final link reaches'),
    ],
)
def test_a_bad_tree_names_its_points(finals, directs, message):
    assert message in refusal(tree, finals.split(), directs.split()).message


@pytest.mark.parametrize(
    ("entries", "directs", "message"),
    [
        ({}, "", "no final links"),
        ({"ABAB": 0}, "", "no final links"),
        ({"ABAB": 2}, "", 'the route from "A" to "B" has 1 link, numbered 2'),
        ({"ACAB": 1, "ACBC": 3}, "", '"A" to "C" has 2 links, numbered 1, 3'),
        ({"ACAB": 1, "ACBC": 1}, "", "numbered 1, 1"),
        ({"ACAB": 1, "ACBC": 1.5}, "", "numbered 1, 1.5"),
        ({"ACAB": 1, "ACBC": -2}, "", "numbered -2, 1"),
        ({"ACAB": 1, "ACBC": np.inf}, "", "numbered 1, inf"),
        ({"ACAB": 2, "ACBC": 1}, "", 'cannot leave "A" by ("B", "C"), its link number 1'),
        ({"BAAB": 1, "ADAB": 1, "ADCD": 2}, "", '"A" to "D" cannot leave "B" by ("C", "D")'),
        ({"ACAB": 1, "BAAB": 1}, "", 'the route from "A" to "C" ends at "B"'),
        ({"ADAB": 1, "ADBC": 2, "ADCA": 3, "ADAD": 4}, "", '"A" to "D" comes back to "A"'),
        ({"ABAB": 1, "ABBC": 2, "ABCD": 3, "ABDB": 4}, "", '"A" to "B" comes back to "B"'),
        ({"AAAB": 1}, "", 'the route from "A" to "A" joins a point to itself'),
        ({"ABAA": 1, "ABAB": 2}, "", 'the final link ("A", "A") joins a point to itself'),
        ({"ABAB": 1, "BABA": 1}, "", '("A", "B") is listed again as ("B", "A")'),
        ({"ABAB": 1}, "BA", "both direct and final"),
        ({"ABAB": 1}, "AZ", 'ends at "Z"'),
        ({"ABAB": 1, "BCBC": 1}, "AC", 'the direct link ("A", "C") has no final route'),
    ],
)
def test_a_bad_matrix_names_its_points(entries, directs, message):
    assert message in refusal(matrix, entries, directs.split()).message


def test_a_misspelt_point_gets_a_suggestion():
    finals = [("Gardena", "Tandem"), ("Compton", "Tandem")]
    assert refusal(tree, finals, [("Gardena", "Comptn")]).hint == "did you mean `Compton`?"


def test_a_long_cycle_is_cut_short():
    message = refusal(tree, [(k, (k + 1) % 500) for k in range(500)]).message
    assert message.endswith("492 - 491 - ... 490 more ... - 0 - 499")


@pytest.mark.parametrize(("limit", "fault"), [(80, "90 calling pairs"), (100, "330 links")])
def test_too_large_a_tree_is_refused(limit, fault):
    with pytest.raises(LimitError, match=fault):
        tree([(k, k + 1) for k in range(9)], limits=Limits(members=limit))
