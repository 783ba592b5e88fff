"""Infeasible and unbounded models are explained in the user's names."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import milp

import nrl
from nrl.backends import highs
from nrl.pipeline import explanation
from tests.effort import examples
from tests.support import FORMULATIONS, run

SHORT = """set Plants = {"north", "south"}
var make[Plants] >= 0, <= 40
var spare >= 0
constraint idle: spare <= 5
constraint demand: sum(make[p] for p in Plants) >= 100
minimize total: spare
"""


def conflict_of(text, **arguments):
    result = nrl.loads(text).solve(**arguments)
    assert (result.status, result.irreducible) == ("infeasible", True)
    return {(member.kind, member.name, *member.key) for member in result.conflict}


def is_feasible(matrix, limits, members):
    """By SciPy, with only these of the rows, the bounds of 0 and 3, and the integers."""
    rows = [member.key[0] for member in members if member.kind == "constraint"]
    lower, upper, whole = np.full(4, -np.inf), np.full(4, np.inf), np.zeros(4)
    for member in members:
        for array, text, value in ((lower, "least", 0), (upper, "most", 3), (whole, "whole", 1)):
            if member.name == "x" and text in member.text:
                array[member.key[0]] = value
    constraints = [(matrix[rows], limits[rows], limits[rows] + 2)] if rows else []
    found = milp(np.zeros(4), constraints=constraints, bounds=(lower, upper), integrality=whole)
    return {0: True, 2: False}[found.status]


@pytest.mark.parametrize("kind", ["", "integer"])
def test_random_conflicts_are_infeasible_and_irreducible(kind):
    seen = []

    @examples(20)
    @given(
        arrays(int, (5, 4), elements=st.integers(-4, 4), fill=st.nothing()),
        arrays(int, 4, elements=st.integers(0, 30), fill=st.nothing()),
        arrays(int, 5, elements=st.integers(-20, 0) if kind else st.integers(-60, 40)),
    )
    def explain(matrix, point, offsets):
        """With integers the rows hold at `point`, in tenths, so that only wholeness conflicts."""
        if kind:  # without their bounds, three integers can keep any solver searching for ever
            matrix = matrix * [1, 0, 1, 0]
        limits = (matrix @ point + offsets) / 10
        data = {
            "A": [{"i": i, "j": j, "a": int(a)} for (i, j), a in np.ndenumerate(matrix)],
            "B": [{"i": i, "b": float(b)} for i, b in enumerate(limits)],
        }
        text = f"""table A[i, j](a) table B[i](b) var x[0..3] {kind} >= 0, <= 3
            constraint c[i in B]: b[i] <= sum(a[i, j] * x[j] for j in 0..3) <= b[i] + 2"""
        result = nrl.loads(text, data).solve()
        if result.status == "infeasible":
            members = result.conflict
            assert result.irreducible and not is_feasible(matrix, limits, members)
            for member in members:
                assert is_feasible(matrix, limits, [m for m in members if m is not member])
            seen.append(any(member.kind == "integer" for member in members))

    explain()
    assert len(seen) >= 4 and any(seen) == bool(kind)


def test_the_command_lists_names_lines_and_demands(tmp_path):
    (model := tmp_path / "m.nrl").write_text(SHORT)
    status, out, _ = run("solve", model)
    assert status == 1 and out.startswith("infeasible")
    assert [" ".join(line.split()) for line in out.splitlines()[-3:]] == [
        'constraint demand 5 make["north"] + make["south"] >= 100',
        'bound make["north"] 2 at most 40',
        'bound make["south"] 2 at most 40',
    ]
    found = run("solve", model, "--json").json
    assert found["irreducible"] and found["values"] == {}
    bound = {"kind": "bound", "name": "make", "key": ["north"], "line": 2, "text": "at most 40"}
    assert found["conflict"][1] == {**bound, "file": str(model)}


def test_integers_are_blamed_only_where_they_matter():
    start = "var n integer >= 0, <= 9 var m integer constraint odd: 2 * n == 3 "
    assert conflict_of(start) == {("constraint", "odd"), ("integer", "n")}
    assert conflict_of(start + "constraint big: n >= 5") == {
        ("constraint", "odd"),
        ("constraint", "big"),
    }


def test_an_empty_sum_is_a_conflict_by_itself():
    text = "var x[1..2] constraint cover[i in 1..3]: sum(x[j] for j in 1..2 if j >= i) >= 1"
    assert conflict_of(text) == {("constraint", "cover", 3)}
    assert conflict_of("constraint never: 1 >= 2") == {("constraint", "never")}


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(
    "cost",
    [
        "fixed_charge(9, 1) up to 5",
        "exact_bundles(6 costs 5, 20 costs 14)",
        "mimm { var n integer >= 0 constraint c: 6 * n == x minimize p: n }",
    ],
)
def test_a_cost_domain_conflicts_whatever_the_formulation(cost, formulation):
    text = f"""cost f[i in 1..2](x) = {cost} var x[1..2] >= 0
        constraint other: x[1] <= 30 constraint need: 7 <= x[2] <= 11
        minimize t: f[1](x[1]) + f[2](x[2])"""
    assert conflict_of(text, formulation=formulation) == {("constraint", "need"), ("cost", "f", 2)}


@pytest.mark.parametrize("cost", ["fixed_charge(100, 2)", "bundles(50 costs 100)"])
def test_a_budget_conflicts_through_its_costs(cost):
    text = f"""cost f[i in 1..2](x) = {cost} var x[1..2] >= 0 var y >= 0
        constraint need[i in 1..2]: x[i] >= 1 constraint other: y <= 3
        constraint budget: f[1](x[1]) + f[2](x[2]) <= 150"""
    needs = {
        (kind, name, i) for kind, name in (("constraint", "need"), ("cost", "f")) for i in (1, 2)
    }
    assert conflict_of(text) == {("constraint", "budget"), *needs}


def test_a_bound_that_closes_a_range_is_kept_and_not_called_needed():
    result = nrl.loads("""cost f(x) = fixed_charge(100) var x[1..2] >= 0, <= 9
        constraint need: x[1] + x[2] >= 1 constraint budget: f(x[1]) + f(x[2]) <= 50""").solve()
    assert result.status == "infeasible" and not result.irreducible
    assert [member.name for member in result.conflict] == ["need", "budget", "f", "f", "x", "x"]
    assert {member.text for member in result.conflict[-2:]} == {"at most 9"}


def test_the_relaxation_is_explained_without_integers():
    text = "var n integer constraint odd: 2 * n == 3 var x >= 0 constraint low: x <= -1"
    assert conflict_of(text, relax=True) == {("constraint", "low"), ("bound", "x")}


def test_a_small_conflict_is_found_among_many_rows():
    text = """set S = 1..50 var x[S, S] >= 0 var open[S] binary
        constraint link[i in S, j in S]: x[i, j] <= open[i]
        constraint shut: open[7] <= 0.5 constraint need: x[7, 9] >= 0.8"""
    assert conflict_of(text) == {("constraint", *n) for n in [("link", 7, 9), ("shut",), ("need",)]}


def test_a_long_linear_conflict_takes_two_solves_and_is_cut_on_screen(tmp_path, monkeypatch):
    (model := tmp_path / "m.nrl").write_text("""set S = 1..40 var x[S, S] >= 0
        constraint supply[i in S]: sum(x[i, j] for j in S) <= 10
        constraint demand[j in S]: sum(x[i, j] for i in S) >= 10.1""")
    calls, solve = [], highs.solve
    monkeypatch.setattr(highs, "solve", lambda *given: calls.append(1) or solve(*given))
    out = run("solve", model).out
    assert "These 80 cannot all hold; without any one" in out and len(calls) == 1 + 2
    assert "30 more of supply, 30 more of demand; `--output" in out


@pytest.mark.parametrize("stop", ["Ctrl-C", "the time limit"])
def test_a_stopped_search_keeps_what_it_has(stop, monkeypatch):
    model = nrl.loads("""var n[1..8] integer >= 0, <= 9 constraint odd: 2 * n[1] == 3
        constraint other[i in 2..8]: n[i] <= 4""")
    calls, check = [], explanation.Deadline.check

    def stopping(deadline, *given):
        if deadline.limit == explanation._SEARCH_SECONDS:  # that of the search for a conflict
            calls.append(1)
            if len(calls) == 10 and stop == "Ctrl-C":
                raise KeyboardInterrupt
            deadline.limit *= len(calls) < 10
        check(deadline, *given)

    monkeypatch.setattr(explanation.Deadline, "check", stopping)
    result = model.solve()
    assert result.status == "infeasible" and not result.irreducible and stop in result.notes[0]
    assert "odd" in {member.name for member in result.conflict} and len(result.conflict) < 32


@pytest.mark.parametrize(
    ("text", "runaway"),
    [
        ("var idle var x <= 4 minimize t: x", "x, line 1: can fall without limit"),
        (
            "var n[1..2] integer >= 0 constraint c: n[2] <= 2 * n[1] maximize t: n[2]",
            "n[2], line 1: can rise without limit, with n[1] rising",
        ),
        (
            "cost f(x) = bundles(12 costs 9) var idle var x maximize t: x - f(x)",
            "x, line 1: can rise without limit",
        ),
        (
            "cost f(x) = mimm { var y constraint c: y >= -x minimize p: y } var a var x "
            "minimize t: f(x)",
            "x, line 1: can rise without limit",
        ),
    ],
)
def test_an_unbounded_model_names_what_runs_away(text, runaway, tmp_path):
    result = nrl.loads(text).solve()
    assert (result.status, str(result.runaway)) == ("unbounded", runaway)
    (model := tmp_path / "m.nrl").write_text(text)
    status, out, _ = run("solve", model)
    assert status == 1 and out.startswith("unbounded: t can") and result.runaway.text in out
    assert out.isascii()
    assert run("solve", model, "--json").json["runaway"]["name"] == result.runaway.name
