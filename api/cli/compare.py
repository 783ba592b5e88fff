"""`nrl compare`."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from nrl.cli import arguments as shared
from nrl.cli.terminal import print_json, print_notes, say, solver_log_diverted
from nrl.common.files import require_writable
from nrl.models.errors import NrlError
from nrl.models.labels import Label
from nrl.results.page.markup import PAGE_ENDINGS

if TYPE_CHECKING:
    from nrl.compare.comparison import Comparison

HELP = "solve a model in several formulations, and print their sizes, bounds and times"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)
    shared.add_variant(parser)
    shared.add_formulation(parser, "one to run (default: all that the solver can take)")
    shared.add_solver(parser)
    parser.add_argument(
        "--sweep",
        action="append",
        default=[],
        metavar="NAME=V1,V2",
        help="run with each of these values of a scalar, or files for a table",
    )
    parser.add_argument(
        "--repeat", type=int, default=1, metavar="N", help="run with the seeds 0 to N-1"
    )
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="use N local processes")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")
    parser.add_argument(
        "--html", type=Path, metavar="FILE", help="save a page with the table, charts and curves"
    )
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from nrl.compare.coordinator import ComparisonError, DisagreementError, compare
    from nrl.compare.run import FAILED, SKIPPED

    if arguments.html:
        require_writable(arguments.html, PAGE_ENDINGS)
    options, sweep = shared.options_of(arguments), _sweep_of(arguments.sweep)
    pipeline = shared.pipeline_of(arguments, {name: values[0] for name, values in sweep.items()})
    if arguments.html:
        require_writable(arguments.html, own_files=pipeline.compiled.own_files)
    try:
        with solver_log_diverted(), _progress_bar() as watch:
            comparison = compare(
                pipeline,
                arguments.formulation,
                options,
                sweep=sweep,
                repeat=arguments.repeat,
                jobs=arguments.jobs,
                scheduler=arguments.scheduler,
                watch=watch,
            )
    except ComparisonError as error:
        if any(run.status != SKIPPED for run in error.comparison):
            _report(error.comparison, arguments)
        if not isinstance(error, DisagreementError):
            raise
        say(str(error))
        return 1
    _report(comparison, arguments)
    solved = any(run.objective is not None for run in comparison)
    return 0 if solved and all(run.status != FAILED for run in comparison) else 1


def _sweep_of(texts: list[str]) -> dict[str, list[Label]]:
    """The values for each name. A name that comes twice gets the values of both."""
    sweep: dict[str, list[Label]] = {}
    for text in texts:
        name, _, listed = text.partition("=")
        values = shared.split_list(listed)
        if not (name.strip() and all(values)):
            fault = f"`--sweep {text}` lacks a name or a value"
            raise NrlError(fault, hint="write `--sweep NAME=V1,V2`")
        sweep.setdefault(name.strip(), []).extend(map(shared.label, values))
    return sweep


def _report(comparison: Comparison, arguments: argparse.Namespace) -> None:
    if arguments.json:
        print_json(comparison.to_dict())
    else:
        print(comparison)
    sys.stdout.flush()
    print_notes(comparison.notes)
    if arguments.html and comparison:
        comparison.write_html(arguments.html)
        say(f"wrote {arguments.html}")


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    """Shown on a terminal only, and gone afterwards."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = ("comparing", BarColumn(), MofNCompleteColumn(), "runs", TimeElapsedColumn())
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        bar = progress.add_task("", total=None)
        yield lambda ended, count: progress.update(bar, completed=ended, total=count)
