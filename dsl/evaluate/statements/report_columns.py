"""The columns of a report that has several, at a solution."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.frames.frame import Frame, Picked
from nrl.dsl.evaluate.frames.row_values import Coded, Linear
from nrl.dsl.syntax import ast
from nrl.models.arrays import Floats
from nrl.models.labels import Keys, Label


class ReportColumn(NamedTuple):
    heading: str
    cells: Floats | list[Label]  # (rows,)
    is_summed: bool = False
    is_percent: bool = False

    @property
    def total(self) -> float:
        """It is undefined if any cell is."""
        with np.errstate(all="ignore"):
            return float(np.sum(np.asarray(self.cells, dtype=float)))


class ReportRows(NamedTuple):
    """A row for each key."""

    keys: Keys
    columns: list[ReportColumn]


def report_columns(node: ast.TableReport, frame: Frame, evaluator: Evaluator) -> list[ReportColumn]:
    """Each column joins the frame, as an index would, for the later ones to use."""
    found, rows, labels = [], np.arange(frame.size), evaluator.environment.labels
    for field in node.fields:
        evaluate = evaluator.number if field.is_summed or field.is_percent else evaluator.value
        value = evaluate(field.value, frame)
        assert not isinstance(value, Linear)
        bound = Picked(value.columns, rows) if isinstance(value, Coded) else value
        frame = frame.extend(rows, {field.name.name: bound})
        cells = labels.decode(value.columns[0]) if isinstance(value, Coded) else value + 0.0
        found.append(ReportColumn(field.heading, cells, field.is_summed, field.is_percent))
    return found
