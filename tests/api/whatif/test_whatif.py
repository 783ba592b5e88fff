"""`nrl whatif`: its table, its files, its errors, and what it shares with `compare`."""

import signal
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import nrl
from nrl.models.solve.solution import Solution
from nrl.whatif.case import PlanTask
from tests.api.compare.test_parallel import cluster_of
from tests.api.results.page.pages import parsed
from tests.support import run

MODEL = '''
param budget = 500
table Offers[vendor](price, stock) = """
  vendor  price  stock
  =A1     10     30
  <b>     14     50
"""
var buy[v in Offers] >= 0, <= stock[v]
constraint meet: sum(buy[v] for v in Offers) >= 40
constraint afford: sum(price[v] * buy[v] for v in Offers) <= budget
constraint spread[v in Offers]: buy[v] <= 25
constraint either: buy["=A1"] >= 1 or buy["<b>"] >= 1
minimize bill: sum(price[v] * buy[v] for v in Offers)
report share = buy["=A1"] / 40
report verdict = if bill < 450 then "=cheap" else "dear"
'''
QUESTIONS = "--sweep=budget=450,500", "--rules=spread", '--require=buy["<b>"] >= 20'


@pytest.fixture
def whatif(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.nrl").write_text(MODEL)
    return lambda *arguments: run("whatif", "m.nrl", *arguments)


@pytest.fixture
def starts(monkeypatch):
    found, solve = [], PlanTask.solve
    monkeypatch.setattr(PlanTask, "solve", lambda task: found.append(task.start) or solve(task))
    return found


def test_the_table(whatif):
    lines = [" ".join(line.split()) for line in whatif(*QUESTIONS).out.splitlines()]
    assert [lines[0], *lines[2:7]] == [
        "variant status bill change share verdict",
        "base optimal 460 0.625 dear",
        "budget = 450 infeasible",
        "budget = 500 optimal 460 0 0.625 dear",
        "without spread optimal 440 -20 0.750 =cheap",
        'with buy["<b>"] >= 20 optimal 480 +20 0.500 dear',
    ]
    assert "without spread buy[=A1] 25 30" in lines


def test_json_and_python_agree_and_runs_start_from_plans_that_fit(whatif, starts):
    base, tight, _, rule, _ = found = whatif(*QUESTIONS, "--json").json["variants"]
    assert [None if s is None else s.tolist() for s in starts] == [None, None, [25, 15], None]
    assert (base["name"], base["change"], tight["change"]) == ("base", [0, 0], None)
    assert (rule["name"], rule["change"]) == ("spread", [-20, -20]) and "missed" not in rule
    assert rule["moved"][0] == {"name": "buy", "key": ["=A1"], "from": 25, "to": 30}
    asked = nrl.loads(MODEL).whatif(
        sweep={"budget": [450, 500]}, rules=["spread"], require='buy["<b>"] >= 20'
    )
    assert asked.to_dict()["variants"] == found


def test_what_would_make_it_feasible(whatif):
    done = whatif("--set=budget=300", "--soften=afford,spread", "--soften=meet", "--json")
    base, afford, spread, meet = done.json["variants"]
    assert (done.status, base["status"], spread["status"]) == (0, "infeasible", "infeasible")
    assert afford["missed"] == [{"name": "afford", "key": [], "by": pytest.approx(160)}]
    assert meet["missed"][0]["by"] == pytest.approx(15 - 50 / 14) and meet["change"] is None
    assert "softening afford  afford" in whatif("--set=budget=300", "--soften=afford").out
    assert whatif("--set=budget=300", "--soften=spread").status == 1


def test_a_swept_table_may_have_other_members():
    text = "table T[i](c)  var x[T] binary  constraint one: sum(x[i] for i in T) == 1"
    model = nrl.loads(text + " minimize z: sum(c[i] * x[i] for i in T)", {"T": {"a": 5, "b": 6}})
    _, other = model.whatif(sweep={"T": [{"b": 6, "c": 2}]})
    assert other.change == (-3, -3)
    assert [(m["key"], m["from"], m["to"]) for m in other.moved] == [
        (("c",), None, 1),
        (("a",), 1, None),
    ]


def test_a_bound_that_another_plan_refutes_is_dropped(monkeypatch):
    solve = PlanTask.solve

    def too_high(task):
        ended = solve(task)
        false = Solution("stopped", bound=470.0)
        return ended if task.inputs.variant.require else replace(ended, solution=false)

    monkeypatch.setattr(PlanTask, "solve", too_high)
    asked = nrl.loads(MODEL).whatif(require='buy["<b>"] >= 16')
    assert (asked[0].status, asked[0].objective, asked[0].bound) == ("feasible", 464, None)
    assert "refutes" in asked.notes[0] and "at least 0" in str(asked)


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("--rules=meet,sprad", "did you mean `spread`?"),
        ('--rules=spread["Z"]', 'there is no spread["Z"]'),
        ("--require=buy[1] >=", "--require:1:"),
        ("--soften=either", "comparison"),
        ("--soften=aford", "did you mean `afford`?"),
        ("--sweep=budget=1,much", "(with budget = much)"),
        ("--fix=buy=none.json", "none.json"),
        ("--output=a.pdf", ".xlsx"),
        ("--jobs=0", "1 or more"),
    ],
)
def test_errors_come_before_any_solving(whatif, starts, argument, message):
    done = whatif(argument)
    assert (done.status, done.out, starts) == (2, "", []) and message in done.err


def test_files_keep_labels_as_text(whatif):
    files = [f"--output=a.{ending}" for ending in ("csv", "md", "tex", "xlsx", "json", "html")]
    assert whatif(*QUESTIONS, *files).status == 0
    assert (
        "spread,rule,optimal,440.0,440.0,0.0,-20.0,-20.0,,0.75,'=cheap" in Path("a.csv").read_text()
    )
    assert r'with buy\["\<b\>"\] \>= 20' in Path("a.md").read_text()
    assert r"\textless{}b\textgreater{}" in Path("a.tex").read_text()
    moved = openpyxl.load_workbook("a.xlsx")["moved"]
    assert [cell.value for cell in moved[2]] == ["without spread", "buy", "=A1", 25, 30]
    assert moved["C2"].data_type == "s"
    page = parsed(Path("a.html").read_text("utf-8"))
    assert {"buy[<b>]", "bill, by budget"} <= set(page.itertext()) and not list(page.iter("b"))


def test_dask_gives_the_same_rows(whatif):
    serial = whatif(*QUESTIONS, "--soften=meet", "--json").json
    with cluster_of(1, processes=False, protocol="tcp://") as cluster:
        on_dask = f"--scheduler={cluster.scheduler_address}"
        assert whatif(*QUESTIONS, "--soften=meet", "--json", on_dask).json == serial


@pytest.mark.parametrize("kept", [0, 1])
def test_sigterm_keeps_the_finished_rows(whatif, monkeypatch, starts, kept):
    solve = PlanTask.solve

    def terminated(task):
        return signal.raise_signal(signal.SIGTERM) if len(starts) == kept else solve(task)

    monkeypatch.setattr(PlanTask, "solve", terminated)
    done = whatif("--rules=spread,meet", "--output=a.html")
    assert done.status == 143 and f"after {kept} of 3 runs" in done.err
    assert ("base" in done.out) == Path("a.html").exists() == bool(kept)


def test_an_error_in_a_rule_points_into_its_own_flag():
    with pytest.raises(nrl.NrlError, match=r"^--rules:1:1: error: .* no constraint named `cap`"):
        nrl.loads("var x >= 0").whatif(rules="cap")
