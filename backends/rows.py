"""Two-sided rows that cannot be stated as one limit and a width, as MPS and some solvers do."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Ints
from nrl.models.ir.milp import Milp
from nrl.models.numerics.scaling import INFINITE


def split_wide_rows(milp: Milp) -> tuple[Milp, Ints]:
    """The MILP with the upper limit of each such row in a new row at the end, and those rows.

    From -1e17 to 5, the width is 1e17, and the 5 is lost. Crossed limits have no width at all.
    """
    lower, upper = milp.row_lower, milp.row_upper
    ranged = np.flatnonzero((lower > -INFINITE) & (upper < INFINITE) & (lower != upper))
    width = upper[ranged] - lower[ranged]
    nearer = np.minimum(np.abs(lower[ranged]), np.abs(upper[ranged]))
    allowed = tolerances.STRICT * np.where(nearer > 0, np.minimum(nearer, 1), 1)
    allowed = np.maximum(allowed, tolerances.FEW_OPERATIONS * nearer)
    wide = ranged[(width < 0) | (width >= INFINITE) | (tolerances.CANCELLATION * width > allowed)]
    if not len(wide):
        return milp, wide
    opened = upper.copy()
    opened[wide] = np.inf
    tops = milp.matrix.take(wide), np.full(len(wide), -np.inf), upper[wide]
    return replace(milp, row_upper=opened).with_rows(*tops), wide
