"""Runs the benchmarks, and prints their tables in Markdown."""

from __future__ import annotations

import argparse
import os
import platform
import tempfile
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from benchmarks import (
    blocks,
    classic_families,
    contracts,
    editor,
    grade_of_service,
    jobs,
    loading,
    solving,
    table_sources,
    techniques,
)
from benchmarks.measuring import Plan, print_table

SUITES = {
    "loading": loading.models,
    "costs": loading.costs,
    "own_formulation": loading.own_formulation,
    "price_lists": loading.price_lists,
    "periods": loading.periods,
    "sources": table_sources.sources,
    "blocks": blocks.indexed_block,
    "resolving": blocks.resolving,
    "updating": blocks.updating,
    "release": blocks.against_release,
    "either_or": contracts.either_or,
    "free_shipping": contracts.free_shipping,
    "process": solving.whole_process,
    "optimum": solving.optimum,
    "trunks": solving.trunks,
    "service": grade_of_service.grade_of_service,
    "formulations": solving.formulations,
    "families": classic_families.families,
    "jobs": jobs.jobs,
    "techniques": techniques.worth,
    "points": classic_families.points,
    "editor": editor.answers,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}; all by default"
    )
    parser.add_argument("--repeat", type=int, default=3, help="runs to take the median of")
    parser.add_argument("--quick", action="store_true", help="tiny instances, to see that all runs")
    parser.add_argument(
        "--sndlib", type=Path, help="a folder of NAME-modules.csv and NAME-demands.csv"
    )
    parser.add_argument(
        "--release", type=Path, help="for the suite `release`: the Python that has an earlier NRL"
    )
    group = parser.add_argument_group("for the suite `techniques`, which solves each case once")
    group.add_argument(
        "--collection",
        type=Path,
        help="a folder of models/FAMILY.nrl and data/FAMILY/INSTANCE/TABLE.csv "
        "(default: generated families)",
    )
    group.add_argument("--time-limit", type=float, default=10.0, help="seconds for each solve")
    for flag in ("--families", "--instances", "--techniques"):
        group.add_argument(
            flag, type=lambda text: text.split(","), default=[], metavar="A,B", help="only these"
        )
    arguments = parser.parse_args()
    if not arguments.time_limit > 0:
        parser.error("the time limit must be more than 0 seconds")
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite named {unknown.pop()}")
    names = [name for name in ("numpy", "highspy", "pyomo", "linopy") if find_spec(name)]
    libraries = ", ".join(f"{name} {version(name)}" for name in names)
    machine = f"{platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}, Python {platform.python_version()}, {libraries}")
    with tempfile.TemporaryDirectory() as folder:
        plan = Plan(
            Path(folder),
            arguments.repeat,
            arguments.quick,
            arguments.sndlib,
            arguments.collection,
            arguments.time_limit,
            arguments.families,
            arguments.instances,
            arguments.techniques,
            release=arguments.release,
        )
        for name in arguments.suites or SUITES:
            SUITES[name](plan)
    if plan.verdicts:
        print_table("Targets", ["Measure", "Target", "Measured", "Met"], plan.verdicts)


if __name__ == "__main__":
    main()
