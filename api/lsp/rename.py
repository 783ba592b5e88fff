"""Rename: edits that leave every model's meaning as it is, or else a refusal."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from lsprotocol import types

from nrl.dsl.check.symbols import SymbolKind
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.written_text import Edit
from nrl.dsl.tables.request import TableFile
from nrl.dsl.tables.sources import format_of
from nrl.grammar import patterns, words
from nrl.lsp.headers import file_of
from nrl.lsp.navigation import Occurrence
from nrl.lsp.program_view import is_top_level
from nrl.lsp.vocabulary import RESERVED
from nrl.models.errors import NrlError, Span
from nrl.models.formulations import TAKEN_NAMES

_FIRST_BYTES = 512  # of a file, which show its format


def require_renamable(found: list[Occurrence]) -> None:
    """Raise `NrlError` if the words could not be renamed, whatever the new name."""
    if not found:
        raise NrlError("there is no declared name here")
    for view in {each.view for each in found}:
        if view.analysis.has_syntax_errors or view.analysis.program.errors:
            span = [*view.analysis.program.errors, *view.analysis.diagnostics][0].span
            place = f" on {_line(span)}" if span else ""
            raise NrlError(f"the error{place} may hide a use of this name", hint="mend it first")
    for _, _, symbol in found:
        table = symbol.parent.node if symbol.parent else None
        if symbol.kind is SymbolKind.PART:
            whole = "a hierarchy" if isinstance(symbol.node, ast.Hierarchy) else "a cost"
            raise NrlError(f"the parts of {whole} have fixed names, such as `{symbol.name}`")
        if isinstance(symbol.node, ast.Table) and _may_choose_sheet(symbol.node):
            fault = f"the name `{symbol.name}` may be what chooses the workbook's sheet"
            raise NrlError(fault, hint='add `sheet "..."` first')
        if isinstance(table, ast.Table) and _stands_in_pattern(symbol.name, table):
            fault = f"the name `{symbol.name}` also stands in the table's pattern"
            raise NrlError(fault, hint="change it by hand, in both places")
        is_row_key = (
            isinstance(table, ast.Table) and table.is_grid and symbol.node in table.keys[:-1]
        )
        if is_row_key and isinstance(symbol.node, ast.Key) and not symbol.node.header:
            fault = f"the name `{symbol.name}` may be what finds this key's column"
            raise NrlError(fault, hint='write `"its header" as` before it first')


def rename(found: list[Occurrence], name: str) -> types.WorkspaceEdit:
    """Raises `NrlError` if the new name is no name, or could be confused with another."""
    require_renamable(found)
    name = unicodedata.normalize("NFC", name.strip())
    if name == found[0].symbol.name:
        return types.WorkspaceEdit({})
    if not re.fullmatch(patterns.NAME, name):
        hint = "use letters, digits and `_`, and start with no digit"
        raise NrlError(f"`{name}` is not a name", hint=hint)
    is_cost = any(each.symbol.kind is SymbolKind.COST for each in found)
    is_taken = found[0].symbol.kind is SymbolKind.FORMULATION and name in TAKEN_NAMES
    if name in (*RESERVED, words.MIMM) or is_taken or (is_cost and name in words.BUILT_INS):
        raise NrlError(f"`{name}` has its own meaning", hint="choose another name")
    for each in {each.symbol: each for each in found}.values():
        if clash := next(_clashes(each, name), None):
            fault = f"`{name}` is already used on {_line(clash)}"
            raise NrlError(fault, hint="choose another name")
    changes = defaultdict(list)
    for _, each in sorted({each.place: each for each in found}.items()):
        document, span = each.view.document(each.span), each.span
        text = f"{span.text} as {name}" if each.declares and _names_header(each) else name
        changes[document.uri].append(document.text_edit(Edit(span.start, span.end, text)))
    return types.WorkspaceEdit(dict(changes))


def _clashes(occurrence: Occurrence, name: str) -> Iterator[Span]:
    """The words that the symbol could capture, hide or collide with under the new name.

    Those are all with that name for a top-level symbol. For a local one they are those of its own
    statement, and the top-level declarations.
    """
    view, _, symbol = occurrence
    table = symbol.parent.node if symbol.parent else None
    if symbol.kind is SymbolKind.KEY and isinstance(table, ast.Table):
        others = (key.name for key in table.keys if key is not symbol.node)
        yield from (key.span for key in others if key.name.casefold() == name.casefold())
        if table.where:  # in which the key would hide a column, a constant or an index
            yield from _spelt(table, name)
        return
    if symbol.kind is SymbolKind.FORMULATION:
        rivals = (s for s in view.analysis.program.statements if isinstance(s, ast.Formulation))
        yield from (each.name.span for each in rivals if each.name.name == name)
        return
    own = view.statement_at(symbol.span)
    for statement in view.analysis.program.statements:
        if is_top_level(symbol) or statement is own:
            yield from _spelt(statement, name) if name in statement.span.text else ()
        elif name in statement.declared:
            yield statement.span


def _spelt(statement: ast.Statement, name: str) -> Iterator[Span]:
    """The statement's words `name`, but for keys and built-in functions, which are no symbols."""
    nodes = list(ast.walk(statement))
    others = {node.name for node in nodes if isinstance(node, ast.Key | ast.Kind)}
    if isinstance(statement, ast.Table) and statement.where:  # which sees its keys
        others -= {key.name for key in statement.keys}
    others |= {node.function for node in nodes if isinstance(node, ast.Reduction)}
    callees = {node.callee for node in nodes if isinstance(node, ast.Call)}
    built_in = callees if name in words.BUILT_INS else set()
    names = (node for node in nodes if isinstance(node, ast.Name) and node not in others)
    return (each.span for each in names if each.name.split(".")[0] == name and each not in built_in)


def _names_header(occurrence: Occurrence) -> bool:
    """Whether the declared name is also what finds a column in the data."""
    symbol = occurrence.symbol
    table = symbol.parent.node if symbol.parent else None
    is_listed = isinstance(table, ast.Table) and not table.is_grid
    return is_listed and isinstance(symbol.node, ast.Key | ast.Column) and not symbol.node.header


def _stands_in_pattern(name: str, table: ast.Table) -> bool:
    return any(text and f"{{{name}}}" in text.value for text in (table.file, table.sheet))


def _may_choose_sheet(table: ast.Table) -> bool:
    if not table.sheet and (path := file_of(table)):
        with suppress(OSError), path.open("rb") as stream:
            return format_of(TableFile(path, stream.read(_FIRST_BYTES))).sheets is not None
    return False


def _line(span: Span) -> str:
    return f"line {span.line} of {Path(span.source.name).name}"
