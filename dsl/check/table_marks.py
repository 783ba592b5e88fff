"""Static checks of a table's headers and marks: `as`, `tier` and `date`."""

from __future__ import annotations

from collections.abc import Iterator

from nrl.dsl.dates.formats import format_order
from nrl.dsl.syntax import ast
from nrl.models.errors import Span


def mark_errors(table: ast.Table) -> Iterator[tuple[str, Span, str]]:
    """Each fault, with its place and its remedy."""
    fields: list[ast.Key | ast.Column] = [*table.keys, *table.columns]
    for place, field in enumerate(fields):
        name, header = field.name.name, field.header
        if header and table.is_grid and place >= len(table.keys) - 1:
            what = "runs across the header" if place < len(table.keys) else "fills the cells"
            fault = f"`{name}` {what} of this grid, so it has no header of its own"
            yield fault, header.span, f"write just `{name}`, or use a `table`"
        elif header and not header.value.strip():
            hint = "give the column a header in the data, and name that"
            yield "a header cannot be blank", header.span, hint
        if field.date_format and format_order(field.date_format.value) is None:
            hint = 'give the order of day, month and year, as in "DD/MM/YYYY" or "MMM-YY"'
            yield "this is no format of a date", field.date_format.span, hint
