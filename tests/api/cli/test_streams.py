"""A standard output or standard error that is full or closed."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")

FULL = "error: cannot write the output: No space left on device"


@pytest.fixture
def shell(tmp_path):
    (tmp_path / "m.nrl").write_text("cost f=fixed_charge(5,1) var x>=1,<=9 minimize z: f(x)")
    (tmp_path / "long.nrl").write_text("var x[1..5000] >= 1 minimize z: sum(x[i] for i in 1..5000)")

    def run(line, given=""):
        command = ["sh", "-c", f'"$0" -m nrl {line}', sys.executable]
        return subprocess.run(command, cwd=tmp_path, input=given, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(
    "line",
    [
        "solve m.nrl",
        "solve long.nrl --json",
        "compare m.nrl --formulation auto",
        "inspect m.nrl f --formulation auto",
        "check m.nrl",
        "format m.nrl",
        "--version",
        "solve --help",
    ],
)
def test_a_full_output_is_an_error(shell, line):
    done = shell(f"{line} > /dev/full")
    assert done.returncode == 2 and done.stderr.splitlines()[-2] == FULL
    assert "Traceback" not in done.stderr


def test_a_full_output_stops_the_language_server(shell):
    start = {"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}}
    body = json.dumps(start)
    done = shell("lsp > /dev/full", f"Content-Length: {len(body)}\r\n\r\n{body}")
    assert (done.returncode, done.stderr.splitlines()[0]) == (2, FULL)


def test_a_closed_output_is_an_error(shell):
    done = shell("solve m.nrl >&-")
    assert done.returncode == 2 and "cannot write the output: it is closed" in done.stderr


def test_the_status_is_right_with_nowhere_to_say_why(shell):
    assert shell("solve m.nrl > /dev/full 2>&1").returncode == 2


@pytest.mark.parametrize("errors", ["2> /dev/full", "2>&-"])
def test_results_come_even_if_notes_cannot(shell, errors):
    done = shell(f"solve m.nrl --verbose --json {errors}")
    assert (done.returncode, json.loads(done.stdout)["objective"]) == (0, 6)
