"""The word list agrees with the grammar, the kinds of cost and the functions."""

import re

from nrl.dsl.check.functions import FUNCTIONS
from nrl.grammar import words
from nrl.grammar.lalr import parser
from nrl.models.costs import KINDS


def test_the_keywords_are_those_of_the_grammar():
    patterns = (terminal.pattern.value for terminal in parser().terminals)
    in_grammar = {
        pattern.removesuffix(r"\b").replace("[sz]", letter)
        for pattern in patterns
        if re.fullmatch(r"[a-z\[\]]+\\b", pattern)
        for letter in "sz"
    }
    assert in_grammar == set(" ".join(words.KEYWORDS).split())


def test_the_kinds_and_functions_are_those_that_exist():
    assert set(words.KINDS) == set(KINDS)
    assert set(words.FUNCTIONS) == {*words.SET_FUNCTIONS, *words.DATE_PARTS, *FUNCTIONS}


def test_each_example_is_a_statement_of_its_word():
    for word, example in words.STATEMENTS.items():
        (statement,) = parser().parse(example).children
        assert statement.children[0] == word
