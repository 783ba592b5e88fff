"""What follows a solve: an IIS if it is infeasible, a ray if it is unbounded, or else the duals.

None of it may cost the user the answer itself, so a time limit, Ctrl-C or a fault ends in a note.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from nrl.backends import highs
from nrl.models.analysis import sensitivity
from nrl.models.analysis.iis import IisSearch
from nrl.models.analysis.unbounded_ray import find_unbounded_ray
from nrl.models.errors import NrlError
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import INTERRUPTED, TIMED_OUT, Outcome, Progress, Settings
from nrl.models.lowering.lowered import Lowered
from nrl.models.solve.deadline import Deadline, StoppedError
from nrl.models.solve.solution import Solution
from nrl.results.answer import PostSolve

_SEARCH_SECONDS = 20.0  # with no time limit
_TRIAL_SHARE = 0.2  # of the time, for any one trial
_MANY_ROWS = 2_000


def explain(
    lowered: Lowered,
    solution: Solution,
    relax: bool,
    deadline: Deadline,
    progress: Callable[[Progress], None] | None = None,
) -> PostSolve:
    """It has what the solve has left of the deadline, overtime included."""
    left = deadline.left(overtime=True)
    seconds = _SEARCH_SECONDS if left is None else left
    if solution.status == "infeasible":
        return _find_iis(lowered, relax, _Budget(seconds, progress))
    if solution.status == "unbounded":
        return _find_ray(lowered, _Budget(seconds, progress))
    if solution.point is not None:
        return _find_duals(lowered, solution, relax, _Budget(left, progress))
    return PostSolve()


class _Budget:
    """HiGHS under one time limit for all its calls.

    As a context manager, it catches a time-out, Ctrl-C or an `NrlError`, and names it in `reason`.
    """

    def __init__(self, seconds: float | None, progress: Callable[[Progress], None] | None) -> None:
        def tick() -> None:
            if progress:  # the time alone: a trial's objective is not the user's
                progress(Progress(self.deadline.seconds, None, None))

        self.deadline, self.reason = Deadline(seconds, tick, listens=True), ""
        self.solve = self.deadline.limiting(highs.solve)

    def __enter__(self) -> _Budget:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, KeyboardInterrupt):
            self.reason = INTERRUPTED
        elif isinstance(error, StoppedError):
            self.reason = str(error)
        elif isinstance(error, NrlError):
            self.reason = f"failed: {error.diagnostics[0].message}"
        return bool(self.reason)


def _find_iis(lowered: Lowered, relax: bool, budget: _Budget) -> PostSolve:
    def solve(milp: Milp, settings: Settings) -> Outcome:
        # The only LP here that needs duals has a dense column, which is slow in the simplex method.
        if settings.duals and len(milp.matrix) > _MANY_ROWS:
            settings = replace(settings, options={"solver": "ipm", "run_crossover": "on"})
        return budget.solve(milp, settings)

    relaxed = lowered.request if relax else None
    search = IisSearch(lowered.problem, solve, _TRIAL_SHARE * (budget.deadline.limit or 0), relaxed)
    with budget:
        search.run()
    conflict, notes = search.found(), []
    if budget.reason:
        advice = "; a longer `--time-limit` lets it go on" if budget.reason == TIMED_OUT else ""
        notes.append(f"the search for a small conflict {budget.reason}{advice}")
    elif not conflict.members:
        notes.append("no small conflict was found; look for very large or very small numbers")
    return PostSolve(conflict.members, conflict.irreducible, notes=notes)


def _find_ray(lowered: Lowered, budget: _Budget) -> PostSolve:
    with budget:
        if runaway := find_unbounded_ray(lowered, budget.solve):
            return PostSolve(runaway=runaway)
    ending = budget.reason or "found none"
    return PostSolve(notes=[f"the search for a variable that runs away {ending}"])


def _find_duals(lowered: Lowered, solution: Solution, relax: bool, budget: _Budget) -> PostSolve:
    assert solution.point is not None and solution.amounts is not None
    if solution.status != "optimal" and (relax or lowered.milp.is_linear):
        return PostSolve(notes=["no shadow prices: a linear program has them only at its optimum"])
    with budget:
        if relax:
            found = sensitivity.of_relaxation(lowered, budget.solve)
        else:
            found = sensitivity.at_solution(
                lowered.problem, solution.point, solution.amounts, budget.solve
            )
        if found:
            return PostSolve(sensitivity=found)
    ending = budget.reason or "has no optimum"
    return PostSolve(notes=[f"no shadow prices: their linear program {ending}"])
