"""The most load that a whole number of trunks can be offered, at a given blocking and peakedness.

This inverts `trunks_needed(x, peakedness * x, share)`. For bursty traffic that falls at first, as
the load `x` leaves 0, and rises from its *turning load* on. All arrays are (n,).
"""

from __future__ import annotations

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats
from nrl.models.traffic.erlang import peaked_blocking, trunks_needed

_GRID, _ZOOMS = 33, 4  # each zoom narrows the search to two of the grid's steps


def turning_load(share: Floats, peakedness: Floats) -> Floats:
    """A load above 0 that needs as few trunks as any."""
    found = np.full(len(share), tolerances.SAME_AMOUNT_NEAR_ZERO)
    bursty = np.flatnonzero(peakedness > 1)
    target, z, rows = share[bursty, None], peakedness[bursty, None], np.arange(len(bursty))
    low, high = found[bursty], 100 * peakedness[bursty] / share[bursty] ** 0.5
    for _ in range(_ZOOMS if len(bursty) else 0):
        loads, z = np.broadcast_arrays(np.geomspace(low, high, _GRID, axis=1), z)
        whole = trunks_needed(loads, z * loads, target)
        # Between whole numbers, the trunks are read off the logarithm of the blocking.
        enough, too_few = (np.log(peaked_blocking(whole - less, loads, z)) for less in (0, 1))
        best = np.argmin(whole - (np.log(target) - enough) / (too_few - enough), axis=1)
        found[bursty] = loads[rows, best]
        low, high = (loads[rows, np.clip(best + side, 0, _GRID - 1)] for side in (-1, 1))
    return found


@np.errstate(all="ignore")
def capacity(trunks: Floats, share: Floats, peakedness: Floats, turning: Floats) -> Floats:
    """The largest load of which the trunks lose only that share. They must bear the turning one."""
    from scipy.optimize.elementwise import find_root

    def excess(load: Floats, trunks: Floats, share: Floats, peakedness: Floats) -> Floats:
        """In standard deviations, roughly, which makes it nearly straight."""
        blocking = np.maximum(peaked_blocking(trunks, load, peakedness), np.finfo(float).tiny)
        return np.sqrt(-np.log(share)) - np.sqrt(np.abs(np.log(blocking)))

    overload = (trunks + 1) / (1 - share)  # no trunk carries more than one erlang
    close = {"xrtol": tolerances.LEFTOVER}
    root = find_root(
        excess, (turning, overload), args=(trunks, share, peakedness), tolerances=close
    )
    return np.where(np.isnan(root.x), turning, root.x)  # they may bear just that, but for rounding
