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


@dataclass(frozen=True)
class Run:
    """The outcome of solving one scenario, in one formulation, with one seed.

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
    root_gap: float | None = None
    nodes: int | None = None
    size: dict[str, int] | None = None
    seconds: dict[str, float] | None = None
    notes: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False, compare=False)
    prepared_gap: float | None = None  # the root gap that preparation left, if it ran

    @property
    def error(self) -> str | None:
        """The text of the diagnostics, if there are any."""
        return str(NrlError.of(self.diagnostics)) if self.diagnostics else None

    def to_dict(self) -> dict[str, Any]:
        names = [each.name for each in fields(self) if each.name != "diagnostics"]
        return strict({name: getattr(self, name) for name in (*names, "error")})


def show_scenario(scenario: Mapping[str, Label]) -> str:
    return printable(show_at(scenario))


def by_scenario(runs: Iterable[Run]) -> list[tuple[str, list[Run]]]:
    """Each scenario's title and runs. The runs of one scenario must be adjacent."""
    groups = groupby(runs, key=lambda run: run.scenario)
    return [(show_scenario(scenario), list(own)) for scenario, own in groups]
