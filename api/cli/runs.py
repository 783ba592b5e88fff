"""What the commands that do many runs share: their flags, progress, signals and files."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from nrl.cli import arguments as shared
from nrl.cli.progress import Interrupts
from nrl.cli.terminal import print_json, print_notes, say, solver_log_diverted
from nrl.common.files import require_writable
from nrl.models.errors import NrlError
from nrl.models.labels import Label

if TYPE_CHECKING:
    from nrl.compare.runner import Runner


class View(Protocol):
    """A comparison, or the answers of `whatif`. It prints as its table."""

    @property
    def notes(self) -> list[str]: ...
    def __len__(self) -> int: ...
    def to_dict(self) -> dict[str, Any]: ...
    def write(self, path: Path) -> None: ...


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sweep",
        action="append",
        default=[],
        metavar="NAME=V1,V2",
        help="run with each of these values of a scalar, or files for a table",
    )
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="use N local processes")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")
    parser.add_argument(
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="save as .csv, .md, .tex, .xlsx, .json or .html; it may be repeated",
    )
    shared.add_json(parser)


def sweep_of(arguments: argparse.Namespace) -> dict[str, list[Label]]:
    """The values for each name. A name that comes twice gets the values of both."""
    sweep: dict[str, list[Label]] = {}
    for text in arguments.sweep:
        name, _, listed = text.partition("=")
        values = shared.split_list(listed)
        if not (name.strip() and all(values)):
            fault = f"`--sweep {text}` lacks a name or a value"
            raise NrlError(fault, hint="write `--sweep NAME=V1,V2`")
        sweep.setdefault(name.strip(), []).extend(map(shared.label, values))
    return sweep


def outputs_of(arguments: argparse.Namespace) -> list[Path]:
    from nrl.compare.saving import WRITERS

    for path in arguments.output:
        require_writable(path, WRITERS)
    return list(arguments.output)


@contextmanager
def running(arguments: argparse.Namespace, interrupts: Interrupts) -> Iterator[Runner]:
    from nrl.compare.runner import Runner

    with solver_log_diverted(), _progress_bar() as watch:
        yield Runner(arguments.jobs, arguments.scheduler, watch, lambda: interrupts.note)


def report(view: View, outputs: Iterable[Path], as_json: bool) -> None:
    """The files come first, for a closed pipe ends the printing. If one fails, the rest go on."""
    written, faults = [], []
    for path in outputs if len(view) else ():
        try:
            view.write(path)
            written.append(path)
        except NrlError as error:
            faults += error.diagnostics
    if as_json:
        print_json(view.to_dict())
    else:
        print(view)
    sys.stdout.flush()
    print_notes(view.notes)
    for path in written:
        say(f"wrote {path}")
    if faults:
        raise NrlError.of(faults)


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Shown on a terminal only, and gone afterwards."""
    if not sys.stderr.isatty():
        yield lambda ended, count: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = ("solving", BarColumn(), MofNCompleteColumn(), "runs", TimeElapsedColumn())
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        bar = progress.add_task("", total=None)
        yield lambda ended, count: progress.update(bar, completed=ended, total=count)
