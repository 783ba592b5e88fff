"""`nrl compare` in one process."""

import sys
from dataclasses import replace

import numpy as np
import pytest

import nrl
from nrl.cli.main import main
from nrl.models.ir.solver import INTERRUPTED
from nrl.pipeline.pipeline import SolveJob
from tests.support import BACKENDS, FORMULATIONS, LEASED_LINES, run

BUYING = """
param need = 30
param scale = 1
cost f = bundles(1 costs 10 * scale divisible, 12 costs 90 * scale)
var x >= 0, <= 40
constraint meet: x >= need
minimize total: f(x)
"""
# Each further bundle pays for itself, so not even the objective bounds x.
OPEN = "cost f = bundles(10 costs 5)  var x >= 25  var y >= 25  minimize c: f(x) - x / 2 + f(y)"


@pytest.fixture
def compare(tmp_path):
    def command(text, *arguments):
        (tmp_path / "m.nrl").write_text(text)
        return run("compare", tmp_path / "m.nrl", *arguments)

    return command


@pytest.fixture
def tamper(monkeypatch):
    """Changes what the solve of `lambda` returns."""

    def install(change):
        honest = SolveJob.solve

        def solve(job):
            solution = honest(job)
            return change(solution) if job.lowered.request.default == "lambda" else solution

        monkeypatch.setattr(SolveJob, "solve", solve)

    return install


@pytest.mark.parametrize("backend", BACKENDS)
def test_leased_lines(backend):
    options = "--formulation=compact", "--formulation=lambda", "--backend", backend, "--json"
    compact, lambda_ = run("compare", LEASED_LINES, *options).json["runs"]
    for each, size in (compact, [18, 54, 12]), (lambda_, [84, 138, 48]):
        assert [each["size"][name] for name in ("rows", "columns", "integers")] == size
        assert each["objective"] == pytest.approx(52129.87, abs=0.005)
        assert each["relaxation"] == pytest.approx(41155.81, abs=0.005)
        assert each["root_gap"] == pytest.approx(1 - 41155.81 / 52129.87, abs=1e-6)
        assert {"status", "bound", "gap", "seconds", "nodes"} <= each.keys()


def test_the_table_for_the_second_demand_set():
    done = run("compare", LEASED_LINES, "--set=demand_set=2", "--formulation=compact,tight")
    header, _, compact, tight = (line.split() for line in done.out.splitlines())
    assert (
        " ".join(header)
        == "formulation rows columns integers relaxation root gap nodes time optimum"
    )
    assert (compact[4], tight[3:5], tight[-1]) == ("64212.28", ["12", "64642.02"], "83346.27")
    assert max(map(len, done.out.splitlines())) <= 100


def test_a_bare_compare_runs_all_that_highs_takes():
    comparison = nrl.loads(BUYING).compare()
    assert [each.formulation for each in comparison] == FORMULATIONS
    assert [each.objective for each in comparison.runs] == pytest.approx([240] * len(comparison))
    assert comparison[0].relaxation == pytest.approx(30 * 7.5)
    assert "auto: f: compact, because" in comparison.notes[0]
    assert "<td>240.000</td>" in comparison._repr_html_()


def test_sweeps_multiply_and_seeds_vary(compare):
    options = "--sweep=need=12,30", "--sweep=scale=1, 2", "--repeat=2", "--formulation=f=log"
    runs = compare(BUYING, *options, "--json").json["runs"]
    assert [(r["scenario"], r["seed"], round(r["objective"])) for r in runs] == [
        ({"need": need, "scale": scale}, seed, price * scale)
        for need, price in ((12, 90), (30, 240))
        for scale in (1, 2)
        for seed in (0, 1)
    ]


def test_a_sweep_of_arrays_and_of_tables_in_memory():
    text = "param k = 1  table T[i](n)  var x >= k * sum(n[i] for i in T)  minimize c: x"
    tables = [[{"i": 1, "n": 2}], [{"i": 1, "n": 5}]]
    model = nrl.loads(text, {"T": tables[0]})
    comparison = model.compare("auto", sweep={"k": np.arange(1, 3), "T": tables})
    assert [each.objective for each in comparison] == [2, 5, 4, 10]
    assert comparison.to_dict()["runs"][1]["scenario"] == {"k": 1, "T": "#2"}


def test_a_formulation_that_cannot_serve_is_a_row(compare):
    done = compare(OPEN, "--json")
    runs = {each["formulation"]: each for each in done.json["runs"]}
    assert done.status == 0 and runs["auto"]["objective"] == 15
    assert runs["lambda"]["status"] == "skipped" and "no upper bound" in runs["lambda"]["error"]
    assert "tight: f: compact, because tight needs a closed range" in done.err


def test_one_that_was_asked_for_is_bad_input(compare):
    done = compare(OPEN, "--formulation=compact,lambda")
    assert done.status == 2 and "15.0000" in done.out and "m.nrl:1:" in done.err


def test_no_solution(compare):
    done = compare(BUYING, "--set=need=41")
    assert done.status == 1 and done.out.count("infeasible") == len(FORMULATIONS)
    assert compare(BUYING, "--sweep=need=1,41", "--formulation=log").status == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--formulation=sos2"], "special ordered sets"),
        (["--formulation=lamda"], "did you mean `lambda`?"),
        (["--option=thraeds=1"], "did you mean `threads`?"),
        (["--sweep=need"], "write `--sweep NAME=V1,V2`"),
        (["--sweep=need=1,,2"], "lacks a name or a value"),
        (["--sweep=nede=1,2"], "did you mean `need`?"),
        (["--sweep=scale=1,-1"], "(with scale = -1)"),
        (["--repeat=0"], "1 or more"),
        (["--repeat=1000000000"], "the limit is 100,000"),
        (["--jobs=-1"], "1 or more"),
        (["--jobs=2", "--scheduler=anywhere"], "leave one of them out"),
        (["--scheduler= "], "give its address"),
        (["--html=no/such/page.html"], "there is no folder"),
        (["--html=model.nrl"], ".html"),
    ],
)
def test_bad_input(compare, arguments, message):
    done = compare(BUYING, *arguments)
    assert (done.status, done.out) == (2, "") and message in done.err


@pytest.mark.parametrize("sweep", [{"need": 3}, {"need": "12"}, {"need": []}, [1, 2]])
def test_a_sweep_is_a_dict_of_lists(sweep):
    with pytest.raises(nrl.NrlError, match="sweep="):
        nrl.loads(BUYING).compare(sweep=sweep)


@pytest.mark.parametrize(
    ("text", "wrong", "message"),
    [
        (BUYING, {"objective": 239.99}, "lambda found 239.99, but compact proved a bound of 240"),
        (BUYING, {"objective": 241, "bound": 241}, "compact found 240, but lambda proved"),
        (BUYING, {"status": "infeasible", "objective": None, "bound": None}, "it infeasible"),
        (BUYING, {"status": "unbounded", "objective": None, "bound": None}, "model unbounded"),
        (BUYING.replace("minimize total: ", "maximize total: -"), {"objective": -239}, "-239"),
    ],
)
def test_a_disagreement_is_loud_and_keeps_the_runs(compare, tamper, text, wrong, message):
    tamper(lambda solution: replace(solution, **wrong))
    with pytest.raises(nrl.NrlError, match=message) as caught:
        nrl.loads(text).compare(["compact", "lambda"])
    assert len(caught.value.comparison) == 2
    done = compare(text, "--formulation=compact,lambda")
    assert done.status == 1 and "compact" in done.out and "error: the runs disagree" in done.err


def test_the_page_shows_a_disagreement(compare, tamper, tmp_path):
    tamper(lambda solution: replace(solution, objective=1.0))
    compare(BUYING, "--formulation=compact,lambda", "--html", tmp_path / "p.html")
    assert "Error: the runs disagree" in (tmp_path / "p.html").read_text("utf-8")


def test_a_difference_within_the_gap_is_no_disagreement(tamper):
    tamper(lambda solution: replace(solution, status="feasible", objective=250.0, bound=225.0))
    assert "gap 10.00%" in str(nrl.loads(BUYING).compare(["compact", "lambda"]))


def throw(error):
    raise error


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        (lambda solution: replace(solution, notes=(INTERRUPTED,)), 2),
        (lambda solution: throw(KeyboardInterrupt), 1),
    ],
)
def test_ctrl_c_keeps_the_finished_runs(compare, tamper, change, kept):
    tamper(change)
    done = compare(BUYING, "--json")
    assert len(done.json["runs"]) == kept and f"Ctrl-C, after {kept} of 8 runs" in done.err


def test_a_run_that_breaks_down_costs_no_other(compare, tamper):
    tamper(lambda solution: throw(MemoryError))
    done = compare(BUYING, "--formulation=lambda,log", "--json")
    assert [each["status"] for each in done.json["runs"]] == ["failed", "optimal"]
    assert done.status == 1 and "lambda: failed: MemoryError" in done.err


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(tmp_path, capsys, monkeypatch, terminal):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    (tmp_path / "m.nrl").write_text(BUYING)
    assert main(["compare", str(tmp_path / "m.nrl"), "--formulation=compact,log"]) == 0
    assert ("2/2" in capsys.readouterr().err) == terminal
