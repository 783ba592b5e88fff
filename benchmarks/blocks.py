"""Blocks in a host's Pyomo model: building them, solving again, and rewriting them."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Any

import pyomo.environ as pyo

import nrl
from benchmarks import instances
from benchmarks.contender import GAP, Clock
from benchmarks.measuring import Contender, Plan, measure, print_table, write_csv

_TARIFF = "bundles(1 costs 10 divisible, 12 costs 90, 60 costs 300)"
_DEARER = "bundles(1 costs 11 divisible, 12 costs 99, 60 costs 330)"
_MOST = 107
_PLANT = """
    param periods = 1  set T = 1..periods
    param spot[T] = 0  param need[T] = 0
    cost setup = fixed_charge(120, 4)
    var buy[T] >= 0, <= 60  var make[T] >= 0, <= 80  var stock[T] >= 0, <= 40
    constraint balance[t in T]:
      (if t > 1 then stock[t - 1] else 0) + buy[t] + make[t] - stock[t] == need[t]
    minimize bill: sum(spot[t] * buy[t] + setup(make[t]) + stock[t] for t in T)"""


def _host(folder: Path) -> Any:
    host = pyo.ConcreteModel()
    host.keys_ = pyo.RangeSet(int(folder.name))  # the folder is only a name for the size
    host.x = pyo.Var(host.keys_, bounds=(0, _MOST))
    return host


def with_nrl(folder: Path, clock: Clock, formulation: str) -> None:
    host = _host(folder)
    with clock.phase("build"):
        host.buy = nrl.cost(_TARIFF).to_block(host.x, formulation)


def with_piecewise(folder: Path, clock: Clock) -> None:
    host, points = _host(folder), nrl.cost(_TARIFF).breakpoints(0, _MOST)
    amounts, prices = map(list, zip(*points, strict=True))
    with clock.phase("build"):
        host.cost = pyo.Var(host.keys_)
        host.buy = pyo.Piecewise(
            host.keys_,
            host.cost,
            host.x,
            pw_pts=amounts,
            f_rule=prices,
            pw_repn="CC",  # Pyomo's name for lambda
            pw_constr_type="LB",
            warning_tol=-1.0,
        )


def indexed_block(plan: Plan) -> None:
    contenders = {
        "`to_block`, `auto`": Contender("blocks:with_nrl", {"formulation": "auto"}),
        "`to_block`, `lambda`": Contender("blocks:with_nrl", {"formulation": "lambda"}),
        "`Piecewise`": Contender("blocks:with_piecewise"),
    }
    count = 20 if plan.quick else 1000
    found = measure(contenders, plan.folder / str(count), plan.repeat, plan.folder / "3")
    rows = [(name, each.seconds) for name, each in found.items()]
    print_table(f"One cost on {count:,} keys", ["Route", "Seconds"], rows)
    for name, seconds in rows[:-1]:
        plan.at_least(f"{name}: faster than `Piecewise`", 3, rows[-1][1] / seconds)


def _plant_with_nrl(needs: list[int]) -> Any:
    return nrl.loads(_PLANT, {"periods": len(needs), "need": needs}).to_pyomo(mutable=["spot"])


def _plant_by_hand(needs: list[int]) -> Any:
    m = pyo.ConcreteModel()
    m.T = pyo.RangeSet(len(needs))
    m.spot = pyo.Param(m.T, mutable=True, initialize=0)
    m.buy, m.make, m.stock = (pyo.Var(m.T, bounds=(0, most)) for most in (60, 80, 40))
    m.open = pyo.Var(m.T, domain=pyo.Binary)
    m.balance = pyo.Constraint(
        m.T,
        rule=lambda m, t: (
            (m.stock[t - 1] if t > 1 else 0) + m.buy[t] + m.make[t] - m.stock[t] == needs[t - 1]
        ),
    )
    m.capacity = pyo.Constraint(m.T, rule=lambda m, t: m.make[t] <= 80 * m.open[t])
    m.bill = pyo.Objective(
        expr=sum(m.spot[t] * m.buy[t] + 120 * m.open[t] + 4 * m.make[t] + m.stock[t] for t in m.T)
    )
    return m


def solve_again(folder: Path, clock: Clock, by_hand: bool, interface: str) -> dict[str, float]:
    """A day of hours. The folder's name is the number of solves, whose optima are added up."""
    random, solver, total = Random(0), pyo.SolverFactory(interface), 0.0
    m = (_plant_by_hand if by_hand else _plant_with_nrl)([random.randint(5, 50) for _ in range(24)])
    solver.options["mip_rel_gap"] = GAP
    with clock.phase("solve"):
        for _ in range(int(folder.name)):
            for t in m.spot:
                m.spot[t] = random.uniform(3, 12)
            solver.solve(m)
            total += pyo.value(m.bill)
    return {"objective": total}


def resolving(plan: Plan) -> None:
    count, rows = 3 if plan.quick else 100, []
    for interface in ("highs", "appsi_highs"):
        contenders = {
            name: Contender("blocks:solve_again", {"by_hand": by_hand, "interface": interface})
            for name, by_hand in (("NRL", False), ("By hand", True))
        }
        found = measure(contenders, plan.folder / str(count), plan.repeat, plan.folder / "1")
        ours, theirs = (each.seconds for each in found.values())
        rows.append((f"`{interface}`", ours, theirs))
        plan.at_most(
            f"solves with new prices on `{interface}`, against by hand", 1.2, ours / theirs
        )
    print_table(f"{count} solves with new prices", ["Solver", "NRL", "By hand"], rows)


def build_and_update(folder: Path, clock: Clock, formulation: str) -> None:
    host, first, later = _host(folder), nrl.cost(_TARIFF), nrl.cost(_DEARER)
    with clock.phase("build"):
        host.buy = first.to_block(host.x, formulation)
    with clock.phase("update"):
        later.update(host.buy)


def load_and_update(folder: Path, clock: Clock, formulation: str) -> None:
    """Each cost has prices of its own. New ones move its breaks, and so change its pieces."""
    model = nrl.load(folder / "model.nrl")
    later = model.with_data({"Items": folder / "later.csv"})
    with clock.phase("build"):
        m = model.to_pyomo(formulation)
    with clock.phase("update"):
        later.update(m)


def updating(plan: Plan) -> None:
    count, rows = 20 if plan.quick else 1000, []
    folders = [instances.many_costs(plan.folder, size) for size in (count, 6)]
    for folder in folders:
        header, *items = (line.split(",", 1) for line in (folder / "items.csv").read_text().split())
        turned = zip(items, [*items[1:], items[0]], strict=True)
        write_csv(folder / "later.csv", ",".join(header), ((a[0], b[1]) for a, b in turned))
    for title, function, (usual, small) in (
        (
            "one cost on many keys",
            "build_and_update",
            (plan.folder / str(count), plan.folder / "3"),
        ),
        ("a model", "load_and_update", folders),
    ):
        contenders = {
            name: Contender(f"blocks:{function}", {"formulation": name})
            for name in ("auto", "lambda")
        }
        for name, each in measure(contenders, usual, plan.repeat, small).items():
            build, update = each.phase("build"), each.phase("update")
            rows.append((f"{title}, `{name}`", build, update))
            plan.at_most(f"`update` against building: {title}, `{name}`", 1, update / build)
    print_table(f"Rewriting {count:,} costs", ["Block", "Build", "Update"], rows)


def to_pyomo(folder: Path, clock: Clock, formulation: str) -> None:
    model = nrl.load(folder / "model.nrl")
    with clock.phase("build"):
        model.to_pyomo(formulation)


def against_release(plan: Plan) -> None:
    """`to_pyomo` with nothing mutable. It runs only with `--release`."""
    if plan.release is None:
        return
    rows = []
    for title, make, sizes, formulation in (
        ("p-median", instances.p_median, (30, 300), "auto"),
        ("flow", instances.flow, (10, 400), "auto"),
        ("10,000 costs, `auto`", instances.many_costs, (6, 10_000), "auto"),
        ("1,000 costs, `lambda`", instances.many_costs, (6, 1000), "lambda"),
    ):
        now = Contender("blocks:to_pyomo", {"formulation": formulation})
        contenders = {"now": now, "then": replace(now, python=plan.release)}
        small, usual = (make(plan.folder, size) for size in sizes)
        found = measure(contenders, small if plan.quick else usual, plan.repeat, small)
        ours, theirs = (each.seconds for each in found.values())
        rows.append((title, ours, theirs))
        plan.at_most(f"`to_pyomo` against the release: {title}", 1, ours / theirs)
    print_table("`to_pyomo`", ["Model", "Now", "The release"], rows)
