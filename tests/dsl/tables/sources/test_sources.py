"""Inline tables, frames and workbooks."""

import datetime
import io
import re
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

from nrl.dsl.tables.request import TableFile
from nrl.models.limits import LimitError, Limits
from tests.dsl.tables.support import inline, refusal, rows

TABLE = "table [site](price default)"
GRID = "grid [site, hour](load)"
EXPECTED = [("New York", 1.5), (7, None)]


@pytest.mark.parametrize(
    "text",
    [
        '\n  # prices\n  site price\n  "New York" 1.5  # dear\n\n  7 ""\n',
        "\n  site        price\n  ----------  -----\n  “New York”    1.5\n  7\n  ",
        "\n  site, price\n  New York, 1.5 # dear\n  7,\n",
        'price;site\n1,5;"New York"\n;7',
        "\n\tsite\tprice\n\tNew York\t1.5\n\t7\t\n",
        "\n| site | price |\n|---|---|\n| New York | 1.5 |\n| 7 | |\n",
    ],
)
def test_inline_forms(text):
    assert rows(TABLE, inline(text)) == EXPECTED


def test_an_inline_grid_may_leave_its_corner_empty():
    text = "     1   2\nA    5   6\nB        7"
    assert rows(GRID, inline(text)) == [("A", 1, 5), ("A", 2, 6), ("B", 2, 7)]
    assert rows("grid [a, b, c](v)", inline("    p q\nA 1 5 6")) == [
        ("A", 1, "p", 5),
        ("A", 1, "q", 6),
    ]


@pytest.mark.parametrize("header", ["town 1 2", "     site 1 2"])
def test_a_label_with_a_blank_is_not_taken_for_an_empty_corner(header):
    assert "has 4 cells" in str(refusal(GRID, inline(f"{header}\nLe 9 5 6")))


def test_alignment_shows_the_gap_in_an_inline_grid():
    text = "\n  site   1   2\n  A         20\n  B     30\n"
    assert rows(GRID, inline(text)) == [("A", 2, 20), ("B", 1, 30)]


@pytest.mark.parametrize(
    ("text", "line", "marked", "message"),
    [
        ("\n site price\n A 1\n # note\n B  1x2\n", 5, "1x2", "is not a number"),
        ("\n site, price\n A,  oops \n", 3, "oops", "is not a number"),
        ("\n site price\n New York 1\n", 3, "New York 1", "has 3 cells"),
        ("\n site size price\n A 1\n", 3, "A 1", "has 2 cells"),
        ("\n site price\n A 1\n A 2\n", 4, "A 2", "is also in line 3"),
        ("\n site cost\n A 1\n", 2, "site cost", "has no column `price`"),
        ('\n site price\n "A 1\n', 3, '"A', "quote is not closed"),
    ],
)
def test_inline_faults_point_into_the_model(text, line, marked, message):
    (fault,) = refusal(TABLE, inline(text)).diagnostics
    assert (fault.span.line, fault.span.text) == (line, marked)
    assert message in fault.message


COLUMNS = {"Site": ["New York", "7"], "price": [1.5, None], "other": [[1], [2]]}


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).set_index("Site"),
        pd.DataFrame(COLUMNS).set_index("Site", drop=False),
        pd.DataFrame(COLUMNS).astype({"Site": "category", "price": "Float64"}),
        pd.DataFrame({"price": [1.5, pd.NA]}, index=["New York", 7.0]),
        pl.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS).cast({"Site": pl.Categorical, "price": pl.Decimal(5, 2)}),
        [{"site": "New York", "price": Decimal("1.5")}, {"site": np.int8(7)}],
    ],
)
def test_frames(frame):
    assert rows(TABLE, frame) == EXPECTED


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(
    ("column", "labels"),
    [
        ([2**53 + 1, 2**53], ["9007199254740993", 2**53]),
        ([datetime.date(2024, 5, 1)], ["2024-05-01"]),
        ([datetime.datetime(2024, 5, 1, 9, 30)], ["2024-05-01 09:30:00"]),
        (np.array([0.1, 2], dtype=np.float32), [0.1, 2]),
        ([0.1 + 0.2], [0.3]),
    ],
)
def test_frame_labels(make, column, labels):
    assert rows("table [k]", make({"k": column})) == [(label,) for label in labels]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame([[5, None], [6, 7]], columns=[1, 2]),
        pd.DataFrame({"place": [0, 1], "1": [5, 6], "2": [None, 7]}),
        pd.DataFrame({"site": [0, 1], 1: [5, 6], 2: [None, 7]}).set_index("site"),
        pl.DataFrame({"site": [0, 1], "1": [5, 6], "2": [None, "7"]}),
    ],
)
def test_frame_grids(frame):
    assert rows(GRID, frame) == [(0, 1, 5), (1, 1, 6), (1, 2, 7)]


@pytest.mark.parametrize("declaration", [TABLE, GRID])
def test_an_empty_list_is_an_empty_table(declaration):
    assert rows(declaration, []) == []


@pytest.mark.parametrize(
    ("declaration", "frame", "message"),
    [
        (TABLE, 5, "not a table"),
        (TABLE, {"site": ["A"]}, "not a table"),
        (TABLE, pl.LazyFrame(COLUMNS), "collect()"),
        (TABLE, [("A", 1)], "not a dict"),
        (TABLE, pd.DataFrame({"price": [1]}), "no column `site`"),
        (
            TABLE,
            pl.DataFrame({"site": [1, None], "price": [1, 2]}),
            "row 1 (from 0), column `site`",
        ),
        (TABLE, [{"site": 1e17, "price": 1}], "too large a number"),
        (GRID, pd.DataFrame({"day": [1, 2], "night": [3, 4]}, index=[5, 6]), "cannot tell"),
    ],
)
def test_frame_faults(declaration, frame, message):
    assert message in str(refusal(declaration, frame))


def workbook(sheets, sheet=None, merge=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        page = book.create_sheet(name)
        for row in cells:
            page.append(row)
        if merge:
            page.merge_cells(merge)
    book.save(stream := io.BytesIO())
    return TableFile(Path("book.xlsx"), stream.getvalue(), sheet)


def rewritten(file, change):
    """The workbook with its first sheet's XML changed."""
    old = zipfile.ZipFile(io.BytesIO(file.content))
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return TableFile(file.path, stream.getvalue())


SHEET = [["Prices"], [], [None, "Site", "Price"], [None, "New York", 1.5, "a note"], [None, 7]]
OTHER = [["site", "price"], ["B", 2]]


def test_the_choice_of_sheet():
    assert rows(TABLE, workbook({"Notes": [["Read", "me"]], "Data": SHEET})) == EXPECTED
    assert rows(TABLE, workbook({"Old": OTHER, "t": SHEET})) == EXPECTED
    both = {"Old": OTHER, "Data": SHEET}
    assert rows(TABLE, workbook(both, "data")) == EXPECTED
    assert "cannot tell which sheet" in str(refusal(TABLE, workbook(both)))
    assert "did you mean `Data`" in str(refusal(TABLE, workbook(both, "Dta")))


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_a_cell_with_no_value_is_not_a_blank(cell):
    error = refusal(TABLE, workbook({"S": [*SHEET, [None, "B", cell]]}))
    assert f'book.xlsx, sheet "S", row 6, column `Price`: `{cell}` is not a number' in str(error)


def test_a_calculated_formula_gives_its_result():
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["site", "price"])
        page.write(1, 0, "A")
        page.write_formula(1, 1, "=1+1", None, 2)
    assert rows(TABLE, stream.getvalue()) == [("A", 2)]


def test_dates_and_merged_cells():
    cells = [["site", datetime.date(2024, 5, 1)], ["A", 5], ["B"]]
    found = rows(GRID, workbook({"S": cells}, merge="B2:B3"))
    assert found == [("A", "2024-05-01", 5), ("B", "2024-05-01", 5)]


def test_cells_without_addresses():
    file = workbook({"S": [*OTHER, ["C", "#REF!"]]})
    bare = rewritten(file, lambda xml: re.sub(rb' r="\w+"', b"", xml))
    assert "row 3, column `price`: `#REF!`" in str(refusal(TABLE, bare))


def test_workbooks_that_are_too_large_or_damaged():
    file = workbook({"S": OTHER})
    far = rewritten(file, lambda xml: xml.replace(b'r="B2"', b'r="XFD1048576"'))
    assert "row 1,048,576 and column XFD" in str(refusal(TABLE, far))
    padded = rewritten(file, lambda xml: xml + b" " * 200_000)
    assert isinstance(refusal(TABLE, padded, Limits(table_bytes=100_000)), LimitError)
    assert "damaged" in str(refusal(TABLE, file.content[:-40]))
