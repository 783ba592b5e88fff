"""Runs a model's own `check` statements."""

from __future__ import annotations

import numpy as np

from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.syntax import ast
from nrl.models.labels import show_key

_FAILURES_SHOWN = 5


def run_check(node: ast.Check, evaluator: Evaluator) -> None:
    """Raise if the condition is false anywhere in its domain, saying where and why."""
    environment = evaluator.environment
    frame = evaluator.statement_rows(node).frame
    failing = ~evaluator.truth(node.value, frame)
    if not failing.any():
        return
    rows = np.flatnonzero(failing)
    hint = "correct the data, or the check"
    if isinstance(node.value, ast.Compare):
        hint = f"it reads `{_with_values(node.value, evaluator, frame.select(rows[:1]))}`; {hint}"
    if others := [frame.describe(row, environment.labels) for row in rows[1:_FAILURES_SHOWN]]:
        hint += f"; it also fails where {'; '.join(others)}"
    if len(rows) > _FAILURES_SHOWN:
        hint += f"; and at {len(rows) - _FAILURES_SHOWN:,} more"
    fault = f"check failed: {node.message}" if node.message else "check failed"
    raise evaluator.context(node.value, frame).fault(failing, fault, hint)


def _with_values(node: ast.Compare, evaluator: Evaluator, row: Frame) -> str:
    """The comparison, with each side replaced by its value in a frame of one row."""

    def shown(side: ast.Expression) -> str:
        labels = evaluator.environment.labels
        return show_key([labels.label(column[0]) for column in evaluator.codes([side], row)])

    steps = (f"{operator.symbol} {shown(side)}" for operator, side in node.steps)
    return " ".join([shown(node.operands[0]), *steps])
