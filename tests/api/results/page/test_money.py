"""Where the money goes. Each figure here is worked out by hand."""

import pytest
from hypothesis import given

from tests.api.results.page.pages import page_of, parsed, rows
from tests.models.general.test_properties import solved
from tests.nested_expressions import cases

HEAD = """
    cost f = fixed_charge(10, 2)
    cost g = all_units(5 from 0, 4 from 10)
    cost rebate = incremental(0 from 0, 0.5 from 20)
    cost parcel(kg, value) = max(3 * kg, value)
    param fee = 7
    var x[i in 1..2] >= 5 * i, <= 5 * i
"""  # f(x) is 20 and 30; g(x) is 25 and 40


def money(text, **options):
    *lines, total = rows(page_of(text, **options).find(".//table[@class='bars']"))
    found = [(name, float(value.replace(",", ""))) for name, _, value, _ in lines]
    assert sum(value for _, value in found) == pytest.approx(float(total[2]), abs=0.011)
    return found


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("minimize z: sum(f(x[i]) + g(x[i]) for i in 1..2) + fee", {"g": 65, "f": 50, "fee": 7}),
        ("minimize z: f(x[1]) + f(x[2]) + 3", {"f": 50, "fixed amount": 3}),
        (
            "let bill[i in 1..2] = f(x[i]) + g(x[i])  let holding = x[1] / 5\n"
            "minimize z: bill[2] + holding",
            {"g": 40, "f": 30, "holding": 1},
        ),
        (
            "let goods = sum(f(x[i]) for i in 1..2)  minimize z: goods - rebate(goods)",
            {"f": 50, "rebate worked out from f": -15},
        ),
        ("minimize z: rebate(g(x[2]))", {"rebate worked out from g": 10}),
        (
            "let goods = f(x[1])  let back = 0.1 * goods  let net = goods - back  minimize z: net",
            {"f": 20, "back worked out from f": -2},
        ),
        (
            "maximize z: 9 * x[2] - (f(x[2]) + x[1]) / 2",
            {"x 9 * x[2]": 90, "f f(x[2]) / 2": -15, "x x[1] / 2": -2.5},
        ),
        (
            "minimize z: sum(if i == 1 then f(x[i]) else g(x[i]) for i in 1..2)",
            {"g": 40, "f": 20},
        ),
        (
            "minimize z: sum(if x[i] >= 10 then 0 else 8 for i in 1..2) + parcel(x[1], x[2])",
            {"parcel": 15, "x if x[i] >= 10 then 0 else 8": 8},
        ),
        ("minimize z: if x[1] < 9 then fee else 0", {"fee if x[1] < 9 then fee else 0": 7}),
    ],
)
def test_the_terms_add_up_to_the_total(text, expected):
    assert money(HEAD + text) == list(expected.items())


@given(cases(with_costs=True))
def test_no_objective_leaves_a_remainder(case):
    table = parsed(solved(case.text)._repr_html_()).find(".//table[@class='bars']")
    assert table is None or "other" not in [name for name, *_ in rows(table)]


def test_a_relaxation_says_what_it_leaves_out():
    text = "cost f = bundles(10 costs 50)  var x >= 4, <= 30  minimize z: f(x)"
    assert money(text, relax=True) == [("f", 50), ("what the relaxation leaves out", -30)]


def test_many_terms_are_gathered():
    text = "var x >= 1  minimize z: " + " + ".join(f"{k} * x" for k in range(1, 31))
    assert money(text)[-1] == ("11 smaller terms", 66)
