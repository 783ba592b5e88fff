"""How a conflict words the amount of a cost."""

import pytest

import nrl


@pytest.mark.parametrize(
    ("charge", "amount"),
    [
        ("f(x)", "x"),
        ("f(max(x, y))", "(max(x, y))"),
        ("if b then f(x) else 0", "its amount"),
        ("if b then f(x + 0 * y + 0 * y + 0 * y + 0 * y + 0 * y + 0 * y + y) else 0", "its amount"),
        ("if b then g(x, y) else 0", "its amount"),
    ],
)
def test_a_branch_does_not_show_in_the_amount(charge, amount):
    text = f"""
        cost f = all_units(1 from 0) up to 5
        cost g(u, v) = f(u) + v
        var x >= 7, <= 9
        var y >= 0, <= 1
        var b binary
        constraint on: b >= 1
        minimize z: {charge}
    """
    (cost,) = (each for each in nrl.loads(text).solve().conflict if each.kind == "cost")
    assert cost.text == f"defined only for 0 <= {amount} <= 5"
