"""The flags that several commands share."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from nrl.dsl.evaluate.data.inputs import Inputs
from nrl.dsl.evaluate.data.variant import Variant
from nrl.models.errors import NrlError
from nrl.models.formulations import NAMES
from nrl.models.labels import Label
from nrl.models.limits import Limits
from nrl.models.preparation import techniques
from nrl.pipeline.loading import file_inputs, load
from nrl.pipeline.options import BACKENDS, SolveOptions, checked_skip
from nrl.pipeline.pipeline import Pipeline
from nrl.pipeline.variants import make_variant

_NUMBER = re.compile(
    r"[-+]?(inf|((0|[1-9][0-9]*(_[0-9]+)*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?)"
)
_ITEM = re.compile(r"""\s*("[^"]*"|'[^']*'|[^,]*?)\s*,""")
_FIX = re.compile(r"([^[=]+(?:\[.*\])?)\s*=\s*(\S.*)", re.DOTALL)  # a domain may hold an `=` too


def add_model(parser: argparse.ArgumentParser) -> argparse.Action:
    """Gives the argument that names the model."""
    model = parser.add_argument("model", metavar="MODEL", help="a .nrl file")
    for flag, shape, meaning in (
        ("--set", "NAME=VALUE", "give a scalar parameter this value"),
        ("--data", "TABLE=FILE", "read a table from this file"),
        ("--include", "FILE", "add this file's statements, such as formulations, to the model"),
        ("--limit", "NAME=N", "raise a limit on size"),
    ):
        parser.add_argument(flag, action="append", default=[], metavar=shape, help=meaning)
    return model


def add_variant(parser: argparse.ArgumentParser, but: str = "") -> None:
    for flag, shape, meaning in (
        ("--without", "NAME", "drop this constraint, or with NAME[KEY] one of its members"),
        ("--require", "CONDITION", "add this constraint"),
        ("--fix", "NAME=FILE", "hold a variable at its values in a plan that was saved as .json"),
    ):
        if flag != but:
            parser.add_argument(flag, action="append", default=[], metavar=shape, help=meaning)


def add_formulation(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument(
        "--formulation",
        action="append",
        metavar="F",
        help=f"{meaning}: {', '.join(NAMES)}, or the model's own",
    )


def add_solver(parser: argparse.ArgumentParser, more: str = "") -> None:
    parser.add_argument(
        "--backend", choices=BACKENDS, help="pass arrays to HiGHS (default), or use Pyomo"
    )
    parser.add_argument(
        "--solver", metavar="NAME", help=f"any solver of Pyomo's, such as glpk or cbc{more}"
    )
    parser.add_argument("--time-limit", type=float, metavar="S", help="stop after S seconds")
    parser.add_argument(
        "--gap", type=float, metavar="G", help="stop within this relative gap (default 1e-6)"
    )
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="one of the solver's own",
    )
    add_prepare(parser)
    add_margin(parser)


def add_margin(parser: argparse.ArgumentParser) -> None:
    meaning = "keep a continuous amount this far from a threshold that it may not reach"
    parser.add_argument("--margin", type=float, metavar="M", help=f"{meaning} (default 1e-4)")


def add_prepare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-prepare",
        action="store_false",
        dest="prepare",
        help="leave out the cuts and other work that auto does before the search",
    )
    parser.add_argument(
        "--skip",
        action="append",
        metavar="NAME",
        help=f"leave out one technique of that work: {', '.join(techniques.NAMES)}",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def _pairs(texts: Iterable[str], flag: str) -> dict[str, str]:
    """`NAME=VALUE` arguments. Of two with one name, the later holds."""
    found = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not (name.strip() and equals and value.strip()):
            fault = f"`{flag} {text}` lacks a name or a value"
            raise NrlError(fault, hint=f"write `{flag} NAME=VALUE`")
        found[name.strip()] = value.strip()
    return found


def split_list(text: str) -> list[str]:
    """The items between commas, without the blanks around them. Quotes shield a comma, and stay."""
    return _ITEM.findall(text + ",")


def label(text: str) -> Label:
    """A number if it is spelt as one, so that `007` and `"7"` are strings."""
    if _NUMBER.fullmatch(text):
        number = float(text)
        return int(number) if number.is_integer() and abs(number) < 1e15 else number
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" else text


def pipeline_of(arguments: argparse.Namespace) -> Pipeline:
    return load(inputs_of(arguments))


def inputs_of(arguments: argparse.Namespace) -> Inputs:
    """What the flags of `add_model` and `add_variant` name."""
    # Most shells leave a `~` alone after an `=`.
    files = _pairs(arguments.data, "--data")
    tables = {name: Path(os.path.expanduser(text)) for name, text in files.items()}
    data = _labels(arguments.set, "--set") | tables
    limits = _labels(arguments.limit, "--limit")
    variant = _variant_of(arguments, Limits.raised(limits))
    return file_inputs(arguments.model, data, limits, variant, arguments.include)


def _variant_of(arguments: argparse.Namespace, limits: Limits) -> Variant:
    """What the flags of `add_variant` say, of those that the command has."""
    given, plans = vars(arguments), {}
    for text in given.get("fix", ()):
        if not (parts := _FIX.fullmatch(text)):
            raise NrlError(f"`--fix {text}` lacks a name or a file", hint="write `--fix NAME=FILE`")
        plans[parts[1]] = os.path.expanduser(parts[2].strip())
    without, require = given.get("without"), given.get("require")
    return make_variant(without=without, require=require, fix=plans, limits=limits)


def options_of(arguments: argparse.Namespace, with_solver: bool = True) -> SolveOptions:
    """What the flags of `add_solver` say."""
    return SolveOptions(
        backend=arguments.backend,
        solver=arguments.solver if with_solver else None,
        time_limit=arguments.time_limit,
        gap=arguments.gap,
        solver_options=_labels(arguments.option, "--option"),
        prepare=arguments.prepare,
        skip=checked_skip(arguments.skip),
        margin=arguments.margin,
    )


def _labels(texts: Iterable[str], flag: str) -> dict[str, Any]:
    return {name: label(text) for name, text in _pairs(texts, flag).items()}
