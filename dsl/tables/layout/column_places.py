"""Which column of a header holds which key or value."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from nrl.dsl.cells.cell import clean, filled, quoted
from nrl.dsl.cells.price_breaks import as_break, has_number
from nrl.dsl.tables.layout.headers import Row, header_key, matching_columns, may_be_label
from nrl.dsl.tables.layout.mark_hints import header_choice_hint, missing_header_hint
from nrl.dsl.tables.request import ColumnRequest, TableRequest
from nrl.models.errors import Diagnostic, NrlError, Span, counted


@dataclass(frozen=True)
class Layout:
    """The header, and the role of each column. Columns count from 0."""

    header: Row
    keys: list[int]  # of a grid, all keys but the last
    values: list[int]  # of a table, as requested
    across: list[int]  # of a grid, the columns whose header is a label


def lay_out(request: TableRequest, head: Sequence[Row], source: str, span: Span) -> Layout:
    """Match the request to a header, which is given with the first rows below it."""
    if request.is_grid:
        return _lay_out_grid(request, head, source, span)
    columns = _required_columns(request, request.named, head[0], source, span)
    return Layout(head[0], columns[: len(request.keys)], columns[len(request.keys) :], [])


def no_header(request: TableRequest, source: str) -> NrlError:
    names = ", ".join(
        [column.header for column in request.named] + (["..."] if request.is_grid else [])
    )
    return NrlError(f"{source} is empty", request.span, f"it needs at least a header: `{names}`")


def _required_columns(
    request: TableRequest, wanted: Sequence[ColumnRequest], header: Row, source: str, span: Span
) -> list[int]:
    columns, faults = find_columns(request, wanted, header, source, span)
    if faults:
        raise NrlError.of(faults)
    return columns


def find_columns(
    request: TableRequest, wanted: Sequence[ColumnRequest], header: Row, source: str, span: Span
) -> tuple[list[int], list[Diagnostic]]:
    """The one column that has each of these names, and the faults where there is not just one."""
    columns, faults = [], []
    for column in wanted:
        matches = matching_columns(column, header)
        namesakes = {c.header for c in wanted if header_key(c.header) == header_key(column.header)}
        if len(namesakes) > 1 or column.given_header is not None:
            matches = [at for at in matches if clean(header[at]) == column.header] or matches
        if not matches:
            found = [quoted(header[at]) for at in filled(header)]
            listed = ", ".join(found[:12]) + (", ..." if len(found) > 12 else "")
            message = (
                f"{source} has no column `{column.header}`; its headers are {listed or 'blank'}"
            )
            faults.append(Diagnostic(message, span, missing_header_hint(request, column, header)))
        elif len(matches) > 1:
            one, other = (at + 1 for at in matches[:2])
            message = f"columns {one} and {other} of {source} are both `{column.header}`"
            hint = header_choice_hint(request, column, [clean(header[at]) for at in matches])
            faults.append(Diagnostic(message, span, hint))
        columns += matches
    return columns, faults


def _lay_out_grid(request: TableRequest, head: Sequence[Row], source: str, span: Span) -> Layout:
    header, last = head[0], request.keys[-1]
    shape = (
        f"a grid has {counted(len(request.named), 'key column')} first, "
        f"then a column for each `{last.name}`"
    )
    keys = _grid_keys(request, head, source, span)
    across = [column for column in filled(header) if column not in keys]
    listed = [last, *request.columns]
    matched = {at for column in listed for at in matching_columns(column, header)}
    has_labels = any(has_number(header[column]) for column in across) if last.mark else across
    is_list = matched == set(across) or (last.mark and not has_labels)
    if len(listed) > 1 and is_list and all(matching_columns(c, header) for c in listed):
        hint = f"declare it with `table`, not `grid`: `{replace(request, is_grid=False).statement}`"
        raise NrlError(f"{source} is a list, with a column `{last.name}`", span, hint)
    if (
        len(keys) < len(request.named)
        or (not has_labels and len(head) > 1)
        or (across and not has_labels)
    ):
        what = {"tier": "price break", "date": "date", "": "label"}[last.mark]
        raise NrlError(f"the header of {source} has no {what} for `{last.name}`", span, shape)
    for key, column in zip(request.named, keys, strict=True):
        if _is_out_of_place(request, key, column, header, across):
            message = f"the key column `{key.name}` of {source} is out of place"
            raise NrlError(message, span, shape)
    return Layout(header, keys, [], across)


def _grid_keys(request: TableRequest, head: Sequence[Row], source: str, span: Span) -> list[int]:
    """The columns that bear the keys' names. Keys that have none take the first columns."""
    header = head[0]
    used = sorted({column for row in head for column in filled(row)})
    corner = used[: len(request.named)]
    found: dict[int, int] = {}
    for place, key in enumerate(request.named):
        matches = [] if may_be_label(key, request) else matching_columns(key, header)
        if in_corner := [column for column in matches if column in corner]:
            found[place] = corner[place] if corner[place:][:1] == in_corner[-1:] else in_corner[0]
        elif matches or key.given_header is not None:
            (found[place],) = _required_columns(request, [key], header, source, span)
    is_renamed = any(key.given_header is not None for key in request.named)
    is_partial = len(found) < len(request.named) and set(found.values()) <= set(corner)
    if (is_partial and not is_renamed) or len(set(found.values())) < len(found):
        return corner
    free = [column for column in used if column not in found.values()]
    return [
        found[place] if place in found else free.pop(0)
        for place in range(len(request.named))
        if place in found or free
    ]


def _is_out_of_place(
    request: TableRequest, key: ColumnRequest, column: int, header: Row, across: list[int]
) -> bool:
    """Whether labels and other columns cannot be told apart, with the key in this column."""
    if request.keys[-1].mark == "tier":
        is_named = column in matching_columns(key, header)
        found = as_break(header[column]) if column < len(header) and not is_named else None
        return found is not None and not (found.is_bare and found.words_before)
    if request.keys[-1].mark or not across or not across[0] < column < across[-1]:
        return False
    # A column before the key may be a row number. It is a label if it looks like the others.
    return len({re.sub(r"[\d.]+", "0", header_key(header[at])) for at in across}) > 1
