"""Erlang's loss formula, the traffic that overflows it, and Wilkinson's sizing of a final group.

A *trunk* carries one call at a time. The *load* `a`, in erlangs, is the mean number of calls that
would be in progress if none were lost. *Blocking* is the share of calls that find all `x` trunks
busy, and those calls are the *overflow*.

Every function works element by element unless it says otherwise, and the public ones broadcast
their arguments. The time per element hardly grows with the load. An element outside a function's
domain gives NaN.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, enumerate_segments, indptr_of

NEGLIGIBLE = tolerances.NEGLIGIBLE_BLOCKING
HEAVIEST_LOAD = 1e7  # erlangs, that one link or one pair may be offered

_MOST_TRUNKS = 2.0**53  # past this a float cannot count
_HEAVY = 3.0  # standard deviations of load above the trunks, from which the fraction is used
_FRACTION_DEPTH = 60
_STIRLING_FROM = 30.0
_RUN = 64  # entries of a table that follow by recursion from one computed outright


@np.errstate(all="ignore")
def erlang_b(trunks: ArrayLike, erlangs: ArrayLike) -> Floats:
    """The share of Poisson traffic that finds every trunk busy.

    Between integer numbers of trunks it is the usual extension, `a^x e^-a / Γ(x + 1, a)`.

    >>> erlang_b([0, 1, 2], 1.0).round(6).tolist()
    [1.0, 0.5, 0.2]
    """
    shape, (count, load) = _flattened(trunks, erlangs)
    return np.exp(_overflow(count, load)[0]).reshape(shape)


@np.errstate(all="ignore")
def erlang_c(agents: ArrayLike, erlangs: ArrayLike) -> Floats:
    """The share of Poisson calls that must wait, in a queue that none leaves; 1 if it only grows.

    >>> erlang_c([1, 2, 3], 1.0).round(6).tolist()
    [1.0, 0.333333, 0.090909]
    """
    shape, (count, load) = _flattened(agents, erlangs)
    blocking = erlang_b(count, load)
    waiting = blocking / ((1 - load / count) + blocking * load / count)
    return np.where((count <= load) & ~np.isnan(blocking), 1.0, waiting).reshape(shape)


@np.errstate(all="ignore")
def overflow_variance(trunks: ArrayLike, erlangs: ArrayLike) -> Floats:
    """Riordan's variance of the overflow, `m (1 - m + a / (x + 1 + m - a))` for a mean of `m`."""
    shape, (count, load) = _flattened(trunks, erlangs)
    log_blocking, peakedness = _overflow(count, load)
    return (load * np.exp(log_blocking) * peakedness).reshape(shape)


@np.errstate(all="ignore")
def trunks_needed(mean: ArrayLike, variance: ArrayLike, blocking: ArrayLike) -> Floats:
    """The least integer number of trunks that lose at most the share `blocking` of some traffic.

    Wilkinson's equivalent random method: the traffic is taken for the overflow of the one Poisson
    load, on the one group, that gives its mean and variance, and trunks are added to that group.
    Traffic whose variance is no more than its mean is sized as Poisson. No load needs no trunks.
    The answer is NaN where the group would pass 2^53 trunks.
    """
    shape, (means, variances, targets) = _flattened(mean, variance, blocking)
    valid = _is_load(means) & _is_load(variances) & (targets > 0) & (targets <= 1)
    needed = np.where(valid, 0.0, np.nan)
    loaded = valid & (means > 0)
    trunks, load = equivalent_group(means[loaded], variances[loaded])
    # Rounding error must not cost a trunk: B(2, 1) meets a target of 0.2.
    log_target = _overflow(trunks, load)[0] + np.log(targets[loaded]) + tolerances.MANY_OPERATIONS
    added = _trunks_to_add(trunks, load, log_target)
    countable = np.isfinite(load) & (trunks + added < _MOST_TRUNKS)
    needed[loaded] = np.where(countable, added, np.nan)
    return needed.reshape(shape)


@np.errstate(all="ignore")
def peaked_blocking(trunks: Floats, mean: Floats, peakedness: Floats) -> Floats:
    """The share of traffic with this positive mean that is lost. All have one shape.

    Bursts are allowed for as in `trunks_needed`. Smooth traffic, whose peakedness is below 1, has
    no equivalent group, and takes Hayward's formula: trunks and load are both divided by it.
    """
    group, load = equivalent_group(mean.ravel(), (mean * peakedness).ravel())
    scale = np.minimum(peakedness, 1).ravel()
    overflowing = _overflow((group + trunks.ravel()) / scale, load / scale)[0]
    return np.exp(overflowing - _overflow(group, load)[0]).reshape(mean.shape)


@np.errstate(all="ignore")
def erlang_table(erlangs: Floats, first: Ints, last: Ints) -> Floats:
    """For each load in turn, its blocking on `first`, `first + 1`, ..., `last` trunks.

    erlangs, first, last: (n,). Returns the n tables end to end, as one flat array.

    The recursion `B(n) = a B(n-1) / (n + a B(n-1))` is cheap and stable but serial. So each
    load's entries are cut into short runs, and all the runs advance together.

    >>> erlang_table(np.array([1.0, 3.0]), np.array([1, 0]), np.array([2, 1])).round(6).tolist()
    [0.5, 0.2, 1.0, 0.75]
    """
    counts = np.maximum(last - first + 1, 0)
    indptr = indptr_of(counts)
    owner, run = enumerate_segments(-(-counts // _RUN))
    load, trunks = erlangs[owner], first[owner] + run * _RUN
    slot, end = indptr[owner] + run * _RUN, indptr[owner + 1]
    table = np.empty(indptr[-1])
    table[slot] = erlang_b(trunks, load)
    for _ in range(_RUN - 1):
        going = slot + 1 < end
        load, trunks, slot, end = load[going], trunks[going] + 1, slot[going] + 1, end[going]
        lost = load * table[slot - 1]
        table[slot] = lost / (trunks + lost)
    return table


@np.errstate(all="ignore")
def negligible_from(erlangs: Floats) -> Ints:
    """The fewest trunks whose blocking is at most `NEGLIGIBLE`, up to 2^53; 0 for a bad load."""
    shape, (load,) = _flattened(erlangs)
    trunks = _trunks_to_add(np.zeros_like(load), load, np.full_like(load, np.log(NEGLIGIBLE)))
    return trunks.astype(np.int64).reshape(shape)


def _flattened(*arguments: ArrayLike) -> tuple[tuple[int, ...], list[Floats]]:
    """The shape that the arguments broadcast to, and each as a flat array of that size."""
    arrays = np.broadcast_arrays(*(np.asarray(argument, dtype=float) for argument in arguments))
    return arrays[0].shape, [array.ravel() for array in arrays]


def _is_load(values: Floats) -> Mask:
    return np.isfinite(values) & (values >= 0)


def _overflow(trunks: Floats, load: Floats) -> tuple[Floats, Floats]:
    """The logarithm of the blocking, and the overflow's peakedness: its variance over its mean."""
    valid = _is_load(load) & (trunks >= 0)
    log_blocking = np.where(valid, np.where(trunks == 0, 0.0, -np.inf), np.nan)
    peakedness = np.where(valid, 1.0, np.nan)
    shared = valid & (load > 0) & (trunks > 0) & np.isfinite(trunks)
    heavy = load - trunks >= _HEAVY * np.sqrt(load)
    for chosen, method in ((shared & heavy, _by_fraction), (shared & ~heavy, _by_gamma)):
        if chosen.any():
            log_blocking[chosen], peakedness[chosen] = method(trunks[chosen], load[chosen])
    return np.minimum(log_blocking, 0.0), np.maximum(peakedness, 1.0)


def _by_fraction(trunks: Floats, load: Floats) -> tuple[Floats, Floats]:
    """`_overflow` at heavy load, where the gamma function underflows and Riordan's terms cancel.

    Legendre's continued fraction for `Γ(x + 1, a)` has the tails
    `t(k) = k (x + 1 - k) / (a - x + 2k + t(k+1))`, and `t(1)` is the mean number of idle trunks.
    So the overflow has the mean `a - x + t(1)`, and Riordan's formula reduces to the one below.
    """
    excess = load - trunks
    tail = np.zeros_like(load)
    for k in range(_FRACTION_DEPTH, 1, -1):
        tail = k * ((trunks + (1 - k)) / (excess + 2 * k + tail))
    idle = trunks / (excess + 2 + tail)
    return np.log((excess + idle) / load), 1 + idle * (1 + tail - idle) / (1 + idle)


def _by_gamma(trunks: Floats, load: Floats) -> tuple[Floats, Floats]:
    """`_overflow` at other loads: a Poisson probability over the sum of those up to it."""
    from scipy.special import gammaincc

    up_to = np.fmin(gammaincc(trunks + 1, load), 1.0)  # SciPy gives NaN for 1 near 1e308 trunks
    log_blocking = _log_poisson(trunks, load) - np.log(up_to)
    mean = load * np.exp(log_blocking)
    return log_blocking, 1 - mean + load / (trunks - load + 1 + mean)


def _log_poisson(count: Floats, load: Floats) -> Floats:
    """`log(a^x e^-a / x!)`. For large `x`, Stirling's series cancels the large terms exactly."""
    from scipy.special import gammaln

    plain = count * np.log(load) - load - gammaln(count + 1)
    surplus = count - load
    deviance = np.maximum(count * np.log1p(surplus / load) - surplus, 0.0)
    series = np.polyval([-1 / 1680, 1 / 1260, -1 / 360, 1 / 12], count**-2) / count
    stirling = -deviance - np.log(2 * np.pi * count) / 2 - series
    return np.where(count < _STIRLING_FROM, plain, stirling)


@np.errstate(all="ignore")
def equivalent_group(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The trunks and the Poisson load whose overflow has this positive mean and this variance.

    All are (n,). Traffic whose variance is no more than its mean is taken as it is, on no trunks.
    """
    trunks, load = np.zeros_like(mean), mean.copy()
    peaked = variance > mean * (1 + tolerances.MANY_OPERATIONS)
    if not peaked.any():
        return trunks, load
    from scipy.optimize.elementwise import find_root

    mean, variance = mean[peaked], variance[peaked]
    peakedness = variance / mean
    # Riordan's formula, solved for the load, leaves the trunks as the one unknown.
    load_per_trunk = (mean + (peakedness - 1)) / (mean + peakedness)

    def shortfall(count: Floats, at: Ints) -> Floats:
        offered = (count + mean[at] + 1) * load_per_trunk[at]
        log_blocking, reached = _overflow(count, offered)
        # The two signs agree, but rounding spoils the first at small means, the second at large.
        return np.where(
            mean[at] > 1, peakedness[at] - reached, log_blocking - np.log(mean[at] / offered)
        )

    rapp_load = variance + 3 * peakedness * (peakedness - 1)
    rapp_trunks = rapp_load / load_per_trunk - mean - 1
    bracket = _bracket(lambda count, at: shortfall(count, at) > 0, np.maximum(rapp_trunks, 1.0), 0)
    close = dict.fromkeys(("xatol", "xrtol"), tolerances.LEFTOVER)
    root = find_root(shortfall, bracket, args=(np.arange(len(mean)),), tolerances=close).x
    trunks[peaked] = np.where(np.isnan(root), bracket[1], root)
    load[peaked] = (trunks[peaked] + mean + 1) * load_per_trunk
    return trunks, load


def _trunks_to_add(trunks: Floats, load: Floats, log_target: Floats) -> Floats:
    """The least integer number of extra trunks that brings the log of blocking to its target."""

    def too_few(added: Floats, at: Ints) -> Mask:
        return _overflow(trunks[at] + added, load[at])[0] > log_target[at]

    ample = np.maximum(load - trunks, 0) + 7 * np.sqrt(load) + 10
    low, high = _bracket(too_few, np.ceil(ample), -1)
    at = np.arange(len(load))
    while len(at):
        middle = np.floor((low[at] + high[at]) / 2)
        inside = (low[at] < middle) & (middle < high[at])
        at, middle = at[inside], middle[inside]
        short = too_few(middle, at)
        low[at[short]], high[at[~short]] = middle[short], middle[~short]
    return high


def _bracket(
    too_few: Callable[[Floats, Ints], Mask], guess: Floats, least: float
) -> tuple[Floats, Floats]:
    """Counts that are too few or else `least`, and counts that are enough or else `_MOST_TRUNKS`.

    `too_few(counts, at)` judges the elements `at`. The positive guess doubles until it is enough.
    """
    low, high = np.full_like(guess, least), np.fmin(guess, _MOST_TRUNKS)
    at = np.arange(len(guess))
    while len(at := at[too_few(high[at], at) & (high[at] < _MOST_TRUNKS)]):
        low[at], high[at] = high[at], np.minimum(2 * high[at], _MOST_TRUNKS)
    return low, high
