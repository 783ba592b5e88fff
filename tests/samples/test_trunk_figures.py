"""The trunk-sizing samples against Kortanek, Lee and Polak's tables, and other calculation."""

import csv
from itertools import permutations, product

import highspy
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import gammaincc, gammaln

import nrl
from tests.support import BACKENDS, SAMPLES

FOLDER = SAMPLES / "trunk_sizing"
DIRECTS = [tuple(link) for link in ["AE", "BF", "BG", "CE", "DE", "EF", "EG", "EH"]]
PARENT = {"B": "A", "C": "A", "D": "A", "E": "B", "F": "C", "G": "C", "H": "C"}
FINALS = [(parent, child) for child, parent in PARENT.items()]
HOURS = ["day", "evening", "night"]

both_backends = pytest.mark.parametrize("backend", BACKENDS)


def solved(name, backend=None, **data):
    result = nrl.load(FOLDER / f"{name}.nrl", data=data).solve(backend=backend)
    assert result.status == "optimal"
    return result


def rows_of(name):
    with (FOLDER / name).open(newline="") as file:
        return list(csv.DictReader(file))


def erlang(trunks, load):
    blocked = 1.0
    for count in range(1, trunks + 1):
        blocked = load * blocked / (count + load * blocked)
    return blocked


def route(origin, destination):
    """The final links from one of the eight points to another, in order."""

    def to_root(point):
        return [(PARENT[point], point), *to_root(PARENT[point])] if point in PARENT else []

    up, down = to_root(origin), to_root(destination)
    return [f for f in up if f not in down] + [f for f in reversed(down) if f not in up]


def final_loads(blocked, growth=1):
    """What each final link is offered in each hour, given `blocked(direct link, erlangs)`."""
    traffic = {(r["origin"], r["destination"]): r for r in rows_of("eight_points/traffic.csv")}
    loads = dict.fromkeys(product(FINALS, HOURS), 0)
    for pair, hour in product(permutations("ABCDEFGH", 2), HOURS):
        offered, back = (growth * float(traffic[way][hour]) for way in (pair, pair[::-1]))
        if (link := tuple(sorted(pair))) in DIRECTS:
            offered = offered * blocked(link, (offered + back) / 36)
        for passed, final in enumerate(route(*pair)):
            loads[final, hour] = loads[final, hour] + offered * 0.99**passed
    return loads


def peaks(directs, growth=1):
    loads = final_loads(lambda link, load: erlang(round(directs[link]), load), growth)
    return {final: max(loads[final, hour] for hour in HOURS) for final in FINALS}


@both_backends
def test_gardena(backend):
    result = solved("gardena", backend)
    assert result.objective == pytest.approx(386433.12, abs=0.005)
    assert result["switched"] == pytest.approx(508.664, abs=0.0005)
    assert result["final"]["p0", "tandem"] == pytest.approx(16.955, abs=0.0005)
    assert sum(result["direct"].values()) == pytest.approx(306.997, abs=0.001)
    published = rows_of("gardena/published.csv")
    assert len(published) == len(result["direct"]) == 43
    for row in published:
        office = f"p{row['group']}"
        for ours, theirs in (
            (result["direct"]["p0", office], row["high_usage_trunks"]),
            (result["final"]["tandem", office], row["tandem_completing_trunks"]),
        ):
            # The paper cuts single precision to three decimals, so that 0.32 is 0.319.
            assert 0 <= round(ours - float(theirs), 7) <= 0.001


def test_the_general_model_takes_gardenas_files():
    names = ("Finals", "Directs", "Traffic")
    files = {name: FOLDER / "gardena" / f"{name.lower()}.csv" for name in names}
    result = solved("trunk_sizing", quality=1, first_switched=2, **files)
    assert result.objective == pytest.approx(386433.12, abs=0.005)


@pytest.mark.parametrize(
    ("whole_finals", "cost", "backend"),
    # The last takes seconds, and a second back end would hand HiGHS the same MILP again.
    [(0, 386434.97, "highs"), (0, 386434.97, "pyomo"), (1, 404230.21, "highs")],
)
def test_gardena_in_whole_trunks(whole_finals, cost, backend):
    result = solved("whole_trunks", backend, whole_finals=whole_finals)
    assert result.objective == pytest.approx(cost, abs=0.005)
    sizes = [*result["direct"].values(), *(result["final"].values() if whole_finals else [])]
    assert sizes == pytest.approx(np.round(sizes))
    if whole_finals:  # played call by call, the plan loses 22% of one pair's calls
        assert result["worst_loss"] == pytest.approx(0.22, abs=0.015)


@both_backends
@pytest.mark.parametrize(
    ("name", "data", "directs", "switched", "cost"),
    [
        ("trunk_sizing", {}, "1 17 17 7 18 18 18 18", 8492.02, 958675.45),
        ("trunk_sizing", {"growth": 1.2}, "2 20 20 8 20 21 21 21", 10173.11, 1144593.08),
        ("single_hour", {}, "11 9 9 12 9 10 10 10", 13764.04, 1403595.55),
        ("single_hour", {"design_hour": "evening"}, "0 21 21 0 21 21 21 21", 10138.47, 1155308.88),
        ("single_hour", {"design_hour": "night"}, "0 12 12 0 12 12 12 12", 12491.15, 1291305.13),
    ],
)
def test_the_designs_of_table_6(name, data, directs, switched, cost, backend):
    result = solved(name, backend, **data)
    sizes = [result["direct"][link] for link in DIRECTS]
    assert sizes == pytest.approx([int(size) for size in directs.split()], abs=1e-6)
    assert result["switched"] == pytest.approx(switched, abs=0.005)
    assert result["investment"] == pytest.approx(cost, abs=0.005)


def test_the_erlang_functions():
    result = nrl.loads("""
        report small = erlang_b(2, 1)
        report middle = erlang_b(10, 5)
        report large = erlang_b(200, 180)
        report mean = 10 * erlang_b(10, 10)
        report variance = overflow_variance(10, 10)
        report for_overflow = trunks_needed(mean, variance, 0.01)
        report for_poisson = trunks_needed(10, 10, 0.02)
    """).solve()
    figures = [0.2, 0.01838457034, 0.01032499520, 2.145823431, 4.362447281, 10, 17]
    assert [result[name] for name in result.values] == pytest.approx(figures, rel=1e-9)


def existing_network():
    return {(r["a"], r["b"]): int(r["trunks"]) for r in rows_of("eight_points/existing.csv")}


@both_backends
def test_growth_sizes_the_added_traffic_only(backend):
    result, existing = solved("growth", backend), existing_network()
    assert [result["direct"][link] for link in DIRECTS] == pytest.approx(
        [2, 20, 20, 8, 20, 21, 21, 21]
    )
    before, after = peaks(existing), peaks(result["direct"], growth=1.2)
    for final in FINALS:
        assert result["added"][final] == pytest.approx((after[final] - before[final]) / 30)
    # E and Y move each final by a constant, so the cost is Table 6's plus the same constants.
    shift = sum(existing[final] - before[final] / 30 for final in FINALS)
    assert result.objective == pytest.approx(1144593.08 + 1000 * shift, abs=0.005)


def test_a_shrinking_network_keeps_its_trunks_only_if_told_to():
    credited, kept = (solved("growth", growth=0.8, keep_existing=keep) for keep in (0, 1))
    assert max(credited["added"][final] for final in FINALS) < 0
    assert min(kept["added"].values()) == pytest.approx(0, abs=1e-7)


def equivalent_random(overflows, blocking):
    """Wilkinson's method for the overflow of several (trunks, erlangs), by nested root finding."""

    def moments(trunks, load):
        blocked = np.exp(trunks * np.log(load) - load - gammaln(trunks + 1))
        mean = load * blocked / gammaincc(trunks + 1, load)
        return np.array([mean, mean * (1 - mean + load / (trunks + 1 + mean - load))])

    def trunks_for(load):
        return brentq(lambda trunks: moments(trunks, load)[0] - mean, 0, 2 * load + 50)

    mean, variance = sum(moments(*group) for group in overflows)
    load = brentq(lambda a: moments(trunks_for(a), a)[1] - variance, mean + 1e-6, 20 * variance)
    trunks = trunks_for(load)
    return next(n for n in range(999) if moments(trunks + n, load)[0] <= blocking * mean)


def test_gardenas_finals_by_the_equivalent_random_method():
    result = solved("gardena")
    groups = {"1": [], "2": []}
    for row in rows_of("gardena/traffic.csv"):
        office = row["destination"]
        trunks = result["direct"]["p0", office]
        loads = {hour: float(row[hour]) / 36 for hour in groups if float(row[hour])}
        for hour, load in loads.items():
            groups[hour].append((trunks, load))
        # One group's overflow is sized exactly by lengthening that group.
        whole = round(trunks)
        needed = next(
            added
            for added in range(99)
            if all(erlang(whole + added, a) <= 0.01 * erlang(whole, a) for a in loads.values())
        )
        assert result["final_needed"]["tandem", office] == needed
    needed = max(equivalent_random(overflows, 0.01) for overflows in groups.values())
    assert result["final_needed"]["p0", "tandem"] == needed == 28


@pytest.fixture(scope="module")
def cheapest_with_carriers():
    """A program written by hand, with a binary for each size of each direct group."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    sizes = range(49)
    has = {(link, size): highs.addBinary() for link in DIRECTS for size in sizes}
    singles, carriers = ({link: highs.addIntegral() for link in DIRECTS + FINALS} for _ in "ab")
    trunks = {link: singles[link] + 24 * carriers[link] for link in singles}
    switched = highs.addVariable()
    for link in DIRECTS:
        highs.addConstr(sum(has[link, size] for size in sizes) == 1)
        highs.addConstr(sum(size * has[link, size] for size in sizes) <= trunks[link])
    loads = final_loads(
        lambda link, load: sum(round(erlang(size, load), 9) * has[link, size] for size in sizes)
    )
    for hour in HOURS:
        highs.addConstr(switched >= sum(loads[final, hour] for final in FINALS))
        for final in FINALS:
            highs.addConstr(30 * trunks[final] >= loads[final, hour])
    highs.minimize(1000 * sum(singles.values()) + 15000 * sum(carriers.values()) + 62 * switched)
    return highs.getObjectiveValue()


@both_backends
def test_trunks_in_carriers(backend, cheapest_with_carriers):
    assert solved("carriers", backend).objective == pytest.approx(cheapest_with_carriers, rel=1e-6)
