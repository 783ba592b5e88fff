"""Whatever a host changes between solves, a block is right, or says that it may not be."""

import math
import os
import random
import shutil
import warnings
from dataclasses import dataclass, field

import pyomo.environ as pyo
import pytest
from hypothesis import Phase, assume, event, given, note, settings
from hypothesis import strategies as st

import nrl
from tests.effort import EFFORT, examples
from tests.support import FORMULATIONS
from tests.tariffs import KINDS, PRICE_LISTS, Tariff, tariffs

HAS_CBC = shutil.which("cbc") or os.getenv("CI")
ROUTES = [
    (solver, formulation)
    for solver in ["highs", "appsi_highs", *(["cbc"] if HAS_CBC else [])]
    for formulation in [*FORMULATIONS, *(["sos2"] if solver == "cbc" else [])]
]
# Terms in the second variable, each with its value in plain Python.
EXTRAS = {
    "0": lambda y: 0,
    "(if y > 6 then 4 else 0)": lambda y: 4 * (y > 6),
    "max(y, 3) - min(y, 9) / 2": lambda y: max(y, 3) - min(y, 9) / 2,
    "ceil(y / 4)": lambda y: -(-y // 4),
}
MODEL = """
    param need = 0  param spot = 0  param cap = 0  param fee = 0  param least = 0  param most = 0
    param room = 8
    cost f(x) = {tariff}
    cost g = fixed_charge(fee, 2)
    var x {bounds}
    var y >= 0, <= room
    constraint limit: x <= cap
    constraint enough: x + y >= need
    minimize bill: f(x) - spot * x + g(y) + {extra}"""
STEPS = ["x", "y", "z", "need", "spot", "limit", "enough", "loosen", "update", "update"]


@dataclass
class Host:
    """A host with a model's block on `x` and `y`, and one cost's on `z`, and what it should be."""

    first: Tariff
    second: Tariff
    extra: str
    is_linked: bool
    data: dict
    inactive: set = field(default_factory=set)

    def model(self, is_linked):
        bounds = "" if is_linked else ">= least, <= most"
        text = MODEL.format(tariff=self.first.text, bounds=bounds, extra=self.extra)
        return nrl.loads(text, self.data)

    def build(self, formulation, prepare, exact, z_bounds):
        self.written, data = self.model(self.is_linked), dict(self.data)
        if self.is_linked:
            m = pyo.ConcreteModel()
            m.x = pyo.Var(bounds=(data["least"], data["most"]))
            m.need, m.spot = (pyo.Param(mutable=True, initialize=data[n]) for n in ("need", "spot"))
            link = {"x": m.x, "need": m.need, "spot": m.spot}
            m.part = self.part = self.written.to_block(formulation, link, prepare=prepare)
        else:
            mutable = ["need", "spot"]
            m = self.part = self.written.to_pyomo(formulation, prepare=prepare, mutable=mutable)
            m.bill.deactivate()
        m.z = pyo.Var(bounds=z_bounds)
        self.cost = nrl.cost(self.second.text)
        m.one = self.cost.to_block(m.z, formulation, exact)
        m.total = pyo.Objective(expr=self.part.bill + m.one.cost - m.spot * m.z)
        self.m = m

    def change(self, step, draw, chance):
        m, part, data = self.m, self.part, self.data
        if step == "x":
            data["least"], data["most"] = m.x.bounds = bounds_in(self.first, chance)
        elif step == "y":
            part.y.ub = data["room"] = chance.randint(2, 14)
        elif step == "z":
            m.z.bounds = bounds_in(self.second, chance)
        elif step in ("need", "spot"):
            data[step] = chance.randint(0, 20) if step == "need" else chance.randint(-2, 9)
            m.component(step).set_value(data[step])
        elif step in ("limit", "enough"):
            self.inactive ^= {step}
            row = part.component(step)
            row.deactivate() if row.active else row.activate()
        elif step == "loosen":
            data["cap"] += 5
            part.limit.set_value(m.x <= data["cap"])
        else:
            data["cap"] = chance.randint(3, 25)
            data["fee"] = chance.randint(0, 30)
            self.written = self.written.with_data({name: data[name] for name in ("cap", "fee")})
            self.written.update(part)
            self.second = draw(tariffs(*PRICE_LISTS) | st.just(self.second))
            m.z.bounds = bounds_in(self.second, chance)
            self.cost = loaded(nrl.cost, self.second.text)
            self.cost.update(m.one)

    def fresh_plans(self):
        """NRL's own solves of both parts, loaded anew with numbers in the place of all links."""
        least, most = self.m.z.bounds
        one = f"""cost f(x) = {self.second.text}  var z >= {least}, <= {most}
            minimize bill: f(z) - {self.data["spot"]} * z"""
        return self.model(False).variant(without=self.inactive).solve(), nrl.loads(one).solve()


def bounds_in(tariff, chance):
    """Mostly from the very start, where a fixed charge or a minimum order lies."""
    first, last = math.ceil(tariff.lower), math.floor(tariff.upper)
    least, most = sorted(chance.randint(first, last) for _ in range(2))
    return chance.choice([first, first, least]), most


def loaded(load, *arguments):
    """Some drawn costs have no domain at all."""
    try:
        return load(*arguments)
    except nrl.NrlError:
        assume(False)


def is_priced(charged, tariff, amount):
    """Beside a jump, a solver's tolerance may put the amount on either side."""
    near = {amount, round(amount, 5), round(amount, 2), amount - 1e-5, amount + 1e-5}
    inside = (x for x in near if abs(x - amount) < 2e-5 and tariff.lower <= x <= tariff.upper)
    return any(abs(pyo.value(charged) - tariff.value(x)) <= tariff.error + 1e-3 for x in inside)


def breaks_a_range_row(host, plan, one):
    host.m.x.value, host.part.y.value, host.m.z.value = plan["x"], plan["y"], one["z"]
    rows = host.m.component_data_objects(pyo.Constraint)
    return any(row.slack() < -1e-6 for row in rows if "_range" in row.name)


def check(host, solver):
    m, part, (plan, one) = host.m, host.part, host.fresh_plans()
    note(f"{host}, z in {m.z.bounds}")
    outcome = solver.solve(m, load_solutions=False)
    if not pyo.check_optimal_termination(outcome):
        assert "infeasible" in str(outcome.solver.termination_condition).lower()
        if "infeasible" not in (plan.status, one.status):
            event("a range row makes it infeasible")
            assert breaks_a_range_row(host, plan, one)
        return
    m.solutions.load_from(outcome)
    x, y, z, data = m.x.value, part.y.value, m.z.value, host.data

    def of_y(y):
        return (data["fee"] + 2 * y if y else 0) + EXTRAS[host.extra](y)

    assert is_priced(part.f, host.first, x)
    assert is_priced(part.bill - part.f + data["spot"] * x, Tariff("", of_y, []), y)
    assert is_priced(m.one.cost, host.second, z)
    for reader, block, fresh, rest in (
        (host.written, part, plan, 0),
        (host.cost, m.one, one, -data["spot"] * z),
    ):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = reader.read_solution(block).objective + rest
        assert all("a better plan may lie outside" in str(each.message) for each in caught)
        event("it warns" if caught else "it is as a fresh one")
        assert found >= fresh.objective - 2e-3
        assert caught or found <= fresh.objective + 2e-3


@pytest.mark.filterwarnings("ignore::nrl.NrlWarning")
@pytest.mark.parametrize("kind", KINDS)
@settings(examples(2), phases=[Phase.generate])  # the steps come from a seed, and cannot shrink
@given(st.data())
def test_a_changed_host_is_as_a_fresh_one_or_says_why_not(kind, choices):
    draw = choices.draw
    chance = random.Random(f"{kind} {draw(st.integers())}")  # Hypothesis begins with zeros
    (name, formulation), first = chance.choice(ROUTES), draw(KINDS[kind])
    least, most = bounds_in(first, chance)
    data = {"least": least, "most": most, "cap": chance.randint(3, 25), "fee": 7, "room": 8}
    data |= {"need": chance.randint(0, 12), "spot": chance.randint(-2, 9)}
    extra, is_linked = chance.choice(list(EXTRAS)), chance.random() < 0.5
    host = Host(first, draw(KINDS[kind]), extra, is_linked, data)
    for tariff in (host.first, host.second):
        loaded(nrl.cost, tariff.text)
    host.build(
        formulation, chance.random() < 0.5, chance.random() < 0.5, bounds_in(host.second, chance)
    )
    solver = pyo.SolverFactory(name)
    if formulation == "sos2":  # CBC 2.10 loses the solutions of such sets in both of these
        solver.options.update({"preprocess": "off", "strong": 0})
    elif name != "cbc":
        solver.options["mip_rel_gap"] = 1e-9
    event(f"{formulation} on {name}")
    note(f"{formulation} on {name}")
    solver.solve(host.m, load_solutions=False)
    for step in chance.choices(STEPS, k=3 if EFFORT == 1 else 5):
        note(step)
        host.change(step, draw, chance)
        check(host, solver)
