"""Capacity rows: inequalities `load <= capacity`, in which a cost's integers buy the capacity.

Formulations write them, such as `amount <= sum(size * count)` for bundles and `amount <= M * open`
for a fixed charge. More follow by substitution, which only adds one true inequality to another:

    share <= right * piece                    puts a tier's binary in the place of its share
    sum(flow) <= carried,  carried <= K       give  sum(flow) <= K
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, concatenated, segment_any, segment_sum
from nrl.models.ir.general import Intervals
from nrl.models.ir.milp import Block, Milp
from nrl.models.sparse import CsrMatrix, Expressions

_DEPTH = 3  # of variables that stand for other variables' loads


@dataclass(frozen=True, eq=False)
class CapacityRows:
    """k inequalities `load @ x <= capacity.at(x)`, true at every feasible point of the MILP.

    All coefficients on both sides are positive, and all their columns are at least 0.
    """

    load: CsrMatrix
    capacity: Expressions
    row: Ints  # (k,): the row of the MILP that the load stands in

    def __len__(self) -> int:
        return len(self.row)

    def take(self, chosen: Ints | Mask) -> CapacityRows:
        chosen = np.arange(len(self))[chosen]
        return CapacityRows(self.load.take(chosen), self.capacity.take(chosen), self.row[chosen])

    @staticmethod
    def stacked(parts: Sequence[CapacityRows]) -> CapacityRows:
        return CapacityRows(
            CsrMatrix.stacked([part.load for part in parts]),
            Expressions.stacked([part.capacity for part in parts]),
            concatenated([part.row for part in parts], np.int64),
        )

    def loads_any(self, columns: Mask) -> Mask:
        """(k,): which rows have one of these (columns,) in their load."""
        return segment_any(self.load.owner, columns[self.load.indices], len(self))

    def offers_any(self, columns: Mask) -> Mask:
        """(k,): which rows have one of these (columns,) in their capacity."""
        terms = self.capacity.terms
        return segment_any(terms.owner, columns[terms.indices], len(self))


def find_capacity_rows(
    milp: Milp, box: Intervals, costs: Collection[str]
) -> tuple[CapacityRows, Mask]:
    """Those of the named costs. Also gives which of the MILP's (rows,) define their loads.

    With no costs, the user's own integers buy the capacity. Loads hold only the user's variables.
    `box` holds the (columns,) in every feasible point.
    """
    width = len(milp.lower)
    own = _marked(milp.column_blocks, width, [not block.role for block in milp.column_blocks])
    theirs = [bool(block.role) and block.name in costs for block in milp.column_blocks]
    bought = (_marked(milp.column_blocks, width, theirs) if costs else own) & milp.integer
    own = own & ~bought
    is_users = _marked(milp.row_blocks, len(milp.matrix), [not b.role for b in milp.row_blocks])
    rows = _inequalities(milp, box)
    definitions = np.zeros(len(milp.matrix), dtype=bool)
    if not costs:
        definitions[rows.row[rows.offers_any(bought)]] = True
        is_users &= ~definitions
    written, users = rows.take(~is_users[rows.row]), rows.take(is_users[rows.row])

    switched = ~written.loads_any(own | milp.integer) & ~written.offers_any(~bought)
    found = written.take(written.loads_any(own))
    found = replace(found, load=found.load.keep(own[found.load.indices]))
    found = _substituted(found, written.take(switched & (written.load.counts == 1)), width)
    found = found.take(found.offers_any(bought))

    users = users.take(~users.loads_any(~own) & _may_define_a_load(users, milp))
    for _ in range(_DEPTH):
        before = definitions.sum()
        for step in (_through_amounts, _through_terms):
            found, used = step(found, users.take(~definitions[users.row]), width)
            definitions[used] = True
        if definitions.sum() == before:
            break
    return found.take(found.offers_any(bought)), definitions


def _through_amounts(
    found: CapacityRows, users: CapacityRows, width: int
) -> tuple[CapacityRows, Ints]:
    """From `carried <= K` and the user's `sum(flow) <= carried`. Also gives the rows used."""
    alone = found.take(found.load.counts == 1)
    definitions = users.take(users.offers_any(np.isin(np.arange(width), alone.load.indices)))
    is_load = np.isin(np.arange(width), definitions.capacity.terms.indices)
    parts = [found.take((found.load.counts > 1) | ~found.loads_any(is_load))]
    # A variable under two costs has two bounds, and each gives rows of its own.
    first = _firsts(alone.load.indices)
    for bounds in (alone.take(first), alone.take(~first)):
        bounded = definitions.offers_any(np.isin(np.arange(width), bounds.load.indices))
        parts.append(_substituted(definitions.take(bounded), bounds, width))
    return CapacityRows.stacked(parts), definitions.row


def _through_terms(
    found: CapacityRows, users: CapacityRows, width: int
) -> tuple[CapacityRows, Ints]:
    """From `there + back <= K`, if the user has a `sum(flow) <= there` for each of its terms."""
    floors = users.take(users.capacity.terms.counts == 1)
    floors = floors.take(_firsts(floors.capacity.terms.indices))
    floor_of = np.full(width, -1)
    floor_of[floors.capacity.terms.indices] = np.arange(len(floors))
    is_sum = (found.load.counts > 1) & ~found.loads_any(floor_of < 0)
    sums = found.take(is_sum)
    used = floor_of[sums.load.indices]
    least = Expressions(floors.load, -floors.capacity.constants).take(used)
    least = least.scaled(sums.load.data / floors.capacity.terms.data[used])
    owner, terms = sums.load.owner, least.terms
    constants = sums.capacity.constants - segment_sum(owner, least.constants, len(sums))
    sums = CapacityRows(
        CsrMatrix.of(len(sums), owner[terms.owner], terms.indices, terms.data),
        Expressions(sums.capacity.terms, constants),
        sums.row,
    )
    return CapacityRows.stacked([found.take(~is_sum), sums]), floors.row[used]


def _firsts(values: Ints) -> Mask:
    """Which are the first of their value."""
    return np.isin(np.arange(len(values)), np.unique(values, return_index=True)[1])


def block_numbers(blocks: Sequence[Block]) -> Ints:
    """For each row or column of these blocks, the number of its block."""
    return np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])


def _marked(blocks: Sequence[Block], size: int, marks: Sequence[bool]) -> Mask:
    found = np.zeros(size, dtype=bool)
    for block, mark in zip(blocks, marks, strict=True):
        found[block.positions] = mark
    return found


def _inequalities(milp: Milp, box: Intervals) -> CapacityRows:
    """Each side of each row that has terms of both signs, on columns that are at least 0."""
    matrix, size = milp.matrix, len(milp.matrix)
    fixed = (box.lower == box.upper)[matrix.indices]
    constants = matrix.keep(fixed).dot(box.lower)
    matrix = matrix.keep(~fixed)
    positive, negative = matrix.keep(matrix.data > 0), matrix.keep(matrix.data < 0)
    negative = replace(negative, data=-negative.data)
    usable = (positive.counts > 0) & (negative.counts > 0)
    usable &= ~segment_any(matrix.owner, box.lower[matrix.indices] < 0, size)
    rows = np.arange(size)
    sides = (
        CapacityRows(positive, Expressions(negative, milp.row_upper - constants), rows),
        CapacityRows(negative, Expressions(positive, constants - milp.row_lower), rows),
    )
    return CapacityRows.stacked(
        [side.take(usable & np.isfinite(side.capacity.constants)) for side in sides]
    )


def _may_define_a_load(rows: CapacityRows, milp: Milp) -> Mask:
    """A guess: each term of the capacity is of a variable that the row holds no other member of.

    That tells `sum(flow) <= carried` from a node's balance, `sum(flow out) <= sum(flow in)`.
    """
    block, count = block_numbers(milp.column_blocks), len(milp.column_blocks)
    terms = rows.capacity.terms
    offered = terms.owner * count + block[terms.indices]
    loaded = rows.load.owner * count + block[rows.load.indices]
    kinds, repeats = np.unique(np.append(offered, loaded), return_counts=True)
    return ~segment_any(terms.owner, repeats[np.searchsorted(kinds, offered)] > 1, len(rows))


def _substituted(rows: CapacityRows, bounds: CapacityRows, width: int) -> CapacityRows:
    """With each capacity column that is the whole load of one of `bounds` replaced by its bound."""
    bound_of = np.full(width, -1)
    bound_of[bounds.load.indices] = np.arange(len(bounds))
    terms = rows.capacity.terms
    replaced = bound_of[terms.indices] >= 0
    owner, used = terms.owner[replaced], bound_of[terms.indices[replaced]]
    factors: Floats = terms.data[replaced] / bounds.load.data[used]
    added = bounds.capacity.take(used).scaled(factors)
    matrix = CsrMatrix.of(
        len(rows),
        np.append(terms.owner[~replaced], owner[added.terms.owner]),
        np.append(terms.indices[~replaced], added.terms.indices),
        np.append(terms.data[~replaced], added.terms.data),
    )
    constants = rows.capacity.constants + segment_sum(owner, added.constants, len(rows))
    return replace(rows, capacity=Expressions(matrix, constants))
