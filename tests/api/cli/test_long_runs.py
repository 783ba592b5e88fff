"""Time limits, progress and Ctrl-C, the last with real processes and real signals."""

import json
import os
import re
import select
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest

import nrl
from nrl.models.lowering.selection import Request
from nrl.models.solve import tree
from nrl.pipeline.loading import load_file
from nrl.pipeline.options import SolveOptions
from tests.support import BACKENDS, LEASED_LINES, run

posix = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal and SIGINT")
PATIENCE = 120
WEIGHTS = np.random.default_rng(0).integers(1, 100, (7, 60))


@pytest.fixture
def hard(tmp_path):
    """Market split: any choice is a solution, and proving the best one takes years."""
    rows = "\n".join(f"{i} {j} {weight}" for (i, j), weight in np.ndenumerate(WEIGHTS))
    (path := tmp_path / "hard.nrl").write_text(f'''
        table W[i, j](w) = """\ni j w\n{rows}\n"""
        var take[0..59] binary
        var miss[0..6] >= 0
        constraint half[i in 0..6]:
          -miss[i] <= sum(w[i, j] * (take[j] - 0.5) for j in 0..59) <= miss[i]
        minimize total: 1 + sum(miss[i] for i in 0..6)''')
    return path


def assert_true_and_unproven(found):
    take = np.array([entry["value"] for entry in found["values"]["take"]])
    objective, bound = found["objective"], found["bound"]
    assert found["status"] == "feasible" and set(take) <= {0, 1}
    assert objective >= 1 + np.abs(WEIGHTS @ (take - 0.5)).sum() - 1e-6 >= bound
    assert found["gap"] == pytest.approx((objective - bound) / objective)


class Terminal:
    """A process whose standard error is a terminal."""

    def __init__(self, process, screen):
        self.process, self.screen, self.seen = process, screen, ""

    def wait_for(self, pattern):
        deadline = time.monotonic() + PATIENCE
        while not re.search(pattern, self.seen):
            assert time.monotonic() < deadline and self.read(), self.seen

    def read(self):
        try:
            if select.select([self.screen], [], [], PATIENCE)[0]:
                self.seen += (more := os.read(self.screen, 4096).decode(errors="replace"))
                return bool(more)
        except OSError:  # the process has closed its end
            pass
        return False

    def press_ctrl_c(self):
        self.process.send_signal(signal.SIGINT)

    def finish(self):
        while self.read():
            continue
        out = self.process.communicate(timeout=PATIENCE)[0]
        assert "Traceback" not in self.seen
        return self.process.returncode, out


@contextmanager
def solving_in_terminal(*arguments, program=("-m", "nrl")):
    screen, end = os.openpty()
    with subprocess.Popen(
        [sys.executable, *program, "solve", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=end,
        text=True,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100", "TTY_COMPATIBLE": "1"},
        # A suite that runs in the background would hand down an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(end)
        try:
            yield Terminal(process, screen)
        finally:
            process.kill()
            os.close(screen)


@posix
@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_ends_a_hard_solve_with_the_best_solution(hard, presses):
    saved = hard.with_name("best.json")
    with solving_in_terminal(hard, "--output", saved) as terminal:
        terminal.wait_for(r"solving: \d+ s  best [\d.]+  bound [\d.]+  gap [\d.]+%")
        for _ in range(presses):
            terminal.press_ctrl_c()
            time.sleep(0.005)
        status, out = terminal.finish()
    assert status == 0 and "stopped by Ctrl-C" in terminal.seen
    assert_true_and_unproven(found := json.loads(saved.read_text()))
    assert out.startswith("feasible, not proven optimal") and f"gap {found['gap']:.2%}" in out
    assert found["objective"] <= float(re.findall(r"best ([\d.]+)", terminal.seen)[-1]) + 1e-4


# HiGHS finds a solution, and then neither returns nor calls back.
DEAF = """if True:
    import sys, threading, highspy, nrl.cli.main, nrl.cli.progress, nrl.backends.watching
    usual = highspy.Highs.run
    def run(highs):
        if highs.getOptionValue("random_seed")[1] == 7:
            highs.cbMipImprovingSolution += lambda _: threading.Event().wait()
        usual(highs)
    highspy.Highs.run = run
    {}
    sys.exit(nrl.cli.main.run_as_process())"""


@posix
@pytest.mark.parametrize("backend", BACKENDS)
def test_ctrl_c_keeps_the_solution_of_a_solver_that_does_not_listen(hard, backend):
    flags, program = ("--backend", backend, "--seed", 7, "--json"), ("-c", DEAF.format(""))
    with solving_in_terminal(hard, *flags, program=program) as terminal:
        terminal.wait_for(r"solving: \d+ s  best \d")
        terminal.press_ctrl_c()
        status, out = terminal.finish()
    found = json.loads(out)
    assert (status, found["status"], found["notes"]) == (0, "feasible", ["stopped by Ctrl-C"])


@posix
def test_a_later_ctrl_c_gives_up_on_a_solver_that_is_still_waited_for(hard):
    patient = "nrl.cli.progress._SAME_PRESS_SECONDS = 0; nrl.backends.watching.GRACE_SECONDS = 1e3"
    with solving_in_terminal(hard, "--seed", 7, program=("-c", DEAF.format(patient))) as terminal:
        for state in (r"solving: \d+ s  best \d", r"stopping: \d+ s"):
            terminal.wait_for(state)
            terminal.press_ctrl_c()
        assert terminal.finish() == (130, "")


@posix
@pytest.mark.parametrize("method", ["simplex", "pdlp"])
def test_ctrl_c_ends_a_long_linear_program(tmp_path, method):
    (model := tmp_path / "lp.nrl").write_text("""
        set S = 0..19999
        var x[S] >= 0
        constraint cover[i in S]:
          sum((1 + (i * k) mod 17) * x[(i * (2 * k + 1) + 97 * k * k) mod 20000] for k in 1..9) >= 1
        minimize total: sum((10 + i mod 7) * x[i] for i in S)""")
    flags = "--duals", "--option", f"solver={method}", "--option", "kkt_tolerance=1e-10"
    with solving_in_terminal(model, *flags) as terminal:
        terminal.wait_for(r"solving: \d+ s")
        terminal.press_ctrl_c()
        status, out = terminal.finish()
    assert status == 1 and out.startswith("stopped") and "stopped by Ctrl-C" in terminal.seen


@posix
def test_ctrl_c_while_compiling_is_no_traceback(tmp_path):
    (model := tmp_path / "slow.nrl").write_text(
        "".join(f"param p{n} = sum(sqrt(i) for i in 1..3e6)\n" for n in range(2000))
    )
    announcing = """if True:
        import sys, nrl.cli.main, nrl.pipeline.pipeline as model
        usual = model.compile_model
        model.compile_model = lambda *given: print("compiling", file=sys.stderr) or usual(*given)
        sys.exit(nrl.cli.main.main())"""
    with solving_in_terminal(model, program=("-c", announcing)) as terminal:
        terminal.wait_for("compiling")
        terminal.press_ctrl_c()
        assert terminal.finish() == (130, "")
    assert "stopped by Ctrl-C" in terminal.seen


def test_the_time_limit_keeps_the_best_solution_and_no_progress_is_piped(hard):
    done = run("solve", hard, "--time-limit", 1.5, "--json", "--duals")
    assert done.status == 0 and done.err == "note: stopped at the time limit\n"
    assert_true_and_unproven(done.json)
    assert done.json["integers_fixed"]


def test_no_time_at_all_is_stopped_and_not_infeasible(hard):
    status, out, err = run("solve", hard, "--time-limit", 0)
    assert status == 1 and out.startswith("stopped: no solution") and "time limit" in err


def test_a_wide_gap_is_printed_as_it_is(hard):
    result = nrl.load(hard).solve(gap=0.999)
    assert result.gap == pytest.approx(1 - result.bound / result.objective) and result.gap > 0.1
    assert f"gap {result.gap:.2%})" in run("solve", hard, "--gap", 0.999).out.splitlines()[0]


def test_ctrl_c_between_solves_keeps_the_best_solution(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(tree._Tree, "_is_wide", interrupt)
    result = nrl.load(LEASED_LINES).solve()
    assert result.status == "feasible" and result.objective == pytest.approx(52129.87)
    assert "stopped by Ctrl-C" in result.notes


def test_a_fault_while_waiting_does_not_leave_the_solver_running(hard):
    def failing(_):
        raise OSError("the terminal has gone")

    before = set(threading.enumerate())
    with pytest.raises(OSError, match="terminal"):
        load_file(hard).solve(Request(), SolveOptions(), progress=failing)
    for thread in set(threading.enumerate()) - before:
        thread.join(PATIENCE)
        assert not thread.is_alive()


def test_the_thread_count_can_change_within_a_process():
    model = nrl.load(LEASED_LINES)
    for options in ({"threads": 2}, {}, {"threads": 1}, {"threads": 3}):
        result = model.solve(options=options, duals=True)
        assert result.objective == pytest.approx(52129.87) and result.duals


@pytest.mark.parametrize(
    ("option", "fault"),
    [("time_limt=3", "did you mean `time_limit`"), ("threads=many", "cannot be 'many'")],
)
def test_a_bad_option_is_an_error(option, fault):
    status, out, err = run("solve", LEASED_LINES, "--option", option)
    assert (status, out) == (2, "") and fault in err
