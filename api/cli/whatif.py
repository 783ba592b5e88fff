"""`nrl whatif`."""

from __future__ import annotations

import argparse

from nrl.cli import arguments as shared
from nrl.cli import runs
from nrl.cli.progress import Interrupts

HELP = "solve a model and its variants, and print what each changes"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)
    for flag, name, shape, meaning in (
        ("--rules", "rules", "NAME,NAME", "a row without each of these constraints"),
        ("--require", "conditions", "CONDITION", "a row with this constraint"),
        ("--soften", "soften_each", "NAME,NAME", "a row in which each gives as little as it can"),
    ):
        parser.add_argument(flag, action="append", dest=name, metavar=shape, help=meaning)
    runs.add_arguments(parser)
    shared.add_variant(parser, but="--require")  # which change the base too
    shared.add_formulation(parser, "for all costs, or COST=F for one")
    shared.add_solver(parser)


def run(arguments: argparse.Namespace) -> int:
    from nrl.compare.run import FAILED
    from nrl.whatif.coordinator import Questions, whatif

    outputs, options = runs.outputs_of(arguments), shared.options_of(arguments)
    questions = Questions(
        sweep=runs.sweep_of(arguments),
        rules=arguments.rules,
        require=arguments.conditions,
        soften=arguments.soften_each,
    )
    pipeline = shared.pipeline_of(arguments)
    with Interrupts(with_sigterm=True) as interrupts:
        with runs.running(arguments, interrupts) as runner:
            found = whatif(pipeline, questions, arguments.formulation, options, runner, outputs)
        runs.report(found, outputs, arguments.json)
    has_plan = any(row.objective is not None for row in found)
    return 0 if has_plan and all(row.status != FAILED for row in found) else 1
