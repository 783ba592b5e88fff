"""`nrl format`."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from nrl.common.files import as_path, replacing
from nrl.dsl.syntax.decoding import read_bytes
from nrl.models.errors import NrlError, printable
from nrl.models.limits import Limits

HELP = "rewrite models in the one style, changing only white space"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a .nrl file")
    parser.add_argument(
        "--check", action="store_true", help="write nothing, and exit with 1 if a file would change"
    )


def run(arguments: argparse.Namespace) -> int:
    """A file with an error does not stop the others."""
    status = 0
    for name in arguments.files:
        try:
            differs = _format(as_path(name), write=not arguments.check)
        except NrlError as error:
            print(error, file=sys.stderr)
            status = 2
            continue
        if differs and arguments.check:
            print(f"would reformat {printable(name)}")
            status = max(status, 1)
        elif differs:
            print(f"reformatted {printable(name)}")
    return status


def _format(path: Path, write: bool) -> bool:
    """Whether the file was out of style."""
    from nrl.dsl.format.formatter import format_content

    limits = Limits()
    content = read_bytes(path, "model_bytes", limits, None)
    formatted = format_content(content, str(path), limits)
    if write and formatted != content:
        with replacing(path) as temporary:
            temporary.write_bytes(formatted)
    return formatted != content
