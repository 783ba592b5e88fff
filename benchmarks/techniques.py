"""What each technique of preparation is worth: a solve without it, over one with all of them.

The ratio is of times. Where neither solve ends with a proof, it is of the gaps at the time limit.
Where only one does, the other counts as its time so far, so the ratio understates the difference.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from benchmarks import family_instances
from benchmarks.classic_families import SIZES
from benchmarks.measuring import Plan, print_table
from nrl.models.preparation.techniques import NAMES
from nrl.models.solve.solution import Solution
from nrl.pipeline.loading import load_file
from nrl.pipeline.options import SolveOptions

_REAL_TIME = 0.03  # a technique that changed nothing is measured if it took this share of a solve
_NO_GAP = 1.0  # what a solve counts as if it ends with no solution, or no bound
_AGREEMENT = 1e-5  # the share by which one solve's bound may pass another's solution


@dataclass(frozen=True)
class _Instance:
    family: str
    name: str
    model: Path
    tables: dict[str, Path]


@dataclass(frozen=True)
class _Timed:
    solution: Solution
    seconds: float
    value: float  # the objective as if minimised; infinite without a solution
    bound: float  # likewise

    @property
    def gap(self) -> float:
        return _NO_GAP if self.solution.gap is None else self.solution.gap

    @property
    def is_proven(self) -> bool:
        return self.solution.status not in ("feasible", "stopped")

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s" if self.is_proven else f"gap {self.gap:.2%}"


def worth(plan: Plan) -> None:
    instances = _chosen(plan)
    warm_up = family_instances.network_design(plan.folder, 6, seed=1)  # for imports on first use
    _solved(_Instance("", "", warm_up / "model.nrl", {}), plan.time_limit)
    ratios: dict[str, dict[str, list[float]]] = {name: {} for name in NAMES}  # then by family
    header = ["Instance", "Without", "Result", "Ratio", "What it did, with all on"]
    print_table("Each solve", header, [])
    for instance in instances:
        for name, ratio in _measured(instance, plan):
            ratios[name].setdefault(instance.family, []).append(ratio)
    families = list(dict.fromkeys(instance.family for instance in instances))
    rows = [
        [f"`{name}`", *(_summary(ratios[name].get(family, [])) for family in families)]
        for name in plan.techniques or NAMES
    ]
    title = "Time or gap without a technique, over that with it: geometric mean (worst; instances)"
    print_table(title, ["Technique", *families], rows)
    print("\nAbove 1, a technique pays. The worst is the least ratio. A dash means it was idle.")


def _measured(instance: _Instance, plan: Plan) -> Iterator[tuple[str, float]]:
    """The ratio of each technique that did something here, or took real time."""
    title = f"{instance.family}/{instance.name}"
    with_all = _solved(instance, plan.time_limit)
    print(f"| {title} | | {with_all} | | |", flush=True)
    for name, effect, seconds in with_all.solution.techniques:
        is_active = effect or seconds >= _REAL_TIME * with_all.seconds
        if is_active and name in (plan.techniques or NAMES):
            without = _solved(instance, plan.time_limit, name)
            _require_agreement(with_all, without, f"{title}, {name}")
            by_time = with_all.is_proven or without.is_proven
            ratio = without.seconds / with_all.seconds if by_time else without.gap / with_all.gap
            did = f"{effect or 'changed nothing'}, in {seconds:.2f} s"
            print(f"| {title} | {name} | {without} | {ratio:.2f} | {did} |", flush=True)
            yield name, ratio


def _solved(instance: _Instance, time_limit: float, *skip: str) -> _Timed:
    """It is compiled afresh, so that no solve gains from what another has cached."""
    pipeline = load_file(instance.model, instance.tables, None)
    options = SolveOptions(time_limit=time_limit, skip=frozenset(skip))
    started = time.perf_counter()
    job = pipeline.job(pipeline.request(None), options)
    solution = job.solve()
    return _Timed(solution, time.perf_counter() - started, job.search.value, job.search.bound)


def _require_agreement(one: _Timed, other: _Timed, where: str) -> None:
    value, bound = min(one.value, other.value), max(one.bound, other.bound)
    if bound > value + _AGREEMENT * abs(value):
        raise SystemExit(f"{where}: a bound of {bound} passes a solution of {value}")


def _summary(ratios: list[float]) -> str:
    return f"{geometric_mean(ratios):.2f} ({min(ratios):.2f}; {len(ratios)})" if ratios else "-"


def _chosen(plan: Plan) -> list[_Instance]:
    found = list(_generated(plan) if plan.collection is None else _collected(plan.collection))
    if not found:
        raise SystemExit(f"{plan.collection} needs models/FAMILY.nrl and data/FAMILY/INSTANCE/")
    _require_known("technique", plan.techniques, list(NAMES))
    _require_known("family", plan.families, [each.family for each in found])
    found = [each for each in found if not plan.families or each.family in plan.families]
    _require_known("instance", plan.instances, [each.name for each in found])
    return [each for each in found if not plan.instances or each.name in plan.instances]


def _require_known(kind: str, asked: list[str], known: list[str]) -> None:
    if unknown := [name for name in asked if name not in known]:
        choices = ", ".join(dict.fromkeys(known))
        raise SystemExit(f"there is no {kind} named {unknown[0]}; choose among {choices}")


def _generated(plan: Plan) -> Iterator[_Instance]:
    """Each is named by its size."""
    for family, (tiny, sizes) in SIZES.items():
        for size in (tiny,) if plan.quick else sizes:
            folder = getattr(family_instances, family)(plan.folder, size)
            yield _Instance(family, str(size), folder / "model.nrl", {})


def _collected(collection: Path) -> Iterator[_Instance]:
    """Each CSV file of an instance is the table of that name."""
    for model in sorted(collection.resolve().glob("models/*.nrl")):
        for folder in sorted(collection.resolve().glob(f"data/{model.stem}/*/")):
            tables = {file.stem: file for file in folder.glob("*.csv")}
            yield _Instance(model.stem, folder.name, model, tables)
