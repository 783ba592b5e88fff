"""The runs of a comparison taken together: their notes, and whether their answers agree."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from nrl.compare.run import Run, by_scenario, contender_names, show_scenario
from nrl.compare.task import Task
from nrl.models import tolerances
from nrl.models.errors import Diagnostic, counted
from nrl.models.labels import show_number
from nrl.models.solve.solution import relative_gap
from nrl.pipeline.stages import UNSETTLED


@dataclass(eq=False)
class Study:
    """The runs that ended, with what is needed to judge and draw them. `Comparison` is its view."""

    runs: list[Run]  # in the order of scenario, contender and seed
    source: str  # the model's path
    remarks: Sequence[str] = ()  # on the whole
    stopped: str = ""  # the note of a run that a signal cut short
    first_task: Task | None = None  # whose scenario the cost curves are drawn for
    own_files: Sequence[Path] = ()  # that any scenario reads, and that no output may replace

    def __post_init__(self) -> None:
        self.runs = [run for _, own in by_scenario(self.runs) for run in _with_root_gaps(own)]

    def notes(self) -> list[str]:
        """Each choice, fallback and error once, and then the remarks."""
        scenarios: dict[str, dict[str, None]] = {}
        names = contender_names(self.runs)
        for run in self.runs:
            scenario = show_scenario(run.scenario)
            for note in notes_of(run, self.stopped):
                scenarios.setdefault(f"{names[run.contender]}: {note}", {})[scenario] = None
        everywhere = len(by_scenario(self.runs))
        found = [
            note if len(where) == everywhere else f"{note} (with {_some_of(list(where))})"
            for note, where in scenarios.items()
        ]
        return [*found, *self.remarks]

    def disagreements(self) -> list[Diagnostic]:
        """A fault for each scenario whose runs cannot all be right."""
        return [fault for _, runs in by_scenario(self.runs) for fault in _disagreement(runs)]


def sign_of(runs: Iterable[Run]) -> int:
    """Of the objective: 1 to minimise, -1 to maximise."""
    return -1 if any(run.sense == "maximize" for run in runs) else 1


def _with_root_gaps(runs: Sequence[Run]) -> Iterator[Run]:
    """Measured to one objective, so that equal relaxations have equal gaps."""
    objectives = [run.objective for run in runs if run.objective is not None]
    best = (min if sign_of(runs) > 0 else max)(objectives, default=None)
    for run in runs:
        root, prepared = relative_gap(best, run.relaxation), relative_gap(best, run.prepared_bound)
        yield replace(run, root_gap=root, prepared_gap=prepared)


def notes_of(run: Run, stopped: str) -> Iterator[str]:
    """With its error, and without the note that a signal `stopped` it."""
    yield from (note for note in run.notes if note != stopped)
    if run.diagnostics:
        first = run.diagnostics[0]
        yield "; ".join(filter(None, [f"{run.status}: {first.message}", first.hint]))


def _disagreement(runs: Sequence[Run]) -> Iterator[Diagnostic]:
    """A fault if one run found something better than another proved possible."""
    sign, names = sign_of(runs), contender_names(runs)

    def shown(run: Run) -> str:
        return names[run.contender] + ("" if run.seed is None else f" (seed {run.seed})")

    def found(run: Run) -> float:
        if any(note.endswith(UNSETTLED) for note in run.notes):  # it may beat the true optimum
            return math.inf
        if run.status == "unbounded":
            return -math.inf
        return math.inf if run.objective is None else sign * run.objective

    def proven(run: Run) -> float:
        if run.status == "infeasible":
            return math.inf
        return -math.inf if run.bound is None else sign * run.bound

    finder, prover = min(runs, key=found), max(runs, key=proven)
    best, bound = found(finder), proven(prover)
    allowed = tolerances.OPTIMA_AGREE
    if best < bound and not math.isclose(best, bound, rel_tol=allowed, abs_tol=allowed):
        claim = "the model unbounded" if best == -math.inf else show_number(sign * best)
        proof = "it infeasible" if bound == math.inf else f"a bound of {show_number(sign * bound)}"
        where = f" with {show_scenario(finder.scenario)}" if finder.scenario else ""
        yield Diagnostic(
            f"the runs disagree{where}: {shown(finder)} found {claim}, "
            f"but {shown(prover)} proved {proof}",
            hint="one of them is wrong; narrow the model's widest bounds, or try another solver",
        )


def _some_of(scenarios: list[str]) -> str:
    others = len(scenarios) - 1
    return scenarios[0] + (f", and in {counted(others, 'other scenario')}" if others else "")
