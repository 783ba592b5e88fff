"""zigzag: Huchette and Vielma's integer zig-zag formulation.

With turns(s, k) the number of times that bit k of the Gray code changes up to piece s:

    sum(weight[i] * turns(piece before i, k)) <= turn[k] <= sum(weight[i] * turns(piece after i, k))

Accepts any cost on a closed range. For p pieces it emits the weights, ceil(log2 p) general
integers and two rows for each. A branch on one of them splits the range into two intervals.
"""

from nrl.models.arrays import Ints
from nrl.models.formulations.weights import write_coded_weights
from nrl.models.ir.fragment import Fragment


def write(fragment: Fragment) -> None:
    digits = write_coded_weights(fragment)
    most = _turns(fragment.pieces.counts[digits.owner] - 1, digits.place)
    turns = fragment.columns("turn", digits.owner, 0, most, integer=True)
    for rows, piece in (
        (fragment.rows("behind", digits.owner, upper=0), digits.before),
        (fragment.rows("ahead", digits.owner, lower=0), digits.after),
    ):
        fragment.put(rows, turns, -1)
        fragment.put(rows[digits.digit], digits.weight, _turns(piece, digits.place[digits.digit]))


def _turns(piece: Ints, bit: Ints) -> Ints:
    """How often a bit of the Gray code changes from piece 0 up to `piece`, element by element.

    >>> [_turns(piece, 0) for piece in range(4)]  # the codes are 00, 01, 11 and 10
    [0, 1, 1, 2]
    """
    return (piece + (1 << bit)) >> (bit + 1)
