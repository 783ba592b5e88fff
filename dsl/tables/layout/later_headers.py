"""When no row names a grid's keys and its first rows will not do, a later row may be its header."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from nrl.dsl.cells.cell import clean, filled
from nrl.dsl.cells.number_formats import parse_number
from nrl.dsl.cells.price_breaks import has_number
from nrl.dsl.tables.layout.headers import Row, find_header, named_header, stacked_header
from nrl.dsl.tables.layout.mark_hints import names_an_end
from nrl.dsl.tables.layout.row_body import check_rows, row_body
from nrl.dsl.tables.request import TableRequest
from nrl.models.errors import NrlError


@contextmanager
def suggesting_header(
    request: TableRequest, source: str, head: Callable[[], Sequence[tuple[int, list[Any]]]]
) -> Iterator[None]:
    """Replaces an error in the layout by one that shows the statement for such a row.

    `head` gives the first rows that are not empty, each with its number.
    """
    try:
        yield
    except NrlError:
        if request.is_grid and request.named and (numbered := head()):
            _suggest(request, source, [row for _, row in numbered], [n for n, _ in numbered])
        raise


def _suggest(request: TableRequest, source: str, rows: list[list[Any]], numbers: list[int]) -> None:
    if named_header(request, rows) is not None:
        return
    first = find_header(request, rows, numbers)
    for top in range(first + 1, len(rows) - 1):
        header = stacked_header(request, rows[top:]) or rows[top]
        if len(filled(header)) < len(request.named) + 2:
            continue
        named = request
        for key, column in zip(request.named, filled(header), strict=False):
            ends = key.gives_ends or (key.mark == "tier" and names_an_end(header[column]))
            named = named.amended(key, given_header=clean(header[column]), gives_ends=ends)
        if _is_header(named, source, header, rows[top:], numbers[top:]):
            fault = f"cannot tell which row of {source} is the header of `{request.name}`"
            hint = f"if it is row {numbers[top]}, name the keys as that does: `{named.statement}`"
            raise NrlError(fault, request.span, hint) from None


def _is_header(
    request: TableRequest, source: str, header: Row, rows: list[list[Any]], numbers: list[int]
) -> bool:
    """Whether the rows below it fit, and it differs from them in its keys or in its labels."""
    with suppress(NrlError):
        body = row_body(request, source, rows, numbers)
        check_rows(request, body, "")
        keys, across = body.layout.keys, body.layout.across
        if any(parse_number(header[column]) for column in keys) or not body.size:
            return False
        shapes = [re.sub(r"\d+", "", clean(cell)) for cell in header]
        if any(shapes[keys[0]] == shapes[column] for column in across):  # `Zone 1` is no key
            return False
        has_words = not any(parse_number(header[column]) for column in across)
        counts = all(map(has_number, body.cells(keys[-1:]).values[:3]))
        return has_words or (counts and not has_number(header[keys[-1]]))
    return False
