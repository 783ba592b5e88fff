"""The ready breakpoints that Pyomo's `Piecewise` is handed, worked out without NRL and untimed."""

from __future__ import annotations

import itertools
import math

Points = list[tuple[float, float]]


def channels(single: float, dozen: float, sixty: float, most: float) -> Points:
    """From each worthwhile set of bundles, buy singles until the next set costs no more."""
    sets = {
        (60 * big + 12 * small, big * sixty + small * dozen)
        for big in range(int(most // 60) + 2)
        for small in range(5)
    }
    worthwhile = sorted(
        (units, price)
        for units, price in sets
        if not any(
            other + single * max(units - held, 0) <= price
            for held, other in sets - {(units, price)}
        )
    )
    points: Points = []
    for (units, price), (_, dearer) in itertools.pairwise(worthwhile):
        points += [(units, price), (units + (dearer - price) / single, dearer)]
    points += [worthwhile[-1], (math.inf, math.inf)]
    kept = [point for point in points if point[0] < most]
    (x, y), (_, following) = kept[-1], points[len(kept)]
    return [*kept, (most, y if following == y else y + single * (most - x))]


def staircase(size: float, price: float, most: float) -> Points:
    steps = range(1, math.ceil(most / size) + 1)
    return [(0, 0), *((min(x, most), n * price) for n in steps for x in ((n - 1) * size, n * size))]


def tiers(rates: Points, discount: str, most: float) -> Points:
    """`rates` holds the start and the price of each tier."""
    points: Points = [(0, 0)]
    for (start, rate), (stop, _) in itertools.pairwise([*rates, (most, 0)]):
        if discount == "all units" and start:
            points.append((start, start * rate))
        points.append((stop, points[-1][1] + (stop - start) * rate))
    return points
