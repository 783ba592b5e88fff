"""Plays a hierarchy's calls one by one, under the rules that `service` approximates.

Calls arrive at random (Poisson), and last for exponential times whose mean is the unit of time.
Each link is a heap of the times at which its trunks fall free. So the end of a call is no event: a
link has room if the earliest of those times has passed.
"""

from __future__ import annotations

from heapq import heapreplace

import numpy as np

from nrl.models.arrays import Floats, Ints, indptr_of, segment_sum
from nrl.models.errors import NrlError
from nrl.models.traffic.erlang import negligible_from
from nrl.models.traffic.hierarchy import Hierarchy

_WARM_UP = 10  # holding times, after which an empty start is forgotten
_LONGEST_WARM_UP = 10_000_000  # calls, unless more than that are to be counted
_AT_ONCE = 1 << 15  # calls whose random numbers are drawn together

_Link = list[float]


def simulated_loss(
    hierarchy: Hierarchy, trunks: Floats, erlangs: Floats, calls: int, seed: int
) -> Floats:
    """(pairs,): the share of each pair's calls that was lost, of so many calls in all.

    trunks: (links,), whole, in the order of `hierarchy.links`. erlangs: (pairs,). A pair with no
    load has 0. One that has a load, but drew no call, has NaN.
    """
    total, pairs = float(erlangs.sum()), len(erlangs)
    if not total:
        return np.zeros(pairs)
    if _WARM_UP * total > max(calls, _LONGEST_WARM_UP):
        fault = f"a load of {total:,.0f} erlangs is too large to simulate with {calls:,} calls"
        raise NrlError(fault, hint=f"play {_WARM_UP} calls for each erlang, or use `loss`")
    paths = _paths(hierarchy, trunks, erlangs)
    random, now = np.random.default_rng(seed), 0.0
    for count in (int(_WARM_UP * total), calls):  # the second run's counts replace the first's
        offered, lost = np.zeros((2, pairs))
        for done in range(0, count, _AT_ONCE):
            size = min(_AT_ONCE, count - done)
            drawn = random.multinomial(size, erlangs / total)
            callers = random.permutation(np.repeat(np.arange(pairs), drawn))
            starts = now + np.cumsum(random.exponential(1 / total, size))
            ends, now = starts + random.exponential(1, size), starts[-1]
            offered += drawn
            lost += np.bincount(_play(paths, callers, starts, ends), minlength=pairs)
    return np.divide(lost, offered, out=np.where(erlangs > 0, np.nan, 0.0), where=offered > 0)


def _paths(
    hierarchy: Hierarchy, trunks: Floats, erlangs: Floats
) -> list[tuple[_Link, list[_Link]]]:
    """Each pair's direct link and final route, with every trunk free."""
    direct, finals = hierarchy.direct_of, len(hierarchy.finals)
    has_direct = direct >= 0
    link = np.append(hierarchy.column, finals + direct[has_direct])
    load = segment_sum(link, np.append(erlangs[hierarchy.row], erlangs[has_direct]), len(trunks))
    # Trunks that no call would ever reach need no memory. A link with none is never free.
    counts = np.minimum(trunks, negligible_from(load) + 1).astype(np.int64)
    links = [[0.0] * count or [np.inf] for count in [*counts.tolist(), 0]]
    routes = np.split(hierarchy.column, indptr_of(np.bincount(hierarchy.row))[1:-1])
    return [
        (links[first], [links[final] for final in route])
        for first, route in zip(np.where(has_direct, finals + direct, -1), routes, strict=True)
    ]


def _play(
    paths: list[tuple[_Link, list[_Link]]], callers: Ints, starts: Floats, ends: Floats
) -> Ints:
    """The pair of each call that is lost. callers, starts, ends: (calls,), in the order of time."""
    lost = []
    for pair, start, end in zip(callers.tolist(), starts.tolist(), ends.tolist(), strict=True):
        direct, route = paths[pair]
        if direct[0] <= start:
            heapreplace(direct, end)
            continue
        for link in route:
            if link[0] > start:
                lost.append(pair)
                break
        else:
            for link in route:
                heapreplace(link, end)
    return np.array(lost, dtype=np.int64)
