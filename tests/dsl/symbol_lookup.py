"""Questions about the symbols of an analysis. An offset counts the characters of its text."""

from functools import lru_cache

from nrl.lsp.program_view import words
from nrl.models.errors import Span


@lru_cache(maxsize=8)
def all_symbols(analysis):
    """Cached, since symbols are compared by identity."""
    return analysis.symbols_of(lambda node: True)


def symbol_at(analysis, offset):
    cursor = Span(analysis.source, offset, offset)
    return next(
        (word.symbol for word in words(all_symbols(analysis)) if word.span.holds(cursor)), None
    )


def references_to(analysis, symbol):
    return [
        reference.span
        for reference in all_symbols(analysis).references
        if reference.symbol is symbol
    ]


def visible_at(analysis, offset):
    cursor = Span(analysis.source, offset, offset)
    return [
        each.name
        for each in all_symbols(analysis).symbols
        if each.scope and each.scope.holds(cursor)
    ]
