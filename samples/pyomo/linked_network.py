"""A hand-written Pyomo model embeds a whole network, linked to its own decisions.

The host decides where to run servers. That sets the traffic, and `network.nrl` leases the lines.
Run it as `python linked_network.py [FORMULATION]`.
"""

import sys
from pathlib import Path

import pyomo.environ as pyo

import nrl

NETWORK = Path(__file__).with_name("network.nrl")
NEED = {"North": 9, "East": 14, "South": 11}
OPENING = {"North": 900, "East": 2600, "South": 2100}


def servers() -> pyo.ConcreteModel:
    """The host's own decisions. `surplus` is what a site serves beyond its own need."""
    m = pyo.ConcreteModel()
    m.sites = pyo.Set(initialize=list(NEED))
    m.opened = pyo.Var(m.sites, domain=pyo.Binary)
    m.served = pyo.Var(m.sites, domain=pyo.NonNegativeReals)
    m.room = pyo.Constraint(m.sites, rule=lambda m, s: m.served[s] <= 30 * m.opened[s])
    m.surplus = pyo.Expression(m.sites, rule=lambda m, s: m.served[s] - NEED[s])
    m.opening = pyo.Expression(expr=sum(OPENING[s] * m.opened[s] for s in m.sites))
    return m


def with_nrl(network: nrl.Model, formulation: str = "compact") -> pyo.ConcreteModel:
    m = servers()
    m.network = network.to_block(formulation, link={"sent": m.surplus})
    m.total = pyo.Objective(expr=m.opening + m.network.rent)
    return m


def by_hand() -> pyo.ConcreteModel:
    """The same model with no NRL."""
    prices = {
        ("North", "East"): (80, 700),
        ("East", "South"): (60, 520),
        ("South", "North"): (130, 1150),
    }
    lines = list(prices)
    arcs = lines + [(b, a) for a, b in lines]
    m = servers()
    m.flow = pyo.Var(arcs, domain=pyo.NonNegativeReals)
    m.singles = pyo.Var(lines, domain=pyo.NonNegativeReals)
    m.dozens = pyo.Var(lines, domain=pyo.NonNegativeIntegers)
    m.rows = pyo.ConstraintList()
    for s in m.sites:
        m.rows.add(sum(m.flow[s, t] - m.flow[t, s] for t in m.sites if t != s) == m.surplus[s])
    for a, b in lines:
        m.rows.add(m.flow[a, b] + m.flow[b, a] <= 40)
        m.rows.add(m.flow[a, b] + m.flow[b, a] <= m.singles[a, b] + 12 * m.dozens[a, b])
    rent = sum(one * m.singles[k] + twelve * m.dozens[k] for k, (one, twelve) in prices.items())
    m.total = pyo.Objective(expr=m.opening + rent)
    return m


def main(formulation: str = "compact") -> None:
    network = nrl.load(NETWORK)
    host = with_nrl(network, formulation)
    for title, m in (("with NRL", host), ("by hand", by_hand())):
        pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))
        print(f"{title}: total {pyo.value(m.total):.2f}")
    for line in network.read_solution(host.network).costs:
        print(f"{'-'.join(map(str, line.key))}: {line.what_to_buy or 'nothing'}")


if __name__ == "__main__":
    main(*sys.argv[1:])
