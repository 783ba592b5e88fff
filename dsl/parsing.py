"""From text to statements. After a syntax error, reading goes on at the next statement."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from lark import Token, Tree
from lark.exceptions import UnexpectedInput

from nrl.dsl import syntax
from nrl.dsl.building import Builder, too_deep
from nrl.dsl.slips import STATEMENT_START, STATEMENTS, explain
from nrl.grammar.lalr import parser
from nrl.models.errors import Diagnostic, NrlError, Source, Span
from nrl.models.limits import LimitError, Limits

_MOST_ERRORS = 10
_STATES_PER_LEVEL = 30
_LEADS = {word.upper() for word in STATEMENTS}


@dataclass
class _Reading:
    """How far the parser has come."""

    statement: int  # where the last statement began
    previous: Span | None = None
    brackets: list[Span] = field(default_factory=list)


def parse(source: Source, limits: Limits) -> tuple[list[syntax.Statement], list[Diagnostic]]:
    statements: list[syntax.Statement] = []
    errors: list[Diagnostic] = []
    start, stop = 0, len(source.text)
    while start < stop:
        if len(errors) >= _MOST_ERRORS:
            raise NrlError.of(errors)
        reading = _Reading(start)
        try:
            tree, resume = _read(source, start, stop, limits, reading), stop
        except UnexpectedInput as error:
            at_end = getattr(getattr(error, "token", None), "type", "") == "$END"
            at = stop if at_end else start + (error.pos_in_stream or 0)
            expected = getattr(error, "accepts", None) or getattr(error, "allowed", None) or ()
            fault = explain(source, at, set(expected), reading.previous, reading.brackets)
            resume = _next_statement(source.text, at, reading)
            tree = _read(source, start, reading.statement, limits, _Reading(start))
            errors.append(fault)
            tree.children.append(_unreadable(Span(source, reading.statement, resume)))
        for child in tree.children:
            try:
                statements.append(Builder(source, start, limits).build(child))
            except LimitError:
                raise
            except NrlError as error:
                errors += error.diagnostics
                statements.append(_unreadable(Builder(source, start, limits).span(child)))
        start = resume
    return statements, errors


def _read(source: Source, start: int, stop: int, limits: Limits, reading: _Reading) -> Tree[Token]:
    machine = parser().parse_interactive(source.text[start:stop])
    for token in machine.lexer_thread.lex(machine.parser_state):
        machine.feed_token(token)
        span = Span(source, start + (token.start_pos or 0), start + (token.end_pos or 0))
        reading.previous = span
        if token.type in _LEADS and not reading.brackets:
            reading.statement = span.start
        elif token.type in ("LPAR", "LSQB", "LBRACE"):
            reading.brackets.append(span)
        elif token.type in ("RPAR", "RSQB", "RBRACE"):
            reading.brackets.pop()
        states = len(machine.parser_state.state_stack)
        if len(reading.brackets) > limits.depth or states > _STATES_PER_LEVEL * limits.depth:
            raise too_deep(limits, span)
    return machine.feed_eof()


def _next_statement(text: str, error: int, reading: _Reading) -> int:
    """The first line from the error on that starts a statement, outside any `mimm`."""
    search = text.rfind("\n", 0, error) + 1
    if reading.brackets and re.search(
        r"mimm\s*$", text[reading.statement : reading.brackets[0].start]
    ):
        depth = 0
        for brace in re.compile("[{}]").finditer(text, reading.brackets[0].start):
            depth += 1 if brace[0] == "{" else -1
            if depth == 0:
                search = max(search, brace.end())
                break
    starts = (match.start(1) for match in STATEMENT_START.finditer(text, search))
    return next((start for start in starts if start > reading.statement), len(text))


def _unreadable(span: Span) -> syntax.Unreadable:
    return syntax.Unreadable(span, tuple(re.findall(r"[^\W\d]\w*", span.text)))
