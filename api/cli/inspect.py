"""`nrl inspect`."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

from nrl.cli import arguments as shared
from nrl.common.files import require_writable
from nrl.dsl.evaluate.compiler import Compiled
from nrl.hierarchy_matrix import HierarchyMatrix
from nrl.models.errors import NrlError, counted, did_you_mean
from nrl.models.ir.cost import Cost
from nrl.models.labels import Key, Label

HELP = "show a cost's breakpoints, envelope and relaxations, or a hierarchy's matrix"

_MEMBER = re.compile(r"\s*([^\[\]]*?)\s*(?:\[(.*)\]\s*)?", re.DOTALL)
_MOST_SEARCHED = 20_000  # keys, for the one that was meant


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)
    parser.add_argument("name", metavar="NAME", help="a cost, such as 'lease[A,B]', or a hierarchy")
    shared.add_formulation(parser, "one to look at (default: all)")
    for flag, end, shape in (("--from", "lower", "L"), ("--up-to", "upper", "U")):
        meaning = f"the {end} end of a cost's range (default: its argument's)"
        parser.add_argument(flag, dest=end, type=float, metavar=shape, help=meaning)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save a picture: .png or .svg")
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from nrl.cli import inspect_cost, inspect_hierarchy

    if arguments.plot:
        from nrl.plots.saving import ENDINGS

        require_writable(arguments.plot, ENDINGS)
    pipeline = shared.pipeline_of(arguments)
    found, labels = _find(pipeline.compiled, arguments.name)
    if isinstance(found, HierarchyMatrix):
        inspect_hierarchy.report(found, arguments)
    else:
        inspect_cost.report(pipeline, found, _member(found, labels), arguments)
    return 0


def _find(compiled: Compiled, text: str) -> tuple[Cost | HierarchyMatrix, str | None]:
    """What the text names, and the labels between its square brackets, if it has any."""
    if not (match := _MEMBER.fullmatch(text)):
        hint = "write a name, with any labels in square brackets, as in 'lease[A,B]'"
        raise NrlError(f"cannot read `{text}`", hint=hint)
    name, labels = match.groups()
    if name in compiled.joint_costs:
        hint = f"fix all but one, as in `cost part(x) = {name}(x, ...)`, and inspect that"
        raise NrlError(f"`{name}` has several arguments, and so no pieces to show", hint=hint)
    known = [*compiled.costs, *compiled.hierarchies]
    if name not in known:
        hint = did_you_mean(name, known) or f"it has: {', '.join(known) or 'none'}"
        raise NrlError(f"the model has no cost or hierarchy named `{name}`", hint=hint)
    is_indexed = name in compiled.costs and compiled.costs[name].keys.columns
    if labels is not None and not is_indexed:
        raise NrlError(f"`{name}` has no index", hint=f"write `{name}` alone")
    if name in compiled.hierarchies:
        return HierarchyMatrix(name, compiled.hierarchies[name], compiled.own_files), None
    return compiled.costs[name], labels


def _member(cost: Cost, labels: str | None) -> int:
    """The number of the member that the labels name. A cost with only one needs no labels."""
    name, keys = cost.name, cost.keys.tuples()
    members = {key: member for member, key in enumerate(keys)}
    if not keys:
        raise NrlError(f"`{name}` has no members", hint="check the set that it is indexed by")
    example = f"'{_spelt(name, keys[0])}'"
    if labels is None:
        if len(keys) == 1:
            return 0
        fault = f"`{name}` has {counted(len(keys), 'member')}"
        raise NrlError(fault, hint=f"name one, as in {example}")
    # A label such as `1e3` is a number if the cost has that one, and else a string.
    items = shared.split_list(labels)
    for key in (tuple(map(shared.label, items)), tuple(items), (labels.strip(),)):
        if key in members:
            return members[key]
    asked = _spelt(name, tuple(map(shared.label, items)))
    if len(items) != len(keys[0]):
        hint = f"`{name}` takes {counted(len(keys[0]), 'label')}, as in {example}"
    elif (backwards := tuple(map(shared.label, reversed(items)))) in members:
        hint = f"did you mean `{_spelt(name, backwards)}`?"
    else:
        hint = did_you_mean(asked, (_spelt(name, key) for key in keys[:_MOST_SEARCHED]))
    raise NrlError(f"there is no {asked}", hint=hint or f"name a member, as in {example}")


def _spelt(name: str, key: Key) -> str:
    """A member as it can be typed, with quotes only where a label needs them."""

    def typed(label: Label) -> str:
        read_back = [shared.label(item) for item in shared.split_list(str(label))]
        return str(label) if read_back == [label] else f'"{label}"'

    return f"{name}[{','.join(map(typed, key))}]"
