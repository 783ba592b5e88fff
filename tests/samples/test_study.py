"""The study sample. Its formulations serve wherever a built-in one does."""

import csv
import runpy

import highspy
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nrl
from nrl.models.lowering.selection import Request
from nrl.pipeline.loading import load_file
from tests.effort import examples
from tests.models.costs.test_cost_properties import charges_the_definition
from tests.support import LEASED_LINES, ROOT, STUDY_FORMULATIONS, run
from tests.tariffs import KINDS, tariffs

STUDY = STUDY_FORMULATIONS.parent
OWN = ["disaggregated", "disaggregated_log", "binary_zigzag"]
INCLUDE = "--include", STUDY_FORMULATIONS
CARTONS = """cost paper = bundles(1 costs 6 divisible, 10 costs 48)
var reams >= 0, <= 25  var late >= 0, <= 1
constraint need: reams + late >= 15
minimize bill: paper(reams) + late"""


@pytest.fixture
def cartons(tmp_path):
    (tmp_path / "m.nrl").write_text(CARTONS)
    return tmp_path / "m.nrl"


def test_the_instances_are_those_that_the_script_makes():
    script = runpy.run_path(STUDY / "generate.py")
    for plants, markets in script["SIZES"]:
        for name, rows in script["tables"](plants, markets).items():
            with (STUDY / "data" / f"{plants}x{markets}" / f"{name}.csv").open(newline="") as file:
                assert list(csv.reader(file)) == [list(map(str, row)) for row in rows]


def test_each_formulation_has_the_optimum_and_the_relaxation_of_a_built_in_one():
    model = nrl.load(STUDY / "transport.nrl", include=STUDY_FORMULATIONS)
    built_in, *own = model.compare(["incremental", *OWN])
    for each in own:
        assert each.status == "optimal"
        assert each.objective == pytest.approx(built_in.objective)
        assert each.relaxation == pytest.approx(built_in.relaxation)
    assert [each.size["integers"] for each in own] == [12 * 6, 12 * 3, 12 * 3]


@pytest.mark.parametrize("kind", KINDS)
@examples(2)
@given(data=st.data())
def test_the_formulations_charge_the_definition(kind, data):
    tariff = data.draw(tariffs(kind))
    charges_the_definition(tariff, data.draw(tariff.amounts()), OWN, include=STUDY_FORMULATIONS)


def test_lambda_in_the_language_is_the_built_in_one():
    model = nrl.load(LEASED_LINES, include=[ROOT / "benchmarks" / "models" / "own_lambda.nrl"])
    built_in, own = model.compare(["lambda", "own_lambda"])
    assert own.size == built_in.size
    assert own.relaxation == pytest.approx(built_in.relaxation)
    assert own.objective == pytest.approx(built_in.objective) == 52129.87


def test_compare_runs_them_by_default(cartons):
    runs = nrl.load(cartons, include=STUDY_FORMULATIONS).compare()
    assert [each.formulation for each in runs][-3:] == OWN
    assert [each.objective for each in runs] == pytest.approx([73] * len(runs))


def test_workers_get_the_included_text(cartons, tmp_path):
    (copy := tmp_path / "own.nrl").write_text(STUDY_FORMULATIONS.read_text())
    model = nrl.load(cartons, include=copy)
    copy.unlink()
    runs = model.compare(OWN[:2], jobs=2)
    assert [(each.objective, each.size["integers"]) for each in runs] == [(73, 3), (73, 2)]


def test_a_request_from_elsewhere_for_an_unknown_formulation_is_refused(cartons):
    for request in (Request("newer"), Request(by_cost={"paper": "newer"})):
        with pytest.raises(nrl.NrlError, match="there is no formulation named `newer`"):
            load_file(cartons).lower_for_solving(request)


def test_inspect_says_which_are_sharp(cartons, tmp_path):
    (tmp_path / "big_m.nrl").write_text("""formulation big_m(f, x) = mimm {
      var on[f.Pieces] binary  var paid >= 0
      constraint one: sum(on[k] for k in f.Pieces) == 1
      constraint low: x >= sum(f.left[k] * on[k] for k in f.Pieces)
      constraint high: x <= sum(f.right[k] * on[k] for k in f.Pieces)
      constraint line[k in f.Pieces]:
        paid >= f.at_left[k] + f.slope[k] * (x - f.left[k]) - 1000 * (1 - on[k])
      minimize price: paid }""")
    done = run("inspect", cartons, "paper", *INCLUDE, "--include", tmp_path / "big_m.nrl", "--json")
    sharp = {each["formulation"]: each["relaxation_optimal"] for each in done.json["formulations"]}
    assert [sharp[name] for name in (*OWN, "big_m")] == [True, True, True, False]


def test_an_exported_file_has_the_blocks_names(cartons, tmp_path):
    path = tmp_path / "m.lp"
    nrl.load(cartons, include=STUDY_FORMULATIONS).export(path, "paper=disaggregated")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(73)
    assert "paper_near(2)" in path.read_text()


def test_in_pyomo(cartons):
    model, host = nrl.load(cartons, include=STUDY_FORMULATIONS), pyo.ConcreteModel()
    host.x = pyo.Var(bounds=(9, 25))
    host.part = model.to_block("disaggregated")
    host.alone = model.costs["paper"].to_block(host.x, "disaggregated_log")
    host.total = pyo.Objective(expr=host.part.bill + host.alone.cost)
    pyo.SolverFactory("appsi_highs").solve(host)
    assert pyo.value(host.total) == pytest.approx(73 + 48)
    assert len(host.part.paper_on) == 3
    assert model.read_solution(host.part).objective == pytest.approx(73)


def test_where_larger_is_better_it_falls_back_with_a_note(cartons):
    cartons.write_text(CARTONS.replace("minimize", "maximize"))
    done = run("solve", cartons, *INCLUDE, "--formulation", "disaggregated")
    assert "bill = 127" in done.out
    assert "incremental, because disaggregated serves only where smaller is better" in done.err


def test_a_range_inside_a_gap_is_infeasible():
    text = "cost c = bundles(2 costs 3) min order 9  var y >= 2, <= 4  minimize total: c(y)"
    model = nrl.loads(text, include=STUDY_FORMULATIONS)
    assert [model.solve(name).status for name in OWN] == ["infeasible"] * 3


def test_included_statements_follow_the_models_and_count_once(cartons, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path.parent)
    (more := tmp_path / "more.nrl").write_text("constraint prompt: late == 0")
    relative = more.relative_to(tmp_path.parent)
    done = run("solve", cartons, "--include", relative, "--include", more, "--include", cartons)
    assert "bill = 78" in done.out


@pytest.mark.parametrize(
    ("text", "message"), [(None, "there is no file"), ("\nvar late", "more.nrl:2:5: error: `late`")]
)
def test_a_fault_in_an_included_file_is_named(cartons, tmp_path, text, message):
    if text:
        (tmp_path / "more.nrl").write_text(text)
    done = run("check", cartons, "--include", tmp_path / "more.nrl")
    assert done.status == 2 and message in done.err
