"""A report with columns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from nrl.backends.names import unused
from nrl.common.text_table import aligned
from nrl.dsl.evaluate.statements.report_columns import ReportColumn, ReportRows
from nrl.models.errors import printable
from nrl.results.values import ROWS_SHOWN, data_frame, html_table, more_rows

if TYPE_CHECKING:
    import pandas


class Table:
    """The rows of a report with columns: each has its key's labels, and then its values."""

    def __init__(self, name: str, columns: Sequence[ReportColumn]) -> None:
        self.name, self._columns = name, columns

    @property
    def columns(self) -> list[str]:
        """The headings, which are distinct."""
        return [each.heading for each in self._columns]

    @property
    def totals(self) -> dict[str, float]:
        """By heading, for each column that is marked `sum`."""
        return {each.heading: each.total for each in self._columns if each.is_summed}

    def rows(self) -> list[tuple[Any, ...]]:
        """Without the totals."""
        cells = (each.cells for each in self._columns)
        return list(zip(*(c if isinstance(c, list) else c.tolist() for c in cells), strict=True))

    def to_pandas(self) -> pandas.DataFrame:
        """The rows, under the headings."""
        return data_frame({each.heading: each.cells for each in self._columns})

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return iter(self.rows())

    def __len__(self) -> int:
        return len(self._columns[0].cells)

    def __repr__(self) -> str:
        from nrl.results.table_text import shown_rows, text_places

        rows, totals = shown_rows(self._columns, ROWS_SHOWN)
        cells = [list(map(printable, row)) for row in (self.columns, *rows, *totals)]
        lines = aligned(cells, text_places(self._columns))
        return "\n".join([*map(str.rstrip, lines), *more_rows(rows, len(self))])

    def _repr_html_(self) -> str:
        from nrl.results.table_text import shown_rows

        rows, totals = shown_rows(self._columns, ROWS_SHOWN)
        return html_table(self.name, self.columns, [*rows, *totals], len(self) + len(totals))


def with_keys(report: ReportRows, headings: Sequence[str]) -> list[ReportColumn]:
    """All columns: one for each place of the key, with these headings, and then the report's."""
    keys, taken = report.keys, {each.heading for each in report.columns}
    places = zip(headings, keys.columns, strict=True)
    own = [ReportColumn(unused(h or "key", taken), keys.labels.decode(c)) for h, c in places]
    return [*own, *report.columns]
