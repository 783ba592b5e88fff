"""Closes the ranges from which expressions take their big-M, or says which one is open."""

from __future__ import annotations

import numpy as np

from nrl.models.general.expression import ExpressionFamily
from nrl.models.ir.elements import show_column
from nrl.models.ir.general import Ends, OpenRangeError, Presolved
from nrl.models.ir.milp import block_at
from nrl.models.ir.problem import Family, Problem
from nrl.models.labels import show_label
from nrl.models.presolve.bound_tightening import Ranges


def open_ends(family: Family, context: Presolved) -> Ends:
    """(m,): the ends that the family needs, and that are not finite."""
    lower, upper = family.constraints.needed_ends(context)
    return Ends(lower & np.isinf(context.ranges.lower), upper & np.isinf(context.ranges.upper))


def open_range_error(
    problem: Problem, family: Family, ends: Ends, ranges: Ranges
) -> OpenRangeError:
    """The error for the first open end. It names a variable whose bound would help."""
    constraints = family.constraints
    assert isinstance(constraints, ExpressionFamily)
    place = int(np.argmax(ends.lower | ends.upper))
    side = -1 if ends.lower[place] else 1
    column, side = _unbounded_variable(problem, family.arguments.start + place, side, ranges)
    keys, name = constraints.origin.keys, show_column(problem, column)
    words, sign = ("lower", ">=") if side < 0 else ("upper", "<=")
    text = constraints.origin.span.on_one_line()
    is_parameter = column < problem.variables and (
        block_at(problem.milp.column_blocks, column).is_parameter
    )
    subject = f"the parameter {name}" if is_parameter else name
    fault = f"`{text}` needs a range, but {subject} has no {words} bound"
    indices = zip(keys.names, keys.at(constraints.owner[place]), strict=False)
    # A `number` only tells apart members with the same indices, and is not in the text.
    if shown := [f"{index} = {show_label(label)}" for index, label in indices if index != "number"]:
        fault += f", where {', '.join(shown)}"
    variable = name.partition("[")[0]
    remedy = f"add `{sign} ...` to the declaration of `{variable}`"
    if is_parameter:
        remedy = f"add a constraint that holds `{variable}` to `{sign} ...`"
    hint = (
        f"{constraints.without_range} is written with the range of what it holds; {remedy}, with "
        "the furthest that it can really go, as that limits the plan too"
    )
    return OpenRangeError(fault, constraints.origin.span, hint)


def _unbounded_variable(
    problem: Problem, argument: int, side: int, ranges: Ranges
) -> tuple[int, int]:
    """A variable that leaves this end (-1 or 1) of the argument open, and which of its own ends."""
    terms = problem.arguments.terms.take(np.array([argument]))
    with np.errstate(invalid="ignore"):
        least, most = terms.extreme_terms(*ranges.box)
    entry = int(np.argmax(np.isinf(least if side < 0 else most)))
    column, side = int(terms.indices[entry]), side * int(np.sign(terms.data[entry]))
    if column < problem.variables:
        return column, side
    inner = np.flatnonzero(problem.argument_owner == column - problem.variables)
    for end in (side, -side):
        if len(found := inner[np.isinf((ranges.lower if end < 0 else ranges.upper)[inner])]):
            return _unbounded_variable(problem, int(found[0]), end, ranges)
    return column, side
