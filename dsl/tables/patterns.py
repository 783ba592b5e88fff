"""Patterns of files and sheets, such as `bids/{supplier}.*`.

A *hole* is a `*`, which stands for any text within one name, or a `{key}`, whose text is that key's
label. Letter case does not matter in a name that has a hole, so every system finds the same files.
"""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from nrl.models.errors import NrlError, Span

Texts = tuple[tuple[str, str], ...]  # for each `{key}`: the key, and the text in its place

_HOLE = re.compile(r"(\{[^\W\d]\w*\}|\*)")
# Hidden files, lock files, backups, and what Windows and SQLite keep beside a file.
_NO_DATA = re.compile(r"(?i)\.|~\$|.*~$|(?:thumbs\.db|desktop\.ini)$|.*\..*-(?:wal|shm|journal)$")


class Match(NamedTuple):
    path: Path
    texts: Texts = ()


class NamePattern:
    """The pattern for one name: of a folder, a file or a sheet."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._takes_any_ending = text.endswith(".*")
        parts = _HOLE.split(text.removesuffix(".*"))
        self._holes, literals = parts[1::2], parts[::2]
        self.keys = [hole[1:-1] for hole in self._holes if hole != "*"]
        self._from_left = _leftmost(literals, self._holes)
        self._from_right = _leftmost([each[::-1] for each in literals[::-1]], self._holes[::-1])

    def fits(self, name: str) -> bool:
        return self._from_left.fullmatch(self._stem(name)) is not None

    def texts(self, name: str, span: Span | None) -> Texts:
        """What stands for each key in a name that fits. It is an error if that is in doubt."""
        stem = self._stem(name)
        left, right = self._from_left.fullmatch(stem), self._from_right.fullmatch(stem[::-1])
        assert left and right
        others = (text[::-1] for text in reversed(right.groups()))
        found = []
        for hole, text, other in zip(self._holes, left.groups(), others, strict=True):
            if hole == "*":
                continue
            if text != other:
                fault = f"in the name `{name}`, `{hole}` may stand for `{text}` or for `{other}`"
                hint = f"spell out more of `{self._text}`, or rename it so that its parts are clear"
                raise NrlError(fault, span, hint)
            found.append((hole[1:-1], text))
        return tuple(found)

    def _stem(self, name: str) -> str:
        """A closing `.*` is the file's ending alone, so that a label may hold a point."""
        name = unicodedata.normalize("NFC", name)
        return name.rpartition(".")[0] if self._takes_any_ending else name


def has_holes(text: str) -> bool:
    return _HOLE.search(text) is not None


def is_pattern(path: Path) -> bool:
    return any(map(has_holes, _split(path)[1]))


def keys_in(pattern: Path) -> list[str]:
    return [key for name in _split(pattern)[1] for key in NamePattern(name).keys]


def matching_files(pattern: Path, span: Span | None) -> list[Match]:
    """The files that match, in the order of their names, with 2 before 10. There may be none."""
    folder, names = _split(pattern)
    if any("**" in name for name in names):
        hint = "write one `*/` for each level of folders"
        raise NrlError(f"the pattern {pattern} cannot have `**`", span, hint)
    found = [Match(folder)]
    for name in names:
        found = list(_matches_below(found, name, span))
    return [match for match in found if os.path.isfile(match.path) and is_consistent(match.texts)]


def would_match(pattern: Path, path: Path) -> bool:
    """Whether the pattern reads this file, or would if there were such a file."""
    if not is_pattern(pattern):
        return False
    folder, names = _split(pattern)
    parts = Path(os.path.abspath(path)).parts
    start, rest = parts[: -len(names)], parts[-len(names) :]
    if not start or os.path.realpath(Path(*start)) != os.path.realpath(folder):
        return False
    return all(
        NamePattern(name).fits(own) and not _NO_DATA.match(own) if has_holes(name) else name == own
        for name, own in zip(names, rest, strict=True)
    )


def is_consistent(texts: Texts) -> bool:
    """Whether a key that stands in a pattern twice has the same text both times."""
    return len(set(texts)) == len(dict(texts))


def _split(path: Path) -> tuple[Path, Sequence[str]]:
    """The longest start that exists, in which braces and stars are plain signs, and the rest."""
    start = next((each for each in (path, *path.parents) if os.path.exists(each)), path)
    return start, path.parts[len(start.parts) :]


def _matches_below(folders: Iterable[Match], name: str, span: Span | None) -> Iterator[Match]:
    pattern = NamePattern(name)
    for folder, texts in folders:
        if not has_holes(name):
            yield Match(folder / name, texts)
        elif os.path.isdir(folder):
            try:
                names = sorted(os.listdir(folder), key=natural_order)
            except OSError as fault:
                message = f"cannot read the folder {folder}: {fault.strerror}"
                raise NrlError(message, span, "check its permissions") from None
            for own in names:
                if pattern.fits(own) and not _NO_DATA.match(own):
                    yield Match(folder / own, texts + pattern.texts(own, span))


def natural_order(name: str) -> tuple[list[str], str]:
    parts = re.split(r"([0-9]+)", name.casefold())
    parts[1::2] = [digits.zfill(20) for digits in parts[1::2]]
    return parts, name


def _leftmost(literals: Sequence[str], holes: Sequence[str]) -> re.Pattern[str]:
    """Each hole but the last takes as little as it can. Atomic groups keep the time linear."""
    pieces = [
        f"(.{'*' if hole == '*' else '+'}?){re.escape(literal)}"
        for hole, literal in zip(holes, literals[1:], strict=True)
    ]
    pieces[:-1] = [f"(?>{piece})" for piece in pieces[:-1]]
    return re.compile(re.escape(literals[0]) + "".join(pieces), re.IGNORECASE | re.DOTALL)
