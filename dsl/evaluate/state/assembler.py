"""Collects a model's columns, rows and general constraints into a `Problem`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.dsl.evaluate.state.general_table import GeneralTable
from nrl.models import tolerances
from nrl.models.arrays import Floats, Mask, broadcast, concatenated, segment_sum
from nrl.models.ir.draft import BlockList
from nrl.models.ir.milp import Block, Milp, Objective
from nrl.models.ir.problem import Problem
from nrl.models.limits import Limits
from nrl.models.sparse import CsrMatrix, Expressions


class Assembler:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._columns, self._rows = BlockList(0), BlockList(0)
        self._integer: list[Mask] = []
        self._matrix: list[CsrMatrix] = []
        self._nonzeros = 0
        self._objective = Objective()
        self.objective_value = Expressions.of(np.zeros(1))
        self.general = GeneralTable(self._columns, self._integer)

    def add_variables(self, block: Block, lower: Floats, upper: Floats, integer: bool) -> int:
        """Gives the first of their columns."""
        start = self._columns.stop
        fault = "this takes the model to {amount} columns"
        self._limits.require("nonzeros", start + len(block), fault, block.span)
        self._columns.add(replace(block, start=start), lower, upper)
        self._integer.append(broadcast(integer, len(block), bool))
        return start

    def add_rows(self, block: Block, terms: CsrMatrix, lower: Floats, upper: Floats) -> None:
        """Add the block's rows, but for those that hold whatever the variables are."""
        void, empty = (lower == -np.inf) & (upper == np.inf), terms.counts == 0
        void[empty] = (lower[empty] <= tolerances.SAME_AMOUNT_NEAR_ZERO) & (
            upper[empty] >= -tolerances.SAME_AMOUNT_NEAR_ZERO
        )
        if void.any():
            kept = np.flatnonzero(~void)
            terms, lower, upper = terms.take(kept), lower[kept], upper[kept]
            if block.owner is None:
                block = replace(block, owners=block.owners.take(kept), domain=block.owners)
            else:
                block = replace(block, owner=block.owner[kept])
        self._nonzeros += len(terms.data)
        fault = "this takes the model to {amount} nonzeros"
        self._limits.require("nonzeros", self._nonzeros, fault, block.span)
        self._rows.add(replace(block, start=self._rows.stop), lower, upper)
        self._matrix.append(terms)

    def set_objective(self, objective: Objective, value: Expressions) -> None:
        self._objective, self.objective_value = objective, value

    def problem(self) -> Problem:
        count = len(self.general)
        objective = self.general.renumbered(self.objective_value)
        milp = Milp(
            lower=concatenated([*self._columns.lower, np.full(count, -np.inf)]),
            upper=concatenated([*self._columns.upper, np.full(count, np.inf)]),
            integer=concatenated([*self._integer, np.zeros(count, dtype=bool)], bool),
            matrix=self.general.renumbered_rows(CsrMatrix.stacked(self._matrix)),
            row_lower=concatenated(self._rows.lower),
            row_upper=concatenated(self._rows.upper),
            objective_coefficients=segment_sum(
                objective.terms.indices, objective.terms.data, self._columns.stop + count
            ),
            offset=float(objective.constants[0]),
            objective=self._objective,
            column_blocks=tuple(self._columns.blocks),
            row_blocks=tuple(self._rows.blocks),
        )
        return Problem(milp, self.general.applications(), self.general.others())
