"""The figures of one solve in a comparison."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from itertools import groupby
from typing import Any

from nrl.common.json_data import strict
from nrl.models.errors import Diagnostic, NrlError, printable
from nrl.models.labels import Label
from nrl.results.placement import show_at

SKIPPED = "skipped"  # the formulation or the solver cannot take the model
FAILED = "failed"  # the run broke down, or its worker did
_SOLVED = ("optimal", "infeasible", "unbounded")
STATUSES = (*_SOLVED, "feasible", "stopped", SKIPPED, FAILED)
INSTANCE = "instance"  # in a scenario, the name of the folder that holds its tables

Contender = tuple[str, str]  # a formulation and a solver


@dataclass(frozen=True)
class Run:
    """The outcome of solving one scenario, in one formulation, with one solver and seed.

    `status` is that of a result, or else `skipped` or `failed`, and then `diagnostics` say why.
    """

    formulation: str
    scenario: dict[str, Label]
    seed: int | None
    status: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    relaxation: float | None = None
    root_gap: float | None = None  # to the best objective that any run of the scenario found
    nodes: int | None = None
    size: dict[str, int] | None = None
    seconds: dict[str, float] | None = None
    notes: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False, compare=False)
    prepared_gap: float | None = None  # the root gap that preparation left, if it ran
    prepared_bound: float | None = None
    solver: str = "highs"
    time_limit: float | None = None
    sense: str | None = None  # `minimize` or `maximize`

    @property
    def contender(self) -> Contender:
        return self.formulation, self.solver

    @property
    def is_solved(self) -> bool:
        return self.status in _SOLVED

    @property
    def solve_seconds(self) -> float | None:
        return (self.seconds or {}).get("solve")

    @property
    def error(self) -> str | None:
        """The text of the diagnostics, if there are any."""
        return str(NrlError.of(self.diagnostics)) if self.diagnostics else None

    def to_dict(self) -> dict[str, Any]:
        names = [each.name for each in fields(self) if each.name != "diagnostics"]
        return strict({name: getattr(self, name) for name in (*names, "error")})


def show_scenario(scenario: Mapping[str, Label]) -> str:
    return printable(show_at(scenario))


def contender_names(runs: Iterable[Run]) -> dict[Contender, str]:
    """Each contender's formulation, with its solver if there are several."""
    contenders = dict.fromkeys(run.contender for run in runs)
    has_several = len({solver for _, solver in contenders}) > 1
    return {each: printable(" on ".join(each) if has_several else each[0]) for each in contenders}


def by_scenario(runs: Iterable[Run]) -> list[tuple[str, list[Run]]]:
    """Each scenario's title and runs. The runs of one scenario must be adjacent."""
    groups = groupby(runs, key=lambda run: run.scenario)
    return [(show_scenario(scenario), list(own)) for scenario, own in groups]
