"""Costs as Python functions."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nrl.common.files import as_path
from nrl.dsl.dates.from_python import KeyIndex
from nrl.models.errors import NrlError, counted
from nrl.models.ir.cost import Cost
from nrl.models.ir.joint_cost import JointCost
from nrl.models.lowering.selection import Request
from nrl.pipeline.pipeline import Pipeline
from nrl.result import Result

if TYPE_CHECKING:
    import pyomo.environ as pyo
    from matplotlib.figure import Figure

    from nrl.embed.cost_blocks import CostBlocks
    from nrl.models.analysis.inspection import Inspection, Point


class _Embeddable(ABC):
    """What a cost can do with a block that came from its `to_block`."""

    @abstractmethod
    def _blocks(self) -> CostBlocks: ...

    def update(self, block: pyo.Block) -> None:
        """Rewrite any cost's block in place, for this cost and the host's bounds as they are now.

        Its `amount` and `cost` stay the same objects.
        """
        self._blocks().update(block)

    def initialize(self, block: pyo.Block) -> None:
        """Set the block's own variables from the values of the host's, for a warm start."""
        from nrl.embed.warm_start import initialize

        initialize(self._blocks().opened(block))

    def read_solution(self, block: pyo.Block) -> Result:
        """The result in a solved block: its `amount`, its `cost`, and their total as objective."""
        return Result(self._blocks().read_solution(block))


class CostFunction(_Embeddable):
    """One member of a cost. Call it on a number or an array.

    `breakpoints`, `envelope` and `plot` work from `lower` to `upper`. An end that is left out is
    that of the argument in the model, or of the domain, or, where both are open, a typical one.
    """

    def __init__(self, pipeline: Pipeline, cost: Cost, member: int) -> None:
        self._pipeline, self._cost, self._member = pipeline, cost, member

    @property
    def domain(self) -> tuple[float, float]:
        """The least and the greatest amount. There may be holes in the domain between them."""
        return float(self._cost.lower[self._member]), float(self._cost.upper[self._member])

    def __call__(self, x: ArrayLike) -> Any:
        """The cost by its definition. An amount outside the domain is an error."""
        try:
            amounts = np.asarray(x, dtype=float)
        except (TypeError, ValueError, OverflowError):
            hint = "to apply it to a Pyomo expression, use `to_block(expression)`"
            raise NrlError("a cost is called on numbers", hint=hint) from None
        values = self._cost.value(np.full(amounts.size, self._member), amounts.ravel())
        if len(outside := amounts.ravel()[np.isinf(values)]):
            raise self._cost.outside(self._member, outside[0], None)
        return values.reshape(amounts.shape) if amounts.ndim else float(values[0])

    def breakpoints(self, lower: float | None = None, upper: float | None = None) -> list[Point]:
        """The `(amount, cost)` at the ends of each straight piece. A repeated amount is a jump."""
        from nrl.models.analysis.inspection import breakpoints

        return breakpoints(self._inspect(lower, upper).pieces)

    def envelope(self, lower: float | None = None, upper: float | None = None) -> list[Point]:
        """The breakpoints of the largest convex function below the cost."""
        from nrl.models.analysis.inspection import breakpoints

        return breakpoints(self._inspect(lower, upper).envelope)

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        lower: float | None = None,
        upper: float | None = None,
        formulation: str = "compact",
    ) -> Figure:
        """Draw the cost, its envelope and one relaxation. A path ends in .png or .svg."""
        from nrl.plots.cost_curve import cost_figure
        from nrl.plots.saving import save_figure

        inspection = self._inspect(lower, upper)
        name = Request.read(formulation, (), self._cost.formulations).default
        figure = cost_figure(inspection, {name: inspection.relaxation(name)})
        if path is not None:
            save_figure(figure, as_path(path), self._pipeline.compiled.own_files)
        return figure

    def _inspect(self, lower: float | None, upper: float | None) -> Inspection:
        return self._pipeline.inspect(self._cost, self._member, lower, upper)

    def to_block(
        self,
        expression: Any,
        formulation: str | None = None,
        exact: bool = False,
        *,
        margin: float | None = None,
    ) -> pyo.Block:
        """A Pyomo block whose `cost` is this cost of a linear expression.

        For an indexed component or a dict, `cost` has the same index. The value is true only where
        the host gains from a smaller one. `exact` pins it from both sides.
        """
        return self._blocks().make(expression, formulation, exact, margin)

    def _blocks(self) -> CostBlocks:
        from nrl.embed.cost_blocks import CostBlocks

        return CostBlocks(self._pipeline, self._cost, lambda _: self._member)

    def __repr__(self) -> str:
        return f"<nrl.CostFunction {self._cost.show(self._member)}: {self._cost.kind}>"


class JointCostFunction:
    """One member of a cost of several arguments. Call it on a number or an array for each."""

    def __init__(self, cost: JointCost, member: int) -> None:
        self._cost, self._member = cost, member

    def __call__(self, *amounts: ArrayLike) -> Any:
        """The cost by its definition. Arrays are broadcast against each other."""
        cost = self._cost
        try:
            arrays = np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in amounts))
            table = np.column_stack([array.ravel() for array in arrays])
        except (TypeError, ValueError, OverflowError):
            table = np.empty((0, 0))
        if table.shape[1] != cost.arity or not np.isfinite(table).all():
            fault = (
                f"`{cost.name}` is called on {cost.arity} finite numbers, or arrays of one shape"
            )
            raise NrlError(fault, hint=f"write `{cost.name}({', '.join(cost.parameters)})`")
        values = cost.value(np.full(len(table), self._member), table)
        if len(outside := table[np.isinf(values)]):
            raise cost.outside(self._member, outside[0], None)
        return np.array(values).reshape(arrays[0].shape) if arrays[0].ndim else float(values[0])

    def __repr__(self) -> str:
        arguments = ", ".join(self._cost.parameters)
        return f"<cost {self._cost.show(self._member)}({arguments}): {self._cost.kind}>"


def _function(pipeline: Pipeline, cost: Cost | JointCost, member: int) -> Any:
    if isinstance(cost, JointCost):
        return JointCostFunction(cost, member)
    return CostFunction(pipeline, cost, member)


class IndexedCost(Mapping[Any, CostFunction], _Embeddable):
    """A cost that has an index, as a read-only mapping from its keys to functions."""

    def __init__(self, pipeline: Pipeline, cost: Cost | JointCost) -> None:
        self._pipeline, self._cost = pipeline, cost

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self._cost.keys)

    def __getitem__(self, key: Any) -> CostFunction:
        return _function(self._pipeline, self._cost, self._index.place(self._cost.name, key))

    def to_block(
        self,
        expressions: Any,
        formulation: str | None = None,
        exact: bool = False,
        *,
        margin: float | None = None,
    ) -> pyo.Block:
        """One Pyomo block whose `cost[key]` is that key's cost of `expressions[key]`.

        `expressions` is an indexed component or a dict, with some or all of this cost's keys.
        """
        return self._blocks().make(expressions, formulation, exact, margin)

    def _blocks(self) -> CostBlocks:
        from nrl.embed.cost_blocks import CostBlocks

        name = self._cost.name
        if isinstance(self._cost, JointCost):
            hint = "apply it in a model, and `link` that model's variables to the host's"
            raise NrlError(f"`{name}` has several arguments, and a block takes one", hint=hint)

        def member_of(key: Any) -> int:
            if (member := self._index.find(key)) is not None:
                return member
            fault = f"`{name}` has no key {key!r}" if key is not None else f"`{name}` has an index"
            hint = f"give a component or a dict with its keys, such as {next(iter(self), None)!r}"
            raise NrlError(fault, self._cost.span, f"{hint}; or choose one member, `{name}[key]`")

        return CostBlocks(self._pipeline, self._cost, member_of)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._index)

    def __len__(self) -> int:
        return self._cost.size

    def __repr__(self) -> str:
        return f"<cost {self._cost.name}: {self._cost.kind}, {counted(len(self), 'member')}>"


def cost_functions(pipeline: Pipeline) -> dict[str, CostFunction | IndexedCost]:
    def function(cost: Cost | JointCost) -> CostFunction | IndexedCost:
        if cost.keys.columns:
            return IndexedCost(pipeline, cost)
        return _function(pipeline, cost, 0)

    costs: dict[str, Cost | JointCost] = {
        **pipeline.compiled.costs,
        **pipeline.compiled.joint_costs,
    }
    return {name: function(cost) for name, cost in costs.items()}
