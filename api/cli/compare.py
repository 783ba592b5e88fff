"""`nrl compare`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from nrl.cli import arguments as shared
from nrl.cli import runs
from nrl.cli.progress import Interrupts
from nrl.cli.terminal import say
from nrl.common.files import require_writable
from nrl.models.errors import NrlError
from nrl.results.page.markup import PAGE_ENDINGS

if TYPE_CHECKING:
    from nrl.compare.comparison import Comparison

HELP = "solve a model in several formulations, and print their sizes, bounds and times"

_WITH_LOGS = ("--from", "--output", "--html", "--json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser).required = False  # not with `--from`
    shared.add_variant(parser)
    shared.add_formulation(parser, "one to run (default: all that the solver can take)")
    shared.add_solver(parser, "; or several, between commas")
    parser.add_argument(
        "--instances",
        action="extend",
        nargs="+",
        metavar="FOLDERS",
        help="run with the tables in each of these folders, such as 'data/*'",
    )
    parser.add_argument(
        "--repeat", type=int, default=1, metavar="N", help="run with the seeds 0 to N-1"
    )
    parser.add_argument(
        "--log", type=Path, metavar="FILE", help="append each run, and do only those that it lacks"
    )
    parser.add_argument(
        "--from",
        action="extend",
        nargs="+",
        metavar="LOG",
        help="in place of a model: merge these logs, and solve nothing",
    )
    parser.add_argument(
        "--html", type=Path, metavar="FILE", help="save a page with the table, charts and curves"
    )
    runs.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from nrl.compare.comparison import ComparisonError, DisagreementError
    from nrl.compare.run import FAILED, SKIPPED

    outputs = runs.outputs_of(arguments)
    if arguments.html:
        require_writable(arguments.html, PAGE_ENDINGS)
        outputs.append(arguments.html)
    with Interrupts(with_sigterm=True) as interrupts:
        try:
            has_logs = getattr(arguments, "from")
            comparison = _merged(arguments) if has_logs else _solved(arguments, outputs, interrupts)
        except ComparisonError as error:
            if any(run.status != SKIPPED for run in error.comparison):
                runs.report(error.comparison, outputs, arguments.json)
            if not isinstance(error, DisagreementError):
                raise
            say(str(error))
            return 1
        runs.report(comparison, outputs, arguments.json)
    solved = any(run.objective is not None for run in comparison)
    return 0 if solved and all(run.status != FAILED for run in comparison) else 1


def _solved(
    arguments: argparse.Namespace, outputs: list[Path], interrupts: Interrupts
) -> Comparison:
    from nrl.compare.coordinator import compare, each_solver

    if arguments.model is None and len(arguments.instances or ()) > 1:
        arguments.model = arguments.instances.pop()  # which argparse took for one more folder
    if arguments.model is None:
        hint = "write `nrl compare MODEL`, or `nrl compare --from LOG`"
        raise NrlError("no model is named", hint=hint)
    solvers = each_solver(shared.options_of(arguments, with_solver=False), arguments.solver)
    sweep, inputs = runs.sweep_of(arguments), shared.inputs_of(arguments)
    with runs.running(arguments, interrupts) as runner:
        return compare(
            inputs,
            arguments.formulation,
            solvers,
            runner,
            sweep=sweep,
            instances=arguments.instances,
            repeat=arguments.repeat,
            log=arguments.log,
            outputs=outputs,
        )


def _merged(arguments: argparse.Namespace) -> Comparison:
    from nrl.compare.merge import load_comparison

    add_arguments(parser := argparse.ArgumentParser())
    for name, default in vars(parser.parse_args([])).items():
        if getattr(arguments, name) != default and f"--{name}" not in _WITH_LOGS:
            fault = "`--from` solves nothing, so it takes no model and no flag for solving"
            raise NrlError(fault, hint=f"it goes with {', '.join(_WITH_LOGS[1:])}")
    return load_comparison(*getattr(arguments, "from"))
