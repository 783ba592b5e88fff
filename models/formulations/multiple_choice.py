"""multiple_choice: one binary picks a piece, and that piece's own column takes all of the amount.

    left[k] * piece[k] <= share[k] <= right[k] * piece[k],   sum(piece) = 1,   x = sum(share)
    cost = sum(intercept[k] * piece[k] + slope[k] * share[k])

Accepts any cost on a closed range. For p pieces it emits up to 2p + 2 rows and 2p columns, of which
p are binary.
"""

import numpy as np

from nrl.models.arrays import Ints
from nrl.models.ir.fragment import Fragment
from nrl.models.piecewise.pieces import Pieces


def write(fragment: Fragment) -> None:
    pieces = fragment.pieces
    picked = fragment.binaries("piece", pieces.owner)
    fragment.choose_one("pieces", pieces.owner, picked)
    write_shares(fragment, pieces, picked)


def write_shares(fragment: Fragment, pieces: Pieces, picked: Ints) -> None:
    """Let the (pieces,) binaries pick, of which at most one is 1."""
    lower, upper = np.minimum(pieces.left, 0), np.maximum(pieces.right, 0)
    shares = fragment.columns("share", pieces.owner, lower, upper)
    fragment.put(fragment.amount_rows()[pieces.owner], shares, 1)
    for role, end, sign in (("left", pieces.left, -1), ("right", pieces.right, 1)):
        needed = end != 0  # at 0 the column's own bound says it
        rows = fragment.rows(role, pieces.owner[needed], upper=0)
        fragment.put(rows, shares[needed], sign)
        fragment.put(rows, picked[needed], -sign * end[needed])
    fragment.charge(pieces.owner, picked, pieces.intercept)
    fragment.charge(pieces.owner, shares, pieces.slope)
