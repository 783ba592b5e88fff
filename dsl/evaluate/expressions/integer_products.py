"""Products in which no factor is binary, but one takes a few evenly spaced values.

That factor is written in binary digits, each of which can multiply the other.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nrl.dsl.check.expressions import PRODUCT_HINT
from nrl.dsl.evaluate.expressions.nonlinear_operations import Operations, overlaid
from nrl.dsl.evaluate.state.context import Context
from nrl.dsl.evaluate.state.general_table import GeneralTable
from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, segment_sum
from nrl.models.sparse import Expressions

_MOST_DIGITS = 16  # beyond this, a digit's big-M times a solver's tolerance nears a whole step
_NO_FACTOR = (
    "a product of variables is not linear, and neither factor here is binary, or whole with "
    f"bounds less than {2**_MOST_DIGITS:,} apart"
)


class _Grid(NamedTuple):
    """Each term's column is `step * (first + k)`, for a whole k from 0 with so many binary digits.

    All three are (terms,). `digits` is infinite for a column that has no such form.
    """

    step: Floats
    first: Floats
    digits: Floats

    @staticmethod
    def of(expressions: Expressions, table: GeneralTable) -> _Grid:
        box, steps = table.declared_values()
        columns = table.renumbered_rows(expressions.terms).indices
        (lower, upper), step = box.take(columns), np.where(steps == 0, 1, steps)[columns]
        first = np.ceil(lower / step - tolerances.ROUNDED_INTEGER)
        last = np.floor(upper / step + tolerances.ROUNDED_INTEGER)
        digits = np.ceil(np.log2(np.maximum(last - first, 0) + 1))
        # Count from the end nearer to 0, or a product's parts would cancel and hide its growth.
        downwards = np.abs(last) < np.abs(first)
        step, first = np.where(downwards, -step, step), np.where(downwards, -last, first)
        return _Grid(step, first, np.where(digits <= _MOST_DIGITS, digits, np.inf))


def multiplied(left: Expressions, right: Expressions, context: Context) -> Expressions:
    """(frame.size,): the products. Of two sides that are not binary, the shorter is expanded."""
    operations, table = Operations(context), context.environment.general
    assert table is not None
    lacking = ~operations.only_binaries(left) & ~operations.only_binaries(right)
    if lacking.any():
        of_left, of_right = (
            segment_sum(side.terms.owner, _Grid.of(side, table).digits, len(side))
            for side in (left, right)
        )
        context.refuse(lacking & np.isinf(np.minimum(of_left, of_right)), _NO_FACTOR, PRODUCT_HINT)
        left = _in_binaries(left, np.flatnonzero(lacking & (of_left <= of_right)), context, table)
        right = _in_binaries(right, np.flatnonzero(lacking & (of_left > of_right)), context, table)
    return operations.product(left, right)


def _in_binaries(
    factors: Expressions, rows: Ints, context: Context, table: GeneralTable
) -> Expressions:
    """The same factors, with each column of these rows that is no binary written in digits.

    From the highest down, a digit is 1 if what is left of the column reaches its worth.
    """
    chosen = factors.take(rows)
    terms, (step, first, digits) = chosen.terms, _Grid.of(chosen, table)
    columns, is_binary = Expressions.of_columns(terms.indices), table.is_binary(terms.indices)
    by_term = Operations(context._replace(frame=context.frame.extend(rows[terms.owner])))
    found, in_steps = Expressions.of(first), columns.scaled(1 / step)
    for digit in reversed(range(int(digits.max(initial=0)))):
        # Half a step short, so that no rounding error or margin comes into it.
        threshold = np.where((digit < digits) & ~is_binary, 2**digit - 0.5, np.inf)
        found += by_term.reaches(in_steps - found, threshold).scaled(np.full(len(step), 2.0**digit))
    kept = np.flatnonzero(is_binary)
    found = overlaid(found.scaled(step), kept, columns.take(kept)).scaled(terms.data)
    total = found.summed(terms.owner, len(rows)) + Expressions.of(chosen.constants)
    return overlaid(factors, rows, total)
