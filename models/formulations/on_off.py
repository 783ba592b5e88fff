"""on_off: the compact model of a cost whose first piece is the amount 0 alone.

That is a cost with a minimum order or a fixed fee. One column `open` says that something is
ordered, and the amount 0 needs no piece of its own. Where the rest, from L to U, is convex:

    L * open <= x <= U * open,   cost >= intercept[k] * open + slope[k] * x    for each piece k

This is the perspective of its epigraph, with one binary. Any other rest is written as in
`multiple_choice`, with binaries that add up to `open`. Both relaxations are the convex envelope.
Pieces of one slope, such as the steps of a fee, need no shares of the amount:

    sum(left[k] * piece[k]) <= x <= sum(right[k] * piece[k])
    cost = slope * x + sum(intercept[k] * piece[k])

If the rest is one piece, the cost is held from both sides.

If the rest is a rate alone, from a minimum order L with no end, no big-M is needed. An integer n
with `L * n <= x <= 2 * L * n` allows 0, and [L, 2L], [2L, 4L], [3L, 6L] and so on.

Accepts any cost on a closed range where smaller is better, and writes as `multiple_choice` those
that do not start with the amount 0 alone.
"""

from dataclasses import replace

import numpy as np

from nrl.models.arrays import (
    Floats,
    Ints,
    Mask,
    is_segment_end,
    is_segment_start,
    rank_in_segment,
    segment_any,
)
from nrl.models.formulations import multiple_choice
from nrl.models.ir.fragment import Fragment
from nrl.models.piecewise.pieces import Pieces


def write(fragment: Fragment) -> None:
    pieces = fragment.batch.closed.pieces
    applies, convex = starts_at_zero(pieces), is_convex_when_on(pieces)
    endless = fragment.batch.is_open & is_rate_from_minimum(pieces)
    multiple_choice.write(fragment.take(~applies))
    _write_endless(fragment.take(endless))
    _write_convex(fragment.take(convex & ~endless))
    parallel = _is_parallel_when_on(pieces)
    _write_steps(fragment.take(applies & ~convex & parallel))
    _write_choice(fragment.take(applies & ~convex & ~parallel))


def starts_at_zero(pieces: Pieces) -> Mask:
    """(size,): which functions have the amount 0 as a first piece, and go on from there."""
    first = is_segment_start(pieces.owner) & ~is_segment_end(pieces.owner)
    return segment_any(pieces.owner, first & (pieces.left == 0) & (pieces.right == 0), pieces.size)


def is_convex_when_on(pieces: Pieces) -> Mask:
    """(size,): which of those are convex but for that piece."""
    rest = replace(pieces.select(~is_segment_start(pieces.owner)), open_ends=None)
    return starts_at_zero(pieces) & rest.is_convex()


def is_straight_when_on(pieces: Pieces) -> Mask:
    """(size,): which of those have just one piece more."""
    return starts_at_zero(pieces) & (pieces.counts == 2)


def _is_parallel_when_on(pieces: Pieces) -> Mask:
    """(size,): which functions have one slope in all their pieces but the first."""
    bends = (rank_in_segment(pieces.owner) > 1) & (pieces.slope != np.roll(pieces.slope, 1))
    return ~segment_any(pieces.owner, bends, pieces.size)


def is_rate_from_minimum(pieces: Pieces) -> Mask:
    """(size,): which of those lie on one line, with a hole before the one piece that follows."""
    on_line = pieces.intercept == np.roll(pieces.height, 1)
    second = ~is_segment_start(pieces.owner) & (pieces.left > 0) & ~pieces.left_open & on_line
    found = segment_any(pieces.owner, second, pieces.size)
    return is_straight_when_on(pieces) & found


def _rest(fragment: Fragment) -> Pieces:
    """Charge what the amount 0 costs, and give the other pieces less that."""
    pieces = fragment.pieces
    first = is_segment_start(pieces.owner)
    at_zero: Floats = pieces.height[first]
    fragment.charge_constant(fragment.each, at_zero)
    return replace(pieces, height=pieces.height - at_zero[pieces.owner]).select(~first)


def _write_endless(fragment: Fragment) -> None:
    ray = _rest(fragment)
    lots = fragment.columns("lots", fragment.each, 0, np.inf, integer=True)
    for role, end, sign in (("minimum", ray.left, -1), ("capacity", 2 * ray.left, 1)):
        rows = fragment.rows(role, fragment.each, upper=0)
        fragment.put(rows, fragment.argument, sign)
        fragment.put(rows, lots, -sign * end)
    fragment.charge(fragment.each, fragment.argument, ray.slope)


def _write_convex(fragment: Fragment) -> None:
    rest, each = _rest(fragment), fragment.each
    opened = fragment.binaries("open", each)
    fragment.mark_positive(each, opened)
    least, most = rest.left[is_segment_start(rest.owner)], rest.right[is_segment_end(rest.owner)]
    for role, end, sign in (("minimum", least, -1), ("capacity", most, 1)):
        needed = end != 0  # at 0 the range says it
        rows = fragment.rows(role, each[needed], upper=0)
        fragment.put(rows, fragment.argument[needed], sign)
        fragment.put(rows, opened[needed], -sign * end[needed])

    line = rest.select(rest.counts[rest.owner] == 1)
    fragment.charge(line.owner, opened[line.owner], line.intercept)
    fragment.charge(line.owner, fragment.argument[line.owner], line.slope)
    bent = rest.select(rest.counts[rest.owner] > 1)
    owner = bent.owner[is_segment_start(bent.owner)]
    cost = np.zeros(len(each), dtype=np.int64)
    bounds = np.minimum(bent.lowest()[owner], 0), np.maximum(bent.highest()[owner], 0)
    cost[owner] = fragment.columns("cost", owner, *bounds)
    fragment.charge(owner, cost[owner], 1)
    rows = fragment.rows("line", bent.owner, lower=0)
    fragment.put(rows, cost[bent.owner], 1)
    fragment.put(rows, opened[bent.owner], -bent.intercept)
    fragment.put(rows, fragment.argument[bent.owner], -bent.slope)


def _write_steps(fragment: Fragment) -> None:
    rest, each = _rest(fragment), fragment.each
    picked = _write_picks(fragment, rest)
    for role, end, sign in (("left", rest.left, -1), ("right", rest.right, 1)):
        rows = fragment.rows(role, each, upper=0)
        fragment.put(rows, fragment.argument, sign)
        fragment.put(rows[rest.owner], picked, -sign * end)
    fragment.charge(each, fragment.argument, rest.slope[is_segment_start(rest.owner)])
    fragment.charge(rest.owner, picked, rest.intercept)


def _write_choice(fragment: Fragment) -> None:
    rest = _rest(fragment)
    multiple_choice.write_shares(fragment, rest, _write_picks(fragment, rest))


def _write_picks(fragment: Fragment, rest: Pieces) -> Ints:
    """(pieces,): a binary for each piece. They add up to `open`."""
    opened = fragment.columns("open", fragment.each, 0, 1)
    fragment.mark_positive(fragment.each, opened)
    picked = fragment.binaries("piece", rest.owner)
    rows = fragment.rows("pieces", fragment.each, 0, 0)
    fragment.put(rows[rest.owner], picked, 1)
    fragment.put(rows, opened, -1)
    return picked
