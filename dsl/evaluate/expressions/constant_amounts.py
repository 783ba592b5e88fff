"""A cost's formula at a constant, which has the value that the same text has inline.

`Cost.value` is for a solver's amounts, so it counts 4.9999999995 as 5. A constant has no such
noise. There `Cost.value` only tells whether it is in the domain, and the text gives the price.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.dsl.evaluate.expressions.joint_costs import JointFormula
from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.evaluate.state.context import Context
from nrl.dsl.evaluate.state.environment import Costs, Formulas, Variables
from nrl.dsl.syntax import ast
from nrl.models.arrays import Floats, Ints
from nrl.models.tolerances import amount_tolerance


def kind_name(node: ast.Kind) -> str:
    """Its name among those of its formula. Its `places` are its indices, and then the argument."""
    return f"kind at {node.span.start}"


def is_noisy(node: ast.Call, context: Context) -> bool:
    """Whether the numbers that a cost is applied to may come from a solver."""
    environment, frame, names = context.environment, context.frame, context.environment.names
    mentions = {name for argument in node.arguments for name in argument.mentions}
    bound = (frame[name] for name in mentions & frame.names.keys())
    if environment.noisy_arguments and any(isinstance(each, np.ndarray) for each in bound):
        return True
    # Reports are the only names that the model's own map lacks.
    return environment.point is not None and any(
        isinstance(names[name], Variables | Formulas) or name not in names.maps[-1]
        for name in mentions - frame.names.keys()
        if name in names
    )


def cost_values(
    node: ast.Call, entity: Costs, members: Ints, amounts: Floats, context: Context
) -> Floats:
    """The cost at these numbers, or infinity outside its domain. All are (frame.size,)."""
    cost, formula = entity.cost, entity.formula
    values = cost.value(members, amounts)
    if not isinstance(formula, JointFormula) or is_noisy(node, context):
        return values
    no_order = formula.has_minimum_order & (np.abs(amounts) <= amount_tolerance(0))
    rows = np.flatnonzero(np.isfinite(values) & ~no_order)
    inside = np.clip(amounts, cost.lower[members], cost.upper[members])[rows]
    environment = replace(context.environment, noisy_arguments=False)
    values[rows] = formula.inlined(
        members[rows], [inside], Context(environment, node.span, Frame(len(rows)))
    )
    return values
