"""`loss` and `simulate`, against Erlang's formula, exact Markov chains and each other."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nrl
from tests.effort import examples

AB, BC, AC = ("A", "B"), ("B", "C"), ("A", "C")


def network(finals, directs=()):
    finals, directs = (f"{{{', '.join(map(repr, links))}}}" for links in (finals, directs))
    return nrl.loads(f"hierarchy net = tree({finals}, {directs})").hierarchies["net"]


TRIANGLE = network([AB, BC], [AC])


def erlang(trunks, load):
    blocked = 1.0
    for count in range(1, trunks + 1):
        blocked = load * blocked / (count + load * blocked)
    return blocked


def exact_triangle(trunks, erlangs):
    """A state counts the calls on A-B alone, on B-C alone, on both, and on the direct link."""

    def fits(ab, bc, both, direct):
        return ab + both <= trunks[AB] and bc + both <= trunks[BC] and direct <= trunks[AC]

    states = [each for each in product(range(max(trunks.values()) + 1), repeat=4) if fits(*each)]
    number, unit = {state: at for at, state in enumerate(states)}, np.eye(4, dtype=int)
    rates, lost = np.zeros((len(states), len(states))), np.zeros((3, len(states)))
    for state, at in number.items():
        for row, (pair, ways) in enumerate([(AB, [0]), (BC, [1]), (AC, [3, 2])]):
            if open_ways := [tuple(state + unit[way]) for way in ways if fits(*state + unit[way])]:
                rates[at, number[open_ways[0]]] += erlangs[pair]
            else:
                lost[row, at] = 1
        for way in np.flatnonzero(state):
            rates[at, number[tuple(state - unit[way])]] += state[way]
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    shares = lost @ np.linalg.solve(balance, np.eye(len(states))[0])
    return dict(zip([AB, BC, AC], shares, strict=True))


def test_one_group_follows_erlang_b():
    net, erlangs = network([AB]), {AB: 4, AB[::-1]: 6}
    assert net.loss({AB: 12}, erlangs)[AB] == pytest.approx(erlang(12, 10), rel=1e-9)
    played = net.simulate({AB[::-1]: 12}, erlangs, calls=400_000)
    assert list(played.values()) == pytest.approx([erlang(12, 10)] * 2, rel=0.03)


@pytest.mark.parametrize(
    ("sizes", "loads"), [((4, 4, 3), (1, 1.5, 3)), ((3, 5, 0), (1, 2, 1)), ((2, 6, 5), (0.5, 4, 6))]
)
def test_a_triangle_follows_its_markov_chain(sizes, loads):
    trunks, erlangs = (dict(zip([AB, BC, AC], each, strict=True)) for each in (sizes, loads))
    played, estimate = TRIANGLE.simulate(trunks, erlangs, 400_000), TRIANGLE.loss(trunks, erlangs)
    for pair, exact in exact_triangle(trunks, erlangs).items():
        assert played[pair] == pytest.approx(exact, rel=0.05)
        assert estimate[pair] == pytest.approx(exact, rel=0.15)


@pytest.mark.parametrize("finals", [(3, 3), (3, 8), (8, 3)])
def test_a_route_with_one_pair_is_as_good_as_its_smallest_link(finals):
    found = TRIANGLE.loss({AB: finals[0], BC: finals[1], AC: 10}, {AC: 5, AC[::-1]: 4})
    assert found[AC] == pytest.approx(erlang(13, 9), rel=1e-6)
    assert found[AB] == 0


def test_two_directions_may_take_different_routes():
    net = nrl.loads("""
        set Ring = {(1, 3, 1, 2), (1, 3, 2, 3), (3, 1, 3, 4), (3, 1, 4, 1)}
        param place[(o, d, a, b) in Ring] = if a == o then 1 else 2
        hierarchy net = matrix(place, {(1, 3)})""").hierarchies["net"]
    given = {(1, 2): 2, (2, 3): 3, (3, 4): 5, (4, 1): 4, (1, 3): 8}, {(1, 3): 5, (3, 1): 6}
    assert dict(net.loss(*given)) == pytest.approx(dict(net.simulate(*given, 200_000)), rel=0.1)


@examples(15)
@given(st.integers(0, 10**6), st.sampled_from([0.01, 1, 30, 5000]), st.sampled_from([0.1, 1, 3]))
def test_no_link_carries_more_than_its_trunks(seed, scale, room):
    """From idle to ten times overloaded, along a chain, where the iteration swings most."""
    random = np.random.default_rng(seed)
    net = network([(k, k + 1) for k in range(7)], [(0, 7), (1, 4), (2, 6)])
    loads = scale * random.exponential(size=56) * (random.random(56) < 0.7)
    uses = net.matrix > 0
    sizes = np.ceil(room * random.uniform(0.5, 1.2, 7) * (loads @ uses))
    trunks = dict(zip(net.finals, sizes, strict=True)) | dict.fromkeys(net.directs, 0)
    loss = np.array(list(net.loss(trunks, dict(zip(net.pairs, loads, strict=True))).values()))
    assert ((loss >= 0) & (loss <= 1)).all()
    assert ((loads * (1 - loss)) @ uses <= sizes * (1 + 1e-6)).all()


def test_a_link_of_no_trunks_loses_all_and_a_vast_one_nothing():
    trunks, erlangs = {AB: 0, BC: 1e12, AC: 0}, {AB: 1, BC: 2, AC: 3}
    for found in (TRIANGLE.loss(trunks, erlangs), TRIANGLE.simulate(trunks, erlangs, 1000)):
        assert [found[pair] for pair in erlangs] == [1, 0, 1]


def test_a_seed_repeats_its_calls():
    given = {AB: 2, BC: 2, AC: 2}, {AB: 1, BC: 1e-12, AC: 3}, 2000
    first, again, other = (TRIANGLE.simulate(*given, seed=seed) for seed in (1, 1, 2))
    assert first[AC] == again[AC] != other[AC]
    assert np.isnan(first[BC])


@pytest.mark.parametrize("method", ["loss", "simulate"])
@pytest.mark.parametrize(
    ("trunks", "erlangs", "message"),
    [
        ({AB: 1, BC: 1}, {}, r'link \("A", "C"\) has no size'),
        ({AB: 1, BC: -1, AC: 1}, {}, "has -1 trunks"),
        ({AB: 1, BC: 1, AC: 1, AC[::-1]: 2}, {}, "given twice"),
        ({AB: 1, BC: 1, AC: 1, ("A", "Z"): 2}, {}, "is no link"),
        ({AB: 1, BC: 1, AC: 1}, {AB: -2}, "has the load -2"),
        ({AB: 1, BC: 1, AC: 1}, {AB: np.inf}, "has the load inf"),
        ({AB: 1, BC: 1, AC: 1}, {AB: np.nan}, "not a number"),
        ({AB: 1, BC: 1, AC: 1}, {("A", "A"): 1}, "is no calling pair"),
        ([1, 1, 1], {}, "must be a mapping"),
    ],
)
def test_bad_sizes_and_loads(method, trunks, erlangs, message):
    with pytest.raises(nrl.NrlError, match=message):
        getattr(TRIANGLE, method)(trunks, erlangs)


@pytest.mark.parametrize(
    ("size", "load", "calls", "message"),
    [(1.5, 1, 9, "need whole ones"), (1, 1, 0, "`calls` must be"), (1, 9e6, 9, "too large")],
)
def test_what_cannot_be_simulated(size, load, calls, message):
    with pytest.raises(nrl.NrlError, match=message):
        TRIANGLE.simulate({AB: size, BC: 1, AC: 1}, {AB: load}, calls)
