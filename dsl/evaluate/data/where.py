"""The clause `where`, which chooses a table's rows before they are checked.

The rows that it leaves out need not make sense. So each comparison reads only the rows that are
still undecided, and one that meets a bad cell is tried again once the others have had their say.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nrl.dsl.evaluate.data.label_codes import label_codes
from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.frames.frame import Bindings, Bound, Picked
from nrl.dsl.syntax import ast
from nrl.dsl.tables.columns.entries import Entries
from nrl.dsl.tables.request import ColumnRequest, LabelColumn
from nrl.models.arrays import Ints, Mask
from nrl.models.errors import NrlError


class Where:
    """The `Filter` of one table."""

    def __init__(self, table: ast.Table, condition: ast.Expression, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._columns = {column.name.name for column in table.columns}
        self._fields = self._columns | {key.name.name for key in table.keys}
        self._conditions: Sequence[ast.Expression] = (condition,)
        if isinstance(condition, ast.Logic) and condition.operators[0].symbol == "and":
            self._conditions = condition.operands

    def __call__(self, entries: Entries) -> Ints:
        unknown = self._fields - set(entries.fields)
        conditions = [each for each in self._conditions if not each.mentions & unknown]
        chosen = entries.candidates(any(each.mentions & self._columns for each in conditions))
        return chosen[self._undecided(conditions, False, entries, chosen)]

    def _holds(self, node: ast.Expression, entries: Entries, chosen: Ints) -> Mask:
        """For each of the chosen entries, (k,), whether the condition holds."""
        if isinstance(node, ast.Not):
            return ~self._holds(node.operand, entries, chosen)
        if isinstance(node, ast.Logic):
            is_or = node.operators[0].symbol == "or"
            return self._undecided(node.operands, is_or, entries, chosen) != is_or
        environment = self._evaluator.environment
        bound: Bindings = {
            name: self._cells(field, node, entries, chosen)
            for name, field in entries.fields.items()
            if name in node.mentions
        }
        environment.similar_labels.meet(node.span)
        frame = environment.root.extend(np.zeros(len(chosen), dtype=np.int64), bound)
        try:
            return self._evaluator.truth(node, frame)
        except NrlError as error:
            placed = (
                replace(d, message=f"{entries.source}: {d.message}") for d in error.diagnostics
            )
            raise NrlError.of(placed) from None

    def _undecided(
        self, operands: Sequence[ast.Expression], decisive: bool, entries: Entries, chosen: Ints
    ) -> Mask:
        """For each of the chosen entries, (k,), whether no operand has the decisive value."""
        undecided = np.ones(len(chosen), dtype=bool)
        while operands:
            count, failed = undecided.sum(), []
            for operand in operands:
                try:
                    if undecided.any():
                        found = self._holds(operand, entries, chosen[undecided])
                        undecided[undecided.copy()] = found != decisive
                except NrlError as error:
                    failed.append((operand, error))
            if failed and undecided.sum() == count:
                raise failed[0][1]
            operands = [operand for operand, _ in failed]
        return undecided

    def _cells(
        self, field: ColumnRequest, test: ast.Expression, entries: Entries, chosen: Ints
    ) -> Bound:
        """A field as the test needs it. To `==`, `!=` and `in`, a blank is the label `""`."""
        sides = _equated(test)
        is_equated = any(isinstance(side, ast.Name) and side.name == field.name for side in sides)
        as_text = is_equated and any(isinstance(side, ast.String) for side in sides)
        cells = entries.read(field, chosen, as_text, may_be_blank=is_equated)
        environment, default = self._evaluator.environment, field.default_value
        stand_in = "" if default is None else default
        if isinstance(cells, LabelColumn):
            codes = label_codes(entries.request, field, cells, environment)
            if (cells.positions < 0).any():
                codes = np.append(codes, environment.labels.code(stand_in))
            return Picked((codes,), cells.positions)
        is_blank = np.isnan(cells)
        if default is not None:
            return np.where(is_blank, default, cells)
        if not (is_equated and is_blank.any()):
            return cells
        codes = environment.labels.encode_numbers(np.where(is_blank, 0.0, cells))
        codes[is_blank] = environment.labels.code(stand_in)
        return Picked((codes,), np.arange(len(codes)))


def _equated(test: ast.Expression) -> Sequence[ast.Expression]:
    """What a test by `==`, `!=` or `in` compares. Any other test has nothing."""
    if isinstance(test, ast.Membership):
        return (test.item, *(test.set.items if isinstance(test.set, ast.SetLiteral) else ()))
    if isinstance(test, ast.Compare) and all(o.symbol in ("==", "!=") for o in test.operators):
        return test.operands
    return ()
