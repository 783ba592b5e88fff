"""sos2: Beale and Tomlin's special ordered sets of type 2, on the corners' weights (see `weights`).

    at most two weights are nonzero, and those two are adjacent

The solver enforces that by branching. Weight on both corners of a jump gives a cost between its two
sides, which the solver cannot gain by: a side that it could gain by has been moved off the jump.

Accepts a cost on a closed range with no hole that the amount could fall into, for a solver that has
such sets. Emits the weights, one set, and no integer.
"""

from nrl.models.formulations.weights import write_weights
from nrl.models.ir.fragment import Fragment


def write(fragment: Fragment) -> None:
    corners, weights = write_weights(fragment)
    fragment.sos2_sets(corners.owner, weights)
