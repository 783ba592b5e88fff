"""One warm LP in which each cost that is not convex is a few straight lines, which can be changed.

    amount = inside + excess - shortfall

Each of the three has its own bounds and price. All else in the problem is relaxed, so a point of
this LP need not be a solution. It counts as one only once it has been verified.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, concatenated
from nrl.models.formulations import CONVEX
from nrl.models.ir.applications import Formulation, Selection
from nrl.models.ir.cost import Batch
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.general import Intervals
from nrl.models.ir.milp import Milp
from nrl.models.limits import LimitError
from nrl.models.piecewise.pieces import Pieces
from nrl.models.preparation.heuristics.weighted_costs import WeightedCosts
from nrl.models.preparation.rewriting import rewritten
from nrl.models.preparation.state import Preparation

_HORIZON = 4  # an endless cost is traced up to so many times its largest amount at the root
_LEAST_REACH = 0.002  # the share of its range that a chord spans at least
_MOST_DIVES = 12  # rounds of rounding, for one plan
_SOLVES_PER_VERIFICATION = 3  # verifying a plan takes about as long as so many solves
_PLAIN_PULL = 0.002  # of its average price, charged on what is paid for, to keep routes short
_WORK_PER_SOLVE = 100_000  # what Python adds to a solve
_ITERATIONS_PER_SOLVE = 10  # and what the solver adds


class OutOfWorkError(Exception):
    """The LP has done the work that it was allowed."""


@dataclass(frozen=True, eq=False)
class LpPlan:
    """A point of the LP."""

    variables: Floats  # (variables,)
    amounts: Floats  # (k,): of the linearised costs
    value: float  # the true objective, times its sign; infinite if this is no solution


class Linearised:
    """`pieces` has one function for each of the k applications of `choices`, in their order."""

    def __init__(self, preparation: Preparation, choices: list[Selection], pieces: Pieces) -> None:
        self.preparation, problem = preparation, preparation.original.problem
        self.applications = concatenated([choice.applications for choice in choices], np.int64)
        self._columns = np.zeros((3, len(problem.applications)), dtype=np.int64)
        formulation = Formulation("linearised", self._write)
        choices = [replace(choice, formulation=formulation) for choice in choices]
        self._milp = milp = rewritten(preparation.original, choices, preparation.search.helper).milp
        self._columns = self._columns[:, self.applications]  # (3, k)
        weight = problem.milp.rates
        self.weighted = weighted = WeightedCosts(
            pieces, weight[problem.variables + self.applications]
        )
        self._size = len(milp.matrix) + len(milp.lower)
        self.most_work = np.inf  # past this, a solve raises `OutOfWorkError`
        self._loaded = np.full((3, self._columns.size), np.nan)  # lower, upper and price
        # Whether the LP and the weighted costs together know all that `verify` does.
        is_exact = not milp.integer[problem.variables :].any() and not milp.sos2_sets
        self._is_plain = is_exact and not problem.in_rows.any() and not problem.others
        self._integers = np.flatnonzero(milp.integer[: problem.variables])
        self.cutoff = np.inf  # a point that is dearer than this is not worth rounding
        width = weighted.upper - weighted.lower
        rise = weighted.rounded_up(weighted.upper)[1] - weighted.rounded_up(weighted.lower)[1]
        self.average_price = rise / np.where(width > 0, width, np.inf)  # (k,)
        self._lp, self._solves = preparation.open_lp(self._with_typical_sizes()), 0

    @staticmethod
    def of(preparation: Preparation) -> Linearised | None:
        """None if there is nothing to linearise. A cost that cannot be traced stays, relaxed."""
        choices, parts = [], []
        at_root = root_amounts(preparation)
        for choice in preparation.original.choices:
            if choice.formulation is not CONVEX:
                batch = _within_horizon(choice.batch, at_root[choice.applications])
                if pieces := _traced(batch, preparation):
                    choices.append(choice)
                    parts.append(pieces)
        return Linearised(preparation, choices, Pieces.stacked(parts)) if choices else None

    @property
    def work(self) -> int:
        """So far, in simplex iterations times rows and columns: about 1e8 to the second."""
        iterations = self._lp.iterations + _ITERATIONS_PER_SOLVE * self._solves
        return iterations * self._size + _WORK_PER_SOLVE * self._solves

    def at_prices(self, prices: Floats) -> LpPlan | None:
        """The optimum if each cost were linear, at these (k,) prices."""
        weighted, zeros = self.weighted, np.zeros(len(prices))
        return self._solve(
            [weighted.lower, zeros, zeros], [weighted.upper, zeros, zeros], [prices, zeros, zeros]
        )

    def around(self, x: Floats, reach: Floats | float, limits: Intervals) -> LpPlan | None:
        """The optimum within (k,) limits, if each cost were its tangent at `x` throughout its run.

        So capacity that `x` has bought costs nothing more. Past the run, the price is that of the
        chord over `reach`.
        """
        weighted = self.weighted
        piece = weighted.locate(x)
        slope = weighted.pieces.slope[piece]
        left = np.clip(weighted.run_left[piece], *limits)
        right = np.clip(weighted.run_right[piece], *limits)

        def chord(start: Floats, towards: Floats) -> Floats:
            end, height = weighted.rounded_up(np.clip(towards, weighted.lower, weighted.upper))
            apart = np.abs(end - start) > tolerances.amount_tolerance(start)
            rise = height - weighted.line(piece, start)
            return np.where(apart, rise / np.where(apart, end - start, 1), slope)

        reach = np.maximum(reach, _LEAST_REACH * (weighted.upper - weighted.lower))
        dearer = np.maximum(chord(right, right + reach), slope)
        refund = np.minimum(chord(left, left - reach), slope)
        if weighted.has_bends:  # a tangent overstates what it costs to grow along a concave run
            slope = np.where(x > left, slope, chord(x, np.minimum(x + reach, right)))
            refund = np.minimum(refund, slope)
        left = np.where(refund == slope, limits.lower, left)
        pull = np.where(slope == 0, _PLAIN_PULL * self.average_price, 0)
        zeros = np.zeros(len(x))
        return self._solve(
            [left, zeros, zeros],
            [right, limits.upper - right, left - limits.lower],
            [slope + pull, dearer + pull, np.where(left > limits.lower, -refund, 0)],
        )

    def _solve(self, *parts: list[Floats]) -> LpPlan | None:
        """parts: the lower bounds, upper bounds and prices of inside, excess and shortfall."""
        wanted: Floats = np.reshape(parts, self._loaded.shape)
        columns = self._columns.ravel()
        changed = wanted != self._loaded
        moved = changed[0] | changed[1]
        self._lp.set_bounds(columns[moved], wanted[0, moved], wanted[1, moved])
        self._lp.set_objective(columns[changed[2]], wanted[2, changed[2]])
        self._loaded = wanted
        integers, milp = self._integers, self._milp
        self._lp.set_bounds(integers, milp.lower[integers], milp.upper[integers])
        point = self._optimum()
        if point is not None and len(self._integers):
            point = self._dived(point)
        return None if point is None else self._plan(point)

    def _optimum(self) -> Floats | None:
        left = (self.most_work - self.work) / self._size
        if left <= 0:
            raise OutOfWorkError
        self._solves += 1
        found = self._lp.solve(int(left) + 1 if np.isfinite(left) else None)
        if found.status == "unfinished" and np.isfinite(left):
            raise OutOfWorkError
        return found.point if found.status == "optimal" else None

    def _dived(self, point: Floats) -> Floats:
        """Round the user's integers by their bounds, the nearest first, while that works."""
        integers, milp = self._integers, self._milp
        lower, upper = milp.lower[integers], milp.upper[integers]
        for _ in range(_MOST_DIVES):
            x, fraction = point[integers], self._fractions(point)
            if not fraction.any() or self._estimate(point)[1] > self.cutoff:
                break
            chosen = (fraction > 0) & (fraction <= np.median(fraction[fraction > 0]))
            for rises in (np.round(x) > x, np.round(x) < x):
                limits = (
                    np.where(chosen & rises, np.ceil(x), lower),
                    np.where(chosen & ~rises, np.floor(x), upper),
                )
                self._lp.set_bounds(integers, *limits)
                if (found := self._optimum()) is not None:
                    point, (lower, upper) = found, limits
                    break
            else:
                break
        return point

    def _fractions(self, point: Floats) -> Floats:
        """(integers,): how far each is from an integer."""
        distance = np.abs(point[self._integers] - np.round(point[self._integers]))
        return np.where(distance > tolerances.ROUNDED_INTEGER, distance, 0)

    def _estimate(self, point: Floats) -> tuple[Floats, float]:
        """The (k,) amounts, and the objective at their true costs; infinite in a hole."""
        inside, excess, shortfall = point[self._columns]
        amounts = np.clip(inside + excess - shortfall, self.weighted.lower, self.weighted.upper)
        defined, costs = self.weighted.rounded_up(amounts)
        value = self._milp.minimised(self._milp.value(point)) + costs.sum()
        return amounts, np.inf if (defined != amounts).any() else value

    def _plan(self, point: Floats) -> LpPlan:
        amounts, value = self._estimate(point)
        variables = point[: self.preparation.original.problem.variables]
        if self._fractions(point).any():
            value = np.inf
        elif np.isfinite(value) and not self._is_plain:
            self._solves += _SOLVES_PER_VERIFICATION
            found = self.preparation.search.verified(variables)
            value = self._milp.minimised(found.objective) if found.feasible else np.inf
        return LpPlan(variables, amounts, value)

    def _with_typical_sizes(self) -> Milp:
        """With bounds and prices like those that will be set, by which the LP is scaled."""
        milp, weighted = self._milp, self.weighted
        upper, prices = milp.upper.copy(), milp.objective_coefficients.copy()
        upper[self._columns] = np.maximum(np.abs(weighted.lower), np.abs(weighted.upper))
        prices[self._columns] = self.average_price
        return replace(milp, upper=upper, objective_coefficients=prices)

    def _write(self, fragment: Fragment) -> None:
        rows = fragment.amount_rows()
        for part, (role, sign) in enumerate((("inside", 1), ("excess", 1), ("shortfall", -1))):
            columns = fragment.columns(role, fragment.each, 0, 0)
            fragment.put(rows, columns, sign)
            self._columns[part, fragment.results] = fragment.draft.layout.milp_column(columns)


def root_amounts(preparation: Preparation) -> Floats:
    """(arguments,): at the optimum of the relaxation."""
    assert preparation.root is not None
    lowered = preparation.lowered
    return lowered.expand(lowered.problem.arguments).at(preparation.root.point)


def _within_horizon(batch: Batch, at_root: Floats) -> Batch:
    """With an end to each range. A kind that needs none may have a great many pieces."""
    if batch.cost.compact_needs_range and not batch.is_open.any():
        return batch
    reach = _HORIZON * np.abs(at_root).max() or 1.0
    lower, upper = np.maximum(batch.lower, -reach), np.minimum(batch.upper, reach)
    return replace(batch, lower=np.minimum(lower, upper), upper=upper)


def _traced(batch: Batch, preparation: Preparation) -> Pieces | None:
    """None if there are too many pieces, or none for some member."""
    part = np.arange(len(batch)) if batch.cost.takes_solves else np.zeros(len(batch))
    found = []
    for each in np.unique(part):
        preparation.check()
        try:
            found.append(batch.take(part == each).closed.pieces)
        except LimitError:
            return None
    pieces = Pieces.stacked(found)
    return pieces if pieces.counts.all() else None
