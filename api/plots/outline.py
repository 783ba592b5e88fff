"""The geometry of a cost's curve, for Matplotlib and for the pages alike."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nrl.models.arrays import Floats
from nrl.models.piecewise.pieces import Pieces

_MOST_MARKED = 60  # with more pieces, marks would hide the line


class Outline(NamedTuple):
    """What to draw of one function. Each is (2, n), with x above y. A line breaks at a NaN."""

    line: Floats  # which crosses no jump and no hole
    risers: Floats  # a vertical line at each jump
    closed_ends: Floats  # the breakpoints that the function takes
    open_ends: Floats  # those that it only comes near
    holes: Floats  # the x where each starts, above the x where it stops
    is_dense: bool  # if so, only the pieces that are single points are marked


def outline(pieces: Pieces) -> Outline:
    """Of one function on a closed range."""
    starts = np.array([pieces.left, pieces.height])
    ends = np.array([pieces.right, pieces.end_height])
    line = np.insert(_in_turn(starts, ends), 2 * np.flatnonzero(~pieces.continues), np.nan, axis=1)
    jumps = np.flatnonzero(pieces.jumps)
    risers = _in_turn(ends[:, jumps - 1], starts[:, jumps], np.full((2, len(jumps)), np.nan))
    if len(pieces) > _MOST_MARKED:
        nothing = np.empty((2, 0))
        return Outline(line, risers, starts[:, pieces.left == pieces.right], nothing, nothing, True)
    corners, holds = pieces.corners(), pieces.holds_at_corners()
    points = np.array([corners.x, corners.y])
    after = np.flatnonzero(~pieces.touches)[1:]
    holes = np.array([pieces.right[after - 1], pieces.left[after]])
    return Outline(line, risers, points[:, holds], points[:, ~holds], holes, False)


def _in_turn(*points: Floats) -> Floats:
    """The first column of each (2, n) array, then the second of each, and so on."""
    return np.stack(points, axis=2).reshape(2, -1)
