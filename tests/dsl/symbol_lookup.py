"""Questions to a `SymbolTable`. An offset counts the characters of its own text from 0."""

from nrl.lsp.program_view import words
from nrl.models.errors import Span


def symbol_at(table, offset):
    cursor = Span(table.source, offset, offset)
    return next((word.symbol for word in words(table) if word.span.holds(cursor)), None)


def references_to(table, symbol):
    return [reference.span for reference in table.references if reference.symbol is symbol]


def visible_at(table, offset):
    cursor = Span(table.source, offset, offset)
    return [each.name for each in table.symbols if each.scope and each.scope.holds(cursor)]
