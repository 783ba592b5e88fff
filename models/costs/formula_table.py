"""A cost that is a term, and one whose pieces are so few that all are traced at once."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from nrl.models.arrays import Floats, Ints, is_segment_end, is_segment_start
from nrl.models.costs.chains import Chained, ask, within_stack
from nrl.models.costs.jumping_terms import applied_costs
from nrl.models.costs.tabulated import Tabulated
from nrl.models.costs.terms import Term, TooManyKnotsError, Window, require_few
from nrl.models.formulations import convex, on_off
from nrl.models.ir.cost import Batch, CompactModel, Cost, Purchase
from nrl.models.ir.definition import Definition
from nrl.models.ir.fragment import Fragment
from nrl.models.labels import show_number
from nrl.models.piecewise.growth import Minorant
from nrl.models.piecewise.pieces import Pieces

_MOST_LISTED = 20  # purchases for one amount, before those of one item are added up
# A sum may have more pieces than the limit. But each link of a chain can double them, so a chain
# of this length is refused at so many times the limit.
_LONG_CHAIN, _CHAIN_ALLOWANCE = 4, 10


class TermCost(Chained):
    """A cost that is one term. Its values are the term's own, so that they check its pieces."""

    kind = "formula"
    compact_model: CompactModel = "formula"

    def __init__(self, definition: Definition, term: Term) -> None:
        super().__init__(definition)
        self.term = term
        self.link_to(applied_costs(term))

    def value_inside(self, members: Ints, x: Floats) -> Floats:
        with within_stack(self):
            return term_value(self.term, members, x)

    def purchases(self, members: Ints, x: Floats) -> list[list[Purchase]]:
        """For each amount, the purchases of the costs that the term applies, at their own prices.

        A cost that prices the whole amount twice, as in `max(f(x), f(x) - 5)`, is bought from once.
        """
        found: list[list[Purchase]] = [[] for _ in members]
        with within_stack(self), np.errstate(all="ignore"):
            applications = list(self.term.applications(np.arange(len(x)), members, x))
        whole: set[tuple[Cost, int, int]] = set()
        for cost, places, own, amounts in applications:
            with within_stack(self):
                baskets = ask(cost, _purchases, own, amounts)
            for place, member, amount, bought in zip(places, own, amounts, baskets, strict=True):
                if amount == x[place]:
                    if (cost, place, member) in whole:
                        continue
                    whole.add((cost, place, member))
                found[place] += bought
        return [each if len(each) <= _MOST_LISTED else _added_up(each) for each in found]

    def write_compact(self, fragment: Fragment) -> None:
        """Write the pieces with as few binaries as their shape allows.

        That is none if they are convex, one if they are convex apart from 0, and else one for each.
        """
        is_convex = fragment.batch.pieces.is_convex()
        on_off.write(fragment.take(~is_convex))
        fragment = fragment.take(is_convex)
        convex.write(fragment)
        batch, pieces = fragment.batch, fragment.batch.pieces
        # A range may begin or end in a hole.
        short = ~pieces.is_convex_on(batch.lower, batch.upper)
        lower, upper = (
            pieces.left[is_segment_start(pieces.owner)],
            pieces.right[is_segment_end(pieces.owner)],
        )
        rows = fragment.rows("ends", np.flatnonzero(short), lower[short], upper[short])
        fragment.put(rows, fragment.argument[short], 1)


class FormulaTable(TermCost, Tabulated):
    def __init__(self, definition: Definition, term: Term) -> None:
        super().__init__(definition, term)
        self.set_domain(definition, -np.inf, np.inf)
        pieces = trace_term(term, self.full_domain(self.members))
        hint = "see that its `from`, its `up to` and the domains of the costs in it overlap"
        self.refuse(pieces.counts == 0, self.members, self.lower, "has no value anywhere", hint)
        self.tabulate(definition, pieces)
        self.may_have_holes = bool(pieces.has_holes().any()) or _ends_openly(pieces)
        self.compact_needs_range = not np.all(
            pieces.is_convex() | on_off.is_rate_from_minimum(pieces)
        )

    def minorant(self, batch: Batch) -> Minorant:
        """Taken on the range, as a formula is seldom meant for the negative amounts it allows."""
        return Minorant.under(batch.pieces)


def term_value(term: Term, members: Ints, x: Floats) -> Floats:
    with np.errstate(all="ignore"):
        value = term.at(members, x).value
    return np.where(np.isnan(value), np.inf, value + 0.0)


def _purchases(cost: Cost, members: Ints, x: Floats) -> list[list[Purchase]]:
    return cost.purchases(members, x)


def _added_up(purchases: list[Purchase]) -> list[Purchase]:
    counts: defaultdict[Purchase, float] = defaultdict(float)
    for each in purchases:
        counts[replace(each, count=0)] += each.count
    return [replace(item, count=count) for item, count in counts.items()]


def trace_term(term: Term, batch: Batch) -> Pieces:
    """The pieces of a cost that is this term, or an error at the part that has too many."""
    cost: Cost = batch.cost
    try:
        with within_stack(cost), np.errstate(all="ignore"):
            window = Window(batch.members, batch.lower, batch.upper, cost.limits)
            pieces = term.trace(window).pieces()
        if isinstance(cost, Chained) and cost.length >= _LONG_CHAIN:
            require_few(pieces.counts / _CHAIN_ALLOWANCE, window, cost.span)
        return pieces
    except TooManyKnotsError as error:
        lower, upper = show_number(error.lower), show_number(error.upper)
        fault = f"this gives `{cost.name}` too many pieces from {lower} to {upper}"
        remedy = (
            f"narrow `{cost.name}` with `from` and `up to`, write its formula in the place where "
            "it is applied"
        )
        raise cost.limits.exceeded(error.limit, fault, error.span, remedy) from None


def _ends_openly(pieces: Pieces) -> bool:
    first, last = is_segment_start(pieces.owner), is_segment_end(pieces.owner)
    return bool(pieces.left_open[first].any() or pieces.right_open[last].any())
