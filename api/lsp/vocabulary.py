"""What the server says of the language's own words."""

from __future__ import annotations

from nrl.dsl.check.functions import FUNCTIONS
from nrl.grammar import words
from nrl.models.costs import KINDS

RESERVED = ("if", "not", "inf")  # the only words that cannot be names


def example_of(word: str) -> str | None:
    """A use of a statement's keyword, a kind, a reduction or a function."""
    if word in KINDS:
        return KINDS[word].example
    if word in FUNCTIONS:
        return FUNCTIONS[word].example
    if word in words.DATE_PARTS:
        return f"{word}(t)"
    if word in words.REDUCTIONS:
        return f"{word}(x[i]{' > 0' if word in ('any', 'all') else ''} for i in I)"
    if word in words.SET_FUNCTIONS:
        return (
            f"{word}(S)" if word in (words.SIZE, words.SORTED, "first", "last") else f"{word}(t, S)"
        )
    return words.STATEMENTS.get(words.BRITISH_SPELLINGS.get(word, word))
