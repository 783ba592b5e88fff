"""A wide price list and a dated table, in the many ways that libraries save workbooks."""

import datetime
import io

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from openpyxl.cell.rich_text import CellRichText
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.dsl.tables.support import rows

MOMENTS = [datetime.datetime(2025, 1, 13), datetime.datetime(2025, 2, 3, 13, 20)]
DATED = [("2025-01-13 00:00:00", 40, 0.16), ("2025-02-03 13:20:00", 1200.5, 0.07)]
TABLES = {
    "prices": (
        'grid ["Part No." as item, qty tier](price) blank "POA"',
        [
            ["Part No.", "Description", "1-19", 20, "1,000+"],
            ["007", "Café mug", 0.5, 0.42, "POA"],
            [31, None, 1250, None, 990],
        ],
        [("007", 1, 0.5), ("007", 20, 0.42), (31, 1, 1250), (31, 1000, 990)],
    ),
    "dates down": (
        "table [hour date](need, off)",
        [["Hour", "Need (t)", "Off"], [MOMENTS[0], 40, 0.16], [MOMENTS[1], 1200.5, 0.07]],
        DATED,
    ),
    "dates across": (
        "grid [site, hour date](need)",
        [["Site", "Unit", *MOMENTS], ["Ayr", "t", 40, 1200.5]],
        [("Ayr", hour, need) for hour, need, _ in DATED],
    ),
}


def by_openpyxl(cells, iso_dates=False, epoch=None, write_only=False, after=None):
    book = openpyxl.Workbook(write_only=write_only, iso_dates=iso_dates)
    book.epoch = epoch or book.epoch
    sheet = book.create_sheet() if write_only else book.active
    for row in cells:
        sheet.append(row)
    if after:
        after(sheet)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def by_xlsxwriter(cells, date_format="m/d/yy h:mm", corner=(0, 0), after=None, **options):
    options["default_date_format"] = date_format
    with xlsxwriter.Workbook(stream := io.BytesIO(), options) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(cells):
            sheet.write_row(corner[0] + number, corner[1], row)
        if after:
            after(book, sheet)
    return stream.getvalue()


def by_pandas(cells, engine, indexed=False, **options):
    frame = pd.DataFrame(cells[1:], columns=cells[0])
    frame = frame.set_index(cells[0][0]) if indexed else frame
    frame.to_excel(stream := io.BytesIO(), engine=engine, **options)
    return stream.getvalue()


def each_cell(cells, change):
    return [[cell if cell is None else change(cell) for cell in row] for row in cells]


def as_text(date_format):
    def change(cell):
        return format(cell, date_format) if cell in MOMENTS else str(cell)

    return lambda cells: by_openpyxl(each_cell(cells, change))


def rich(cell):
    return CellRichText(cell[:1], cell[1:]) if isinstance(cell, str) and len(cell) > 1 else cell


def formatted(number_format):
    def apply(sheet):
        for cell in (cell for row in sheet.iter_rows(min_row=2) for cell in row):
            if cell.data_type == "n":
                cell.number_format = number_format

    return lambda cells: by_openpyxl(cells, after=apply)


def letterhead(book, sheet):
    sheet.merge_range("B1:E2", "Northwind price list 2025")
    sheet.write_row("B3", ["Valid from:", "1 March 2025"])
    sheet.merge_range("B11:E11", "Note: prices exclude tax")


def view_settings(book, sheet):
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, 2, 2)
    sheet.set_column("B:B", None, None, {"hidden": True})
    sheet.write_comment("A1", "as agreed")
    sheet.write_blank("K40", None, book.add_format({"bold": True}))
    sheet.protect()


def other_sheets(book, sheet):
    book.add_worksheet("Terms").write_row(0, 0, ["Payment", "30 days"])
    book.add_worksheet("Empty")


SAVERS = {
    "openpyxl": by_openpyxl,
    "iso dates": lambda cells: by_openpyxl(cells, iso_dates=True),
    "openpyxl 1904": lambda cells: by_openpyxl(cells, epoch=CALENDAR_MAC_1904),
    "write only": lambda cells: by_openpyxl(cells, write_only=True),
    "rich text": lambda cells: by_openpyxl(each_cell(cells, rich)),
    "currency": formatted('"$"#,##0.00'),
    "percent": formatted("0%"),
    "iso text": as_text("%Y-%m-%dT%H:%M:%S"),
    "american text": as_text("%m/%d/%y %I:%M %p"),
    "german text": as_text("%d.%m.%Y %H:%M"),
    "capitals": lambda cells: by_openpyxl([[str(c).upper() for c in cells[0]], *cells[1:]]),
    "extra column": lambda cells: by_openpyxl([["Line", *cells[0]], *([5, *r] for r in cells[1:])]),
    "key last": lambda cells: by_openpyxl([[*row[1:], row[0]] for row in cells]),
    "xlsxwriter": by_xlsxwriter,
    "xlsxwriter 1904": lambda cells: by_xlsxwriter(cells, date_1904=True),
    "constant memory": lambda cells: by_xlsxwriter(cells, constant_memory=True),
    "zip64": lambda cells: by_xlsxwriter(cells, use_zip64=True),
    "long dates": lambda cells: by_xlsxwriter(cells, "[$-407]dddd, d. mmmm yyyy"),
    "month format": lambda cells: by_xlsxwriter(cells, "mmm-yy"),
    "letterhead": lambda cells: by_xlsxwriter(cells, corner=(4, 1), after=letterhead),
    "view settings": lambda cells: by_xlsxwriter(cells, after=view_settings),
    "other sheets": lambda cells: by_xlsxwriter(cells, after=other_sheets),
    **{
        f"pandas {engine} {way}": lambda cells, e=engine, o=options: by_pandas(cells, e, **o)
        for engine in ("openpyxl", "xlsxwriter")
        for way, options in {
            "plain": {"index": False},
            "row numbers": {},
            "key as index": {"indexed": True},
            "offset": {"startrow": 3, "startcol": 2},
        }.items()
    },
}


@pytest.mark.parametrize("saver", SAVERS)
@pytest.mark.parametrize("table", TABLES)
def test_every_way_of_saving_gives_the_same_table(table, saver):
    declaration, cells, expected = TABLES[table]
    assert rows(declaration, SAVERS[saver](cells)) == expected
