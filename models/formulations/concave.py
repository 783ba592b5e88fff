"""concave: the hypograph of a concave cost, which is `convex` upside down.

    cost <= intercept[k] + slope[k] * x    for each piece k

Accepts a cost that is concave on its range, open or closed, where larger is better and smaller
never is. Emits one continuous column, for minus the cost, and a row per piece.
"""

from nrl.models.formulations import convex
from nrl.models.ir.fragment import Fragment


def write(fragment: Fragment) -> None:
    convex.write_lines(fragment.part(fragment.batch, -1.0), fragment.batch.pieces.mirrored())
