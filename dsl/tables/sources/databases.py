"""SQLite databases. They are read from a copy in memory, so nothing can be written to one."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from nrl.dsl.tables.layout.body import Body
from nrl.dsl.tables.layout.column_places import lay_out
from nrl.dsl.tables.request import TableFile, TableRequest
from nrl.dsl.tables.sources.dataframes import StoredBody, needed_columns
from nrl.dsl.tables.sources.format import (
    Format,
    Head,
    Sheets,
    listed,
    matching_sheets,
    sheets_named,
)
from nrl.models.errors import NrlError, Span, did_you_mean
from nrl.models.limits import Limits

if TYPE_CHECKING:
    from sqlite3 import Connection

_START = b"SQLite format 3\0"
_LONGEST_VALUE = 1_000_000  # bytes
_STEPS_PER_BYTE = 20  # of SQLite's machine, that a query may take beyond the limit `members`
_STEPS_PER_LOOK = 10_000


def _takes(source: object) -> bool:
    return isinstance(source, TableFile) and source.content.startswith(_START)


def _open(request: TableRequest, file: TableFile, limits: Limits) -> Body:
    with _connected(request, file, limits) as database:
        return _body(database, _table_name(database, request, file), request, file, limits)


def _sheets(request: TableRequest, file: TableFile, limits: Limits) -> Sheets:
    with _connected(request, file, limits) as database:
        names = matching_sheets(request, file, _table_names(database))
    return {name: partial(_open, file=replace(file, sheet=name), limits=limits) for name in names}


def _head(request: TableRequest, file: TableFile, limits: Limits) -> Head:
    with _connected(request, file, limits) as database:
        return [(1, _header(database, _table_name(database, request, file)))]


def _body(
    database: Connection, name: str, request: TableRequest, file: TableFile, limits: Limits
) -> Body:
    source, header = f'{file.path}, table "{name}"', _header(database, name)
    layout = lay_out(request, [header], source, request.span)
    needed, table = needed_columns(layout), _quoted(name)
    names = [_quoted(header[column]) for column in needed]
    lengths = ", ".join(f"total(length({each}))" for each in names)
    size, *lengths_found = database.execute(f"SELECT count(*), {lengths} FROM {table}").fetchone()
    limits.require(
        "members",
        size * max(len(layout.across), 1),
        f"{source} has {{amount}} entries",
        request.span,
    )
    limits.require(
        "table_bytes", sum(lengths_found), f"{source} holds {{amount}} bytes", request.span
    )
    rows = database.execute(f"SELECT {', '.join(names)} FROM {table} LIMIT {size}").fetchall()
    columns = {column: [row[at] for row in rows] for at, column in enumerate(needed)}
    return StoredBody.of(source, request, layout, len(rows), columns)


def _table_names(database: Connection) -> list[str]:
    query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
    return [name for (name,) in database.execute(query) if not name.startswith("sqlite_")]


def _table_name(database: Connection, request: TableRequest, file: TableFile) -> str:
    names, wanted = _table_names(database), file.sheet or request.name
    if found := [wanted] if wanted in names else sheets_named(request, file, names):
        if len(found) == 1 or not (request.keys or request.columns):  # an editor takes any
            return found[0]
        fault = f"cannot tell which table of {file.path} holds `{request.name}`: {listed(found)}"
    else:
        fault = f'{file.path} has no table or view "{wanted}"; it has {listed(names)}'
    close = [name for name in names if f"`{name}`" in did_you_mean(wanted, names)]
    example = next(iter(found + close + names), "name")
    raise NrlError(fault, request.span, f'name one after the file, as in `sheet "{example}"`')


def _header(database: Connection, name: str) -> list[str]:
    return [
        each[0] for each in database.execute(f"SELECT * FROM {_quoted(name)} LIMIT 0").description
    ]


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@contextmanager
def _connected(request: TableRequest, file: TableFile, limits: Limits) -> Iterator[Connection]:
    """A view is a program, and may never end. So the work of all queries is limited."""
    import sqlite3

    steps_left = limits.members + _STEPS_PER_BYTE * len(file.content)

    def is_spent() -> bool:
        nonlocal steps_left
        steps_left -= _STEPS_PER_LOOK
        return steps_left < 0

    content = bytearray(file.content)
    content[18:20] = b"\1\1"  # or it would look for a write-ahead log, which memory cannot have
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(content)
            database.text_factory = partial(bytes.decode, errors="backslashreplace")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST_VALUE)
            database.executescript("PRAGMA query_only = ON; PRAGMA trusted_schema = OFF")
            database.set_progress_handler(is_spent, _STEPS_PER_LOOK)
            yield database
    except (sqlite3.Error, UnicodeError) as fault:
        if steps_left < 0:
            message, remedy = f"a view of {file.path} takes too many steps", "store it as a table"
            raise limits.exceeded("members", message, request.span, remedy) from None
        raise _unreadable(file, fault, request.span) from None


def _completed(file: TableFile, span: Span | None, limits: Limits) -> TableFile:
    """While a program has the database open, its latest changes may be in a log beside it."""
    path = file.path.resolve()
    logs = [log for log in (f"{path}-wal", f"{path}-journal") if os.path.isfile(log)]
    if not (logged := sum(map(os.path.getsize, logs))):
        return file
    import sqlite3

    fault = f"{file.path} and its log hold {{amount}} bytes"
    limits.require("table_bytes", len(file.content) + logged, fault, span)
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
            return replace(file, content=database.serialize())
    except sqlite3.Error as error:
        raise _unreadable(file, error, span) from None


def _unreadable(file: TableFile, fault: Exception, span: Span | None) -> NrlError:
    hint = "close any program that is writing to it, or export the table as CSV"
    return NrlError(f"cannot read the database {file.path}: {fault}", span, hint)


FORMAT = Format(_takes, _open, _head, sheets=_sheets, completed=_completed)
