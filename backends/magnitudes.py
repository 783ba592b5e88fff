"""Numbers that solvers misread. HiGHS refuses them; through Pyomo it would drop rows in silence."""

from __future__ import annotations

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Mask, segment_max, segment_sum
from nrl.models.errors import Diagnostic, NrlError, Span
from nrl.models.formulations import convex
from nrl.models.ir.milp import Block, Milp, block_at
from nrl.models.labels import show_number
from nrl.models.numerics.scaling import INFINITE as INFINITE
from nrl.models.numerics.scaling import LARGEST_COEFFICIENT

# Of random contracts as they are handed out, HiGHS solves all below this, and misses some above.
_STRAINING = 5e7


def require_solvable(milp: Milp) -> None:
    matrix = milp.matrix
    if not max(matrix.data.max(initial=0), -matrix.data.min(initial=0)) < LARGEST_COEFFICIENT:
        entry = int(np.argmax(~(np.abs(matrix.data) < LARGEST_COEFFICIENT)))
        raise _too_large(
            "coefficient", matrix.data[entry], milp.row_blocks, matrix.owner[entry], "1e15"
        )
    _refuse(
        ~(np.abs(milp.objective_coefficients) < INFINITE),
        "price",
        milp.objective_coefficients,
        milp.column_blocks,
    )
    for blocks, lower, upper in (
        (milp.column_blocks, milp.lower, milp.upper),
        (milp.row_blocks, milp.row_lower, milp.row_upper),
    ):
        _refuse(~(lower < INFINITE), "lower limit", lower, blocks)
        _refuse(~(upper > -INFINITE), "upper limit", upper, blocks)


def faint_numbers(milp: Milp) -> list[Diagnostic]:
    """A warning if a MILP that is handed out unscaled has numbers under solvers' tolerances.

    Of what formulations add, only the whole objective is judged: a cost may well tail off to 0.
    """
    columns, rows = (
        sum(len(block) for block in blocks if not block.role)
        for blocks in (milp.column_blocks, milp.row_blocks)
    )
    prices = np.abs(milp.objective_coefficients)
    prices = np.append(prices[:columns], prices.max(initial=0))
    if (faint := _is_faint(prices)).any():
        subject = f"{milp.objective.name} has the coefficient {show_number(prices[faint].max())}"
        return [_too_small(subject, milp.objective.span)]
    sizes = [("limit", milp.row_lower[:rows]), ("limit", milp.row_upper[:rows])]
    entries = np.abs(milp.matrix.data[: milp.matrix.indptr[rows]])
    if entries.min(initial=1) < tolerances.FEASIBILITY:
        sizes.append(("coefficient", segment_max(milp.matrix.owner[: len(entries)], entries, rows)))
    for noun, values in sizes:
        if (faint := _is_faint(np.abs(values)) & (np.abs(values) > tolerances.LEFTOVER)).any():
            row = int(np.argmax(faint))
            block = block_at(milp.row_blocks, row)
            subject = f"{block.show(row)} has the {noun} {show_number(values[row])}"
            return [_too_small(subject, block.span)]
    return _dropped_terms(milp, rows, columns)


def straining_numbers(milp: Milp) -> list[Diagnostic]:
    """A warning if a MILP that is handed out unscaled has a coefficient that misleads solvers."""
    sizes = np.abs(milp.matrix.data)
    if milp.is_linear or sizes.max(initial=0) < _STRAINING:
        return []
    entry = int(np.argmax(sizes))
    row = int(milp.matrix.owner[entry])
    block = block_at(milp.row_blocks, row)
    fault = (
        f"{block.show(row)} has the coefficient {show_number(sizes[entry])}, and beside numbers "
        "so large a solver may call a wrong plan optimal"
    )
    hint = (
        "count amounts and money in thousands or millions, and bound each variable by what it can "
        "really reach; `nrl solve` scales a model and checks its answer, but what it hands out is "
        "unscaled"
    )
    return [Diagnostic(fault, block.span, hint, "warning")]


def _dropped_terms(milp: Milp, own_rows: int, own_columns: int) -> list[Diagnostic]:
    """A warning for a term that solvers drop from its row, though it could be large enough to tell.

    It stands in a row of the user's, or is a variable in the amount of a cost or in a condition.
    """
    matrix, sizes = milp.matrix, np.abs(milp.matrix.data)
    entries = np.flatnonzero(sizes <= tolerances.DROPPED_COEFFICIENT)
    if not len(entries):
        return []
    row, column = matrix.owner[entries], matrix.indices[entries]
    reach = sizes[entries] * np.maximum(-milp.lower[column], milp.upper[column])
    largest = segment_max(matrix.owner, sizes, len(matrix))[row]
    tells = segment_sum(row, reach, len(matrix))[row] > tolerances.FEASIBILITY
    tells &= sizes[entries] > tolerances.CANCELLATION * largest  # or it is a rounded 0
    # A cost's lines may well flatten out, so a variable is judged by its steepest.
    is_line = convex.line_rows(milp)
    steepest = segment_max(matrix.indices, sizes * is_line[matrix.owner], len(milp.lower))
    flattens = is_line[row] & (steepest[column] > tolerances.DROPPED_COEFFICIENT)
    tells &= (row < own_rows) | ((column < own_columns) & ~flattens)
    if not tells.any():
        return []
    at = int(np.argmax(np.where(tells, reach, -1)))
    block = block_at(milp.row_blocks, row[at])
    variable = block_at(milp.column_blocks, column[at]).show(column[at])
    value = show_number(matrix.data[entries[at]])
    subject = f"{block.show(row[at])} has the coefficient {value} for {variable}"
    return [_too_small(subject, block.span, f"count {variable} in larger units")]


def _is_faint(sizes: Floats) -> Mask:
    return (sizes > 0) & (sizes < tolerances.FEASIBILITY)


def _too_small(
    subject: str, span: Span | None, remedy: str = "state it in smaller units"
) -> Diagnostic:
    hint = f"{remedy}; `nrl solve` scales a model, but what it hands out is unscaled"
    return Diagnostic(f"{subject}, which a solver may take for 0", span, hint, "warning")


def _refuse(bad: Mask, noun: str, values: Floats, blocks: tuple[Block, ...]) -> None:
    if bad.any():
        position = int(np.argmax(bad))
        raise _too_large(noun, values[position], blocks, position, "1e20")


def _too_large(
    noun: str, value: float, blocks: tuple[Block, ...], position: int, limit: str
) -> NrlError:
    name, span, hint = "the model", None, "state it in larger units"
    if position < sum(map(len, blocks)):
        block = block_at(blocks, position)
        name, span = block.show(position), block.span
        if block.role:
            hint = "bound its variables, narrow the cost with `up to`, or use larger units"
    fault = f"{name} has the {noun} {show_number(value)}, and solvers take only those below {limit}"
    return NrlError(fault, span, hint)
