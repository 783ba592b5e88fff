"""Bounds and comparisons of linear expressions, as the limits of columns and as rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nrl.dsl.evaluate.expressions.nonlinear_operations import MIRRORED
from nrl.dsl.evaluate.frames.row_values import Linear
from nrl.dsl.evaluate.state.context import Context
from nrl.dsl.syntax import ast
from nrl.models import tolerances
from nrl.models.arrays import Floats, broadcast
from nrl.models.errors import NrlError
from nrl.models.general.primitives import nearly_equal
from nrl.models.ir.milp import Block
from nrl.models.labels import Keys, show_member, show_number
from nrl.models.sparse import CsrMatrix

# The signs of a comparison that is a row as it stands. Any other is a condition.
_ROW_SIGNS = (("<=",), (">=",), ("==",), ("<=", "<="), (">=", ">="))


def require_feasible_bounds(node: ast.Var, keys: Keys, lower: Floats, upper: Floats) -> None:
    """Refuse bounds that leave a variable no value. lower, upper: (len(keys),)."""
    least, most = lower, upper
    if node.is_integer:
        least = np.ceil(lower - tolerances.ROUNDED_INTEGER)
        most = np.floor(upper + tolerances.ROUNDED_INTEGER)
    crossed = least > most + tolerances.MANY_OPERATIONS * np.abs(most)
    empty = crossed | (lower == np.inf) | (upper == -np.inf)
    if empty.any():
        row = int(np.argmax(empty))
        limits = f"at least {show_number(lower[row])} and at most {show_number(upper[row])}"
        limits = f"whole, {limits}" if node.is_integer else limits
        fault = f"{show_member(node.name.name, keys.at(row))} is infeasible: it must be {limits}"
        hint = "correct its bounds, or leave it out of the domain with `if`"
        raise NrlError(fault, node.span, hint)


def is_row(node: ast.Compare) -> bool:
    return tuple(operator.symbol for operator in node.operators) in _ROW_SIGNS


def rows_of(
    block: Block, sides: Sequence[Linear], symbol: str, context: Context
) -> tuple[Block, CsrMatrix, Floats, Floats]:
    """The rows `lower <= matrix @ x <= upper` of a comparison with two sides or three.

    Returns (block, matrix, lower, upper), with one row for each row of the frame. A comparison of
    three sides that no single ranged row can state gets two, which the block gives the same owner.
    """
    if len(sides) == 2:
        return block, *_one_sided(sides[0], symbol, sides[1], context)
    low, middle, high = sides if symbol == "<=" else sides[::-1]
    above, lower, _ = _one_sided(middle, ">=", low, context)
    below, _, upper = _one_sided(middle, "<=", high, context)
    if not (len(low.rows) or len(high.rows) or (lower > upper).any()):
        return block, above, lower, upper
    # With variables at an end, or ends that cross, each side is a row of its own.
    size = context.frame.size
    order, infinite = np.arange(2 * size).reshape(2, -1).T.ravel(), np.full(size, np.inf)
    return (
        replace(block, owner=np.repeat(np.arange(size), 2)),
        CsrMatrix.stacked([above, below]).take(order),
        np.append(lower, -infinite)[order],
        np.append(infinite, upper)[order],
    )


def _one_sided(
    left: Linear, symbol: str, right: Linear, context: Context
) -> tuple[CsrMatrix, Floats, Floats]:
    """`left symbol right` as (matrix, lower, upper), with the constants moved into the limits."""
    if not len(left.rows):  # `5 <= x` is the row `x >= 5`
        left, symbol, right = right, MIRRORED[symbol], left
    same = nearly_equal(left.constants, right.constants)
    difference = left - right
    context.require_finite(difference, may_be_bound=True)
    limit = np.where(same, 0, -difference.constants)
    lower = broadcast(-np.inf, context.frame.size) if symbol == "<=" else limit
    upper = broadcast(np.inf, context.frame.size) if symbol == ">=" else limit
    impossible = (lower == np.inf) | (upper == -np.inf)
    context.refuse(impossible, "nothing can reach an infinite limit", "make it finite")
    return difference.compressed().terms, lower, upper
