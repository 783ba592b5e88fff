"""Static checks of a table's headers and marks."""

from __future__ import annotations

from collections.abc import Iterator

from nrl.dsl.dates.formats import format_order
from nrl.dsl.syntax import ast
from nrl.models.errors import Span


def mark_errors(table: ast.Table) -> Iterator[tuple[str, Span, str]]:
    """Each fault, with its place and its remedy."""
    for place, field in enumerate(table.fields):
        name, header = field.name.name, field.header
        if header and table.is_grid and place >= len(table.keys) - 1:
            what = "runs across the header" if place < len(table.keys) else "fills the cells"
            fault = f"`{name}` {what} of this grid, so it has no header of its own"
            yield fault, header.span, f"write just `{name}`, or use a `table`"
        elif header and not header.value.strip():
            hint = "give the column a header in the data, and name that"
            yield "a header cannot be blank", header.span, hint
        if isinstance(field, ast.Key) and (ends := field.end_header):
            if table.is_grid and place == len(table.keys) - 1:
                fault = f"`{name}` runs across the header of this grid, so no column has its ends"
                yield fault, ends.span, "write just `tier`, with headers such as `20-99`"
            elif not ends.value.strip():
                yield "a header cannot be blank", ends.span, "name the column of the ends"
        if field.date_format and format_order(field.date_format.value) is None:
            hint = 'give the order of day, month and year, as in "DD/MM/YYYY" or "MMM-YY"'
            yield "this is no format of a date", field.date_format.span, hint
    if table.is_grid and (last := table.keys[-1]).default:
        fault = f"`{last.name.name}` runs across the header of this grid, so it is never blank"
        yield fault, last.default.span, "remove the `default`, or give it to the grid's value"
    if table.decimal and table.decimal.value not in (",", "."):
        yield "this is no decimal mark", table.decimal.span, 'write `decimal ","` or `decimal "."`'
    for column in table.columns:
        name, is_date = column.name.name, column.mark == "date"
        if column.unit and (column.is_label or is_date):
            yield (
                f"`{name}` holds labels, which have no unit",
                column.unit.span,
                "remove the `unit`",
            )
        elif column.unit and not column.unit.value.strip():
            yield "a unit cannot be blank", column.unit.span, 'write it as in `unit "kg"`'
        if column.merge and (column.merge == "sum" if is_date else column.is_label):
            fault = f"`{name}` holds labels, which have no `{column.merge}`"
            yield fault, column.span, "remove the mark; the cells of one key must then be equal"
