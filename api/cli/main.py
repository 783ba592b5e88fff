"""The entry point. Exit status: 0 with a solution, 1 with none, 2 for bad input."""

from __future__ import annotations

import argparse
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from nrl import __version__
from nrl.backends.threads import is_still_running
from nrl.cli import check, compare, export, format, inspect, lsp, solve, whatif
from nrl.cli.progress import TerminatedError
from nrl.cli.streams import discard, with_checked_streams
from nrl.models.errors import NrlError, NrlWarning

_COMMANDS = (solve, whatif, compare, inspect, check, export, format, lsp)
_INTERRUPTED = 130
_PIPE_CLOSED = 141
_TERMINATED = 143


def build_parser() -> argparse.ArgumentParser:
    description = "Solve optimisation models in which things get cheaper in bulk."
    parser = argparse.ArgumentParser(prog="nrl", description=description)
    parser.add_argument(
        "--version", action="version", version=f"nrl {__version__}", help="print the version"
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in _COMMANDS:
        name = command.__name__.rpartition(".")[2]
        # With abbreviations, a new flag could break a command line that works today.
        own = commands.add_parser(
            name, help=command.HELP, description=command.HELP, allow_abbrev=False
        )
        command.add_arguments(own)
        own.set_defaults(run=command.run)
    return parser


@with_checked_streams
def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", NrlWarning)
            warnings.showwarning = _show_warning
            status = int(arguments.run(arguments))
        sys.stdout.flush()
        return status
    except NrlError as error:
        print(error, file=sys.stderr)
    except MemoryError:
        hint = "make the model smaller, or use `--formulation auto`"
        print(NrlError("out of memory", hint=hint), file=sys.stderr)
    except KeyboardInterrupt:
        print("stopped by Ctrl-C", file=sys.stderr, flush=True)
        return _INTERRUPTED
    except TerminatedError:
        return _TERMINATED
    except BrokenPipeError:
        discard(sys.stdout.fileno())
        return _PIPE_CLOSED
    return 2


def run_as_process() -> int:
    """`main`, in a process that ends with it.

    What is frozen, the garbage collector passes over: the modules during the run, and all at the
    exit. That is a sixth of the time that a small model takes.
    """
    gc.freeze()
    try:
        status = main()
    finally:
        gc.freeze()
    if is_still_running():  # a solver that does not listen; an orderly exit would wait for it
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError):
                stream.flush()
        os._exit(status)
    return status


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    text = str(message)
    print(text if "warning: " in text.partition("\n")[0] else f"warning: {text}", file=sys.stderr)
