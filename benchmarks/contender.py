"""One timed run of one contender, in a process of its own: `python -m benchmarks.contender`."""

from __future__ import annotations

import gc
import importlib
import json
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

GAP = 1e-6  # NRL's default, which every peer is given too


class Clock:
    def __init__(self, time_limit: float, seed: int) -> None:
        self.time_limit, self.seed = time_limit, seed
        self.seconds: dict[str, float] = {}

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - started


def megabytes(field: str) -> float:
    found = re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())
    return int(found[1]) / 1024 if found else float("nan")


def describe(highs: Any, solve: bool) -> dict[str, Any]:
    """What must agree between contenders that load the same model."""
    found = {"size": [highs.getNumCol(), highs.getNumNz()]}
    if solve:
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", GAP)
        highs.run()
        found["objective"] = highs.getInfo().objective_function_value
    return found


def main() -> None:
    task = json.loads(sys.argv[1])
    module, name = task["function"].split(":")
    function = getattr(importlib.import_module(f"benchmarks.{module}"), name)
    if task["warm_up"]:  # on a tiny instance, so that imports made on first use are left out
        function(Path(task["warm_up"]), Clock(task["time_limit"], 0), **task["arguments"])
    gc.collect()
    before = megabytes("VmRSS")
    clock = Clock(task["time_limit"], task["seed"])
    outcome = function(Path(task["folder"]), clock, **task["arguments"])
    record = {"seconds": clock.seconds, "megabytes": megabytes("VmHWM") - before}
    if hasattr(outcome, "getNumNz"):
        outcome = describe(outcome, task["solve"])
    print(json.dumps(record | (outcome if isinstance(outcome, dict) else {})))


if __name__ == "__main__":
    main()
