"""What `nrl inspect` says of a hierarchy: its matrix (Kortanek, Table 1)."""

from __future__ import annotations

import argparse

from nrl.cli.terminal import figure, print_json, print_table, say
from nrl.hierarchy_matrix import HierarchyMatrix
from nrl.models.errors import NrlError, counted
from nrl.models.labels import Key


def report(hierarchy: HierarchyMatrix, arguments: argparse.Namespace) -> None:
    if (arguments.formulation, arguments.lower, arguments.upper) != (None, None, None):
        fault = f"`{hierarchy.name}` is a hierarchy, which has no formulation or range"
        raise NrlError(fault, hint="leave out `--formulation`, `--from` and `--up-to`")
    if arguments.plot:
        hierarchy.plot(arguments.plot)
        say(f"wrote {arguments.plot}")
    if arguments.json:
        fields = ("name", "points", "finals", "directs", "pairs")
        found = {field: getattr(hierarchy, field) for field in fields}
        print_json(found | {"matrix": hierarchy.matrix.tolist()})
    else:
        _print_matrix(hierarchy)


def _print_matrix(hierarchy: HierarchyMatrix) -> None:
    parts = (
        (hierarchy.points, "point"),
        (hierarchy.finals, "final link"),
        (hierarchy.directs, "direct link"),
        (hierarchy.pairs, "calling pair"),
    )
    print(f"{hierarchy.name}: {', '.join(counted(len(items), noun) for items, noun in parts)}")
    print("Each entry is the link's place on the pair's final route; * marks a high-usage pair.")
    print("A direct link carries only its own pair's calls, and overflows to that route.\n")
    direct = {*hierarchy.directs, *(link[::-1] for link in hierarchy.directs)}
    pairs = [f"({_joined(pair, ',')})" + " *" * (pair in direct) for pair in hierarchy.pairs]
    links = [_joined(link, "-") for link in hierarchy.finals]
    rows = zip(pairs, hierarchy.matrix.tolist(), strict=True)
    print_table(["pair", *links], [(pair, *row) for pair, row in rows])


def _joined(key: Key, mark: str) -> str:
    return mark.join(map(figure, key))
