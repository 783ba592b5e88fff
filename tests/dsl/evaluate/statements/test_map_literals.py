"""Parameters that list their values in place."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nrl
from tests.support import error_of

KEYS = st.sampled_from([1, 2.5, -3, "a", "b c"])
VALUES = st.integers(-9, 9) | st.sampled_from([0.125, "north"])


@given(
    st.dictionaries(KEYS, VALUES, min_size=1)
    | st.dictionaries(st.tuples(KEYS, KEYS), VALUES, min_size=1, max_size=6),
    st.data(),
)
def test_a_python_dict_reads_as_itself_in_the_order_of_the_domain(entries, data):
    keys = data.draw(st.permutations(list(entries)))
    text = f"set S = {{{repr(keys)[1:-1]}}} param p[S] = {entries} report r[s in S] = p[s]"
    assert list(nrl.loads(text).solve()["r"].items()) == [(key, entries[key]) for key in keys]


def test_keys_and_values_are_expressions():
    text = """param n = 2
        param p[i in 1..n, {"a"}] = {(n, "a"): 10 * i, (n - 1, "a"): 50%}
        var x[i in 1..n] >= p[i, "a"]
        minimize z: x[1] + x[2]"""
    assert nrl.loads(text).solve().objective == 20.5


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ('param p[L] = {"veg": 1}', ['`p` has no value for "other"', '`"other": 0`']),
        ("param p[1..9] = {2: 1}", ["no value for 1, 3, 4, 5, 6 and 3 more"]),
        ('param p[L] = {"veg": 1, "ohter": 2}', ['"ohter" is no key', 'mean `"other"`?']),
        ('param p[L] = {"Veg": 1, "other": 2}', ["differ only in letter case"]),
        ('param p[L] = {"veg": 1, "other": 2, "veg": 3}', ["listed twice", '`"veg": 1`']),
        ('param p[L, 1..1] = {("veg", 2): 1}', ['("veg", 2) is no key of `p`']),
        ('param p[{}] = {"veg": 1}', ['"veg" is no key of `p`']),
        ('param p[L, L] = {"veg": 1}', ["has 2 labels, not 1"]),
        ('param p[L, 1..1] = {"veg": {1: 5}}', ['`("veg", 1): 5`']),
        ("param p[L] = {veg: 1}", ['quote it: "veg"']),
        ('param p[L] = {"veg": east}', ['quote it: "east"']),
        ('param p = {"veg": 1, "other": 2}', ['`param p[{"veg", "other"}]`']),
        ('param p[l in L] = {"veg": 1, "other": 1 / 0}', ['by zero, where l = "other"']),
        ('var x param p[L] = {"veg": x, "other": 1}', ["must be constant"]),
        ('var x[L] <= {"veg": 1, "other": 2}', ["can only define a `param`"]),
    ],
)
def test_fault(statement, words):
    message = error_of(f'set L = {{"veg", "other"}} {statement}')
    assert [each for each in words if each not in message] == []
    assert message.count("error:") == 1
