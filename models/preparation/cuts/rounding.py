"""Mixed-integer rounding (MIR) of a covering row, in two steps (Dash and Günlük).

    s + sum(size[j] * y[j]) >= demand,    s >= 0,    y >= 0 and integer

Count the demand in units of `coarse`, and what is left for the last of those in units of `fine`.
What is then left for the last fine unit is the `remainder`. Every solution satisfies

    s + sum(rounded(size[j]) * y[j]) >= remainder * fine units * coarse units

With `fine` equal to `coarse` this is the plain MIR inequality. With both at least the demand, it
says that no bundle counts for more than the demand.
"""

from __future__ import annotations

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask


class Rounding:
    """Roundings of positive demands. All arrays broadcast against each other.

    A demand of 17 in dozens leaves 5 for the second dozen, so `s + 5 y >= 10`:

    >>> rounding = Rounding(np.array(17.0), np.array(12.0), np.array(12.0))
    >>> float(rounding.of(np.array(12.0), np.array(True))), float(rounding.lower)
    (5.0, 10.0)
    """

    def __init__(self, demand: Floats, coarse: Floats, fine: Floats) -> None:
        self._given = demand, coarse, fine
        units, last = _divided(demand, coarse)
        # The second step holds only if the fine units that cover `last` fit into a coarse one.
        fits = _divided(last, fine)[0] * fine <= coarse
        self.coarse, self.fine = coarse, np.where(fits, fine, coarse)
        steps, self.remainder = _divided(last, self.fine)
        self._per_unit = steps * self.remainder
        self.lower = units * self._per_unit

    def of(self, size: Floats, integer: Mask) -> Floats:
        """The coefficient of a column with this size. A continuous column keeps its own."""
        units = np.floor(size / self.coarse)
        rest = size - units * self.coarse
        steps = np.floor(rest / self.fine)
        part = steps * self.remainder + np.minimum(rest - steps * self.fine, self.remainder)
        rounded = units * self._per_unit + np.clip(part, 0, self._per_unit)
        return np.where(integer, np.minimum(rounded, self.lower), size)

    def take(self, chosen: Ints) -> Rounding:
        """For arrays of one axis."""
        return Rounding(*(each[chosen] for each in self._given))

    def again(self, times: Floats, size: Floats) -> Rounding:
        """Of the rounded row with so many times its limit, by the coefficient of this size."""
        divisor = self.of(size, np.array(True))
        return Rounding(times * self.lower, divisor, divisor)


def _divided(demand: Floats, unit: Floats) -> tuple[Floats, Floats]:
    """How many units cover the demand, and how much of the last is needed.

    An excess that a solver's tolerance could hide, or that is rounding error, is dropped.
    """
    excess = tolerances.LEAST_DEMAND + tolerances.SOLVER_PRECISION * demand
    units = np.maximum(np.ceil((demand - excess) / unit), 1)
    return units, np.minimum(demand - (units - 1) * unit, unit)
