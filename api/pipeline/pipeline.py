"""Compile, lower, solve and explain: the one route from a model's inputs to its answer."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from nrl.backends import highs
from nrl.backends.magnitudes import faint_numbers, straining_numbers
from nrl.common.warning import warn
from nrl.dsl.evaluate.compiler import compile_model
from nrl.dsl.evaluate.data.inputs import Inputs
from nrl.dsl.evaluate.data.variant import Variant
from nrl.models.analysis.open_ranges import lower_with_closed_ranges, with_reason
from nrl.models.arrays import Floats
from nrl.models.errors import Diagnostic, NrlError
from nrl.models.formulations.written import MispricedError
from nrl.models.ir.cost import Cost
from nrl.models.ir.general import OpenRangeError
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import Progress, Settings, Solver
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.passes import lower_problem
from nrl.models.lowering.selection import FormulationArgument, Request
from nrl.models.preparation.stage import is_worth_preparing, prepare_and_prove, with_root_cuts
from nrl.models.preparation.state import Preparation
from nrl.models.solve import driver
from nrl.models.solve.margins import margin_notes
from nrl.models.solve.search import Search
from nrl.models.solve.solution import Solution
from nrl.models.solve.start_repair import offer_start, offer_unrepaired
from nrl.models.solve.tree import prove
from nrl.pipeline.options import SolveOptions, checked_margin
from nrl.pipeline.stages import Job, StagedJob, has_stages
from nrl.pipeline.start import Start, start_values
from nrl.results.answer import Answer, PostSolve

if TYPE_CHECKING:
    from nrl.models.analysis.inspection import Inspection

_OPEN_IN_AN_EXPORT = (
    "only `solve` can take a bound from the objective, since an exported model may be changed"
)


class Pipeline:
    """A compiled model, and the later stages that can be run on it.

    Making one compiles `inputs`. No later stage changes it, so one pipeline serves any number of
    solves. Whichever solver the user chose, HiGHS does the auxiliary work: costs that are defined
    by a program, OBBT, polishing and explanations.
    """

    def __init__(self, inputs: Inputs) -> None:
        started = time.perf_counter()
        self.compiled = compile_model(inputs, highs.solve)
        self.compile_seconds = time.perf_counter() - started

    def varied(self, variant: Variant) -> Pipeline:
        """The model compiled again with these changes after its own. No file is read twice."""
        return Pipeline(self.compiled.inputs.varied(variant))

    def with_data(self, data: Mapping[str, object]) -> Pipeline:
        return self.varied(Variant(data))

    def request(self, formulation: FormulationArgument, margin: float | None = None) -> Request:
        """A caller's choice of formulations, checked against the model's costs."""
        costs = [*self.compiled.costs, *self.compiled.joint_costs]
        request = Request.read(formulation, costs, self.compiled.formulations)
        return replace(request, margin=checked_margin(margin))

    def lower_for_solving(self, request: Request) -> Lowered:
        """The first MILP that NRL itself solves: that of `solve`, `compare` and `check`."""
        return self.job(request, SolveOptions(margin=request.margin)).lowered

    def try_formulations(self, requests: Iterable[Request], time_limit: float | None) -> None:
        """Raise if one of the model's own gives a false price. Other faults wait for a solve."""
        for request in requests:
            if {request.default, *request.by_cost.values()} & {*self.compiled.formulations}:
                try:
                    self.job(request, SolveOptions(time_limit=time_limit))
                except NrlError as error:
                    if isinstance(error, MispricedError):
                        raise

    def lower_for_export(
        self, request: Request, prepare: bool = True, skip: Collection[str] = ()
    ) -> Lowered:
        """The MILP that is handed to the user. See `export_lowering`."""
        return export_lowering(self.compiled.problem, request, prepare, skip)

    def left_out_of_export(self) -> list[Diagnostic]:
        """A warning if there are later objectives, for which a MILP has no place."""
        goals = self.compiled.goals
        if len(goals) < 2:
            return []
        fault = f"the exported program has only the first objective, `{goals[0].objective.name}`"
        hint = "`solve` takes them in turn, and `to_pyomo` has them all"
        return [Diagnostic(fault, goals[1].objective.span, hint, "warning")]

    def job(
        self,
        request: Request,
        options: SolveOptions,
        progress: Callable[[Progress], None] | None = None,
    ) -> Job:
        """Find the solver, and lower the problem for it. A relaxation has the first objective."""
        compiled = self.compiled
        if has_stages(compiled) and not options.relax:
            make_job = partial(self._single_job, request, progress, 0.0)
            return StagedJob(compiled, options, make_job, self.compile_seconds)
        return self._single_job(request, progress, self.compile_seconds, compiled.problem, options)

    @staticmethod
    def _single_job(
        request: Request,
        progress: Callable[[Progress], None] | None,
        compile_seconds: float,
        problem: Problem,
        options: SolveOptions,
    ) -> SolveJob:
        solver, settings = options.make_solver(), options.settings(progress)
        request = replace(request, margin=checked_margin(options.margin))
        started = time.perf_counter()
        search = Search(problem, settings, highs.solve)
        lowered = lower_with_closed_ranges(search, request)
        search.cut_off_at(options.cutoffs(solver))
        seconds = compile_seconds + time.perf_counter() - started - search.deadline.seconds
        left, stopped = search.settings_left(), tuple(search.reasons)
        return SolveJob(search, lowered, solver, left, seconds, options, stopped)

    def solve(
        self,
        request: Request,
        options: SolveOptions,
        progress: Callable[[Progress], None] | None = None,
        start: Start | None = None,
    ) -> Answer:
        """Lower, solve and verify; then find an IIS, an unbounded ray or the duals, as needed."""
        problem, limits = self.compiled.problem, self.compiled.inputs.limits
        values = None if start is None else start_values(start, problem, limits)
        job = self.job(request, options, progress)
        solution = job.solve_relaxation() if options.relax else job.solve(values)
        findings = PostSolve()
        if solution.status in ("infeasible", "unbounded") or options.duals:
            from nrl.pipeline.explanation import explain

            findings = explain(job.lowered, solution, options.relax, job.search.deadline, progress)
        answer = Answer(
            self.compiled,
            job.lowered,
            solution,
            compile_seconds=job.compile_seconds,
            relaxed=options.relax,
            findings=findings,
        )
        warn(answer.report_warnings)
        return answer

    def inspect(
        self, cost: Cost, member: int, lower: float | None = None, upper: float | None = None
    ) -> Inspection:
        """One member of a cost over a range. An end that is left out is taken from the model."""
        from nrl.models.analysis.inspection import Inspection
        from nrl.models.analysis.inspection_range import view

        return Inspection(cost, member, view(self.compiled.problem, cost, member, lower, upper))


@dataclass(frozen=True, eq=False)
class SolveJob:
    """A lowered problem with the solver and the settings that it is to be solved by."""

    search: Search  # whose clock is running
    lowered: Lowered
    solver: Solver
    settings: Settings  # for the relaxation, which has the time limit to itself
    compile_seconds: float  # compiling and lowering together
    options: SolveOptions
    stopped: tuple[str, ...]  # why the closing of ranges was cut short; `lowered` is then a box

    def solve(self, start: Floats | None = None) -> Solution:
        """`start` is the user's (variables,) values to begin from, with NaN where there is none."""
        search, preparation = self.search, None
        with search.until_stopped():
            if self.stopped and start is not None:
                offer_unrepaired(search, start)
            if not self.stopped:
                search.enter(self.lowered)
                if start is not None:
                    offer_start(search, start, self.solver)
                if self.options.prepare and is_worth_preparing(search.relaxation):
                    preparation = Preparation(search, highs.HighsLp, self.options.skip)
                    prepare_and_prove(preparation, self.solver)
                else:
                    prove(search, self.solver)
        solution = search.solution()
        with suppress(KeyboardInterrupt):  # the answer is worth more than a note on it
            notes = margin_notes(self.lowered, solution, search.helper)
            solution = replace(solution, notes=(*solution.notes, *notes))
        return solution if preparation is None else _with_preparation(solution, preparation)

    def solve_relaxation(self) -> Solution:
        if self.stopped:
            return Solution("stopped", notes=self.stopped)
        return driver.solve_relaxation(self.lowered, self.solver, self.settings)


def _with_preparation(solution: Solution, preparation: Preparation) -> Solution:
    root, notes = preparation.root, tuple(preparation.notes)
    return replace(
        solution,
        notes=(*notes, *solution.notes),
        preparation_notes=notes,
        techniques=tuple((name, r.effect, r.seconds) for name, r in preparation.records.items()),
        prepared_bound=None if root is None else preparation.lowered.milp.minimised(root.value),
    )


def export_lowering(
    problem: Problem,
    request: Request,
    prepare: bool = False,
    skip: Collection[str] = (),
    lower: Callable[[Problem, Request, Solver], Lowered] = lower_problem,
) -> Lowered:
    """The MILP for a file, `to_highs` or Pyomo.

    Its user may add rows or change the objective, so it must keep every feasible point of the
    problem. So of preparation it gets the cuts alone.
    """
    try:
        lowered = lower(problem, request, highs.solve)
    except OpenRangeError as error:
        raise with_reason(error, _OPEN_IN_AN_EXPORT) from None
    warn([*faint_numbers(lowered.milp), *straining_numbers(lowered.milp)])
    if prepare:
        lowered = with_root_cuts(lowered, highs.solve, highs.HighsLp, skip)
    return lowered
