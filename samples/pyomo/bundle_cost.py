"""A hand-written Pyomo model gains a bundle cost in three lines.

A workshop chooses what to make, and buys its boards singly, by the dozen or by the pallet.
Run it as `python bundle_cost.py [FORMULATION]`.
"""

import sys

import pyomo.environ as pyo

import nrl

MARGIN = {"table": 95, "shelf": 41, "stool": 26}
BOARDS = {"table": 7, "shelf": 4, "stool": 2}
HOURS = {"table": 5, "shelf": 1.5, "stool": 1.5}
ORDERS = {"table": 8, "shelf": 15, "stool": 12}
TARIFF = "bundles(1 costs 10 divisible, 12 costs 96, 60 costs 390)"


def workshop() -> pyo.ConcreteModel:
    """The model as it was, without a price for the boards."""
    m = pyo.ConcreteModel()
    m.make = pyo.Var(list(ORDERS), domain=pyo.Integers, bounds=lambda _, item: (0, ORDERS[item]))
    m.hours = pyo.Constraint(expr=sum(HOURS[item] * m.make[item] for item in ORDERS) <= 56)
    m.boards = pyo.Expression(expr=sum(BOARDS[item] * m.make[item] for item in ORDERS))
    m.margin = pyo.Expression(expr=sum(MARGIN[item] * m.make[item] for item in ORDERS))
    return m


def with_nrl(formulation: str = "compact") -> pyo.ConcreteModel:
    m = workshop()
    tariff = nrl.cost(TARIFF)
    m.buy = tariff.to_block(m.boards, formulation=formulation)
    m.profit = pyo.Objective(expr=m.margin - m.buy.cost, sense=pyo.maximize)
    return m


def by_hand() -> pyo.ConcreteModel:
    """The same model with no NRL."""
    m = workshop()
    m.singles = pyo.Var(domain=pyo.NonNegativeReals)
    m.dozens = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.pallets = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.enough = pyo.Constraint(expr=m.singles + 12 * m.dozens + 60 * m.pallets >= m.boards)
    bill = 10 * m.singles + 96 * m.dozens + 390 * m.pallets
    m.profit = pyo.Objective(expr=m.margin - bill, sense=pyo.maximize)
    return m


def main(formulation: str = "compact") -> None:
    for title, m in (("with NRL", with_nrl(formulation)), ("by hand", by_hand())):
        pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))
        print(f"{title}: profit {pyo.value(m.profit):.2f} from {pyo.value(m.boards):.0f} boards")


if __name__ == "__main__":
    main(*sys.argv[1:])
