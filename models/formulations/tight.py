"""tight: the compact model, held above the convex envelope on the argument's range.

    cost >= intercept[k] + slope[k] * x    for each line k of the envelope
    lower <= x <= upper

Accepts any cost on a closed range where smaller is better. Emits compact's rows and columns, and
those rows. Its relaxation is the envelope, as lambda's is, with no more integers than compact.
"""

from nrl.models.formulations import compact
from nrl.models.ir.fragment import Fragment
from nrl.models.piecewise.envelopes import convex_envelope


def write(fragment: Fragment) -> None:
    lines = convex_envelope(fragment.pieces)
    compact.write(fragment)
    rows = fragment.rows("envelope", lines.owner, lower=lines.intercept)
    fragment.put(rows, fragment.value[lines.owner], 1)
    fragment.put(rows, fragment.argument[lines.owner], -lines.slope)
    ends = fragment.rows("ends", fragment.each, fragment.batch.lower, fragment.batch.upper)
    fragment.put(ends, fragment.argument, 1)
