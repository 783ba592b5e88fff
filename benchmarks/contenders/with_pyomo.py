"""The Pyomo peers, written by hand with indexed components and rules."""

from __future__ import annotations

import csv
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from benchmarks.contender import GAP, Clock
from benchmarks.contenders import breakpoints
from benchmarks.contenders.breakpoints import Points

COMPACT = "compact"  # any other form is one of Piecewise's


def read(path: Path, keys: int) -> dict[Any, list[Any]]:
    """Rows by their key, with the other cells as numbers where they are."""
    with path.open(newline="") as file:
        rows = itertools.islice(csv.reader(file), 1, None)
        return {
            (row[0] if keys == 1 else tuple(row[:keys])): [
                c if c[0].isalpha() else float(c) for c in row[keys:]
            ]
            for row in rows
        }


def grouped(keys: Any, group: Callable[[Any], Any]) -> dict[Any, list[Any]]:
    found = defaultdict(list)
    for key in keys:
        found[group(key)].append(key)
    return found


def hand_over(model: Any, clock: Clock) -> Any:
    with clock.phase("hand over"):
        solver = Highs()
        solver.set_instance(model)
    return solver._solver_model


def results_of(solver: Any, model: Any, clock: Clock, seed_option: str) -> Any:
    """Of one solve with the benchmark's gap, time limit and seed."""
    return solver.solve(
        model,
        rel_gap=GAP,
        time_limit=clock.time_limit,
        solver_options={seed_option: clock.seed},
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )


def solve(model: Any, clock: Clock) -> dict[str, Any]:
    with clock.phase("solve"):
        results = results_of(Highs(), model, clock, "random_seed")
        if results.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
            return {"timed_out": True}
        results.solution_loader.load_vars()
    return {"objective": results.incumbent_objective}


def piecewise(m: Any, name: str, amounts: Any, points: Mapping[Any, Points], form: str) -> Any:
    """A variable for the cost of each amount, held to its ready breakpoints."""
    m.add_component(name, costs := pyo.Var(amounts.index_set()))
    block = pyo.Piecewise(
        amounts.index_set(),
        costs,
        amounts,
        pw_pts={key: [x for x, _ in each] for key, each in points.items()},
        f_rule={key: [y for _, y in each] for key, each in points.items()},
        pw_repn=form,
        pw_constr_type="LB",
        warning_tol=-1.0,
    )
    m.add_component(f"{name}_pieces", block)
    return costs


def p_median(folder: Path, clock: Clock) -> Any:
    with clock.phase("build"):
        sites = read(folder / "sites.csv", 1)
        m = pyo.ConcreteModel()
        m.S = pyo.Set(initialize=list(sites))
        m.open = pyo.Var(m.S, domain=pyo.Binary)
        m.serve = pyo.Var(m.S, m.S, domain=pyo.NonNegativeReals)
        m.served = pyo.Constraint(m.S, rule=lambda m, j: sum(m.serve[i, j] for i in m.S) == 1)
        m.if_open = pyo.Constraint(m.S, m.S, rule=lambda m, i, j: m.serve[i, j] <= m.open[i])
        m.count = pyo.Constraint(expr=sum(m.open[i] for i in m.S) == 10)
        m.distance = pyo.Objective(
            expr=sum(
                sites[j][2] * math.dist(sites[i][:2], sites[j][:2]) * m.serve[i, j]
                for i in m.S
                for j in m.S
            )
        )
    return hand_over(m, clock)


def flow(folder: Path, clock: Clock) -> Any:
    with clock.phase("build"):
        arcs, supplies = read(folder / "arcs.csv", 2), read(folder / "supplies.csv", 2)
        routes = read(folder / "routes.csv", 3)
        leaving, entering = grouped(routes, lambda r: r[:2]), grouped(routes, lambda r: r[::2])
        sharing = grouped(routes, lambda r: r[1:])
        m = pyo.ConcreteModel()
        m.flow = pyo.Var(list(routes), domain=pyo.NonNegativeReals)
        m.balance = pyo.Constraint(
            list(supplies),
            rule=lambda m, *at: (
                sum(m.flow[r] for r in leaving[at]) - sum(m.flow[r] for r in entering[at])
                == supplies[at][0]
            ),
        )
        m.share = pyo.Constraint(
            list(arcs), rule=lambda m, *arc: sum(m.flow[r] for r in sharing[arc]) <= arcs[arc][0]
        )
        m.total = pyo.Objective(expr=sum(price * m.flow[r] for r, (price,) in routes.items()))
    return hand_over(m, clock)


def many_costs(folder: Path, clock: Clock) -> Any:
    points = {
        i: breakpoints.channels(*prices, 107) for i, prices in read(folder / "items.csv", 1).items()
    }
    with clock.phase("build"):
        m = pyo.ConcreteModel()
        m.amount = pyo.Var(list(points), bounds=(0, 107))
        costs = piecewise(m, "buy", m.amount, points, "CC")  # Pyomo's name for lambda
        m.enough = pyo.Constraint(expr=sum(m.amount.values()) >= 41 * len(points))
        m.total = pyo.Objective(expr=sum(costs.values()))
    return hand_over(m, clock)


def leased_lines(folder: Path, clock: Clock, form: str) -> dict[str, Any]:
    with clock.phase("build"):
        lines, demands = read(folder / "lines.csv", 2), read(folder / "demands.csv", 2)
        hops = read(folder / "hops.csv", 5)
        routes = list(dict.fromkeys(hop[:3] for hop in hops))
        serving, crossing = grouped(routes, lambda r: r[:2]), grouped(hops, lambda hop: hop[3:])
        most = sum(channels for (channels,) in demands.values())
    points = {line: breakpoints.channels(*prices, most) for line, prices in lines.items()}
    with clock.phase("build"):
        m = pyo.ConcreteModel()
        m.L = pyo.Set(initialize=list(lines))
        m.flow = pyo.Var(routes, domain=pyo.NonNegativeReals)
        m.carried = pyo.Var(m.L, bounds=(0, most))
        m.meet = pyo.Constraint(
            list(demands), rule=lambda m, *p: sum(m.flow[r] for r in serving[p]) == demands[p][0]
        )
        m.carry = pyo.Constraint(
            m.L, rule=lambda m, *k: sum(m.flow[hop[:3]] for hop in crossing[k]) == m.carried[k]
        )
        if form == COMPACT:
            m.singles = pyo.Var(m.L, domain=pyo.NonNegativeReals)
            m.dozens = pyo.Var(m.L, domain=pyo.NonNegativeIntegers)
            m.sixties = pyo.Var(m.L, domain=pyo.NonNegativeIntegers)
            m.cover = pyo.Constraint(
                m.L,
                rule=lambda m, *k: (
                    m.singles[k] + 12 * m.dozens[k] + 60 * m.sixties[k] >= m.carried[k]
                ),
            )
            rent = sum(
                a * m.singles[k] + b * m.dozens[k] + c * m.sixties[k]
                for k, (a, b, c) in lines.items()
            )
        else:
            rent = sum(piecewise(m, "lease", m.carried, points, form).values())
        m.rent = pyo.Objective(expr=rent)
    return solve(m, clock)


def purchasing(folder: Path, clock: Clock, form: str) -> dict[str, Any]:
    with clock.phase("build"):
        items, vendors = read(folder / "items.csv", 1), read(folder / "vendors.csv", 1)
        offers, prices = read(folder / "offers.csv", 2), read(folder / "tiers.csv", 3)
        of_item, of_vendor = grouped(offers, lambda o: o[1]), grouped(offers, lambda o: o[0])
        most_pallets = {v: sum(offers[o][1] for o in own) for v, own in of_vendor.items()}
        most_tonnes = {
            v: sum(offers[o][1] * items[o[1]][1] for o in own) for v, own in of_vendor.items()
        }
    goods = {
        o: breakpoints.tiers([(float(t[2]), prices[t][0]) for t in tiers], *offers[o])
        for o, tiers in grouped(prices, lambda tier: tier[:2]).items()
    }
    freight = {v: breakpoints.staircase(*vendors[v][1:], most_tonnes[v]) for v in of_vendor}
    with clock.phase("build"):
        m = pyo.ConcreteModel()
        m.O, m.V = pyo.Set(initialize=list(offers)), pyo.Set(initialize=list(of_vendor))
        m.order = pyo.Var(
            m.O, domain=pyo.NonNegativeIntegers, bounds=lambda m, *o: (0, offers[o][1])
        )
        m.meet = pyo.Constraint(
            list(items), rule=lambda m, i: sum(m.order[o] for o in of_item[i]) >= items[i][0]
        )
        m.tonnes = pyo.Var(m.V, bounds=lambda m, v: (0, most_tonnes[v]))
        m.weigh = pyo.Constraint(
            m.V,
            rule=lambda m, v: sum(items[o[1]][1] * m.order[o] for o in of_vendor[v]) == m.tonnes[v],
        )
        m.open = pyo.Var(m.V, domain=pyo.Binary)
        m.account = pyo.Constraint(
            m.V,
            rule=lambda m, v: sum(m.order[o] for o in of_vendor[v]) <= most_pallets[v] * m.open[v],
        )
        spend = sum(vendors[v][0] * m.open[v] for v in m.V)
        if form == COMPACT:
            m.trucks = pyo.Var(m.V, domain=pyo.NonNegativeIntegers)
            m.fit = pyo.Constraint(
                m.V, rule=lambda m, v: m.tonnes[v] <= vendors[v][1] * m.trucks[v]
            )
            spend += sum(vendors[v][2] * m.trucks[v] for v in m.V) + _by_tiers(m, goods)
        else:
            spend += sum(piecewise(m, "goods", m.order, goods, form).values())
            spend += sum(piecewise(m, "freight", m.tonnes, freight, form).values())
        m.spend = pyo.Objective(expr=spend)
    return solve(m, clock)


def _by_tiers(m: Any, goods: Mapping[Any, Points]) -> Any:
    """The textbook model of quantity discounts: a binary and an amount for each tier."""
    tiers = {
        (*o, k): (x, to, y - x * (up - y) / (to - x), (up - y) / (to - x))
        for o, points in goods.items()
        for k, ((x, y), (to, up)) in enumerate(itertools.pairwise(points))
        if to > x
    }
    own = grouped(tiers, lambda tier: tier[:2])
    m.T = pyo.Set(initialize=list(tiers))
    m.chosen, m.share = pyo.Var(m.T, domain=pyo.Binary), pyo.Var(m.T, domain=pyo.NonNegativeReals)
    m.one = pyo.Constraint(m.O, rule=lambda m, *o: sum(m.chosen[t] for t in own[o]) == 1)
    m.shares = pyo.Constraint(m.O, rule=lambda m, *o: sum(m.share[t] for t in own[o]) == m.order[o])
    m.low = pyo.Constraint(m.T, rule=lambda m, *t: m.share[t] >= tiers[t][0] * m.chosen[t])
    m.high = pyo.Constraint(m.T, rule=lambda m, *t: m.share[t] <= tiers[t][1] * m.chosen[t])
    return sum(base * m.chosen[t] + rate * m.share[t] for t, (_, _, base, rate) in tiers.items())
