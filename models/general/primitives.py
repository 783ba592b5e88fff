"""The values of the two primitives that can jump: a comparison, and `floor`.

Constants forgive only the rounding of a short formula. A figure that comes from a solver is less
exact, so its caller passes `allowed`, the absolute error that it may have. Arrays are all (k,).
"""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Floats, Mask
from nrl.models.tolerances import FEW_OPERATIONS

# Whether each comparison holds where its left side is below, at and above its right.
HOLDS = {
    "<": (True, False, False),
    "<=": (True, True, False),
    "==": (False, True, False),
    "!=": (True, False, True),
    ">=": (False, True, True),
    ">": (False, False, True),
}

Allowed = Floats | float | None


def nearly_equal(a: Floats, b: Floats | float, allowed: Allowed = None) -> Mask:
    """Equality but for rounding, so that 0.1 + 0.2 is 0.3. Whole constants compare exactly."""
    with np.errstate(invalid="ignore"):
        distance = np.abs(a - b)
    if allowed is not None:
        return distance <= allowed
    rounding = FEW_OPERATIONS * np.minimum(np.abs(a), np.abs(b))
    return (a == b) | ((distance <= rounding) & (distance < 0.5))


def compared(left: Floats, symbol: str, right: Floats | float, allowed: Allowed = None) -> Mask:
    same, (below, at, above) = nearly_equal(left, right, allowed), HOLDS[symbol]
    if below == above:
        return same if at else ~same
    ordered = left < right if below else left > right
    return ordered | same if at else ordered & ~same


def snapped(x: Floats, allowed: Allowed = None) -> Floats:
    """Numbers that are whole but for rounding, made whole."""
    whole = np.round(x)
    return np.where(nearly_equal(x, whole, allowed), whole, x)


def floored(x: Floats, allowed: Allowed = None) -> Floats:
    return np.floor(snapped(x, allowed)) + 0.0  # never -0
