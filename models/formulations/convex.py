"""convex: the epigraph of a convex cost (Kortanek, Lee and Polak, Proposition 1).

    cost >= intercept[k] + slope[k] * x    for each piece k

Accepts a cost that is convex on its range, open or closed, where smaller is better. Emits one
continuous column and a row per piece. Where the rows are many, they are lazy and left to row
generation, except the middle one and the first and last, which settle how the cost grows. A linear
cost is substituted as it is, which is two-sided and emits nothing.
"""

import numpy as np

from nrl.models.arrays import Mask, is_segment_start, rank_in_segment
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.milp import Milp
from nrl.models.piecewise.pieces import Pieces

LINE = "line"  # the role of the rows under a cost
_FEW_ROWS = 8  # up to this many, no row is lazy


def line_rows(milp: Milp) -> Mask:
    """(rows,): whether each is a line under a cost."""
    is_line = np.zeros(len(milp.matrix), dtype=bool)
    for block in milp.row_blocks:
        is_line[block.positions] = block.role == LINE
    return is_line


def write(fragment: Fragment) -> None:
    write_lines(fragment, fragment.batch.pieces)


def write_lines(fragment: Fragment, pieces: Pieces) -> None:
    """Charge the largest of the lines of each application's pieces."""
    counts = pieces.counts
    line = pieces.select(counts[pieces.owner] == 1)
    fragment.charge(line.owner, fragment.argument[line.owner], line.slope)
    fragment.charge_constant(line.owner, line.intercept)

    bent = pieces.select(counts[pieces.owner] > 1)
    owner = bent.owner[is_segment_start(bent.owner)]
    cost = np.zeros(pieces.size, dtype=np.int64)
    cost[owner] = fragment.columns("cost", owner, bent.lowest()[owner], bent.highest()[owner])
    fragment.charge(owner, cost[owner], 1)

    place, count = rank_in_segment(bent.owner), counts[bent.owner]
    lazy = (count > _FEW_ROWS) & (place != 0) & (place != count // 2) & (place != count - 1)
    rows = fragment.rows(LINE, bent.owner, lower=bent.intercept, lazy=lazy)
    fragment.put(rows, cost[bent.owner], 1)
    fragment.put(rows, fragment.argument[bent.owner], -bent.slope)
