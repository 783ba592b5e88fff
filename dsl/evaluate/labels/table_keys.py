"""Which table a label came from, so that a later error can show that table's statement."""

from __future__ import annotations

import numpy as np

from nrl.dsl.tables.layout.mark_hints import fitting_mark
from nrl.dsl.tables.request import ColumnRequest, TableRequest
from nrl.models.arrays import Ints, Mask, concatenated
from nrl.models.labels import Labels

_MAX_SAMPLE = 200  # labels that are looked at to see what a key holds


class TableKeys:
    """The label columns of the tables read so far that have no `tier` or `date` mark."""

    def __init__(self, labels: Labels) -> None:
        self._labels = labels
        self._unmarked: list[tuple[TableRequest, ColumnRequest, Ints]] = []
        self.has_date_mark = False  # on any column

    def add(self, request: TableRequest, column: ColumnRequest, codes: Ints) -> None:
        """codes: (labels,), the distinct labels of the column."""
        self.has_date_mark |= column.mark == "date"
        if not column.mark:
            self._unmarked.append((request, column, codes))

    def holds(self, codes: Ints) -> Mask:
        """Which of these (n,) labels stand in such a column."""
        return np.isin(codes, concatenated([own for _, _, own in self._unmarked], np.int64))

    def hint(self, mark: str, codes: Ints) -> str:
        """How to put this mark on the columns that hold these labels and need it, or nothing."""
        amended: dict[str, TableRequest] = {}
        for request, column, own in self._unmarked:
            if not np.isin(own, codes).any() or (mark == "tier" and column not in request.keys):
                continue
            sample = self._labels.decode(own[:_MAX_SAMPLE])
            is_header = request.is_grid and column is request.keys[-1]
            has_text = any(isinstance(label, str) for label in sample)
            if has_text and fitting_mark(sample, is_header) == mark:
                amended[request.name] = amended.get(request.name, request).amended(
                    column, mark=mark
                )
        statements = " and ".join(f"`{request.statement}`" for request in amended.values())
        kind = "price breaks" if mark == "tier" else "dates"
        return f"to read such labels as {kind}, write {statements}" if statements else ""
