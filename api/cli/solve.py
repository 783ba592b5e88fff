"""`nrl solve`."""

from __future__ import annotations

import argparse
from pathlib import Path

from nrl.cli import arguments as shared
from nrl.cli.results import print_result
from nrl.cli.terminal import print_json, print_notes

HELP = "solve a model, and print the total, the variables and what to buy"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)
    shared.add_formulation(parser, "for all costs, or COST=F for one")
    shared.add_solver(parser)
    parser.add_argument("--seed", type=int, metavar="N", help="the solver's random seed")
    parser.add_argument("--relax", action="store_true", help="solve the linear relaxation")
    parser.add_argument("--duals", action="store_true", help="add shadow prices and reduced costs")
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="save all values: .xlsx, .csv or .json"
    )
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    choice = shared.solver_of(arguments, arguments.seed)
    model = shared.model_of(arguments)
    result = model._solve(
        arguments.formulation, choice, relax=arguments.relax, duals=arguments.duals
    )
    print_notes(result.notes)
    if arguments.json:
        print_json(result.to_dict())
    else:
        print_result(result)
    return 1 if result.objective is None else 0
