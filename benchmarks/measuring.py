"""Runs contenders in turn, takes medians, and checks that they agree."""

from __future__ import annotations

import json
import math
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

ROOT = Path(__file__).parent.parent


@dataclass
class Plan:
    """How the suites are to run, and how each target has fared."""

    folder: Path
    repeat: int
    quick: bool
    sndlib: Path | None
    # For `techniques` alone. An empty list chooses all.
    collection: Path | None  # a folder of models and data, in place of the generated families
    time_limit: float
    families: list[str]
    instances: list[str]
    techniques: list[str]
    release: Path | None = None  # the Python of an earlier release's installation
    verdicts: list[list[object]] = field(default_factory=list)

    def at_least(self, what: str, target: float, ratio: float) -> None:
        self.verdicts.append([what, f"≥ {target}", ratio, "yes" if ratio >= target else "**no**"])

    def at_most(self, what: str, target: float, ratio: float) -> None:
        self.verdicts.append([what, f"≤ {target}", ratio, "yes" if ratio <= target else "**no**"])


@dataclass(frozen=True)
class Contender:
    function: str  # module:name, in this package
    arguments: Mapping[str, Any] = field(default_factory=dict)
    python: Path | str = sys.executable


@dataclass(frozen=True)
class Measured:
    runs: list[dict[str, Any]]

    def phase(self, *names: str) -> float:
        """The median time of these phases together, or of all."""
        return median(
            sum(run["seconds"][name] for name in names or run["seconds"]) for run in self.runs
        )

    @property
    def seconds(self) -> float:
        return self.phase()

    @property
    def megabytes(self) -> float:
        return median(run["megabytes"] for run in self.runs)

    @property
    def phases(self) -> str:
        return ", ".join(f"{name} {self.phase(name):.3g}" for name in self.runs[0]["seconds"])

    @property
    def timed_out(self) -> bool:
        return any(run.get("timed_out") for run in self.runs)


def measure(
    contenders: Mapping[str, Contender],
    folder: Path,
    repeat: int,
    warm_up: Path | None = None,
    time_limit: float = math.inf,
    solve: bool = False,
    same_size: bool = True,
) -> dict[str, Measured]:
    """Each round runs every contender once, with the round's number as the solver's seed."""
    found = {name: Measured([]) for name in contenders}
    for seed in range(repeat):
        for name, contender in contenders.items():
            if found[name].timed_out:
                continue
            task = {
                "function": contender.function,
                "arguments": contender.arguments,
                "folder": str(folder),
                "warm_up": str(warm_up or ""),
                "time_limit": time_limit,
                "seed": seed,
                "solve": solve,
            }
            command = [str(contender.python), "-m", "benchmarks.contender", json.dumps(task)]
            done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
            found[name].runs.append(json.loads(done.stdout.splitlines()[-1]))
    _require_agreement(found, folder, same_size)
    return found


def _require_agreement(found: Mapping[str, Measured], folder: Path, same_size: bool) -> None:
    runs = [(name, run) for name, each in found.items() for run in each.runs]
    sizes = {name: run["size"] for name, run in runs if "size" in run}
    optima = [(run["objective"], name) for name, run in runs if "objective" in run]
    if same_size and len({tuple(size) for size in sizes.values()}) > 1:
        raise SystemExit(f"{folder.name}: the models differ in columns or nonzeros: {sizes}")
    if optima and not math.isclose(min(optima)[0], max(optima)[0], rel_tol=3e-6):
        raise SystemExit(f"{folder.name}: the optima differ: {min(optima)} and {max(optima)}")


def write_csv(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as file:
        file.write(header + "\n")
        file.writelines(",".join(map(str, row)) + "\n" for row in rows)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, as docs/performance.md holds it."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(_figure, row))} |", flush=True)


def _figure(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    return f"{cell:#.3g}".rstrip(".") if cell < 999 else f"{cell:,.0f}"
