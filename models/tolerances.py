"""Every numerical tolerance, with its reason. No other module spells one out.

They come in three sizes. Those of *rounding* (1e-16 to 1e-9) absorb the error of floating-point
arithmetic, and never change a model's meaning. Those of *solvers* (1e-9 to 1e-5) allow for what a
MILP solver leaves undone. Those of *search* only steer an algorithm, and cannot make it wrong.

A tolerance is relative unless its comment says that it is absolute.
"""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Floats, Mask

# Rounding. A double has a relative error of 1.1e-16 for each operation.

CANCELLATION = 4e-16  # a sum this small against its terms is zero, as 0.1 + 0.2 - 0.3 is
ADJACENT_FLOATS = 4e-15  # an interval this narrow has no room left for halving
FEW_OPERATIONS = 1e-14  # the error of a short formula: `0.1 * 3 == 0.3` holds in a model
SHARP = 2e-14  # by how much a polished plan may miss a row, or stand short of a threshold
MANY_OPERATIONS = 1e-12  # the error of a recursion or a long sum: B(2, 1) meets a target of 0.2
LEFTOVER = 1e-13  # what remains of an amount after its parts are taken off again
SAME_PRICE = 1e-11  # two prices or slopes that were reached by different routes
SAME_PRICE_NEAR_ZERO = 1e-13  # of the largest price at hand, or of 1, where both are almost 0
SAME_AMOUNT = 1e-11  # two breakpoints that were reached by different routes
SAME_AMOUNT_NEAR_ZERO = 1e-9  # absolute, for the same where both are almost 0
LARGEST_RESIDUE = 2.5e-5  # absolute: more is a real amount, whatever sum it was left by
ROUNDED_INTEGER = 1e-9  # absolute: a computed bound or count this near an integer is that integer
ROUNDED_ZERO = 1e-12  # absolute: a computed limit, value or coefficient this small may be 0
TIE = 1e-9  # two figures of a comparison that differ by less are equally good
NEGLIGIBLE_BLOCKING = 1e-11  # absolute: no solver can tell a smaller probability from 0

# Solvers. By default they let a row be missed by 1e-7 to 1e-6, and an integer by 1e-6 to 1e-5.

DEFAULT_GAP = 1e-6  # the optimality gap: a cent in ten thousand
FEASIBILITY = 1e-6  # absolute: by how much a row or a bound may be missed
FEASIBILITY_PER_UNIT = 1e-8  # and by how much more, for each unit of a row that is not polished
SMALL_ROW = 0.01  # absolute: a row in smaller numbers gets a share of FEASIBILITY
STRICT = 1e-9  # absolute: the tightest that solvers accept for their own tolerances
SOLVER_PRECISION = 1e-7  # of a solver's figures: some hand back only eight digits
HOST_INTEGRALITY = 1e-5  # absolute: how far from an integer a solver that NRL did not set may stop
ZERO_DUAL = 1e-11  # absolute: a smaller dual value is the simplex method's rounding
REDUCED_COST = 1e-9  # a reduced cost this small against its terms is the simplex method's rounding
RAGGED = 1e-5  # what a solution can gain on the objective by using up a solver's tolerances
SMALL_AMOUNT = 1e-5  # absolute: below this, SAME_AMOUNT_NEAR_ZERO blurs a cost's breakpoints
OPTIMA_AGREE = 2e-6  # two solves of one model, each within DEFAULT_GAP
DEFAULT_MARGIN = 1e-4  # absolute: stands in for "strictly"; a hundred times what a row may miss
MARGIN_SHARE = 0.01  # the most of an amount's whole range that the default margin may take
VISIBLE_SHARE = 1e-6  # of an amount's size: a solver can overlook a narrower margin or step
SMALLEST_STEP = 1e-7  # absolute: an amount that moves in finer steps counts as continuous
LEAST_DEMAND = 1e-5  # absolute: a smaller demand, or excess over a bundle, is no ground for a cut
DROPPED_COEFFICIENT = 1e-9  # absolute: HiGHS, SCIP and Xpress drop an entry this small from a row

# Search.

CUT_VIOLATION = 1e-3  # in bundles: a cut that is violated by less is not worth its row
FBBT_PROGRESS = 1e-3  # a bound that moves by less of its range earns no further round
FBBT_IGNORED_LOSS = 1e-10  # absolute: digits lost in a row's sum that need not widen a bound
CUTOFF_SLACK = 1e-4  # an objective cutoff is this much too loose, so that it keeps the incumbent
NEIGHBOURHOOD = 1e-3  # how far around an amount a cost's nearby breakpoints are looked for
FAINT_PENALTY = 1e-3  # of the gap: a price on missing a row that breaks ties, and no more
OFF_BREAKPOINT = 1e-6  # absolute: keeps a search off the ends of an interval, where a jump may lie
FIXED_POINT = 1e-8  # absolute: the blocking of a network has settled once it moves by less
IMPROVEMENT = 1e-8  # a new piece of a value function must be this much lower than the known one


def amount_tolerance(x: Floats | float) -> Floats:
    """How far another amount may lie from each of these and still be the same amount.

    It stays well below the default margin for as long as a double has the digits for that.
    """
    size = np.minimum(np.abs(x), 1e20)
    most = np.maximum(LARGEST_RESIDUE, SHARP * size)
    return np.minimum(SAME_AMOUNT_NEAR_ZERO + SAME_AMOUNT * size, most)


def condition_tolerance(x: Floats | float) -> Floats:
    """The same for what is compared or rounded, where two whole numbers are never the same."""
    return np.minimum(amount_tolerance(x), 0.25)


def is_fractional(values: Floats) -> Mask:
    """Which are further from an integer than a solver leaves one."""
    return np.abs(values - np.round(values)) > FEASIBILITY


def without_residue(sums: Floats, sizes: Floats) -> Floats:
    """With 0 for each sum that is only the rounding error of terms of this total size.

    >>> without_residue(np.array([0.1 + 0.2 - 0.3, 1e-20]), np.array([0.6, 1e-20])).tolist()
    [0.0, 1e-20]
    """
    rounding = np.minimum(FEW_OPERATIONS * sizes, LARGEST_RESIDUE)
    return np.where(np.abs(sums) <= rounding, 0.0, sums)


def same_price(a: Floats, b: Floats) -> Mask:
    """Equality of prices or slopes, but for rounding."""
    sizes = np.abs(a), np.abs(b)
    unit = min(max(np.max(each, initial=0, where=np.isfinite(each)) for each in sizes), 1.0)
    with np.errstate(invalid="ignore"):
        return np.abs(a - b) <= SAME_PRICE_NEAR_ZERO * unit + SAME_PRICE * np.minimum(*sizes)
