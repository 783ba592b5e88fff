"""When preparation runs, what ends it, and what the user is handed."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest

import nrl
from nrl.backends import highs
from nrl.models.ir.solver import INTERRUPTED, TIMED_OUT, Settings
from nrl.models.preparation.stage import with_root_cuts
from nrl.pipeline.loading import load_file, load_text
from tests import searches
from tests.models.preparation.small_networks import Spelling
from tests.support import ROOT, run

RING = Spelling(nodes=12, seed=1)


@pytest.fixture(scope="module")
def model():
    return nrl.loads(RING.text(), RING.tables())


@pytest.fixture(scope="module")
def plain(model):
    return model.solve(prepare=False)


def has_cuts(notes):
    return any("cuts" in note for note in notes)


def test_only_auto_is_prepared_and_the_answer_stays(model, plain):
    prepared = model.solve(duals=True)
    assert has_cuts(prepared.notes) and not has_cuts(plain.notes)
    assert prepared.objective == pytest.approx(plain.objective)
    assert list(prepared.duals) == ["balance"]
    assert model.solve().to_dict()["values"] == prepared.to_dict()["values"]
    assert not has_cuts(model.solve({"rent": "compact"}).notes)


@searches.without_thresholds()
def test_a_cost_with_a_named_formulation_stands_in_no_cut():
    lowered = replace(RING, miss="second cost").lowered({"rent": "compact"})
    milp = with_root_cuts(lowered, highs.solve, highs.HighsLp).milp
    in_cuts = set(milp.matrix.indices[len(lowered.milp.matrix.data) :])
    used = {
        b.name for b in milp.column_blocks if in_cuts & set(range(len(milp.lower))[b.positions])
    }
    assert "setup" in used and "rent" not in used


def test_the_relaxation_is_that_of_the_formulation(model):
    assert model.solve(relax=True).objective == model.solve("compact", relax=True).objective


def test_compare_shows_the_root_gap_that_is_left(model):
    comparison = model.compare(["auto", "compact"])
    auto, compact = comparison.runs
    assert auto.prepared_gap < auto.root_gap / 2 and compact.prepared_gap is None
    assert "prepared" in str(comparison)


def test_no_time_stops_preparation(model):
    result = model.solve(time_limit=0)
    assert result.status == "stopped" and TIMED_OUT in result.notes


def test_ctrl_c_keeps_the_bound_so_far(plain):
    def interrupt(progress):
        assert progress.activity == "preparing"
        if progress.bound is not None:
            raise KeyboardInterrupt

    settings = Settings(progress=interrupt, keeps_best=True)
    solution = searches.solved(
        RING.lowered(), highs.solve, settings, prepared=True, thresholds=True
    )
    assert INTERRUPTED in solution.notes and 0 < solution.bound < plain.objective


def test_a_loaded_highs_has_the_cuts_and_takes_any_number_of_threads(model, plain):
    loaded = model.to_highs()
    assert loaded.getNumRow() > model.to_highs(prepare=False).getNumRow() == plain.size["rows"]
    loaded.resetGlobalScheduler(True)  # other tests have run HiGHS in this thread
    loaded.setOptionValue("threads", 3)
    loaded.run()
    loaded.resetGlobalScheduler(True)
    assert loaded.getObjectiveValue() == pytest.approx(plain.objective)


def test_a_pyomo_model_keeps_a_wasteful_cycle_feasible(model):
    totals = []
    for prepare in (True, False):
        host = model.to_pyomo(prepare=prepare)
        assert any("cuts" in name for name in host.component_map()) == prepare
        host.waste = pyo.Constraint(expr=next(iter(host.flow.values())) >= 70)
        pyo.SolverFactory("highs").solve(host, options={"mip_rel_gap": 0})
        totals.append(model.read_solution(host).objective)
    assert totals[0] == pytest.approx(totals[1])


def test_a_linked_block_has_no_cuts(model):
    host = pyo.ConcreteModel()
    host.short = pyo.Var(range(RING.nodes), bounds=(0, 4))
    assert any("cuts" in name for name in model.to_block().component_map())
    linked = model.to_block(link={"short": host.short})
    assert not any("cuts" in name for name in linked.component_map())


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_an_export_has_the_cuts_unless_they_are_turned_off(tmp_path, ending):
    source, file = tmp_path / "ring.nrl", tmp_path / f"ring.{ending}"
    source.write_text(RING.text())
    flags = []
    for name, rows in RING.tables().items():
        lines = [rows[0], *(row.values() for row in rows)]
        (tmp_path / f"{name}.csv").write_text("\n".join(",".join(map(str, x)) for x in lines))
        flags += ["--data", f"{name}={tmp_path / name}.csv"]
    assert run("export", source, file, *flags).status == 0
    assert "cut_set" in file.read_text()
    assert run("export", source, file, *flags, "--no-prepare").status == 0
    assert "cut_set" not in file.read_text()


def test_a_large_constant_does_not_make_the_first_solution_optimal():
    text = """
        set N = 1..3
        cost lane[s in N, t in N] = points(
            (0, 0), (0.1, 9 + (2 * s * t) mod 11), (1.371, 9 + (2 * s * t) mod 11),
            (1.571, 40), (9, 45))
        var x[N, N] >= 0
        constraint send[s in N]: sum(x[s, t] for t in N) == 2 * s
        constraint get[t in N]: sum(x[s, t] for s in N) == 4
        minimize total: {} + sum(lane[s, t](x[s, t]) for s in N, t in N)
    """
    pipeline = load_text(text.format(1e9), None, None)
    lowered = pipeline.lower_for_solving(pipeline.request(None))
    solution = searches.solved(lowered, prepared=True)
    without = nrl.loads(text.format(0)).solve(prepare=False).objective
    assert solution.objective - 1e9 == pytest.approx(without)


@pytest.mark.parametrize(
    ("sample", "suffices"),
    [("purchasing/purchasing", True), ("network_design/network_design", False)],
)
def test_only_bundles_on_a_network_keep_the_cuts_below_the_root(sample, suffices):
    pipeline, seen = load_file(ROOT / "samples" / f"{sample}.nrl", None, None), []

    def solver(milp, settings):
        seen.append(not settings.hints.cuts_at_nodes)
        return highs.solve(milp, settings)

    searches.solved(
        pipeline.lower_for_solving(pipeline.request(None)),
        solver,
        Settings(),
        prepared=True,
        thresholds=True,
        skip=["lifting"],  # which shows `cut_set` a network in the purchases
    )
    assert seen[0] == suffices
