"""incremental: Markowitz and Manne's formulation (the delta method). Pieces fill from the left.

    reached[k + 1] <= fill[k] <= reached[k],   0 <= fill <= 1,   reached binary
    x    = left[0]   + sum(width[k] * fill[k])
    cost = height[0] + sum(rise[k] * fill[k]) + sum(jump[k] * reached[k])

Here jump[k] is the step in the cost from the end of piece k - 1 to the start of piece k. The first
piece is always reached.

A hole after piece k may be a mere margin, which must not become a coefficient of its own. So such
a piece is emptied once it is passed, and `reached[k + 1]` takes all the way from its start to the
next one's, in the amount and in the cost. That has the same relaxation:

    fill[k] + reached[k + 1] <= reached[k]

Accepts any cost on a closed range. For p pieces it emits 2p - 1 rows and 2p - 1 columns, of which
p - 1 are binary.
"""

import numpy as np

from nrl.models.arrays import is_segment_start, segment_sum
from nrl.models.ir.fragment import Fragment


def write(fragment: Fragment) -> None:
    pieces = fragment.pieces
    first = is_segment_start(pieces.owner)
    later = np.flatnonzero(~first)
    owner = pieces.owner[later]
    fills = fragment.columns("fill", pieces.owner, 0, 1)
    reached = fragment.binaries("reached", owner)
    begun = fragment.rows("begun", owner, upper=0)
    fragment.put(begun, fills[later], 1)
    fragment.put(begun, reached, -1)

    # These are (later,), and speak of the piece before each.
    before, leaps = later - 1, ~pieces.touches[later]
    full = fragment.rows("full", owner, upper=leaps & first[before])
    fragment.put(full, fills[before], np.where(leaps, 1, -1))
    fragment.put(full, reached, 1)
    was_reached = np.flatnonzero(leaps & ~first[before])
    fragment.put(full[was_reached], reached[was_reached - 1], -1)
    distance = np.where(leaps, pieces.left[later] - pieces.left[before], 0)
    climbed = np.where(leaps, pieces.height[before], pieces.end_height[before])
    jump = np.where(pieces.continues[later], 0, pieces.height[later] - climbed)

    start = segment_sum(pieces.owner[first], pieces.left[first], pieces.size)
    amount = fragment.amount_rows(-start, -start)
    fragment.put(amount[pieces.owner], fills, pieces.right - pieces.left)
    fragment.put(amount[owner], reached, distance)
    fragment.charge_constant(pieces.owner[first], pieces.height[first])
    fragment.charge(pieces.owner, fills, pieces.slope * (pieces.right - pieces.left))
    fragment.charge(owner, reached, jump)
    leaves_zero = first[before] & (pieces.right[before] == 0) & leaps
    fragment.mark_positive(owner[leaves_zero], reached[leaves_zero])
    # A range that lies entirely in a hole has no piece, and so no solution.
    fragment.rows("pieces", np.flatnonzero(pieces.counts == 0), 1, 1)
