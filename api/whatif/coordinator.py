"""Solving a model and its variants, each from the best plan that the others have for it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nrl.common.files import require_writable
from nrl.common.warning import warn
from nrl.compare.run import SKIPPED, Run, show_scenario
from nrl.compare.runner import Runner
from nrl.compare.scenarios import (
    Scenario,
    Sweep,
    combinations,
    compile_each,
    mixture_warnings,
    sweep_axes,
)
from nrl.compare.task import found_false_price
from nrl.dsl.evaluate.data.variant import Variant
from nrl.models.errors import NrlError
from nrl.models.lowering.selection import FormulationArgument
from nrl.pipeline.options import SolveOptions
from nrl.pipeline.pipeline import Pipeline
from nrl.pipeline.variants import Texts, make_variant
from nrl.whatif.case import Case, PlanTask
from nrl.whatif.findings import Findings
from nrl.whatif.view import WhatIf


@dataclass(frozen=True, kw_only=True)
class Questions:
    """A caller's arguments. Each value, name or condition makes one variant."""

    sweep: Sweep = None
    rules: Texts = None
    require: Texts = None
    soften: Texts = None


def whatif(
    pipeline: Pipeline,
    questions: Questions,
    formulation: FormulationArgument,
    options: SolveOptions,
    runner: Runner,
    outputs: Iterable[Path] = (),
) -> WhatIf:
    """`outputs` will be written afterwards, and are refused now if a variant reads them."""
    request = pipeline.request(formulation)
    options.make_solver()  # a missing one is an error, and no row
    base, *variants = cases = _cases(pipeline, questions, runner)
    own_files = list(dict.fromkeys(path for case in cases for path in case.compiled.own_files))
    for path in outputs:
        require_writable(path, own_files=own_files)
    twins = [case for case in variants if _is_twin(case, base)]
    others = [case for case in variants if case not in twins]
    runner.plan(1 + len(others))

    def perform(chosen: Sequence[Case]) -> None:
        def keep(number: int, run: Run) -> None:
            chosen[number].end(run)
            for case in (base, *others):
                if case is not chosen[number]:
                    case.offer(chosen[number])

        tasks = (PlanTask(c.compiled.inputs, {}, request, options, c.plan) for c in chosen)
        runner.perform(tasks, len(chosen), keep)

    perform([base])  # alone, so that each variant that allows its plan can begin there
    if base.run and (base.run.status == SKIPPED or found_false_price(base.run)):
        raise NrlError.of(base.run.diagnostics)
    perform(others)
    _share_with_base(base, others, options.settings().gap)
    for case in twins:
        case.run, case.solution = base.run, base.solution
    ended = [case for case in cases if case.run]
    return WhatIf(Findings(pipeline.compiled, ended, runner.stopped, runner.notes(), own_files))


def _cases(pipeline: Pipeline, questions: Questions, runner: Runner) -> list[Case]:
    """All are compiled before any is solved."""
    axes = sweep_axes(questions.sweep)
    warn(mixture_warnings(axes))
    runner.plan(math.prod(map(len, axes)))
    swept = combinations(axes) if axes else ()
    asked = [*(("sweep", show_scenario(each.labels), each) for each in swept), *_edits(questions)]
    compiled = list(compile_each(pipeline.compiled.inputs, [each for *_, each in asked]))
    return [Case("base", "base", {}, pipeline.compiled)] + [
        Case(kind, name, scenario.labels, own.compiled)
        for (kind, name, _), (scenario, own) in zip(asked, compiled, strict=True)
    ]


def _edits(questions: Questions) -> Iterator[tuple[str, str, Scenario]]:
    """The kind, the name and the scenario of each variant that changes a constraint."""
    given = make_variant(
        without=questions.rules, require=questions.require, soften=questions.soften
    )
    for name in dict.fromkeys(map(str.strip, given.without)):
        yield "rule", name, Scenario({}, Variant(without=(name,), flag="--rules"))
    for text in dict.fromkeys(given.require):
        yield "require", text.strip(), Scenario({}, make_variant(require=text))
    for name in dict.fromkeys(given.soften):
        yield "soften", name, Scenario({}, make_variant(soften=name))


def _is_twin(case: Case, base: Case) -> bool:
    """Whether it only sweeps scalars, to the values that they have anyway. It needs no run."""

    def is_same(name: str) -> bool:
        own, usual = case.compiled.data(name), base.compiled.data(name)
        if not (isinstance(own, tuple) and isinstance(usual, tuple)) or own[0].columns:
            return False
        return np.array_equal(own[1], usual[1])

    return case.kind == "sweep" and all(map(is_same, case.swept))


def _share_with_base(base: Case, others: Sequence[Case], gap: float) -> None:
    """A bound holds wherever there are fewer plans. With several objectives it does not."""
    if not base.is_staged:
        for case in (each for each in others if each.kind == "rule"):
            base.claim(case.solution.bound)
        for case in (each for each in others if each.kind == "require"):
            case.claim(base.solution.bound)
    for case in others:
        case.offer(base, wins_ties=True)  # so that nothing seems to move for no gain
    for case in (base, *others):
        case.settle(gap)
