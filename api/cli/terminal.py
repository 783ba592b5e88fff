"""Tables, numbers and messages on the terminal. Users' text is never read as markup."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from nrl.common.text_table import Layout
from nrl.models.errors import printable

_OUTPUT, _ERRORS = 1, 2  # file descriptors


def figure(value: Any) -> str:
    """A number to ten digits and at most six decimals, with no exponent at everyday sizes."""
    if value is None or value != value:
        return "-"
    if not isinstance(value, float):
        return printable(str(value))
    if value and not 1e-3 <= abs(value) < 1e15:
        return f"{value:.4g}"
    decimals = min(6, max(2, 10 - len(str(int(abs(value))))))
    return f"{value + 0.0:.{decimals}f}".rstrip("0").rstrip(".")


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return f"{100 * share:.2f}%" if share == 0 or share >= 1e-4 else f"{100 * share:.2g}%"


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[Any]], left: Container[int] = (0,)
) -> None:
    """Columns are set to the right, but for those listed in `left`."""
    header, *body = ([_as_printed(figure(cell)) for cell in row] for row in (headers, *rows))
    print(Layout(header, body, left))


def _as_printed(cell: str) -> str:
    """With the escapes that standard output would add, so that they count in a column's width."""
    encoding = None if cell.isascii() else getattr(sys.stdout, "encoding", None)
    return cell.encode(encoding, "backslashreplace").decode(encoding) if encoding else cell


def print_json(data: Any) -> None:
    print(json.dumps(data, allow_nan=False))


@contextmanager
def solver_log_diverted() -> Iterator[None]:
    """A solver's option can turn on its log, which must not mix with the results."""
    usual = os.dup(_OUTPUT)
    os.dup2(_ERRORS, _OUTPUT)
    try:
        yield
    finally:
        os.dup2(usual, _OUTPUT)
        os.close(usual)


def say(message: str) -> None:
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"note: {note}")
