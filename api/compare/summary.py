"""Each contender's figures over all its runs, and its performance profile."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from nrl.compare.run import Contender, Run, by_scenario

SECONDS_SHIFT, NODES_SHIFT = 1.0, 10.0


@dataclass(frozen=True)
class Standing:
    """One record of the summary. A mean is over the runs that have the figure."""

    formulation: str
    solver: str
    runs: int
    solved: int
    wins: int
    seconds: float | None
    nodes: float | None
    root_gap: float | None
    gap: float | None  # of the unsolved


def has_summary(runs: Sequence[Run]) -> bool:
    """Whether there are several scenarios or seeds."""
    return len(by_scenario(runs)) > 1 or len({run.seed or 0 for run in runs}) > 1


def summarise(runs: Sequence[Run]) -> list[Standing]:
    """An unsolved run counts as its time limit, or without one as the longest run of all."""
    longest = max((run.solve_seconds or 0 for run in runs), default=0)
    groups: dict[Contender, list[Run]] = {}
    for run in runs:
        groups.setdefault(run.contender, []).append(run)

    def seconds(run: Run) -> float | None:
        if run.is_solved:
            return run.solve_seconds
        return longest if run.time_limit is None else run.time_limit

    ratios = performance_ratios(runs)
    return [
        Standing(
            *contender,
            runs=len(own),
            solved=sum(run.is_solved for run in own),
            wins=ratios[contender].count(1),
            seconds=_shifted_geometric_mean(map(seconds, own), SECONDS_SHIFT),
            nodes=_shifted_geometric_mean((run.nodes for run in own), NODES_SHIFT),
            root_gap=_mean(run.root_gap for run in own),
            gap=_mean(run.gap for run in own if not run.is_solved),
        )
        for contender, own in groups.items()
    ]


def performance_ratios(runs: Sequence[Run]) -> dict[Contender, list[float]]:
    """Each run's time over the least of its scenario and seed, or infinity if it is unsolved.

    A contender's profile (Dolan and Moré) is the distribution function of its ratios.
    """
    found: dict[Contender, list[float]] = {run.contender: [] for run in runs}
    for _, own in by_scenario(runs):
        times = [(run.solve_seconds or 0) if run.is_solved else math.inf for run in own]
        least: dict[int, float] = {}
        for run, time in zip(own, times, strict=True):
            least[run.seed or 0] = min(time, least.get(run.seed or 0, math.inf))
        for run, time in zip(own, times, strict=True):
            best = least[run.seed or 0]
            ratio = time / best if 0 < best < math.inf else 1 if time == 0 else math.inf
            found[run.contender].append(ratio)
    return found


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _shifted_geometric_mean(values: Iterable[float | None], shift: float) -> float | None:
    mean = _mean(math.log1p(value / shift) for value in values if value is not None)
    return None if mean is None else shift * math.expm1(mean)
