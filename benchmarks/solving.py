"""From text and CSV files to a proven optimum."""

from __future__ import annotations

import compileall
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks import instances
from benchmarks.measuring import ROOT, Contender, Measured, Plan, measure, print_table

_TIME_LIMIT = 30.0
# The forms of Piecewise that HiGHS takes, for any number of pieces. MC takes no jumps.
_FORMS = {"leased_lines": ("INC", "CC", "DCC", "MC"), "purchasing": ("INC", "CC", "DCC")}
_FORMULATIONS = ("auto", "compact", "tight", "incremental", "zigzag")

Times = dict[str, dict[str, Measured]]  # by instance, then by contender


def _families(plan: Plan) -> dict[str, list[Path]]:
    cities, items = ((4,), (2,)) if plan.quick else (range(5, 11), (5, 10, 15, 20))
    return {
        "leased_lines": [instances.leased_lines(plan.folder, count) for count in cities],
        "purchasing": [instances.purchasing(plan.folder, count) for count in items],
    }


def _cell(measured: Measured | None) -> object:
    return (
        "-"
        if not measured
        else f">{measured.seconds:.0f}"
        if measured.timed_out
        else measured.seconds
    )


def print_times(title: str, times: Times) -> None:
    names = list(next(iter(times.values())))
    rows = [
        [instance, *(_cell(found.get(name)) for name in names)] for instance, found in times.items()
    ]
    print_table(title, ["Instance", *names], rows)


def _mean(times: Times, name: str, family: str = "") -> float:
    return geometric_mean(
        found[name].seconds for instance, found in times.items() if instance.startswith(family)
    )


def _name(folder: Path) -> str:
    return folder.name.removesuffix("-0")


def optimum(plan: Plan) -> None:
    times: Times = {}
    for family, folders in _families(plan).items():
        peers = {
            form: Contender(f"contenders.with_pyomo:{family}", {"form": form})
            for form in ("compact", *_FORMS[family])
        }
        small = getattr(instances, family)(plan.folder, 3, seed=1)
        for folder in folders:
            contenders = {"NRL": Contender("contenders.with_nrl:solve")} | peers
            times[_name(folder)] = measure(contenders, folder, plan.repeat, small, _TIME_LIMIT)
    print_times("Seconds to the optimum", times)
    # Each family is given its own best form.
    best = {
        family: min(forms, key=lambda form: _mean(times, form, family))
        for family, forms in _FORMS.items()
    }
    for instance, found in times.items():
        found["best"] = found[best[instance.partition("-")[0]]]
    ratios = {
        family: [
            _mean(times, peer, family) / _mean(times, "NRL", family) for peer in ("best", "compact")
        ]
        for family in (*_FORMS, "")
    }
    rows = [[family, best[family], *ratios[family]] for family in _FORMS]
    print_table(
        "By family", ["Family", "Best form", "Faster than that", "Faster than compact"], rows
    )
    plan.at_least("optimum: faster than the best `Piecewise`", 4, ratios[""][0])
    plan.at_least("optimum: faster than compact by hand", 2, ratios[""][1])


def formulations(plan: Plan) -> None:
    """The evidence for what `auto` chooses."""

    def contenders(data: Mapping[str, str]) -> dict[str, Contender]:
        return {
            f: Contender("contenders.with_nrl:solve", {"formulation": f, "data": data})
            for f in _FORMULATIONS
        }

    times: Times = {}
    for folders in _families(plan).values():
        for folder in folders[::2]:
            times[_name(folder)] = measure(contenders({}), folder, plan.repeat, None, _TIME_LIMIT)
    for name in ("polska", "atlanta") if plan.sndlib else ():
        assert plan.sndlib
        data = {
            table: str(plan.sndlib.resolve() / f"{name}-{table.lower()}.csv")
            for table in ("Modules", "Demands")
        }
        times[name] = measure(
            contenders(data), instances.network_design(plan.folder), plan.repeat, None, _TIME_LIMIT
        )
    print_times("Seconds by formulation", times)


def trunks(plan: Plan) -> None:
    generated = {"row generation": Contender("contenders.with_nrl:solve")}
    both = generated | {"all rows": Contender("contenders.with_nrl:solve_with_all_rows")}
    small = instances.trunks(plan.folder, 6, 4, 2)
    usual, large = ((8, 9, 3), (9, 12, 4)) if plan.quick else ((60, 1000, 12), (100, 3000, 24))
    found = {
        usual: measure(both, instances.trunks(plan.folder, *usual), plan.repeat, small),
        large: measure(generated, instances.trunks(plan.folder, *large), plan.repeat, small),
    }
    rows = [
        [*size, name, each.seconds, each.megabytes]
        for size, runs in found.items()
        for name, each in runs.items()
    ]
    print_table(
        "Trunk sizing", ["Points", "Direct links", "Hours", "Route", "Seconds", "Peak MB"], rows
    )
    gain = found[usual]["all rows"].seconds / found[usual]["row generation"].seconds
    plan.at_least("trunks: row generation faster than all rows", 5, gain)


def whole_process(plan: Plan) -> None:
    commands = {
        "`nrl solve`": ["-m", "nrl", "solve", "samples/leased_lines/leased_lines.nrl"],
        "Pyomo script": ["benchmarks/leased_lines_by_hand.py"],
    }
    for folder in ("api", "grammar", "dsl", "models", "backends"):
        compileall.compile_dir(ROOT / folder, quiet=1)  # as pip has done for Pyomo
    seconds: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(3 * plan.repeat):
        for name, command in commands.items():
            started = time.perf_counter()
            done = subprocess.run(
                [sys.executable, *command], cwd=ROOT, capture_output=True, text=True, check=True
            )
            seconds[name].append(time.perf_counter() - started)
            if "rent = 52129.87" not in done.stdout:
                raise SystemExit(f"{name} missed the optimum:\n{done.stdout}")
    ours, theirs = map(median, seconds.values())
    print_table(
        "The whole process", ["Command", "Seconds"], zip(commands, (ours, theirs), strict=True)
    )
    plan.at_least("whole process: faster than the Pyomo script", 1, theirs / ours)
