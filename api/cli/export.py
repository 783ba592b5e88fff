"""`nrl export`."""

from __future__ import annotations

import argparse
from pathlib import Path

from nrl.cli import arguments as shared
from nrl.cli.terminal import print_notes, say
from nrl.pipeline.options import checked_skip

HELP = "write a model as an LP or MPS file"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)
    shared.add_variant(parser)
    parser.add_argument("file", metavar="FILE", type=Path, help="ending in .lp or .mps")
    shared.add_formulation(parser, "for all costs, or COST=F for one")
    shared.add_prepare(parser)
    shared.add_margin(parser)


def run(arguments: argparse.Namespace) -> int:
    from nrl.pipeline.export import export

    skip = checked_skip(arguments.skip)
    pipeline = shared.pipeline_of(arguments)
    request = pipeline.request(arguments.formulation, arguments.margin)
    lowered = pipeline.lower_for_export(request, arguments.prepare, skip)
    export(lowered, arguments.file, pipeline.compiled.own_files)
    print_notes([*lowered.notes(), *(each.message for each in pipeline.left_out_of_export())])
    say(f"wrote {arguments.file}")
    return 0
