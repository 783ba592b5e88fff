"""One table from all the files and sheets that a pattern matches."""

import pickle
import shutil
from pathlib import Path

import pytest

import nrl
from nrl.cli.main import main
from nrl.pipeline.loading import load_text
from nrl.pipeline.pipeline import Pipeline
from tests.dsl.tables.every_source import as_xlsx, data_of, hinted_statements
from tests.dsl.tables.sources.test_sources import workbook

BIDS = 'table Bids[supplier, item](price) from "bids/{supplier}.*"'
PRICES = {("A.B. Ash", "bolt"): 0.5, ("A.B. Ash", "nut"): 0.2, ("Oak", "bolt"): 1.45}
PRICES["Yew", "nut"] = 3


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("bids/A.B. Ash.csv", "item,price\nbolt,0.50\nnut,0.20\n")
    save("bids/Oak.TXT", "Our offer\n\nPrice;Item\n1,450;bolt\n")
    save("bids/Yew.xlsx", as_xlsx([["Item", "Price"], ["nut", 3]]))


def save(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)


def prices(text, data=None, **more):
    return data_of(nrl.loads(text, data, **more), "price")


def error_of(text, data=None, **more):
    with pytest.raises(nrl.NrlError) as caught:
        nrl.loads(text, data, **more)
    return str(caught.value)


def test_each_file_has_its_own_format_and_style():
    for name in ("~$Yew.xlsx", ".Oak.csv", "Oak.csv~", "Thumbs.db", "old.d/Elm.csv", "README"):
        save(f"bids/{name}", b"\0\1\2\3")
    assert prices(BIDS) == PRICES


def test_keys_from_folders_and_from_parts_of_a_name_come_in_natural_order():
    for month in (10, 2, 1):
        save(f"use/Ayr/m{month}_v1.csv", f"price\n{month / 2}\n")
    text = 'table T[month, site](price) from "use/{site}/m{month}_*.csv"'
    assert list(prices(text).items()) == [((1, "Ayr"), 0.5), ((2, "Ayr"), 1), ((10, "Ayr"), 5)]


def test_the_names_alone_are_a_set():
    model = nrl.loads('table Names[supplier] from "bids/{supplier}.*"')
    assert data_of(model, "Names") == ["A.B. Ash", "Oak", "Yew"]


def test_grids_with_their_own_headers_and_dates_in_names():
    save("g/2 Jan 2025.csv", "item,1+,10+\nmug,5,4\n")
    save("g/1 Feb 2025.csv", "item,1+,50+\nmug,6,3\n")
    found = prices('grid G[day date, item, qty tier](price) from "g/{day}.csv"')
    assert found[("2025-01-02", "mug", 10)] == 4 and found[("2025-02-01", "mug", 50)] == 3


def test_dates_are_spelt_alike_in_all_files():
    save("d/a.csv", "t,price\n2025-01-02,1\n")
    save("d/b.csv", "t,price\n2025-01-02 00:00,2\n2025-01-02 09:00,4\n")
    found = prices('table T[t date](price sum) from "d/*.csv"')
    assert found == {"2025-01-02 00:00:00": 3, "2025-01-02 09:00:00": 4}


def test_sheets():
    sheets = {
        "Bid Ash": [["item", "price"], ["nut", 1]],
        "Bid Oak": [["price", "item"], [2, "nut"]],
    }
    save("all.xlsx", workbook({**sheets, "Bid Elm": [], "Notes": [["hello"]]}).content)
    text = 'table Bids[supplier, item](price) from "all.xlsx" sheet "Bid {supplier}"'
    assert prices(text) == {("Ash", "nut"): 1, ("Oak", "nut"): 2}
    assert 'no sheet of all.xlsx matches "Offer {supplier}"' in error_of(
        text.replace("Bid {", "Offer {")
    )
    save("joined.csv", "supplier,item,price\nElm,nut,7\n")
    assert prices(text, {"Bids": "joined.csv"}) == {("Elm", "nut"): 7}


def test_where_rules_out_a_file_before_it_is_opened():
    save("bids/Notes.md", "nothing of use\n")
    assert "bids/Notes.md has no column" in error_of(BIDS)
    assert prices(f'{BIDS} where price > 0 and supplier != "Notes"') == PRICES


def test_braces_that_a_name_really_has():
    save("{x}/{supplier}.csv", "supplier,item,price\nElm,nut,7\n")
    assert prices(BIDS.replace("bids/{supplier}.*", "{x}/{supplier}.csv")) == {("Elm", "nut"): 7}
    shutil.copytree("bids", "{x}/bids")
    assert prices(BIDS.replace("bids/", "{x}/bids/")) == PRICES


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (".*", ".tsv", "no file matches bids/{supplier}.tsv"),
        ("{supplier}", "{suplier}", "did you mean `supplier`"),
        ("bids/", "**/", "cannot have `**`"),
        ("{supplier}.*", "*.*", "has no column `supplier`"),
        ("{supplier}.*", "{supplier}.{item}", "may stand for `A` or for `A.B. Ash`"),
        ("table Bids[supplier, item]", "grid Bids[item, supplier]", "runs across the header"),
    ],
)
def test_faulty_patterns(old, new, words):
    assert words in error_of(BIDS.replace(old, new))


def test_an_error_names_its_file_and_its_hint_has_the_whole_statement():
    save("bids/Oak.TXT", "item,price\nbolt,POA\n")
    assert "bids/Oak.TXT, row 2, column `price`" in error_of(BIDS)
    shutil.rmtree("bids")
    save("bids/Oak.csv", "item,cost each\nbolt,2\n")
    (statement,) = hinted_statements(BIDS)
    assert prices(statement) == {("Oak", "bolt"): 2}


def test_two_files_of_one_supplier():
    save("bids/Yew.csv", "item,price\nnut,4\n")
    assert 'the key ("Yew", "nut") is also in bids/Yew.csv' in error_of(BIDS)
    save("bids/Yew.csv", "item,price\nbolt,4\n")
    with pytest.warns(nrl.NrlWarning, match="differ only in their ending"):
        assert len(prices(BIDS)) == 5


def test_the_limits_count_all_files():
    largest = max(path.stat().st_size for path in Path("bids").iterdir())
    assert "that match bids/{supplier}.* hold" in error_of(BIDS, limits={"table_bytes": largest})
    assert "has 4 entries" in error_of(BIDS, limits={"members": 3})


def test_a_model_keeps_the_files_that_it_read():
    text = f"param n = 1  {BIDS}"
    model, sent = nrl.loads(text), pickle.dumps(load_text(text).compiled.inputs)
    shutil.move("bids", "next")
    assert data_of(model.with_data({"n": 2}), "price") == PRICES
    assert len(Pipeline(pickle.loads(sent)).compiled.data("Bids")) == len(PRICES)
    assert len(data_of(model.with_data({"Bids": "next/{supplier}.csv"}), "price")) == 2
    save("next/Elm.csv", "item,price\nnut,9\n")
    assert len(data_of(model.with_data({"Bids": "next/{supplier}.csv"}), "price")) == 3


@pytest.mark.parametrize("output", ["bids/A.B. Ash.csv", "bids/plan.csv", "next/Elm.csv"])
def test_no_output_goes_where_a_pattern_reads(output, capsys):
    save("m.nrl", f"{BIDS}  var x >= 1  minimize z: x * sum(price[b] for b in Bids)")
    save("next/Elm.csv", "item,price\nnut,9\n")
    command = ["solve", "m.nrl", "--data", "Bids=next/{supplier}.csv", "--output"]
    assert main([*command, output]) != 0 and "own files" in capsys.readouterr().err
    assert main([*command, "plan.csv"]) == 0 and "z = 9" in capsys.readouterr().out
