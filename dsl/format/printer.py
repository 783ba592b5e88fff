"""Prints a layout: chooses the breaks, and lines up the comments at the ends of lines."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from nrl.dsl.format.parts import Breaking, Group, LineBreak, Word, unbreakable_width
from nrl.models.errors import display_width

LINE_WIDTH = 100
_INDENT = 2
_COMMENT_GAP = 2
_MOST_PADDING = 40  # before a comment, past which the eye loses its line
_OPERATOR_WIDTH = len("+ ")


@dataclass
class PrintedLine:
    indent: int
    code: str = ""  # an inline table brings line feeds of its own
    comment: str = ""

    @property
    def end(self) -> int:
        _, is_multiline, last = self.code.rpartition("\n")
        return display_width(last) + (0 if is_multiline else self.indent)


def print_statement(statement: Group) -> list[PrintedLine]:
    printer = _Printer()
    printer.group(statement, 0)
    return printer.lines


def joined(lines: list[PrintedLine]) -> str:
    """The text of the lines, but for empty ones at either end."""
    paragraphs = groupby(lines, key=lambda line: bool(line.code))
    text = "".join(line for _, lines in paragraphs for line in _with_comments(list(lines)))
    return text.strip("\n") + "\n" if text.strip() else ""


class _Printer:
    def __init__(self) -> None:
        self.lines = [PrintedLine(0)]

    def new_line(self, indent: int) -> None:
        if self.lines[-1].code:
            self.lines[-1].code = self.lines[-1].code.rstrip(" ")
            self.lines.append(PrintedLine(indent))
        self.lines[-1].indent = indent

    def comments(self, comments: list[str], indent: int) -> None:
        """Print comments on lines of their own, and strike them off so that they come once."""
        if comments:
            self.new_line(indent)
            self.lines[-1:-1] = [PrintedLine(indent, comment) for comment in comments]
            comments.clear()

    def group(self, group: Group, rest: float) -> None:
        """`rest` is the width of what must follow the group on its last line."""
        line = self.lines[-1]
        outer = line.indent
        indent = outer if group.aligned and not line.code else outer + _INDENT
        is_flat = line.end + group.width + rest <= LINE_WIDTH
        for at, part in enumerate(group.parts):
            if isinstance(part, LineBreak):
                if not is_flat and self._breaks(group, at, indent, rest):
                    following = group.parts[at + 1]
                    assert not isinstance(following, LineBreak)
                    self.comments(following.above, indent)
                    self.new_line(outer if part.closes else indent)
                else:
                    self.lines[-1].code += part.flat
            elif isinstance(part, Word) and part.text == " ":
                if not self.lines[-1].comment:
                    self.lines[-1].code += " "
            else:
                if self.lines[-1].comment:
                    self.new_line(indent)
                self.comments(part.above, indent)
                if isinstance(part, Group):
                    self.group(part, 0 if is_flat else _rest(group, at, rest))
                else:
                    self.lines[-1].code += part.text
                    self.lines[-1].comment = part.beside

    def _breaks(self, group: Group, at: int, indent: int, rest: float) -> bool:
        """Whether the break `group.parts[at]` starts a new line, in a group that is not flat."""
        here, line, parts = group.parts[at], self.lines[-1], group.parts
        assert isinstance(here, LineBreak)
        if here.when is not Breaking.FILLING or line.comment:
            return True
        chunk: list[Word | Group] = []
        while at + 1 < len(parts) and not isinstance(part := parts[at + 1], LineBreak):
            chunk.append(part)
            at += 1
        if chunk[0].above:
            return True
        rest, column = _rest(group, at, rest), line.end + len(here.flat)
        if column + Group(chunk).width + rest <= LINE_WIDTH:
            return False
        last = chunk[-1]
        if not (isinstance(last, Group) and last.hug):
            return True
        opens_here = column + Group(chunk[:-1]).width + last.hug.lead <= LINE_WIDTH
        operator = 0 if len(chunk) == 1 and last.width == last.hug.width else _OPERATOR_WIDTH
        fits_below = indent + operator + last.hug.width + rest <= LINE_WIDTH
        return not opens_here or (fits_below and not last.hug.is_eager)


def _rest(group: Group, at: int, rest: float) -> float:
    """The width of what must follow `group.parts[at]` on its last line."""
    part = group.parts[at]
    if not isinstance(part, LineBreak) and part.beside:
        return 0
    return unbreakable_width(group.parts, at + 1, rest)


def _with_comments(paragraph: list[PrintedLine]) -> Iterator[str]:
    """Its lines. The comments at their ends start in one column, if there is room."""
    commented = [line for line in paragraph if line.comment]
    column = max((line.end for line in commented), default=0) + _COMMENT_GAP
    has_room = all(
        column + display_width(line.comment) <= LINE_WIDTH and column - line.end <= _MOST_PADDING
        for line in commented
    )
    for line in paragraph:
        gap = column - line.end if has_room else _COMMENT_GAP
        comment = " " * gap + line.comment if line.comment else ""
        yield (" " * line.indent + line.code + comment if line.code else "") + "\n"
