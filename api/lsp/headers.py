"""The header row of a table's data, for a statement that may name the wrong columns so far."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from nrl.dsl.cells.cell import clean, filled
from nrl.dsl.evaluate.data.inputs import table_request
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.includes import named_path
from nrl.dsl.tables.layout.headers import Row, matching_columns
from nrl.dsl.tables.patterns import is_pattern, matching_files
from nrl.dsl.tables.reader import load_file, read_head
from nrl.dsl.tables.request import InlineTable, TableFile, TableRequest
from nrl.dsl.tables.sources import format_of
from nrl.dsl.tables.sources.format import Head
from nrl.lsp.worker import Worker, WorkerError
from nrl.lsp.workspace import file_stamp
from nrl.models.errors import NrlError
from nrl.models.limits import Limits

_QUICK_BYTES = 1 << 16  # so much of a file is read while a request waits


class Header(NamedTuple):
    line: int = 1  # from 1
    cells: tuple[str, ...] = ()
    is_pending: bool = False  # its file is still being read


def file_of(table: ast.Table) -> Path | None:
    """The table's file, or the first that its pattern matches, if there is one."""
    path = named_path(table.file) if table.file else None
    if path and is_pattern(path):
        with suppress(NrlError):
            path = next((match.path for match in matching_files(path, None)), path)
    return path if path and file_stamp(path) else None


class Headers:
    """Remembers each file's first rows. A worker reads a large file whose start is not enough."""

    def __init__(self, limits: Limits) -> None:
        self.worker = Worker()
        self._limits = limits
        self._heads: dict[tuple[Path, str | None, str], tuple[object, Head | None]] = {}
        self._reading: set[asyncio.Task[None]] = set()

    def of(self, table: ast.Table) -> Header:
        """The row with most of the statement's names, and then the fullest. Perhaps no row."""
        request = table_request(table)
        try:
            head = self._head(table, request)
        except (NrlError, OSError):
            head = []
        if not head:
            return Header(is_pending=head is None)
        named = [column for column in request.named if column.header]

        def merit(numbered: tuple[int, Row]) -> tuple[int, int]:
            row = numbered[1]
            return sum(bool(matching_columns(column, row)) for column in named), len(filled(row))

        line, row = max(head, key=merit)
        return Header(line, tuple(filter(None, map(clean, row))))

    def _head(self, table: ast.Table, request: TableRequest) -> Head | None:
        if table.inline:
            return read_head(request, InlineTable(table.inline), self._limits)
        if not (path := file_of(table)) or not (stamp := file_stamp(path)):
            return []
        sheet = table.sheet.value if table.sheet else None
        key = (path, sheet, request.name)
        if key in self._heads and self._heads[key][0] == stamp:
            return self._heads[key][1]
        request = replace(request, keys=(), columns=(), is_grid=False)
        self._heads[key] = stamp, []  # which stays if the file is faulty
        with path.open("rb") as stream:
            content, is_cut = stream.read(_QUICK_BYTES), bool(stream.read(1))
        if is_cut:
            trim_start = format_of(TableFile(path, content, sheet)).trim_start
            if trim_start is None:
                self._heads[key] = stamp, None
                task = asyncio.create_task(self._read_whole(key, stamp, request))
                self._reading.add(task)
                task.add_done_callback(self._reading.discard)
                return None
            content = trim_start(content)
        file = TableFile(path, content, sheet)
        file = format_of(file).completed(file, None, self._limits)
        self._heads[key] = stamp, read_head(request, file, self._limits)
        return self._heads[key][1]

    async def _read_whole(
        self, key: tuple[Path, str | None, str], stamp: object, request: TableRequest
    ) -> None:
        heads: list[Head] = []
        with suppress(WorkerError):
            await self.worker.run(heads.append, _whole_file_head, request, *key[:2], self._limits)
        self._heads[key] = stamp, heads[0] if heads else []


def _whole_file_head(
    request: TableRequest, path: Path, sheet: str | None, limits: Limits
) -> Iterator[Head]:
    with suppress(NrlError):
        yield read_head(request, load_file(path, sheet, None, limits), limits)
