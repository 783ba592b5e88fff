"""Go to definition, and the references to a name in all the models that share it."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from lsprotocol import types

from nrl.dsl.check.symbols import Symbol
from nrl.dsl.evaluate.data.inputs import table_request
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.includes import named_path
from nrl.dsl.tables.layout.headers import matching_columns
from nrl.lsp.document import Document
from nrl.lsp.headers import Headers, file_of
from nrl.lsp.program_view import ProgramView, words
from nrl.lsp.uris import uri_of
from nrl.lsp.workspace import Workspace
from nrl.models.errors import Span


class Occurrence(NamedTuple):
    """One word that declares a symbol, or refers to it, in one model."""

    view: ProgramView
    span: Span
    symbol: Symbol

    @property
    def place(self) -> tuple[str, int]:
        """What is the same for this word in every model that includes its file."""
        return self.view.document(self.span).key, self.span.start

    @property
    def declares(self) -> bool:
        return self.span == self.symbol.span


def definition(view: ProgramView, cursor: Span, headers: Headers) -> types.Location | None:
    """A use leads to its declaration, a file's name to the file, and a column to its header."""
    statement = view.statement_at(cursor)
    if isinstance(statement, ast.Include) and statement.span.holds(cursor):
        source = view.includes.get(named_path(statement.file))
        return view.location(Span(source, 0, 0)) if source else None
    word = view.word_at(cursor)
    declaration = view.location(word.symbol.span) if word else None
    if isinstance(statement, ast.Table) and (word is None or word.span == word.symbol.span):
        return _in_the_data(view, statement, cursor, headers) or declaration
    return declaration


def _in_the_data(
    view: ProgramView, table: ast.Table, cursor: Span, headers: Headers
) -> types.Location | None:
    place = next((at for at, field in enumerate(table.fields) if field.span.holds(cursor)), None)
    names = (table.name, table.file, table.sheet)
    if place is None and not any(name and name.span.holds(cursor) for name in names):
        return None
    header = headers.of(table)
    if path := file_of(table):
        return _line_of(path, 1 if place is None else header.line)
    if not table.inline or not header.cells:
        return None
    request, source = table_request(table), table.inline.source
    line = source.text.split("\n", header.line)[: header.line]
    start = end = max(table.inline.start, sum(len(each) + 1 for each in line[:-1]))
    if place is not None:
        for at in matching_columns(request.fields[place], header.cells):
            cell = re.compile(rf"(?<!\w){re.escape(header.cells[at])}(?!\w)")
            if found := cell.search(source.text, start, table.inline.end):
                start, end = found.span()
    return view.location(Span(source, start, end))


def _line_of(path: Path, line: int) -> types.Location:
    position = types.Position(line - 1, 0)
    return types.Location(uri_of(path), types.Range(position, position))


def occurrences(workspace: Workspace, view: ProgramView, cursor: Span) -> list[Occurrence]:
    """All words for the name at the cursor, in each model that they are a part of.

    An included file may use a name that each of its includers declares. Those declarations
    belong together, as one name.
    """
    word = view.word_at(cursor)
    if word is None:
        return []
    name = word.symbol.name
    by_symbol: dict[Symbol, list[Occurrence]] = {}
    places = {Occurrence(view, *word).place}
    found: list[Occurrence] = []
    waiting: list[Document] = [view.document(cursor)]
    seen: set[Document | ProgramView] = set()
    while waiting:
        if (document := waiting.pop()) not in seen:
            for other in workspace.views(document):
                for span, symbol in () if other in seen else words(other.symbols_named(name)):
                    if symbol.name == name:
                        by_symbol.setdefault(symbol, []).append(Occurrence(other, span, symbol))
                seen.add(other)
            seen.add(document)
        for symbol, group in list(by_symbol.items()):
            if not places.isdisjoint(each.place for each in group):
                found += by_symbol.pop(symbol)
                places.update(each.place for each in group)
                waiting += {each.view.document(each.span) for each in group}
    return found


def references(found: list[Occurrence], with_declarations: bool) -> list[types.Location]:
    distinct = {each.place: each for each in found if with_declarations or not each.declares}
    return [each.view.location(each.span) for _, each in sorted(distinct.items())]
