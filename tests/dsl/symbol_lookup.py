"""Questions about the symbols of an analysis. An offset counts the characters of its text."""

from nrl.lsp.program_view import words
from nrl.models.errors import Span


def symbol_at(analysis, offset):
    cursor = Span(analysis.source, offset, offset)
    return next((word.symbol for word in words(analysis.symbols) if word.span.holds(cursor)), None)


def references_to(analysis, symbol):
    return [
        reference.span for reference in analysis.symbols.references if reference.symbol is symbol
    ]


def visible_at(analysis, offset):
    cursor = Span(analysis.source, offset, offset)
    return [
        each.name for each in analysis.symbols.symbols if each.scope and each.scope.holds(cursor)
    ]
