"""A constant has the same value inline and inside a cost. A solver's noise is still forgiven."""

import random
from itertools import pairwise

import pytest

import nrl

# `{x}` is the argument, and `{t}` a threshold or a divisor.
FORMULAS = [
    *(f"100 * ({{x}} {symbol} {{t}})" for symbol in ("<", "<=", "==", "!=", ">=", ">")),
    "if {x} - {t} >= 0 then 100 else 0",
    "if {x} / {t} - 1 < 0 then 1 else if {x} == {t} then 2 else 3",
    "1 * (0 < {x} <= {t})",
    "1 * (not {x} > {t})",
    "1 * ({x} >= {t} and {x} <= {t})",
    "1 * ({x} < {t} or {x} > {t})",
    "1 * ({x} >= {t} implies {x} == {t})",
    "1 * any({x} == k * {t} for k in 1..3) + 2 * all({x} < k * {t} for k in 1..3)",
    "min({x}, {t}, 7) + max({x}, {t}) - abs({t} - {x})",
    "min({x} - k * {t} for k in 1..2) + max(k * {x} for k in -1..1)",
    "floor({x} / {t})",
    "ceil({x} / {t})",
    "round({x} / {t} / 2) - 10 * round(-{x} / {t} / 2)",
    "round({x} / {t} / 20, 1) + round(50 * {x} / {t}, -2)",
    "{x} mod {t}",
]
OFFSETS = [0, *(side * 10.0**-digits for side in (-1, 1) for digits in (1, 6, 10, 12, 13, 15))]


def reports(text):
    return nrl.loads(f"var unused <= 1\nmaximize z: unused\n{text}").solve()


@pytest.mark.parametrize("formula", FORMULAS)
def test_every_operator_beside_its_thresholds(formula):
    draw = random.Random(formula)
    thresholds = [5, 0.3, *(draw.randint(1, 999) * 10.0**power for power in (-3, 0, 6, 11))]
    cases = [(t, k * t * (1 + offset)) for t in thresholds for k in (1, 3) for offset in OFFSETS]
    cases += [(t, draw.uniform(-4, 4) * t) for t in thresholds for _ in range(5)]
    result = reports(f"""
        set I = 0..{len(cases) - 1}
        param t[I] = {{{", ".join(f"{i}: {t!r}" for i, (t, _) in enumerate(cases))}}}
        param c[I] = {{{", ".join(f"{i}: {c!r}" for i, (_, c) in enumerate(cases))}}}
        cost f[i in I](x) = {formula.format(x="x", t="t[i]")}
        param early[i in I] = f[i](c[i])
        report inline[i in I] = {formula.format(x="c[i]", t="t[i]")}
        report in_param[i in I] = early[i]
        report in_report[i in I] = f[i](c[i])
    """)
    assert len(result["inline"]) == len(cases)
    assert dict(result["in_param"]) == dict(result["in_report"]) == dict(result["inline"])


STEP = "cost step(x) = if x >= 5 then 100 else 0\n"


@pytest.mark.parametrize(
    ("costs", "use", "price"),
    [
        ("", "step({})", 0),
        ("cost f(x) = 1 + step(x)", "f({})", 1),
        ("cost f(x, y) = y + step(x)", "f({}, 2)", 2),
        ("cost f(x) = 1 + step(x) min order 2", "f({}) + f(0)", 1),
        ("cost f(x) = step(x) + bundles(10 costs 7)", "f({})", 7),
        ("cost f[1..2](x) = step(x) + bundles(10 costs 7)", "f[2]({})", 7),
        (
            "cost f[j in 1..3](x) = step(x) + sum(bundles(10 costs j * k) for k in 1..j)"
            " + (if j > 5 then bundles(1 costs 1) else 0)",
            "f[3]({})",
            18,
        ),
    ],
)
def test_only_a_plans_amount_is_forgiven_its_noise(costs, use, price):
    result = reports(f"""
        {STEP}{costs}
        report constant = {use.format("4.9999999995")}
        report amount = 5 * unused - 5e-10
        report of_variable = {use.format("5 * unused - 5e-10")}
        report of_report = {use.format("amount")}
    """)
    assert result["constant"] == price
    assert result["of_variable"] == result["of_report"] == price + 100


def test_an_objective_and_its_report_agree_on_a_noisy_amount():
    text = STEP + "var q >= 4.9999999995, <= 4.9999999995\nminimize z: step(q)\nreport r = step(q)"
    result = nrl.loads(text).solve()
    assert result.objective == result["r"] == 100


@pytest.mark.parametrize(
    ("link", "length"), [("{0}(x) + 1", 250), ("({0}(x) + {0}(x)) / 2 + 1", 30)]
)
def test_a_constant_through_a_long_chain(link, length):
    names = ["step", *(f"c{number}" for number in range(length))]
    costs = "".join(f"cost {b}(x) = {link.format(a)}\n" for a, b in pairwise(names))
    assert reports(f"{STEP}{costs}report r = {names[-1]}(4.9999999995)")["r"] == length
