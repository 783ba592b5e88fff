"""Each cost's curve, with the amount that was chosen and the next break."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nrl.models.arrays import Floats, Ints, segment_sum
from nrl.models.costs.blocking import Blocking, TrunksFor
from nrl.models.errors import NrlError
from nrl.models.ir.cost import Batch, Cost
from nrl.models.ir.typical_amounts import typical_end
from nrl.models.piecewise.pieces import Pieces
from nrl.models.tolerances import amount_tolerance, same_price
from nrl.plots.outline import outline
from nrl.plots.style import BLUE, ORANGE
from nrl.results.answer import Answer
from nrl.results.page.chart import Chart
from nrl.results.page.figures import figure, label, labels, percentages, quantities, show_period
from nrl.results.page.markup import text

_SIZE = (300, 170)
_MOST_CURVES, _MOST_OF_ONE_COST = 24, 12
_MOST_TRACED_BY_SOLVES = 3  # members of one cost
_MOST_PIECES = 120
_MOST_DOTS = 40
_ZOOMS = 12  # times that a window with too many pieces is narrowed


@dataclass(frozen=True)
class NextBreak:
    """The start of the next piece of a cost."""

    amount: float
    price: float  # at the start of that piece
    rate: float  # along it
    is_past: bool  # whether the price holds only past the amount, as it does after a full bundle


def curve_figures(answer: Answer) -> tuple[list[str], int]:
    """Figures of the dearest members, from the costs in turn, and how many have a price."""
    applications, bill = answer.compiled.problem.applications, answer.bill
    candidates, count = [], 0
    for order, (cost, numbers) in enumerate(applications.by_cost()):
        is_paid, is_used = bill.prices[numbers] != 0, bill.amounts[numbers] != 0
        numbers = numbers[is_paid] if is_paid.any() else numbers[[np.argmax(is_used)]]
        members, group = np.unique(applications.member[numbers], return_inverse=True)
        count += len(members)
        spent = segment_sum(group, np.abs(bill.prices[numbers]), len(members))
        most = _MOST_TRACED_BY_SOLVES if cost.takes_solves else _MOST_OF_ONE_COST
        for turn, at in enumerate(np.argsort(-spent, kind="stable")[:most]):
            candidates.append((turn, order, int(members[at]), cost, numbers[group == at]))
    chosen = sorted(sorted(candidates)[:_MOST_CURVES], key=lambda each: each[1:3])
    return [_curve(answer, cost, member, numbers) for _, _, member, cost, numbers in chosen], count


def _curve(answer: Answer, cost: Cost, member: int, numbers: Ints) -> str:
    """numbers: the member's applications, of which the one with the largest amount is described."""
    amounts, prices = answer.bill.amounts[numbers], answer.bill.prices[numbers]
    main, key = int(np.argmax(amounts)), cost.keys.at(member)
    title = f"{label(cost.name)}: {labels(key)}" if key else label(cost.name)
    found = _window(cost, member, float(amounts.min()), float(amounts[main]))
    caption = f"{quantities([amounts[main]])[0]} for {figure(prices[main])}."
    if isinstance(cost, Blocking):
        caption = f"{quantities([amounts[main]])[0]} trunks lose {percentages(prices[[main]])[0]}."
    elif isinstance(cost, TrunksFor):
        caption = f"{quantities([amounts[main]])[0]} erlangs need {figure(prices[main])} trunks."
    if len(numbers) > 1:
        at = show_period(answer.bill.periods([numbers[main]])[0])
        caption = f"The largest of {len(numbers):,}{f' ({at})' if at else ''}: {caption}"
    drawing, ahead = "", "The curve is too fine to draw."
    if found:
        pieces, following = found
        distinct = np.unique(amounts, return_index=True)[1]
        dots = distinct[:: -math.ceil(len(distinct) / _MOST_DOTS)]  # from the largest down
        drawing = _chart(pieces, amounts[dots], prices[dots], following).svg(title)
        ahead = _show_break(following, float(amounts[main]), cost) if following else ""
    return (
        f"<figure><h3>{text(title)}</h3>{drawing}"
        f"<figcaption><strong>{text(caption)}</strong> {ahead}</figcaption></figure>"
    )


def _window(
    cost: Cost, member: int, least: float, most: float
) -> tuple[Pieces, NextBreak | None] | None:
    """The pieces around amounts from `least` to `most`, as far as a little past the next break."""
    for pieces in _traces(cost, member, least, most):
        following = next_break(pieces, most, is_smooth=cost.kind in ("curve", "blocking"))
        start, end = pieces.left[0], pieces.right[-1]
        if following and following.amount > start:
            end = min(end, start + 1.3 * (following.amount - start))
        return pieces.clipped(np.array([start]), np.array([end])), following
    return None


def _traces(cost: Cost, member: int, least: float, most: float) -> Iterator[Pieces]:
    """The pieces on ever narrower ranges around `most`, wherever they are few enough to draw."""
    lower, upper = float(cost.lower[member]), float(cost.upper[member])
    start = max(lower, min(0.0, 1.5 * least))
    if upper == np.inf:
        typical = float(typical_end(cost, member)) if np.isfinite(lower) else 0.0
        upper = max(most + 0.5 * (most - start), typical) or 1.0
    before, after = most - start, upper - most
    for _ in range(_ZOOMS):
        ends = np.array([[most - before], [most + after]])
        with suppress(NrlError):  # too many pieces to trace
            pieces = Batch(cost, np.array([member]), ends[0], ends[1]).pieces
            if 0 < len(pieces) <= _MOST_PIECES:
                yield pieces
        before, after = min(before, max(before, after) / 5), min(after, max(before, after) / 5)


def next_break(pieces: Pieces, amount: float, is_smooth: bool = False) -> NextBreak | None:
    """The first break of one function that the amount has not passed.

    The corners of a smooth curve belong to its fit, so there only jumps and holes count.
    """
    starts = pieces.left
    price_at_start = pieces.at(np.zeros(len(pieces), dtype=np.int64), starts)
    is_past = ~same_price(price_at_start, pieces.height)
    reach = amount_tolerance(amount)
    is_ahead = np.where(is_past, starts >= amount - reach, starts > amount + reach)
    if is_smooth:
        is_ahead &= ~pieces.continues
    if not is_ahead.any():
        return None
    at = int(np.argmax(is_ahead))
    return NextBreak(starts[at], pieces.height[at], pieces.slope[at], bool(is_past[at]))


def _show_break(following: NextBreak, amount: float, cost: Cost) -> str:
    more = following.amount - amount
    where = f"at {figure(following.amount)} ({figure(more)} more)"
    if more <= amount_tolerance(amount):
        where = "right here"
    verb = "the trunks are" if isinstance(cost, TrunksFor) else "the price is"
    price = f"{'past it' if following.is_past else 'there'} {verb} {figure(following.price)}"
    rate = f", then {figure(following.rate)} a unit" if following.rate else ""
    return f"Next break {where}: {price}{rate}."


def curve_chart(pieces: Pieces, prices: Floats) -> Chart:
    """An empty chart with room for one function on a closed range, and for these prices."""
    start, end = float(pieces.left[0]), float(pieces.right[-1])
    heights = min(pieces.lowest()[0], prices.min()), max(pieces.highest()[0], prices.max())
    heights = (min(heights[0], 0), heights[1]) if start == 0 else heights
    chart = Chart(_SIZE, (start, end if end > start else start + 1), heights)
    chart.number_x()
    return chart


def _chart(pieces: Pieces, amounts: Floats, prices: Floats, following: NextBreak | None) -> Chart:
    chart, start = curve_chart(pieces, prices), pieces.left[0]
    chart.curve(outline(pieces))
    if following:
        chart.dots(np.array([following.amount]), np.array([following.price]), ORANGE, 4, "white")
    is_inside = amounts >= start - amount_tolerance(start)
    chart.dots(amounts[is_inside], prices[is_inside], BLUE, 4.5 if len(amounts) == 1 else 3)
    return chart
