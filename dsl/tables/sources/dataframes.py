"""Tables given from Python: pandas and Polars frames, and lists of dicts. Neither is imported."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import methodcaller
from typing import Any

import numpy as np

from nrl.dsl.cells.cell import Cells, as_cell
from nrl.dsl.dates.iso import Moments, iso_texts
from nrl.dsl.tables.layout.body import HEADER, Body
from nrl.dsl.tables.layout.column_places import Layout, lay_out
from nrl.dsl.tables.layout.headers import header_key, matching_columns, named_header
from nrl.dsl.tables.request import TableRequest
from nrl.dsl.tables.sources.format import Format
from nrl.dsl.tables.sources.python_data import is_instance
from nrl.models.arrays import Floats, first_occurrences
from nrl.models.errors import NrlError
from nrl.models.labels import LARGEST_INTEGER
from nrl.models.limits import Limits

_BATCH = 1 << 16


@dataclass
class FrameBody(Body):
    columns: list[Any]  # each a list, or a series or index of either library

    def row_name(self, row: int) -> str:
        return "header" if row == HEADER else f"row {row} (from 0)"

    def cells(self, columns: Sequence[int]) -> Cells:
        parts = [_cells(self.columns[column]) for column in columns]
        if len(parts) == 1:
            return parts[0]
        merged = Cells.of(chain.from_iterable(part.values for part in parts))
        positions = np.empty((self.size, len(parts)), dtype=np.int64)
        offset = 0
        for place, part in enumerate(parts):
            positions[:, place] = merged.positions[offset + part.positions]
            offset += len(part.values)
        return Cells(merged.values, positions.ravel())

    def numbers(self, columns: Sequence[int]) -> Floats | None:
        found = np.empty((self.size, len(columns)))
        for place, column in enumerate(columns):
            if (numbers := _numbers(self.columns[column])) is None:
                return None
            found[:, place] = numbers
        return found.ravel()


class StoredBody(FrameBody):
    """Columns from a file that stores them by name and type."""

    @classmethod
    def of(
        cls, source: str, request: TableRequest, layout: Layout, size: int, read: Mapping[int, Any]
    ) -> Body:
        """`read` has the `needed_columns`. The others are left blank."""
        blank = [None] * size if len(read) < len(layout.header) else []
        columns = [read.get(column, blank) for column in range(len(layout.header))]
        return cls(source, request.span, layout, size, columns)

    def row_name(self, row: int) -> str:
        return "header" if row == HEADER else f"row {row + 1}"


def needed_columns(layout: Layout) -> list[int]:
    return sorted({*layout.keys, *layout.values, *layout.across})


def empty_body(request: TableRequest, source: str) -> Body:
    """For a source that has no rows, and so names no columns."""
    keys = [0] * (len(request.keys) - (1 if request.is_grid else 0))
    values = [] if request.is_grid else [0] * len(request.columns)
    return FrameBody(source, request.span, Layout([""], keys, values, []), 0, [[]])


def _open(request: TableRequest, frame: Any, limits: Limits) -> Body:
    source = f"the data for `{request.name}`"
    if is_instance(frame, "pandas", "DataFrame"):
        names, columns = _pandas_columns(request, frame)
    elif is_instance(frame, "polars", "DataFrame"):
        names, columns = frame.columns, frame.get_columns()
    elif isinstance(frame, list | tuple):
        names, columns = _record_columns(request, frame, source)
    else:
        hint = "give a path, a pandas or Polars DataFrame, a list of dicts, a dict or a Series"
        if is_instance(frame, "polars", "LazyFrame"):
            hint = "call its `collect()` first"
        raise NrlError(f"{source} is a {type(frame).__name__}, not a table", request.span, hint)
    if not names and not len(frame):
        return empty_body(request, source)
    header = list(map(as_cell, names))
    if request.is_grid:  # no column of a frame is mere margin, so each needs a name
        leading = len(request.keys) - 1
        if "" in header[leading:]:
            message = f"column {header.index('', leading) + 1} of {source} has no label"
            raise NrlError(message, request.span, "name the column, or drop it")
        header[:leading] = [
            name or key.header for name, key in zip(header, request.keys[:-1], strict=False)
        ]
    layout = lay_out(request, [header], source, request.span)
    return FrameBody(source, request.span, layout, len(frame), columns)


def _pandas_columns(request: TableRequest, frame: Any) -> tuple[list[Any], list[Any]]:
    """The columns, after those levels of the index that hold data and not just row numbers."""
    if frame.columns.nlevels > 1:
        message = f"the data for `{request.name}` has several levels of column names"
        raise NrlError(message, request.span, "keep one level, with `droplevel` or `stack`")
    names, columns = list(frame.columns), [column for _, column in frame.items()]
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    header = list(map(as_cell, names))
    present = set(map(header_key, header))
    if request.is_grid:
        levels = levels if _index_holds_keys(request, frame) else []
        return [level.name for level in levels] + names, levels + columns
    levels = [level for level in levels if header_key(as_cell(level.name)) not in present]
    level_names = [level.name for level in levels]
    missing = [key.header for key in request.keys if not matching_columns(key, header)]
    is_unnamed = set(level_names) == {None} and len(levels) == len(missing)
    if is_unnamed and not _numbers_rows(frame.index):
        level_names = missing
    return level_names + names, levels + columns


def _index_holds_keys(request: TableRequest, frame: Any) -> bool:
    """Whether a grid's leading keys begin in the index, and not in the first column."""
    leading = request.named
    if not leading or named_header(request, [list(map(as_cell, frame.columns))]) is not None:
        return False
    if [header_key(as_cell(name)) for name in frame.columns] == [
        header_key(k.header) for k in leading
    ]:
        return False
    if not _numbers_rows(frame.index):
        return True
    if len(leading) > 1 or frame.empty:
        return False
    first_kind = frame.dtypes.iloc[0].kind
    if not isinstance(frame.columns[0], str):  # a matrix
        return True
    holds_labels = any(column.is_label for column in request.columns)
    is_untouched = list(frame.index) == list(range(len(frame)))
    if (first_kind == "O" and not holds_labels) or (first_kind != "f" and is_untouched):
        return False
    key = request.keys[0].header
    message = f"cannot tell if `{key}` is the index or the first column of `{request.name}`"
    raise NrlError(message, request.span, f'name the column `{key}`, or use `rename_axis("{key}")`')


def _numbers_rows(index: Any) -> bool:
    return index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"


def _record_columns(
    request: TableRequest, records: Sequence[Any], source: str
) -> tuple[list[Any], list[Any]]:
    for kind in set(map(type, records)):
        if not issubclass(kind, Mapping):
            example = ", ".join(f'"{key.header}": ...' for key in request.keys)
            hint = f"give each row as a dict, such as `{{{example}}}`"
            raise NrlError(f"{source} holds a {kind.__name__}, not a dict", request.span, hint)
    names = list(dict.fromkeys(chain.from_iterable(records)))
    return names, [list(map(methodcaller("get", name), records)) for name in names]


def _numbers(column: Any) -> Floats | None:
    """The column as an array, if it holds only numbers and blanks."""
    if isinstance(column, list):
        if not set(map(type, column)) <= {int, float, type(None)}:
            return None
        try:
            return np.array(column, dtype=float)
        except OverflowError:
            return None
    kind = str(column.dtype).lower()
    is_numeric = kind.startswith(("int", "uint", "float")) and kind[-2:] in ("t8", "16", "32", "64")
    array = column.to_numpy() if is_numeric else None
    return array if array is not None and array.dtype.kind in "iuf" else None


def _whole_seconds(column: Any) -> Moments | None:
    """The column as an array, if it holds only moments with no zone and no fraction of a second."""
    kind = str(getattr(column, "dtype", ""))
    if not re.fullmatch(r"datetime64\[\w+\]|Datetime\(.*time_zone=None\)", kind):
        return None
    moments = column.to_numpy()
    seconds = moments.astype("M8[s]")
    return seconds if (seconds == moments).all() else None


def _cells(column: Any) -> Cells:
    array = None if isinstance(column, list) else _numbers(column)
    if array is not None and array.dtype.kind in "iu":
        first, positions = first_occurrences(array)
        values = array[first]
        if not len(values) or -LARGEST_INTEGER <= values.min() <= values.max() <= LARGEST_INTEGER:
            return Cells(values.tolist(), positions)
    if array is not None and array.dtype == np.float32 and "float" in str(column.dtype).lower():
        return Cells.of(map(as_cell, array))  # which keeps 0.1 from becoming 0.10000000149
    if (moments := _whole_seconds(column)) is not None:
        first, positions = first_occurrences(moments.view(np.int64))
        texts = iso_texts(moments[first])
        return Cells([text.removesuffix(" 00:00:00") for text in texts], positions)
    if hasattr(column, "factorize") and column.dtype != object:
        positions, values = column.factorize(use_na_sentinel=False)
        return _as_cells(Cells(values.to_list(), positions))
    if str(getattr(column, "dtype", "")) == "String":  # Polars makes a new object for each cell
        batches = (column[start : start + _BATCH] for start in range(0, len(column), _BATCH))
        return _as_cells(Cells.of(chain.from_iterable(batch.to_list() for batch in batches)))
    items = column if isinstance(column, list) else column.to_list()
    kinds = set(map(type, items))
    if not kinds <= {str, int, float, type(None)}:  # others may be unhashable, or equal to a number
        return Cells.of(map(as_cell, items))
    return _as_cells(Cells.of(items))


def _as_cells(raw: Cells) -> Cells:
    if set(map(type, raw.values)) == {str} and "".join(raw.values).isascii():
        return raw
    return raw.with_values(map(as_cell, raw.values))


FORMAT = Format(lambda source: True, _open)
