"""One cost as a Pyomo block, on one expression of a host or on a whole indexed component."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice

from nrl.backends.garbage import collection_paused
from nrl.backends.pyomo.builder import Builder
from nrl.embed.links import HostLink, bounded
from nrl.models.arrays import Ints
from nrl.models.errors import NrlError
from nrl.models.ir.cost import Cost
from nrl.models.ir.milp import Block
from nrl.models.ir.standalone import applied_to_each
from nrl.models.labels import Keys, Labels
from nrl.models.lowering.selection import Request
from nrl.pipeline.pipeline import export_lowering


class _HostLabels(Labels):
    """A host may index by any hashable thing, and its block must have the very same index.

    The host's label k has the code -1 - k. Other codes are the numbers that they are.
    """

    def __init__(self, labels: list[Any]) -> None:
        super().__init__()
        self._given = labels

    def label(self, code: int) -> Any:
        return self._given[-1 - code] if code < 0 else int(code)

    def decode(self, codes: Ints) -> list[Any]:
        return [self.label(code) for code in codes.tolist()]


def cost_block(
    cost: Cost, member_of: Callable[[Any], int], amounts: Any, request: Request, two_sided: bool
) -> pyo.Block:
    """A block with the expressions `amount` and `cost`, indexed as `amounts` is.

    `member_of` gives the cost's member for one of the host's keys, or for None if it has no index.
    """
    if isinstance(amounts, IndexedComponent_slice):
        amounts = pyo.Reference(amounts)
    given = _host_keys(amounts)
    members = np.array(
        [member_of(key) for key in ([None] if given is None else given)], dtype=np.int64
    )
    block = Block("amount", cost.span, 0, _keys(given, cost))
    subject = cost.show(members[0]) if given is None else f"`{cost.name}`"
    link = HostLink.read(block, amounts, f"the argument of {subject}")
    problem = applied_to_each(cost, members, block, two_sided)
    lowered = export_lowering(bounded(problem, {block.name: link.range}), request)
    with collection_paused():
        builder = Builder(pyo.Block(concrete=True), lowered.milp)
        builder.add_columns({block.name: link.items})
        builder.add_rows()
        builder.add_expressions("cost", block.keys, lowered.values())
    return builder.target


def _host_keys(amounts: Any) -> list[Any] | None:
    """None for one expression."""
    if isinstance(amounts, IndexedComponent) and amounts.is_indexed():
        if not amounts.is_constructed():
            hint = "use a ConcreteModel, or call `to_block` in a Block's rule"
            raise NrlError("the amounts are not constructed yet", hint=hint)
        return list(amounts.keys())
    return list(amounts) if isinstance(amounts, Mapping) else None


def _keys(given: list[Any] | None, cost: Cost) -> Keys:
    if given is None:
        return Keys(cost.keys.labels, (), 1)
    tuples = [key if isinstance(key, tuple) else (key,) for key in given]
    if len(widths := set(map(len, tuples))) != 1 or widths == {0}:
        fault = "the amounts have no keys" if not given else "the amounts' keys differ in length"
        raise NrlError(fault, hint="give an indexed Var or Expression, or a dict of expressions")
    labels = _HostLabels([label for key in tuples for label in key])
    codes = -1 - np.arange(len(tuples) * len(tuples[0])).reshape(len(tuples), -1)
    return Keys(labels, tuple(codes.T), len(tuples))
