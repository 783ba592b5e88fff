"""A solve in stages: the least miss of softened constraints, and then each objective in turn."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from nrl.dsl.evaluate.compiler import Compiled
from nrl.models import tolerances
from nrl.models.analysis.goals import Goal, aiming_at, holding, without_idle_results
from nrl.models.analysis.softening import missed, softened
from nrl.models.arrays import Floats
from nrl.models.ir.milp import Objective
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import INTERRUPTED, TIMED_OUT
from nrl.models.labels import show_number
from nrl.models.lowering.lowered import Lowered
from nrl.models.solve.search import Search
from nrl.models.solve.solution import Solution, Stage
from nrl.models.solve.verification import verify
from nrl.models.sparse import Expressions
from nrl.pipeline.options import SolveOptions

UNSETTLED = "is not proven best, and what comes after it rests on that"  # ends a note


class Job(Protocol):
    """A model that is ready to be solved, in one stage or in several."""

    @property
    def search(self) -> Search: ...

    @property
    def lowered(self) -> Lowered: ...

    @property
    def compile_seconds(self) -> float: ...

    def solve(self, start: Floats | None = None) -> Solution: ...

    def solve_relaxation(self) -> Solution: ...


class StagedJob:
    """Each stage is a job of its own, which starts from the plan of the one before.

    `search` and `lowered` are those of the latest. A stage has an equal share of the time left.
    """

    def __init__(
        self,
        compiled: Compiled,
        options: SolveOptions,
        make_job: Callable[[Problem, SolveOptions], Job],
        compile_seconds: float,
    ) -> None:
        self._compiled, self._options, self._make_job = compiled, options, make_job
        self._soft = compiled.inputs.variant.soften
        self._problem, least_miss = softened(compiled.problem, self._soft, compiled.inputs.limits)
        self._goals = [*least_miss, *(compiled.goals or [_any_plan()])]
        self._first_own = len(least_miss)
        self._done: list[Solution] = []
        self._notes: list[str] = []
        self._started, self.compile_seconds = time.perf_counter(), compile_seconds
        self._prepare(self._goals[0], len(self._goals))
        self._started = time.perf_counter() - self.search.deadline.seconds  # as in a single solve

    def solve(self, start: Floats | None = None) -> Solution:
        """The last stage's solution, or that of the first which has no plan.

        Its `stages` are the model's objectives, and `missed` is where softened constraints give.
        It is `optimal` only if every stage is proven. A start never needs values for the misses.
        """
        solution, stages = self._first_plan(start), list[Stage]()
        for goal, later in zip(self._goals, [*self._goals[1:], None], strict=True):
            stages.append(_stage(goal, solution, stages))
            if later is None or solution.point is None:
                break
            plan = solution.point[: self._problem.variables]
            self._hold(goal, plan)
            try:
                self._prepare(later, len(self._goals) - len(stages))
            except KeyboardInterrupt:  # as in a search, the first press keeps the plan
                self._done.append(Solution("stopped", notes=(INTERRUPTED,)))
                self._prepare(later, 1)
            solution = self._solved(plan)
            if solution.point is None and solution.status != "unbounded":
                problem = self.lowered.problem  # the plan at hand is still one
                found = verify(problem, problem.domain, plan)
                solution = replace(solution, status="feasible", bound=None).at(found)
        return self._summed_up(solution, stages)

    def solve_relaxation(self) -> Solution:
        return self._job.solve_relaxation()

    def _prepare(self, goal: Goal, stages_left: int) -> None:
        problem, options, seconds = aiming_at(self._problem, goal), self._options, self._left()
        if goal is not self._goals[-1]:
            problem = without_idle_results(problem)
            # The default gap of a large bill is real money, which later goals would spend.
            options = replace(options, gap=tolerances.TIE if options.gap is None else options.gap)
        options = replace(options, time_limit=seconds and seconds / stages_left)
        self._job = self._make_job(problem, options)
        self.search, self.lowered = self._job.search, self._job.lowered
        self.compile_seconds += self._job.compile_seconds

    def _left(self) -> float | None:
        """Seconds. After Ctrl-C there are none, and later stages only price the plan at hand."""
        if any(INTERRUPTED in each.notes for each in self._done):
            return 0.0
        limit = self._options.time_limit
        return None if limit is None else max(self._started + limit - time.perf_counter(), 0.0)

    def _solved(self, start: Floats | None) -> Solution:
        self._done.append(self._job.solve(start))
        return self._done[-1]

    def _first_plan(self, start: Floats | None) -> Solution:
        """If the first stage's share of the time gave no plan, the rest goes to finding any."""
        solution = self._solved(start)
        if solution.status == "stopped" and TIMED_OUT in solution.notes and self._left():
            self._prepare(_any_plan(), 1)
            found = self._solved(start)
            status = "feasible" if found.status == "optimal" else found.status
            solution = replace(found, status=status, objective=None, bound=solution.bound)
        if solution.status == "infeasible":  # a conflict is sought among the user's own statements
            self.lowered = replace(self.lowered, problem=self._problem, choices=())
        return solution

    def _hold(self, goal: Goal, plan: Floats) -> None:
        """From now on, keep the goal within its allowance of what this plan reaches."""
        best = float(goal.value.at(verify(self._problem, self._problem.domain, plan).point)[0])
        allowed = goal.allowance(abs(best)) if goal.allowance else 0.0
        if not allowed >= 0:
            name, shown = goal.objective.name, show_number(allowed)
            self._notes.append(f"`within` came to {shown}, so `{name}` was kept at its best")
            allowed = 0.0
        self._problem = holding(self._problem, goal, best + goal.objective.sign * allowed)

    def _summed_up(self, last: Solution, stages: list[Stage]) -> Solution:
        done, own = self._done, self._first_own
        notes = dict.fromkeys([*(note for each in done for note in each.notes), *self._notes])
        if INTERRUPTED in notes:
            notes.pop(TIMED_OUT, None)
        open_stages = [at for at, stage in enumerate(stages[:-1]) if not stage.is_proven]
        for at in open_stages:
            name = stages[at].objective.name
            subject = f"the miss of `{name}`" if at < own else f"`{name}`"
            notes[f"{subject} {UNSETTLED}"] = None
        found = replace(
            last,
            status="feasible" if open_stages and last.status == "optimal" else last.status,
            bound=stages[-1].bound if len(stages) == len(self._goals) else None,
            nodes=sum(each.nodes for each in done),
            handover_seconds=sum(each.handover_seconds for each in done),
            solve_seconds=sum(each.solve_seconds for each in done),
            notes=tuple(notes),
            preparation_notes=tuple(note for each in done for note in each.preparation_notes),
            techniques=tuple(record for each in done for record in each.techniques),
            stages=tuple(stages[own:]),
            is_settled=not open_stages,
        )
        if last.point is None:
            return found
        return replace(found, missed=missed(self._compiled.problem, self._soft, last.point))


def has_stages(compiled: Compiled) -> bool:
    return len(compiled.goals) > 1 or bool(compiled.inputs.variant.soften)


def _any_plan() -> Goal:
    return Goal(Objective(), Expressions.of(np.zeros(1)))


def _stage(goal: Goal, solution: Solution, earlier: list[Stage]) -> Stage:
    """What is proven of a goal.

    An unproven stage lets the next choose among too many plans, so that one's bound stands. But
    its value may be too good, and then the stages after it choose among too few.
    """
    bound = solution.bound if all(stage.is_proven for stage in earlier[:-1]) else None
    is_close = solution.gap is not None and solution.gap <= tolerances.DEFAULT_GAP
    return Stage(goal.objective, bound, solution.status == "optimal" or is_close)
