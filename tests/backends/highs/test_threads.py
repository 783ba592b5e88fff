"""HiGHS leaves the host's process as it was, and a HiGHS that does not listen is left behind."""

import os
import signal
import subprocess
import sys
import threading

import highspy
import pytest

from nrl.backends import highs
from nrl.backends.pyomo.solver import PyomoSolver
from nrl.backends.watching import TIMED_OUT
from nrl.models.ir.solver import INTERRUPTED, Settings
from tests.backends.models import KNAPSACK, KNAPSACK_OPTIMUM, market_split, milp_of
from tests.support import BACKENDS, LEASED_LINES

PATIENCE = 120
HOST = f"""
import os, sys, highspy, nrl

def own_solve(threads):
    own = highspy.Highs()
    own.silent()
    own.setOptionValue("threads", threads)
    own.addIntegral(0, 4, obj=-1)
    assert own.run() == highspy.HighsStatus.kOk

def use_nrl():
    model = nrl.load({str(LEASED_LINES)!r})
    assert model.solve(options={{"threads": 2}}, duals=True).status == "optimal"
    model.to_highs()
    inner = "var n integer >= 0  constraint c: 3 * n >= x  minimize t: 2 * n"
    assert nrl.cost("mimm {{" + inner + "}}")(7) == 6
    assert nrl.loads("var x >= 1  constraint c: x <= 0").solve().status == "infeasible"
"""


def run_host(script):
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=PATIENCE
    )
    return done.returncode, done.stdout, done.stderr


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_the_host_may_fork_and_choose_its_own_threads_before_and_after():
    script = """
use_nrl()
if not (child := os.fork()):
    use_nrl()
    own_solve(1)
    os._exit(0)
assert os.waitpid(child, 0)[1] == 0
own_solve(3)
use_nrl()
own_solve(3)
"""
    assert run_host(HOST + script) == (0, "", "")


def test_auxiliary_solves_take_one_core_and_never_the_callers_thread(monkeypatch):
    usual, runs = highspy.Highs.run, set()

    def run(self):
        runs.add((self.getOptionValue("threads")[1], threading.current_thread().name))
        return usual(self)

    monkeypatch.setattr(highspy.Highs, "run", run)
    milp = milp_of(KNAPSACK)
    highs.solve(milp, Settings())
    highs.solve(milp.relaxed(), Settings())
    highs.HighsLp(milp, lambda: None).solve()
    assert runs == {(1, "nrl-solver")}


@pytest.fixture
def deaf(monkeypatch):
    """The next run blocks once it has a solution and a bound. The event says that it has."""
    usual, blocked, released = highspy.Highs.run, threading.Event(), threading.Event()

    def block(event):
        if max(abs(event.data_out.mip_primal_bound), abs(event.data_out.mip_dual_bound)) < 1e9:
            blocked.set()
            released.wait(PATIENCE)

    def run(self):
        monkeypatch.setattr(highspy.Highs, "run", usual)
        self.cbMipInterrupt += block
        return usual(self)

    monkeypatch.setattr(highspy.Highs, "run", run)
    yield blocked
    released.set()


@pytest.mark.parametrize(
    ("backend", "reason"), list(zip(BACKENDS, (TIMED_OUT, INTERRUPTED), strict=True))
)
def test_a_deaf_search_gives_its_best_solution_and_bound(deaf, backend, reason, monkeypatch):
    solve = highs.solve if backend == "highs" else PyomoSolver("highs")
    milp, ended = milp_of(market_split("maximize miss: 1000 -")), []

    def end_once_blocked(_):
        if deaf.is_set() and not ended:
            ended.append(True)
            if reason == INTERRUPTED:
                raise KeyboardInterrupt
            monkeypatch.setattr("nrl.backends.watching.Watch.seconds", 2 * PATIENCE)

    outcome = solve(milp, Settings(time_limit=PATIENCE, progress=end_once_blocked, keeps_best=True))
    assert (outcome.status, outcome.reason) == ("feasible", reason)
    assert milp.matrix.dot(outcome.point) == pytest.approx(milp.row_lower)
    assert milp.value(outcome.point) < 1000 <= outcome.bound + 1e-6
    monkeypatch.undo()
    assert solve(milp_of(KNAPSACK), Settings()).bound == pytest.approx(KNAPSACK_OPTIMUM)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGINT")
def test_ctrl_c_is_heard_during_an_auxiliary_solve(monkeypatch):
    released, main = threading.Event(), threading.get_ident()

    def run(_):
        signal.pthread_kill(main, signal.SIGINT)
        released.wait(PATIENCE)

    monkeypatch.setattr(highspy.Highs, "run", run)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            highs.solve(milp_of(KNAPSACK), Settings())
    finally:
        released.set()
        signal.signal(signal.SIGINT, usual)


def test_a_warm_lp_is_checked_while_it_runs_and_can_be_solved_again(monkeypatch):
    usual, running, checked = highspy.Highs.run, threading.Event(), threading.Event()

    def run(self):
        running.set()
        checked.wait(PATIENCE)
        return usual(self)

    def check():
        if running.is_set() and not checked.is_set():
            checked.set()
            raise TimeoutError

    monkeypatch.setattr("nrl.backends.highs.warm_lp.GRACE_SECONDS", PATIENCE)
    monkeypatch.setattr(highspy.Highs, "run", run)
    lp = highs.HighsLp(milp_of("var x >= 0  constraint c: 2 * x >= 3  minimize t: x"), check)
    with pytest.raises(TimeoutError):
        lp.solve()
    assert lp.solve().value == 1.5


@pytest.mark.skipif(os.name != "posix", reason="needs a C library")
def test_python_exits_in_order_though_highs_comes_back_meanwhile(tmp_path):
    """HiGHS waits in C++ to write its solution to a pipe, which is opened during the exit."""
    script = """
import os, sys, time, types, nrl, nrl.backends.threads
nrl.backends.threads._EXIT_SECONDS = 0

class Late:
    def __del__(self, os=types.SimpleNamespace(**vars(os)), sleep=time.sleep, pipe=pipe):
        os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
        sleep(0.3)
        os.write(1, b"finished")

sys.late = Late()
options = {"write_solution_to_file": True, "solution_file": pipe}
result = nrl.loads("var x >= 1  minimize t: x").solve(time_limit=0.3, options=options)
print(result.status, flush=True)
sys.exit(7)
"""
    os.mkfifo(pipe := tmp_path / "pipe")
    assert run_host(f"pipe = {str(pipe)!r}{script}") == (7, "stopped\nfinished", "")
