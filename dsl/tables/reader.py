"""The way in: from any source of a table to its keys and columns."""

from __future__ import annotations

from pathlib import Path

from nrl.dsl.syntax.decoding import read_bytes
from nrl.dsl.tables.columns.table_builder import build_table
from nrl.dsl.tables.layout.body import Body
from nrl.dsl.tables.layout.headers import Row
from nrl.dsl.tables.request import InlineTable, Table, TableFile, TableRequest
from nrl.dsl.tables.sources.dataframes import open_frame
from nrl.dsl.tables.sources.delimited import delimited_head, open_delimited
from nrl.dsl.tables.sources.inline import inline_head, open_inline
from nrl.models.errors import Span
from nrl.models.limits import Limits

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def load_file(path: Path, sheet: str | None, span: Span | None, limits: Limits) -> TableFile:
    return TableFile(path, read_bytes(path, "table_bytes", limits, span), sheet)


def read_table(request: TableRequest, source: object, limits: Limits) -> Table:
    """Read a `TableFile`, an `InlineTable`, a pandas or Polars frame, or a list of dicts."""
    body = _open(request, source, limits)
    rows = body.size * (len(body.layout.across) if request.is_grid else 1)
    limits.require("members", rows, f"`{request.name}` has {{amount}} entries", request.span)
    return build_table(request, body)


def read_head(
    request: TableRequest, source: TableFile | InlineTable, limits: Limits
) -> list[tuple[int, Row]]:
    """Numbered rows, among which is the header. The request need not name the right columns."""
    if isinstance(source, InlineTable):
        return inline_head(request, source)
    if not is_workbook(source.content):
        return delimited_head(request, source)
    from nrl.dsl.tables.sources.workbook import workbook_head

    return workbook_head(request, source, limits)


def is_workbook(content: bytes) -> bool:
    return content.startswith(_WORKBOOK_STARTS)


def _open(request: TableRequest, source: object, limits: Limits) -> Body:
    if isinstance(source, InlineTable):
        return open_inline(request, source)
    if not isinstance(source, TableFile):
        return open_frame(request, source)
    if not is_workbook(source.content):
        return open_delimited(request, source)
    from nrl.dsl.tables.sources.workbook import open_workbook

    return open_workbook(request, source, limits)
