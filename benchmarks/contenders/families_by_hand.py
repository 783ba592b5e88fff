"""The six classic families as their textbook models, by hand in Pyomo, for HiGHS or SCIP."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from benchmarks.contender import GAP, Clock
from benchmarks.contenders import with_pyomo
from benchmarks.contenders.with_pyomo import grouped, piecewise, read

AMOUNT = pyo.NonNegativeReals


def solve(folder: Path, clock: Clock, family: str, solver: str) -> dict[str, Any]:
    with clock.phase("build"):
        model = pyo.ConcreteModel()
        model.spend = pyo.Objective(expr=_BUILDERS[family](model, folder))
    return with_pyomo.solve(model, clock) if solver == "highs" else _with_scip(model, clock)


def _with_scip(model: Any, clock: Clock) -> dict[str, Any]:
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import SolutionStatus

    with clock.phase("solve"):
        solver = SolverFactory("scip_direct")
        results = with_pyomo.results_of(solver, model, clock, "randomization/randomseedshift")
    objective, bound = results.incumbent_objective, results.objective_bound
    if (
        results.solution_status == SolutionStatus.noSolution
        or objective - bound > 2 * GAP * objective
    ):
        return {"timed_out": True}
    return {"objective": objective}


def _transport(m: Any, folder: Path) -> None:
    plants, shops = read(folder / "plants.csv", 1), read(folder / "shops.csv", 1)
    m.L = pyo.Set(initialize=list(itertools.product(plants, shops)))
    m.carry = pyo.Var(m.L, bounds=lambda m, p, s: (0, min(plants[p][0], shops[s][0])))
    m.empty = pyo.Constraint(
        list(plants), rule=lambda m, p: sum(m.carry[p, s] for s in shops) == plants[p][0]
    )
    m.fill = pyo.Constraint(
        list(shops), rule=lambda m, s: sum(m.carry[p, s] for p in plants) == shops[s][0]
    )


def _fixed_charge_transport(m: Any, folder: Path) -> Any:
    _transport(m, folder)
    lanes = read(folder / "lanes.csv", 2)
    m.used = pyo.Var(m.L, domain=pyo.Binary)
    m.link = pyo.Constraint(m.L, rule=lambda m, *k: m.carry[k] <= m.carry[k].ub * m.used[k])
    return sum(charge * m.used[k] + rate * m.carry[k] for k, (charge, rate) in lanes.items())


def _piecewise_transport(m: Any, folder: Path) -> Any:
    _transport(m, folder)
    prices = read(folder / "points.csv", 3)
    points = {
        lane: [(float(key[2]), prices[key][0]) for key in keys]
        for lane, keys in grouped(prices, lambda key: key[:2]).items()
    }
    return sum(piecewise(m, "freight", m.carry, points, "INC").values())


def _facility_location(m: Any, folder: Path) -> Any:
    depots, clients = read(folder / "depots.csv", 1), read(folder / "clients.csv", 1)
    trips = read(folder / "trips.csv", 2)
    m.deliver = pyo.Var(list(trips), domain=AMOUNT)
    m.open = pyo.Var(list(depots), domain=pyo.Binary)
    m.meet = pyo.Constraint(
        list(clients), rule=lambda m, c: sum(m.deliver[d, c] for d in depots) == clients[c][0]
    )
    m.room = pyo.Constraint(
        list(depots),
        rule=lambda m, d: sum(m.deliver[d, c] for c in clients) <= depots[d][0] * m.open[d],
    )
    rents = sum(rent * m.open[d] for d, (_, rent) in depots.items())
    return rents + sum(rate * m.deliver[k] for k, (rate,) in trips.items())


def _net_inflow(flow: Any, key: tuple[str, ...], node: str, arcs: Any) -> Any:
    inflow = sum(flow[*key, a, b] for a, b in arcs if b == node)
    return inflow - sum(flow[*key, a, b] for a, b in arcs if a == node)


def _fixed_charge_network(m: Any, folder: Path) -> Any:
    arcs, shipments = read(folder / "arcs.csv", 2), read(folder / "shipments.csv", 2)
    m.move = pyo.Var(list(shipments), list(arcs), domain=AMOUNT)
    m.open = pyo.Var(list(arcs), domain=pyo.Binary)
    m.conserve = pyo.Constraint(
        list(shipments),
        sorted({a for a, _ in arcs}),
        rule=lambda m, o, d, n: (
            _net_inflow(m.move, (o, d), n, arcs) == shipments[o, d][0] * ((n == d) - (n == o))
        ),
    )
    load = {a: sum(m.move[*k, *a] for k in shipments) for a in arcs}
    m.room = pyo.Constraint(list(arcs), rule=lambda m, *a: load[a] <= arcs[a][0] * m.open[a])
    return sum(charge * m.open[a] + rate * load[a] for a, (_, charge, rate) in arcs.items())


def _network_design(m: Any, folder: Path) -> Any:
    links, traffic = read(folder / "links.csv", 2), read(folder / "traffic.csv", 2)
    arcs, senders = [*links, *((b, a) for a, b in links)], sorted({o for o, _ in traffic})
    m.route = pyo.Var(senders, arcs, domain=AMOUNT)
    m.small = pyo.Var(list(links), domain=pyo.NonNegativeIntegers)
    m.large = pyo.Var(list(links), domain=pyo.NonNegativeIntegers)
    m.arrive = pyo.Constraint(
        [(o, n) for o in senders for n in sorted({a for a, _ in arcs}) if n != o],
        rule=lambda m, o, n: _net_inflow(m.route, (o,), n, arcs) == traffic.get((o, n), [0])[0],
    )
    m.cover = pyo.Constraint(
        list(links),
        rule=lambda m, a, b: (
            sum(m.route[o, a, b] + m.route[o, b, a] for o in senders)
            <= 100 * m.small[a, b] + 400 * m.large[a, b]
        ),
    )
    return sum(small * m.small[k] + large * m.large[k] for k, (small, large) in links.items())


def _lot_sizing(m: Any, folder: Path) -> Any:
    products = read(folder / "products.csv", 1)
    hours = {int(week): row[0] for week, row in read(folder / "weeks.csv", 1).items()}
    units = {(p, int(week)): row[0] for (p, week), row in read(folder / "orders.csv", 2).items()}
    m.K = pyo.Set(initialize=list(units))
    m.make, m.keep = pyo.Var(m.K, domain=AMOUNT), pyo.Var(m.K, domain=AMOUNT)
    m.run = pyo.Var(m.K, domain=pyo.Binary)
    m.fill = pyo.Constraint(
        m.K,
        rule=lambda m, p, w: (
            m.make[p, w] + (m.keep[p, w - 1] if w > 1 else 0) - m.keep[p, w] == units[p, w]
        ),
    )
    to_come = {(p, w): sum(units[p, v] for v in hours if v >= w) for p, w in units}
    m.link = pyo.Constraint(
        m.K, rule=lambda m, p, w: m.make[p, w] <= min(to_come[p, w], hours[w]) * m.run[p, w]
    )
    m.line = pyo.Constraint(
        list(hours),
        rule=lambda m, w: (
            sum(m.make[p, w] + products[p][0] * m.run[p, w] for p in products) <= hours[w]
        ),
    )
    return sum(products[p][1] * m.run[p, w] + products[p][2] * m.keep[p, w] for p, w in units)


_BUILDERS = {
    "facility_location": _facility_location,
    "fixed_charge_network": _fixed_charge_network,
    "fixed_charge_transport": _fixed_charge_transport,
    "lot_sizing": _lot_sizing,
    "network_design": _network_design,
    "piecewise_transport": _piecewise_transport,
}
