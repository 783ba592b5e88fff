"""SQLite, Parquet, and the workbooks that are not xlsx."""

import datetime
import io
import sqlite3
import sys
from contextlib import closing
from decimal import Decimal

import polars as pl
import pytest

import nrl
from nrl.models.limits import Limits
from tests.dsl.tables.every_source import as_parquet, data_of
from tests.dsl.tables.older_workbooks import as_ods, as_xls, as_xlsb, ods_of
from tests.dsl.tables.support import given, refusal, rows

SCRIPT = """
    CREATE TABLE "price list" (Item, price, photo);
    INSERT INTO "price list" VALUES ('mug', 5, zeroblob(2000000)), ('jug', '$7', NULL);
    CREATE VIEW Dear AS SELECT item, price FROM "price list" WHERE item = 'jug';
    CREATE VIEW Endless AS WITH RECURSIVE n(item) AS (SELECT 1 UNION ALL SELECT item + 1 FROM n)
      SELECT item, 1 AS price FROM n;
"""


@pytest.fixture
def database(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with closing(sqlite3.connect("erp.sqlite")) as connection:
        connection.executescript(SCRIPT)
        yield connection


def prices(name, more="", keys="item", **limits):
    text = f'table {name}[{keys}](price) from "erp.sqlite" {more}'
    return data_of(nrl.loads(text, limits=limits), "price")


def test_a_table_or_a_view_by_its_name(database, tmp_path):
    before = (tmp_path / "erp.sqlite").read_bytes()
    assert prices("PriceList") == {"mug": 5, "jug": 7}
    assert prices("Dear") == prices("T", 'sheet "dear"') == {"jug": 7}
    assert prices("T", 'sheet "{kind} list"', "kind, item")["price", "mug"] == 5
    with pytest.raises(nrl.NrlError, match=r'(?s)no table or view "Deer".*`sheet "Dear"`'):
        prices("Deer")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_changes_that_are_still_in_the_log(database, tmp_path):
    database.executescript("PRAGMA journal_mode = WAL; UPDATE 'price list' SET price = 9")
    before = (tmp_path / "erp.sqlite").read_bytes()
    assert prices("Dear") == {"jug": 9} and (tmp_path / "erp.sqlite").read_bytes() == before
    database.close()
    assert prices("Dear") == {"jug": 9} and len(list(tmp_path.iterdir())) == 1


def test_a_view_that_never_ends(database):
    database.executescript("UPDATE 'price list' SET photo = NULL; VACUUM")
    with pytest.raises(nrl.NrlError, match="takes too many steps"):
        prices("Endless", members=1000)


@pytest.mark.parametrize("start", [b"SQLite format 3\0", b"PAR1\x15", b"\xd0\xcf\x11\xe0"])
def test_a_damaged_file(start):
    assert "data.csv" in str(refusal("table [item](price)", start + bytes(range(200))))


def test_the_types_of_parquet():
    columns = {"day": [datetime.date(2025, 1, 2)], "price": [Decimal("0.10")], "tags": [[1, 2]]}
    pl.DataFrame(columns).write_parquet(stream := io.BytesIO())
    assert rows("table [day date](price)", stream.getvalue()) == [("2025-01-02", 0.1)]
    assert "holds lists" in str(refusal("table [day](tags)", stream.getvalue()))


def test_parquet_is_measured_first_and_needs_its_package(monkeypatch):
    content = as_parquet([["k"], [1], [2], [3]])
    assert "has 3 entries" in str(refusal("table [k]", content, Limits(members=2)))
    monkeypatch.setitem(sys.modules, "polars", None)
    assert "pip install polars" in str(refusal("table [k]", content))


each_workbook = pytest.mark.parametrize("write", [as_xls, as_xlsb, as_ods])


@each_workbook
def test_titles_dates_and_merged_cells(write):
    day = datetime.date(2025, 1, 2)
    cells = [["Offer"], ["item", "day", "price"], ["mug", day, 5], [None, "2025-01-03", 4.5]]
    found = rows("table [item, day date](price)", write(cells, [(2, 0, 3, 0)]))
    assert found == [("mug", "2025-01-02", 5), ("mug", "2025-01-03", 4.5)]


@each_workbook
@pytest.mark.filterwarnings("error")
def test_a_blank_may_hide_an_error(write):
    data = {"T": given(write([["item", "price", "note"], ["mug", 5, None], ["jug", None, "x"]]))}
    with pytest.warns(nrl.NrlWarning, match="row 3, column `price`: the cell is read as blank"):
        nrl.loads("table T[item](price default 0)", data)
    nrl.loads('table T[item](price) where item == "mug"', data)


def test_a_stray_cell_is_refused_before_its_sheet_is_made():
    cell = '<t:table-cell t:number-columns-repeated="9000" office:value="1"/>'
    ods = ods_of(f'<t:table-row t:number-rows-repeated="1000000">{cell}</t:table-row>')
    for content in (ods, as_xlsb([[1]], first_row=999_999, first_column=8999)):
        assert "reaches to row 1,000,000 and column MHD" in str(refusal("table [k]", content))
