"""Variants: a model without some constraints, with more, or with variables fixed."""

import datetime
import pickle
from pathlib import Path

import pytest

import nrl
from nrl.pipeline.loading import load_text
from nrl.pipeline.pipeline import Pipeline
from nrl.pipeline.variants import make_variant
from tests.support import run

MODEL = """
set Goods = {"tea", "rice"}
var make[g in Goods, t in 1..3] integer >= 0, <= 9
var spare >= 0, <= 4
constraint room[g in Goods, t in 1..3]: make[g, t] <= t
constraint idle: spare <= 1
param late = 3
set Early = 1..2
maximize gain: spare + sum((if g == "tea" then 10 else 100) * make[g, t] for g in Goods, t in 1..3)
"""
BASE = 661


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.nrl").write_text(MODEL)
    nrl.loads(MODEL).variant(require="make['tea', 2] + spare == 0").solve().write("plan.json")


@pytest.mark.parametrize(
    ("without", "change"),
    [
        ("idle", 3),
        ("idle,room", 3 + 21 * 110),
        ('room["tea", 1]', 80),
        ('room["rice", late]', 600),
        (['room["tea", 1]', 'room["rice", 2]'], 780),
        ('room["tea", t in 1..9 if t > 1]', 130),
        ("room[Goods, Early]", 15 * 110),
        (['room["tea", 1]', "room"], 21 * 110),
    ],
)
def test_dropped_members(without, change):
    model = nrl.loads(MODEL)
    assert model.variant(without=without).solve().objective == BASE + change
    assert model.solve().objective == BASE


@pytest.mark.parametrize("without", ["small", "small[1]"])
def test_nothing_rests_on_a_dropped_constraint(without):
    """Neither the range of `bulk`, nor the domain of `fee`, which only the constraint applies."""
    text = """
        cost fee = incremental(1 from 0) up to 5
        cost bulk = all_units(3 from 0, 1 from 50)
        var x >= 0, <= 80
        constraint small[1..1]: fee(x) <= 4
        maximize gain: 2 * x - bulk(x)
    """
    assert nrl.loads(text).solve().objective == 0
    assert nrl.loads(text).variant(without=without).solve().objective == 80


def test_a_constraint_inside_a_cost_is_not_dropped_with_its_namesake():
    text = """
        cost f(x) = mimm { var n integer >= 0  constraint need: 4 * n >= x  minimize p: 3 * n }
        var y >= 5, <= 20
        constraint need: y >= 9
        minimize bill: f(y)
    """
    assert nrl.loads(text).variant(without="need").solve().objective == 6


def test_variants_and_data_add_up():
    model = nrl.loads(MODEL).variant(require=["make['rice', late] == 0 or spare == 4"])
    assert model.solve().objective == BASE - 300
    assert model.with_data({"late": 1}).solve().objective == BASE - 100
    assert model.variant(without="idle").solve().objective == BASE + 3
    assert model.variant(without="required").solve().objective == BASE


def test_a_conflict_names_what_was_added():
    result = nrl.loads(MODEL).variant(require="spare <= 0.2", fix={"spare": 0.5}).solve()
    assert {(each.name, each.file) for each in result.conflict} == {
        ("required", "--require"),
        ("fixed_spare", "--fix"),
    }


def test_every_form_of_a_plan(folder):
    model = nrl.loads(MODEL)
    plan = model.variant(require="make['tea', 2] + spare == 0").solve()
    for given in (plan, "plan.json", Path("plan.json"), plan["make"], {("tea", 2): 0}):
        assert model.variant(fix={"make['tea', 2]": given}).solve().objective == BASE - 20


def test_a_plan_by_dates():
    model = nrl.loads('var x[{"2025-01-01", "2025-01-02"}] >= 0  minimize z: x["2025-01-02"]')
    fix = {'x["2025-01-02"]': {datetime.date(2025, 1, 2): 7}}
    assert model.variant(fix=fix).solve().objective == 7


def test_a_variant_travels_without_its_files(folder):
    variant = make_variant({"late": 1}, without="room['rice', late]", fix={"spare": "plan.json"})
    Path("plan.json").unlink()
    inputs = load_text(MODEL).compiled.inputs.varied(pickle.loads(pickle.dumps(variant)))
    assert nrl.Model(Pipeline(pickle.loads(pickle.dumps(inputs)))).solve().objective == BASE + 799


def test_the_flags_of_each_command(folder):
    flags = ["m.nrl", "--without", "idle", "--require", "spare <= 2"]
    flags += ["--fix", "make[g in Goods, t in 1..3 if t == 2]=plan.json"]
    assert run("solve", *flags, "--json").json["objective"] == BASE + 1 - 20
    compared = run("compare", *flags, "--formulation", "auto", "--jobs", 2, "--json")
    assert [each["objective"] for each in compared.json["runs"]] == [BASE + 1 - 20]
    assert "9 rows" in run("check", *flags).out
    assert run("export", *flags, "m.lp").status == 0
    assert "fixed_make" in Path("m.lp").read_text() and "idle" not in Path("m.lp").read_text()
    assert run("solve", *flags, "--output", "plan.json").status == 2


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("--without", "rom", "--without:1:1: error: the model has no constraint named `rom`"),
        ("--without", "spare", "it has: room, idle"),
        ("--without", 'room["tee", 1]', 'did you mean `"tea"`?'),
        ("--without", 'room["tea", 4]', 'there is no room["tea", 4]'),
        ("--without", "room[tea, 1]", 'quote it: "tea"'),
        ("--without", "room[1]", "`room` takes 2 subscripts, not 1"),
        ("--without", "idle[1]", "`idle` takes 0 subscripts, not 1"),
        ("--without", "idle >= 1", "takes only a name and its keys"),
        ("--without", "", "expected a name"),
        ("--require", "spare >= 1 + sprae", "--require:1:14: error: `sprae` is not declared"),
        ("--require", "spare >=", "expected an expression, but found nothing more"),
        ("--require", "", "expected an expression"),
        ("--require", "(spare >= 1", "--require:1:1: error: this `(` is never closed"),
        ("--require", "spare + 1", "a constraint is a comparison or a condition"),
        ("--require", 'make["tea", 7] > 0', '--require:1:1: error: there is no make["tea", 7]'),
        ("--require", 'spare > 0 include "m.nrl"', "--require:1:11: error: a statement cannot"),
        ("--fix", "spare", "lacks a name or a file"),
        ("--fix", "idle=plan.json", "no variable named `idle`"),
        ("--fix", "spare=m.nrl", "m.nrl is not a result saved as JSON"),
        ("--fix", "spare=none.json", "none.json"),
    ],
)
def test_a_fault_is_found_before_solving(folder, flag, text, message):
    done = run("check", "m.nrl", flag, text)
    assert done.status == 2 and message in done.err, done.err


@pytest.mark.parametrize(
    ("fix", "message"),
    [
        ({"make": {("tea", 1): 1}}, r'the plan has no value for make\["tea", 2\]'),
        ({"spare": 5}, "the plan has 5 for spare, which is above its upper bound"),
        ({"spare": -1}, "below its lower bound"),
        ({"make['tea', 1]": {("tea", 1): 0.5}}, "which must be whole"),
        ({"spare": [1]}, "cannot be fixed to a list"),
        (["spare"], "`fix` is a dict"),
    ],
)
def test_a_plan_that_does_not_fit(fix, message):
    with pytest.raises(nrl.NrlError, match=message):
        nrl.loads(MODEL).variant(fix=fix)


def test_an_empty_domain_is_allowed_with_a_warning():
    with pytest.warns(nrl.NrlWarning, match="selects no member of `make`"):
        model = nrl.loads(MODEL).variant(fix={"make[Goods, t in Early if t < 1]": {}})
    assert model.solve().objective == BASE


def test_one_text_may_list_names_with_keys():
    names = 'room["tea", 1],idle, room[g in Goods, t in 1..3 if g == "rice" and g != "a],"]'
    assert nrl.loads(MODEL).variant(without=names).solve().objective == BASE + 80 + 3 + 2100


def test_a_number_fixes_every_selected_member():
    fixed = nrl.loads(MODEL).variant(fix={'make["tea", 3]': 0, 'make["rice", t in 1..3]': 1})
    assert fixed.solve().objective == 1 + 30 + 300
