"""`first`, `last`, `ord`, `prev`, `next`, `prevw`, `nextw` and `sorted`."""

import re

import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nrl
from tests.support import error_of

LABELS = st.sampled_from([-1, 0, 2, 10, 2.5, "a", "B2", "B10", "é"])
MEMBERS = st.lists(LABELS, min_size=1, unique=True) | st.lists(
    st.tuples(LABELS, LABELS), min_size=1, max_size=6, unique=True
)
MONTHS = 'set M = {"Jan", "Feb", "Mar", "Apr"} '


def literal(members):
    return "{" + ", ".join(map(repr, members)) + "}"


def value_of(text):
    return nrl.loads(text).solve().objective


@given(MEMBERS, st.integers(-7, 7))
def test_the_functions_agree_with_pyomos(members, steps):
    peer = pyo.Set(initialize=members)
    peer.construct()
    facts = [f"first(S) == {peer.first()!r}", f"last(S) == {peer.last()!r}"]
    for at, member in enumerate(members):
        facts.append(f"ord({member!r}, S) == {peer.ord(member)}")
        for name, reached in (("prev", at - steps), ("next", at + steps)):
            for each in [f"{name}w", *([name] if 0 <= reached < len(members) else [])]:
                found = getattr(peer, each)(member, steps)
                facts.append(f"{each}({member!r}, S, {steps}) == {found!r}")
    assert value_of(f"set S = {literal(members)} minimize z: {' and '.join(facts)}") == 1


@given(MEMBERS)
def test_sorted_puts_numbers_before_strings_place_by_place(members):
    def key(member):
        places = member if isinstance(member, tuple) else [member]
        return [(isinstance(label, str), label) for label in places]

    text = f"set S = {literal(members)} set R = {literal(sorted(members, key=key))}"
    assert value_of(f"{text} minimize z: all(ord(s, sorted(S)) == ord(s, R) for s in S)") == 1


@given(st.lists(st.tuples(st.sampled_from("xyz"), st.integers(0, 5)), min_size=1, unique=True))
def test_a_set_may_depend_on_an_index(pairs):
    own = "{u for (i, u) in P}"
    result = nrl.loads(f"""set P = {literal(pairs)}
        report before[(i, t) in P] = prevw(t, {own})
        report rank[(i, t) in P] = ord(t, sorted({own}))
        report end[(i, t) in P] = last({own})""").solve()
    for item, period in pairs:
        periods = [each for other, each in pairs if other == item]
        assert result["before"][item, period] == periods[periods.index(period) - 1]
        assert result["rank"][item, period] == sorted(periods).index(period) + 1
        assert result["end"][item, period] == periods[-1]


def test_such_a_set_is_built_once_for_each_value_of_its_index():
    text = """set P = 1..2 cross 1..300
        minimize z: sum(t - prevw(t, {u for (i, u) in P}) == 1 for (i, t) in P)"""
    assert nrl.loads(text, limits={"members": 600}).solve().objective == 598


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("set S = {(1, 2), (3, 4)} param p[(a, b) in S] = a minimize z: p[next((1, 2), S)]", 3),
        ("set S = {(1, 2), (3, 4)} minimize z: sum(a * ord((a, b), S) for (a, b) in S)", 7),
        ("minimize z: sum(prev(t, 1..5, t - 1) for t in 1..5)", 5),
        ("set E = {} minimize z: sum(prev(t, E) + first(E) for t in E)", 0),
        ("set E = {} minimize z: if size(E) > 0 then last(sorted(E)) else 4", 4),
        (
            "cost f[k in 2..3](x) = mimm { var y >= last(1..k) minimize c: y } minimize z: f[3](0)",
            3,
        ),
        ("cost f(x) = curve(x * first({2, 1})) up to 3 within 0.1 minimize z: f(2)", 4),
        # Names that a model may have used for itself.
        ("param first = 2 set sorted = {5, 7} minimize z: first * first(sorted)", 10),
        ("param next[i in 1..2] = 10 * i minimize z: next[next(1, 1..2)]", 20),
        ("cost last = bundles(2 costs 3) var ord >= 3 minimize prev: last(ord)", 6),
    ],
)
def test_value(text, expected):
    assert value_of(text) == pytest.approx(expected)


def test_a_report_may_count_steps_by_a_variable():
    text = MONTHS + 'var n integer >= 2 minimize z: n report due = next("Jan", M, n)'
    assert nrl.loads(text).solve()["due"] == "Mar"


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ('ord("Fbe", M)', ['"Fbe" is not in `M`', 'did you mean `"Feb"`?']),
        ("ord(5, M)", ["5 is not in `M`", "`if 5 in M`"]),
        ('ord("jan", M)', ["differ only in letter case"]),
        ("ord(Jan, M)", ['quote it: "Jan"']),
        ('prev("Feb")', ['write `prev("Feb", Set)`']),
        ('ord(M, "Feb")', ["a member cannot be a set"]),
        ("ord((1, 2), M)", ["has 2 labels, but the members of `M` have 1"]),
        ('prev("Feb", M, 0.5)', ["whole number"]),
        ('prevw("Feb", M, inf)', ["whole number"]),
        ('prev("Feb", M, x)', ["steps must be constant"]),
        ("first(M diff M)", ["an empty set has no first member"]),
        ("first(m for m in M)", ["`first({... for ...})`"]),
        ("sorted(M)", ["this is a set"]),
    ],
)
def test_fault(expression, words):
    message = error_of(f"{MONTHS} var x minimize z: {expression}")
    assert [each for each in words if each not in message] == []


@pytest.mark.parametrize(
    ("step", "expected"),
    [("prev(m, M)", 6), ("next(m, M)", 9), ("prev(m, M, 3 - 1)", 3), ("next(m, M, -3)", 1)],
)
def test_both_remedies_for_a_step_past_the_end_work(step, expected):
    term = f"ord({step}, M)"
    message = error_of(f"{MONTHS} minimize z: sum({term} for m in M)")
    assert re.search(r'nothing comes .* member of `M`, where m = "(Jan|Apr)"', message)
    guarded, condition, _ = re.findall("`(.*?)`", message.partition("hint:")[2])
    assert value_of(f"{MONTHS} minimize z: sum({term} for m in M {condition})") == expected
    guarded = guarded.replace("...", term)
    assert value_of(f"{MONTHS} minimize z: sum({guarded} for m in M)") == expected
