"""From text to an AST. After a syntax error, parsing goes on at the next statement."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import lark
from lark.exceptions import UnexpectedInput

from nrl.dsl.syntax import ast
from nrl.dsl.syntax.ast_builder import AstBuilder
from nrl.dsl.syntax.lookahead import END, acceptable, advance
from nrl.dsl.syntax.nesting import too_deep
from nrl.dsl.syntax.reuse import StatementTree, moved, reusable
from nrl.dsl.syntax.syntax_errors import STATEMENT_START, explain
from nrl.grammar import patterns, words
from nrl.grammar.lalr import parser
from nrl.models.errors import Diagnostic, NrlError, Source, Span
from nrl.models.limits import Limits

_MOST_ERRORS = 100  # past this, the text is hardly a model
_STATES_PER_LEVEL = 30
_STATEMENT_TERMINALS = {word.upper() for word in words.STATEMENTS}


class Token(NamedTuple):
    terminal: str  # its name in `nrl.lark`: `cost` is "COST" as a keyword, and else "NAME"
    span: Span


@dataclass
class Parsed:
    source: Source
    statements: list[ast.Statement] = field(default_factory=list)
    errors: list[Diagnostic] = field(default_factory=list)
    trees: list[StatementTree] = field(default_factory=list)  # of those that the grammar accepts


def tokens_of(statement: StatementTree, source: Source) -> list[Token]:
    offset = statement.offset
    return [
        Token(leaf.type, Span(source, offset + leaf.start_pos, offset + leaf.end_pos))
        for leaf in leaves(statement.tree)
    ]


def leaves(tree: Any) -> list[Any]:
    """The tokens of one of Lark's trees, in the order of the text."""
    found, stack = [], [tree]
    while stack:
        if isinstance(node := stack.pop(), str):
            found.append(node)
        elif node is not None:
            stack += node.children
    return found[::-1]


def parse(source: Source, limits: Limits, previous: Parsed | None = None) -> Parsed:
    """A statement with a syntax error becomes an `Unreadable`, and gives one of the errors.

    `previous`, of a similar text under the same limits, saves time and changes nothing else.
    """
    parsed, start, stop = Parsed(source), 0, len(source.text)
    known = reusable(previous.trees, previous.source.text, source.text) if previous else {}
    while start < stop and len(parsed.errors) < _MOST_ERRORS:
        if start in known:
            _add(parsed, [known[start]], limits)
            start = known[start].stop
            continue
        run = _ParserRun(source, start, limits)
        try:
            trees = run.read(stop, known)
        except NrlError as error:
            _add(parsed, _ParserRun(source, start, limits).read(run.statement), limits)
            start = run.next_statement()
            parsed.errors += error.diagnostics
            parsed.statements.append(_unreadable(Span(source, run.statement, start)))
        else:
            _add(parsed, trees, limits)
            start = run.end
    if start < stop:
        parsed.statements.append(_unreadable(rest := Span(source, start, stop)))
        fault = "there are too many errors to read on"
        parsed.errors.append(Diagnostic(fault, rest, "mend those above"))
    return parsed


def parse_part(source: Source, opening: Sequence[str], limits: Limits, hint: str) -> ast.Statement:
    """The statement that the text makes after the terminals `opening`, which take no room in it.

    `hint` shows the form that the text should have. A syntax error raises `NrlError`.
    """
    try:
        first, *others = _ParserRun(source, 0, limits).read(len(source.text), opening=opening)
    except NrlError as error:
        (fault,) = error.diagnostics
        message = fault.message.replace("the end of the file", "nothing more")
        if fault.hint.startswith(("follow the pattern", "use one of")):  # of a whole statement
            fault = replace(fault, hint=hint)
        raise NrlError(message, fault.span, fault.hint) from None
    if others:
        span = Span(source, others[0].start, others[0].stop)
        raise NrlError("a statement cannot stand here", span, hint)
    return AstBuilder(source, 0, limits).build(first.tree)


def _add(parsed: Parsed, trees: list[StatementTree], limits: Limits) -> None:
    for each in trees:
        builder, statement = AstBuilder(parsed.source, each.offset, limits), None
        try:
            if each.statement:
                statement = moved(each.statement, parsed.source, each.start)
            else:
                statement = builder.build(each.tree)
        except NrlError as error:
            parsed.errors += error.diagnostics
        parsed.statements.append(statement or _unreadable(builder.span(each.tree)))
        parsed.trees.append(each._replace(statement=statement))


class _ParserRun:
    """One run of the parser, from `start` to the first syntax error at the latest."""

    def __init__(self, source: Source, start: int, limits: Limits) -> None:
        self._source, self._start, self._limits = source, start, limits
        self._previous: Token | None = None
        self.statement = start  # where the last top-level statement began
        self._keyword = start  # where the last statement began, also inside a `mimm`
        self._brackets: list[Span] = []  # those still open
        self._mimm: Span | None = None  # the open brace of the outermost `mimm`
        self.end = start  # where the run stopped

    def read(
        self, stop: int, known: Container[int] = (), opening: Sequence[str] = ()
    ) -> list[StatementTree]:
        """The statements up to `stop`, or up to one that starts in `known`. Raises `NrlError`."""
        source, start, limits = self._source, self._start, self._limits
        machine = parser().parse_interactive(source.text[start:stop])
        state, self.end = machine.parser_state, stop
        for terminal in opening:
            machine.feed_token(lark.Token(terminal, "", start_pos=0, end_pos=0))
        try:
            for token in machine.lexer_thread.lex(state):
                span = Span(source, start + (token.start_pos or 0), start + (token.end_pos or 0))
                if span.start in known and token.type in _STATEMENT_TERMINALS and _may_end(state):
                    self.end = span.start
                    break
                machine.feed_token(token)
                self._note(Token(token.type, span))
                depth = max(len(self._brackets), len(state.state_stack) / _STATES_PER_LEVEL)
                if depth > limits.depth:
                    self.end = span.start
                    raise too_deep(limits, span)
            trees = machine.feed_eof().children
        except UnexpectedInput as error:
            at_end = getattr(getattr(error, "token", None), "type", "") == END
            self.end = stop if at_end else start + (error.pos_in_stream or 0)
            statement = Span(source, self.statement, self.end)
            previous = self._previous.span if self._previous else None
            fault = explain(statement, acceptable(state), previous, self._brackets)
            raise NrlError.of([fault]) from None
        starts = [start + tree.children[0].start_pos for tree in trees]
        bounds = pairwise([*starts, self.end])
        return [StatementTree(tree, start, *each) for tree, each in zip(trees, bounds, strict=True)]

    def _note(self, token: Token) -> None:
        terminal, span = token
        if terminal in _STATEMENT_TERMINALS:
            self._keyword = span.start
            if not self._brackets:
                self.statement = span.start
        elif terminal in ("LPAR", "LSQB", "LBRACE"):
            self._brackets.append(span)
            if not self._mimm and self._previous and self._previous.terminal == "MIMM":
                self._mimm = span
        elif terminal in ("RPAR", "RSQB", "RBRACE") and self._brackets.pop() is self._mimm:
            self._mimm = None
        self._previous = token

    def next_statement(self) -> int:
        """The first line from the error on that starts a statement, outside any `mimm`."""
        text = self._source.text
        search = text.rfind("\n", 0, self.end) + 1
        if self._mimm:
            depth = 0
            for brace in re.compile("[{}]").finditer(text, self._mimm.start):
                depth += 1 if brace[0] == "{" else -1
                if depth == 0:
                    search = max(search, brace.end())
                    break
        starts = (match.start(1) for match in STATEMENT_START.finditer(text, search))
        return next((start for start in starts if start > self._keyword), len(text))


def _may_end(state: Any) -> bool:
    return advance(state.parse_conf.states, state.state_stack, END) is not None


def _unreadable(span: Span) -> ast.Unreadable:
    return ast.Unreadable(span, tuple(re.findall(patterns.NAME, span.text)))
