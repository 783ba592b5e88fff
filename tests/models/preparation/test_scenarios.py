"""Cut-sets of a network that has a copy of its flow for each failure or scenario."""

import itertools
from random import Random

import numpy as np
import pytest

from nrl.backends import highs
from nrl.models.ir.solver import Settings
from nrl.models.preparation.cuts import cut_set
from nrl.models.preparation.cuts.rounding import Rounding
from nrl.models.preparation.cuts.separator import Cuts
from nrl.models.preparation.heuristics import diving
from nrl.models.preparation.structure.findings import Structure
from nrl.models.solve import driver
from tests import searches
from tests.effort import EFFORT
from tests.models.preparation.test_techniques import prepared

QUICK = Settings(options={"mip_heuristic_run_feasibility_jump": False})
COUNTS = (
    "var n[Links, 1..2] integer >= 0\nlet rent[l in Links] = price[l] * (n[l, 1] + 2.5 * n[l, 2])"
)
BUYING = {
    "bundles": "cost lease[l in Links] = bundles(10 costs price[l], 40 costs 2.5 * price[l])\n"
    "var room[Links] >= 0\nlet rent[l in Links] = lease[l](room[l])",
    "counts": f"{COUNTS}\nlet room[l in Links] = 10 * n[l, 1] + 40 * n[l, 2]",
    "named counts": f"{COUNTS}\nvar room[Links] >= 0\n"
    "constraint made[l in Links]: room[l] == 10 * n[l, 1] + 40 * n[l, 2]",
}
BOTH = "x[i, j, a, b] + x[i, j, b, a]"
EACH = "constraint fits[(i, j) in Links, (a, b) in Links]:"
UP = "(if (i, j) == (a, b) then {} else 1)"
FAILING = {
    "no room": f"{EACH} {BOTH} <= {UP.format(0)} * room[a, b]",
    "no flow": f"{EACH} {BOTH} <= room[a, b]\n"
    "constraint down[(i, j) in Links]: x[i, j, i, j] + x[i, j, j, i] == 0",
    "each way": f"{EACH} x[i, j, a, b] <= {UP.format(0)} * room[a, b]\n"
    f"{EACH.replace('fits', 'back')} x[i, j, b, a] <= {UP.format(0)} * room[a, b]",
}
NEAR_MISSES = {
    "half the room": f"{EACH} {BOTH} <= {UP.format(0.5)} * room[a, b]",
    "room of old": f"{EACH} {BOTH} <= {UP.format(0)} * (room[a, b] + 7 * (a == 1))",
    "room held back": f"{EACH} {BOTH} <= {UP.format(0)} * (room[a, b] - 3)",
    "a link that never fails": f"{EACH} {BOTH} <= {UP.format('(a == 1)')} * room[a, b]",
    "a free link": f"{EACH} (a + b != 4) * ({BOTH}) <= {UP.format(0)} * room[a, b]",
    "two down": f"{EACH} {BOTH} <= {UP.format(0)} * (i + j + a + b != 12) * room[a, b]",
}


def network(buying="bundles", failing=FAILING["no room"], seed=0, share="1"):
    random = Random(seed)
    links = [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4), (0, 2), (1, 3), (2, 4)]
    prices = "\n".join(f"{a} {b} {random.randint(5, 20)}" for a, b in links)
    return searches.lowered_of(f"""
        table Links[a, b](price) = \"\"\"\na b price\n{prices}\n\"\"\"
        set Arcs = Links union {{(b, a) for (a, b) in Links}}
        param sends[t in 1..4] = 2 + ({random.randint(1, 99)} * t * t) mod 17
        {BUYING[buying]}
        var x[Links, Arcs] >= 0
        constraint balance[(i, j) in Links, t in 1..4]: {share} * sends[t] ==
          sum(x[i, j, t, u] for (t, u) in Arcs) - sum(x[i, j, u, t] for (u, t) in Arcs)
        {failing}
        minimize z: sum(rent[l] for l in Links)
    """)


@pytest.mark.parametrize("buying", BUYING)
@pytest.mark.parametrize("failing", FAILING)
def test_the_copies_are_one_network_in_every_spelling(buying, failing):
    lowered = network(buying, FAILING[failing])
    (found,) = Structure(searches.preparation_of(lowered)).networks
    lost = 2 if failing == "each way" else 1
    assert found.nodes == 5 and found.present.shape == (8, 8 * lost)
    assert (~found.present).sum(axis=1).tolist() == [lost] * 8
    assert prepared(lowered, "cut_set").bound > 1.1 * prepared(network()).bound


def test_the_sums_over_failures_raise_the_bound(monkeypatch):
    lowered = network(share="0.5")
    summed = prepared(lowered, "cut_set").bound
    monkeypatch.setattr(cut_set._CutSets, "_over_failures", lambda *_: (Cuts.stacked([]), -np.inf))
    optimum = driver.solve(lowered, highs.solve, QUICK).objective
    assert 1.02 * prepared(lowered, "cut_set").bound < summed <= optimum + 1e-6


@pytest.mark.parametrize("failing", [*FAILING, *NEAR_MISSES])
def test_each_cut_holds_where_its_own_left_side_is_least(failing):
    for seed in range(EFFORT):
        random = Random(f"{failing} {seed}")
        buying, share = random.choice(list(BUYING)), random.choice(["1", "(0.4 + i / 3)", "130"])
        lowered = network(buying, (FAILING | NEAR_MISSES)[failing], random.random(), share)
        preparation, milp = searches.preparation_of(lowered), lowered.milp
        if (root := highs.solve(milp.relaxed(), Settings()).point) is None:
            continue
        separations = cut_set.detect(Structure(preparation), preparation.random)
        cuts = Cuts.stacked(
            [separate(root * part) for separate in separations for part in (1, 0.6)]
        )
        assert len(cuts)
        for cut in random.sample(range(len(cuts)), min(len(cuts), 3)):
            row, left = cuts.matrix.take(np.array([cut])), np.zeros(len(root))
            left[row.indices] = row.data
            point = highs.solve(milp.minimising(left), QUICK).point
            assert (cuts.matrix.dot(point) >= cuts.lower - 1e-4).all(), (seed, buying, share)


def test_a_second_rounding_holds_wherever_one_of_three_links_may_fail():
    random, sizes = Random(0), np.array([4.0, 10.0])
    counts = np.array(list(itertools.product(range(5), range(3), repeat=3))).reshape(-1, 3, 2)
    room = counts @ sizes
    for _ in range(100 * EFFORT):
        demand, (coarse, fine, last) = random.randint(1, 60) / 2, random.choices(sizes, k=3)
        first = Rounding(np.array(demand), np.array(max(coarse, fine)), np.array(min(coarse, fine)))
        second = first.again(np.array(3 / 2), np.array(last))
        survives = room.sum(axis=1) - room.max(axis=1) >= demand
        left = counts[survives].sum(axis=1) @ second.of(first.of(sizes, True), True)
        assert left.min() >= second.lower - 1e-9


@pytest.mark.parametrize("work", [0, 1e9])
def test_counts_of_the_users_own_get_a_first_plan(work, monkeypatch):
    monkeypatch.setattr(diving, "_ALONE_WORK", work)
    preparation = prepared(network("named counts", share="1.7"), "cut_set", "diving")
    assert preparation.records["diving"].effect.startswith("found a solution")
