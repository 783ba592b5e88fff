"""Diagnostics: errors and warnings as data, with their places in the source and their rendering."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

_MOST_SHOWN = 20
_LINE_WIDTH = 110


@dataclass(frozen=True, eq=False)
class Source:
    """A named text. Its lines end in a line feed alone."""

    name: str
    text: str = field(repr=False)
    is_included: bool = False  # in a model whose own text is another


@dataclass(frozen=True, slots=True)
class Span:
    """The characters `start:end` of a source."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def snippet(self) -> str:
        """The start of its text, short enough to quote inside a message."""
        return self.text[:40]

    def on_one_line(self, longest: int = 60) -> str:
        """Its text with each run of white space as one blank, and ending in `...` if it is cut."""
        text = " ".join(self.text.split())
        return text if len(text) <= longest else f"{text[: longest - 3]}..."

    @property
    def line_cell(self) -> int | str:
        """Its line as a table shows it: 3, or `common.nrl:3` in an included file."""
        return f"{self.source.name}:{self.line}" if self.source.is_included else self.line

    def show_line(self, seen_from: Span | None = None) -> str:
        """`line 3`, or `line 3 of common.nrl` if the reader is looking at another file.

        The reader is at `seen_from`, or else in the model's own text.
        """
        elsewhere = self.source is not seen_from.source if seen_from else self.source.is_included
        return f"line {self.line} of {self.source.name}" if elsewhere else f"line {self.line}"

    def to(self, last: Span) -> Span:
        """The span from the start of this one to the end of `last`."""
        return Span(self.source, self.start, last.end)

    def holds(self, inner: Span) -> bool:
        """Whether `inner` lies within this span."""
        return self.source is inner.source and self.start <= inner.start <= inner.end <= self.end

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Diagnostic:
    """What is wrong, where, and the remedy."""

    message: str
    span: Span | None = None
    hint: str = ""
    severity: str = "error"

    def __str__(self) -> str:
        place = f"{self.span}: " if self.span else ""
        lines = [f"{place}{self.severity}: {self.message}"]
        if self.span:
            lines += _excerpt(self.span)
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(map(printable, lines))


class NrlError(Exception):
    """A fault in a model, its data or a request. Its text is what the command line prints."""

    def __init__(self, message: str, span: Span | None = None, hint: str = "") -> None:
        super().__init__(message)
        self.diagnostics = [Diagnostic(message, span, hint)]

    @classmethod
    def of(cls, diagnostics: Iterable[Diagnostic]) -> NrlError:
        """Several faults as one error."""
        found = list(dict.fromkeys(diagnostics))
        error = cls(found[0].message)
        error.diagnostics = found
        return error

    def __str__(self) -> str:
        shown = [str(diagnostic) for diagnostic in self.diagnostics[:_MOST_SHOWN]]
        if len(self.diagnostics) > _MOST_SHOWN:
            shown.append(f"... and {len(self.diagnostics) - _MOST_SHOWN} more errors")
        return "\n\n".join(shown)

    def __reduce__(self) -> tuple[Any, ...]:
        return NrlError.of, (self.diagnostics,)


class NrlWarning(UserWarning):
    """Something in a model, its data or a solution that is allowed but probably not meant."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A hint that names the closest known word, or nothing."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold()[:100], by_folded, n=1, cutoff=0.65)
    return f"did you mean `{by_folded[close[0]]}`?" if close else ""


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in `1 link` or `2,000 links`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """The text with each control character replaced, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join("�" if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def _excerpt(span: Span) -> list[str]:
    """The span's first line, cut to fit a terminal, over a marker."""
    text = span.source.text
    first = span.start - span.column + 1
    last = text.find("\n", span.start)
    last = len(text) if last < 0 else last
    left = first if span.start - first < _LINE_WIDTH - 20 else span.start - _LINE_WIDTH // 2
    right = min(last, left + _LINE_WIDTH)
    before = ("..." if left > first else "") + text[left : span.start]
    marked = text[span.start : min(span.end, right)]
    line = before + text[span.start : right] + ("..." if right < last else "")
    number = str(span.line)
    marker = " " * display_width(before) + "^" * max(1, display_width(marked))
    return [
        f"  {number} | {line.replace(chr(9), ' ')}".rstrip(),
        f"  {' ' * len(number)} | {marker}",
    ]


def display_width(text: str) -> int:
    """The terminal cells that the text takes: two for a wide East Asian character."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
