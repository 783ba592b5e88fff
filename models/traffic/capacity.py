"""The most load that a whole number of trunks can be offered, at a given blocking and peakedness.

This inverts `trunks_needed(x, peakedness * x, share)`. For bursty traffic that falls at first, as
the load `x` leaves 0, and rises from its *turning load* on. All arrays are (n,).
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import chebyshev

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints
from nrl.models.traffic.erlang import peaked_blocking, trunks_needed

_GRID, _ZOOMS = 33, 4  # each zoom narrows the search to two of the grid's steps
_NODES = 18  # of a Chebyshev interpolant, each of which makes it nearly six times as exact
_INTERPOLATED_FROM = 32  # trunks above the fewest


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


def capacities(trunks: Floats, fewest: Floats, owner: Ints, *traffic: Floats) -> Floats:
    """`capacity` for long runs of ascending trunks. `traffic` is its other arguments, by owner.

    Each load is a root of roots, and slow. But the load is smooth in the trunks, away from the
    `fewest` that any load needs. So it is interpolated, to rounding error, between 2^k and 2^(k+1)
    trunks above those.
    """
    found, past = np.empty(len(trunks)), trunks - fewest
    near = past < _INTERPOLATED_FROM
    found[near] = capacity(trunks[near], *(each[owner[near]] for each in traffic))
    if len(far := np.flatnonzero(~near)):
        width = 2 ** np.floor(np.log2(past[far]))
        is_first = (np.diff(owner[far], prepend=-1) != 0) | (np.diff(width, prepend=0) != 0)
        first, nodes = far[is_first], chebyshev.chebpts1(_NODES)
        at_nodes = fewest[first] + width[is_first] * (3 + nodes[:, None]) / 2  # (nodes, panels)
        loads = capacity(at_nodes, *(each[owner[first]] for each in traffic))
        series = chebyshev.chebfit(nodes, loads, _NODES - 1)[:, np.cumsum(is_first) - 1]
        found[far] = chebyshev.chebval(2 * past[far] / width - 3, series, tensor=False)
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
