"""Tables as lines of text. Rich's own take many seconds over the 80,000 cells of a large matrix."""

from __future__ import annotations

from collections.abc import Container, Sequence

from rich.cells import cell_len

GAP = "  "  # between two columns


def aligned(rows: Sequence[Sequence[str]], left: Container[int] = (0,)) -> list[str]:
    """Lines of equal width. Columns are set to the right, but for those listed in `left`."""
    columns = []
    for place, cells in enumerate(zip(*rows, strict=True)):
        width, pad = max(map(cell_len, cells)), str.ljust if place in left else str.rjust
        columns.append([pad(cell, width - cell_len(cell) + len(cell)) for cell in cells])
    return list(map(GAP.join, zip(*columns, strict=True)))
