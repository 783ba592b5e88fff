"""`nrl lsp`."""

from __future__ import annotations

import argparse

from nrl.cli.streams import OutputError

HELP = "run the language server for an editor, on standard input and output"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--stdio", action="store_true", help="changes nothing; some editors pass it"
    )


def run(arguments: argparse.Namespace) -> int:
    from nrl.lsp.server import serve

    try:
        return 0 if serve() else 1
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(error.strerror or error) from None
