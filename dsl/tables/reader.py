"""The way in: from any source of a table to its keys and columns."""

from __future__ import annotations

from pathlib import Path

from nrl.dsl.syntax.decoding import read_bytes
from nrl.dsl.tables.columns.table_builder import build_table
from nrl.dsl.tables.request import Table, TableFile, TableRequest
from nrl.dsl.tables.sources import format_of
from nrl.dsl.tables.sources.format import Head
from nrl.models.errors import Span
from nrl.models.limits import Limits


def load_file(path: Path, sheet: str | None, span: Span | None, limits: Limits) -> TableFile:
    return TableFile(path, read_bytes(path, "table_bytes", limits, span), sheet)


def read_table(request: TableRequest, source: object, limits: Limits) -> Table:
    """Read a `TableFile`, an `InlineTable`, a pandas or Polars frame, or a list of dicts."""
    body = format_of(source).open(request, source, limits)
    rows = body.size * (len(body.layout.across) if request.is_grid else 1)
    limits.require("members", rows, f"`{request.name}` has {{amount}} entries", request.span)
    return build_table(request, body)


def read_head(request: TableRequest, source: object, limits: Limits) -> Head:
    """Numbered rows, among which is the header. The request need not name the right columns."""
    return format_of(source).head(request, source, limits)
