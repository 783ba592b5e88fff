"""Solving one model in several formulations and scenarios, and checking that the answers agree."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from nrl.common.files import require_writable
from nrl.common.warning import warn
from nrl.compare.comparison import Comparison, ComparisonError, checked
from nrl.compare.log import Entry, Log, Subject
from nrl.compare.run import SKIPPED, Run
from nrl.compare.runner import Runner, require_count
from nrl.compare.scenarios import (
    Folders,
    Sweep,
    combinations,
    compile_each,
    instance_axis,
    mixture_warnings,
    sweep_axes,
)
from nrl.compare.study import Study
from nrl.compare.task import Task, found_false_price
from nrl.dsl.evaluate.compiler import statements_of
from nrl.dsl.evaluate.data.inputs import Inputs
from nrl.models.errors import NrlError, counted
from nrl.models.formulations import FORMULATIONS, NAMES
from nrl.models.lowering.selection import FormulationArgument, Request
from nrl.pipeline.options import SolveOptions
from nrl.pipeline.pipeline import Pipeline

Wanted = Iterable[FormulationArgument] | None


def each_solver(options: SolveOptions, solvers: str | Iterable[str] | None) -> list[SolveOptions]:
    """The options once for each solver. A string may hold several names, between commas."""
    is_listed = isinstance(solvers, Iterable) and not isinstance(solvers, str)
    found = []
    for given in list(solvers or ()) if is_listed else [solvers]:
        names = map(str.strip, given.split(",")) if isinstance(given, str) else [given]
        found += [replace(options, solver=name) for name in names]  # type: ignore[arg-type]
    if not found or any(each.solver == "" for each in found):
        raise NrlError("a solver's name is missing", hint="write `--solver highs,scip`")
    return list({each.solver_name: each for each in found}.values())


def compare(
    inputs: Inputs,
    formulations: Wanted,
    solvers: Sequence[SolveOptions],
    runner: Runner,
    *,
    sweep: Sweep = None,
    instances: Folders = None,
    repeat: int = 1,
    log: Path | None = None,
    outputs: Iterable[Path] = (),
) -> Comparison:
    """Run each contender in each scenario with each seed. A signal keeps the ended runs.

    `outputs` will be written afterwards, and are refused now if they are among the files read.
    """
    require_count("repeat", repeat)
    statements_of(inputs)  # a fault in the text is no scenario's
    axes = sweep_axes(sweep)
    doubts = mixture_warnings(axes)
    warn(doubts)
    if instances is not None:
        axes.insert(0, instance_axis(inputs, instances, sweep or ()))
    count = math.prod(map(len, axes))
    runner.plan(count * repeat)
    seeds = [range(repeat) if repeat > 1 and each.heeds_seed() else [None] for each in solvers]
    remarks = [doubt.message for doubt in doubts] + [
        f"{each.solver_name} takes no seed, or an option sets it, so its runs are not repeated"
        for each, own in zip(solvers, seeds, strict=True)
        if len(own) < repeat
    ]

    tasks: list[Task] = []
    subjects: list[Subject] = []
    own_files: dict[Path, None] = {}
    contenders: list[tuple[Request, int]] = []
    for scenario, pipeline in compile_each(inputs, combinations(axes)):
        if not contenders:
            contenders = list(_contenders(pipeline, formulations, solvers))
            pipeline.try_formulations([request for request, _ in contenders], solvers[0].time_limit)
        runner.plan(count * sum(len(seeds[at]) for _, at in contenders))
        own = [
            Task(pipeline.compiled.inputs, scenario.labels, request, replace(solvers[at], seed=s))
            for request, at in contenders
            for s in seeds[at]
        ]
        tasks += own
        subjects += Subject.each(pipeline.compiled, own) if log else []
        own_files |= dict.fromkeys(pipeline.compiled.own_files)
    if log:
        require_writable(log, own_files=own_files)
        own_files[log] = None
    for path in outputs:
        require_writable(path, own_files=own_files)

    def study_of(runs: dict[int, Run]) -> Study:
        ordered, notes = [runs[at] for at in sorted(runs)], [*remarks, *runner.notes()]
        name, first = inputs.source.name, tasks[0]
        return Study(ordered, name, notes, runner.stopped, first, list(own_files))

    runs: dict[int, Run] = {}
    try:
        if log:
            remarks += _resume(Log(log), tasks, subjects, runner, runs)
        else:
            runner.perform(tasks, len(tasks), runs.__setitem__)
    except NrlError as error:  # such as a full disk under the log
        if not runs:
            raise
        raise ComparisonError(error.diagnostics, Comparison(study_of(runs))) from None
    study = study_of(runs)
    if false := next(filter(found_false_price, study.runs), None):  # in a later scenario
        raise ComparisonError(false.diagnostics, Comparison(study))
    comparison = checked(study)
    if not runner.stopped:
        _require_served(comparison, by_name=formulations is not None)
    return comparison


def _resume(
    log: Log, tasks: list[Task], subjects: list[Subject], runner: Runner, runs: dict[int, Run]
) -> list[str]:
    """Fill `runs` from the log, and then do and append the rest. Gives any note on that."""
    entries = [Entry.awaiting(task, subjects[at], at) for at, task in enumerate(tasks)]
    for at, entry in enumerate(entries):
        if run := log.reusable(entry):
            runs[at] = replace(run, scenario=tasks[at].scenario, seed=tasks[at].options.seed)
    runner.ended = reused = len(runs)
    missing = [at for at in range(len(tasks)) if at not in runs]

    def keep(number: int, run: Run) -> None:
        runs[missing[number]] = run
        if not runner.stopped:
            log.append(replace(entries[missing[number]], run=run))

    runner.perform([tasks[at] for at in missing], len(missing), keep)
    return [f"{reused:,} of {counted(len(tasks), 'run')} came from {log.path}"] if reused else []


def _contenders(
    pipeline: Pipeline, wanted: Wanted, solvers: Sequence[SolveOptions]
) -> Iterator[tuple[Request, int]]:
    """Each formulation, with the place of each solver that is to run it."""
    able = [at for at, each in enumerate(solvers) if each.takes_sos2()]
    special = {name for name, each in FORMULATIONS.items() if each.needs_sos2}
    for request in _requests(pipeline, wanted):
        needs = special & {request.default, *request.by_cost.values()}
        if needs and not able and wanted is not None:
            fault = f"the solver has no special ordered sets, which `{min(needs)}` needs"
            hint = "leave it out, or use a solver that has them, such as `--solver cbc`"
            raise NrlError(fault, hint=hint)
        yield from ((request, at) for at in (able if needs else range(len(solvers))))


def _requests(pipeline: Pipeline, wanted: Wanted) -> list[Request]:
    if wanted is None:
        return [Request(name) for name in (*NAMES, *pipeline.compiled.formulations)]
    if isinstance(wanted, str | Mapping) or not isinstance(wanted, Iterable):
        wanted = [wanted]
    requests = {}
    for each in wanted:
        # `compact,lambda` is two runs, and `compact,lease=lambda` is one.
        for part in each.split(",") if isinstance(each, str) and "=" not in each else [each]:
            request = pipeline.request(part)
            requests[str(request)] = request
    if not requests:
        raise NrlError("there is no formulation to compare", hint="name some, or pass None for all")
    return list(requests.values())


def _require_served(comparison: Comparison, by_name: bool) -> None:
    """Raise if a solver could run nothing, or nothing ran in a formulation that was named."""
    groups: dict[tuple[str, str], list[Run]] = {}
    for run in comparison:
        groups.setdefault(("", run.solver), []).append(run)
        if by_name:
            groups.setdefault((run.formulation, ""), []).append(run)
    for runs in groups.values():
        if all(run.status == SKIPPED for run in runs):
            raise ComparisonError(runs[-1].diagnostics, comparison)
