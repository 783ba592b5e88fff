"""Hierarchies as a model states them, and the checks in the trunk-sizing samples."""

import numpy as np
import pytest

import nrl
from tests.support import SAMPLES, error_of, run

FOLDER = SAMPLES / "trunk_sizing"
MODELS = sorted(set(FOLDER.glob("*.nrl")) - {FOLDER / "routing.nrl"})
EIGHT_POINTS = FOLDER / "trunk_sizing.nrl"


def test_the_rows_of_table_1():
    net = nrl.load(EIGHT_POINTS).hierarchies["net"]
    assert ["".join(link) for link in net.finals] == ["AB", "AC", "AD", "BE", "CF", "CG", "CH"]
    assert net.matrix.shape == (56, 7)
    rows = {
        "".join(pair): "".join(map(str, row))
        for pair, row in zip(net.pairs, net.matrix, strict=True)
    }
    published = {
        "GB": "3200010",
        "FB": "3200100",
        "EA": "2001000",
        "AE": "1002000",
        "BF": "1200300",
        "BG": "1200030",
        "AF": "0100200",
    }
    assert {pair: rows[pair] for pair in published} == published


def with_matrix(entries):
    """The eight-point model, with these entries in place of its tree."""
    shared = (FOLDER / "routing.nrl").read_text()
    text = EIGHT_POINTS.read_text().replace('include "routing.nrl"', shared)
    text = text.replace(
        "hierarchy net = tree(Finals, Directs)",
        "table Entries[origin, destination, a, b](place)\nhierarchy net = matrix(place, Directs)",
    )
    names = ("Finals", "Directs", "Traffic")
    files = {name: FOLDER / "eight_points" / f"{name.lower()}.csv" for name in names}
    return nrl.loads(text, data={"Entries": entries, **files})


def entries_of(net):
    return [
        {"origin": origin, "destination": destination, "a": a, "b": b, "place": int(place)}
        for (origin, destination), row in zip(net.pairs, net.matrix, strict=True)
        for (a, b), place in zip(net.finals, row, strict=True)
    ]


def arrays_of(model):
    program = model.to_highs().getLp()
    matrix = program.a_matrix_
    columns = program.col_cost_, program.col_lower_, program.col_upper_
    rows = program.row_lower_, program.row_upper_
    return [*columns, *rows, matrix.start_, matrix.index_, matrix.value_]


def test_a_tree_and_its_own_matrix_give_the_same_model():
    from_tree = nrl.load(EIGHT_POINTS)
    from_matrix = with_matrix(entries_of(from_tree.hierarchies["net"]))
    for ours, theirs in zip(arrays_of(from_tree), arrays_of(from_matrix), strict=True):
        np.testing.assert_array_equal(ours, theirs)
    assert from_matrix.solve().objective == pytest.approx(958675.45, abs=0.005)


def test_traffic_that_a_matrix_does_not_route_is_not_dropped():
    entries = entries_of(nrl.load(EIGHT_POINTS).hierarchies["net"])
    with pytest.raises(nrl.NrlError, match='unknown point or pair, where o = "D", d = "H"'):
        with_matrix([e for e in entries if (e["origin"], e["destination"]) != ("D", "H")])


def links(text):
    return "{" + ", ".join(f'("{a}", "{b}")' for a, b in text.split()) + "}"


@pytest.mark.parametrize(
    ("finals", "directs", "message"),
    [
        ("AB BC CA", "", 'cycle: "C" - "B" - "A" - "C"'),
        ("AB BC DE", "", 'none joins {"D", "E"} to {"A", "B", "C"}'),
        ("AB BC", "CB", '("C", "B") is both direct and final'),
        ("AB BC BA", "", 'final link ("A", "B") is listed again as ("B", "A")'),
        ("AB BC", "AC CA", 'direct link ("A", "C") is listed again as ("C", "A")'),
        ("AB BC", "AZ", '("A", "Z") ends at "Z", which no final link reaches'),
    ],
)
def test_a_bad_tree_names_its_points_and_its_line(finals, directs, message):
    text = f"set F = {links(finals)}\nset D = {links(directs)}\nhierarchy net = tree(F, D)"
    error = error_of(text)
    assert message in error
    assert "<string>:3" in error


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A C A B 1", 'the route from "A" to "C" ends at "B"'),
        ("A C A B 1\nA C D C 2", 'from "A" to "C" cannot leave "B" by ("D", "C")'),
        ("A C A B 1\nA C B C 3", 'from "A" to "C" has 2 links, numbered 1, 3'),
    ],
)
def test_a_matrix_row_that_is_no_path_names_its_points(rows, message):
    text = f'table T[o, d, a, b](p) = """\no d a b p\n{rows}\n"""\nhierarchy net = matrix(p, {{}})'
    assert message in error_of(text)


def test_a_negative_load_names_its_points():
    error = error_of(f"cost lost[(a, b) in {links('AB')}] = blocking(-2)")
    assert 'lost["A", "B"]' in error
    assert "negative load" in error


@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.stem)
@pytest.mark.parametrize(
    ("origin", "destination", "ccs", "message"),
    [
        ("{0}", "Nowhere", 5, "unknown point"),
        ("Nowhere", "{0}", 5, "unknown point"),
        ("{0}", "{0}", 5, "from a point to itself"),
        ("{0}", "{1}", -5, "negative"),
    ],
)
def test_no_traffic_is_dropped(model, origin, destination, ccs, message, tmp_path):
    points = ("p1", "p2") if "gardena/" in model.read_text() else ("A", "B")
    origin, destination = origin.format(*points), destination.format(*points)
    traffic = tmp_path / "traffic.csv"
    traffic.write_text(f"origin,destination,day\n{origin},{destination},{ccs}\n")
    status, _, error = run("solve", model, "--data", f"Traffic={traffic}")
    assert status == 2
    first_line = error.splitlines()[0]
    assert message in first_line
    assert f'o = "{origin}", d = "{destination}"' in first_line


def test_a_zero_from_a_point_to_itself_is_no_traffic():
    traffic = [
        {"origin": "A", "destination": "A", "day": 0},
        {"origin": "A", "destination": "B", "day": 60},
    ]
    result = nrl.load(EIGHT_POINTS, data={"Traffic": traffic}).solve()
    assert result.objective == pytest.approx(2 * 1000 + 60 * 62)


def test_an_unknown_design_hour_is_refused():
    status, _, error = run("solve", FOLDER / "single_hour.nrl", "--set", "design_hour=noon")
    assert status == 2
    assert "no column of the traffic table" in error
