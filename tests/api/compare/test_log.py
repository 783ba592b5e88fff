"""The log of a study: what is reused, what is merged, and what survives a kill."""

import contextlib
import json
import os
import random
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

import nrl
from nrl.compare.log import Log
from nrl.compare.task import Task
from tests.api.compare.studies import INSTANCES, MODEL, compare, optimum
from tests.api.compare.test_compare import BUYING
from tests.api.compare.test_parallel import cluster_of
from tests.backends.test_processes import PATIENCE, wait_until
from tests.effort import EFFORT
from tests.support import ROOT, run

LOG = Path("study.jsonl")
WITH_LOG = f"--log={LOG}", "--json"


def lines():
    return LOG.read_bytes().count(b"\n") if LOG.exists() else 0


def test_only_the_missing_runs_are_done_and_no_seed_is_seed_0(study, solved):
    first = compare(*WITH_LOG).json
    assert compare(*WITH_LOG).json == first == run("compare", "--from", LOG, "--json").json
    assert len(solved) == 3
    done = compare(*WITH_LOG, "--repeat=2")
    assert [task.options.seed for task in solved[3:]] == [1] * 3 and lines() == 6
    assert "3 of 6 runs came from study.jsonl" in done.err
    assert nrl.load_comparison(LOG, LOG).to_dict() == done.json


@pytest.mark.parametrize(
    ("file", "text", "flags", "again"),
    [
        ("m.nrl", f"# A comment.\n{MODEL}", [], 0),
        ("m.nrl", MODEL.replace("60", "61"), [], 3),
        ("data/n2/demand.csv", "site,need\nA,5\nB,14\n", [], 1),
        ("data/n2/demand.csv", "site,need\nA,5\nC,13\n", [], 1),
        (None, None, ["--set=extra=1"], 3),
        (None, None, ["--time-limit=99"], 3),
        (None, None, ["--option=presolve=off"], 3),
        (None, None, ['--require=x["A"] >= 40'], 3),
    ],
)
def test_a_run_is_reused_only_if_all_is_the_same(study, solved, file, text, flags, again):
    compare(*WITH_LOG)
    if file:
        Path(file).write_text(text)
    found = compare(*WITH_LOG, *flags).json["runs"]
    assert len(solved) == lines() == 3 + again
    merged = nrl.load_comparison(LOG)
    assert {each["seconds"]["solve"] for each in found} <= {each.solve_seconds for each in merged}
    if flags == ["--set=extra=1"]:
        assert merged[-1].scenario == {"instance": "n11", "extra": 1} and len(merged) == 6
    else:
        assert len(merged) == 3 and (f"left out: {again} earl" in str(merged.notes)) == bool(again)


def test_a_formulation_of_the_model_outdates_only_its_own_runs(study, solved):
    text = "cost f = fixed_charge(30, 2)  var x >= 0, <= 9  minimize c: f(x) - 6 * x\n"
    own = (ROOT / "samples/study/formulations.nrl").read_text()
    nrl.loads(text).compare("compact", log=LOG)
    for version in own, own, own.replace("near", "close"):
        nrl.loads(text + version).compare("compact,disaggregated", log=LOG)
    assert [str(task.request) for task in solved] == ["compact", "disaggregated", "disaggregated"]
    assert len(nrl.load_comparison(LOG)) == 2


def test_another_release_does_its_own_runs(study, solved, monkeypatch):
    compare(*WITH_LOG)
    monkeypatch.setattr(nrl, "__version__", "99")
    compare(*WITH_LOG)
    assert len(solved) == 6


def test_a_failed_run_is_tried_again(study, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Task, "solve", lambda task: 1 / 0)
        assert compare(*WITH_LOG).status == compare(*WITH_LOG).status == 1 and lines() == 3
    assert "ZeroDivisionError" in nrl.load_comparison(LOG)[0].error
    assert compare(*WITH_LOG).status == 0
    assert [each.status for each in nrl.load_comparison(LOG)] == ["optimal"] * 3


def test_logs_merge_by_scenario_and_say_where_they_are_uneven(study):
    compare("--log=a")
    run("compare", "m.nrl", "--instances=data/n1*", "--formulation=log", "--gap=0", "--log=b")
    merged = nrl.load_comparison("a", "b")
    assert [each.formulation for each in merged] == ["compact"] + ["compact", "log"] * 2
    assert merged.notes[-2:] == [
        "the runs differ in `gap`: None, 0.0",
        "the means are over different runs: of 3, log has 2",
    ]


@pytest.mark.parametrize("cut", [1, 2, 300])
def test_a_last_line_that_was_cut_short(study, cut):
    compare(*WITH_LOG)
    LOG.write_bytes(LOG.read_bytes()[:-cut])
    assert len(nrl.load_comparison(LOG)) == (3 if cut == 1 else 2)
    compare(*WITH_LOG, "--repeat=2")
    assert len([json.loads(line) for line in LOG.read_text().splitlines()]) == 6


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda line: line[:40], "is not JSON"),
        (lambda line: "[1]", "no record of a run"),
        (lambda line: line.replace('"optimal"', '"best"'), "`status`"),
        (lambda line: line.replace('"solve": ', '"solve": "a", "b": '), "`seconds`"),
        (lambda line: line.replace('"bound": ', '"bound": NaN, "b": '), "is not JSON"),
        (lambda line: line.replace('"version": 1', '"version": 2'), "upgrade NRL"),
    ],
)
def test_other_damage_names_its_line_and_is_left_as_it_is(study, damage, message):
    compare(*WITH_LOG)
    first, second, third = LOG.read_text().splitlines()
    LOG.write_text(text := f"{first}\n{damage(second)}\n{third[:50]}")
    for done in compare(*WITH_LOG), run("compare", "--from", LOG):
        assert done.status == 2 and "line 2 of study.jsonl" in done.err and message in done.err
    assert LOG.read_text() == text


def test_a_log_of_version_1_opens():
    comparison = nrl.load_comparison(ROOT / "tests/compatibility/log_version_1.jsonl")
    assert [round(each.objective) for each in comparison] == list(map(optimum, INSTANCES))


def test_writers_at_once_add_each_run_once(study):
    compare("--log=model")
    entry = Log(Path("model")).entries[0]

    def write(seeds):
        log = Log(LOG)
        for seed in seeds:
            log.append(replace(entry, run=replace(entry.run, seed=seed)))

    with ThreadPoolExecutor(3) as threads:
        list(threads.map(write, [range(30), range(30), range(40, 10, -1)]))
    assert lines() == 41 and [each.seed for each in nrl.load_comparison(LOG)] == list(range(41))


def test_a_log_that_cannot_grow_loses_no_run(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: os.close(-1))
    with pytest.raises(nrl.NrlError, match="cannot write") as caught:
        nrl.loads(BUYING).compare(log=tmp_path / "log")
    assert len(caught.value.comparison) == 1


@pytest.mark.parametrize("is_caught", [False, True])
def test_sigterm_keeps_the_finished_runs(study, monkeypatch, is_caught):
    solve = Task.solve

    def terminated(task):
        if task.scenario["instance"] == "n10":
            with contextlib.suppress(*[KeyboardInterrupt] * is_caught):
                signal.raise_signal(signal.SIGTERM)
        return solve(task)

    monkeypatch.setattr(Task, "solve", terminated)
    done = compare(*WITH_LOG, "--output=runs.csv")
    assert done.status == 143 and f"by SIGTERM, after {1 + is_caught} of 3 runs" in done.err
    assert lines() == 1 and "n2,compact" in Path("runs.csv").read_text()
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(
    ("where", "first"), [("in turn", "SIGKILL"), ("jobs", "SIGTERM"), ("dask", "SIGKILL")]
)
def test_a_study_that_is_killed_ends_with_each_run_once(study, where, first):
    """With more effort, each is killed again and again, by both signals."""
    draw, seeds = random.Random(where), 3 * EFFORT
    with contextlib.ExitStack() as stack:
        flags = [*WITH_LOG, f"--repeat={seeds}", *["--jobs=2"] * (where == "jobs")]
        if where == "dask":
            cluster = stack.enter_context(cluster_of(1, processes=False, protocol="tcp://"))
            flags += ["--scheduler", cluster.scheduler_address]
        command = [sys.executable, "-m", "nrl", "compare", "m.nrl", "--instances=data/*"]
        command += ["--formulation=compact", *flags]
        for number in [signal.Signals[first], *[signal.SIGTERM, signal.SIGKILL] * (EFFORT - 1)]:
            before = lines()
            with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
                wait_until(lambda: lines() > before or process.poll() is not None)  # noqa: B023
                time.sleep(draw.uniform(0, 0.02))
                process.send_signal(number)
                assert process.wait(PATIENCE) in (0, -number, 128 + number)
        found = compare(*flags).json["runs"]
    wanted = [(name, seed, optimum(name)) for name in INSTANCES for seed in range(seeds)]
    for runs in found, map(json.loads, LOG.read_text().splitlines()):
        ended = [(r["scenario"]["instance"], r["seed"], round(r["objective"])) for r in runs]
        assert sorted(ended) == sorted(wanted)


def test_a_run_is_not_reused_when_only_the_end_of_a_band_has_changed(tmp_path):
    model = nrl.loads(
        "table Card[kg tier](fee)  cost post = steps(fee[*])  var kg >= 0"
        "  maximize gain: kg - post(kg)",
        {"Card": [("0-5", 1)]},
    )
    for end in (5, 8):
        changed = model.with_data({"Card": [(f"0-{end}", 1)]})
        assert changed.compare(["compact"], log=tmp_path / LOG)[0].objective == end - 1


def test_a_false_price_in_a_later_scenario_is_an_error_each_time(tmp_path):
    model = nrl.loads("""
        param fee = 0
        cost c = fixed_charge(fee, 2)
        var n >= 1, <= 5
        minimize z: c(n)
        formulation rate_alone(f, x) = mimm { minimize price: f.slope[1] * x }
    """)
    for _ in range(2):
        with pytest.raises(nrl.NrlError, match="price 2 at the amount 1, where it costs 5") as info:
            model.compare(["rate_alone"], sweep={"fee": [0, 3]}, log=tmp_path / LOG)
        assert [each.status for each in info.value.comparison] == ["optimal", "failed"]
