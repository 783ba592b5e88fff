"""Meyer's leased lines as a whole Pyomo script, compact: the peer of `nrl solve`."""

import csv
from pathlib import Path

import pyomo.environ as pyo

PRICES = {
    ("A", "B"): (789.75, 7028.77, 17690.40),
    ("B", "C"): (878.25, 7992.07, 21341.47),
    ("C", "D"): (1407.70, 13232.38, 42512.54),
    ("D", "A"): (654.90, 5697.63, 13098.00),
    ("D", "B"): (1045.60, 9619.52, 28022.08),
    ("C", "A"): (1236.57, 11500.10, 35860.53),
}
DEMANDS = dict(zip(PRICES, (2, 10, 46, 5, 2, 4), strict=True))
SIZES = (1, 12, 60)

with (Path(__file__).parent.parent / "samples/leased_lines/hops.csv").open() as file:
    hops = [tuple(row) for row in csv.reader(file)][1:]
routes = list(dict.fromkeys(hop[:3] for hop in hops))

m = pyo.ConcreteModel()
m.L = pyo.Set(initialize=list(PRICES))
m.flow = pyo.Var(routes, domain=pyo.NonNegativeReals)
m.count = pyo.Var(
    m.L,
    SIZES,
    domain=lambda m, a, b, size: pyo.NonNegativeIntegers if size > 1 else pyo.NonNegativeReals,
)
m.meet = pyo.Constraint(
    m.L, rule=lambda m, *pair: sum(m.flow[r] for r in routes if r[:2] == pair) == DEMANDS[pair]
)
m.cover = pyo.Constraint(
    m.L,
    rule=lambda m, *line: (
        sum(m.flow[hop[:3]] for hop in hops if hop[3:] == line)
        <= sum(size * m.count[line, size] for size in SIZES)
    ),
)
m.rent = pyo.Objective(
    expr=sum(PRICES[line][k] * m.count[line, size] for line in m.L for k, size in enumerate(SIZES))
)
pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 1e-6})
print(f"rent = {pyo.value(m.rent):.2f}")
for key, count in m.count.items():
    if count.value:
        print(key, count.value)
