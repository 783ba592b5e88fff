"""The fast path for a large CSV file: whole columns at once, with NumPy on its bytes.

It only splits, and only files with one full row on each line. Any other file is declined, and
is read row by row with the same result.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nrl.dsl.cells.cell import Cells, cleaned, filled, numbering
from nrl.dsl.tables.layout.body import Body
from nrl.dsl.tables.layout.column_places import Layout
from nrl.models.arrays import Floats, Ints
from nrl.models.errors import Span

CHUNK_BYTES = 1 << 19  # small enough for the processor's cache
_WIDEST = 64  # longer cells are cut out one by one
_WORD = 8
_SLOT_BITS = 16
_SCATTER = np.uint64(0x9E3779B97F4A7C15)  # Fibonacci hashing
_NEWLINE, _QUOTE, _POINT, _MINUS, _ZERO = b'\n".-0'
_WORD_MASKS = np.array([(1 << 8 * length) - 1 for length in range(_WORD + 1)], dtype="<u8")


@dataclass(frozen=True)
class _Chunk:
    """Whole lines, and the places of their cells in the smallest integers that hold them."""

    start: int
    end: int
    line_starts: Ints  # (lines,), in bytes from `start`
    cell_starts: Ints  # (columns + 1, lines), from the line's start; the last is the next line
    has_quotes: bool


@dataclass
class FastCsvBody(Body):
    content: bytes = field(repr=False)
    chunks: list[_Chunk] = field(repr=False)
    first_line: int
    _read: dict[tuple[int, ...], Cells] = field(default_factory=dict)

    def row_name(self, row: int) -> str:
        return f"row {self.first_line + row}"

    def cells(self, columns: Sequence[int]) -> Cells:
        if tuple(columns) not in self._read:
            codes = numbering()
            positions = np.empty(self.size * len(columns), dtype=np.int64)
            for run, texts in self._texts(columns, self.chunks):
                representatives = _representatives(texts)
                own = np.flatnonzero(representatives == np.arange(len(representatives)))
                found = positions[run]
                found[own] = np.fromiter(map(codes.__getitem__, texts[own].tolist()), np.int64)
                found[:] = found[representatives]
            self._read[tuple(columns)] = Cells(list(map(bytes.decode, codes)), positions)
        return self._read[tuple(columns)]

    def numbers(self, columns: Sequence[int]) -> Floats | None:
        allowed = b"\0 0123456789+-eEinf" + (b"." if self.convention.get(".") == "." else b"")
        found = np.empty(self.size * len(columns))
        for run, texts in self._texts(columns, self.chunks):
            if texts.dtype == object or texts.tobytes().translate(None, allowed):
                return None
            if (numbers := _parse_numbers(texts)) is None:
                return None
            found[run] = numbers
        return found

    def last_rows(self, most: int) -> list[list[str]]:
        """The rows at the end, up to and with the last one that has more than one cell."""
        width = len(self.layout.header)
        rows: list[list[str]] = []
        for _, texts in self._texts(range(width), self.chunks[-1:]):
            for row in texts.reshape(-1, width)[: -most - 1 : -1]:
                rows.insert(0, [cell.decode() for cell in row])
                if len(filled(rows[0])) > 1:
                    break
        return rows

    def _texts(
        self, columns: Sequence[int], chunks: list[_Chunk]
    ) -> Iterator[tuple[slice, NDArray[Any]]]:
        """Chunk by chunk, the cells as an array of bytes, and their place in the whole run."""
        chosen = np.array(columns, dtype=np.int64)
        done = 0
        for chunk in chunks if len(chosen) else []:
            text = self.content[chunk.start : chunk.end] + b"\n" + bytes(_WIDEST)
            lines = chunk.line_starts.astype(np.int64)
            starts = (lines + chunk.cell_starts[chosen]).T.ravel()
            ends = (lines - 1 + chunk.cell_starts[chosen + 1]).T.ravel()
            if chunk.has_quotes:
                is_quoted = np.frombuffer(text, np.uint8)[starts] == _QUOTE
                starts, ends = starts + is_quoted, ends - is_quoted
            yield slice(done, done + len(starts)), _cut(text, starts, ends)
            done += len(starts)


def fast_csv_body(
    source: str, span: Span, layout: Layout, content: bytes, separator: str, start: int, line: int
) -> FastCsvBody | None:
    """The rows from the byte `start`, which begins the given line, if all are fast_csv."""
    width = len(layout.header)
    named = {*filled(layout.header), *layout.keys}
    if not layout.keys or max(named) != width - 1 or (layout.across and len(named) < width):
        return None
    if any(content.find(oddity, start) >= 0 for oddity in (b"\0", b"`")):
        return None
    if content.find(b"-", start) >= 0 and content.find(b"---", start) >= 0:  # one byte is quicker
        return None
    stop = len(content)
    while stop > start and content[stop - 1] == _NEWLINE:
        stop -= 1
    chunks = []
    while start < stop:
        end = content.find(b"\n", start + CHUNK_BYTES, stop)
        chunk = _split(content, start, stop if end < 0 else end, ord(separator), width)
        if chunk is None:
            return None
        chunks.append(chunk)
        start = chunk.end + 1
    size = sum(len(chunk.line_starts) for chunk in chunks)
    body = FastCsvBody(source, span, layout, size, content, chunks, line)
    has_empty_rows = "" in cleaned(body.cells(layout.keys[:1]).values)
    return None if has_empty_rows else body


def _split(content: bytes, start: int, end: int, separator: int, width: int) -> _Chunk | None:
    """Find the cells of the lines in `start:end`, or give None unless each has `width` of them."""
    text = content[start:end] + b"\n"
    data = np.frombuffer(text, np.uint8)
    is_line_end = data == _NEWLINE
    is_end = is_line_end | (data == separator)
    has_quotes = _QUOTE in text
    if has_quotes:
        is_end &= ~np.logical_xor.accumulate(data == _QUOTE)
    ends = np.flatnonzero(is_end)
    lines = np.count_nonzero(is_line_end)
    if len(ends) != lines * width or not is_line_end[ends[width - 1 :: width]].all():
        return None
    if has_quotes:
        starts = np.append(0, ends[:-1] + 1)
        is_quoted = (data[starts] == _QUOTE) & (data[ends - 1] == _QUOTE) & (ends - starts > 1)
        if 2 * np.count_nonzero(is_quoted) != text.count(_QUOTE):
            return None
    line_starts = np.append(0, ends[width - 1 : -1 : width] + 1)
    cell_starts = np.zeros((width + 1, lines), dtype=np.int64)
    np.subtract(ends.reshape(lines, width).T, line_starts - 1, out=cell_starts[1:])
    return _Chunk(
        start, end, _smallest_dtype(line_starts), _smallest_dtype(cell_starts), has_quotes
    )


def _smallest_dtype(values: Ints) -> Ints:
    return values.astype(np.min_scalar_type(values.max()))


def _cut(text: bytes, starts: Ints, ends: Ints) -> NDArray[Any]:
    """The slices `starts[i]:ends[i]`, (n,), of a text with `_WIDEST` spare bytes at its end."""
    lengths = ends - starts
    width = max(1, int(lengths.max()))
    if width > _WIDEST:
        pieces = map(text.__getitem__, map(slice, starts.tolist(), ends.tolist()))
        return np.fromiter(pieces, object, len(starts))
    word_at = np.ndarray(len(text) - _WORD + 1, "<u8", text, strides=(1,))
    words = [
        word_at[starts + offset] & _WORD_MASKS.take(lengths - offset, mode="clip")
        for offset in range(0, width, _WORD)
    ]
    return np.stack(words, axis=1).view(f"S{_WORD * len(words)}").ravel()


def _representatives(texts: NDArray[Any]) -> Ints:
    """For each text, the index of an equal one, so that only those need a dictionary look-up.

    texts: (n,); returns (n,). The first text in each slot of a hash table represents its equals.
    A text that collides with another represents itself. [a, b, a] gives [0, 1, 0].
    """
    own = np.arange(len(texts))
    if texts.dtype == object:
        return own
    words = texts.view("<u8").reshape(len(texts), -1).T
    hashes = np.zeros(len(texts), dtype=np.uint64)
    for word in words:
        hashes = (hashes ^ (hashes >> 32) ^ word) * _SCATTER
    slots = (hashes >> (64 - _SLOT_BITS)).astype(np.int64)
    first = np.full(1 << _SLOT_BITS, len(texts))
    np.minimum.at(first, slots, own)
    representatives = first[slots]
    return np.where(
        np.all([word[representatives] == word for word in words], axis=0), representatives, own
    )


def _parse_numbers(texts: NDArray[Any]) -> Floats | None:
    """Numbers from their bytes, with NaN for an empty text; None if one is no number.

    Up to 15 digits and a power of ten are both exact, so their quotient is rounded just as
    `float` rounds. Only other spellings go through `float` itself, which is slower.
    """
    size = len(texts)
    whole = np.zeros(size)
    digits, decimals, points = np.zeros((3, size), dtype=np.uint8)
    places = np.ascontiguousarray(texts.view(np.uint8).reshape(size, -1).T)
    for place in places[:17]:
        digit = place - _ZERO
        is_digit = digit < 10
        whole *= is_digit * np.uint8(9) + np.uint8(1)
        whole += digit * is_digit
        digits += is_digit
        decimals += is_digit & (points > 0)
        points += place == _POINT
    is_negative = places[0] == _MINUS
    found = whole / (10 ** np.arange(18)).astype(float)[decimals]
    np.negative(found, out=found, where=is_negative)
    lengths = np.strings.str_len(texts)
    found[lengths == 0] = np.nan
    is_simple = (digits + points + is_negative == lengths) & (points <= 1) & (digits - 1 < 15)
    others = np.flatnonzero(~is_simple & (lengths > 0))
    try:
        found[others] = list(map(float, texts[others].tolist()))
    except ValueError:
        return None
    has_overflow = (np.strings.find(texts[np.isinf(found)], b"inf") < 0).any()
    return None if has_overflow else found + 0.0  # which makes -0 into 0
