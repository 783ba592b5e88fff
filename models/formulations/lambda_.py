"""lambda: the convex combination formulation, Meyer's (4.1).

One binary picks a piece, and only its two ends may carry weight (see `weights`):

    weight[i] <= piece[i - 1] + piece[i],   sum(piece) = 1

Accepts any cost on a closed range. For p pieces of a continuous function it emits p + 4 rows and
2p + 1 columns, of which p are binary. A jump or a hole takes one more weight, and no binary.
"""

from nrl.models.formulations.weights import write_weights
from nrl.models.ir.fragment import Fragment


def write(fragment: Fragment) -> None:
    corners, weights = write_weights(fragment)
    picked = fragment.binaries("piece", fragment.pieces.owner)
    rows = fragment.rows("adjacent", corners.owner, upper=0)
    fragment.put(rows, weights, 1)
    fragment.put(rows, picked[corners.before], -1)
    shared = corners.after != corners.before
    fragment.put(rows[shared], picked[corners.after[shared]], -1)
    fragment.choose_one("pieces", fragment.pieces.owner, picked)
