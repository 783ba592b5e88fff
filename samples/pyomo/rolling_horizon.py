"""One Pyomo model is solved hour after hour, while its prices change.

A site with a battery plans four hours ahead, and carries out the first. `supply_contract.nrl`
prices its energy, and a tariff its peak. Spot prices are a mutable Param that the contract is
linked to. The prices inside the costs change too, and `update` writes those into the blocks.
Run it as `python rolling_horizon.py [FORMULATION]`.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import pyomo.environ as pyo

import nrl

CONTRACT = Path(__file__).with_name("supply_contract.nrl")
TARIFF = "incremental(6 from 0, rate from 7)"  # for each MW of the peak
HORIZON = 4
# By hour. The last few are only ever looked ahead to.
LOAD = [4, 5, 7, 9, 8, 6, 5, 7, 9]
SPOT = [38, 35, 61, 74, 52, 33, 41, 66, 70]
STRIKE = [52, 52, 55, 58, 50, 48]
PEAK_RATE = [9, 9, 14, 14, 3, 3]


def site() -> pyo.ConcreteModel:
    """The host's own decisions, with no prices yet."""
    m = pyo.ConcreteModel()
    m.hours = pyo.RangeSet(HORIZON)
    m.need = pyo.Param(m.hours, mutable=True, initialize=0)
    m.spot = pyo.Param(m.hours, mutable=True, initialize=0)
    m.start = pyo.Param(mutable=True, initialize=2)  # what the battery holds
    m.drawn = pyo.Var(m.hours, bounds=(0, 12))
    m.stored = pyo.Var(m.hours, bounds=(0, 6))
    m.peak = pyo.Var(bounds=(0, 12))
    m.below_peak = pyo.Constraint(m.hours, rule=lambda m, t: m.drawn[t] <= m.peak)

    @m.Constraint(m.hours)
    def balance(m: pyo.ConcreteModel, t: int) -> object:
        before = m.stored[t - 1] if t > 1 else m.start
        return before + m.drawn[t] - m.stored[t] == m.need[t]

    return m


def roll(formulation: str = "auto") -> Iterator[tuple[pyo.ConcreteModel, nrl.Result]]:
    """After each hour's solve: the host, which is always the same one, and the contract's plan."""
    contract, m = nrl.load(CONTRACT, {"horizon": HORIZON}), site()
    m.contract = contract.to_block(formulation, link={"spot": m.spot, "delivered": m.drawn})
    m.network = nrl.cost(TARIFF, {"rate": PEAK_RATE[0]}).to_block(m.peak, formulation)
    m.total = pyo.Objective(expr=m.contract.bill + m.network.cost)
    solver = pyo.SolverFactory("appsi_highs")  # which keeps its model between solves

    for hour, (strike, rate) in enumerate(zip(STRIKE, PEAK_RATE, strict=True)):
        for t in m.hours:
            m.need[t], m.spot[t] = LOAD[hour + t - 1], SPOT[hour + t - 1]
        contract = contract.with_data({"strike": strike})
        contract.update(m.contract)
        nrl.cost(TARIFF, {"rate": rate}).update(m.network)
        pyo.assert_optimal_termination(solver.solve(m))
        yield m, contract.read_solution(m.contract)
        m.start = pyo.value(m.stored[1])


def marginal_price(m: pyo.ConcreteModel) -> float:
    """What one more MWh of load in the first hour would cost, with the integers held fixed."""
    lp = m.clone()
    for step in ("core.fix_integer_vars", "core.relax_integer_vars"):
        pyo.TransformationFactory(step).apply_to(lp)
    lp.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("highs").solve(lp)
    return lp.dual[lp.balance[1]]


def main(formulation: str = "auto") -> None:
    print("hour  spot  market  called  stored  marginal  next 4 hours")
    for hour, (m, plan) in enumerate(roll(formulation)):
        bought = f"{plan['market'][1]:6.1f}  {plan['call'][1]:6.1f}  {m.stored[1].value + 0:6.1f}"
        print(f"{hour:4}  {SPOT[hour]:4}  {bought}  {marginal_price(m):8.2f}  {m.total():12.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
