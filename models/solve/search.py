"""The one owner of a solve's best plan, its bound and its deadline.

Every stage offers it plans and claims bounds. A plan counts once it is verified. A bound counts
only while no such plan refutes it, and so does `infeasible`, which is a bound of infinity. A
refuted bound is dropped, and so is all else that its source has claimed, or will.

A search always minimises. Its *values* and bounds are those of `Milp.minimised`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats
from nrl.models.ir.general import Intervals
from nrl.models.ir.milp import Milp
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import CUT_OFF, INTERRUPTED, Progress, Settings, Solver, Status
from nrl.models.lowering.lowered import Lowered
from nrl.models.numerics.scaled_solver import SMALL_OBJECTIVE
from nrl.models.solve.deadline import Deadline, StoppedError
from nrl.models.solve.solution import Solution
from nrl.models.solve.thresholds import with_fine_thresholds_closed
from nrl.models.solve.units import Units
from nrl.models.solve.verification import OWN_SOLVE, Allowance, Evaluated, cleaned, verify

_DROWNING = 100  # a constant so many times the rest of the objective hides the gap of that rest
_REFUTED = "a plan that was checked refutes what {} claimed, so its bound was dropped"
UNCONFIRMED = "the solver's answer could not be confirmed to its tolerance"


class Search:
    """`helper` solves the small programs that polish a plan, close a range or complete a start."""

    root: Lowered  # the model with its margins, to which the answer refers
    relaxation: Lowered  # what a solver is given first: see `with_fine_thresholds_closed`

    def __init__(self, problem: Problem, settings: Settings, helper: Solver) -> None:
        self.problem, self.settings = problem, settings
        tick = self.report if settings.progress else None
        self.deadline = Deadline(settings.time_limit, tick, settings.keeps_best)
        self.helper = self.deadline.limiting(helper)
        self.unlimited_helper = helper  # for a call whose point is wanted even if it is cut short
        self.incumbent: Evaluated | None = None
        self.cutoff = np.inf  # the user's: a plan of a greater value does not count
        self.is_unbounded = False
        self.counts_constant = True  # whether the gap is a share of the objective with its constant
        self.is_preparing, self.stage = True, ""  # for progress reports
        self.nodes, self.handover_seconds = 0, 0.0
        self.notes: list[str] = []  # on what was done
        self.reasons: list[str] = []  # why the answer may lack a proof
        self._bounds: dict[str, float] = {}  # by their source
        self._refuted: set[str] = set()
        self._premise = -np.inf
        self._units = np.ones(len(problem.milp.lower))  # (columns,): see `Units`

    def enter(self, root: Lowered) -> None:
        """Search this lowering of the problem, or of a part of it that holds an optimum."""
        self.root = self.relaxation = root
        Units(root).require_distinct_amounts()
        self.relaxation = with_fine_thresholds_closed(root, self.helper)
        self._units = Units(self.relaxation).columns

    def helper_for(self, milp: Milp, users: Solver) -> Solver:
        """The helper, or the user's solver where the helper cannot take the program."""
        return self.deadline.limiting(users) if milp.sos2_sets else self.helper

    def fork(self) -> Search:
        """A silent search with the same incumbent and time left, for another thread."""
        settings = replace(self.settings_left(), progress=None, keeps_best=False)
        apart = Search(self.problem, settings, self.unlimited_helper)
        apart.root, apart.relaxation, apart._units = self.root, self.relaxation, self._units
        apart.incumbent = self.incumbent
        return apart

    # Plans

    def verified(
        self,
        variables: Floats,
        snap: bool = True,
        allowance: Allowance = OWN_SOLVE,
        ranges: Intervals | None = None,
    ) -> Evaluated:
        """Values of the variables, and perhaps of more columns, tested at their true costs."""
        own = self.problem.layout.variable_columns
        values = cleaned(self.problem.milp, variables[own], snap, self._units[own])
        return verify(self.problem, ranges or self.root.ranges, values, allowance, self._units)

    def offer(self, plan: Evaluated) -> bool:
        """True if the plan is feasible and the best so far, and so has become the incumbent."""
        if not plan.feasible or self.value_of(plan) > self.cutoff + self.error(plan):
            return False
        if self.incumbent is not None and self.gain(self.incumbent, plan) <= self.error(plan):
            return False
        self.incumbent = plan
        for source, bound in list(self._bounds.items()):
            if self.refutes(plan, bound):
                self.distrust(source)
        return True

    def cut_off_at(self, objectives: Sequence[float]) -> None:
        """From now on, count no plan that is worse than all of these."""
        self.cutoff = max(map(self.problem.milp.minimised, objectives), default=np.inf)
        if self.value > self.cutoff:
            self.incumbent = None

    def value_of(self, plan: Evaluated) -> float:
        return self.problem.milp.minimised(plan.objective)

    @property
    def value(self) -> float:
        return np.inf if self.incumbent is None else self.value_of(self.incumbent)

    def gain(self, before: Evaluated, after: Evaluated) -> float:
        """From one plan's value down to another's. A large constant takes none of its digits."""
        return float(np.sum(self.problem.milp.rates * (before.point - after.point)))

    # Bounds

    def claim(self, bound: float, source: str) -> None:
        """Take a bound of the whole problem. `source` names whatever proved it, for a note."""
        if self.incumbent is not None and self.refutes(self.incumbent, bound):
            self.distrust(source)
        if self.trusts(source):
            self._bounds[source] = max(bound, self._bounds.get(source, -np.inf))

    def assume(self, bound: float) -> None:
        """The part that is searched stands for the whole only while no plan refutes this bound.

        From then on, no bound of the part counts. With infinity, any plan at all has that effect.
        """
        self._premise = bound

    def distrust(self, source: str) -> None:
        self._refuted.add(source)
        self._bounds.pop(source, None)
        self.notes.append(_REFUTED.format(source))

    def trusts(self, source: str) -> bool:
        return source not in self._refuted

    def refutes(self, plan: Evaluated, bound: float) -> bool:
        """Whether a verified plan lies too far below a bound for rounding to explain it.

        A bound is one of the model with its margins, so it says nothing of a plan inside one.
        """
        if bound <= (value := self.value_of(plan)):
            return False
        rounding = tolerances.DEFAULT_GAP * abs(value)
        if bound - value <= rounding + self._near_zero(plan) + self.error(plan):
            return False
        margins = self.root.margins
        return bound == np.inf or not margins.contain(plan.amounts[margins.argument]).any()

    @property
    def bound(self) -> float:
        if self.incumbent is not None and self.refutes(self.incumbent, self._premise):
            return -np.inf
        return max(self._bounds.values(), default=-np.inf)

    def meets(self, bound: float) -> bool:
        """Whether nothing that this bounds could beat the incumbent by more than the gap."""
        if (plan := self.incumbent) is None:
            return bound == np.inf or bound > self.cutoff
        size = abs(plan.objective - (0 if self.counts_constant else self.problem.milp.offset))
        gaps = self.settings.gap * size, self.settings.absolute_gap or 0.0, self._near_zero(plan)
        digits = tolerances.FEW_OPERATIONS * abs(plan.objective)
        return self.value - bound <= max(gaps) + self.error(plan) + digits

    @property
    def is_proven(self) -> bool:
        return self.meets(self.bound)

    def drops_constant(self) -> bool:
        """If a large constant hides the gap, measure it without, and forget the bounds. True if so.

        A gap that the user widened stands as it was given.
        """
        milp, plan = self.problem.milp, self.incumbent
        if plan is None or not self.counts_constant or self.root.milp.is_linear:
            return False
        if (
            self.settings.gap > tolerances.DEFAULT_GAP
            or self.cutoff < np.inf
            or not milp.rates.any()
        ):
            return False
        if abs(milp.offset) <= _DROWNING * np.sum(np.abs(milp.rates * plan.point)):
            return False
        self.counts_constant = False
        self._bounds.clear()
        return True

    # Tolerances

    def magnitude(self, plan: Evaluated) -> float:
        """The sum of the objective's absolute terms, or its smallest step if they are all 0."""
        weights = np.abs(self.problem.milp.rates)
        steps = (weights * self._units)[weights > 0]
        return max(float(np.sum(weights * np.abs(plan.point))), float(steps.min(initial=1.0)))

    def error(self, plan: Evaluated) -> float:
        """What rounding, and a solver's tolerances on the rows of results, add to the objective."""
        magnitude, steps = self.magnitude(plan), np.abs(self.problem.milp.rates) * self._units
        rows = tolerances.SOLVER_PRECISION * steps[self.problem.layout.result_columns].max(
            initial=0
        )
        return tolerances.TIE * magnitude + float(min(rows, tolerances.RAGGED * magnitude))

    def _near_zero(self, plan: Evaluated) -> float:
        return tolerances.FEASIBILITY * min(1.0, self.magnitude(plan) / SMALL_OBJECTIVE)

    # Time, and the end

    def settings_left(self) -> Settings:
        """For the user's solver: their settings, with what is left of the time limit."""
        return replace(self.settings, time_limit=self.deadline.left())

    def report(self, best: float = np.inf, bound: float = -np.inf) -> None:
        """Show progress. A running solver may know a value and a bound that are not yet checked."""
        if self.settings.progress:
            value, least = map(self._as_objective, (min(best, self.value), max(bound, self.bound)))
            progress = Progress(self.deadline.seconds, value, least)
            if self.is_preparing:
                progress = replace(progress, activity="preparing", stage=self.stage)
            self.settings.progress(progress)

    @contextmanager
    def until_stopped(self) -> Iterator[None]:
        """The deadline or Ctrl-C ends what runs inside. Whatever it has offered by then stands."""
        try:
            yield
        except StoppedError as stop:
            if stop.deadline is not self.deadline:
                raise
            self.reasons.append(str(stop))
        except KeyboardInterrupt:  # between two solves, or a second press that gives up on one
            if not self.settings.keeps_best or (self.incumbent is None and not self.is_preparing):
                raise
            self.reasons.append(INTERRUPTED)

    @property
    def status(self) -> Status:
        if self.is_unbounded:
            return "unbounded"
        if self.incumbent is None:
            return "infeasible" if self.bound == np.inf else "stopped"
        return "optimal" if self.is_proven else "feasible"

    def solution(self) -> Solution:
        status, plan, bound = self.status, self.incumbent, self.bound
        if plan is not None:
            rounding = tolerances.TIE * self.magnitude(plan)
            rounding += tolerances.FEW_OPERATIONS * abs(plan.objective)
            # A bound that stands passes the value by rounding alone, or for a plan in a margin.
            bound = self.value if bound > self.value - rounding else bound
        is_open = status in ("feasible", "stopped")
        is_cut_off = plan is None and self.cutoff < bound < np.inf
        reasons = self.reasons or [CUT_OFF if is_cut_off else UNCONFIRMED] * is_open
        solution = Solution(
            status,
            bound=None if self.is_unbounded else self._as_objective(bound),
            nodes=self.nodes,
            handover_seconds=self.handover_seconds,
            solve_seconds=self.deadline.seconds - self.handover_seconds,
            notes=tuple(dict.fromkeys([*self.notes, *reasons])),
        )
        if plan is None or self.is_unbounded:
            return solution
        Units(self.relaxation).require_distinct_amounts(plan.amounts)
        return solution.at(plan)

    def _as_objective(self, value: float) -> float | None:
        return self.problem.milp.minimised(value) if np.isfinite(value) else None
