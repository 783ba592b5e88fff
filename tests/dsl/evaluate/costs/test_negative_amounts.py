"""A cost's domain must not forbid plans in silence where its amount subtracts a variable."""

import re

import pytest

import nrl
from nrl.pipeline.loading import load_text

pytestmark = pytest.mark.filterwarnings("ignore::nrl.NrlWarning")

HEAD = """cost f = bundles(2 costs 7)  cost g = incremental(2 from 0, 1 from 3)
    var x >= 0, <= 20  var y >= 0, <= 20  var z >= 0  var free  var n integer >= 0  var b binary
"""


def warnings_of(text):
    return load_text(text).compiled.warnings


def test_following_the_hint_gives_the_model_that_was_meant():
    call = 'top_up["a  #"](11 - # the allowance\n (5 + 9 * big))'
    text = f"""cost top_up[k in {{"a  #"}}] = bundles(2 costs 7)  var big binary
        minimize bill: 10 + 6 * big + {call}"""
    with pytest.warns(nrl.NrlWarning, match=":2:39: warning: top_up.* no price below 0"):
        assert nrl.loads(text).solve().objective == 31
    [mended] = re.findall("`(.*)`", warnings_of(text)[0].hint)
    assert mended == 'top_up["a  #"](max(0, 11 - (5 + 9 * big)))'
    text = text.replace(call, mended)
    assert not warnings_of(text)
    assert nrl.loads(text).solve().objective == 16


@pytest.mark.parametrize(
    ("amount", "rule"),
    [
        ("x - y", ""),
        ("5 - z", ""),
        ("x - y", "x >= y - 1"),
        ("x - y", "x + y <= 12"),
        ("5 - n", "2 * n <= 12"),
        ("10 - max(x, y)", ""),
        ("10 - min(x, 15)", ""),
        ("10 - b * x", ""),
        ("10 - g(x)", ""),
    ],
)
def test_an_amount_that_could_be_negative_warns(amount, rule):
    [warning] = warnings_of(f"{HEAD} constraint c: {rule or 'x >= 0'}  minimize t: 1 + f({amount})")
    assert warning.span.text == f"f({amount})" and f"`f(max(0, {amount}))`" in warning.hint


@pytest.mark.parametrize(
    ("term", "rules"),
    [
        ("f(20 - x)", []),
        ("f(free)", []),
        ("f(max(0, x - y))", []),
        ("f(abs(x - y))", []),
        ("f(x - min(x, 5))", []),
        ("f(x - b * x)", []),
        ("f(x - floor(x))", []),
        ("f(x + y - max(x, y))", []),
        ("f(30 - g(x))", []),
        ("g(free) + f(free + 20 - x)", []),
        ("(if x >= y then f(x - y) else 0)", []),
        ("f(x - y)", ["y <= x"]),
        ("f(x - y)", ["3 * x == 3 * y + z"]),
        ("f(x - y)", ["x >= free", "free >= y"]),
        ("f(5 - n)", ["2 * n <= 11"]),
        ("f(0.3 - 0.1 * z)", ["z <= 3"]),
        ("f(10 - max(x, y))", ["x + y <= 10"]),
        ("f(10 - x)", ["max(x, y) <= 10"]),
    ],
)
def test_one_that_bounds_or_constraints_keep_in_the_domain_does_not(term, rules):
    rows = " ".join(f"constraint c{at}: {rule}" for at, rule in enumerate(rules))
    assert not warnings_of(f"{HEAD} {rows}  minimize t: {term}")


@pytest.mark.parametrize(("exception", "count"), [(-1, 0), (1234, 1)])
def test_the_one_member_without_its_constraint_is_found(exception, count):
    found = warnings_of(f"""set I = 0..2999  cost f[I] = fixed_charge(3, 1)
        var made[I] >= 0  var sold[I] >= 0
        constraint all: sum(made[i] for i in I) <= 1e6
        constraint each[i in I if i != {exception}]: sold[i] <= made[i]
        minimize t: sum(f[i](made[i] - sold[i]) for i in I)""")
    assert ["f[1234] has" in warning.message for warning in found] == [True] * count


def test_a_long_sum_is_kept_in_range_by_its_own_constraint():
    assert not warnings_of("""set I = 1..8000  cost f = fixed_charge(3, 1)  var x[I] >= 0
        let used = sum(x[i] for i in I)  constraint fits: used <= 50  minimize t: f(50 - used)""")
