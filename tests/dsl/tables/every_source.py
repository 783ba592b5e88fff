"""One list of rows as each kind of source, and models run on them."""

import csv
import io
import re

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import nrl
from tests.dsl.tables.support import inline


def as_csv(cells):
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(cells)
    return text.getvalue()


def as_xlsx(cells):
    options = {"default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(stream := io.BytesIO(), options) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(cells):
            sheet.write_row(number, 0, row)
    return stream.getvalue()


def as_inline(cells):
    return inline("\n" + as_csv(cells))


def as_pandas(cells):
    return pd.DataFrame(cells[1:], columns=cells[0])


def as_polars(cells):
    return pl.read_csv(as_csv(cells).encode(), infer_schema=False)


def as_records(cells):
    return [dict(zip(cells[0], row, strict=True)) for row in cells[1:]]


each_source = pytest.mark.parametrize(
    "source", [as_csv, as_xlsx, as_inline, as_pandas, as_polars, as_records]
)


def answer(text, **data):
    """The value of a model's `report answer`."""
    return nrl.loads(text, data).solve()["answer"]


def data_of(model, name):
    """A parameter as a dict, or a set as a list."""
    found = model.solve()[name]
    return dict(found) if hasattr(found, "items") else list(found)


def hinted_statements(text, **data):
    """The statements that the hint of a model's first error shows."""
    with pytest.raises(nrl.NrlError) as caught:
        nrl.loads(text, data)
    return re.findall(r"`((?:table|grid) \w+\[[^`]*)`", caught.value.diagnostics[0].hint)
