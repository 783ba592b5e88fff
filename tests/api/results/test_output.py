"""Results on the screen and in files, which are read back by other libraries."""

import csv
import errno
import json
import re
import tempfile
from pathlib import Path

import openpyxl
import pytest

import nrl
from nrl.common import files
from nrl.pipeline.pipeline import Pipeline
from nrl.results import workbook
from tests.support import LEASED_LINES, run

LABELS = ["=1+1", "+1", "-A1", "@SUM(A1)", "007", "1e3", "http://a.example", "<r>&</r>", "Zürich"]


@pytest.fixture
def labelled():
    text = """table T[k] var x[T] >= 2 constraint c[k in T]: x[k] >= 3
        minimize t: sum(x[k] for k in T) report echo[k in T] = k"""
    return nrl.loads(text, {"T": [{"k": label} for label in LABELS]}).solve(duals=True)


def sheets(path):
    return {page.title: list(page.values) for page in openpyxl.load_workbook(path)}


def records(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def model_file(folder, text):
    (path := folder / "m.nrl").write_text(text)
    return path


def test_all_three_formats_hold_the_published_answer(tmp_path):
    result = nrl.load(LEASED_LINES).solve()
    for name in ("r.xlsx", "r.csv", "r.JSON"):
        result.write(tmp_path / name)
    book = sheets(tmp_path / "r.xlsx")
    assert list(book) == ["summary", "flow", "carried", "costs"]
    assert dict(book["summary"])["objective"] == pytest.approx(52129.87)
    assert book["carried"][:2] == [("a", "b", "value"), ("A", "B", 54)]
    assert book["costs"][1] == ("lease", "A", "B", 54, 17690.4, "1 bundle of 60")
    prices = [float(r["value"]) for r in records(tmp_path / "r.csv") if r["kind"] == "price"]
    assert sum(prices) == pytest.approx(52129.87)
    assert json.loads((tmp_path / "r.JSON").read_text()) == result.to_dict()
    assert len(list(tmp_path.iterdir())) == 3


def test_labels_stay_text_in_a_workbook(labelled, tmp_path):
    labelled.write(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    for column in (book["x"]["A"], book["echo"]["B"], book["duals"]["B"]):
        cells = [(cell.value, cell.data_type, cell.hyperlink) for cell in column[1:]]
        assert cells == [(label, "s", None) for label in LABELS]


def test_labels_do_not_run_as_formulas_from_csv(labelled, tmp_path):
    labelled.write(path := tmp_path / "r.csv")
    expected = [*(f"'{label}" for label in LABELS[:4]), *LABELS[4:]]
    for kind, column in (("variable", "key_1"), ("report", "text"), ("shadow_price", "key_1")):
        assert [row[column] for row in records(path) if row["kind"] == kind] == expected
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")


def test_sheet_names_keep_to_the_rules_and_long_tables_go_on(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 6)
    names = ["x", "X", "History", "Summary", "a" * 40, "a" * 41]
    text = "".join(f"var {name} >= {at}, <= {at}\n" for at, name in enumerate(names))
    nrl.loads(text + "report long[i in 1..8] = i").solve().write(tmp_path / "r.xlsx")
    book = sheets(tmp_path / "r.xlsx")
    titles = ["x", "X (2)", "History (2)", "Summary", "a" * 31, "a" * 27 + " (2)"]
    assert list(book) == ["summary (2)", *titles, "long", "long (2)"]
    assert [book[title][1][0] for title in titles] == list(range(6))
    assert book["long (2)"] == [("i", "value"), (7, 7), (8, 8)]


def test_numbers_that_are_not_finite_are_written_safely(tmp_path):
    model = model_file(tmp_path, "var x >= 0 minimize t: x report big = inf report odd = x / x")
    found = run("solve", model, "--json", "--output", tmp_path / "r.xlsx").json
    assert found["values"]["big"] == found["values"]["odd"] == [{"key": [], "value": None}]
    assert sheets(tmp_path / "r.xlsx")["big"][1] == ("inf",)


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("r.txt", "cannot tell the format"),
        ("absent/r.csv", "there is no folder"),
        ("used.csv", "the model's own files"),
        ("named.csv", "the model's own files"),
        ("link.csv", "the model's own files"),
    ],
)
def test_a_bad_path_is_refused_before_the_solve(name, fault, tmp_path, monkeypatch):
    model = model_file(tmp_path, 'table T[k] from "named.csv" var x[T]')
    for table in ("used.csv", "named.csv"):
        (tmp_path / table).write_text("k\n1\n")
    (tmp_path / "link.csv").hardlink_to(tmp_path / "used.csv")
    monkeypatch.setattr(Pipeline, "solve", lambda *_, **__: pytest.fail("it solved"))
    done = run("solve", model, "--data", f"T={tmp_path / 'used.csv'}", "--output", tmp_path / name)
    assert done.status == 2 and fault in done.err


@pytest.mark.parametrize("name", ["r.xlsx", "r.csv", "r.json"])
def test_a_failed_write_keeps_the_old_file_and_rescues_the_result(name, tmp_path, monkeypatch):
    (folder := tmp_path / "out").mkdir()
    (target := folder / name).write_text("old")
    move = files.os.replace

    def locked(source, destination):
        if Path(destination).parent.name == "out":
            raise PermissionError(errno.EACCES, "Permission denied")
        move(source, destination)

    monkeypatch.setattr(files.os, "replace", locked)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    status, out, err = run("solve", LEASED_LINES, "--output", target)
    assert status == 2 and "rent = 52129.87" in out
    assert target.read_text() == "old" and list(folder.iterdir()) == [target]
    rescued = Path(re.search(r"the result is in (.*)", err)[1])
    assert json.loads(rescued.read_text())["objective"] == pytest.approx(52129.87)


def test_with_no_solution_an_old_answer_gives_way_to_the_conflict(tmp_path):
    model = model_file(tmp_path, "param least = 1 var x <= 5 constraint need: x >= least")
    for name in ("r.xlsx", "r.csv"):
        assert run("solve", model, "--output", tmp_path / name).status == 0
        assert run("solve", model, "--output", tmp_path / name, "--set", "least=9").status == 1
    book = sheets(tmp_path / "r.xlsx")
    assert list(book) == ["summary", "conflict"] and book["summary"][1] == ("status", "infeasible")
    assert {row["kind"] for row in records(tmp_path / "r.csv")} == {"summary", "conflict"}


def test_long_results_are_cut_on_screen_and_whole_in_the_file(tmp_path):
    model = model_file(
        tmp_path,
        """cost f[i in 1..120](x) = bundles(1 costs 3 divisible, 12 costs 20)
        var x[1..120] >= 26, <= 26 var idle >= 0
        minimize t: idle + sum(f[i](x[i]) for i in 1..120)""",
    )
    out = run("solve", model, "--relax").out
    assert "70 more of f; `--output" in out and "70 more of x; `--output" in out
    assert "(1 other is 0)" in out and len(out.splitlines()) < 120
    out = run("solve", model, "--output", tmp_path / "r.xlsx").out
    assert "2 bundles of 12, 2 singles" in out and "r.xlsx has them all" in out
    assert len(sheets(tmp_path / "r.xlsx")["x"]) == 1 + 120


def test_values_are_a_mapping_a_frame_and_safe_html(labelled):
    assert dict(labelled["x"]) == dict.fromkeys(LABELS, 3) and labelled["t"] == 3 * len(LABELS)
    assert labelled["x"].to_pandas()["k"].tolist() == LABELS
    assert "&lt;r&gt;&amp;" in labelled._repr_html_() and "<r>" not in labelled._repr_html_()
    with pytest.raises(KeyError, match="did you mean `echo`"):
        labelled["ecko"]


def test_the_screen_has_variables_first_and_tells_applications_apart(tmp_path):
    (model := tmp_path / "twice.nrl").write_text("""
        cost f = bundles(1 costs 5, 10 costs 30)
        var x >= 7  var y >= 3
        minimize total: f(x) + f(x + y + 1)""")
    lines = [" ".join(line.split()) for line in run("solve", model).out.splitlines()]
    assert [line for line in lines if line.strip("─")] == [
        "optimal: total = 65",
        "variable value",
        "x 7",
        "y 3",
        "cost applied to amount price what to buy",
        "f[1] x 7 30 1 bundle of 10",
        "f[2] x, y 11 35 1 bundle of 10, 1 single",
    ]


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_the_solvers_log_stays_out_of_the_results(command, capfd):
    flags = ["--formulation", "compact", "--option", "output_flag=true", "--json"]
    assert run(command, LEASED_LINES, *flags).json
    out, err = capfd.readouterr()
    assert out == "" and "Solving report" in err
