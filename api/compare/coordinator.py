"""Solving one model in several formulations and scenarios, and checking that the answers agree."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np

from nrl.common.warning import warn
from nrl.compare import schedulers
from nrl.compare.comparison import Comparison
from nrl.compare.run import SKIPPED, Run, show_scenario
from nrl.compare.study import Study
from nrl.compare.task import Task
from nrl.dsl.evaluate.data.inputs import Inputs
from nrl.models.errors import Diagnostic, NrlError
from nrl.models.formulations import FORMULATIONS, NAMES
from nrl.models.ir.solver import INTERRUPTED
from nrl.models.labels import Label
from nrl.models.lowering.selection import FormulationArgument, Request
from nrl.pipeline.options import SolveOptions
from nrl.pipeline.pipeline import Pipeline

_MOST_RUNS = 100_000

Watcher = Callable[[int, int], None]  # is told how many runs have ended, of how many


class ComparisonError(NrlError):
    """A fault that showed once the runs had ended. `comparison` keeps them."""

    def __init__(self, diagnostics: Iterable[Diagnostic], comparison: Comparison) -> None:
        self.diagnostics, self.comparison = list(diagnostics), comparison
        self.args = (self.diagnostics[0].message,)


class DisagreementError(ComparisonError):
    """Two runs of one scenario cannot both be right."""


def compare(
    pipeline: Pipeline,
    formulations: Iterable[FormulationArgument] | None,
    options: SolveOptions,
    *,
    sweep: Mapping[str, Sequence[Any]] | None = None,
    repeat: int = 1,
    jobs: int = 1,
    scheduler: str | None = None,
    watch: Watcher | None = None,
) -> Comparison:
    """Run each formulation in each scenario with each seed. Ctrl-C keeps the ended runs."""
    _check_sharing(repeat, jobs, scheduler)
    requests, axes = _requests(pipeline, formulations, options), _axes(sweep)
    count = math.prod(map(len, axes.values())) * len(requests) * repeat
    if count > _MOST_RUNS:
        fault = f"the comparison has {count:,} runs; the limit is {_MOST_RUNS:,}"
        raise NrlError(fault, hint="sweep fewer values, or repeat fewer times")
    seeds = range(repeat) if repeat > 1 else [options.seed]
    tasks = [
        Task(inputs, scenario, request, replace(options, seed=seed))
        for scenario, inputs in _scenarios(pipeline, axes)
        for request, seed in product(requests, seeds)
    ]
    if scheduler is not None:
        finished = schedulers.on_dask(tasks, scheduler)
    else:
        finished = schedulers.in_processes(tasks, jobs) if jobs > 1 else schedulers.in_turn(tasks)
    sign = pipeline.compiled.problem.milp.objective.sign
    swept = {path for task in tasks for path, _ in task.inputs.files}
    own_files = [*pipeline.compiled.own_files, *swept]
    study = Study(_gather(finished, count, watch), count, tasks[0], sign, own_files)
    comparison = Comparison(study)
    if faults := study.disagreements():
        raise DisagreementError(faults, comparison)
    _require_served(comparison, by_name=formulations is not None)
    return comparison


def _check_sharing(repeat: int, jobs: int, scheduler: str | None) -> None:
    for name, value in (("repeat", repeat), ("jobs", jobs)):
        if not (isinstance(value, Integral) and value >= 1):
            raise NrlError(f"`{name}` cannot be {value!r}", hint="give a whole number, 1 or more")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        hint = "give its address, such as tcp://127.0.0.1:8786"
        raise NrlError(f"the scheduler cannot be {scheduler!r}", hint=hint)
    if scheduler is not None and jobs > 1:
        raise NrlError("`jobs` and `scheduler` both say where to run", hint="leave one of them out")


def _requests(
    pipeline: Pipeline, wanted: Iterable[FormulationArgument] | None, options: SolveOptions
) -> list[Request]:
    unsupported = {name for name, each in FORMULATIONS.items() if each.needs_sos2}
    if options.takes_sos2():
        unsupported.clear()
    if wanted is None:
        return [Request(name) for name in NAMES if name not in unsupported]
    if isinstance(wanted, str | Mapping) or not isinstance(wanted, Iterable):
        wanted = [wanted]
    requests = {}
    for each in wanted:
        # `compact,lambda` is two runs, and `compact,lease=lambda` is one.
        for part in each.split(",") if isinstance(each, str) and "=" not in each else [each]:
            request = pipeline.request(part)
            requests[str(request)] = request
            for name in unsupported & {request.default, *request.by_cost.values()}:
                fault = f"the solver has no special ordered sets, which `{name}` needs"
                hint = "leave it out, or use a solver that has them, such as `--solver cbc`"
                raise NrlError(fault, hint=hint)
    if not requests:
        raise NrlError("there is no formulation to compare", hint="name some, or pass None for all")
    return list(requests.values())


def _axes(sweep: Mapping[str, Sequence[Any]] | None) -> dict[str, list[tuple[Label, Any]]]:
    """For each swept name its distinct values, each after the label that stands for it."""
    hint = 'write `sweep={"growth": [1, 1.2]}`'
    if not isinstance(sweep, Mapping | None):
        raise NrlError("`sweep` is a dict, by the model's names", hint=hint)
    axes = {}
    for name, values in (sweep or {}).items():
        listed = np.iterable(values) and not isinstance(values, str | Mapping)
        labelled = {_label(v, at): v for at, v in enumerate(values, 1)} if listed else {}
        if not labelled:
            raise NrlError(f"the sweep of `{name}` needs a list of values", hint=hint)
        axes[name] = list(labelled.items())
    return axes


def _label(value: Any, place: int) -> Label:
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, int | float | str) else f"#{place}"


def _scenarios(
    pipeline: Pipeline, axes: Mapping[str, list[tuple[Label, Any]]]
) -> Iterator[tuple[dict[str, Label], Inputs]]:
    """Each is compiled here, which finds bad input early and reads the files to be sent along."""
    for chosen in product(*axes.values()):
        scenario = {name: label for name, (label, _) in zip(axes, chosen, strict=True)}
        data = {name: value for name, (_, value) in zip(axes, chosen, strict=True)}
        variant = pipeline
        if scenario:
            with _blaming(scenario):
                variant = pipeline.with_data(data)
            warn(variant.compiled.warnings)
        yield scenario, variant.compiled.inputs


@contextlib.contextmanager
def _blaming(scenario: Mapping[str, Label]) -> Iterator[None]:
    """Make the faults that are raised inside name their scenario."""
    try:
        yield
    except NrlError as error:
        where = f" (with {show_scenario(scenario)})"
        raise NrlError.of(
            replace(each, message=each.message + where) for each in error.diagnostics
        ) from None


def _gather(finished: schedulers.Finished, count: int, watch: Watcher | None) -> list[Run]:
    """The runs that end before any Ctrl-C, in the order of their tasks."""
    runs: dict[int, Run] = {}
    watch = watch or (lambda ended, count: None)
    with contextlib.suppress(KeyboardInterrupt), contextlib.closing(finished):
        watch(0, count)
        for number, run in finished:
            runs[number] = run
            watch(len(runs), count)
            if INTERRUPTED in run.notes:
                break
    return [runs[number] for number in sorted(runs)]


def _require_served(comparison: Comparison, by_name: bool) -> None:
    """Raise if nothing could be run, or nothing in a formulation that was asked for by name."""
    groups: dict[str, list[Run]] = {}
    for run in comparison:
        groups.setdefault(run.formulation if by_name else "", []).append(run)
    for runs in groups.values():
        if all(run.status == SKIPPED for run in runs):
            raise ComparisonError(runs[-1].diagnostics, comparison)
