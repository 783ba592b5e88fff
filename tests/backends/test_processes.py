"""No solver and no scratch file outlives NRL, whichever signal ends it."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from nrl.backends.processes import Command, workspace
from nrl.backends.watching import Watch
from nrl.models.ir.solver import Settings
from tests.backends.models import market_split
from tests.pyomo_support import needs

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs process groups")
PATIENCE = 120


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def is_over(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def descendants_once_solving(parent):
    assert parent.poll() is None
    try:
        found = psutil.Process(parent.pid).children(recursive=True)
        return found if any("-solve" in each.cmdline() for each in found) else None
    except psutil.NoSuchProcess:
        return None


@needs("cbc")
@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("solve", "SIGTERM"),
        ("solve", "SIGKILL"),
        ("compare --jobs 2", "SIGINT"),
        ("compare --jobs 2", "SIGKILL"),
    ],
)
def test_nothing_outlives_the_command(tmp_path, command, name):
    (model := tmp_path / "hard.nrl").write_text(market_split())
    (scratch := tmp_path / "scratch").mkdir()
    # CBC is kept quiet, or it would die of writing to the closed pipe.
    options = ["--solver", "cbc", "--option", "log=0", "--time-limit", str(3 * PATIENCE)]
    options += ["--formulation", "auto"] if "compare" in command else []
    with subprocess.Popen(
        [sys.executable, "-m", "nrl", *command.split(), model, *options],
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as parent:
        try:
            started = wait_until(lambda: descendants_once_solving(parent))
            parent.send_signal(getattr(signal, name))
            parent.wait(PATIENCE)
        finally:
            parent.kill()
    wait_until(lambda: all(map(is_over, started)))
    assert list(scratch.iterdir()) == []


def test_a_program_that_ignores_its_time_limit_and_ctrl_c_is_killed():
    script = Command(["sh"], script=f"trap '' INT TERM; echo begun; exec sleep {PATIENCE}")
    with workspace() as place:
        status, _ = place.run(script, Watch(Settings(time_limit=0.05)), lambda line: None)
    assert status < 0


def test_a_late_program_is_asked_for_its_solution_first():
    script = "trap 'echo best; exit 0' INT; echo begun; while :; do sleep 0.05; done"
    watch = Watch(Settings(time_limit=PATIENCE))

    def run_out_of_time(_):
        watch.incumbent, watch.time_limit = 1.0, 0.0

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # an ignored one is inherited
    try:
        with workspace() as place:
            ending = place.run(Command(["sh"], script), watch, run_out_of_time)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert ending == (0, "begun\nbest\n")


def test_what_a_wrapper_script_started_ends_with_the_workspace():
    script = Command(["sh"], script="sleep 600 > /dev/null 2>&1 & echo $!")
    with workspace() as place:
        status, log = place.run(script, Watch(Settings()), lambda line: None)
        left = psutil.Process(int(log))
        assert status == 0 and not is_over(left)
    wait_until(lambda: is_over(left))
    assert not place.folder.exists()
