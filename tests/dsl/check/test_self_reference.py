"""Following the hint for a name that uses itself gives the model that was meant."""

import re

import pytest

import nrl
from tests.support import error_of

DATA = """set T = 1..4  set M = {"Jan", "Feb", "Mar", "Apr"}  param u = 2
param a[t in T] = t + 1  param b[m in M] = ord(m, M) + 1
"""


def followed(statement):
    """The statements that the hint puts in its place."""
    message = error_of(DATA + statement)
    assert "`s` is used in its own declaration" in message
    return "\n".join(re.findall("`(.*?)`", message.rpartition("hint:")[2]))


def values_of(statements, domain="t in T", key="t"):
    result = nrl.loads(f"{DATA}{statements}\nreport r[{domain}] = s[{key}]").solve()
    return pytest.approx(list(result["r"].values()))


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("if t == 1 then 10 else s[t - 1] + a[t]", [10, 13, 17, 22]),
        ("(if t > 1 then s[t-1] else u) - a[t]", [0, -3, -7, -12]),
        ("if t <= 2 then t # opening\n else a[t] + s[t - 1]", [1, 2, 6, 11]),
        ("if t != 1 then s[t - 1] / u else 8", [8, 4, 2, 1]),
        ("if t == 1 then 1 else a[t] * s[t - 1]", [1, 3, 12, 60]),
        ("if t == 1 then 1 else 2 * s[t - 1] + a[t]", [1, 5, 14, 33]),
        ("if t == 1 then 1 else a[t] - s[t - 1]", [1, 2, 2, 3]),
        ("if t == 3 then s[t - 1] + 1 else 5", [5, 5, 6, 5]),
        ("if t mod 2 == 1 then 1 else s[t - 1] + a[t]", [1, 4, 1, 6]),
        ("if t <= 2 then 1 else s[t - 1] + s[t - 2]", [1, 1, 2, 3]),
        ("if t == 4 then 0 else s[t + 1] + a[t]", [9, 7, 4, 0]),
    ],
)
def test_a_recurrence_over_numbers(value, expected):
    mended = followed(f"param s[t in T] = {value}")
    assert mended.startswith("var s[t in T]")
    assert expected == values_of(mended)


@pytest.mark.parametrize("keyword", ["param", "let", "report"])
@pytest.mark.parametrize("guard", ["m == first(M)", "ord(m, M) <= 1", 'm == "Jan"'])
def test_a_running_total_over_named_periods(keyword, guard):
    value = f"(if {guard} then 0 else s[i, prev(m, M)]) + i * b[m]"
    mended = followed(f"{keyword} s[i in 1..2, m in M] = {value}")
    assert values_of(mended, "m in M", "2, m") == [4, 10, 18, 28]


def test_a_balance_of_variables_becomes_a_constraint():
    mended = followed("var x[T] >= 0 let s[t in T] = (if t > 1 then s[t - 1] else 0) + x[t] - a[t]")
    rest = "constraint met[t in T]: s[t] >= 0 minimize z: sum(t * x[t] for t in T)"
    assert nrl.loads(f"{DATA} var x[T] >= 0 {mended} {rest}").solve()["x"][1] == 14


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("param s = s + 1", "`base_s`"),
        ("param s[t in T] = 2 * s[t]", "`base_s`"),
        ("set s = s union T", "`base_s`"),
        ("var s[t in T] <= s[t - 1]", "`constraint`"),
        ("var x constraint s: x <= s", "rename this statement"),
    ],
)
def test_no_declaration_is_told_to_move_above_itself(statement, words):
    assert words in error_of(DATA + statement)
