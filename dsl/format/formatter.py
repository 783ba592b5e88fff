"""Formats a text or a file's content, and proves that only white space has changed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from nrl.dsl.format.printer import PrintedLine, joined, print_statement
from nrl.dsl.format.style import comments_in, lay_out
from nrl.dsl.syntax.code_pages import SAVE_AS_UTF8
from nrl.dsl.syntax.decoding import decode, decode_as_written
from nrl.dsl.syntax.nesting import deep_stack
from nrl.dsl.syntax.parser import Parsed, Token, parse, tokens_of
from nrl.dsl.syntax.reuse import StatementTree
from nrl.dsl.syntax.written_text import Edit, WrittenText, edited
from nrl.models.errors import NrlError, Source, Span
from nrl.models.limits import Limits

_COMMENT = re.compile(r"#(?:.*\S)?")
_MOST_REMEMBERED = 20_000  # statements


class Formatter:
    """Remembers each statement's lines, so that a text is quickly formatted again after an edit."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._lines: dict[str, list[PrintedLine]] = {}  # by the statement's text

    def edits(self, parsed: Parsed) -> list[Edit]:
        """The changes of white space that bring a text into the style, in the order of the text.

        Raises `NrlError` if the text does not parse, or if the result would parse differently.
        """
        if parsed.errors:
            raise NrlError.of(parsed.errors)
        text = self._formatted(parsed)
        if text == parsed.source.text:
            return []
        with deep_stack(self._limits):
            again = parse(Source(parsed.source.name, text), self._limits, parsed)
        return _white_space_edits(parsed, again)

    def lines_of(self, statement: StatementTree, text: str) -> list[PrintedLine]:
        """A statement in the style, without the comments before and after it."""
        assert statement.statement
        key = statement.statement.span.text
        if key not in self._lines:
            if len(self._lines) >= _MOST_REMEMBERED:
                self._lines.clear()
            with deep_stack(self._limits):
                self._lines[key] = print_statement(lay_out(statement, text))
        return self._lines[key]

    def _formatted(self, parsed: Parsed) -> str:
        text, lines, end = f"{parsed.source.text}\n", [PrintedLine(0)], 0
        for statement in [*parsed.trees, None]:
            gap = text[end : statement.start if statement else None]
            beside, above = comments_in(gap if end else f"\n{gap}")
            lines[-1] = replace(lines[-1], comment=beside)
            lines += [PrintedLine(0, comment) for comment in above]
            if statement and statement.statement:
                lines += self.lines_of(statement, text)
                end = statement.statement.span.end
        return joined(lines)


def format_content(content: bytes, name: str, limits: Limits) -> bytes:
    """A file's content in the style, with the encoding and the line ends that it has."""
    text, encoding = decode_as_written(content, name, None)
    written = WrittenText(text)
    with deep_stack(limits):
        edits = Formatter(limits).edits(parse(Source(name, written.normalised), limits))
    if not edits:
        return content
    result = edited(text, map(written.edit_as_written, edits)).encode(encoding)
    is_read_back = decode(result, name, None) == edited(written.normalised, edits)
    if text.encode(encoding) != content or not is_read_back:
        raise NrlError(f"{name} cannot be written back in its own encoding", hint=SAVE_AS_UTF8)
    return result


def _white_space_edits(old: Parsed, new: Parsed) -> list[Edit]:
    """The edits from one text to the other. It is an error if more than white space differs."""
    unchanged = {id(each.tree) for each in old.trees} & {id(each.tree) for each in new.trees}
    edits, old_end, new_end = [], 0, 0
    for was, now in zip(_pieces(old, unchanged), _pieces(new, unchanged), strict=False):
        if (was.terminal, was.span.text) != (now.terminal, now.span.text):
            raise _would_differ(was.span)
        gap = new.source.text[new_end : now.span.start]
        if gap != old.source.text[old_end : was.span.start]:
            edits.append(Edit(old_end, was.span.start, gap))
        old_end, new_end = was.span.end, now.span.end
    if new.errors:
        raise _would_differ(Span(old.source, 0, 0))
    return edits


def _pieces(parsed: Parsed, unchanged: set[int]) -> Iterator[Token]:
    """The tokens, the comments and the end of a text. An unchanged statement is one piece."""
    source, tokens, at = parsed.source, [], 0
    for each in parsed.trees:
        if each.statement and id(each.tree) in unchanged:
            tokens.append(Token("STATEMENT", each.statement.span))
        else:
            tokens += tokens_of(each, source)
    for token in [*tokens, Token("END", Span(source, len(source.text), len(source.text)))]:
        for comment in _COMMENT.finditer(source.text, at, token.span.start):
            yield Token("COMMENT", Span(source, *comment.span()))
        yield token
        at = token.span.end


def _would_differ(span: Span) -> NrlError:
    fault = "formatting would change how this is read, so the text is left as it is"
    return NrlError(fault, span, "see that each string opens and closes with quotes of one kind")
