"""Pieces with closed ends only, as a MILP needs them.

At a jump, the end of the piece that does not hold is a point that is not on the cost's graph. A
formulation may keep it unless the solver would gain by standing on it. Then the piece ends one step
of the amount earlier, or the margin.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.ir.lattice import Lattice
from nrl.models.piecewise.pieces import Pieces
from nrl.models.tolerances import amount_tolerance, same_price


class Approach(NamedTuple):
    """How a solver comes at each of k applied costs."""

    down: Mask  # (k,) whether it would gain from a lower cost
    up: Mask  # (k,) or from a higher one
    lattice: Lattice  # (k,) the steps of the amount
    margin: Floats  # (k,)

    def take(self, chosen: Ints | Mask) -> Approach:
        down, up, lattice, margin = self
        return Approach(down[chosen], up[chosen], lattice.take(chosen), margin[chosen])


class Closed(NamedTuple):
    """Pieces with no open end, and the m ends that were moved."""

    pieces: Pieces
    owner: Ints  # (m,)
    threshold: Floats  # (m,)
    stop: Floats  # (m,)
    stepped: Mask  # (m,): by a step, and not by the margin


def close_ends(pieces: Pieces, approach: Approach) -> Closed:
    """The pieces of k functions, cut back from every end on which the solver would gain."""
    if pieces.open_ends is None and not approach.up.any():
        return Closed(pieces, np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0, bool))
    each = approach.take(pieces.owner)
    before, after = pieces.jumps, np.roll(pieces.jumps, -1)
    moves_left = _gains(pieces, each, pieces.left, pieces.start_height, before, pieces.left_open)
    moves_right = _gains(pieces, each, pieces.right, pieces.end_height, after, pieces.right_open)
    left = np.where(moves_left, each.lattice.beyond(pieces.left, 1, each.margin), pieces.left)
    right = np.where(moves_right, each.lattice.beyond(pieces.right, -1, each.margin), pieces.right)
    steps = np.append(left, right)

    # A piece narrower than the margin keeps one point that is truly on it.
    crossed, stepped = left > right + amount_tolerance(right), each.lattice.is_stepped
    with np.errstate(invalid="ignore"):
        middle = (pieces.left + pieces.right) / 2
    point = np.select([~moves_left, ~moves_right], [pieces.left, pieces.right], middle)
    left, right = np.where(crossed, point, left), np.where(crossed, point, np.maximum(left, right))
    height = np.where(moves_left | crossed, pieces.line_at(left), pieces.height)
    closed = Pieces(pieces.size, pieces.owner, left, right, height, pieces.slope)

    moved = np.concatenate([moves_left, moves_right]) & np.tile(each.margin > 0, 2)
    return Closed(
        closed.select(~(crossed & stepped)),
        np.tile(pieces.owner, 2)[moved],
        np.append(pieces.left, pieces.right)[moved],
        np.where(np.tile(stepped, 2), steps, np.append(left, right))[moved],
        np.tile(stepped, 2)[moved],
    )


def _gains(
    pieces: Pieces, each: Approach, x: Floats, height: Floats, is_jump: Mask, is_open: Mask
) -> Mask:
    """Which of these ends the solver would gain by. All are (pieces,)."""
    true, doubtful = height.copy(), is_jump | is_open
    true[doubtful] = pieces.at(pieces.owner[doubtful], x[doubtful])
    too_high = doubtful & ~is_open & (height > true) & ~same_price(height, true)
    return (is_open & (each.down | np.isinf(true))) | (too_high & each.up)
