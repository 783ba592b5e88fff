"""Cuts hold at every feasible point, and are found however the network is written."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nrl.backends import highs
from nrl.models.ir.solver import Settings
from nrl.models.preparation.cuts.rounding import Rounding
from nrl.models.preparation.cuts.separator import Cuts
from nrl.models.preparation.cutting_planes import cut_root
from nrl.models.preparation.structure.findings import Structure
from nrl.models.preparation.techniques import SEPARATORS
from nrl.models.solve import driver
from tests import searches
from tests.effort import examples
from tests.models.preparation.small_networks import CHOICES, NEAR_MISSES, Spelling, spellings

QUICK = Settings(options={"mip_heuristic_run_feasibility_jump": False})


@examples(200)
@given(
    st.lists(st.integers(1, 40), min_size=2, max_size=2),
    st.integers(1, 160),
    st.integers(1, 40),
    st.integers(1, 40),
)
def test_a_rounding_holds_at_every_purchase(sizes, halves, one, other):
    demand, sizes = halves / 2, np.array(sizes, dtype=float)
    rounding = Rounding(np.array(demand), np.array(max(one, other)), np.array(min(one, other)))
    counts = np.array(list(itertools.product(*(range(int(demand / s) + 2) for s in sizes))))
    shortfall = np.maximum(demand - counts @ sizes, 0)
    assert (shortfall + counts @ rounding.of(sizes, True) >= rounding.lower - 1e-9).all()


def test_rounding_error_in_a_demand_buys_no_further_bundle():
    size = np.array(0.3)
    rounding = Rounding(np.array(0.1 + 0.2), size, size)
    assert rounding.of(size, True) >= rounding.lower


@pytest.mark.parametrize("miss", ["", *NEAR_MISSES])
@examples(2)
@given(spelling=spellings())
def test_each_cut_holds_where_its_own_left_side_is_least(miss, spelling):
    preparation = spelling(miss).preparation()
    milp, random = preparation.lowered.milp, preparation.random
    root = highs.solve(milp.relaxed(), Settings()).point
    if root is None:
        return
    structure = Structure(preparation)
    # Less capacity than the relaxation has draws out cuts that would not otherwise be violated.
    starved = np.where(milp.integer, root * random.random(len(root)), root)
    for name, detect in SEPARATORS.items():
        separations = detect(structure, random)
        cuts = Cuts.stacked([each(point) for each in separations for point in (root, starved)])
        for cut in random.permutation(len(cuts))[:2]:
            row, left = cuts.matrix.take(np.array([cut])), np.zeros(len(root))
            left[row.indices] = row.data
            point = highs.solve(milp.minimising(left), QUICK).point
            if point is not None:
                assert (cuts.matrix.dot(point) >= cuts.lower - 1e-4).all(), name


@pytest.mark.parametrize("miss", ["", *NEAR_MISSES])
@examples(2)
@given(spelling=spellings())
def test_the_optimum_is_the_same_with_and_without_preparation(miss, spelling):
    lowered = spelling(miss).lowered()
    plain = driver.solve(lowered, highs.solve, QUICK)
    prepared = searches.solved(lowered, highs.solve, QUICK, prepared=True)
    assert prepared.status == plain.status
    assert (prepared.objective or 0) == pytest.approx(plain.objective or 0, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("flows", CHOICES["flows"])
@pytest.mark.parametrize(
    "change",
    [{name: value} for name in ("cost", "links", "load", "balance") for value in CHOICES[name]],
    ids=lambda change: "-".join(*change.items()),
)
def test_the_network_is_found_in_every_spelling(flows, change):
    spelling = Spelling(flows=flows, **change)
    (network,) = Structure(spelling.preparation()).networks
    demands = spelling.tables()["Demands"]
    alone = np.eye(5, dtype=bool)
    found = sorted((network.demand_into(alone) + network.demand_into(~alone))[:, 0])
    touching = [
        sum(row["demand"] for row in demands if n in (row["o"], row["d"])) for n in range(5)
    ]
    assert found == pytest.approx(sorted(touching))


def test_small_demands_between_all_nodes_need_a_spanning_tree():
    spelling = Spelling(cost="modules", nodes=12)
    tables = spelling.tables()
    tables["Demands"] = [{"o": 0, "d": d, "demand": 0.5} for d in range(1, 12)]
    pipeline = spelling.pipeline().with_data(tables)
    preparation = spelling.preparation()
    preparation.lowered = pipeline.lower_for_solving(pipeline.request(None))
    cut_root(preparation, SEPARATORS)
    group, tree = list(range(12)), 0  # Kruskal's algorithm
    for link in sorted(tables["Links"], key=lambda link: link["price"]):
        a, b = group[link["a"]], group[link["b"]]
        tree += link["price"] * (a != b)
        group = [a if each == b else each for each in group]
    assert preparation.bound == pytest.approx(tree)
