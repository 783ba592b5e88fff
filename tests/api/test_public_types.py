"""`nrl` exports the types that it returns, and nothing else but its functions and errors."""

import subprocess
import sys

import pytest

import nrl
from tests.compatibility.surface import returned_objects
from tests.support import ROOT, SAMPLES

FUNCTIONS_AND_ERRORS = {"load", "loads", "load_comparison", "cost", "NrlError", "NrlWarning"}


def test_the_exported_types_are_those_that_are_returned():
    text = """cost f = bundles(1 costs 5)  cost g = all_units(5 from 0)
        var x >= 2, <= 9  minimize c: f(x) + g(x)  report R(amount = x)"""
    result = nrl.loads(text).solve()
    packs, list_price = result.costs
    objects = (*returned_objects(SAMPLES).values(), *packs.buy, *list_price.tiers, result["R"])
    objects += (asked := nrl.loads(text).whatif(), *asked)
    returned = {type(each) for each in objects}
    assert returned == {getattr(nrl, name) for name in set(nrl.__all__) - FUNCTIONS_AND_ERRORS}


def test_each_exported_name_is_listed_and_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in nrl.__all__:
        assert name in dir(nrl) and getattr(nrl, name).__doc__
        assert f"`{name}`" in manual or f"`nrl.{name}" in manual, name
    with pytest.raises(AttributeError, match="Comparisons"):
        _ = nrl.Comparisons


def test_importing_nrl_loads_no_optional_part():
    command = [sys.executable, "-c", "import sys, nrl; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "nrl.pipeline" in loaded
    assert not {"nrl.compare", "nrl.whatif", "nrl.embed", "nrl.plots", "nrl.cli"} & set(loaded)
