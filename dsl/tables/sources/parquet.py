"""Parquet files, by Polars, which is optional."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from nrl.dsl.tables.layout.body import Body
from nrl.dsl.tables.layout.column_places import lay_out
from nrl.dsl.tables.request import TableFile, TableRequest
from nrl.dsl.tables.sources.dataframes import StoredBody, needed_columns
from nrl.dsl.tables.sources.format import Format, Head
from nrl.models.errors import NrlError
from nrl.models.limits import Limits


def _takes(source: object) -> bool:
    if not isinstance(source, TableFile):
        return False
    return source.content.startswith(b"PAR1\x15") or source.path.suffix.lower() == ".parquet"


def _open(request: TableRequest, file: TableFile, limits: Limits) -> Body:
    source = str(file.path)
    with _polars(request, file) as polars:
        scan = polars.scan_parquet(io.BytesIO(file.content))
        header, types = scan.collect_schema().names(), scan.collect_schema().dtypes()
        layout = lay_out(request, [header], source, request.span)
        size = scan.select(polars.len()).collect().item()  # which the file states
        fault = f"{source} has {{amount}} entries"
        limits.require("members", size * max(len(layout.across), 1), fault, request.span)
        needed = needed_columns(layout)
        if nested := [header[column] for column in needed if types[column].is_nested()]:
            fault = f"the column `{nested[0]}` of {source} holds lists or records"
            raise NrlError(fault, request.span, "flatten it, or save the table as JSON")
        frame = scan.select(polars.nth(needed)).collect()
    columns = dict(zip(needed, frame.get_columns(), strict=True))
    return StoredBody.of(source, request, layout, size, columns)


def _head(request: TableRequest, file: TableFile, limits: Limits) -> Head:
    with _polars(request, file) as polars:
        return [(1, polars.scan_parquet(io.BytesIO(file.content)).collect_schema().names())]


@contextmanager
def _polars(request: TableRequest, file: TableFile) -> Iterator[Any]:
    try:
        import polars
    except ImportError:
        fault = f"{file.path} is a Parquet file, and reading one needs the package Polars"
        raise NrlError(fault, request.span, "run `pip install polars`, or save it as CSV") from None
    try:
        yield polars
    except (polars.exceptions.PolarsError, polars.exceptions.PanicException, OSError) as error:
        message = f"{file.path} is not a Parquet file, or is damaged"
        raise NrlError(message, request.span, "write it again, or save it as CSV") from error


FORMAT = Format(_takes, _open, _head)
