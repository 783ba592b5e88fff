"""Two stages: a few first columns, and many linear blocks that are apart once those are fixed.

Each block has one *cost*, a sum over its columns. The objective must hold a multiple of that cost.
So may a long row, as a limit on a scenario's bill does, or an equation that names a total. A long
row that sees more of a block than its cost is left out, which relaxes the problem.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import (
    Floats,
    Ints,
    Mask,
    is_segment_start,
    mask_of,
    round_significant,
    segment_any,
    segment_max,
    segment_min,
    segment_sum,
)
from nrl.models.ir.milp import Milp
from nrl.models.preparation.structure.blocks import Blocks
from nrl.models.sparse import CsrMatrix, Expressions

_SMALL_BLOCK = 50  # columns: no larger block joins the first stage for being one of a kind
_DEPTH = 3  # of totals that are named in terms of other totals


@dataclass(frozen=True, eq=False)
class TwoStages:
    """Blocks of one *kind* count alike, in the objective and in each long row that is kept."""

    milp: Milp
    blocks: Blocks  # of the second stage; the first stage's columns are in none
    first: Ints  # those columns
    linking: Ints  # those of them that stand in the rows of blocks
    first_rows: Ints  # the rows that hold no column of a block
    long_rows: Ints  # (l,): the linking rows that are kept
    prices: Floats  # (columns,): in its block's cost, of which less is taken to be better
    kind: Ints  # (blocks,)
    weights: CsrMatrix  # for each kind, its multiple in the objective, and then in the l rows


def find_two_stages(milp: Milp, blocks: Blocks, most_first: int) -> TwoStages | None:
    """None unless the first stage has at most so many columns, and some that link the blocks.

    It takes the linking columns, each block with an integer, and each small one that is the only
    one of its kind, as a named total is.
    """
    is_whole = milp.integer & ~blocks.is_linking_column
    joins = mask_of(blocks.of_column[is_whole], blocks.count)
    if not 0 < np.sum(_is_first(blocks, joins)) <= most_first:
        return None
    _, weights, misfits = _costs(milp, blocks, np.flatnonzero(blocks.is_linking_row))
    kind = _kinds(weights + Expressions(misfits, np.ones(blocks.count)))
    sizes = np.bincount(blocks.of_column + 1)[1:]
    joins |= (np.bincount(kind)[kind] == 1) & (sizes <= _SMALL_BLOCK) & blocks.is_linking_row.any()
    is_first = _is_first(blocks, joins)
    if is_first.sum() > most_first or is_first.all():
        return None
    plain = _with_bounds_for_rows(milp, ~is_first)
    if joins.any() or plain is not milp:
        number = np.cumsum(~joins) - 1
        blocks = Blocks.of(plain, np.where(is_first, -1, number[blocks.of_column]))
    return _two_stages(plain, blocks)


def _with_bounds_for_rows(milp: Milp, columns: Mask) -> Milp:
    """A row of just one of these (columns,), as `max(0, ...)` writes, becomes that one's bound."""
    matrix = milp.matrix
    alone = matrix.keep((matrix.counts == 1)[matrix.owner] & columns[matrix.indices])
    if not len(alone.data):
        return milp
    limits = np.array([milp.row_lower, milp.row_upper])
    ends = limits[:, alone.owner] / alone.data
    least, most = np.where(alone.data > 0, ends, ends[::-1])
    limits[:, alone.owner] = [[-np.inf], [np.inf]]
    return replace(
        milp,
        lower=np.maximum(milp.lower, segment_max(alone.indices, least, len(columns))),
        upper=np.minimum(milp.upper, segment_min(alone.indices, most, len(columns))),
        row_lower=limits[0],
        row_upper=limits[1],
    )


def _is_first(blocks: Blocks, joins: Mask) -> Mask:
    return blocks.is_linking_column | joins[blocks.of_column]


def _two_stages(milp: Milp, blocks: Blocks) -> TwoStages | None:
    matrix, is_first = milp.matrix, blocks.is_linking_column
    in_block = (blocks.of_row >= 0)[matrix.owner]
    linking = np.flatnonzero(is_first & mask_of(matrix.indices[in_block], len(is_first)))
    if not len(linking):
        return None
    first_rows = np.flatnonzero(~segment_any(matrix.owner, ~is_first[matrix.indices], len(matrix)))
    rows = np.flatnonzero(blocks.is_linking_row)
    # Where the objective lacks a block, an equation is likelier to hold its cost than a limit is.
    rows = rows[np.argsort((milp.row_lower != milp.row_upper)[rows], kind="stable")]
    prices, weights, misfits = _costs(milp, blocks, rows)
    if len(misfits.data):
        rows = np.delete(rows, misfits.indices - 1)
        prices, weights, _ = _costs(milp, blocks, rows)
    pressure = np.append(2 * len(rows) + 1, _pressures(milp, is_first, rows, first_rows, linking))
    favoured = replace(weights.terms, data=np.sign(weights.terms.data)).dot(pressure)
    sign = np.where(favoured < 0, -1.0, 1.0)
    weights = weights.scaled(sign)
    kind = _kinds(weights)
    return TwoStages(
        milp,
        blocks,
        np.flatnonzero(is_first),
        linking,
        first_rows,
        rows,
        prices * sign[blocks.of_column],
        kind,
        weights.terms.take(np.unique(kind, return_index=True)[1]),
    )


def _costs(milp: Milp, blocks: Blocks, rows: Ints) -> tuple[Floats, Expressions, CsrMatrix]:
    """The (columns,) prices, each block's multiples of its cost, and where it has no multiple.

    The last two have a column for the objective, and then one for each row. A block's cost is its
    part of the first of these that it stands in.
    """
    sums = CsrMatrix.stacked([CsrMatrix.single(milp.rates), milp.matrix.take(rows)])
    sums = sums.keep(~blocks.is_linking_column[sums.indices])
    block, prices = blocks.of_column[sums.indices], np.zeros(len(milp.lower))
    defines = sums.owner == segment_min(block, sums.owner + 0.0, blocks.count)[block]
    prices[sums.indices[defines]] = sums.data[defines]
    order = np.argsort(block, kind="stable")
    block, row, column = block[order], sums.owner[order], sums.indices[order]
    starts = is_segment_start(block * len(sums) + row)
    pair, pairs = np.cumsum(starts) - 1, int(starts.sum())
    inverse = prices[column] / sums.data[order]
    least, most = segment_min(pair, inverse, pairs), segment_max(pair, inverse, pairs)
    priced = segment_sum(blocks.of_column[prices != 0], np.ones(defines.sum()), blocks.count)
    block, row = block[starts], row[starts]
    fits = most - least < tolerances.MANY_OPERATIONS * np.abs(most)
    fits &= np.bincount(pair, minlength=pairs) == priced[block]
    multiples = round_significant(1 / most[fits])
    weights = CsrMatrix.of(blocks.count, block[fits], row[fits], multiples)
    misfits = CsrMatrix.of(blocks.count, block[~fits], row[~fits], np.ones(pairs)[~fits])
    return prices, Expressions(weights, np.zeros(blocks.count)), misfits


def _kinds(weights: Expressions) -> Ints:
    """(blocks,): the same number for those with the same weights."""
    return np.unique(weights.fingerprints()[:, 1], return_inverse=True)[1]


def _pressures(milp: Milp, is_first: Mask, rows: Ints, first_rows: Ints, linking: Ints) -> Floats:
    """(rows,): 1 where a smaller sum is welcome, and -1 where a larger one is.

    An equation passes on the pressure upon the total that it names. This is a guess: a wrong one
    can keep a search from finding plans, and cannot make a bound false.
    """
    both = np.append(rows, first_rows)
    is_total = is_first & ~mask_of(linking, len(is_first))
    signs = milp.matrix.take(both)
    signs = replace(signs, data=np.sign(signs.data)).keep(is_total[signs.indices])
    pressure = np.isfinite(milp.row_upper[both]) - 1.0 * np.isfinite(milp.row_lower[both])
    for _ in range(_DEPTH):
        passed = segment_sum(signs.indices, signs.data * pressure[signs.owner], len(is_first))
        on_totals = np.sign(np.where(milp.rates != 0, milp.rates, passed))
        pressure = np.where(pressure == 0, -np.sign(signs.dot(on_totals)), pressure)
    return pressure[: len(rows)]
