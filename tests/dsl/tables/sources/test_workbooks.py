"""Formulas with no result, and merged cells."""

import io

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from tests.dsl.tables.support import refusal, rows

TABLE = "table [site](low default, high default)"
GRID = "grid [site, hour](load default)"


def written(cells, merged=(), prepare=None):
    """A workbook by XlsxWriter. `merged` maps ranges to their values."""
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(cells):
            sheet.write_row(number, 0, row)
        for area, value in dict(merged).items():
            sheet.merge_range(area, value)
        if prepare:
            prepare(book, sheet)
    return stream.getvalue()


def by_openpyxl(cells):
    book = openpyxl.Workbook()
    for row in cells:
        book.active.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def by_pandas(cells):
    frame = pd.DataFrame(cells[1:], columns=cells[0])
    frame.to_excel(stream := io.BytesIO(), index=False, engine="xlsxwriter")
    return stream.getvalue()


def in_manual_mode(cells):
    return written(cells, prepare=lambda book, _: book.set_calc_mode("manual"))


@pytest.mark.parametrize("write", [written, by_openpyxl, by_pandas, in_manual_mode])
@pytest.mark.parametrize(
    ("declaration", "cells"),
    [
        (TABLE, [["site", "low", "high"], ["A", 1, '="1"&2']]),
        (TABLE, [["site", "low", "high"], ['="1"&2', 1, 2]]),
        ("table [site](zone label)", [["site", "zone"], ["A", '="1"&2']]),
        (GRID, [["site", 1, '="1"&2'], ["A", 1, 2]]),
        ("grid [site, hour]", [["site", 1], ["A", '="1"&2']]),
    ],
)
def test_a_formula_with_no_result_is_refused_wherever_it_is_read(write, declaration, cells):
    (fault,) = refusal(declaration, write(cells)).diagnostics
    assert '`="1"&2`' in fault.message
    assert "recalculate" in fault.hint


def test_every_cell_of_an_array_formula_lacks_its_result():
    cells = [["site", "other", "low", "high"], ["A", 0, 0, 1], ["B", 0, 0, 2], ["C", 0, 0, 3]]
    file = written(cells, prepare=lambda _, sheet: sheet.write_array_formula("B2:C3", "{=D2:E3}"))
    places = [fault.message.split(", ", 2)[2] for fault in refusal(TABLE, file).diagnostics]
    assert places == [f"row {row}, column `low`: `=D2:E3` is not a number" for row in (2, 3)]


def test_zeros_and_formulas_that_are_not_read_do_no_harm():
    cells = [["site", "low", "high", "sum"], ["A", 0, 2, "=B2+C2"]]
    assert rows(TABLE, written(cells)) == [("A", 0, 2)]
    assert rows("table [k]", "k\n=A1") == [("=A1",)]


def test_a_merged_range_fills_all_its_cells():
    cells = [[], ["site", 1, 2, 3], ["A"], ["B", 4], ["C", 5], [], ["D", 9]]
    merged = {"A1:D1": "Load by hour", "B3:D3": 7, "C4:D5": 8, "A6:D6": "Other sites"}
    assert rows(GRID, written(cells, merged)) == [
        *(("A", hour, 7) for hour in (1, 2, 3)),
        *(("B", 1, 4), ("B", 2, 8), ("B", 3, 8), ("C", 1, 5), ("C", 2, 8), ("C", 3, 8)),
        ("D", 1, 9),
    ]
    assert rows(TABLE, written([["site", "low", "high"], ["A"]], {"B2:C2": 3})) == [("A", 3, 3)]


def test_columns_that_are_merged_all_the_way_down_are_one_column():
    merged = {"A1:B1": "site", "C1:D1": 1, "A2:B2": "A", "C2:D2": 5}
    assert rows(GRID, written([], merged)) == [("A", 1, 5)]


def test_a_header_of_two_rows():
    cells = [[], [None, None, "low", "high"], ["A", "north", 1, 2]]
    merged = {"A1:A2": "site", "B1:B2": "zone", "C1:D1": "Limits"}
    assert rows(TABLE, written(cells, merged)) == [("A", 1, 2)]
    assert rows("table [site](zone label)", written(cells, merged)) == [("A", "north")]


def test_a_value_is_not_lost_under_a_wide_header():
    file = written([["site", "low"], ["A", 1, None, 2]], {"C1:D1": "high"})
    assert "another under `high` is not" in str(refusal(TABLE, file))


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_the_sheet_named_like_the_table_is_read_even_if_hidden(state):
    book = openpyxl.Workbook()
    own = book.create_sheet("t")
    for sheet, price in ((book.active, 1), (own, 2)):
        sheet.append(["site", "price"])
        sheet.append(["A", price])
    own.sheet_state = state
    book.save(stream := io.BytesIO())
    assert rows("table [site](price)", stream.getvalue()) == [("A", 2)]
