"""`nrl solve`."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from nrl.cli import arguments as shared
from nrl.cli.answer_tables import print_answer
from nrl.cli.progress import Interrupts, ProgressLine
from nrl.cli.terminal import print_json, print_notes, say, solver_log_diverted
from nrl.common.files import require_writable
from nrl.models.errors import NrlError
from nrl.results.answer import Answer

HELP = "solve a model, and print the total, the variables and what to buy"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)
    shared.add_variant(parser)
    shared.add_formulation(parser, "for all costs, or COST=F for one")
    shared.add_solver(parser)
    parser.add_argument("--seed", type=int, metavar="N", help="the solver's random seed")
    parser.add_argument(
        "--start", type=Path, metavar="FILE", help="begin from a plan that was saved as .json"
    )
    parser.add_argument("--relax", action="store_true", help="solve the linear relaxation")
    parser.add_argument("--duals", action="store_true", help="add shadow prices and reduced costs")
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="save as .xlsx, .csv, .json or .html"
    )
    parser.add_argument(
        "--verbose",
        action="store_true",
        help="add the notes on formulations, and what each technique of preparation did",
    )
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    options = replace(
        shared.options_of(arguments),
        seed=arguments.seed,
        relax=arguments.relax,
        duals=arguments.duals,
    )
    if output := arguments.output:
        from nrl.results.saving import WRITERS

        require_writable(output, WRITERS)
    pipeline = shared.pipeline_of(arguments)
    if output:
        require_writable(output, own_files=pipeline.compiled.own_files)
    request = pipeline.request(arguments.formulation)
    with Interrupts() as interrupts:
        with solver_log_diverted(), ProgressLine(interrupts) as line:
            answer = pipeline.solve(request, options, line.show, arguments.start)
        print_notes(answer.notes if arguments.verbose else answer.notes_on_answer)
        if arguments.verbose:
            for name, effect, seconds in answer.solution.techniques:
                say(f"preparation: {name} {effect or 'changed nothing'} ({seconds:.3f} s)")
        saved = None
        # The file comes first, for a closed pipe ends the printing. If it fails, printing goes on.
        try:
            saved = output and _save(answer, output)
        finally:
            if arguments.json:
                print_json(answer.to_dict())
            else:
                print_answer(answer, saved)
    return 1 if answer.objective is None else 0


def _save(answer: Answer, path: Path) -> Path:
    from nrl.results.saving import write_answer

    try:
        write_answer(answer, path)
    except NrlError as error:
        if rescued := _rescue(answer):
            fault = error.diagnostics[0]
            message = f"{fault.message}; the result is in {rescued}"
            raise NrlError(message, hint=fault.hint) from None
        raise
    remark = ", which says that there is no solution" if answer.objective is None else ""
    say(f"wrote {path}{remark}")
    return path


def _rescue(answer: Answer) -> Path | None:
    """Keep what may have taken hours, in the one place that is likely to have room."""
    import tempfile

    from nrl.results.saving import write_answer

    try:
        path = Path(tempfile.mkdtemp(prefix="nrl-")) / "result.json"
        write_answer(answer, path)
    except (OSError, NrlError):
        return None
    return path
