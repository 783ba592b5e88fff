"""The `%%nrl` cell magic for IPython and Jupyter, which `%load_ext nrl` registers."""

from __future__ import annotations

import argparse
import shlex
import sys
from typing import Any, NoReturn

from IPython.core.error import UsageError

from nrl.dsl.check.front_end import analyze
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.decoding import model_source
from nrl.model import loads
from nrl.models.errors import NrlError
from nrl.models.limits import Limits
from nrl.result import Result


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}\n{self.format_usage()}")


def _parser() -> _Parser:
    parser = _Parser(prog="%%nrl", add_help=False, allow_abbrev=False)
    parser.add_argument("result", nargs="?", default="result", metavar="NAME")
    parser.add_argument("--model", metavar="NAME")
    parser.add_argument("--formulation", action="append")
    parser.add_argument("--solver")
    parser.add_argument("--seed", type=int)
    for flag in ("--time-limit", "--gap", "--margin"):
        parser.add_argument(flag, type=float)
    for flag in ("--relax", "--duals"):
        parser.add_argument(flag, action="store_true")
    return parser


def register(shell: Any) -> None:
    def nrl(line: str, cell: str) -> Result:
        """Solve the cell as an NRL model: `%%nrl [NAME] [--model NAME] [--time-limit S] ...`.

        The result is shown, and kept as NAME, or else as `result`. A table takes its data from the
        notebook's variable of the same name. So does a set or a parameter whose value is a literal.
        """
        try:
            return _solve(line, cell, shell)
        except NrlError as error:
            raise UsageError(f"\n{error}") from None

    shell.register_magic_function(nrl, "cell", "nrl")


def _solve(line: str, cell: str, shell: Any) -> Result:
    parser, variables = _parser(), shell.user_ns
    try:
        options = vars(parser.parse_args(shlex.split(line, comments=True)))
    except ValueError as error:
        parser.error(str(error))
    names = options.pop("result"), options.pop("model")
    for name in filter(None, names):
        if not name.isidentifier():
            parser.error(f"`{name}` cannot be the name of a variable")
    data = _data_for(cell, shell)
    if data:
        sys.stderr.write(f"note: from the notebook: {', '.join(data)}\n")
    model = loads(f"\n{cell}", data)  # the line numbers are then the cell's own
    if names[1]:
        variables[names[1]] = model
    result = variables[names[0]] = model.solve(**options)
    return result


def _data_for(cell: str, shell: Any) -> dict[str, Any]:
    """What is worked out from other names is never replaced: a stray `n` must not change it."""
    limits = Limits()
    statements = analyze(model_source(cell, "<cell>", limits), limits).program.statements
    names = [
        node.name.name
        for node in statements
        if isinstance(node, ast.Table)
        or (isinstance(node, ast.Param | ast.SetDeclaration) and not node.value.mentions)
    ]
    return {name: shell.user_ns[name] for name in names if _is_users(name, shell)}


def _is_users(name: str, shell: Any) -> bool:
    """Whether the notebook has this variable, and it is not IPython's own, as `Out` and `open` are.

    IPython hides its own from `%who`. It also hides those of start-up files, which may be data.
    """
    if name not in shell.user_ns:
        return False
    value = shell.user_ns[name]
    is_hidden = name in shell.user_ns_hidden and shell.user_ns_hidden[name] is value
    return not (is_hidden and (name in ("In", "Out") or name.startswith("_") or callable(value)))
