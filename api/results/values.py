"""The values of one name, by key."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Sized
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from nrl.backends.names import unused
from nrl.dsl.dates.from_python import KeyIndex
from nrl.models.arrays import Floats
from nrl.models.errors import NrlError
from nrl.models.labels import Keys, Label, show_member
from nrl.results.plain_text import show_plain

if TYPE_CHECKING:
    import pandas

ROWS_SHOWN = 30


class Values(Mapping[Any, Any]):
    """The values of one variable, report or other name, as a read-only mapping from its keys.

    Write `values["A", "B"]`, or `values["A"]` with one subscript. A date key is also found by its
    `date` or `datetime`.
    """

    def __init__(
        self,
        name: str,
        keys: Keys,
        values: Floats | list[Label],
        headings: Sequence[
            str
        ] = (),  # of the keys, where a reader needs other words than `columns`
    ) -> None:
        self.name, self._keys, self._values, self._headings = name, keys, values, headings

    @property
    def columns(self) -> list[str]:
        """Distinct headers for the table of `rows`: one for each subscript, then `value`."""
        width = len(self._keys.columns)
        stems = self._keys.names if len(self._keys.names) == width else ["key"] * width
        taken = {"value"}
        return [*(unused(stem, taken) for stem in stems), "value"]

    def rows(self, *, nonzero: bool = False, most: int | None = None) -> list[tuple[Any, ...]]:
        """Each entry's labels, and then its value."""
        kept = np.flatnonzero(self._is_nonzero() if nonzero else np.ones(len(self)))[:most]
        values = np.asarray(self._values, dtype=self._dtype)[kept].tolist()
        return [
            (*key, value) for key, value in zip(self._keys.take(kept).tuples(), values, strict=True)
        ]

    def count_nonzero(self) -> int:
        return int(self._is_nonzero().sum())

    def to_pandas(self) -> pandas.DataFrame:
        """A tidy frame, with a column for each subscript and one named `value`."""
        labels = map(self._keys.labels.decode, self._keys.columns)
        return data_frame(dict(zip(self.columns, [*labels, self._values], strict=True)))

    @property
    def _dtype(self) -> type:
        return object if isinstance(self._values, list) else float

    def _is_nonzero(self) -> Any:
        return np.asarray(self._values, dtype=self._dtype) != 0

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self._keys)

    def __getitem__(self, key: Any) -> Any:
        value = self._values[self._index.place(self.name, key)]
        return value if isinstance(self._values, list) else float(value)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        rows = self.rows(most=ROWS_SHOWN)
        lines = [f"{show_member(self.name, row[:-1])} = {show_plain(row[-1])}" for row in rows]
        return "\n".join([*lines, *more_rows(rows, len(self))]) or f"{self.name} is empty"

    def _repr_html_(self) -> str:
        words = self._headings or self.columns[:-1]
        return html_table(self.name, [*words, "value"], self.rows(most=ROWS_SHOWN), len(self))


def data_frame(columns: Mapping[str, Any]) -> pandas.DataFrame:
    try:
        import pandas
    except ImportError:
        raise NrlError("`to_pandas` needs pandas", hint="run `pip install pandas`") from None
    return pandas.DataFrame(columns)


def html_table(
    title: str, headers: list[str], rows: Sequence[Sequence[Any]], count: int = 0
) -> str:
    """A table for a notebook, in which every label stays text. `rows` are the first of `count`."""

    def line(cells: Any, tag: str) -> str:
        return (
            "<tr>"
            + "".join(f"<{tag}>{escape(show_plain(cell))}</{tag}>" for cell in cells)
            + "</tr>"
        )

    body = "".join(line(row, "td") for row in rows)
    body += "".join(line([text], "td") for text in more_rows(rows, count))
    # The classes keep MathJax off a label that holds dollar signs.
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(title)}</caption>'
        f"<thead>{line(headers, 'th')}</thead><tbody>{body}</tbody></table>"
    )


def more_rows(shown: Sized, count: int) -> list[str]:
    return [f"... and {count - len(shown):,} more"] if count > len(shown) else []
