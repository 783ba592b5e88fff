"""One list of rows as each kind of source, and models run on them."""

import csv
import io
import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import nrl
from nrl.dsl.tables.request import TableFile
from tests.dsl.tables.older_workbooks import as_ods, as_xls, as_xlsb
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


def as_json(cells):
    return json.dumps({"status": "ok", "rows": as_records(cells)}, default=str)


def as_jsonl(cells):
    return "\n".join(json.dumps(record, default=str) for record in as_records(cells))


def as_parquet(cells):
    as_polars(cells).write_parquet(stream := io.BytesIO())
    return stream.getvalue()


def as_sqlite(cells):
    names, marks = (", ".join(map(form.format, cells[0])) for form in ('"{}"', "?"))
    rows = [[c if isinstance(c, int | float | None) else str(c) for c in row] for row in cells[1:]]
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f"CREATE TABLE rows ({names})")
        database.executemany(f"INSERT INTO rows VALUES ({marks})", rows)
        return TableFile(Path("data.sqlite"), database.serialize(), "rows")


SOURCES = [as_csv, as_xlsx, as_inline, as_pandas, as_polars, as_records]
SOURCES += [as_json, as_jsonl, as_parquet, as_sqlite, as_xls, as_xlsb, as_ods]
each_source = pytest.mark.parametrize("source", SOURCES)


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
