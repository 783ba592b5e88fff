"""log: Vielma and Nemhauser's logarithmic formulation. Binaries spell a piece's Gray code.

    sum(weight[i] where bit k is 1 for every piece at corner i) <= bit[k]
    sum(weight[i] where bit k is 0 for every piece at corner i) <= 1 - bit[k]

Accepts any cost on a closed range. For p pieces it emits the weights, ceil(log2 p) binaries and
two rows for each. A code that no piece has leaves no corner any weight, so p may be any number.
"""

from nrl.models.formulations.weights import write_coded_weights
from nrl.models.ir.fragment import Fragment


def write(fragment: Fragment) -> None:
    digits = write_coded_weights(fragment)
    bits = fragment.binaries("bit", digits.owner)
    # For each pair of a corner and a digit, that bit of the Gray code of the piece on each side.
    before, after = (
        (number ^ (number >> 1)) >> digits.place[digits.digit] & 1
        for number in (digits.before, digits.after)
    )
    for role, bit, coefficient in (("one", 1, -1), ("zero", 0, 1)):
        rows = fragment.rows(role, digits.owner, upper=1 - bit)
        fragment.put(rows, bits, coefficient)
        needs = (before == bit) & (after == bit)
        fragment.put(rows[digits.digit[needs]], digits.weight[needs], 1)
