"""Each technique gains something by itself, can be switched off, and says what it did."""

import json
import re

import numpy as np
import pytest

import nrl
from nrl.backends.highs.options import options_for
from nrl.models.ir.solver import TIMED_OUT, Outcome
from nrl.models.preparation.stage import prepare_and_prove
from nrl.models.preparation.techniques import NAMES
from tests import searches
from tests.models.preparation.small_networks import Spelling
from tests.models.preparation.small_transports import Transport
from tests.models.preparation.test_first_solution import ORDERS
from tests.support import ROOT, run

SAMPLE = ROOT / "samples" / "network_design" / "network_design.nrl"
ORDER = "cost buy = {}\nvar x >= 0, <= 60\nconstraint need: x >= 7\nminimize price: buy(x)"


@searches.without_thresholds()
def prepared(lowered, *names):
    """With these techniques alone, and a solver that gives up at once."""
    preparation = searches.preparation_of(lowered, skip=set(NAMES) - set(names))
    preparation.told = None

    def solver(milp, settings):
        preparation.told = options_for(milp, settings)
        return Outcome("stopped", reason=TIMED_OUT)

    prepare_and_prove(preparation, solver)
    return preparation


def with_and_without(name, lowered, *others):
    on, off = prepared(lowered, name, *others), prepared(lowered, *others)
    assert name not in off.records
    return on, off


def test_dual_bounding_bounds_an_order_by_its_need():
    lowered = searches.lowered_of(ORDER.format("incremental(5 from 0, 3 from 4)"))
    on, off = with_and_without("dual_bounding", lowered)
    assert (on.lowered.milp.upper[0], off.lowered.milp.upper[0]) == (pytest.approx(7), 60)
    assert on.records["dual_bounding"].effect == "bounded 1 variable"


def test_unary_expansion_leaves_only_binaries_in_the_balances():
    on, off = with_and_without("unary_expansion", Transport().lowered())
    milps = on.lowered.milp, off.lowered.milp
    are_knapsacks = [milp.integer[milp.matrix.take(np.arange(6)).indices].all() for milp in milps]
    assert are_knapsacks == [True, False]
    assert on.records["unary_expansion"].effect


def test_bundle_dominance_leaves_fewer_bundles_to_buy():
    lowered = searches.lowered_of(ORDER.format("bundles(2 costs 6, 4 costs 8, 6 costs 14)"))
    on, off = with_and_without("bundle_dominance", lowered)
    milps = on.lowered.milp, off.lowered.milp
    assert [(milp.integer & (milp.upper > 0)).sum() for milp in milps] == [2, 3]
    assert on.records["bundle_dominance"].effect == "left out 1 bundle"


def test_flow_bounds_strengthen_the_linking_cuts():
    on, off = with_and_without("flow_bounds", Spelling(cost="charge").lowered(), "linking")
    assert on.bound > 1.01 * off.bound
    assert on.records["flow_bounds"].effect


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("linking", ["flow_bounds"]),
        ("cut_set", []),
        ("connectivity", []),
    ],
)
def test_a_separator_raises_the_root_bound(name, others):
    on, off = with_and_without(name, Spelling(cost="charge", nodes=6).lowered(), *others)
    assert on.bound > 1.01 * off.bound
    assert re.fullmatch(r"found \d+ cuts?, kept \d+", on.records[name].effect)


def test_slope_scaling_finds_a_solution_where_the_root_falls_in_a_hole():
    cost = "exact_bundles(7 costs 20 + v, 11 costs 30 + v)"
    lowered = searches.lowered_of(ORDERS.format(cost=cost, kind="", side=""))
    on, off = with_and_without("slope_scaling", lowered)
    assert on.search.incumbent.feasible and off.search.incumbent is None
    assert on.records["slope_scaling"].effect.startswith("found a solution of ")


@pytest.mark.parametrize(
    ("name", "others"),
    [("diving", ["cut_set"]), ("slope_scaling", []), ("local_search", ["slope_scaling"])],
)
def test_a_heuristic_finds_a_better_first_solution(name, others):
    on, off = with_and_without(name, Spelling(cost="charge", nodes=8, seed=1).lowered(), *others)
    assert on.search.value < 0.99 * off.search.value
    assert on.records[name].effect.startswith("found a solution of ")


def test_solver_hints_spare_highs_the_search_for_a_first_solution():
    on, off = with_and_without("solver_hints", Spelling().lowered(), "cut_set")
    assert on.told["mip_heuristic_run_feasibility_jump"] is False
    assert on.told["mip_allow_restart"] is False
    assert not {"mip_heuristic_run_feasibility_jump", "mip_allow_restart"} & off.told.keys()
    assert "restarts" in on.records["solver_hints"].effect


def test_verbose_has_a_line_for_each_technique_and_the_notes_have_no_times():
    done = run("solve", SAMPLE, "--verbose", "--json")
    assert re.search(r"preparation: cut_set found \d+ cuts, kept \d+ \(\d+\.\d+ s\)", done.err)
    assert "preparation: unary_expansion changed nothing" in done.err
    quiet = run("solve", SAMPLE, "--json")
    assert "preparation: " not in quiet.err
    assert json.loads(done.out)["notes"] == json.loads(quiet.out)["notes"]


def test_skip_takes_several_names_and_leaves_the_file_alone():
    done = run("solve", "--skip", "cut_set, diving", "--skip", "linking", SAMPLE, "--verbose")
    ran = set(re.findall(r"preparation: (\w+)", done.err))
    assert done.status == 0 and "flow_bounds" in ran and not ran & {"cut_set", "diving", "linking"}


def test_skip_reaches_an_export(tmp_path):
    file = tmp_path / "model.lp"
    assert run("export", SAMPLE, file).status == 0 and "cut_set" in file.read_text()
    nrl.load(SAMPLE).export(file, skip="cut_set")
    assert "cut_set" not in file.read_text() and "cuts" in file.read_text()
    assert run("export", SAMPLE, file, "--skip", "linking").status == 0
    assert "cut_set" in file.read_text() and "linking" not in file.read_text()


def test_skipping_all_leaves_a_comparison_and_a_solve_with_the_plain_root():
    model = nrl.load(SAMPLE)
    (plain,) = model.compare(["auto"], skip=NAMES).runs
    assert plain.prepared_gap == pytest.approx(plain.root_gap)
    assert not any("preparation" in note for note in model.solve(skip=NAMES).notes)


@pytest.mark.parametrize("command", [["solve"], ["compare"], ["export", "model.lp"]])
def test_an_unknown_name_gets_the_list(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = run(command[0], SAMPLE, *command[1:], "--skip", "dive")
    assert done.status == 2 and "no technique named `dive`" in done.err
    assert all(name in done.err for name in NAMES)


@pytest.mark.parametrize("skip", [True, [3], "", "diving,"])
def test_anything_but_names_is_refused(skip):
    with pytest.raises(nrl.NrlError, match="no technique named"):
        nrl.load(SAMPLE).solve(skip=skip)


def test_the_manual_lists_exactly_the_techniques():
    text = (ROOT / "docs" / "preparation.md").read_text().partition("## What each is worth")[0]
    assert tuple(re.findall(r"^\| `(\w+)` \|", text, re.MULTILINE)) == NAMES
