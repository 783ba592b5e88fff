"""Where general constraints write their rows and columns while a problem is lowered."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nrl.models.arrays import (
    Floats,
    Ints,
    Mask,
    broadcast,
    concatenated,
    is_segment_end,
    is_segment_start,
)
from nrl.models.errors import Span
from nrl.models.ir.layout import ColumnLayout
from nrl.models.ir.milp import Block
from nrl.models.labels import Keys
from nrl.models.limits import Limits
from nrl.models.sparse import CsrMatrix, Expressions, row_keys
from nrl.models.tolerances import MARGIN_SHARE, amount_tolerance


@dataclass
class Triplets:
    """A sparse matrix in coordinate form, collected in parts."""

    rows: list[Ints] = field(default_factory=list)
    columns: list[Ints] = field(default_factory=list)
    values: list[Floats] = field(default_factory=list)

    def add(self, rows: Ints, columns: Ints, values: ArrayLike) -> None:
        self.rows.append(rows)
        self.columns.append(columns)
        self.values.append(broadcast(values, len(rows)))

    def compressed(self, size: int) -> CsrMatrix:
        rows, columns = concatenated(self.rows, np.int64), concatenated(self.columns, np.int64)
        return CsrMatrix.of(size, rows, columns, concatenated(self.values))


@dataclass
class BlockList:
    """Blocks of rows, or of columns, with their bounds. The next block will start at `stop`."""

    stop: int
    blocks: list[Block] = field(default_factory=list)
    lower: list[Floats] = field(default_factory=list)
    upper: list[Floats] = field(default_factory=list)

    def add(self, block: Block, lower: ArrayLike, upper: ArrayLike) -> None:
        self.blocks.append(block)
        self.lower.append(broadcast(lower, len(block)))
        self.upper.append(broadcast(upper, len(block)))
        self.stop += len(block)


class Margins(NamedTuple):
    """The places where an argument must stay away from a threshold. All are (k,)."""

    argument: Ints
    threshold: Floats
    stop: Floats  # the nearest amount that is allowed
    stepped: Mask  # whether that is one step of the amount away, and so loses no plan
    periodic: Mask  # whether the same holds again at each whole distance, as for `floor`

    @staticmethod
    def none() -> Margins:
        floats, mask = np.empty(0), np.empty(0, bool)
        return Margins(np.empty(0, np.int64), floats, floats, mask, mask)

    def take(self, chosen: Ints | Mask) -> Margins:
        return Margins._make(field[chosen] for field in self)

    def contain(self, amounts: Floats) -> Mask:
        """Which of these (k,) amounts lie between the threshold and the stop, and on neither."""
        side = np.sign(self.stop - self.threshold)
        with np.errstate(invalid="ignore"):
            periods = np.where(self.periodic, np.floor(amounts), 0)
            threshold, stop = self.threshold + periods, self.stop + periods
            past = side * (amounts - threshold) > amount_tolerance(threshold)
            return past & (side * (stop - amounts) > MARGIN_SHARE * np.abs(stop - threshold))


class Draft:
    """All that lowering adds to a problem, over the draft's columns (see `ColumnLayout`).

    Each result is defined as a linear expression, and is substituted out at the end. So are the
    arguments, by their own expressions.
    """

    def __init__(self, layout: ColumnLayout, arguments: Expressions, own_rows: int) -> None:
        self.layout, self._arguments, self.first_row = layout, arguments, own_rows
        self.columns, self.rows = BlockList(layout.variables), BlockList(own_rows)
        self.integer: list[Mask] = []
        self.lazy: list[Ints] = []
        self.entries = Triplets()  # of the added rows, numbered from 0
        self.definitions = Triplets()  # one row for each result
        self.definition_constants = np.zeros(layout.results)
        self.sos2_sets: list[range] = []
        self.margins = Margins.none()
        self._positive: list[tuple[Ints, Ints]] = []

    def add_margins(
        self,
        arguments: Ints,
        thresholds: Floats,
        stops: Floats,
        stepped: Mask,
        periodic: bool = False,
    ) -> None:
        """Record that these arguments stop short of these thresholds. All are (k,)."""
        added = arguments, thresholds, stops, stepped, np.full(len(arguments), periodic)
        self.margins = Margins(*map(np.concatenate, zip(self.margins, added, strict=True)))

    def mark_positive(self, arguments: Ints, binaries: Ints) -> None:
        """Offer (k,) binary columns to the condition `argument > 0`, so that it needs no other.

        Rows must already keep the argument at or below 0 where its binary is 0. And they must allow
        the binary to be 1 whenever the argument is above 0, and 0 whenever it is not.
        """
        self._positive.append((arguments, binaries))

    def binaries_if_positive(self, expressions: Expressions) -> Ints:
        """For each expression, the binary that was offered for an equal argument, or -1."""
        offered: dict[bytes, int] = {}
        for arguments, binaries in self._positive if len(expressions) else ():
            keys = row_keys(self._arguments.take(arguments).fingerprints())
            offered.update(zip(keys, binaries.tolist(), strict=True))
        if not offered:
            return np.full(len(expressions), -1)
        return np.array([offered.get(key, -1) for key in row_keys(expressions.fingerprints())])


@dataclass(frozen=True, eq=False)
class Naming:
    """What added rows and columns are named after: k general constraints from one statement."""

    name: str
    span: Span
    keys: Keys  # (k,)
    limits: Limits


class DraftWriter:
    """A view of the draft for k general constraints, whose `results` are (k,) result numbers.

    An `owner` array gives, for each new row or column, a place among those k. It ascends.
    """

    suffix = ""  # of every role

    def __init__(self, draft: Draft, origin: Naming, results: Ints) -> None:
        self.draft, self.origin, self.results = draft, origin, results
        self.each = np.arange(len(results))  # the owners of one row or column per constraint
        self.value = draft.layout.result_column(results)  # (k,) columns that stand for the results

    def columns(
        self, role: str, owner: Ints, lower: ArrayLike, upper: ArrayLike, integer: ArrayLike = False
    ) -> Ints:
        """Add columns. Gives their numbers in the draft."""
        self.draft.integer.append(broadcast(integer, len(owner), bool))
        added = self._add(self.draft.columns, role, owner, lower, upper)
        return self.draft.layout.draft_column(added)

    def binaries(self, role: str, owner: Ints) -> Ints:
        return self.columns(role, owner, 0, 1, integer=True)

    def rows(
        self,
        role: str,
        owner: Ints,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        lazy: ArrayLike = False,
    ) -> Ints:
        """Add empty rows. Gives their numbers, for `put`."""
        self.draft.lazy.append(np.where(lazy, self.results[owner], -1))
        return self._add(self.draft.rows, role, owner, lower, upper) - self.draft.first_row

    def put(self, rows: Ints, columns: Ints, coefficients: ArrayLike) -> None:
        """Add one term to each of these rows."""
        self.draft.entries.add(rows, columns, coefficients)

    def define(self, owner: Ints, columns: Ints, coefficients: ArrayLike) -> None:
        """Add one term to each of these results."""
        self.draft.definitions.add(self.results[owner], columns, coefficients)

    def define_constant(self, owner: Ints, constants: ArrayLike) -> None:
        np.add.at(self.draft.definition_constants, self.results[owner], constants)

    def choose_one(self, role: str, owner: Ints, columns: Ints) -> None:
        """Make each constraint's columns add up to 1."""
        self.put(self.rows(role, self.each, 1, 1)[owner], columns, 1)

    def sos2_sets(self, owner: Ints, columns: Ints) -> None:
        """Make each owner's columns, which are consecutive, a special ordered set of type 2."""
        final = self.draft.layout.milp_column(columns)
        first = final[is_segment_start(owner)].tolist()
        stop = (final[is_segment_end(owner)] + 1).tolist()
        self.draft.sos2_sets += map(range, first, stop)

    def _add(
        self, blocks: BlockList, role: str, owner: Ints, lower: ArrayLike, upper: ArrayLike
    ) -> Ints:
        if not len(owner):
            return np.empty(0, dtype=np.int64)
        origin = self.origin
        fault = f"formulating `{origin.name}` takes the model to {{amount}} rows or columns"
        origin.limits.require("nonzeros", blocks.stop + len(owner), fault, origin.span)
        block = Block(origin.name, origin.span, blocks.stop, origin.keys, role + self.suffix, owner)
        blocks.add(block, lower, upper)
        return np.arange(blocks.stop - len(owner), blocks.stop)
