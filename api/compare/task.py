"""One solve of a comparison, as work that can be sent to any process."""

from __future__ import annotations

import math
import pickle
from dataclasses import dataclass, replace
from typing import Any

from nrl.backends.cores import share_of_cores
from nrl.compare.run import FAILED, SKIPPED, Run
from nrl.dsl.evaluate.data.inputs import Inputs
from nrl.models.errors import Diagnostic, NrlError
from nrl.models.formulations.written import MispricedError
from nrl.models.ir.solver import INTERRUPTED
from nrl.models.labels import Label
from nrl.models.lowering.selection import Request
from nrl.models.solve.solution import Solution
from nrl.pipeline.options import SolveOptions
from nrl.pipeline.pipeline import Pipeline
from nrl.pipeline.stages import Job
from nrl.results.answer import timings


@dataclass(frozen=True)
class Task:
    """All that a run needs. It can be pickled, and reads no file."""

    inputs: Inputs
    scenario: dict[str, Label]
    request: Request
    options: SolveOptions

    def sharing_cores(self, sharers: int) -> Task:
        """As one of so many tasks that run at once on this machine."""
        return replace(self, options=replace(self.options, cores=share_of_cores(sharers)))

    def solve(self) -> Run:
        """The root gaps are left for when the scenario's other runs are known."""
        # Compiled afresh, so that no run gains from pieces that an earlier one has traced.
        job = Pipeline(self.inputs).job(self.request, self.options)
        solution = job.solve()
        run = self.solved(job, solution)
        if INTERRUPTED in run.notes:
            return run
        relaxed = solution if job.lowered.milp.is_linear else job.solve_relaxation()
        if INTERRUPTED in relaxed.notes:
            return replace(run, notes=(*run.notes, INTERRUPTED))
        return replace(run, relaxation=relaxed.objective if relaxed.status == "optimal" else None)

    def solved(self, job: Job, solution: Solution) -> Run:
        return self.ended(
            solution.status,
            objective=solution.objective,
            bound=solution.bound,
            gap=solution.gap,
            nodes=solution.nodes,
            size=job.lowered.milp.size,
            seconds=timings(job.compile_seconds, solution),
            notes=(*job.lowered.notes(), *solution.notes),
            prepared_bound=solution.prepared_bound,
            sense="maximize" if job.lowered.milp.objective.maximize else "minimize",
        )

    def ended(self, status: str, **figures: Any) -> Run:
        options = self.options
        limit = None if options.time_limit in (None, math.inf) else options.settings().time_limit
        figures |= {"solver": options.solver_name, "time_limit": limit}
        return Run(str(self.request), self.scenario, options.seed, status, **figures)

    def failed(self, reason: str, hint: str = "") -> Run:
        return self.ended(FAILED, diagnostics=(Diagnostic(reason, hint=hint),))


def perform(task: Task) -> Run:
    """A fault becomes the run's error, so that it costs no other run."""
    try:
        return task.solve()
    except NrlError as error:
        status = FAILED if isinstance(error, MispricedError) else SKIPPED
        return task.ended(status, diagnostics=tuple(error.diagnostics))
    except Exception as error:
        return task.failed(describe(error))


def found_false_price(run: Run) -> bool:
    """Whether a model's own formulation failed its trial. No other failure has a place."""
    return run.status == FAILED and any(each.span for each in run.diagnostics)


def packed(part: object) -> bytes:
    """A task, or a part of one, ready to be sent to a worker."""
    try:
        return pickle.dumps(part)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        hint = "give tables as files, frames or lists of plain dicts"
        raise NrlError(f"the data cannot be sent to a worker: {error}", hint=hint) from None


def describe(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split()).rstrip(":.")
