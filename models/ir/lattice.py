"""Amounts that move in steps, and how near such an amount can come to a threshold.

A MILP has no strict inequality. Where an amount moves in steps, `x < t` is exactly `x <= t'` for
the last step `t'` below `t`. Otherwise the amount must stay a *margin* away from `t`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, round_significant, segment_any, segment_max
from nrl.models.sparse import Expressions
from nrl.models.tolerances import amount_tolerance

# Steps are looked for among whole numbers, among cents, and last among the fractions that have six
# decimals, ninths and sevenths. The last of these overflows for a step in the hundreds of millions.
_DENOMINATORS = (1.0, 100.0, 63e6)
_EXACT_IN_FLOAT = 2.0**53
_LEAST_MARGIN = 4  # times the rounding of a threshold, within which an amount counts as on it
_PLAIN_FRACTION = 1e13  # the most that a numerator times its denominator may be, to be recognised


class Lattice(NamedTuple):
    """Amount `i` is always `offset[i] + k * step[i]` for an integer k. Both arrays are (n,).

    A step of NaN says that the amount is continuous, and one of 0 that it is constant.
    """

    step: Floats
    offset: Floats

    def take(self, chosen: Ints | Mask | slice) -> Lattice:
        return Lattice(self.step[chosen], self.offset[chosen])

    @property
    def is_stepped(self) -> Mask:
        return self.step >= tolerances.SMALLEST_STEP

    def made_continuous(self, chosen: Mask) -> Lattice:
        return self._replace(step=np.where(chosen, np.nan, self.step))

    def at_or_beyond(self, threshold: Floats, side: int, allowed: Floats | None = None) -> Floats:
        """The amount nearest to each threshold that is not below (side 1) or above (-1) it.

        `allowed` is how near to a threshold an amount counts as on it.
        """
        stepped = self._first(threshold, side, self._rounding(threshold, allowed), strictly=False)
        return np.where(self.is_stepped, stepped, threshold)

    def beyond(
        self, threshold: Floats, side: int, margin: Floats | float, allowed: Floats | None = None
    ) -> Floats:
        """The nearest amount strictly above (side 1) or below (-1): a step away, or the margin.

        A margin that rounding would hide is widened. One of 0 closes the threshold.

        >>> Lattice(np.array([1, np.nan]), np.zeros(2)).beyond(np.array([200, 200]), -1, 0.25)
        array([199.  , 199.75])
        """
        of_cost = tolerances.SAME_AMOUNT_NEAR_ZERO + tolerances.SAME_AMOUNT * np.abs(threshold)
        least = _LEAST_MARGIN * (
            np.minimum(of_cost, _EXACT_IN_FLOAT) if allowed is None else allowed
        )
        margin = np.where(margin == 0, 0, np.maximum(margin, least))
        stepped = self._first(threshold, side, self._rounding(threshold, allowed), strictly=True)
        return np.where(self.is_stepped, stepped, threshold + side * margin)

    def _rounding(self, threshold: Floats, allowed: Floats | None) -> Floats:
        if allowed is not None:
            return allowed
        return amount_tolerance(np.maximum(np.abs(threshold), np.abs(self.offset)))

    def _first(self, threshold: Floats, side: int, allowed: Floats, strictly: bool) -> Floats:
        step = np.where(self.is_stepped, self.step, 1)
        distance = side * (threshold - self.offset)
        with np.errstate(invalid="ignore"):
            if strictly:
                steps = np.floor((distance + allowed) / step) + 1
            else:
                steps = np.ceil((distance - allowed) / step)
            found = self.offset + side * steps * step
            return np.where(
                np.abs(found - threshold) <= allowed, threshold, round_significant(found)
            )


def lattice_of(expressions: Expressions, steps: Floats) -> Lattice:
    """steps: (columns,), a number that each column is always a multiple of, or NaN."""
    terms = expressions.terms
    found = common_step(terms.owner, terms.data * steps[terms.indices], len(terms))
    return Lattice(found, expressions.constants)


def common_step(owner: Ints, steps: Floats, size: int) -> Floats:
    """(size,): the greatest common divisor of each owner's steps, or NaN if they have none.

    >>> common_step(np.array([0, 0, 1, 1]), np.array([2.5, 3, 1, np.pi]), 2)
    array([0.5, nan])
    """
    owner, steps = owner[steps != 0], np.abs(steps[steps != 0])
    found = np.full(size, np.nan)
    for denominator in _DENOMINATORS:
        scaled = steps * denominator
        with np.errstate(invalid="ignore"):
            error = np.abs(scaled - np.round(scaled))
            fits = (scaled < _EXACT_IN_FLOAT) & (error <= tolerances.FEW_OPERATIONS * scaled)
        divisor = np.zeros(size, dtype=np.int64)
        np.gcd.at(divisor, owner[fits], np.round(scaled[fits]).astype(np.int64))
        settled = np.isnan(found) & ~segment_any(owner, ~fits, size)
        found[settled] = divisor[settled] / denominator
        if not segment_any(owner, np.isfinite(steps), size)[np.isnan(found)].any():
            break
    # One step alone is its own divisor, whatever number it is.
    with np.errstate(invalid="ignore"):
        return np.where(
            np.bincount(owner, minlength=size) == 1, segment_max(owner, steps, size), found
        )


def common_denominator(owner: Ints, numbers: Floats, size: int) -> Floats:
    """(size,): the least whole number that makes all of an owner's numbers whole, or else 1.

    >>> common_denominator(np.array([0, 0, 1]), np.array([1 / 86400, 1 / 7, np.pi]), 2).tolist()
    [604800.0, 1.0]
    """
    each = _denominators(np.abs(numbers))
    found = np.ones(size, dtype=np.int64)
    np.lcm.at(found, owner, np.nan_to_num(each, nan=1).astype(np.int64))  # it may overflow
    fails = segment_any(owner, found[owner] % each != 0, size)
    return np.where(fails | (found < 1) | (found > _PLAIN_FRACTION), 1.0, found)


def _denominators(numbers: Floats) -> Floats:
    """That of each positive number as a plain fraction, or NaN. By continued fractions."""
    found, rest = np.full(len(numbers), np.nan), numbers
    before, denominator = np.zeros(len(numbers)), np.ones(len(numbers))
    with np.errstate(all="ignore"):
        while (trying := np.isnan(found) & (denominator <= _PLAIN_FRACTION)).any():
            numerator = numbers * denominator
            fits = np.abs(numerator - np.round(numerator)) <= tolerances.ADJACENT_FLOATS * numerator
            fits &= trying & ((numerator * denominator <= _PLAIN_FRACTION) | (denominator == 1))
            found[fits] = denominator[fits]
            rest = 1 / (rest % 1)
            before, denominator = denominator, np.floor(rest) * denominator + before
    return found
