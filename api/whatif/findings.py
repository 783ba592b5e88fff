"""What each variant comes to, beside the base."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nrl.common.json_data import strict
from nrl.compare.run import FAILED, SKIPPED
from nrl.compare.study import notes_of
from nrl.dsl.evaluate.compiler import Compiled
from nrl.dsl.evaluate.statements.report_columns import ReportRows
from nrl.models import tolerances
from nrl.models.errors import printable
from nrl.models.labels import Key, Label
from nrl.models.solve.solution import Solution
from nrl.whatif.case import Case

MOST_MOVED = 20  # in a row; a workbook has them all
_TITLES = {"rule": "without {}", "require": "with {}", "soften": "softening {}"}


@dataclass(frozen=True)
class WhatIfRow:
    """The base, or one variant: `kind` is `base`, `sweep`, `rule`, `require` or `soften`.

    `change` is the least and the most by which its optimum exceeds the base's, if both are known.
    """

    name: str
    kind: str
    status: str
    objective: float | None
    bound: float | None
    gap: float | None
    change: tuple[float, float] | None
    reports: dict[str, Label]  # the scalar ones, after any earlier objectives
    moved: list[dict[str, Any]] = field(repr=False)  # `name`, `key`, `from` and `to`; most first
    missed: list[dict[str, Any]] | None = field(repr=False)  # `name`, `key` and `by`, for `soften`

    def to_dict(self) -> dict[str, Any]:
        found = {each.name: getattr(self, each.name) for each in fields(self)}
        if self.missed is None:
            del found["missed"]
        return strict(found)


class Move(NamedTuple):
    """A variable's member in two plans. A value is None where the data gives no such member."""

    name: str
    key: Key
    before: float | None
    after: float | None


class Finding:
    """One case that has ended, as it compares with the base."""

    def __init__(self, case: Case, base: Case) -> None:
        assert case.run
        self.case, self.solution = case, case.solution
        self.title = printable(_TITLES.get(case.kind, "{}").format(" ".join(case.name.split())))
        is_broken = case.run.status in (FAILED, SKIPPED)
        self.status = case.run.status if is_broken else self.solution.status
        self.change = _change(case, base)
        self.moves = _moves(case, base)
        self.reports, self.report_faults = _reports(case.compiled, self.solution)

    def row(self) -> WhatIfRow:
        case, solution = self.case, self.solution
        is_known = self.change is not None and all(map(math.isfinite, self.change))
        names = "name", "key", "from", "to"
        return WhatIfRow(
            case.name,
            case.kind,
            self.status,
            solution.objective,
            solution.bound,
            solution.gap,
            self.change if is_known else None,
            self.reports,
            [dict(zip(names, move, strict=True)) for move in self.moves[:MOST_MOVED]],
            [miss._asdict() for miss in solution.missed] if case.kind == "soften" else None,
        )

    def notes(self, stopped: str) -> Iterator[str]:
        """Those on the answer, and not on how it was reached."""
        case, solution = self.case, self.solution
        assert case.run
        if case.run.diagnostics:
            yield from notes_of(case.run, stopped)
        unwanted = {stopped, *solution.preparation_notes}
        yield from (note for note in solution.notes if note not in unwanted)
        yield from self.report_faults
        if self.status == "infeasible" and case.kind in ("base", "require"):
            command = "nrl solve --require" if case.kind == "require" else "nrl solve"
            yield f"`{command}` shows what conflicts"


@dataclass(frozen=True, eq=False)
class Findings:
    """The cases that ended, the base first. `WhatIf` is its view."""

    compiled: Compiled  # of the base
    cases: Sequence[Case]
    stopped: str  # the note of a run that a signal cut short
    remarks: Sequence[str]  # on the whole
    own_files: Sequence[Path]  # that any variant reads, and that no output may replace

    @cached_property
    def each(self) -> list[Finding]:
        return [Finding(case, self.cases[0]) for case in self.cases]

    @property
    def objective_name(self) -> str:
        return self.compiled.goals[-1].objective.name if self.compiled.goals else "objective"

    @property
    def report_names(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.each for name in each.reports))

    def notes(self) -> list[str]:
        """Each once, after the variants that have it, unless all do."""
        titles: dict[str, list[str]] = {}
        for each in self.each:
            for note in dict.fromkeys(each.notes(self.stopped)):
                titles.setdefault(note, []).append(each.title)
        found = [
            note if len(own) == len(self.each) else f"{'; '.join(own)}: {note}"
            for note, own in titles.items()
        ]
        return [*found, *self.remarks]


def is_proven(solution: Solution) -> bool:
    """Not if it is optimal only within a gap that the user widened."""
    return solution.status == "optimal" and (solution.gap or 0) <= tolerances.DEFAULT_GAP


def _enclosure(case: Case) -> tuple[float, float]:
    """The least and the most that its optimum can be."""
    own = case.solution
    plan = case.sign * own.objective if own.objective is not None and own.is_settled else math.inf
    bound = plan if is_proven(own) else -math.inf if own.bound is None else case.sign * own.bound
    return (bound, plan) if case.sign > 0 else (-plan, -bound)


def _change(case: Case, base: Case) -> tuple[float, float] | None:
    """An end that is not known is infinite. None unless both have an optimum, or may have."""
    solutions = case.solution, base.solution
    if any(each.status in ("infeasible", "unbounded") for each in solutions):
        return None
    if case.solution is base.solution:
        return None if base.solution.objective is None else (0.0, 0.0)
    if all(each.objective is None for each in solutions):
        return None
    (own_least, own_most), (base_least, base_most) = _enclosure(case), _enclosure(base)
    least, most = own_least - base_most, own_most - base_least
    # An earlier objective that gets better can make a later one worse, so then nothing is cut.
    if case.kind in ("rule", "require") and not case.is_staged:
        only_rises = (case.kind == "require") == (case.sign > 0)
        least, most = ((max if only_rises else min)(end, 0.0) for end in (least, most))
    return least + 0.0, most + 0.0


def _moves(case: Case, base: Case) -> list[Move]:
    """The members that differ between the two plans, by the size of the difference."""
    if case.plan is None or base.plan is None:
        return []
    dropped = np.flatnonzero(np.isnan(base.values_in(case)))
    members = [*case.members, *(base.members[at] for at in dropped)]
    before = np.append(case.values_in(base), base.plan[dropped])
    after = np.append(case.plan, np.full(len(dropped), np.nan))
    old, new = np.nan_to_num(before), np.nan_to_num(after)
    size = np.abs(new - old)
    noise = tolerances.FEASIBILITY + tolerances.MANY_OPERATIONS * np.maximum(abs(old), abs(new))
    order = np.argsort(-size, kind="stable")
    return [
        Move(*members[at], *strict([float(before[at]), float(after[at])]))
        for at in order[size[order] > noise[order]]
    ]


def _reports(compiled: Compiled, solution: Solution) -> tuple[dict[str, Label], list[str]]:
    """The earlier objectives and the scalar reports, and why any report could not be worked out."""
    if solution.point is None:
        return {}, []
    point = solution.point[: len(compiled.problem.milp.lower)]  # without a softened one's misses
    found: dict[str, Label] = {
        goal.objective.name: float(goal.value.at(point)[0]) + 0.0 for goal in compiled.goals[:-1]
    }
    columns, faults = compiled.reports(point)
    for name, report in columns.items():
        if not isinstance(report, ReportRows) and len(report[0]) and not report[0].columns:
            values = report[1]
            found[name] = values[0] if isinstance(values, list) else float(values[0]) + 0.0
    return found, [fault.message for fault in faults]
