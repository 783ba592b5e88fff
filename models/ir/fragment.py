"""Where a formulation, or a kind's compact model, writes its rows and columns."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.ir.cost import Batch
from nrl.models.ir.draft import Draft, DraftWriter, Naming
from nrl.models.piecewise.pieces import Pieces


class Account(NamedTuple):
    """Where a fragment's charges go, for k applications.

    A composed cost writes each of its parts into a fragment of its own. A part of a sum is added to
    the cost. A part of a maximum is taken from a row that holds the maximum above it.
    """

    weight: Floats  # (k,) what multiplies each charge
    suffix: str = ""  # tells the part's rows and columns from the others'
    row: Ints | None = None  # (k,), or None for the cost itself
    one: Ints | None = None  # (k,) columns fixed at 1, which carry a constant into such a row

    def take(self, kept: Mask) -> Account:
        if self.row is None or self.one is None:
            return Account(self.weight[kept], self.suffix)
        return Account(self.weight[kept], self.suffix, self.row[kept], self.one[kept])


class Fragment(DraftWriter):
    """The part of the draft that belongs to a batch of k applications of one cost."""

    def __init__(
        self,
        draft: Draft,
        origin: Naming,
        applications: Ints,
        batch: Batch,
        account: Account | None = None,
    ) -> None:
        super().__init__(draft, origin, applications)
        self.batch, self.account = batch, account or Account(np.ones(len(batch)))
        self.suffix = self.account.suffix
        self.argument = draft.layout.argument_column(applications)  # (k,) columns of the amounts

    @cached_property
    def pieces(self) -> Pieces:
        """The pieces to write, with no open end. Asking for them records the margins they keep."""
        closed = self.batch.closed
        ends = closed.threshold, closed.stop, closed.stepped
        self.draft.add_margins(self.results[closed.owner], *ends)
        return closed.pieces

    def take(self, kept: Mask) -> Fragment:
        origin = replace(self.origin, keys=self.origin.keys.take(np.flatnonzero(kept)))
        batch, account = self.batch.take(kept), self.account.take(kept)
        return Fragment(self.draft, origin, self.results[kept], batch, account)

    def part(self, batch: Batch, weight: Floats | float, suffix: str = "") -> Fragment:
        """For a cost of the same amounts, which is added to this one `weight` times."""
        own = self.account
        account = own._replace(weight=own.weight * weight, suffix=own.suffix + suffix)
        return Fragment(self.draft, self.origin, self.results, batch, account)

    def below(self, batch: Batch, columns: Ints, one: Ints, suffix: str) -> Fragment:
        """For a cost of the same amounts, which may not exceed these (k,) columns."""
        row = self.rows(f"above{suffix}", self.each, lower=0)
        self.put(row, columns, 1)
        account = Account(-np.ones(len(batch)), self.account.suffix + suffix, row, one)
        return Fragment(self.draft, self.origin, self.results, batch, account)

    def define(self, owner: Ints, columns: Ints, coefficients: ArrayLike) -> None:
        weighted = self.account.weight[owner] * np.asarray(coefficients)
        if self.account.row is None:
            super().define(owner, columns, weighted)
        else:
            self.put(self.account.row[owner], columns, weighted)

    def define_constant(self, owner: Ints, constants: ArrayLike) -> None:
        if self.account.one is None:
            super().define_constant(owner, self.account.weight[owner] * np.asarray(constants))
        else:
            self.define(owner, self.account.one[owner], constants)

    charge, charge_constant = define, define_constant  # they add to the cost

    def mark_positive(self, owner: Ints, binaries: Ints) -> None:
        """Offer these binaries, which are 1 just where the amount is above 0, to `x > 0`."""
        self.draft.mark_positive(self.results[owner], binaries)

    def amount_rows(self, lower: ArrayLike = 0, upper: ArrayLike = 0) -> Ints:
        """One row per application that holds minus its argument, to be balanced by the caller."""
        rows = self.rows("amount", self.each, lower, upper)
        self.put(rows, self.argument, -1)
        return rows
