"""What many tests share."""

import contextlib
import io
import json
from pathlib import Path
from typing import NamedTuple

import pytest

import nrl
from nrl.cli.main import main

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "samples"
LEASED_LINES = SAMPLES / "leased_lines" / "leased_lines.nrl"
STUDY_FORMULATIONS = SAMPLES / "study" / "formulations.nrl"

BACKENDS = ["highs", "pyomo"]
# All that HiGHS can take.
FORMULATIONS = [
    "compact",
    "lambda",
    "incremental",
    "multiple_choice",
    "log",
    "zigzag",
    "tight",
    "auto",
]


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


def run(*arguments):
    """The command line, in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return Run(status, out.getvalue(), err.getvalue())


def error_of(text, **arguments):
    """The message with which loading or solving a model fails."""
    with pytest.raises(nrl.NrlError) as caught:
        nrl.loads(text).solve(**arguments)
    return str(caught.value)
