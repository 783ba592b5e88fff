"""An analysed model, with the documents that it was read from."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from lsprotocol import types

from nrl.dsl.check.front_end import Analysis
from nrl.dsl.check.symbols import Reference, Symbol, SymbolKind, SymbolTable
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.parser import Parsed
from nrl.lsp.document import Document
from nrl.models.errors import Source, Span


@dataclass(frozen=True, eq=False)
class ProgramView:
    """A *cursor* is an empty span in one of the program's sources."""

    root: Document
    analysis: Analysis
    documents: dict[str, Document]  # by the name of the source
    includes: dict[Path, Source]  # by the path that an `include` gives
    unread: list[Path]  # included files that could not be read

    def parsed(self, document: Document) -> Parsed | None:
        """The document as a part of this program, if it is one."""
        files = self.analysis.program.files.items()
        return next((f.parsed for s, f in files if self.documents[s.name] is document), None)

    def document(self, span: Span) -> Document:
        return self.documents[span.source.name]

    def range(self, span: Span) -> types.Range:
        return self.document(span).range(span.start, span.end)

    def location(self, span: Span) -> types.Location:
        return types.Location(self.document(span).uri, self.range(span))

    def statement_at(self, cursor: Span) -> ast.Statement | None:
        """The last top-level statement that starts at the cursor or before it."""
        statements = self.analysis.program.files[cursor.source].parsed.statements
        return next((s for s in reversed(statements) if s.span.start <= cursor.start), None)

    def symbols_at(self, cursor: Span) -> SymbolTable:
        """The top-level names, and all symbols and references of the cursor's statement."""
        current = self.statement_at(cursor)
        return self.analysis.symbols_of(
            lambda node: bool(current and current.span.holds(node.span))
        )

    def symbols_named(self, name: str) -> SymbolTable:
        """The top-level names, and all symbols and references that are spelt like `name`."""
        word = name.rpartition(".")[2]
        return self.analysis.symbols_of(lambda node: word in node.span.text)

    def word_at(self, cursor: Span) -> Reference | None:
        """The declared or referring word that the cursor is in, or touches."""
        return next((w for w in words(self.symbols_at(cursor)) if w.span.holds(cursor)), None)


def words(table: SymbolTable) -> list[Reference]:
    """Each word that declares a symbol, then each that refers to one."""
    declared = (Reference(s.span, s) for s in table.symbols if s.kind is not SymbolKind.PART)
    return [*declared, *table.references]


def is_top_level(symbol: Symbol) -> bool:
    """Whether later statements of the program can use it."""
    if symbol.parent and symbol.kind in (SymbolKind.COLUMN, SymbolKind.PART):
        return is_top_level(symbol.parent)
    return symbol.parent is None and symbol.kind not in (SymbolKind.INDEX, SymbolKind.FORMULATION)
