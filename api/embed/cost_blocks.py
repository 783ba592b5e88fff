"""One cost as a Pyomo block, on one expression of a host or on a whole indexed component."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice

from nrl.dsl.dates.from_python import date_labels
from nrl.dsl.evaluate.compiler import Compiled
from nrl.dsl.syntax import ast
from nrl.embed import fingerprints
from nrl.embed.blocks import COST, Embedding, lost, other_data
from nrl.embed.host_changes import require_untransformed
from nrl.embed.links import HostLink, linked_items
from nrl.embed.origin import BlockOrigin
from nrl.embed.solution_reader import read_solution
from nrl.models.arrays import Ints
from nrl.models.errors import NrlError
from nrl.models.ir.cost import Cost
from nrl.models.ir.milp import Block, Objective
from nrl.models.ir.standalone import applied_to_each
from nrl.models.labels import Keys, Labels
from nrl.models.lowering.selection import FormulationArgument
from nrl.models.sparse import Expressions
from nrl.pipeline.pipeline import Pipeline
from nrl.results.answer import Answer

_AMOUNT = "amount"


@dataclass(frozen=True)
class CostBlocks:
    """The blocks of one cost. Each has the expressions `amount` and `cost`, with the host's keys.

    `member_of` gives the cost's member for one of the host's keys, or for None if it has no index.
    """

    pipeline: Pipeline
    cost: Cost
    member_of: Callable[[Any], int]

    def make(
        self, amounts: Any, formulation: FormulationArgument, exact: bool, margin: float | None
    ) -> pyo.Block:
        request = self.pipeline.request(formulation, margin)
        name = request.by_cost.get(self.cost.name, request.default)
        origin = BlockOrigin(
            formulation=name, margin=request.margin, is_cost=True, exact=bool(exact), prepare=False
        )
        embedding = self._embedding(pyo.Block(concrete=True), amounts, origin)
        embedding.write(is_part=True)
        return embedding.block

    def update(self, block: Any) -> None:
        origin = BlockOrigin.of(block, is_cost=True)
        require_untransformed(block)
        self._embedding(block, _amounts_in(block), origin).write(is_part=True, is_new=False)

    def opened(self, block: Any) -> Embedding:
        """A block as it was last written, which must have been for this very cost."""
        origin = BlockOrigin.of(block, is_cost=True)
        embedding = self._embedding(block, _amounts_in(block), origin, as_written=True)
        if embedding.origin.fingerprint != origin.fingerprint:
            raise other_data("cost")
        return embedding

    def read_solution(self, block: Any) -> Answer:
        """A result has labels of the language, whatever the host's keys are made of."""
        embedding = self.opened(block)
        keys = embedding.compiled.lets[COST][0]
        if isinstance(keys.labels, _HostLabels):
            keys = replace(keys, labels=keys.labels.plain())
        members = embedding.declared.applications.member
        return read_solution(embedding, self._model(members, keys, embedding.origin.exact))

    def _embedding(
        self, block: Any, amounts: Any, origin: BlockOrigin, as_written: bool = False
    ) -> Embedding:
        cost, whole = self.cost, self.pipeline.compiled
        if isinstance(amounts, IndexedComponent_slice):
            amounts = pyo.Reference(amounts)
        given = _host_keys(amounts)
        members = np.fromiter(map(self.member_of, [None] if given is None else given), np.int64)
        columns = Block(_AMOUNT, cost.span, 0, _keys(given, cost))
        subject = cost.show(members[0]) if given is None else f"`{cost.name}`"
        link = HostLink.read(columns, amounts, f"the argument of {subject}")
        compiled = self._model(members, columns.keys, origin.exact)
        origin = replace(
            origin,
            fingerprint=fingerprints.of_cost(whole, cost.name, members),
            linked=[_AMOUNT],
            ranges=origin.ranges if as_written else {_AMOUNT: link.range},
        )
        return Embedding(block, compiled, origin.request(self.pipeline), origin, {_AMOUNT: link})

    def _model(self, members: Ints, keys: Keys, exact: bool) -> Compiled:
        """The small model that applies each of these members to the amount with its key."""
        cost, whole = self.cost, self.pipeline.compiled
        problem = applied_to_each(cost, members, Block(_AMOUNT, cost.span, 0, keys), exact)
        milp = replace(problem.milp, objective=Objective("total", cost.span))
        prices = Expressions.of_columns(problem.layout.result_column(np.arange(len(members))))
        return replace(
            whole,
            statements=[each for each in whole.statements if isinstance(each, ast.Cost)],
            problem=replace(problem, milp=milp).with_applications(
                named=keys if keys.columns else None
            ),
            joint_uses=[],
            lets={COST: (keys, prices)},
        )


class _HostLabels(Labels):
    """A host may index by any hashable thing, and its block must have the very same index.

    The host's label k has the code -1 - k. Other codes are the numbers that they are.
    """

    def __init__(self, labels: list[Any]) -> None:
        super().__init__()
        self._given = np.fromiter(labels, dtype=object, count=len(labels))

    def plain(self) -> _HostLabels:
        """With the same codes, for the labels that a model would have in the place of these."""
        return _HostLabels(list(map(_as_label, self._given)))

    def label(self, code: int) -> Any:
        return self._given[-1 - code] if code < 0 else int(code)

    def decode(self, codes: Ints) -> list[Any]:
        found = codes.astype(object)
        found[codes < 0] = self._given[-1 - codes[codes < 0]]
        return found.tolist()


def _as_label(label: Any) -> Any:
    if isinstance(label, datetime.date | datetime.time):
        return date_labels(label)[0]
    label = label.item() if isinstance(label, np.generic) else label
    return label if isinstance(label, str | int | float) else str(label)


def _amounts_in(block: Any) -> Any:
    for name in (_AMOUNT, COST):
        if block.component(name) is None:
            raise lost(name)
    return linked_items(block.component(_AMOUNT))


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
