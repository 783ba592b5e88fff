"""What a hierarchy delivers: the share of each pair's calls that is lost, by approximation.

A direct link carries only its own pair's calls, of both directions. What it turns away tries the
final route, where a call needs a trunk on every link at once. A *parcel* is what one pair of points
offers to one final link. Its *peakedness* is its variance over its mean, by Riordan's formula.

1. Each parcel is thinned by what the other links of its route lose (the reduced load).
2. Those links also cut the peaks off the traffic that passes them, which lowers its variance.
3. A link's blocking follows from its mean and variance, by Wilkinson's equivalent random method.
4. It is shared out by peakedness, since a burst finds the trunks that it has just taken.

These steps are repeated until they agree. A *case* is one set of sizes with one set of loads, such
as an hour's, and all cases are worked together.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, first_occurrences, segment_any, segment_sum
from nrl.models.labels import LARGEST_INTEGER, Key, Keys, show_key, show_number
from nrl.models.traffic.erlang import HEAVIEST_LOAD, erlang_b, overflow_variance, peaked_blocking
from nrl.models.traffic.hierarchy import Hierarchy

# These three were fitted to simulations of networks of 3 to 45 points, at up to twice their load.
_SMOOTHING = 2 / 3  # how much of the variance that a link cuts off is missed on the others
_SMOOTHEST = 0.3  # the least peakedness that this may leave
_IDLE_POWER = 0.2  # a burst's disadvantage goes by this power of the share of trunks that are idle

_MOST_ROUNDS = 500
_SHORTEST_STEP = 0.01
_ALMOST_ALL = 1 - tolerances.FEW_OPERATIONS  # blocking stays below 1, so that it has a logarithm


class Service(NamedTuple):
    """A hierarchy's losses, as one place in a model's text asks for them."""

    hierarchy: Hierarchy
    cases: Keys  # the indices that tell the cases apart
    trunks: Floats  # (cases, links)
    erlangs: Floats  # (cases, pairs)
    loss: Floats  # (cases, pairs)


def no_size(link: Key) -> str:
    return f"the link {show_key(link)} has no size"


def first_fault(members: Keys, values: Floats, is_load: bool) -> tuple[int, str, str] | None:
    """The case, the message and the hint for a load or a size that cannot be. NaN passes.

    values: (cases, members), for the pairs or for the links. A solver's residue below 0 passes too.
    """
    most = HEAVIEST_LOAD if is_load else LARGEST_INTEGER
    if not len(bad := np.argwhere((values < -tolerances.FEASIBILITY) | (values > most))):
        return None
    case, member = bad[0]
    key, value = show_key(members.at(member)), show_number(values[case, member])
    if is_load:
        return (
            case,
            f"the pair {key} has the load {value}",
            f"a load is from 0 to {most:,.0f} erlangs",
        )
    return case, f"the link {key} has {value} trunks", "a size is a finite number, 0 or more"


@np.errstate(all="ignore")
def pair_loss(hierarchy: Hierarchy, trunks: Floats, erlangs: Floats) -> Floats:
    """(cases, pairs): the share of each pair's calls that is lost, and 0 where it has none.

    trunks: (cases, links), in the order of `hierarchy.links`. erlangs: (cases, pairs).
    All are finite, and 0 or more.
    """
    finals, direct = len(hierarchy.finals), hierarchy.direct_of
    # One more direct link, of no trunks, serves the pairs that have none.
    sizes = np.pad(trunks[:, finals:], ((0, 0), (0, 1)))
    direct = np.where(direct < 0, len(hierarchy.directs), direct)
    load = _totals(direct, erlangs, sizes.shape[1])
    blocked = erlang_b(sizes, load)
    mean = load * blocked
    burstiness = _ratio(_ratio(overflow_variance(sizes, load), mean, 1) - 1, mean, 0)
    routes = _FinalRoutes(
        hierarchy, trunks[:, :finals], erlangs * blocked[:, direct], burstiness[:, direct]
    )
    return np.where(erlangs > 0, blocked[:, direct] * routes.blocking(), 0.0)


class _FinalRoutes:
    """The final links under their load. trunks: (cases, finals). The others: (cases, pairs).

    A random part of a direct link's overflow, with the mean m, has the peakedness
    `1 + burstiness * m`. A parcel's *resistance* is minus the logarithm of the share of it that its
    link passes, so that it adds up along a route.
    """

    def __init__(
        self, hierarchy: Hierarchy, trunks: Floats, offered: Floats, burstiness: Floats
    ) -> None:
        self.row, self.column, self.trunks = hierarchy.row, hierarchy.column, trunks
        self.pairs, self.finals = len(hierarchy.pairs), len(hierarchy.finals)
        # Both directions of a pair are one parcel, and so is all that has no direct link.
        first, self.parcel = first_occurrences(
            (hierarchy.direct_of[self.row] + 1) * self.finals + self.column
        )
        self.link, self.burstiness = self.column[first], burstiness[:, self.row[first]]
        self.offered = offered[:, self.row]  # (cases, uses)
        peakedness = 1 + self.burstiness * _totals(self.parcel, self.offered, len(first))
        self.overlap = self._overlap(self.offered * peakedness[:, self.parcel])
        self.never_full = self._never_full()

    def blocking(self) -> Floats:
        """(cases, pairs): the share of what each pair offers to its route that is lost there."""
        resistance, before = np.zeros((2, *self.burstiness.shape))
        step = np.ones((len(resistance), 1))
        for _ in range(_MOST_ROUNDS):
            following = self._next(resistance)
            change = following - resistance
            if np.abs(change).max(initial=0) <= tolerances.FIXED_POINT:
                break
            # Under overload a full step overshoots. Each case takes the one that would have been
            # best last time (Barzilai and Borwein).
            turn = before - change
            gain = np.sum(before * turn, axis=1) / np.sum(turn**2, axis=1)
            step = np.clip(step * np.where(gain > 0, gain, 1)[:, None], _SHORTEST_STEP, 1)
            resistance, before = resistance + step * change, change
        passing = self._along_routes(following[:, self.parcel])
        is_cut = self._along_routes(self.trunks[:, self.column] == 0) > 0
        return np.where(is_cut, 1.0, -np.expm1(-passing))

    def _next(self, resistance: Floats) -> Floats:
        """(cases, parcels): the resistances that follow from these."""
        link, trunks, own = self.link, self.trunks, resistance[:, self.parcel]
        elsewhere = self._along_routes(own)[:, self.row] - own
        mean = _totals(self.parcel, self.offered * np.exp(-elsewhere), len(link))
        excess = self.burstiness * mean  # of each parcel's peakedness over 1
        load = np.maximum(_totals(link, mean, self.finals), tolerances.ROUNDED_ZERO)
        overall = _totals(link, mean * excess, self.finals) / load

        # A link lowers the variance of what it carries by its lost load times its idle trunks.
        lost = _totals(link, -mean * np.expm1(-resistance), self.finals)
        cut_off = lost * np.maximum(trunks - load + lost, 0)
        missed = _SMOOTHING * (cut_off.ravel() @ self.overlap.power(2)).reshape(load.shape)
        peakedness = np.maximum(1 + overall - missed / load, _SMOOTHEST)
        blocking = np.minimum(peaked_blocking(trunks, load, peakedness), _ALMOST_ALL)
        blocking[self.never_full] = 0

        weight = np.clip(1 - _ratio(load * (1 - blocking), trunks, 1), 0, 1) ** _IDLE_POWER
        of_poisson = -np.log1p(-blocking) / (1 + weight * overall)
        return of_poisson[:, link] * (1 + weight[:, link] * excess)

    def _along_routes(self, values: Floats | Mask) -> Floats:
        return _totals(self.row, values, self.pairs)

    def _overlap(self, variance: Floats) -> Any:
        """The share of one link's variance that another is offered too. variance: (cases, uses).

        It is a sparse matrix with no diagonal, and a row and a column for each link in each case.
        """
        from scipy.sparse import coo_array, csr_array

        cases = len(variance)
        uses = _slots(self.row, cases, self.pairs), _slots(self.column, cases, self.finals)
        shape = cases * self.pairs, cases * self.finals
        shares = _ratio(variance, _totals(self.column, variance, self.finals)[:, self.column], 0)
        weighted, plain = (
            csr_array((values.ravel(), uses), shape) for values in (shares, np.ones_like(shares))
        )
        found = coo_array(weighted.T @ plain)
        found.data[found.row == found.col] = 0
        return found

    def _never_full(self) -> Mask:
        """(cases, finals): the links all of whose calls must also pass one that is no larger.

        Of links that are alike in both, the first stays.
        """
        is_within = self.overlap.data >= 1 - tolerances.MANY_OPERATIONS
        inner, outer = self.overlap.row[is_within], self.overlap.col[is_within]
        sizes, within = self.trunks.ravel(), np.bincount(inner, minlength=self.trunks.size)
        rank = np.argsort(np.lexsort((within, sizes)))
        return segment_any(inner, rank[outer] < rank[inner], len(sizes)).reshape(self.trunks.shape)


def _slots(owner: Ints, cases: int, size: int) -> Ints:
    """(cases * k,): the (k,) owners, which are below `size`, numbered anew in each case."""
    return (np.arange(cases)[:, None] * size + owner).ravel()


def _totals(owner: Ints, values: Floats | Mask, size: int) -> Floats:
    """(cases, size): in each case, the sum of the (cases, k) values that each owns. owner: (k,)."""
    cases = len(values)
    totals = segment_sum(_slots(owner, cases, size), np.ravel(values), cases * size)
    return totals.reshape(cases, size)


def _ratio(above: Floats, below: Floats, otherwise: float) -> Floats:
    """With `otherwise` where a load is too slight to divide by."""
    return np.where(below > tolerances.ROUNDED_ZERO, above / below, otherwise)
