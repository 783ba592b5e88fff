"""The formats that a table can come in, a file each. The other files here serve one of them."""

from nrl.dsl.tables.sources import (
    databases,
    dataframes,
    delimited,
    inline,
    json_records,
    parquet,
    workbook,
)
from nrl.dsl.tables.sources.format import Format

# The first that takes a source reads it. `delimited` takes any file, and `dataframes` anything.
FORMATS = (
    inline.FORMAT,
    workbook.FORMAT,
    databases.FORMAT,
    parquet.FORMAT,
    json_records.FORMAT,
    delimited.FORMAT,
    dataframes.FORMAT,
)


def format_of(source: object) -> Format:
    return next(each for each in FORMATS if each.takes(source))
