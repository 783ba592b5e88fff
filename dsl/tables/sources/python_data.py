"""Dicts, Series and lists from Python, as the rows of a table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from nrl.dsl.tables.request import TableRequest
from nrl.models.errors import NrlError, counted


def is_instance(given: object, library: str, name: str) -> bool:
    """As `isinstance`, for a class of a library that need not be imported or installed."""
    return any(
        kind.__name__ == name and kind.__module__.partition(".")[0] == library
        for kind in type(given).__mro__
    )


def is_pandas_series(given: object) -> bool:
    return is_instance(given, "pandas", "Series")


def as_rows(request: TableRequest, given: Any) -> tuple[TableRequest, Any]:
    """A frame or a list of dicts with the same data, and the request to read it by.

    What is neither a mapping, a Series nor a list of labels or tuples is passed on as it is.
    """
    long = replace(request, is_grid=False)
    headers = [column.header for column in (*request.keys, *request.columns)]
    if is_pandas_series(given):
        return long, _series_frame(request, given)
    if isinstance(given, Mapping):
        if given and all(isinstance(column, list | tuple) for column in given.values()):
            return request, _by_columns(request, given)
        _require_one_column(request, "a dict")
        rows = list(_flattened(given, len(request.keys)))
    elif isinstance(given, list | tuple) and given and not isinstance(given[0], Mapping):
        rows = [tuple(row) if isinstance(row, tuple | list) else (row,) for row in given]
    else:
        return request, given
    if wrong := next((row for row in rows if len(row) != len(headers)), None):
        fault = f"the data for `{request.name}` has the entry {repr(wrong)[:60]}"
        hint = f"an entry needs {counted(len(headers), 'part')}: {', '.join(headers)}"
        raise NrlError(fault, request.span, hint)
    return long, [dict(zip(headers, row, strict=True)) for row in rows]


def _require_one_column(request: TableRequest, what: str) -> None:
    if len(request.columns) != 1:
        columns = counted(len(request.columns), "column")
        hint = "give a frame, or a list of dicts" if request.columns else "give a list of its keys"
        fault = f"{what} fills a table of one column, but `{request.name}` has {columns}"
        raise NrlError(fault, request.span, hint)


def _series_frame(request: TableRequest, series: Any) -> Any:
    """The levels of its index are the keys: by name if they have the keys' names, else in order."""
    keys = [key.header for key in request.keys]
    if not request.columns and len(keys) == 1:
        return series.reset_index(drop=True).to_frame(keys[0])
    _require_one_column(request, "a Series")
    if series.index.nlevels != len(keys):
        levels = counted(series.index.nlevels, "level")
        fault = f"the Series for `{request.name}` has an index of {levels}, not {len(keys)}"
        raise NrlError(fault, request.span, f"index it by {', '.join(keys)}")
    if set(series.index.names) != set(keys):
        series = series.rename_axis(keys)
    return series.to_frame(request.columns[0].header)


def _by_columns(
    request: TableRequest, columns: Mapping[Any, Sequence[Any]]
) -> list[dict[Any, Any]]:
    if len(set(map(len, columns.values()))) > 1:
        fault = f"the columns of the data for `{request.name}` differ in length"
        raise NrlError(fault, request.span, "give each column one value for every row")
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _flattened(entries: Mapping[Any, Any], width: int) -> Iterator[tuple[Any, ...]]:
    """Each entry's labels and then its value. `{"a": {1: 5}}` is the same as `{("a", 1): 5}`."""
    for key, value in entries.items():
        labels = key if isinstance(key, tuple) else (key,)
        if isinstance(value, Mapping) and len(labels) < width:
            yield from ((*labels, *rest) for rest in _flattened(value, width - len(labels)))
        else:
            yield *labels, value
