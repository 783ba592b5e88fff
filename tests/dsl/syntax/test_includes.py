"""`include`, from the text to conflicts, saved files, workers and Pyomo blocks."""

import pickle
import shutil
from pathlib import Path

import pytest

import nrl
from nrl.dsl.check.front_end import analyze
from nrl.models.errors import Source
from nrl.pipeline.loading import load_file
from nrl.pipeline.pipeline import Pipeline
from tests.dsl.symbol_lookup import references_to, symbol_at, visible_at
from tests.support import run

SHOP = {
    "plan.nrl": 'param need = 5\ninclude "shared/buy.nrl"\nconstraint enough: x >= need\n',
    "shared/buy.nrl": (
        'include "rates.nrl"\ncost f = bundles(2 costs rate["mug"])\n'
        "var x >= 0, <= 9\nminimize bill: f(x)\n"
    ),
    "shared/rates.nrl": 'table Rates[item](rate) from "data\\rates.csv"\n',
    "shared/data/rates.csv": "item,rate\nmug,7\n",
}


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(files):
        for name, text in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text, encoding="utf-8")

    return write


def faults(path="a.nrl", **options):
    with pytest.raises(nrl.NrlError) as caught:
        nrl.load(path, **options)
    return caught.value.diagnostics


def test_paths_are_relative_to_the_file_that_names_them(write, tmp_path, monkeypatch):
    write(SHOP)
    assert nrl.loads(SHOP["plan.nrl"]).solve().objective == 21
    monkeypatch.chdir("shared/data")
    assert nrl.load(tmp_path / "plan.nrl").solve().objective == 21
    assert nrl.load("../../plan.nrl", {"Rates": [{"item": "mug", "rate": 1}]}).solve()["bill"] == 3


def test_a_file_counts_once_however_it_is_named(write):
    write({"c.nrl": "param p = 4", "sub/b.nrl": 'include "../c.nrl" param q = p + 1'})
    Path("link.nrl").symlink_to("c.nrl")
    text = 'include "sub/b.nrl" include "c.nrl" include "./link.nrl" minimize z: p * q'
    assert nrl.loads(text).solve().objective == 20
    assert nrl.loads(text, {"p": 2}).solve().objective == 6


@pytest.mark.parametrize(
    ("files", "place", "words"),
    [
        ({"a.nrl": 'include "a.nrl"'}, "a.nrl:1:9", "cycle: a.nrl includes itself"),
        (
            {"a.nrl": 'include "s/b.nrl"', "s/b.nrl": '\ninclude "../a.nrl"'},
            "s/b.nrl:2:9",
            "a.nrl includes s/b.nrl, which includes a.nrl",
        ),
        ({"a.nrl": 'include "comon.nrl" let y = x', "common.nrl": ""}, "a.nrl:1:9", "`common.nrl`"),
        ({"a.nrl": 'include "p.csv"', "p.csv": "a,b"}, "a.nrl:1:9", 'from "p.csv"'),
        ({"a.nrl": 'include ""'}, "a.nrl:1:9", "is a folder"),
        ({"a.nrl": 'include "b" let y = x', "b": "\nvar x >= *"}, "b:2:10", "expected"),
        ({"a.nrl": 'include "b"', "b": "\nparam p = 1 / 0"}, "b:2:15", "division by zero"),
        ({"a.nrl": 'include "b"\nvar x', "b": "var x"}, "a.nrl:2:5", "on line 1 of b"),
        ({"a.nrl": 'var x\ninclude "b"', "b": "var x"}, "b:1:5", "on line 1 of a.nrl"),
        ({"a.nrl": 'let y = x include "b"', "b": "var x"}, "a.nrl:1:9", "include that file before"),
        ({"a.nrl": 'include "b" var x', "b": "let y = x"}, "b:1:9", "a.nrl, above the `include`"),
        ({"a.nrl": 'include "b" let y = x[3]', "b": "var x[1..2]"}, "a.nrl:1:21", "line 1 of b"),
        ({"a.nrl": 'cost f(x) = mimm { include "b" minimize z: x }'}, "a.nrl:1:20", "`mimm`"),
    ],
)
def test_a_fault_names_its_file(write, files, place, words):
    write(files)
    (fault,) = faults()
    assert str(fault.span) == place.replace("/", str(Path("a/b"))[1])
    assert words in f"{fault.message} {fault.hint}"


def test_faults_come_in_the_order_of_the_program(write):
    write({"a.nrl": 'let a = u\ninclude "b"\nlet c = w', "b": "\n" * 50 + "let b = v"})
    assert [fault.span.text for fault in faults()] == ["u", "v", "w"]


def test_the_limits_count_all_files(write):
    write({f"{k}.nrl": f'include "{k + 1}.nrl"'.ljust(100) for k in range(5)} | {"5.nrl": "var x"})
    assert nrl.load("0.nrl", limits={"model_bytes": 505, "depth": 5}).solve().status == "optimal"
    assert "holds 505 bytes" in faults("0.nrl", limits={"model_bytes": 504})[0].message
    assert "nested 5 deep" in faults("0.nrl", limits={"depth": 4})[0].message


def test_an_editor_sees_included_symbols_through_its_own_loader():
    def loader(path, span):
        return Source(str(path), "param rate = 2\nlet twice[i in 1..2] = i * rate")

    text = 'var x\ninclude "unsaved.nrl"\nlet y = rate'
    analysis = analyze(Source("m.nrl", text), loader=loader)
    analysis = analyze(Source("m.nrl", text), previous=analysis, loader=loader)
    rate = symbol_at(analysis, len(text))
    assert (analysis.diagnostics, len(analysis.parsed.statements)) == ([], 3)
    assert str(rate.span) == "unsaved.nrl:1:7"
    assert list(map(str, references_to(analysis, rate))) == ["unsaved.nrl:2:28", "m.nrl:3:9"]
    assert visible_at(analysis, text.index("include")) == ["x"]
    assert visible_at(analysis, len(text)) == ["x", "rate", "twice"]
    assert symbol_at(analysis, 8) is None  # where the other file has `rate`


def test_a_conflict_names_the_files(write):
    write(SHOP)
    included = str(Path("shared/buy.nrl"))
    conflict = run("solve", "plan.nrl", "--set", "need=10", "--json").json["conflict"]
    assert [(each["file"], each["line"]) for each in conflict] == [("plan.nrl", 3), (included, 3)]
    assert (
        f"{included}:3" in run("solve", "plan.nrl", "--set", "need=10", "--output", "why.csv").out
    )
    assert f"line 3 of {included}: at most 9" in Path("why.csv").read_text()


@pytest.mark.parametrize("own", ["shared/rates.nrl", "shared/data/rates.csv"])
def test_nothing_is_saved_over_an_included_file_or_its_tables(write, own):
    write(SHOP)
    with open("plan.nrl", "a") as file:
        file.write("hierarchy net = tree({(1, 2)}, {})")
    for ending in ("csv", "json", "lp", "svg", "html"):
        Path(f"out.{ending}").symlink_to(own)
    for command in (
        "solve plan.nrl --output out.csv",
        "export plan.nrl out.lp",
        "inspect plan.nrl f --plot out.svg",
        "compare plan.nrl --html out.html",
    ):
        assert "the model's own files" in run(*command.split()).err
    model = nrl.load("plan.nrl", {"Rates": [{"item": "mug", "rate": 1}]})
    for save, path in (
        (model.solve().write, "out.json"),
        (model.export, "out.lp"),
        (model.costs["f"].plot, "out.svg"),
        (model.hierarchies["net"].plot, "out.svg"),
        (model.compare("compact").write_html, "out.html"),
    ):
        with pytest.raises(nrl.NrlError, match="the model's own files"):
            save(path)
    assert Path(own).read_text() == SHOP[own]


def test_a_worker_needs_none_of_the_files(write):
    write(SHOP | {"plan.nrl": SHOP["plan.nrl"] + 'include "shared/data/../rates.nrl"'})
    model, sent = nrl.load("plan.nrl"), pickle.dumps(load_file("plan.nrl").compiled.inputs)
    shutil.rmtree("shared")
    assert list(Pipeline(pickle.loads(sent)).compiled.costs) == ["f"]
    runs = model.compare("compact", sweep={"need": [1, 8]})
    assert [each.objective for each in runs] == [7, 28]


def test_a_block_knows_that_an_included_file_has_changed(write):
    write(SHOP)
    block = nrl.load("plan.nrl").to_pyomo()
    write({"shared/buy.nrl": SHOP["shared/buy.nrl"].replace("bill", "invoice")})
    with pytest.raises(nrl.NrlError, match="another model"):
        nrl.load("plan.nrl").read_solution(block)
