"""Reports with columns, wherever they are shown or saved, and the headings of keys."""

import math
import os
import pickle
import re
import subprocess
import sys
from html import unescape

import openpyxl
import pytest

import nrl
from tests.api.results.test_output import model_file, records, sheets
from tests.support import error_of, run

MODEL = '''
table Offers[vendor, part](price, currency label) = """
  vendor  part  price  currency
  Acme    bolt  2.125  EUR
  Acme    nut   9      EUR
  =1+1    nut   1.5    <b>
"""
cost goods[o in Offers] = incremental(price[o] from 0)
var award[Offers] >= 0, <= 1000
let spend[(s, i) in Offers] = goods[s, i](award[s, i])
constraint cover[i in {"bolt", "nut"}]: sum(award[s, i] for (s, i) in Offers) == 1000
minimize bill: sum(spend[o] for o in Offers)
report Award[(supplier, item) in Offers if award[supplier, item] > 0](
  units = award[supplier, item],
  spend sum = goods[supplier, item](units),
  "=Unit price" as each = spend / units,
  share sum percent = spend[supplier, item] / bill,
  paid_in = currency[supplier, item],
  max = paid_in == "EUR",
  least = max(max, 0.5))
'''
HEADINGS = ["supplier", "item", "units", "spend", "=Unit price", "share", "paid_in", "max", "least"]
ROWS = [
    ("Acme", "bolt", 1000, 2125, 2.125, 2125 / 3625, "EUR", 1, 1),
    ("=1+1", "nut", 1000, 1500, 1.5, 1500 / 3625, "<b>", 0, 0.5),
]
SHOWN = [
    ["Acme", "bolt", "1,000", "2,125", "2.125", "58.6%", "EUR", "1", "1.0"],
    ["=1+1", "nut", "1,000", "1,500", "1.500", "41.4%", "<b>", "0", "0.5"],
    ["Total", "", "", "3,625", "", "100.0%", "", "", ""],
]


@pytest.fixture(scope="module")
def result():
    return nrl.loads(MODEL).solve()


def first_table(markup):
    rows = re.findall("<tr>(.*?)</tr>", markup.partition("</table>")[0])
    return [list(map(unescape, re.findall("<t[hd][^>]*>([^<]*)</t[hd]>", row))) for row in rows]


def test_in_python_and_json(result):
    table = result["Award"]
    assert (table.columns, table.rows(), len(table)) == (HEADINGS, ROWS, 2)
    assert table.totals == {"spend": 3625, "share": 1}
    expected = [dict(zip(HEADINGS, row, strict=True)) for row in ROWS]
    assert table.to_pandas().to_dict("records") == expected
    assert result.to_dict()["tables"] == {"Award": expected}
    assert "Award" in list(result) and "Award" not in result.values
    assert first_table(table._repr_html_()) == [HEADINGS, *SHOWN]
    assert repr(table).split("\n")[1].split() == SHOWN[0]


def test_it_comes_first_on_the_screen_and_the_page(result, tmp_path):
    lines = run("solve", model_file(tmp_path, MODEL)).out.split("\n")
    assert lines[2] == "Award" and re.split("  +", lines[3]) == HEADINGS
    plain = [[cell.replace(",", "") for cell in row if cell] for row in SHOWN]
    assert [line.split() for line in lines[5:8]] == plain
    assert first_table(result._repr_html_()) == [HEADINGS, *SHOWN]


def test_in_a_workbook_and_csv(result, tmp_path):
    result.write(tmp_path / "plan.xlsx")
    (title, (headings, *rows, total)), *_ = sheets(tmp_path / "plan.xlsx").items()
    assert (title, list(headings), total[:4]) == ("Award", HEADINGS, ("Total", None, None, 3625))
    assert rows == [pytest.approx(row) for row in ROWS]
    page = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Award"]
    assert [page[at].data_type for at in ("E1", "A3")] == ["s", "s"]
    assert [page[at].number_format for at in ("E2", "F4")] == ["#,##0.000", "#,##0.0%"]
    result.write(tmp_path / "plan.csv")
    found = [r for r in records(tmp_path / "plan.csv") if r["name"] == "Award.spend"]
    assert [(r["key_1"], r["value"]) for r in found] == [("Acme", "2125.0"), ("'=1+1", "1500.0")]


def test_a_long_table_is_cut_but_its_total_is_whole(tmp_path):
    text = "var x >= 1  minimize z: x  report R[n in 1..1200](a sum = n * x)"
    shown = run("solve", model_file(tmp_path, text), "--output", tmp_path / "plan.html").out
    assert re.search(r"\nTotal +720600\n... and 1,150 more of R", shown)
    page = (tmp_path / "plan.html").read_text()
    assert first_table(page)[-1] == ["Total", "720,600"] and "first 1,000 of 1,200 rows" in page


def test_no_rows_no_keys_and_undefined_cells(tmp_path):
    text = """var x >= 0  minimize z: x
        report Empty[n in 1..3 if x > 0](a sum = n)
        report One(cost sum = z + 2, percent percent = 1 / x, sum = "all")"""
    with pytest.warns(nrl.NrlWarning, match="division by zero"):
        result = nrl.loads(text).solve()
    assert result["Empty"].rows() == [] and math.isnan(result["One"].rows()[0][1])
    assert result.to_dict()["tables"]["One"] == [{"cost": 2, "percent": None, "sum": "all"}]
    for ending in ("xlsx", "csv", "html"):
        result.write(tmp_path / f"plan.{ending}")
    assert sheets(tmp_path / "plan.xlsx")["Empty"] == [("n", "a"), ("Total", 0)]
    assert "Empty has no rows." in run("solve", model_file(tmp_path, text)).out
    assert nrl.loads(f"{text} constraint no: x <= -1").solve().to_dict()["tables"] == {}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("(a = b, b = 1)", "`b` is not declared"),
        ("(a = 1, a = 2)", "already has a key or a column `a`"),
        ('("n" as a = 1)', "already has a key or a column `n`"),
        ("(a sum sum = 1)", "`sum` is given twice"),
        ('(a sum = "one")', 'the label "one" is not a number'),
        ("(a = 1, b = a[1])", "takes no subscript"),
        ("(a = p[n + 5])", "there is no p[6]"),
        ("(a = 1)  report other = R[1]", "`R` is a report with columns"),
        ('("Unit price" = 1)', "`as`"),
        ("(p[n])", "name = "),
        ("(a, b = 1)", "name = "),
    ],
)
def test_faults(columns, message):
    assert message in error_of(f"param p[1..2] = 1  report R[n in 1..2]{columns}")


def test_the_formatter_gives_each_column_a_line(tmp_path):
    path = model_file(tmp_path, MODEL.replace(",\n  ", ","))
    assert run("format", path).status == 0
    assert path.read_text().endswith(MODEL[MODEL.index("report") :])


@pytest.mark.parametrize(
    ("declarations", "domain", "headings"),
    [
        ("set Arcs = Lanes", "Arcs", ["origin", "port"]),
        ("set Arcs = {l for l in Lanes if km[l] > 0}", "l in Arcs", ["origin", "port"]),
        ('set Arcs = {("c", "x")} union Lanes', "Arcs", ["origin", "port"]),
        ("set Arcs = {(p, o) for (o, p) in Lanes}", "Arcs", ["port", "origin"]),
        ('set Arcs = {("a", "x")}  check[(tail, head) in Arcs]: 1', "Arcs", ["tail", "head"]),
        ('set Mills = {"a"}  set Shops = {"x"}', "Mills cross Shops", ["Mills", "Shops"]),
        ('set Arcs = {("a", "x")}', "Arcs", ["", ""]),
    ],
)
def test_keys_are_headed_in_the_models_words(declarations, domain, headings):
    text = f"table Lanes[origin, port](km)  {declarations}  var flow[{domain}] >= 1"
    result = nrl.loads(text, {"Lanes": [("a", "x", 1), ("b", "y", 2)]}).solve()
    page = result._repr_html_()
    assert first_table(page[page.index("<h3>flow") :])[0] == [*headings, "value"]
    assert not re.search(r"_\d", pickle.loads(pickle.dumps(result["flow"]))._repr_html_()[70:])


def test_saved_files_keep_their_headers(tmp_path):
    text = 'set Arcs = {("a", "x")}  var flow[Arcs] >= 1  report R[Arcs](n = 1)'
    result = nrl.loads(f"{text}  check[(tail, head) in Arcs]: 1").solve()
    result.write(tmp_path / "plan.xlsx")
    assert result["flow"].columns == ["Arcs_1", "Arcs_2", "value"]
    assert list(sheets(tmp_path / "plan.xlsx")["flow"][0]) == list(result["flow"].to_pandas())
    assert result["R"].columns == ["tail", "head", "n"]


def test_a_table_on_a_terminal_that_has_only_ascii(tmp_path):
    (path := tmp_path / "m.nrl").write_text('var x[{"Zürich", "Bern"}] >= 1', encoding="utf-8")
    command, ascii_only = (
        [sys.executable, "-m", "nrl", "solve", path],
        {"PYTHONIOENCODING": "ascii"},
    )
    shown = subprocess.check_output(command, env=os.environ | ascii_only, text=True)
    assert shown.split("\n")[2:6] == [
        "variable      value",
        "-------------------",
        "x[Z\\xfcrich]      1",
        "x[Bern]           1",
    ]
