"""A mistake draws a hint, and the model that follows the hint is the one that was meant."""

import pytest

import nrl
from tests.support import error_of

XY = "var x integer >= 0, <= 30  var y >= 0, <= 10"
PRICES = "set Keys = {2, 3, 5}  param price[Keys] = {2: 9, 3: 4, 5: 7}"
STOCK = "set T = 1..2  var s[T] >= 0  var m[T] >= 0  minimize z: m[1] + m[2]"
KITS = """cost kits(a, b) = mimm {
    var k integer >= 0  constraint c: k >= a and k >= b  minimize p: 3 * k }"""

# The model around the mistake (at @), the mistake, words of its hint, the remedy, and the optimum.
CASES = [
    (
        "@  minimize z: n",
        "var n integer > 0",
        "state a `constraint`",
        "var n integer  constraint c: n > 0",
        1,
    ),
    (
        "var n >= @  minimize z: abs(n - 20)",
        "0 or n >= 60",
        "its widest bounds",
        "0  constraint c: n == 0 or n >= 60",
        20,
    ),
    (
        "var n @  minimize z: abs(n - 40)",
        "semicontinuous >= 60",
        "`x == 0 or x >= 60`",
        ">= 0  constraint c: n == 0 or n >= 60",
        20,
    ),
    ("param p@  minimize z: p[2]", "[1..2] = [4, 5]", "{1: 40, 2: 55}", "[1..2] = {1: 4, 2: 5}", 5),
    ("param p = @  minimize z: p", "1,5", "follow a point", "1.5", 1.5),
    ("minimize z: @", "int(2.5)", "`floor(x)`", "floor(2.5)", 2),
    ("minimize z: @", "log10(1000)", "log(x) / log(10)", "log(1000) / log(10)", 3),
    ("minimize z: @", "mean(i for i in 1..3)", "/ size(I)", "sum(i for i in 1..3) / size(1..3)", 2),
    ("minimize z: @", "count(i > 1 for i in 1..3)", "add up", "sum(i > 1 for i in 1..3)", 2),
    ("minimize z: @", "abs(i for i in -1..2)", "sum(abs(...) for", "sum(abs(i) for i in -1..2)", 4),
    (
        "set A = 1..2  set B = 1..3  minimize z: @",
        "A == B",
        "size(A diff B) + size(B diff A) == 0",
        "size(A diff B) + size(B diff A) == 0",
        0,
    ),
    (f"{XY}  minimize z: @", "|x - 3.25|", "`abs(x - y)`", "abs(x - 3.25)", 0.25),
    (f"{XY}  maximize z: @", "x > 3 ? 5 : 1", "`if condition", "if x > 3 then 5 else 1", 5),
    (f"{XY}  minimize z: x @", "maximize w: y", "a gain is subtracted", "- y", -10),
    (f"{XY}  @ p = 2 * x  maximize z: p", "param", "write `let`", "let", 60),
    (
        f"{XY}  maximize z: x - y  constraint c: @",
        "x > 0 <=> y >= 4",
        ") == (",
        "(x > 0) == (y >= 4)",
        26,
    ),
    (
        f"{XY}  maximize z: x + y  constraint c: @",
        "x > 0 xor y > 0",
        ") != (",
        "(x > 0) != (y > 0)",
        30,
    ),
    (f"{XY}  maximize z: x + y  constraint c: @", "y * y == 0", "x == 0 or y == 0", "y == 0", 30),
    (
        f"{XY}  maximize z: x  constraint c: @",
        "x not in 29..30",
        "all(x != s",
        "all(x != s for s in 29..30)",
        28,
    ),
    (
        f"{XY}  maximize z: x  constraint c: @",
        "y / (x + y) >= 0.4",
        "multiply it out",
        "y >= 0.4 * (x + y)",
        15,
    ),
    (
        f"{XY}  maximize z: @ - 3 * x",
        "sum(7 - i for i in 1..x)",
        "test inside",
        "sum(if i <= x then 7 - i else 0 for i in 1..30)",
        6,
    ),
    (
        f"{XY}  {PRICES}  param twice[k in Keys if k > 0] = 2 * price[k]  maximize z: @",
        "twice[x]",
        "sum(price[k] * (n == k) for k in Keys)",
        "sum(twice[k] * (x == k) for k in Keys)  constraint c: x == 0 or any(x == k for k in Keys)",
        18,
    ),
    (
        f"{XY}  {PRICES}  constraint c: x == 4  minimize z: @",
        "min(price[k] for k in Keys if k > x)",
        "none of the others can pass",
        "min(if k > x then price[k] else 9 for k in Keys)",
        7,
    ),
    (
        f"{XY}  {PRICES}  constraint c: x == 4  minimize z: min(@ for k in Keys)",
        "if k > x then price[k] else inf",
        "a finite figure",
        "if k > x then price[k] else 9",
        7,
    ),
    (
        "var n integer >= 0@  var y >= 0, <= 2.5  maximize z: n * y  constraint c: n <= 6",
        "",
        "both bounds",
        ", <= 6",
        15,
    ),
    (
        f"{STOCK}  constraint b[t in T]: s[t] == @ + m[t] - 2",
        "s[t - 1]",
        "write the term as `(if",
        "(if t > 1 then s[t - 1] else 0)",
        4,
    ),
    (
        f"{XY}  cost f(q) = @  minimize z: f(x)",
        "fixed_charge(-5, 2)",
        "rate * x - fixed_charge(bonus)",
        "2 * q - fixed_charge(5)",
        -3,
    ),
    (
        "cost f = @  minimize z: f(15)",
        "incremental(5 until 10, 4 until 20)",
        "`5 from 0, 4 from 10`",
        "incremental(5 from 0, 4 from 10) up to 20",
        70,
    ),
    (
        "cost f = incremental(@)  minimize z: f(15)",
        "5 from 1, 4 from 11",
        "the next tier is `from 10`",
        "5 from 0, 4 from 10",
        70,
    ),
    (
        f"{XY}  cost f = fixed_charge(1, 1) @  minimize z: f(x) + 9 * (x < 2)",
        "minimum 5",
        "`min order 5`",
        "min order 5",
        6,
    ),
    (
        f"{XY}  minimize z: abs(x - 6)  cost f(q) = @",
        "if 3 < q < 10 then inf else q",
        "`x <= 3 or x >= 10`",
        "q  constraint c: x <= 3 or x >= 10",
        3,
    ),
    (
        f"{XY}  cost f(q) = curve(if q then 1 / q else 0) @ up to 9 within 0.1  minimize z: f(x)",
        "",
        "`min order`, unlike `from`",
        "min order 1",
        0,
    ),
    (
        "cost f(q) = mimm { var k >= 0, <= 4  constraint c: k <= q  @(6)",
        "maximize p: 2 * k }  minimize z: f",
        "minimise its negative",
        "minimize p: -2 * k }  minimize z: -f",
        8,
    ),
    (
        f"{KITS}  cost f(q) = @  minimize z: f(4)",
        "5 + kits(q, 3)",
        "put its formula in",
        "mimm { minimize price: 5 + kits(q, 3) }",
        17,
    ),
    (
        f"{XY}  @  maximize z: x - f(x)",
        "cost f(q) = if q > 0 then 5 + f(q - 10) else 0",
        "declare `cost base_f` above",
        "cost base_f(q) = 5 * ceil(q / 10)  cost f(q) = if q > 0 then 5 + base_f(q - 10) else 0",
        15,
    ),
    (
        f"{XY}  @",
        "cost f(q) = abs(ceil(q / 0.0001) / 5000 - 1)  maximize z: 3 * y - f(y)",
        "in the place where it is applied",
        "maximize z: 3 * y - abs(ceil(y / 0.0001) / 5000 - 1)",
        11,
    ),
]


@pytest.mark.parametrize(
    ("model", "mistake", "hint", "remedy", "optimum"), CASES, ids=[case[2] for case in CASES]
)
def test_following_the_hint(model, mistake, hint, remedy, optimum):
    assert hint in error_of(model.replace("@", mistake)).partition("hint: ")[2]
    result = nrl.loads(model.replace("@", remedy)).solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
