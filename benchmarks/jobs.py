"""Whole jobs at the size that people bring, with preparation and without, under a time limit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks import job_instances
from benchmarks.measuring import Contender, Measured, Plan, measure, print_table

_TIME_LIMIT, _QUICK_LIMIT = 30.0, 3.0


@dataclass(frozen=True)
class _Job:
    name: str
    write: Callable[[Path, int], Path]  # from a parent folder and a size, to the instance's folder
    size: int
    tiny: int
    gap: float  # the target, in per cent


JOBS = [
    _Job("Tender, 400 items", job_instances.sourcing, 400, 30, 0.15),
    _Job("Bill of materials, 300 lines", job_instances.components, 300, 4, 0.0001),
    _Job("Cloud commitments, 8,760 hours", job_instances.commitments, 8760, 24, 0.0001),
    _Job("Network under single failures, 25 sites", job_instances.single_failures, 25, 5, 16),
]


def jobs(plan: Plan) -> None:
    """Each is solved once."""
    contenders = {
        "NRL": Contender("contenders.with_nrl:job"),
        "Without preparation": Contender("contenders.with_nrl:job", {"prepare": False}),
    }
    rows, limit = [], _QUICK_LIMIT if plan.quick else _TIME_LIMIT
    for job in JOBS:
        folder = job.write(plan.folder, job.tiny if plan.quick else job.size)
        found = measure(contenders, folder, 1, time_limit=limit)
        rows += [(job.name, name, *_figures(each)) for name, each in found.items()]
        plan.at_most(f"{job.name}: gap in %", job.gap, found["NRL"].runs[0]["gap"])
    header = ["Job", "By", "Plan", "Gap, %", "Seconds", "MB"]
    print_table(f"Whole jobs, with a limit of {limit:g} s", header, rows)


def _figures(found: Measured) -> tuple[object, ...]:
    (run,) = found.runs
    return (
        "none" if run["plan"] is None else run["plan"],
        run["gap"],
        found.seconds,
        found.megabytes,
    )
