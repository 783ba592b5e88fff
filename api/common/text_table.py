"""Tables as lines of text. Rich's own take many seconds over the 80,000 cells of a large matrix."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple

from rich.cells import cell_len

GAP = "  "  # between two columns


class Layout(NamedTuple):
    """A table whose cells are text already."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Container[int] = (0,)  # the columns that are set to the left

    def __str__(self) -> str:
        header, *lines = aligned([self.headers, *self.rows], self.left)
        return "\n".join(map(str.rstrip, (header, "─" * cell_len(header), *lines)))


def aligned(rows: Sequence[Sequence[str]], left: Container[int] = (0,)) -> list[str]:
    """Lines of equal width. Columns are set to the right, but for those listed in `left`."""
    columns = []
    for place, cells in enumerate(zip(*rows, strict=True)):
        width, pad = max(map(cell_len, cells)), str.ljust if place in left else str.rjust
        columns.append([pad(cell, width - cell_len(cell) + len(cell)) for cell in cells])
    return list(map(GAP.join, zip(*columns, strict=True)))
