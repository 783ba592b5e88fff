"""Applies costs of several arguments: a formula is inlined, a `mimm` is a general constraint."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from nrl.dsl.evaluate.expressions.nonlinear_operations import Operations
from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.evaluate.frames.row_values import Linear, as_value
from nrl.dsl.evaluate.state.context import Context
from nrl.dsl.evaluate.state.environment import Environment
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.nesting import deep_stack
from nrl.models.arrays import Floats, Ints
from nrl.models.costs.chains import require_few_uses
from nrl.models.costs.joint_mimm import JointMimm
from nrl.models.ir.applications import Use
from nrl.models.ir.cost import Cost
from nrl.models.ir.joint_cost import JointCost, JointUse
from nrl.models.labels import Keys
from nrl.models.sparse import Expressions

Numeric = Floats | Linear
Evaluate = Callable[[Environment, ast.Expression, Frame], Numeric]


class JointFormula(JointCost):
    """An expression, with the frame of the cost's members and the names that it may use."""

    kind = "formula"

    def __init__(
        self, node: ast.Cost, keys: Keys, frame: Frame, environment: Environment, evaluate: Evaluate
    ) -> None:
        super().__init__(node.name.name, node.span, keys, ast.plain_names(node.parameters))
        self.body, self.frame = node.body, frame
        self.has_minimum_order = ast.clause_value(node.clauses, "min order") is not None
        self._environment, self._evaluate = replace(environment, general=None), evaluate

    def value(self, members: Ints, amounts: Floats) -> Floats:
        frame = self.frame.extend(members, dict(zip(self.parameters, amounts.T, strict=True)))
        with deep_stack(self._environment.limits), np.errstate(all="ignore"):
            found = self._evaluate(replace(self._environment, inlined={}), self.body, frame)
        assert not isinstance(found, Linear)
        return found

    def inlined(self, members: Ints, amounts: Sequence[Numeric], caller: Context) -> Numeric:
        """The formula of these amounts, as if it were written where it is applied.

        Inside one such formula, each other is written only once for the same amounts. What was
        written outside a branch also serves inside it.
        """
        bound = [each.compressed() if isinstance(each, Linear) else each for each in amounts]
        guards = {_content(guard): guard for guard in caller.frame.guards()}
        environment = caller.environment
        indices = caller.frame.named_indices(environment.labels)
        inlined = {} if environment.inlined is None else environment.inlined
        known = inlined.setdefault(self, {})
        key: Hashable = None  # the outermost is never met again
        if environment.inlined is not None:
            call = (indices.names, *map(_content, [members, *bound, *indices.columns]))
            for key in accumulate(guards, lambda outer, guard: (*outer, guard), initial=call):
                if key in known:
                    return known[key]
            require_few_uses(self.name, len(known), environment.limits, caller.span)
        frame = self.frame.extend(members, dict(zip(self.parameters, bound, strict=True)))
        frame = frame.called_from(indices, list(guards.values()))
        environment = replace(environment, names=self._environment.names, inlined=inlined)
        known[key] = self._evaluate(environment, self.body, frame)
        return known[key]


def _content(data: Ints | Floats | Expressions) -> Hashable:
    if isinstance(data, Expressions):
        terms = data.terms
        return tuple(map(_content, (terms.indptr, terms.indices, terms.data, data.constants)))
    return data.tobytes()


def apply_joint(
    cost: JointCost, members: Ints, amounts: Sequence[Numeric], context: Context
) -> Numeric:
    """The cost over the context's frame: numbers if no amount holds a variable."""
    varies = any(isinstance(amount, Linear) for amount in amounts)
    if isinstance(cost, JointFormula) and not varies:
        return cost.inlined(members, amounts, context)
    if not varies:
        numbers = np.array(amounts).T
        return defined_values(cost, members, numbers, cost.value(members, numbers), context)
    for amount in amounts:
        context.require_finite(Linear.of(amount))
    columns = [Linear.of(amount).compressed() for amount in amounts]
    operations, environment = Operations(context), context.environment
    if isinstance(cost, JointMimm):
        values = operations.applied_mimm(cost, members, columns)
    else:
        assert isinstance(cost, JointFormula)
        values = Linear.of(cost.inlined(members, amounts, context)).compressed()
    indices = context.frame.named_indices(environment.labels)
    use = Use(context.span, np.arange(len(members)), indices, operations.guard())
    arguments = Expressions.interleaved(columns)
    environment.joint_uses.append(JointUse(cost, members, arguments, values, (use,)))
    return as_value(values)


def defined_values(
    cost: Cost | JointCost, members: Ints, amounts: Floats, values: Floats, context: Context
) -> Floats:
    """Pass a cost's values, but refuse amounts outside its domain. In a report they give NaN."""
    if (outside := np.isinf(values) & ~np.isnan(np.column_stack([amounts])).any(axis=1)).any():
        row = int(np.argmax(outside))
        context.environment.raise_or_note(cost.outside(members[row], amounts[row], context.span))
    return np.where(np.isinf(values), np.nan, values)
