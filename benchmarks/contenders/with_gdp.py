"""The peer for either-or constraints: Pyomo's GDP, with its big-M transformation."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

from benchmarks.contender import Clock
from benchmarks.contenders.with_pyomo import hand_over, read


def either_or(folder: Path, clock: Clock) -> Any:
    with clock.phase("build"):
        lots = read(folder / "lots.csv", 1)
        m = pyo.ConcreteModel()
        m.L = pyo.Set(initialize=list(lots))
        m.x = pyo.Var(m.L, bounds=lambda m, k: (0, lots[k][1]))
        m.minimum = Disjunction(m.L, rule=lambda m, k: [[m.x[k] <= 0], [m.x[k] >= lots[k][0]]])
        m.enough = pyo.Constraint(expr=sum(m.x.values()) >= 7 * len(lots) + 0.5)
        m.total = pyo.Objective(expr=sum(lots[k][2] * m.x[k] for k in lots))
    with clock.phase("transform"):
        pyo.TransformationFactory("gdp.bigm").apply_to(m)
    return hand_over(m, clock)
