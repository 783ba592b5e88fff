"""compact: the cost's own minimisation model (Meyer 1.2), which each kind supplies.

    f(x) = min { c . y : (x, y) is feasible in the kind's model }

Accepts any cost where smaller is better, since only then does the solver minimise over y. Some
kinds need a closed range. Emits the columns y and the rows of the kind's `write_compact`, and
charges c . y as the cost.
"""

from nrl.models.ir.fragment import Fragment


def write(fragment: Fragment) -> None:
    fragment.batch.cost.write_compact(fragment)
