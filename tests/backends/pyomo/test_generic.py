"""Solvers that no family's driver runs go through the Pyomo interface that the user named."""

import os

import pytest

import nrl
from nrl.backends.pyomo import families
from nrl.backends.watching import TIMED_OUT
from tests.backends.commercial import licensed
from tests.backends.models import KNAPSACK, KNAPSACK_OPTIMUM, SOS2, market_split
from tests.support import error_of

pytestmark = pytest.mark.filterwarnings("ignore:Using the Community license")
posix = pytest.mark.skipif(os.name != "posix", reason="needs a shell")


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Puts a shell script on the path, under a solver's name."""
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def install(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return install


@pytest.mark.parametrize(
    ("name", "has_sos2"),
    [
        pytest.param("gurobi_persistent", True, marks=licensed("gurobi")),
        pytest.param("gurobi_direct_v2", False, marks=licensed("gurobi")),
        pytest.param("cplex_direct", True, marks=licensed("cplex")),
        pytest.param("xpress_persistent", True, marks=licensed("xpress")),
        ("scip_persistent", False),
    ],
)
def test_a_familys_options_still_reach_the_solver(name, has_sos2, monkeypatch):
    monkeypatch.setattr(families.family_of(name), "can_run", lambda name: False)
    assert nrl.loads(KNAPSACK).solve(solver=name).objective == pytest.approx(KNAPSACK_OPTIMUM)
    assert nrl.loads(market_split()).solve(solver=name, time_limit=0.2).notes == [TIMED_OUT]
    if has_sos2:
        assert nrl.loads(SOS2).solve("sos2", solver=name).objective == pytest.approx(5.5)
    else:
        assert "no special ordered sets" in error_of(SOS2, formulation="sos2", solver=name)


@posix
def test_an_ampl_program_gives_an_answer(program):
    solution = r"done\n\nOptions\n3\n1\n1\n0\n0\n0\n1\n1\n4\nobjno 0 0\n"
    script = f"""case $1 in -v) echo 'tiny 1.0 ASL(20200101)'; exit;; esac
        for each; do case $each in *.nl) printf '{solution}' > "${{each%.nl}}.sol";; esac; done"""
    program("tiny", script)
    result = nrl.loads("var x integer >= 0, <= 4.5  maximize most: x").solve(solver="tiny")
    assert (result.status, result.objective) == ("optimal", 4)


@posix
def test_a_program_with_no_time_limit_of_its_own_is_ended(program):
    program("endless", "case $1 in -v) echo 'endless 1.0 ASL(20200101)';; *) sleep 600;; esac")
    result = nrl.loads(KNAPSACK).solve(solver="endless", time_limit=0.1)
    assert (result.status, result.notes) == ("stopped", [TIMED_OUT])
