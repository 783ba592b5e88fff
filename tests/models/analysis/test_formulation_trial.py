"""A formulation that gives a false price is refused, with the amount and both prices."""

import pytest

import nrl
from tests.support import STUDY_FORMULATIONS, error_of, run

RIGHT = STUDY_FORMULATIONS.read_text().partition("# Its logarithmic")[0]
NAME = "disaggregated"
CONCAVE = "points((0, 0), (10, 50), (20, 70))"
NOT_BINARY = "binary", ">= 0"


def model(cost, *change, amount="<= 20"):
    assert not change or change[0] in RIGHT
    return f"""cost c = {cost}  var y >= 0, {amount}  var z >= 0, <= 99
        constraint need: y + z >= 7  minimize total: c(y) + 90 * z
        {RIGHT.replace(*change) if change else RIGHT}"""


@pytest.mark.parametrize(
    ("cost", "change", "message"),
    [
        (CONCAVE, NOT_BINARY, "c the price 17.5 at the amount 5, where it costs 25"),
        (CONCAVE, ("price:", "price: 0.01 +"), "the price 0.01 at the amount 0, where it costs 0"),
        (CONCAVE, ("price:", "price: far[2] +"), "price 60.5 at the amount 15, where it costs 60"),
        (CONCAVE, ("== on[k]", "== on[1] * (k == 1)"), "no price at the amount 15, where it costs"),
        (CONCAVE, ("minimize price:", "var t  minimize price: t +"), "falls without end"),
        ("fixed_charge(30, 2)", NOT_BINARY, "the price 35 at the amount 10, where it costs 50"),
        ("points((0, 0), (20, 40)) min order 6", NOT_BINARY, "amount 3, which cannot be bought"),
    ],
)
def test_a_false_price_is_refused(cost, change, message):
    found = error_of(model(cost, *change), formulation=NAME)
    assert f"the formulation `{NAME}` gives" in found and message in found


def test_it_is_refused_where_the_range_is_open_too():
    text = model("fixed_charge(30, 2)", "price:", "price: 1 +", amount="<= inf")
    assert "where it costs" in error_of(text, formulation=NAME)


def test_it_is_refused_again_and_by_every_route(tmp_path):
    (path := tmp_path / "m.nrl").write_text(model(CONCAVE, *NOT_BINARY))
    loaded = nrl.load(path)
    for use in (loaded.solve, loaded.solve, loaded.to_highs, loaded.to_pyomo):
        with pytest.raises(nrl.NrlError, match="where it costs 25"):
            use(NAME)
    for command in (["check", "--formulation", NAME], ["inspect", "c"], ["compare"]):
        done = run(command[0], path, *command[1:])
        assert done.status == 2 and "where it costs 25" in done.err
    assert loaded.solve().objective == pytest.approx(35)


def test_the_one_cost_of_another_shape_is_among_those_tried():
    text = f"""cost c[n in 1..50] = points((0, 0), (10, if n == 17 then 50 else 20), (20, 70))
        var y[1..50] >= 0, <= 20  minimize total: sum(c[n](y[n]) for n in 1..50)
        {RIGHT.replace(*NOT_BINARY)}"""
    assert "gives c[17] the price" in error_of(text, formulation=NAME)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
@pytest.mark.parametrize("whole", ["", "integer"])
def test_a_true_price_passes_beside_a_margin_at_any_scale(scale, whole):
    cost = f"(if x >= {10 * scale} then {40 * scale} else 0) + 0.37 * x"
    text = f"""cost c(x) = {cost}  var y {whole} >= 0, <= {max(20 * scale, 3)}
        minimize total: c(y) - y  {RIGHT}"""
    loaded = nrl.loads(text)
    assert loaded.solve(NAME).objective == pytest.approx(loaded.solve("lambda").objective)


def test_a_solver_that_loses_a_solution_beside_a_margin_is_not_believed():
    loaded = nrl.loads("""
        cost c = all_units(7640 from 0, 12500 from 47950, 15580 from 69870, 16490 from 112340)
          min order 13000
        var y >= 21700, <= 140000  minimize total: c(y)
        formulation delta(f, x) = mimm {
          set Later = 2..size(f.Pieces)
          var on[f.Pieces] binary  var fill[f.Pieces] >= 0, <= 1
          constraint one: on[1] == 1
          constraint shut[k in f.Pieces]: fill[k] <= on[k]
          constraint full[k in Later]: on[k] <= fill[k - 1]
          constraint amount: x == f.left[1]
            + sum((f.right[k] - f.left[k]) * fill[k] for k in f.Pieces)
            + sum((f.left[k] - f.right[k - 1]) * on[k] for k in Later)
          minimize price: f.at_left[1]
            + sum((f.at_right[k] - f.at_left[k]) * fill[k] for k in f.Pieces)
            + sum((f.at_left[k] - f.at_right[k - 1]) * on[k] for k in Later) }""")
    assert loaded.solve("delta").objective == pytest.approx(7640 * 21700)
