"""The way in: from any source of a table to its keys and columns."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from nrl.dsl.syntax.decoding import read_bytes
from nrl.dsl.tables.columns.dropped_bands import warn_of_dropped_bands
from nrl.dsl.tables.columns.entries import Entries, Filter
from nrl.dsl.tables.columns.stacking import stacked
from nrl.dsl.tables.columns.table_builder import build_table
from nrl.dsl.tables.layout.body import Body
from nrl.dsl.tables.layout.grid_columns import value_columns, warn_of_lost_prices
from nrl.dsl.tables.layout.views import with_key_defaults
from nrl.dsl.tables.parts import Part, parts_of, twin_warnings
from nrl.dsl.tables.request import Table, TableFile, TableRequest
from nrl.dsl.tables.sources import format_of
from nrl.dsl.tables.sources.format import Head
from nrl.models.errors import Span
from nrl.models.limits import Limits


def load_file(path: Path, sheet: str | None, span: Span | None, limits: Limits) -> TableFile:
    file = TableFile(path, read_bytes(path, "table_bytes", limits, span), sheet)
    return format_of(file).completed(file, span, limits)


def read_table(
    request: TableRequest, source: object, limits: Limits, where: Filter | None = None
) -> Table:
    """Read a `TableFile`, a `FileSet`, an `InlineTable`, a frame, or a list of dicts."""
    parts = [part for part in parts_of(request, source, limits) if _is_wanted(request, part, where)]
    tables, sources, entries = [], [], 0
    for part in parts:
        body = part.body(request)
        entries += body.size * (len(body.layout.across) if request.is_grid else 1)
        limits.require("members", entries, f"`{request.name}` has {{amount}} entries", request.span)
        tables.append(_table_of(request, body, where))
        sources.append(body.source)
    if len(tables) == 1:
        return tables[0]
    table = stacked(request, tables, sources)
    return replace(table, warnings=table.warnings + twin_warnings(request, parts))


def read_head(request: TableRequest, source: object, limits: Limits) -> Head:
    """Numbered rows, among which is the header. The request need not name the right columns."""
    return format_of(source).head(request, source, limits)


def _is_wanted(request: TableRequest, part: Part, where: Filter | None) -> bool:
    """A file or sheet that `where` rules out by its name is not opened."""
    return not (where and part.texts) or len(where(Entries(*part.name_as_table(request)))) > 0


def _table_of(request: TableRequest, body: Body, where: Filter | None) -> Table:
    headed = body.layout.across
    if request.is_grid:
        body.layout = replace(body.layout, across=value_columns(request, body))
    body = with_key_defaults(request, body)
    if where:
        entries = Entries(request, body)
        body = entries.only(where(entries))
        warn_of_dropped_bands(request, body)
    table = build_table(request, body)
    warn_of_lost_prices(request, body, headed, table.keys[-1])
    return table
