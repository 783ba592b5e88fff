"""Standard output and standard error, which may be full or closed."""

from __future__ import annotations

import codecs
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from functools import wraps
from typing import Any, ParamSpec, TextIO, cast

from nrl.models.errors import NrlError

_Arguments = ParamSpec("_Arguments")
_BAD_OUTPUT = 2  # the exit status
_STAND_INS = "nrl_stand_ins"  # the name of a handler for what an encoding lacks


def _stand_ins(error: UnicodeError) -> tuple[str, int]:
    """A hyphen for each part of a table's rule, and an escape for any other character."""
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].replace("─", "-")
    return text.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(_STAND_INS, _stand_ins)


class OutputError(Exception):
    """Standard output cannot be written. It is no `NrlError`, for no command can go on after it."""


class _Stream:
    """A text stream that drops all it is given once a write has failed.

    That ends the command if the stream carries its results, and not if it carries only messages.
    A closed pipe is left to the caller.
    """

    def __init__(self, stream: TextIO, carries_results: bool) -> None:
        self._stream, self._carries_results = stream, carries_results
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_STAND_INS)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._watched():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._watched():
            self._stream.flush()

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            with suppress(OSError):  # Python flushes the stream once more as it exits
                discard(self._stream.fileno())
            if self._carries_results:
                raise OutputError(error.strerror or error) from None


def with_checked_streams(main: Callable[_Arguments, int]) -> Callable[_Arguments, int]:
    """Make an output that cannot be written an error like any other."""

    @wraps(main)
    def checked(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> int:
        if sys.stderr is None:
            discard(2)
            sys.stderr = os.fdopen(2, "w", closefd=False)
        with redirect_stderr(cast(TextIO, _Stream(sys.stderr, carries_results=False))):
            try:
                if sys.stdout is None:
                    raise OutputError("it is closed")
                with redirect_stdout(cast(TextIO, _Stream(sys.stdout, carries_results=True))):
                    try:
                        return main(*arguments, **named)
                    finally:  # after `--help`, or an error that follows some output
                        with suppress(BrokenPipeError):
                            sys.stdout.flush()
            except OutputError as error:
                hint = "make room for it, or send it to another place"
                print(NrlError(f"cannot write the output: {error}", hint=hint), file=sys.stderr)
                return _BAD_OUTPUT

    return checked


def discard(descriptor: int) -> None:
    nothing = os.open(os.devnull, os.O_WRONLY)
    if nothing != descriptor:
        os.dup2(nothing, descriptor)
        os.close(nothing)
