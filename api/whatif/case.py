"""One variant while its run and the others' go on: the best plan that is known for it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from nrl.compare.run import Run
from nrl.compare.task import Task
from nrl.dsl.evaluate.compiler import Compiled
from nrl.models import tolerances
from nrl.models.analysis.softening import missed, softened
from nrl.models.arrays import Floats
from nrl.models.labels import Key, Label
from nrl.models.solve.solution import Solution
from nrl.models.solve.verification import Evaluated, verify
from nrl.pipeline.pipeline import Pipeline

_REFUTED = "another variant's plan refutes the bound of this one's run, so that was dropped"


@dataclass(frozen=True)
class PlanRun(Run):
    """A run that brings its plan back."""

    solution: Solution | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class PlanTask(Task):
    """A task that may begin from a plan, and has no use for a relaxation."""

    start: Floats | None = None  # (variables,)

    def solve(self) -> Run:
        job = Pipeline(self.inputs).job(self.request, self.options)
        solution = job.solve(self.start)
        return PlanRun(**vars(self.solved(job, solution)), solution=solution)


class Case:
    """`kind` is `base`, `sweep`, `rule`, `require` or `soften`. `swept` has a sweep's values."""

    def __init__(self, kind: str, name: str, swept: dict[str, Label], compiled: Compiled) -> None:
        self.kind, self.name, self.swept, self.compiled = kind, name, swept, compiled
        self._soft = compiled.inputs.variant.soften
        self._problem, least_miss = softened(compiled.problem, self._soft, compiled.inputs.limits)
        self._goals = [*least_miss, *compiled.goals]
        self.is_staged = len(self._goals) > 1 or bool(least_miss)
        self.sign = compiled.goals[-1].objective.sign if compiled.goals else 1
        self.run: Run | None = None
        self.solution = Solution("stopped")  # its run's, or that with a better plan or bound

    @cached_property
    def members(self) -> list[tuple[str, Key]]:
        """(variables,): each one's name and key. Other data may give other members."""
        blocks = self.compiled.problem.milp.column_blocks
        return [(block.name, key) for block in blocks for key in block.keys.tuples()]

    @property
    def plan(self) -> Floats | None:
        """(variables,)."""
        point = self.solution.point
        return None if point is None else point[: self._problem.variables]

    def values_in(self, other: Case) -> Floats:
        """(variables,) of this case: the other's plan, with NaN for a member that it lacks."""
        assert other.plan is not None
        if self.members == other.members:
            return other.plan
        by_member = dict(zip(other.members, other.plan.tolist(), strict=True))
        return np.array([by_member.get(member, np.nan) for member in self.members])

    def end(self, run: Run) -> None:
        """Take its own run. A plan that was offered before stays, if it is the better."""
        self.run, held = run, self.plan
        own = run.solution if isinstance(run, PlanRun) else None
        self.solution = own or Solution("stopped")
        if held is not None:
            self._consider(held)

    def offer(self, other: Case, wins_ties: bool = False) -> None:
        """Take the other's plan, if this variant allows it and has none as good."""
        is_exact = self.solution.status == "optimal" and self.solution.gap == 0
        if other.plan is not None and (wins_ties or not is_exact):
            milp, own = self._problem.milp, self._problem.layout.variable_columns
            values, idle = self.values_in(other), np.clip(0, milp.lower[own], milp.upper[own])
            self._consider(np.where(np.isnan(values), idle, values), wins_ties)

    def claim(self, bound: float | None) -> None:
        """Take the bound of a variant that allows all of this one's plans."""
        own = self.solution
        if bound is None or not self._is_open:
            return
        is_tighter = own.bound is None or self.sign * bound > self.sign * own.bound
        if is_tighter and (own.objective is None or self.sign * bound <= self.sign * own.objective):
            self.solution = replace(own, bound=bound)

    def settle(self, gap: float) -> None:
        """A plan or a bound from elsewhere may have completed the proof."""
        own = self.solution
        if own.status == "feasible" and own.is_settled and own.gap is not None and own.gap <= gap:
            self.solution = replace(own, status="optimal", notes=())

    @property
    def _is_open(self) -> bool:
        """Not if its run broke down, or proved that there is no optimum."""
        has_run = self.run is None or isinstance(self.run, PlanRun)
        return has_run and self.solution.status not in ("infeasible", "unbounded")

    def _consider(self, values: Floats, wins_ties: bool = False) -> None:
        if not self._is_open:
            return
        plan, own = verify(self._problem, self._problem.domain, values), self.solution
        if not plan.feasible:
            return
        decided_by = 0 if own.point is None else self._advantage(plan, own.point, wins_ties)
        if decided_by is None:
            return
        goals = self.compiled.goals
        objective = float(goals[-1].value.at(plan.point)[0]) if goals else plan.objective
        found = own.at(replace(plan, objective=objective))
        found = replace(found, missed=missed(self.compiled.problem, self._soft, plan.point))
        if own.point is None:
            found = replace(found, status="feasible")
        if self.is_staged and decided_by < len(self._goals) - 1:
            # The last stage chose among other plans than this one calls for.
            found = replace(found, status="feasible", bound=None, is_settled=False)
        elif found.bound is not None and self.sign * (found.bound - objective) > 0:
            allowed = tolerances.OPTIMA_AGREE
            if math.isclose(objective, found.bound, rel_tol=allowed, abs_tol=allowed):
                found = replace(found, bound=objective)
            else:
                found = replace(found, status="feasible", bound=None, notes=(*own.notes, _REFUTED))
        self.solution = found

    def _advantage(self, plan: Evaluated, point: Floats, wins_ties: bool) -> int | None:
        """The goal by which the plan beats this (columns,) point, if it does.

        It must be no worse by any goal before that, and better by more than that one's allowance.
        """
        for place, goal in enumerate(self._goals):
            new, old = (goal.objective.sign * goal.value.at(p)[0] for p in (plan.point, point))
            noise = tolerances.TIE * max(abs(new), abs(old))
            if new > old + noise:
                return None
            allowed = goal.allowance(abs(new)) if goal.allowance else 0.0
            if new < old - noise - (allowed if allowed > 0 else 0):
                return place
        return len(self._goals) if wins_ties else None
