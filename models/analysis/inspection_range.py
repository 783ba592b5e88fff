"""The range on which to look at one member of a cost."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from nrl.models.errors import NrlError
from nrl.models.ir.cost import Cost
from nrl.models.ir.problem import Problem
from nrl.models.ir.typical_amounts import TYPICAL_WIDTH, typical_end
from nrl.models.labels import show_number
from nrl.models.presolve.bound_tightening import Ranges


@dataclass(frozen=True)
class View:
    lower: float
    upper: float
    reason: str  # a phrase that says where the ends come from


def view(
    problem: Problem, cost: Cost, member: int, lower: float | None, upper: float | None
) -> View:
    """Each end is the given one, or the argument's in the model, or the domain's, or typical."""
    for end in (lower, upper):
        if end is not None and not (isinstance(end, Real) and end == end):
            raise NrlError(f"a range cannot end at {end!r}", hint="give a number")
    domain = float(cost.lower[member]), float(cost.upper[member])
    derived = _argument_range(problem, cost, member) if None in (lower, upper) else None
    low, high = derived or domain
    reason = "the range of its argument" if derived else "its domain"
    if (lower, upper) != (None, None):
        reason = "the range asked for"
        if (lower is not None and lower >= high) or (upper is not None and upper <= low):
            low, high = domain  # the given end leaves nothing of the argument's range
        low = low if lower is None else max(float(lower), domain[0])
        high = high if upper is None else min(float(upper), domain[1])
    if low > high or low == math.inf or high == -math.inf:
        ends = (("from", lower), ("up to", upper))
        asked = " ".join(f"{word} {show_number(end)}" for word, end in ends if end is not None)
        hint = f"its domain runs from {show_number(domain[0])} to {show_number(domain[1])}"
        raise NrlError(f"{cost.show(member)} has no amount {asked}", hint=hint)
    return _closed(cost, member, low, high, reason)


def domain_view(cost: Cost, member: int) -> View:
    """The member's domain, or a typical part of it. Unlike `view`, this solves nothing."""
    return _closed(cost, member, float(cost.lower[member]), float(cost.upper[member]), "its domain")


def _closed(cost: Cost, member: int, low: float, high: float, reason: str) -> View:
    if math.isfinite(high - low):
        return View(low, high, reason)
    return View(*_typical(cost, member, low, high), f"a typical part, as {reason} is open")


def _argument_range(problem: Problem, cost: Cost, member: int) -> tuple[float, float] | None:
    """What holds every argument of the member; None if there is none, or one amount alone."""
    applications = problem.applications
    for each, chosen in applications.by_cost(applications.member == member):
        if each is cost:
            ranges = Ranges(problem, cost.solver)
            ranges.close_by_obbt(chosen)
            lower, upper = float(ranges.lower[chosen].min()), float(ranges.upper[chosen].max())
            return (lower, upper) if lower < upper else None
    return None


def _typical(cost: Cost, member: int, lower: float, upper: float) -> tuple[float, float]:
    if lower == -math.inf:
        last_bend = float(cost.tail(np.array([member]), -1).start[0])
        lower = min(upper, 0.0) - (2 * last_bend if 0 < last_bend < math.inf else TYPICAL_WIDTH)
    if upper == math.inf:
        start, end = float(cost.lower[member]), float(typical_end(cost, member))
        end = end if math.isfinite(end) else TYPICAL_WIDTH
        width = end - start if math.isfinite(start) and end > start else TYPICAL_WIDTH
        upper = end if end > lower else lower + width
    return lower, upper
