"""The outline of a document."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from lsprotocol import types

from nrl.dsl.check.symbols import Symbol, SymbolKind
from nrl.grammar.words import MIMM
from nrl.lsp.document import Document
from nrl.lsp.program_view import ProgramView

_OUTLINED = {
    SymbolKind.SET: types.SymbolKind.Enum,
    SymbolKind.PARAM: types.SymbolKind.Constant,
    SymbolKind.TABLE: types.SymbolKind.Struct,
    SymbolKind.KEY: types.SymbolKind.Key,
    SymbolKind.COLUMN: types.SymbolKind.Field,
    SymbolKind.FIELD: types.SymbolKind.Field,
    SymbolKind.VAR: types.SymbolKind.Variable,
    SymbolKind.LET: types.SymbolKind.Property,
    SymbolKind.COST: types.SymbolKind.Function,
    SymbolKind.FORMULATION: types.SymbolKind.Class,
    SymbolKind.HIERARCHY: types.SymbolKind.Module,
    SymbolKind.CONSTRAINT: types.SymbolKind.Boolean,
    SymbolKind.OBJECTIVE: types.SymbolKind.Event,
    SymbolKind.REPORT: types.SymbolKind.Number,
}


def outline(view: ProgramView, document: Document) -> list[types.DocumentSymbol]:
    """The document's declarations, with a table's columns and a `mimm`'s statements below them."""
    table = view.analysis.symbols_of(lambda node: MIMM in node.span.text)
    entries: dict[Symbol, types.DocumentSymbol] = {}
    for symbol in table.symbols:
        if symbol.kind in _OUTLINED and view.document(symbol.span) is document:
            whole, name = view.range(symbol.node.span), view.range(symbol.span)
            kind = _OUTLINED[symbol.kind]
            entries[symbol] = types.DocumentSymbol(
                symbol.name, kind, whole, name, symbol.kind.value
            )
            if symbol.parent in entries:
                parent = entries[symbol.parent]
                parent.children = [*(parent.children or ()), entries[symbol]]
    return [entry for symbol, entry in entries.items() if symbol.parent not in entries]


def flattened(
    entries: Sequence[types.DocumentSymbol], uri: str, parent: str | None = None
) -> Iterator[types.SymbolInformation]:
    """The outline for an editor that takes no tree."""
    for entry in entries:
        location = types.Location(uri, entry.range)
        yield types.SymbolInformation(location, entry.name, entry.kind, container_name=parent)
        yield from flattened(entry.children or (), uri, entry.name)
