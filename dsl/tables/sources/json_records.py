"""JSON and JSON Lines: a row for each innermost record that holds a named field."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from nrl.dsl.cells.cell import as_cell
from nrl.dsl.tables.layout.body import HEADER, Body
from nrl.dsl.tables.layout.column_places import Layout, find_columns, lay_out
from nrl.dsl.tables.layout.headers import named_header
from nrl.dsl.tables.layout.row_body import check_rows, is_empty, row_body
from nrl.dsl.tables.request import TableFile, TableRequest
from nrl.dsl.tables.sources.dataframes import FrameBody, empty_body
from nrl.dsl.tables.sources.format import Format, Head
from nrl.dsl.tables.sources.json_documents import Document, RepeatedKeys, read_document
from nrl.dsl.tables.sources.json_paths import JsonPath, Paths
from nrl.models.errors import NrlError
from nrl.models.limits import Limits

Row = dict[int, Any]  # by column; and under `_RECORD`, the innermost object that it comes from
_Found = tuple[Row, list[Row]]  # what a value adds to the record around it, and the rows within it
_RECORD = -1
_ENDINGS = (".json", ".jsonl", ".ndjson")
_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:')


@dataclass
class _JsonBody(FrameBody):
    document: Document
    records: list[Any]  # for each row, the object that it comes from

    def row_name(self, row: int) -> str:
        return "names of fields" if row == HEADER else self.document.place_of(self.records[row])


def _takes(source: object) -> bool:
    if not isinstance(source, TableFile):
        return False
    return source.path.suffix.lower() in _ENDINGS or bool(_START.match(source.content))


def _open(request: TableRequest, file: TableFile, limits: Limits) -> Body:
    document, source = read_document(file, request.span, limits), str(file.path)
    if rows := _as_sheet(request, document.root):
        body = row_body(request, source, rows, range(1, len(rows) + 1))
        check_rows(request, body, ",")
        return body
    paths = Paths(document.root, request, source)
    if paths.root.is_filled:
        hint = 'write a list of objects, such as `[{"item": "mug", "price": 5}]`'
        raise NrlError(f"{source} has a plain value in the place of a record", request.span, hint)
    if paths.has_no_records:
        return empty_body(request, source)
    named = paths.named()
    layout, chosen = _lay_out(request, paths, named, source)
    for column, path in enumerate(chosen):
        path.choose(column)
    found = _rows([_Walk(request, document, paths).of(document.root, paths.root)])
    # A part whose list of breaks is empty has no row, if a key stands in that list.
    keys = (
        path for key, path in zip(request.keys, named, strict=False) if path and not key.default
    )
    level = max((path.level for path in keys), default=0)
    inner = {column for column, path in enumerate(chosen) if path.level >= level}
    found = [row for row in found if not inner.isdisjoint(row)]
    cells = [[row.get(column) for row in found] for column in range(len(chosen))]
    records = [row[_RECORD] for row in found]
    return _JsonBody(source, request.span, layout, len(found), cells, document, records)


def _lay_out(
    request: TableRequest, paths: Paths, named: list[JsonPath | None], source: str
) -> tuple[Layout, list[JsonPath]]:
    """The layout of a table that has a column for each of the paths that are returned with it."""
    names = {path: column.header for path, column in zip(named, request.named, strict=True) if path}
    if request.is_grid:
        names |= {path: path.names[0] for path in paths.across(named)}
        return lay_out(request, [list(names.values())], source, request.span), list(names)
    if None in named:
        header = [*names.values(), *paths.names([p for p in paths.fields if p not in names])]
        may_be_grid = len(request.columns) == 1 and request.keys and named[-2:] == [None, None]
        raise _missing(request, list(dict.fromkeys(header)), source, bool(may_be_grid))
    columns, count = [list(names).index(path) for path in named if path], len(request.keys)
    return Layout(list(names.values()), columns[:count], columns[count:], []), list(names)


def _missing(request: TableRequest, header: list[str], source: str, may_be_grid: bool) -> NrlError:
    """The usual errors for columns that are missing, with the fields for a header."""
    faults = find_columns(request, request.named, header, source, request.span)[1]
    if may_be_grid:
        grid = replace(request, is_grid=True).statement
        hint = f"if the names of fields are the labels of `{request.keys[-1].name}`, write `{grid}`"
        faults[0] = replace(faults[0], hint=hint)
    return NrlError.of(faults)


def _as_sheet(request: TableRequest, root: Any) -> list[list[Any]]:
    """The header and the rows, if the document is laid out by rows or by columns, as a frame is."""
    rows: Any = root
    if (
        isinstance(root, dict)
        and isinstance(root.get("columns"), list)
        and isinstance(root.get("data"), list)
    ):
        rows = [root["columns"], *root["data"]]
    elif isinstance(root, dict):
        columns, is_named = list(root.values()), named_header(request, [list(root)]) is not None
        kinds = set(map(type, columns))
        if not is_named or len(columns) < 2 or kinds not in ({list}, {dict}):
            return []
        if len({tuple(each) if kinds == {dict} else len(each) for each in columns}) > 1:
            return []
        values = (each.values() if kinds == {dict} else each for each in columns)
        rows = [list(root), *map(list, zip(*values, strict=True))]
    if not isinstance(rows, list) or set(map(type, rows)) != {list}:
        return []
    if any(isinstance(value, dict | list) for value in chain.from_iterable(rows)):
        return []
    return [cells for row in rows if not is_empty(cells := list(map(as_cell, row)))]


class _Walk:
    """Gathers rows from the inside out. It enters only the paths that lead to a chosen field."""

    def __init__(self, request: TableRequest, document: Document, paths: Paths) -> None:
        self._request, self._document, self._paths = request, document, paths

    def of(self, value: Any, path: JsonPath) -> _Found:
        if isinstance(value, list):
            return {}, _rows([self.of(item, path) for item in value])
        if path.column is not None and path.key is not None:
            return {path.column: value}, []
        if not isinstance(value, dict):
            return {}, []
        own: Row = {}
        parts, labelled = [], []
        for step, (key, item) in zip(self._paths.steps(value), value.items(), strict=True):
            if not (child := path.children[step]).is_wanted:
                continue
            if isinstance(value, RepeatedKeys) and key in value.repeated:
                raise self._fault(value, f"`{key}` is given twice", "keep one of the two")
            if step is None:
                labelled.append(self._labelled(key, item or {}, child))
            elif isinstance(item, dict | list):
                parts.append(self.of(item, child))
            elif child.column is not None:
                own[child.column] = item
        if labelled:
            parts += labelled if _are_parts(labelled) else [({}, _rows(labelled))]
        inner: list[Row] = []
        is_innermost = bool(own)
        for fields, rows in parts:
            if inner and rows:
                fault = "the fields stand in two lists side by side, so they make no one row"
                raise self._fault(value, fault, "read each list in a table of its own")
            own, inner = own | fields, inner or rows
        if is_innermost or (inner and not own):
            own[_RECORD] = value
        return own, inner

    def _labelled(self, label: str, record: Any, path: JsonPath) -> _Found:
        own, rows = self.of(record, path)
        if path.column is not None and record:
            own = {_RECORD: record, **own, path.column: label}
        return own, rows

    def _fault(self, record: Any, fault: str, hint: str) -> NrlError:
        place = f"{self._document.source}, {self._document.place_of(record)}"
        return NrlError(f"{place}: {fault}", self._request.span, hint)


def _rows(records: Sequence[_Found]) -> list[Row]:
    """The rows of these records, each with the fields of the record around it."""
    found = []
    for own, inner in records:
        if inner:
            found += [own | row for row in inner]
        elif own:
            found.append(own)
    return found


def _are_parts(records: Sequence[_Found]) -> bool:
    """Objects that share no field, as `part` and `price` may not, are parts of one record."""
    seen: set[int] = set()
    for own, inner in records:
        columns = {*own, *chain.from_iterable(inner)} - {_RECORD}
        if seen & columns:
            return False
        seen |= columns
    return True


def _head(request: TableRequest, file: TableFile, limits: Limits) -> Head:
    document = read_document(file, request.span, limits)
    if not isinstance(document.root, dict) and (rows := _as_sheet(request, document.root)):
        return [(1, rows[0])]
    paths = Paths(document.root, request, document.source)
    return [(1, paths.names(paths.fields))]


FORMAT = Format(_takes, _open, _head)
