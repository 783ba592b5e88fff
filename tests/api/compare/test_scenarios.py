"""Instances, solvers and seeds, and the findings that they must not falsify."""

import shutil
from dataclasses import replace

import pytest

import nrl
from nrl.pipeline.pipeline import SolveJob
from tests.api.compare.studies import INSTANCES, compare, optimum
from tests.api.compare.test_compare import BUYING
from tests.pyomo_support import needs
from tests.support import run


def test_instances_multiply_with_sweeps(study):
    runs = compare("--sweep=extra=0,3", "--json").json["runs"]
    assert [(each["scenario"], round(each["objective"])) for each in runs] == [
        ({"instance": name, "extra": extra}, optimum(name, extra))
        for name in INSTANCES
        for extra in (0, 3)
    ]


def test_folders_that_the_shell_listed_and_those_from_python(study):
    folders = ["data/n10", "data/n2/"]
    done = run("compare", "--formulation=log", "--json", "--instances", *folders, "m.nrl")
    model = nrl.load("m.nrl", {"Prices": "data/n11/prices.csv", "Needs": {"A": 1}})
    for found in done.json, model.compare("log", instances=folders).to_dict():
        assert [round(each["objective"]) for each in found["runs"]] == [
            optimum("n10"),
            optimum("n2"),
        ]


def test_an_instance_may_hold_the_files_of_a_pattern(study):
    for folder, price in ("data/n2", 3), ("data/n10", 4), (".", 9):
        (study / folder / "bids").mkdir()
        (study / folder / "bids/Acme.csv").write_text(f"item,price\nnuts,{price}\n")
    text = (
        'table Offers[vendor, item](price) from "bids/{vendor}.csv"  var x >= price["Acme", "nuts"]'
    )
    model = nrl.loads(f"{text}  minimize c: x")
    assert [r.objective for r in model.compare("auto", instances=["data/n2", "data/n10"])] == [3, 4]
    with pytest.raises(nrl.NrlError, match="n11 has no file for the table `Offers`"):
        model.compare("auto", instances="data/*")


def test_two_folders_of_one_name_go_by_their_paths(study):
    shutil.copytree("data/n10", "more/n2")
    runs = compare("--instances=more/*", "--json").json["runs"]
    assert [each["scenario"]["instance"] for each in runs] == ["data/n2", "n10", "n11", "more/n2"]


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("demand.csv", None, "the instance n11 has no file for the table `Needs`"),
        ("demand.csv", "site,need\nA,0\n", "(with instance = n11)"),
        ("Prices.tsv", "", "has both prices.csv and Prices.tsv"),
    ],
)
def test_a_bad_instance_is_named_before_the_first_run(study, solved, file, content, message):
    shutil.copy("data/n2/demand.csv", "demand.csv")  # the model's own must not stand in
    path = study / "data/n11" / file
    path.unlink() if content is None else path.write_text(content)
    done = compare("--log=log")
    assert (done.status, solved, (study / "log").exists()) == (2, [], False) and message in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["m.nrl", "--instances=dta/*"], "no folder matches dta/*"),
        (["m.nrl", "--instances=data/n2/*"], "no folder among"),
        (["m.nrl", "--instances=data"], "no file in data is named like a table"),
        (["m.nrl", "--instances=data/*", "--solver=highs,"], "name is missing"),
        (["m.nrl", "--instances=data/*", "--output=data/n11/prices.csv"], "own files"),
        (["m.nrl", "--instances=data/*", "--log=a.csv", "--output=a.csv"], "own files"),
        (["m.nrl", "--instances=data/*", "--log=m.nrl"], "own files"),
        (["m.nrl", "--output=a.pdf"], ".tex"),
        (["m.nrl", "--from=log"], "solves nothing"),
        (["--from=log", "--repeat=2"], "solves nothing"),
        (["--from=log"], "cannot read log"),
        ([], "no model is named"),
    ],
)
def test_bad_input(study, solved, arguments, message):
    done = run("compare", *arguments)
    assert (done.status, solved) == (2, []) and message in done.err


def test_sweeps_that_mix_instances_say_so(study):
    prices = "--sweep=Prices=data/n2/prices.csv,data/n10/prices.csv"
    command = "compare", "m.nrl", "--formulation=compact", prices
    mixed = run(*command, "--sweep=Needs=data/n2/demand.csv,data/n10/demand.csv")
    assert "mix the files" in mixed.err and "--instances" in mixed.err
    assert "mix the files" not in run(*command, "--sweep=Needs=data/n2/demand.csv").err


@pytest.mark.parametrize("sign", [1, -1])
def test_a_root_gap_is_to_the_best_objective_of_its_scenario(monkeypatch, sign):
    honest = SolveJob.solve
    poor = {"lambda": ("feasible", 300.0 * sign), "log": ("stopped", None)}

    def solve(job):
        status, objective = poor.get(job.lowered.request.default, ("optimal", 240.0 * sign))
        return replace(honest(job), status=status, objective=objective, bound=None)

    monkeypatch.setattr(SolveJob, "solve", solve)
    model = nrl.loads(BUYING if sign > 0 else BUYING.replace("minimize total: ", "maximize z: -"))
    for each in model.compare(["lambda", "tight", "log"]):
        assert each.root_gap == pytest.approx(1 - abs(each.relaxation) / 240)


@needs("glpsol")
def test_each_solver_is_a_contender_and_one_without_seeds_runs_once():
    comparison = nrl.loads(BUYING).compare("compact", solver=["highs", "glpk"], repeat=2)
    assert [(r.solver, r.seed) for r in comparison] == [("highs", 0), ("highs", 1), ("glpk", None)]
    assert "glpk takes no seed" in comparison.notes[-1]
    assert [(each["solver"], each["runs"]) for each in comparison.summary] == [
        ("highs", 2),
        ("glpk", 1),
    ]


@pytest.mark.parametrize("backend", ["highs", "pyomo"])
def test_a_seed_that_an_option_fixes_is_not_repeated(backend):
    model = nrl.loads(BUYING)
    assert len(model.compare("log", backend=backend, repeat=3, options={"random_seed": 7})) == 1
