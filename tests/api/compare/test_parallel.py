"""A sweep gives the same optima in turn, in local processes and on Dask, though workers die."""

import os
import signal
import socket
import subprocess
import sys

import pytest
from distributed import LocalCluster

import nrl
from nrl.common import child_process
from nrl.compare import coordinator, schedulers, workers
from nrl.compare.runner import Runner
from nrl.pipeline.loading import load_file
from nrl.pipeline.options import SolveOptions

MODEL = """
param extra = 0
table Prices[size](price) from "prices.csv"
table Needs[site](need)
cost f = bundles(s costs price[s] for s in Prices)
var x[s in Needs] >= need[s] + extra, <= 60
minimize total: sum(f(x[s]) for s in Needs)
"""
FORMULATIONS = ["compact", "lambda", "log"]
NEEDS = {"low.csv": (5, 13), "high.csv": (30, 47)}


def cheapest(amount):
    return min(90 * dozens + 10 * max(amount - 12 * dozens, 0) for dozens in range(6))


OPTIMA = [
    sum(cheapest(need + extra) for need in needs)
    for needs in NEEDS.values()
    for extra in range(4)
    for _ in FORMULATIONS
]


@pytest.fixture
def sweep(tmp_path):
    """Runs the sweep. The files are deleted before the first run, and `midway` is called once."""
    (tmp_path / "m.nrl").write_text(MODEL)
    (tmp_path / "prices.csv").write_text("size,price\n1,10\n12,90\n")
    for name, (first, second) in NEEDS.items():
        (tmp_path / name).write_text(f"site,need\nA,{first}\nB,{second}\n")
    pipeline = load_file(tmp_path / "m.nrl", {"Needs": tmp_path / "low.csv"})
    values = {"Needs": [tmp_path / name for name in NEEDS], "extra": range(4)}

    def compare(midway=None, **where):
        def watch(ended, count):
            for file in list(tmp_path.iterdir()):
                file.unlink()
            if ended == 1 and midway:
                midway()

        inputs, runner = pipeline.compiled.inputs, Runner(watch=watch, **where)
        return coordinator.compare(inputs, FORMULATIONS, [SolveOptions()], runner, sweep=values)

    return compare


@pytest.fixture
def started(monkeypatch):
    """The worker processes that have been started."""
    processes, start = [], workers._start
    monkeypatch.setattr(workers, "_start", lambda: processes.append(start()) or processes[-1])
    return processes


def cluster_of(count, **options):
    return LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        **options,
    )


def optima(comparison):
    return pytest.approx([run.objective for run in comparison])


def test_in_turn(sweep):
    assert optima(sweep()) == OPTIMA


def test_in_processes_with_one_killed(sweep, started):
    assert optima(sweep(lambda: started[0].kill(), jobs=2)) == OPTIMA
    assert len(started) == 3 and all(process.returncode is not None for process in started)


def test_on_dask_with_one_worker_killed(sweep):
    with cluster_of(2) as cluster:
        victim = cluster.workers[0].pid
        address = cluster.scheduler_address
        assert optima(sweep(lambda: os.kill(victim, signal.SIGKILL), scheduler=address)) == OPTIMA
        assert cluster.workers[0].pid != victim


def test_ctrl_c_ends_the_processes(sweep, started):
    comparison = sweep(lambda: signal.raise_signal(signal.SIGINT), jobs=2)
    assert len(comparison) == 1 and "Ctrl-C" in comparison.notes[-1]
    assert all(process.returncode is not None for process in started)


def test_a_run_that_kills_every_worker_is_reported(monkeypatch):
    fatal = (
        "import os; from nrl.compare.task import Task; solve = Task.solve\n"
        "Task.solve = lambda each: os._exit(9) if each.scenario['n'] == 2 else solve(each)\n"
    )
    monkeypatch.setattr(child_process, "_START", fatal + child_process._START)
    model = nrl.loads("param n = 1  var x >= n  minimize c: x")
    comparison = model.compare("auto", sweep={"n": [1, 2, 3]}, jobs=2)
    assert [run.objective for run in comparison] == [1, None, 3]
    assert comparison[1].status == "failed" and "exit status 9" in comparison[1].error


def test_a_worker_whose_solver_runs_on_is_replaced(monkeypatch, started):
    deaf = (
        "import threading; from nrl.backends.threads import Job\n"
        "Job(threading.Event().wait, lambda: None)\n"
    )
    monkeypatch.setattr(child_process, "_START", deaf + child_process._START)
    model = nrl.loads("param n = 1  var x >= n  minimize c: x")
    comparison = model.compare("auto", sweep={"n": [1, 2, 3]}, jobs=2)
    assert [run.objective for run in comparison] == [1, 2, 3] and len(started) == 3


def test_a_script_needs_no_main_guard_and_may_shadow_nothing(tmp_path):
    (tmp_path / "scripts").mkdir()
    (tmp_path / "numpy.py").write_text("raise SystemExit('a file in the current folder was run')")
    (tmp_path / "scripts" / "script.py").write_text(
        "import nrl\n"
        "model = nrl.loads('var x integer >= 1.5  minimize c: x')\n"
        "print(model.solve().objective, model.compare('auto', jobs=2)[0].objective)\n"
    )
    command = [sys.executable, "scripts/script.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("2.0 2.0\n", "")


def test_data_that_cannot_travel():
    model = nrl.loads("table T[i]  var x", {"T": [{"i": 1, "other": lambda: 0}]})
    with pytest.raises(nrl.NrlError, match="cannot be sent to a worker"):
        model.compare("auto", jobs=2)


def test_a_cluster_without_workers_is_reported(monkeypatch):
    monkeypatch.setattr(schedulers, "_DESERTED_SECONDS", 0.3)
    with cluster_of(0) as cluster:
        (run,) = nrl.loads("var x").compare("auto", scheduler=cluster.scheduler_address)
    assert run.status == "failed" and "had no worker" in run.error


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(schedulers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        port = deaf.getsockname()[1]
        for address in (f"tcp://127.0.0.1:{port}", f"nonsense://127.0.0.1:{port}"):
            with pytest.raises(nrl.NrlError, match="cannot reach a Dask scheduler"):
                nrl.loads("var x").compare(scheduler=address)


def test_dask_is_an_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(nrl.NrlError, match=r"dask\[distributed\]"):
        nrl.loads("var x").compare(scheduler="unused")
