"""What a format of tables must supply."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from nrl.dsl.tables.layout.body import Body
from nrl.dsl.tables.layout.headers import Row, header_key
from nrl.dsl.tables.patterns import NamePattern, has_holes
from nrl.dsl.tables.request import TableFile, TableRequest
from nrl.models.errors import NrlError, Span
from nrl.models.limits import Limits

Head = list[tuple[int, Row]]  # the first rows, each with its number
Sheets = Mapping[str, Callable[[TableRequest], Body]]  # how to open each, by its name


@dataclass(frozen=True)
class Format:
    """A *source* is a `TableFile`, an `InlineTable` or an object from Python."""

    takes: Callable[[Any], bool]  # whether a source has this format; it may be a file's start only
    open: Callable[[TableRequest, Any, Limits], Body]
    # For an editor: rows among which is the header. The request need not name the right columns.
    head: Callable[[TableRequest, Any, Limits], Head] = lambda *_: []
    # Trims the start of a file so that `head` can read it. None if `head` needs the whole file.
    trim_start: Callable[[bytes], bytes] | None = None
    # The sheets that a pattern matches. In a format that has any, a table's name may choose one.
    sheets: Callable[[TableRequest, TableFile, Limits], Sheets] | None = None
    unpacked_size: Callable[[TableFile], int] = lambda file: len(file.content)
    # A file that was just read, with anything that is kept beside it on the disk.
    completed: Callable[[TableFile, Span | None, Limits], TableFile] = lambda file, *_: file


def sheets_named(request: TableRequest, file: TableFile, names: list[str]) -> list[str]:
    """The sheets that `sheet` names, or without it, those that are named like the table."""
    if file.sheet in names:
        return [file.sheet]
    if file.sheet and has_holes(file.sheet):
        return list(filter(NamePattern(file.sheet).fits, names))
    wanted = header_key(request.name if file.sheet is None else file.sheet)
    return [name for name in names if header_key(name) == wanted]


def matching_sheets(request: TableRequest, file: TableFile, names: list[str]) -> list[str]:
    """As `sheets_named`, for a pattern, which must match one."""
    if not (found := sheets_named(request, file, names)):
        fault = f'no sheet of {file.path} matches "{file.sheet}"'
        raise NrlError(fault, request.span, f"it has {listed(names)}")
    return found


def listed(names: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in names) or "none"
