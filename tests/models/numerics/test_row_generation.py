"""Row generation reaches the optimum of the program with every row."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nrl
from nrl.backends.highs import solver
from tests.effort import examples
from tests.tariffs import hundredths

# (load, price). A light load has so few lines that there is little to leave out.
GROUPS = st.lists(st.tuples(hundredths(15, 60), hundredths(1, 4)), min_size=8, max_size=8)


def queues(groups, most_lost, kind):
    rows = [{"k": k, "load": load, "price": price} for k, (load, price) in enumerate(groups)]
    text = f"""
        table Groups[k](load, price)
        cost lost[k in Groups] = blocking(load[k])
        cost wear(x) = curve(x ^ 2 / 200) up to 900 within 0.05
        var trunks[Groups] {kind} >= 0
        constraint service: sum(load[k] * lost[k](trunks[k]) for k in Groups)
          <= {most_lost}
        minimize total:
          sum(price[k] * trunks[k] for k in Groups) + wear(sum(trunks[k] for k in Groups))"""
    return nrl.loads(text, data={"Groups": rows})


@pytest.mark.parametrize("kind", ["", "integer"])
@examples(4)
@given(groups=GROUPS, most_lost=hundredths(1, 40))
def test_few_rows_give_the_same_optimum(kind, groups, most_lost):
    model, loaded, load = queues(groups, most_lost, kind), [], solver.load
    whole = model.to_highs()
    whole.setOptionValue("mip_rel_gap", 0.0)
    whole.run()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "load", lambda *given: loaded.append(load(*given)) or loaded[-1])
        result = model.solve(gap=0)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(whole.getInfo().objective_function_value, rel=1e-7)
    assert loaded[0].getNumRow() < whole.getNumRow() / 3
    assert result.size["rows"] == whole.getNumRow()
