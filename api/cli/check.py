"""`nrl check`."""

from __future__ import annotations

import argparse

from nrl.backends.magnitudes import require_solvable
from nrl.cli import arguments as shared
from nrl.cli.terminal import print_notes
from nrl.models.errors import counted, printable

HELP = "check a model and its data, without solving it"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)
    shared.add_variant(parser)
    shared.add_formulation(parser, "for all costs, or COST=F for one")


def run(arguments: argparse.Namespace) -> int:
    pipeline = shared.pipeline_of(arguments)
    lowered = pipeline.lower_for_solving(pipeline.request(arguments.formulation))
    require_solvable(lowered.milp)
    print_notes(lowered.notes())
    size = ", ".join(counted(count, name[:-1]) for name, count in lowered.milp.size.items())
    print(f"{printable(arguments.model)}: ok ({size})")
    return 0
