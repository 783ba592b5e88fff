"""A block holds plain data only, and a block of the first release is brought up to date."""

import io
import json
import pickle

import pyomo.environ as pyo
import pytest

import nrl
from nrl.backends.pyomo.builder import ORIGIN
from tests.compatibility import surface
from tests.pyomo_support import needs, optimum
from tests.support import FORMULATIONS, ROOT

STORED = ROOT / "tests" / "compatibility" / "version_1"
MODELS = STORED / "models"
HOSTS = ["model", "block", "linked_block"]


class PlainUnpickler(pickle.Unpickler):
    """Stands for a machine that has Pyomo, but neither NRL nor NumPy."""

    def find_class(self, module, name):
        if module.partition(".")[0] in ("nrl", "numpy"):
            raise ModuleNotFoundError(module)
        return super().find_class(module, name)


def opened_without_nrl(content):
    return PlainUnpickler(io.BytesIO(content)).load()


def record(host):
    return getattr(getattr(host, "part", host), ORIGIN)


@pytest.fixture(scope="module")
def model():
    return nrl.load(MODELS / surface.EMBEDDED_MODEL)


@pytest.fixture(scope="module")
def hosts():
    return surface.hosts(MODELS)


@pytest.mark.parametrize("name", HOSTS)
def test_a_pickle_opens_without_nrl_and_is_read_back(name, model, hosts):
    host = opened_without_nrl(pickle.dumps(hosts[name]))
    pyo.SolverFactory("highs").solve(host)
    read = model.read_solution(getattr(host, "part", host))
    assert read.objective == pytest.approx(model.solve().objective)


@pytest.mark.parametrize("formulation", sorted({*FORMULATIONS, "sos2"}))
def test_no_formulation_leaves_a_class_in_a_block(formulation, model):
    host = pyo.ConcreteModel()
    host.x = pyo.Var(bounds=(0, 30))
    host.part = model.to_block(formulation)
    host.one = nrl.cost("bundles(1 costs 5, 10 costs 40)").to_block(2 * host.x, formulation)
    assert opened_without_nrl(pickle.dumps(host)).nconstraints() == host.nconstraints()


@pytest.mark.parametrize("name", HOSTS)
def test_a_block_of_format_1_is_saved_again_as_format_2(name):
    content = (STORED / f"{name}.pickle").read_bytes()
    with pytest.raises(ModuleNotFoundError, match="nrl"):
        opened_without_nrl(content)
    old = pickle.loads(content)
    later = pickle.loads((STORED.with_name("version_2") / f"{name}.pickle").read_bytes())
    for copy in (pickle.loads(pickle.dumps(old)), old.clone()):
        assert record(copy) == record(later)


@needs("cbc")
def test_an_old_block_with_ordered_sets_opens_solves_and_is_read_back(model):
    """The first release pickled `to_pyomo("sos2")` of this model, which also names a rule."""
    host = pickle.loads((STORED.with_name("version_1_sos2") / "model.pickle").read_bytes())
    pyo.SolverFactory("cbc").solve(host)
    assert model.read_solution(host).objective == pytest.approx(model.solve().objective)


def test_a_block_of_a_later_format_is_refused(model):
    block = model.to_block()
    record(block)["format"] += 1
    with pytest.raises(nrl.NrlError, match=r"(?s)has format 4.*upgrade"):
        model.read_solution(block)


@pytest.mark.parametrize("name", HOSTS)
def test_the_record_is_plain_data(name, hosts):
    assert json.loads(json.dumps(record(hosts[name])))["format"] == 3


@pytest.mark.parametrize("version", ["version_1", "version_2"])
def test_an_old_block_can_be_initialized_but_not_updated(version, model):
    host = pickle.loads((STORED.with_name(version) / "linked_block.pickle").read_bytes())
    best = optimum(host)
    for count in host.part.lease_count.values():
        count.value = None
    model.initialize(host.part)
    assert pyo.value(host.total) == pytest.approx(best)
    with pytest.raises(nrl.NrlError, match=r"(?s)format 2, which holds too little.*new block"):
        model.update(host.part)
    host.carried["North", "East"].setub(40)
    with pytest.warns(nrl.NrlWarning, match="a better plan may lie outside"):
        model.read_solution(host.part)


def test_a_block_is_refused_where_only_an_inner_limit_of_a_band_differs():
    text = "table Card[kg tier](fee)  cost post = steps(fee[*])  var kg >= 5, <= 5"
    model = nrl.loads(f"{text}  minimize z: post(kg)", {"Card": [("0", 1), ("5+", 3)]})
    host = model.to_pyomo()
    assert optimum(host) == 3
    with pytest.raises(nrl.NrlError, match="other data"):
        model.with_data({"Card": [("0", 1), ("over 5", 3)]}).read_solution(host)
