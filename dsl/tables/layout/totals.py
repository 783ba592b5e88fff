"""Rows and columns that sum up a table, and would be counted twice if they were read as data."""

from __future__ import annotations

import re

import numpy as np

from nrl.dsl.cells.cell import strings
from nrl.dsl.cells.number_formats import COMMA, POINT, parse_number, proven_convention
from nrl.dsl.tables.layout.body import HEADER, Body
from nrl.dsl.tables.layout.views import SomeRows
from nrl.dsl.tables.request import LabelColumn
from nrl.models.arrays import Floats, Mask, mask_of
from nrl.models.errors import Diagnostic

_WORDS = (
    "total", "sum", "gesamt", "somme", "totaal", "razem", "итого", "всего", "合計", "合计", "总计",
)  # fmt: skip
_TOTAL = rf"(?:.* |grand|sub-?|ins|gesamt)?(?:{'|'.join(_WORDS)})(?:s|e|es|t|a|me)?(?:[ :.].*)?"
_TOLERANCE = 0.005  # a sum is often of figures that are shown rounded


def report_totals(
    body: Body, keys: list[LabelColumn], across: LabelColumn, faults: list[Diagnostic]
) -> None:
    """A label such as `Total` is refused only where the numbers add up: it may be a firm's name."""
    hint = "delete it, or give it another label if it is data"
    named = np.zeros(body.size, dtype=bool)
    for key in keys:
        named |= _named_total(key)
    if named.any():
        others = [c for c in range(len(body.layout.header)) if c not in body.layout.keys]
        whole = body
        if isinstance(body, SomeRows):  # a total also counts the rows that `where` left out
            whole, named = body.base, mask_of(body.rows[named], body.base.size)
        row = _first_total(_amounts(whole, others), named)
        if row is not None:
            faults.append(whole.fault(row, None, "this row is a total of other rows", hint))
    named = _named_total(across)
    if named.any():
        place = _first_total(_amounts(body, body.layout.across).T, named)
        if place is not None:
            column = body.layout.across[place]
            faults.append(body.fault(HEADER, column, "this is a total of other columns", hint))


def _named_total(column: LabelColumn) -> Mask:
    text = "\n".join(strings(column.labels)).casefold()
    if not any(word in text for word in _WORDS):
        return np.zeros(len(column.positions), dtype=bool)
    named = [bool(re.fullmatch(_TOTAL, str(label).casefold())) for label in column.labels]
    return np.array([*named, False])[column.positions]


def _amounts(body: Body, columns: list[int]) -> Floats:
    """The columns as a matrix, (rows, columns), with 0 for whatever is no finite number."""
    cells = body.cells(columns)
    written = list(map(parse_number, cells.values))
    convention = proven_convention(written) or (COMMA if body.convention.get(",") == "," else POINT)
    values = np.array([number.value(convention) if number else 0.0 for number in written])
    values[~(np.abs(values) < 1e290)] = 0.0
    return values[cells.positions].reshape(body.size, len(columns))


def _first_total(amounts: Floats, named: Mask) -> int | None:
    """The first row that is named like a total, and is one in some column.

    amounts: (rows, columns); named: (rows,). A grand total sums all rows that are not so named,
    and a subtotal sums those since the previous named row.
    """
    running = np.cumsum(np.where(named[:, None], 0.0, amounts), axis=0)
    rows = np.flatnonzero(named)
    since = np.diff(running[rows], axis=0, prepend=0.0)
    claimed = amounts[rows]
    adds_up = np.isclose(claimed, running[-1], _TOLERANCE, 0)
    adds_up |= np.isclose(claimed, since, _TOLERANCE, 0) & (np.diff(rows, prepend=-1) > 2)[:, None]
    found = rows[(adds_up & (claimed != 0)).any(axis=1)]
    return int(found[0]) if len(found) else None
