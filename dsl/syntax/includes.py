"""`include`: the statements of other files, put in the place of the statements that name them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from nrl.dsl.syntax import ast
from nrl.dsl.syntax.decoding import read_model
from nrl.dsl.syntax.parser import Parsed, parse
from nrl.models.errors import Diagnostic, NrlError, Source, Span
from nrl.models.limits import Limits

# Gives the text at a path, or raises an `NrlError` at the span that names it. A source's name is
# its path. One file has one name, however the path is spelt: that is how it is known again.
Loader = Callable[[Path, Span | None], Source]

_DATA_ENDINGS = (
    ".csv",
    ".tsv",
    ".xlsx",
    ".xls",
    ".xlsb",
    ".ods",
    ".json",
    ".jsonl",
    ".parquet",
    ".sqlite",
)


def named_path(file: ast.String) -> Path:
    """The path that a statement names, which is relative to the statement's own file."""
    # A model that was written on Windows reads the same files elsewhere.
    return Path(file.span.source.name).parent / file.value.replace("\\", "/")


@dataclass(frozen=True)
class DiskLoader:
    """The usual `Loader`. A path that is in `read` needs no disk, and any other is added to it."""

    model: Source
    limits: Limits
    read: dict[Path, Source] = field(default_factory=dict)

    def __call__(self, path: Path, span: Span | None) -> Source:
        if path not in self.read:
            known = (s for s in (self.model, *self.read.values()) if is_same_file(s.name, path))
            self.read[path] = next(known, None) or read_model(path, self.limits, span)
        return self.read[path]


def is_same_file(one: str | Path, other: str | Path) -> bool:
    """Whether both paths lead to one file that exists, also through links."""
    try:
        return os.path.samefile(one, other)
    except (OSError, ValueError):
        return False


@dataclass(frozen=True)
class File:
    """One file of a program."""

    parsed: Parsed
    via: tuple[ast.Include, ...] = ()  # the chain that brought it in, from the model's own text


@dataclass
class Program:
    """A model with all that it includes."""

    files: dict[Source, File]  # the model first
    statements: list[ast.Statement] = field(default_factory=list)  # as they run; no `Include`
    errors: list[Diagnostic] = field(default_factory=list)  # of syntax, and of includes

    def position(self, span: Span | None) -> tuple[int, ...]:
        """A key that sorts spans in the order in which the program reaches them."""
        if span is None:
            return ()
        return (*(include.span.start for include in self.files[span.source].via), span.start)


def expand_includes(
    model: Parsed,
    load: Loader,
    limits: Limits,
    previous: Iterable[Parsed] = (),
    appended: Iterable[Path] = (),
) -> Program:
    """Each file counts once, where it is first named. `previous` parses only save time.

    The `appended` files come as if the model ended with an `include` for each.
    """
    expander = _Expander(load, limits, previous)
    expander.add(File(model))
    for place, path in enumerate(appended, len(model.source.text)):
        past_the_end = Span(model.source, place, place)
        expander.include(path, None, (ast.Include(past_the_end, ast.String(past_the_end, "")),))
    program = expander.program
    if expander.is_incomplete:
        # Any name might be declared in the missing text, so none is reported as undeclared.
        declared = {name for statement in program.statements for name in statement.declared}
        mentioned = {name for statement in program.statements for name in statement.mentions}
        unknown = {name.partition(".")[0] for name in mentioned - declared}
        program.statements.insert(0, ast.Unreadable(Span(model.source, 0, 0), tuple(unknown)))
    return program


class _Expander:
    def __init__(self, load: Loader, limits: Limits, previous: Iterable[Parsed]) -> None:
        self.program = Program({})
        self.is_incomplete = False
        self._load, self._limits = load, limits
        self._previous = {parsed.source.name: parsed for parsed in previous}
        self._names: set[str] = set()
        self._bytes = 0

    def add(self, file: File) -> None:
        source = file.parsed.source
        self.program.files[source] = file
        self.program.errors += file.parsed.errors
        self._names.add(source.name)
        self._bytes += _size(source)
        for statement in file.parsed.statements:
            if isinstance(statement, ast.Include):
                named = statement.file
                self.include(named_path(named), named.span, (*file.via, statement))
            else:
                self.program.statements.append(statement)

    def include(self, path: Path, span: Span | None, via: tuple[ast.Include, ...]) -> None:
        """`span` is where a text names the path, if one does."""
        try:
            self._include(path, span, via)
        except NrlError as error:
            self.program.errors += error.diagnostics
            self.is_incomplete = True

    def _include(self, path: Path, span: Span | None, via: tuple[ast.Include, ...]) -> None:
        if path.suffix.lower() in _DATA_ENDINGS:
            named = span.text if span else f'"{path}"'
            hint = f"read it with a statement such as `table Prices[item](price) from {named}`"
            raise NrlError(f"`include` takes a model's text, and {path} is a table", span, hint)
        source = self._load(path, span)
        open_files = [include.span.source.name for include in via]
        if span and source.name in open_files:
            first, *rest = [*open_files[open_files.index(source.name) :], source.name]
            fault = f"{first} includes {', which includes '.join(rest) if rest[1:] else 'itself'}"
            hint = "remove this `include`; what two files both need can go in a third"
            raise NrlError(f"the includes form a cycle: {fault}", span, hint)
        if source.name in self._names:
            return
        limits = self._limits
        limits.require("depth", len(via), "includes are nested {amount} deep", span)
        fault = "with this file, the model holds {amount} bytes"
        limits.require("model_bytes", self._bytes + _size(source), fault, span)
        included = replace(source, is_included=True)
        self.add(File(parse(included, limits, self._previous.get(source.name)), via))


def _size(source: Source) -> int:
    return len(source.text.encode(errors="replace"))
