"""Costs that are built on costs, many times over. None of these would end if each were expanded."""

import pytest

import nrl
from tests.support import run

TIERS = "all_units(3 from 0, 2 from 10) up to 100"  # 24 for 12
BUNDLES = "bundles(1 costs 3, 10 costs 20)"  # 26 for 12


def chain(first, link, length, arguments="x", use="last(q)"):
    """In `link`, `f` is the cost before."""
    names = [*(f"c{number}" for number in range(length)), "last"]
    bodies = [first, *(link.replace("f(", f"{name}(") for name in names[:-1])]
    costs = (
        f"cost {name}({arguments}) = {body}\n" for name, body in zip(names, bodies, strict=True)
    )
    return "".join(costs) + f"var q >= 12, <= 40\nminimize z: {use}\n"


@pytest.mark.parametrize(("first", "price"), [(TIERS, 24), (BUNDLES, 26)])
@pytest.mark.parametrize(
    "link", ["0.5 * f(x) + 0.5 * f(x)", "max(f(x), f(x) - 1)", "if f(x) > 10 then f(x) else 10"]
)
def test_thirty_costs_that_each_use_the_last_twice(first, price, link):
    model = nrl.loads(chain(first, link, 30))
    result = model.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(price))
    assert model.costs["last"](12) == pytest.approx(price)
    (entry,) = result.costs
    assert [(item.count, item.size) for item in entry.buy] == (
        [(1, 10), (2, 1)] if first == BUNDLES else []
    )


def test_the_two_uses_may_differ_in_their_amounts():
    # The mean amount grows by a half with each link, and the price is 2 for each unit.
    text = chain(TIERS, "0.5 * f(x) + 0.5 * f(x + 1)", 30)
    assert nrl.loads(text).solve().objective == pytest.approx(2 * (12 + 15))


def test_the_purchases_of_many_separate_orders_are_added_up():
    model = nrl.loads(chain(BUNDLES, "f(x / 2) + f(x / 2)", 5, use="last(q + 308)"))
    (entry,) = model.solve().costs
    assert (entry.price, entry.what_to_buy) == (pytest.approx(640), "32 bundles of 10")


@pytest.mark.parametrize(
    ("first", "link", "price"),
    [(TIERS, "f(x) + 1", 274), (BUNDLES, "f(x) + 1", 276), (BUNDLES, "max(f(x), 1)", 26)],
)
def test_a_chain_of_250(first, link, price):
    model = nrl.loads(chain(first, link, 250))
    result = model.solve()
    assert result.objective == pytest.approx(price)
    assert [entry.price for entry in result.costs] == [pytest.approx(price)]
    assert model.costs["last"](12) == pytest.approx(price)


@pytest.mark.parametrize(
    ("link", "length", "price"), [("f(x) + 1", 250, 274), ("f(x) + f(x)", 30, 24 * 2**30)]
)
def test_the_commands(tmp_path, link, length, price):
    (path := tmp_path / "chain.nrl").write_text(chain(TIERS, link, length))
    assert run("check", path).status == 0
    shown = run("inspect", path, "last", "--formulation", "auto", "--json").json
    assert shown["breakpoints"][0] == [12, pytest.approx(price)]


@pytest.mark.parametrize("length", [6, 20])
def test_a_chain_of_maxima_and_sums_needs_no_range(length):
    text = chain(BUNDLES, "max(f(x), 30) + x", length).replace(", <= 40", "")
    highs = nrl.loads(text).to_highs()
    highs.setOptionValue("output_flag", False)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(30 + 12 * length)


def test_a_deep_sum_keeps_its_members_domains_and_open_range():
    text = """
        set K = {1, 2}
        cost c0[k in K] = bundles(1 costs 3 * k, 10 costs 20 * k)
        cost c1[k in K](x) = c0[3 - k](x) + 1 from 15
    """
    text += "".join(f"cost c{n + 1}[k in K](x) = 2 * c{n}[k](x) + k\n" for n in range(1, 9))
    text += "var q[K] >= 12\nminimize z: c9[1](q[1]) + c9[2](q[2])"
    assert nrl.loads(text).solve().objective == pytest.approx(256 * (71 + 36) + 255 * 3)


@pytest.mark.parametrize(
    ("link", "length", "price"),
    [
        ("0.5 * f(x, y) + 0.5 * f(x, y)", 30, 12),
        ("if f(x, y) >= 10 then f(x, y) else 10", 30, 12),
        ("if x <= 20 then f(x, y) else f(x, y) + 1", 30, 12),
        ("f(x, y) + 1", 250, 262),
    ],
)
def test_costs_of_several_arguments(link, length, price):
    model = nrl.loads(chain("max(x, y)", link, length, "x, y", "last(q, 3)"))
    assert model.solve().objective == pytest.approx(price)
    assert model.costs["last"](12, 3) == pytest.approx(price)


def test_a_formula_that_is_met_again_keeps_its_own_branch_and_index():
    text = """
        cost rate = all_units(1 from 0) up to 5
        cost inner(x, y) = rate(x) + y
        cost outer(x, y) = (if y >= 1 then inner(x, y) else 0) + (if y <= 0 then inner(x, y) else 0)
            + sum(inner(x + k, y) for k in 0..1)
        var x >= 2, <= 9
        var y binary
        minimize z: outer(x, y)
    """
    assert nrl.loads(text).solve().objective == pytest.approx(2 + 2 + 3)


@pytest.mark.parametrize(
    "text",
    [
        chain("floor(x)", "f(2 * x) + f(2 * x + 1)", 30),
        chain("x + y", "f(2 * x, y) + f(2 * x + 1, y)", 30, "x, y", "last(q, 3)"),
        chain("x + y", "f(x, y) + f(x, y)", 30, "x, y", "q") + "cost one(x) = last(x, 3)",
    ],
    ids=["one argument", "several", "several inside one"],
)
def test_what_cannot_be_shared_meets_a_limit(tmp_path, text):
    (path := tmp_path / "chain.nrl").write_text(text)
    done = run("solve", path, "--limit", "cost_uses=20")
    assert done.status == 2
    assert "too many times" in done.err and "chain.nrl:" in done.err


def test_pieces_that_double_with_each_link_meet_their_limit():
    text = chain(TIERS, "f(x / 2) + f(x / 2 + 0.5)", 16)
    with pytest.raises(nrl.NrlError, match="gives `c10` too many pieces"):
        nrl.loads(text, limits={"pieces": 100})


def test_a_formula_that_is_too_deep_is_refused():
    text = chain("x + y", "2 * min(f(x, y), 100) + 1", 300, "x, y", "0")
    text = text.replace("minimize z: 0", "cost one(x) = last(x, 3)\nminimize z: one(q)")
    with pytest.raises(nrl.NrlError, match="`one` is nested too deeply"):
        nrl.loads(text).solve()
