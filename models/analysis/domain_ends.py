"""Says when an answer rests on an end of a cost's domain that the user may not have meant.

`from 100` reads like a minimum order but forbids 0, and `points` forbids whatever it does not list.
A price list may give two prices for the end that two of its bands share.
"""

from __future__ import annotations

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.costs.chains import Chained
from nrl.models.costs.points import Points
from nrl.models.costs.tiers import Tiers
from nrl.models.ir.cost import Cost
from nrl.models.ir.elements import show_column
from nrl.models.ir.general import Intervals
from nrl.models.ir.problem import Problem
from nrl.models.ir.tier import SharedEnd
from nrl.models.labels import show_number
from nrl.models.presolve import fbbt
from nrl.models.presolve.declared_bounds import declared_bounds, ranges_over

_FROM = (
    "`from` forbids less than {0}, and 0 too; to allow ordering nothing, write `min order` in its "
    "place, or to charge a smaller amount as {0}, apply the cost to `max(..., {0})`"
)
_FIRST_POINT = (
    "`points` allows nothing below its first point; to allow ordering nothing, add "
    "`min order {0}`, or to charge a smaller amount as {0}, apply the cost to `max(..., {0})`"
)
_FIRST_POINT_AT_OR_BELOW_0 = (
    "`points` allows nothing below its first point; add a point, or to charge a smaller amount "
    "as {0}, apply the cost to `max(..., {0})`"
)
_LAST_POINT = (
    "`points` allows nothing past its last point; add a point, or go on at a rate with a formula "
    "such as `f(min(x, {0})) + rate * max(0, x - {0})`"
)
_SHARED_END = (
    "two bands share the end {0}, and it is priced in the later, `{1}`; if the vendor means the "
    "earlier, write the later as starting `over {0}`"
)


def domain_notes(problem: Problem, point: Floats, amounts: Floats) -> list[str]:
    """A note for each cost and end that holds an amount where the user's own limits do not.

    point: (columns,) of a solution, and amounts: (arguments,).
    """
    applications, notes = problem.applications, []
    own: Intervals | None = None
    for cost, chosen in applications.by_cost():
        kinds = _applied_in(cost)
        if any(isinstance(each, Tiers) and each.has_shared_ends for each in kinds):
            notes += _shared_end_notes(
                problem, cost, chosen[applications.in_force(point)[chosen]], amounts
            )
        has_points = any(isinstance(each, Points) for each in kinds)
        if cost.start is None and not has_points:
            continue
        members, x = applications.member[chosen], amounts[chosen]
        lower, upper = cost.lower[members], cost.upper[members]
        by_from = np.zeros(len(x), bool) if cost.start is None else cost.start[members] == lower
        listed = has_points & ~by_from
        for advice, concerned, end in (
            (_FROM, by_from & (lower > 0), lower),
            (_FIRST_POINT, listed & (lower > 0), lower),
            (_FIRST_POINT_AT_OR_BELOW_0, listed & (lower <= 0), lower),
            (_LAST_POINT, has_points & (upper < cost.stop[members]), upper),
        ):
            if not (rests := concerned & _is_at(x, end)).any():
                continue
            own = own or _own_ranges(problem)
            least, most = own.take(chosen)
            rests &= ~_is_at(least if end is lower else most, end)
            if (rests := rests & applications.in_force(point)[chosen]).any():
                first, others = int(np.argmax(rests)), int(rests.sum()) - 1
                subject = _subject(problem, chosen[first], others)
                at = show_number(end[first])
                notes.append(f"{subject}: the amount rests on {at}, since {advice.format(at)}")
    return notes


def _applied_in(cost: Cost) -> set[Cost]:
    """The cost, and all that its formula applies at any depth."""
    found = level = {cost}
    while level:
        level = {inner for each in level if isinstance(each, Chained) for inner in each.applied}
        level -= found
        found |= level
    return found


def _shared_end_notes(problem: Problem, cost: Cost, chosen: Ints, amounts: Floats) -> list[str]:
    """A note if any of these applications is priced at an end that two bands share."""
    bought = cost.purchases(problem.applications.member[chosen], amounts[chosen])
    pairs = zip(chosen, bought, strict=True)
    shared = {at: tier for at, tiers in pairs for tier in tiers if isinstance(tier, SharedEnd)}
    if not shared:
        return []
    first, tier = next(iter(shared.items()))
    subject = _subject(problem, first, len(shared) - 1)
    return [f"{subject}: {_SHARED_END.format(show_number(tier.start), tier.band)}"]


def _subject(problem: Problem, application: int, others: int) -> str:
    more = f" and {others:,} more" if others else ""
    return show_column(problem, problem.variables + application) + more


def _is_at(x: Floats, end: Floats) -> Mask:
    with np.errstate(invalid="ignore"):
        allowed = tolerances.FEASIBILITY + tolerances.FEASIBILITY_PER_UNIT * np.abs(end)
        return np.isfinite(end) & (np.abs(x - end) <= allowed)


def _own_ranges(problem: Problem) -> Intervals:
    """(applications,): what the user's bounds and constraints imply, without the costs' domains."""
    box = declared_bounds(problem)
    with np.errstate(invalid="ignore", over="ignore"):
        fbbt.tighten(problem.milp, *box)
    return ranges_over(problem.applications.arguments, box)
