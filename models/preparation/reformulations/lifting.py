"""Lifting: tie the pieces of a cost to the binary that switches its amount off.

A *switch* is a binary y in a row `sum(a * x) <= M * y`, as `volume > 0`, a fee on the volume or a
binary of the user's own gives. Probing y = 0 fixes each x, and with it the columns of the costs of
those x. A row of theirs that this leaves a slack s can have y lifted into it:

    a @ z <= b   becomes   a @ z <= b - s * (1 - y)

and a column that no such row holds gets `z <= U * y`. That is the perspective of each cost's
formulation, whichever it is, and so as tight as `sum(tier) <= y` by hand. No solution is lost.

The sum of a fee's binaries, one for each of its steps, is a switch too.

Premise: the probe fixes an integer of a formulation. Where it fixes amounts alone, `linking` adds
just the rows that are needed.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, mask_of, segment_any, segment_max, segment_sum
from nrl.models.errors import counted
from nrl.models.ir.general import Intervals
from nrl.models.ir.milp import Milp
from nrl.models.lowering.lowered import Lowered
from nrl.models.preparation.rewriting import with_cuts
from nrl.models.preparation.state import Preparation
from nrl.models.preparation.structure.blocks import common_label
from nrl.models.preparation.structure.findings import Structure
from nrl.models.presolve import fbbt
from nrl.models.sparse import CsrMatrix

_DEPTH = 6  # how many rows away from a switch its columns are looked for


def reformulate(preparation: Preparation) -> Lowered | None:
    lowered, structure = preparation.lowered, Structure(preparation)
    milp, box, variables = lowered.milp, structure.box, lowered.problem.variables
    switch = _switches(milp, box, structure.own_rows, variables)
    if not (switch >= 0).any():
        return None
    is_formulation = np.arange(len(milp.matrix)) >= structure.own_rows
    probe = _Probe(milp, box, switch, is_formulation, variables)
    if not probe.fixed.any():
        return None
    lifted, added = probe.lifted(), probe.unheld()
    preparation.record.effect = (
        f"tied {counted(int(probe.fixed.sum()), 'column')} "
        f"to {counted(len(np.unique(probe.switch[probe.fixed])), 'switching variable')}"
    )
    lowered, count = replace(lowered, milp=lifted), len(added)
    rows = CsrMatrix.of(
        count,
        np.tile(np.arange(count), 2),
        np.append(added, probe.switch[added]),
        np.append(-np.ones(count), (box.upper - box.lower)[added]),
    )
    return with_cuts(lowered, "lifting", rows, -box.lower[added])


def _signs(milp: Milp) -> tuple[Floats, Floats]:
    """(rows,) each: the sign and the limit that make a one-sided row `<=`. Others get a sign 0."""
    sign = np.isfinite(milp.row_upper).astype(float) - np.isfinite(milp.row_lower)
    return sign, np.select([sign > 0, sign < 0], [milp.row_upper, -milp.row_lower])


def _switches(milp: Milp, box: Intervals, own_rows: int, variables: int) -> Ints:
    """(columns,): the binary whose 0 holds each at its lower bound; else -1.

    Where the user's equation names a total, whatever holds the total holds its terms too.
    """
    is_share = (box.lower == 0) & (box.upper == 1)
    itself = np.where(is_share & milp.integer, np.arange(len(is_share)), -1)
    switch = _held(milp, box, [itself, _sums_of_binaries(milp, is_share)], variables)
    equations = np.flatnonzero((milp.row_lower == milp.row_upper)[:own_rows])
    totals, endless = milp.with_only_rows(equations), np.full(len(equations), np.inf)
    for side in (replace(totals, row_upper=endless), replace(totals, row_lower=-endless)):
        switch = np.where(switch < 0, _held(side, box, [switch], variables), switch)
    return switch


def _sums_of_binaries(milp: Milp, is_share: Mask) -> Ints:
    """(columns,): for a binary in a row `sum(binaries) = y`, with y at most 1, that y; else -1."""
    rows = milp.matrix.take(np.flatnonzero((milp.row_lower == 0) & (milp.row_upper == 0)))
    row, column, size = rows.owner, rows.indices, len(rows)
    is_term, is_sum = (rows.data == 1) & milp.integer[column], rows.data == -1
    fits = ~segment_any(row, ~(is_share[column] & (is_term | is_sum)), size)
    fits &= segment_sum(row, is_sum, size) == 1
    sums, found = np.full(size, -1), np.full(len(is_share), -1)
    sums[row[is_sum]] = column[is_sum]
    found[column[is_term & fits[row]]] = sums[row[is_term & fits[row]]]
    return found


def _held(milp: Milp, box: Intervals, holders: list[Ints], variables: int) -> Ints:
    """(columns,): the switch that holds each at its lower bound, by its longest such row; else -1.

    Each of `holders` gives the (columns,) switches that are known to do so. One that holds all the
    negative terms of a row with no other room holds the positive terms too.
    """
    matrix, (sign, limit) = milp.matrix, _signs(milp)
    row, column, size = matrix.owner, matrix.indices, len(matrix)
    terms = matrix.data * sign[row]
    negative, of_row = matrix.keep((terms < 0) & (box.lower < box.upper)[column]), np.full(size, -1)
    for holder in holders:
        are_held = ~segment_any(negative.owner, holder[negative.indices] < 0, size)
        of_row = np.where((of_row < 0) & are_held, common_label(negative, holder), of_row)
    with np.errstate(invalid="ignore"):
        forces = (of_row >= 0) & (segment_sum(row, terms * box.lower[column], size) >= limit)
    # A row among two or three of a formulation's own columns only orders its pieces.
    forces &= segment_any(row, (terms > 0) & (column < variables), size) | (matrix.counts > 3)
    held = np.flatnonzero(forces[row] & (terms > 0))
    held = held[np.argsort(matrix.counts[row[held]], kind="stable")]
    found = np.full(len(box.lower), -1)
    found[column[held]] = of_row[row[held]]
    return found


class _Probe:
    """All switches at 0 at once. Each has rows and columns of its own, so none affects another."""

    def __init__(
        self, milp: Milp, box: Intervals, switch: Ints, is_formulation: Mask, variables: int
    ) -> None:
        self._milp, self._box, self._variables, matrix = milp, box, variables, milp.matrix
        self.switch, held = _spread(matrix, switch, is_formulation)
        self._is_switch = self.switch == np.arange(len(switch))
        is_whole = ~segment_any(matrix.owner, self.switch[matrix.indices] < 0, len(matrix))
        self._owner = np.where(is_formulation & is_whole, common_label(matrix, self.switch), -1)
        self.at = Intervals(
            box.lower.copy(), np.where(held | self._is_switch, box.lower, box.upper)
        )
        with np.errstate(invalid="ignore", over="ignore"):
            is_possible = fbbt.tighten(
                milp.with_only_rows(np.flatnonzero(self._owner >= 0)), *self.at
            )
        fixed = (self.at.lower == self.at.upper) & (box.lower < box.upper) & ~self._is_switch
        pays = mask_of(self.switch[variables:][(fixed & milp.integer)[variables:]], len(switch))
        self.fixed: Mask = fixed & pays[self.switch] & is_possible  # (columns,)
        # (rows,): those that the probe settles, and that do not hold their switch yet
        unsettled = (box.lower < box.upper) & ~self.fixed
        self._rows = (self._owner >= 0) & pays[self._owner]
        self._rows &= ~segment_any(matrix.owner, unsettled[matrix.indices], len(matrix))

    def lifted(self) -> Milp:
        milp, matrix = self._milp, self._milp.matrix
        sign, limit = _signs(milp)
        slack = limit - sign * matrix.dot(np.where(np.isfinite(self.at.lower), self.at.lower, 0))
        largest = segment_max(matrix.owner, np.abs(matrix.data), len(matrix))
        shift = np.where(self._rows & (slack > tolerances.VISIBLE_SHARE * largest), sign * slack, 0)
        rows = np.flatnonzero(shift)
        return replace(
            milp,
            matrix=CsrMatrix.of(
                len(matrix),
                np.append(matrix.owner, rows),
                np.append(matrix.indices, self._owner[rows]),
                np.append(matrix.data, -shift[rows]),
            ),
            row_lower=milp.row_lower - shift,
            row_upper=milp.row_upper - shift,
        )

    def unheld(self) -> Ints:
        """The columns that are fixed at their lower bounds, and that no row keeps down.

        An inequality among a formulation's own columns does so for those. For a variable of the
        user's, so does any row of a cost that has this one alone as its amount.
        """
        matrix, box = self._milp.matrix, self._box
        row, is_own = matrix.owner, matrix.indices < self._variables
        own = segment_sum(row, is_own, len(matrix))[row]
        rises = matrix.data * _signs(self._milp)[0][row] > 0
        keeps_down = np.where(is_own, own == 1, rises & (own == 0))
        is_held = segment_any(matrix.indices, keeps_down & self._rows[row], len(box.lower))
        is_low = self.fixed & (self.at.upper == box.lower) & np.isfinite(box.upper)
        return np.flatnonzero(is_low & ~is_held)


def _spread(matrix: CsrMatrix, switch: Ints, is_formulation: Mask) -> tuple[Ints, Mask]:
    """Give each switch the columns that formulations join to its own, and to no other's.

    Returns (columns,) each one's switch or -1, and whether that holds it directly. A switch has
    itself, unless another switch holds it.
    """
    outermost = np.unique(switch[switch >= 0])
    switch = np.where(np.isin(switch, outermost[switch[outermost] < 0]), switch, -1)
    held = switch >= 0
    switch[switch[held]] = switch[held]
    columns = matrix.keep(is_formulation[matrix.owner]).transposed(len(switch))
    for _ in range(_DEPTH):
        switch = np.where(switch >= 0, switch, common_label(columns, common_label(matrix, switch)))
    return switch, held
