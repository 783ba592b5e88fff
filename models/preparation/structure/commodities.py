"""Commodities: groups of the user's rows that say that a flow is conserved.

Take rows whose coefficients have one size, such that no column stands in more than two. If signs
can be given to them so that each such column has one +1 and one -1, they are a network matrix.
Its rows are flow *balances*, and its columns are arcs. A column in one row comes from, or goes to,
its commodity's *ground*: one more balance, with no limits. So a route is an arc from the ground.

All other rows are left out. That relaxes the problem, so whatever follows from the rest is true.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import (
    Floats,
    Ints,
    Mask,
    is_segment_start,
    segment_any,
    segment_max,
    segment_min,
)
from nrl.models.ir.milp import Milp
from nrl.models.preparation.structure.capacity_rows import block_numbers
from nrl.models.preparation.structure.components import connected_components


@dataclass(frozen=True, eq=False)
class Commodities:
    """s balances and a arcs. At each balance, `least <= flow in - flow out <= most`."""

    count: int
    commodity: Ints  # (s,)
    row: Ints  # (s,): of the MILP; -1 for a ground. The last `count` balances are the grounds.
    least: Floats  # (s,)
    most: Floats  # (s,)
    column: Ints  # (a,), ascending
    tail: Ints  # (a,): a balance
    head: Ints  # (a,)


def find_commodities(milp: Milp, candidates: Mask, flows: Mask) -> Commodities:
    """Among the (rows,) candidates, those that conserve some of the (columns,) flows."""
    rows = _network_rows(milp, candidates, flows)
    matrix, size = milp.matrix.take(rows), len(rows)
    order = np.argsort(matrix.indices, kind="stable")
    balance, column, positive = matrix.owner[order], matrix.indices[order], matrix.data[order] > 0
    second = np.flatnonzero(~is_segment_start(column))

    # Node r of this graph is row r as it stands, and node size + r is its negation.
    one, other = balance[second - 1], balance[second]
    alike = size * (positive[second - 1] == positive[second])
    label = connected_components(
        2 * size, np.append(one, one + size), np.append(other + alike, other + size - alike)
    )
    as_written, negated = label[:size], label[size:]
    if (as_written == negated).any():  # an odd cycle: no signs make these a network
        kept = np.zeros(len(candidates), dtype=bool)
        kept[rows[as_written != negated]] = True
        return find_commodities(milp, kept, flows)
    keeps_sign = as_written < negated
    roots, commodity = np.unique(np.minimum(as_written, negated), return_inverse=True)

    columns, arc = np.unique(column, return_inverse=True)
    tail = np.empty(len(columns), dtype=np.int64)
    tail[arc] = size + commodity[balance]
    head, enters = tail.copy(), positive == keeps_sign[balance]
    head[arc[enters]], tail[arc[~enters]] = balance[enters], balance[~enters]

    unit = segment_max(matrix.owner, np.abs(matrix.data), size)
    lower, upper = milp.row_lower[rows] / unit, milp.row_upper[rows] / unit
    free = np.full(len(roots), np.inf)
    return Commodities(
        len(roots),
        np.append(commodity, np.arange(len(roots))),
        np.append(rows, np.full(len(roots), -1)),
        np.append(np.where(keeps_sign, lower, -upper), -free),
        np.append(np.where(keeps_sign, upper, -lower), free),
        columns,
        tail,
        head,
    )


def _network_rows(milp: Milp, candidates: Mask, flows: Mask) -> Ints:
    """Rows in which no column stands more than twice. Whole statements are taken or left.

    Equations come first, and then statements that force a flow. One that only limits a sum of
    flows is left, for a limit on a shared link would join all commodities into one.
    """
    matrix, size, width = milp.matrix, len(milp.matrix), len(milp.lower)
    sizes = np.abs(matrix.data)
    largest, smallest = (
        segment_max(matrix.owner, sizes, size),
        segment_min(matrix.owner, sizes, size),
    )
    usable = candidates & (largest <= smallest * (1 + tolerances.FEW_OPERATIONS))
    usable &= matrix.counts > 0
    has_flow = segment_any(matrix.owner, flows[matrix.indices], size)
    forces = (milp.row_lower > 0) | (milp.row_upper < 0)
    is_equation = milp.row_lower == milp.row_upper
    is_balance = segment_any(matrix.owner, matrix.data > 0, size)
    is_balance &= segment_any(matrix.owner, matrix.data < 0, size)
    block = block_numbers(milp.row_blocks)
    statements = [
        np.flatnonzero(usable & (block == b)) for b in np.unique(block[usable & has_flow])
    ]
    statements.sort(
        key=lambda rows: (-is_equation[rows].mean(), ~forces[rows].any(), ~is_balance[rows].any())
    )
    uses, taken = np.zeros(width, dtype=np.int64), np.zeros(size, dtype=bool)
    for rows in statements:
        more = np.bincount(matrix.take(rows).indices, minlength=width)
        only_limits = not (forces | is_equation | is_balance)[rows].any()
        if (uses + more).max() <= 2 and not only_limits:
            uses += more
            taken[rows] = True
    return np.flatnonzero(taken)
