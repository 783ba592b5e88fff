"""The interior-point method wins by counted work, and whoever wins, a solve behaves as ever."""

import time
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from nrl.backends import highs, threads
from nrl.backends.highs import race, thread
from nrl.models.ir.milp import Milp
from nrl.models.ir.solver import INTERRUPTED, TIMED_OUT, Settings
from nrl.models.sparse import CsrMatrix
from tests.support import run


def covering(size=300):
    """Equal prices leave many optima, so the plan shows which method found it."""
    random = np.random.default_rng(size)
    rows, columns = np.repeat(np.arange(size), 6), random.integers(size, size=6 * size)
    twins = np.append(columns, columns + size)
    matrix = CsrMatrix.of(size, np.tile(rows, 2), twins, np.tile(random.uniform(1, 9, 6 * size), 2))
    needs, free = random.uniform(10, 99, size), np.full(2 * size, np.inf)
    return Milp(np.zeros(2 * size), free, free < 0, matrix, needs, free[:size], np.ones(2 * size))


def raced(lp, settings=None):
    told = []
    return highs.solve(lp, replace(settings or Settings(), race=told.append)), told


@pytest.mark.parametrize(("even", "wins"), [(1e6, True), (1, False)])
def test_the_slower_thread_changes_neither_the_winner_nor_the_plan(even, wins):
    lp, start, points = covering(), thread.start, []
    plain = highs.solve(lp, Settings())
    for delayed in ("ipm", "choose"):

        def late(solver, delayed=delayed):
            if solver.getOptionValue("solver")[1] == delayed:
                own = solver.run
                solver.run = lambda: (time.sleep(0.1), own())
            return start(solver)

        with patch.object(race, "_EVEN_NONZEROS", even), patch.object(thread, "start", late):
            outcome, told = raced(lp)
        assert told == [wins] and outcome.status == "optimal"
        assert outcome.bound == pytest.approx(plain.bound, rel=1e-9)
        assert outcome.row_duals @ lp.row_lower == pytest.approx(plain.bound, rel=1e-9)
        points.append(outcome.point)
    assert (points[0] == points[1]).all()


def test_an_infeasible_and_an_unbounded_program_are_told_apart():
    lp = covering()
    assert raced(replace(lp, upper=np.full(600, 0.2)))[0].status == "infeasible"
    assert raced(lp.minimising(np.append(-1, lp.rates[1:])))[0].status == "unbounded"


def test_the_time_limit_and_ctrl_c_stop_both_methods():
    presses = [KeyboardInterrupt]

    def press(_):
        if presses:
            raise presses.pop()

    lp = covering(20_000)
    assert raced(lp, Settings(time_limit=0.15))[0].reason == TIMED_OUT
    assert raced(lp, Settings(progress=press, keeps_best=True))[0].reason == INTERRUPTED
    for _ in range(200):
        time.sleep(0.02 * threads.is_still_running())
    assert not threads.is_still_running()


MODEL = """
set I = 1..1000
var x[I] {kind} >= 0
constraint cover[i in I]:
  sum((1 + (i * k) mod 7) * x[1 + (i * k * k * 37 + k) mod 1000] for k in 1..6) >= 10 + i mod 83
minimize z: sum((1 + i mod 9) * x[i] for i in I)
"""


@pytest.mark.parametrize(
    ("kind", "flags", "races"),
    [
        ("", [], True),
        ("", ["--skip", "interior_point"], False),
        ("", ["--option", "solver=simplex"], False),
        ("", ["--option", "threads=1"], False),
        ("integer", ["--gap", "0.9"], False),
    ],
)
def test_only_a_plain_solve_of_a_linear_model_races(kind, flags, races, tmp_path):
    (file := tmp_path / "model.nrl").write_text(MODEL.format(kind=kind))
    done = run("solve", file, "--verbose", "--json", "--option", "threads=2", *flags)
    assert done.status == 0 and ("the simplex method" in done.err) == races
