"""A term that a solver would drop is right in `solve`, and is warned of when handed out."""

import warnings

import pytest

import nrl
from tests.support import BACKENDS

STORAGE = """var x >= 0  var bytes >= 0, <= 1e12
    constraint enough: x + 1e-9 * bytes >= 2000  minimize t: x"""


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_small_term_counts_in_a_solve(backend):
    assert nrl.loads(STORAGE).solve(backend=backend).objective == pytest.approx(1000)


@pytest.mark.parametrize("way", ["to_highs", "to_pyomo", "to_block", "m.lp", "m.mps"])
def test_every_way_out_warns(way, tmp_path):
    model = nrl.loads(STORAGE)
    with pytest.warns(nrl.NrlWarning, match="(?s):2:.*enough .* 1e-09 for bytes.*larger units"):
        model.export(tmp_path / way) if "." in way else getattr(model, way)()


@pytest.mark.parametrize("kind", ["fixed_charge(5, 2)", "incremental(1 from 0, 1.5 from 10)"])
def test_a_small_term_in_an_amount_warns(kind):
    model = nrl.loads(f"""cost f = {kind}  var x >= 0, <= 9  var bytes >= 0, <= 1e12
        var spent  constraint c: spent >= f(x + 1e-10 * bytes)  minimize t: spent""")
    with pytest.warns(nrl.NrlWarning, match="for bytes"):
        model.to_highs()


@pytest.mark.parametrize(("old", "new"), [("1e12", "10"), ("1e-9", "1e-7")])
def test_a_term_that_cannot_tell_or_is_kept_brings_no_warning(old, new):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        nrl.loads(STORAGE.replace(old, new)).to_highs()
    assert not heard
