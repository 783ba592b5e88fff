"""Any solver, made safe to call with numbers of any size."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Mask
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import Outcome, Progress, Settings, Solver, capabilities
from nrl.models.numerics.duality import duality_gap, possible_gain
from nrl.models.numerics.refinement import solve_precisely
from nrl.models.numerics.scaling import Scaling, find_scaling, scaling_by_ranges

_FAINT_PRICE = 2.0**-13  # a solver may take a smaller objective coefficient for 0
SMALL_OBJECTIVE = 2.0**-4  # below this, a solver's absolute gap is wider than ours
_MAGNIFICATION = 2.0**13  # of the objective, where an LP's duals do not prove its optimum
_LARGEST_PRICE = 2.0**56  # well short of what solvers take for infinity


class ScaledSolver:
    """A `Solver` that hands another the scaled MILP, and answers in the caller's own units.

    An optimum is in doubt if an LP's duals do not prove it, or if a MILP's objective was too faint
    for the solver to see. The program is then solved again with the objective magnified. What doubt
    remains is taken off the outcome's `bound`, which may so become infinite.

    If the solver gives no duals that prove an optimum, `referee` solves the LP again to check it.
    """

    def __init__(self, solver: Solver, referee: ScaledSolver | None = None) -> None:
        self.solver, self.referee, self.capabilities = solver, referee, capabilities(solver)

    def __call__(self, milp: Milp, settings: Settings) -> Outcome:
        started = time.perf_counter()
        outcome = self._solve(milp, settings)
        if not (self.referee and milp.is_linear and _lacks_proof(milp, outcome)):
            return outcome
        settings = replace(settings.after(time.perf_counter() - started), options={})
        return _refereed(milp, outcome, self.referee(milp, settings))

    def _solve(self, milp: Milp, settings: Settings) -> Outcome:
        started = time.perf_counter()
        scaling = scaling_by_ranges(milp) if settings.differently else find_scaling(milp)
        first = _Attempt(self.solver, milp, scaling, settings, tolerances.REDUCED_COST)
        if not first.magnification or first.outcome.reason or (self.referee and milp.is_linear):
            return first.outcome
        settings = settings.after(time.perf_counter() - started)
        scaling = replace(scaling, objective=scaling.objective * first.magnification)
        settings = replace(settings, strict=settings.strict or milp.is_linear)
        second = _Attempt(self.solver, milp, scaling, settings, tolerances.SOLVER_PRECISION).outcome
        if second.status in ("optimal", "unbounded", "undecided"):
            return replace(second, nodes=first.outcome.nodes + second.nodes)
        if second.status == "infeasible":  # the first point held only within the tolerances
            return first.outcome
        return replace(first.outcome, status="feasible", reason=second.reason)


class _Attempt:
    """One solve of the scaled MILP.

    `magnification` is 0 if the outcome stands, or else the factor to try on the objective.
    """

    def __init__(
        self, solver: Solver, milp: Milp, scaling: Scaling, settings: Settings, precision: float
    ) -> None:
        self._milp, self._precision = scaling.apply(milp), precision
        duals = settings.duals or (milp.is_linear and capabilities(solver).duals)
        scaled = _scaled_settings(replace(settings, duals=duals), scaling)
        if milp.is_linear and settings.strict:
            outcome = solve_precisely(self._milp, solver, scaled, _allowances(milp, scaling))
        else:
            outcome = solver(self._milp, scaled)
        self.magnification = 0.0
        if outcome.status == "optimal" and milp.objective_coefficients.any():
            outcome = self._checked(outcome, settings.gap)
        self.outcome = _unscaled(outcome, scaling)

    def _checked(self, outcome: Outcome, gap: float) -> Outcome:
        milp, point = self._milp, outcome.point
        if point is None or outcome.bound is None:
            return outcome
        sizes = np.abs(milp.objective_coefficients)
        free = (sizes > 0) & (milp.lower < milp.upper)
        least = sizes[free].min(initial=np.inf)
        magnitude = float(np.sum(sizes * np.abs(point)))
        wanted = 1.0
        if milp.is_linear and outcome.row_duals is not None:
            doubt = duality_gap(milp, point, outcome.row_duals, self._precision)
            stands = doubt <= self._precision * max(magnitude, min(least, 1.0))
            wanted = _MAGNIFICATION
        else:
            doubt = self._faint_gain(point, free & (sizes < _FAINT_PRICE))
            stands = doubt <= max(gap, tolerances.TIE) * magnitude
        bound = outcome.bound if stands else outcome.bound - milp.minimised(doubt)
        if not milp.is_linear and tolerances.SOLVER_PRECISION * least < magnitude < SMALL_OBJECTIVE:
            stands, wanted = False, 1 / (SMALL_OBJECTIVE * magnitude)
        if not stands:
            factor = min(max(wanted, 1 / least), _LARGEST_PRICE / sizes.max())
            self.magnification = 2.0 ** np.floor(np.log2(max(factor, 1.0)))
        return replace(outcome, bound=bound)

    def _faint_gain(self, point: Floats, faint: Mask) -> float:
        """The most that the columns which the solver may have overlooked could gain."""
        milp = self._milp
        rates = np.where(faint, milp.rates, 0)
        return possible_gain(rates, point, milp.lower, milp.upper)


def _allowances(milp: Milp, scaling: Scaling) -> Floats:
    """(rows,): by how much a plan may miss each scaled row. Only the user's own allow anything."""
    allowed = np.zeros(len(milp.matrix))
    for block in milp.row_blocks:
        allowed[block.positions] = 0 if block.role else tolerances.FEASIBILITY
    return allowed * np.minimum(scaling.rows, 1)


def _lacks_proof(lp: Milp, outcome: Outcome) -> bool:
    if outcome.status != "optimal" or outcome.point is None or not lp.objective_coefficients.any():
        return False
    if outcome.row_duals is None or outcome.bound is None:
        return True
    magnitude = np.sum(np.abs(lp.objective_coefficients * outcome.point)) + abs(lp.offset)
    return bool(abs(lp.value(outcome.point) - outcome.bound) > tolerances.TIE * magnitude)


def _refereed(lp: Milp, outcome: Outcome, check: Outcome) -> Outcome:
    """The solver's outcome with the referee's bound, and with its point where that is sharper."""
    if check.status in ("unbounded", "undecided"):
        return replace(outcome, status=check.status, point=None, bound=None)
    if check.status in ("feasible", "stopped"):
        return replace(outcome, status="feasible", bound=None, reason=check.reason)
    if outcome.point is None or check.point is None:
        return outcome
    magnitude = np.sum(np.abs(lp.objective_coefficients * check.point))
    ties = abs(lp.value(outcome.point) - lp.value(check.point)) <= tolerances.TIE * magnitude
    same_plan = np.allclose(outcome.point, check.point, tolerances.RAGGED, tolerances.FEASIBILITY)
    point = outcome.point if ties and not same_plan else check.point
    return replace(
        outcome,
        point=point,
        bound=check.bound,
        row_duals=check.row_duals,
        column_duals=check.column_duals,
    )


def _scaled_settings(settings: Settings, scaling: Scaling) -> Settings:
    factor, report = scaling.objective, settings.progress

    def report_unscaled(progress: Progress) -> None:
        assert report
        best, bound = _times(progress.best, 1 / factor), _times(progress.bound, 1 / factor)
        report(replace(progress, best=best, bound=bound))

    return replace(
        settings,
        absolute_gap=_times(settings.absolute_gap, factor),
        objective_scale=settings.objective_scale * factor,
        start=None if settings.start is None else settings.start / scaling.units,
        progress=report and report_unscaled,
    )


def _unscaled(outcome: Outcome, scaling: Scaling) -> Outcome:
    point, rows, columns = outcome.point, outcome.row_duals, outcome.column_duals
    factor = 1 / scaling.objective
    return replace(
        outcome,
        point=None if point is None else point * scaling.units,
        bound=_times(outcome.bound, factor),
        absolute_gap=_times(outcome.absolute_gap, factor),
        row_duals=None if rows is None else rows * scaling.rows * factor,
        column_duals=None if columns is None else columns / scaling.units * factor,
    )


def _times(figure: float | None, factor: float) -> float | None:
    return None if figure is None else figure * factor
