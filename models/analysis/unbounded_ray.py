"""Why a problem is unbounded: a direction in which the objective improves for ever."""

from __future__ import annotations

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats
from nrl.models.ir import elements
from nrl.models.ir.elements import Element
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Settings, Solver
from nrl.models.lowering.lowered import Lowered
from nrl.models.sparse import CsrMatrix

_OTHERS_SHOWN = 3


def find_unbounded_ray(lowered: Lowered, solver: Solver) -> Element | None:
    """The user's variable that gains most along a ray, with those that must move with it.

    A feasible program with integers has the same rays as its relaxation.
    """
    problem, milp = lowered.problem, lowered.milp
    point = solver(_shortest_ray(milp, problem.variables), Settings()).point
    if point is None or not (ray := point[: problem.variables]).any():
        return None
    moving = np.flatnonzero(np.abs(ray) > tolerances.STRICT * np.abs(ray).max())
    gain = -milp.rates[moving] * ray[moving]
    first, *others = moving[np.lexsort((-np.abs(ray[moving]), -gain))].tolist()
    text = f"can {'rise' if ray[first] > 0 else 'fall'} without limit"
    company = [
        f"{elements.show_column(problem, column)} {'rising' if ray[column] > 0 else 'falling'}"
        for column in others[:_OTHERS_SHOWN]
    ]
    if len(others) > len(company):
        company.append(f"{len(others) - len(company):,} more")
    if company:
        text += f", with {', '.join(company)}"
    return elements.variable(problem, first, text)


def _shortest_ray(milp: Milp, variables: int) -> Milp:
    """The least movement of the user's variables that improves the objective by a set amount."""
    lower, upper = _cone(milp.lower), _cone(milp.upper)
    width, own = len(lower), np.arange(len(lower)) < variables
    free = np.flatnonzero(own & np.isinf(lower) & np.isinf(upper))
    sizes, rows = width + np.arange(len(free)), np.arange(2 * len(free))
    cone = Milp(
        np.append(lower, np.zeros(len(free))),
        np.append(upper, np.full(len(free), np.inf)),
        np.zeros(width + len(free), dtype=bool),
        milp.matrix,
        _cone(milp.row_lower),
        _cone(milp.row_upper),
        np.append(own * (1.0 * np.isfinite(lower) - np.isfinite(upper)), np.ones(len(free))),
    )
    at_least_each_way = CsrMatrix.of(
        len(rows),
        np.tile(rows, 2),
        np.concatenate([sizes, sizes, free, free]),
        np.repeat([1.0, 1.0, 1.0, -1.0], len(free)),
    )
    gains = np.where(lower < upper, -milp.rates, 0)
    if gains.any():
        gains /= np.median(np.abs(gains[gains != 0]))
    return cone.with_rows(
        CsrMatrix.stacked([at_least_each_way, CsrMatrix.single(gains)]),
        np.append(np.zeros(len(rows)), 1),
        np.full(len(rows) + 1, np.inf),
    )


def _cone(limits: Floats) -> Floats:
    """The limits on a direction. Solvers take 1e20 for infinity."""
    return np.where(np.abs(limits) < 1e20, 0.0, np.copysign(np.inf, limits))
