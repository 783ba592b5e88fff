"""The weights on a function's corners that lambda, log, zigzag and sos2 share.

    x = sum(weight[i] * x[i]),   cost = sum(weight[i] * y[i]),   sum(weight) = 1,   weight >= 0

They differ only in how they keep the weight on the two ends of one piece.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nrl.models.arrays import Ints, enumerate_segments, expand_segments, indptr_of, rank_in_segment
from nrl.models.ir.fragment import Fragment
from nrl.models.piecewise.pieces import Corners


def write_weights(fragment: Fragment) -> tuple[Corners, Ints]:
    """Emit a weight for each corner, and the two rows above for each application.

    Returns the corners, and the column of each one's weight: (corners,).
    """
    corners = fragment.pieces.corners()
    weights = fragment.columns("weight", corners.owner, 0, 1)
    fragment.put(fragment.amount_rows()[corners.owner], weights, corners.x)
    fragment.choose_one("weights", corners.owner, weights)
    fragment.charge(corners.owner, weights, corners.y)
    return corners, weights


@dataclass(frozen=True, eq=False)
class Digits:
    """The binary digits that number each application's pieces, paired with its corners.

    An application with p pieces has ceil(log2 p) digits, and a *pair* for each corner and digit.
    Three pieces that meet have 2 digits and 4 corners, and so 8 pairs.
    """

    owner: Ints  # (digits,) the application
    place: Ints  # (digits,) from 0 for the least significant
    digit: Ints  # (pairs,) the pair's digit, as a position in the two arrays above
    weight: Ints  # (pairs,) the column of the corner's weight
    before: Ints  # (pairs,) the number in its application, from 0, of the corner's left piece
    after: Ints  # (pairs,) and of its right piece; the same where only one touches it


def write_coded_weights(fragment: Fragment) -> Digits:
    """Emit the weights, and lay out the digits for which `log` and `zigzag` add integers."""
    corners, weights = write_weights(fragment)
    lengths = np.ceil(np.log2(np.maximum(fragment.pieces.counts, 1))).astype(np.int64)
    corner, digit = expand_segments(indptr_of(lengths), corners.owner)
    number = rank_in_segment(fragment.pieces.owner)
    before, after = number[corners.before[corner]], number[corners.after[corner]]
    return Digits(*enumerate_segments(lengths), digit, weights[corner], before, after)
