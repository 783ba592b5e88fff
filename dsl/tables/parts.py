"""The parts of a source: each file and sheet that its patterns match, or else the source whole."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from nrl.dsl.tables.layout.body import Body
from nrl.dsl.tables.layout.column_places import Layout
from nrl.dsl.tables.layout.row_body import RowBody
from nrl.dsl.tables.layout.views import with_constant_keys
from nrl.dsl.tables.patterns import (
    Match,
    NamePattern,
    Texts,
    has_holes,
    is_consistent,
    is_pattern,
    keys_in,
    matching_files,
)
from nrl.dsl.tables.request import FileSet, TableFile, TableRequest
from nrl.dsl.tables.sources import format_of
from nrl.models.errors import Diagnostic, NrlError, Span, did_you_mean
from nrl.models.limits import Limits


@dataclass(frozen=True)
class Part:
    open: Callable[[TableRequest], Body]
    texts: Texts = ()  # the keys that its name gives
    path: Path = Path()

    def body(self, request: TableRequest) -> Body:
        """Its cells, with a column for each key that its name gives."""
        if not self.texts:
            return self.open(request)
        texts = dict(self.texts)
        labels = {at: texts[key.name] for at, key in enumerate(request.keys) if key.name in texts}
        rest = request.without_keys(labels)
        if not rest.keys and not rest.columns:
            return self.name_as_table(request)[1]
        return with_constant_keys(self.open(rest), labels)

    def name_as_table(self, request: TableRequest) -> tuple[TableRequest, Body]:
        """A table of one row, which has just the keys that its name gives."""
        texts = dict(self.texts)
        keys = tuple(key for key in request.keys if key.name in texts)
        nothing = RowBody(str(self.path), request.span, Layout([], [], [], []), 1, [[]], [1, 1])
        body = with_constant_keys(nothing, dict(enumerate(texts[key.name] for key in keys)))
        return replace(request, keys=keys, columns=(), is_grid=False), body


def listing(request: TableRequest, path: Path, span: Span, limits: Limits) -> list[Match]:
    """The file at this path, or else all that match it as a pattern."""
    if not is_pattern(path):
        return [Match(path)]
    _require_keys(request, keys_in(path), span)
    if not (matches := matching_files(path, span)):
        hint = "check the folder and the ending; `{key}` and `*` each stand for part of one name"
        raise NrlError(f"no file matches {path}", span, hint)
    size = 0
    for match in matches:
        with suppress(OSError):  # reading it will tell
            size += os.path.getsize(match.path)
    limits.require("table_bytes", size, f"the files that match {path} hold {{amount}} bytes", span)
    return matches


def parts_of(request: TableRequest, source: object, limits: Limits) -> Iterator[Part]:
    if isinstance(source, FileSet):
        size = sum(format_of(file).unpacked_size(file) for file, _ in source.files)
        fault = f"the files of `{request.name}` unpack to {{amount}} bytes"
        if len(source.files) > 1:  # one file's own format says it better
            limits.require("table_bytes", size, fault, request.span)
        for file, texts in source.files:
            _require_keys(request, [key for key, _ in texts], request.span)
            yield from _parts_of_file(request, file, texts, limits)
    elif isinstance(source, TableFile):
        yield from _parts_of_file(request, source, (), limits)
    else:
        yield Part(partial(_open, source, limits))


def _require_keys(request: TableRequest, names: Sequence[str], span: Span) -> None:
    """Refuse a name in a pattern's braces that is not a key which a name could give."""
    keys = [key.name for key in request.keys]
    for name in names:
        if name not in keys:
            hint = did_you_mean(name, keys) or f"put one of its keys in braces: {', '.join(keys)}"
            raise NrlError(f"`{{{name}}}` is not a key of `{request.name}`", span, hint)
        if request.is_grid and name == keys[-1]:
            fault = f"`{name}` runs across the header of this grid, so no name can give it"
            raise NrlError(fault, span, "make it an earlier key, or use a `table`")


def twin_warnings(request: TableRequest, parts: Sequence[Part]) -> list[Diagnostic]:
    """`Ash.csv` beside `Ash.xlsx` may be an old bid beside a new one."""
    first: dict[Path, Path] = {}
    for part in parts:
        twin = first.setdefault(part.path.parent / part.path.stem, part.path)
        if twin != part.path:
            fault = f"{twin} and {part.path} differ only in their ending, and both are read"
            return [Diagnostic(fault, request.span, "remove one if it is out of date", "warning")]
    return []


def _open(source: object, limits: Limits, request: TableRequest) -> Body:
    return format_of(source).open(request, source, limits)


def _parts_of_file(
    request: TableRequest, file: TableFile, texts: Texts, limits: Limits
) -> list[Part]:
    """In a format that has no sheets, a key from the pattern of sheets is an ordinary column."""
    whole, list_sheets = (
        Part(partial(_open, file, limits), texts, file.path),
        format_of(file).sheets,
    )
    if not (file.sheet and has_holes(file.sheet) and list_sheets):
        return [whole]
    sheets, pattern = list_sheets(request, file, limits), NamePattern(file.sheet)
    if file.sheet in sheets:
        return [whole]
    _require_keys(request, pattern.keys, request.span)
    parts = [
        Part(open_sheet, texts + pattern.texts(name, request.span), file.path)
        for name, open_sheet in sheets.items()
    ]
    if not (parts := [part for part in parts if is_consistent(part.texts)]):
        fault = f'no sheet of {file.path} that has any rows matches "{file.sheet}"'
        raise NrlError(fault, request.span, "check the names of its sheets")
    return parts
