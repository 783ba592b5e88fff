"""Flows are bounded by their demand only where less flow never hurts."""

import numpy as np
import pytest

from nrl.models.preparation.reformulations import flow_bounds
from nrl.pipeline.loading import load_text
from tests import searches
from tests.models.preparation.small_networks import Spelling

DEPOTS = """
set Sites = 1..2
set Towns = 1..2
cost open = {cost}
var ship[Sites, Towns] {kind} >= 0
var load[Sites] >= {least_load}
constraint serve[t in Towns]: sum(ship[s, t] for s in Sites) >= {demand} * t
constraint add[s in Sites]: load[s] == sum(ship[s, t] for t in Towns)
{side}
minimize total: sum(open(load[s]) for s in Sites) + {price} * ship[1, 1]
"""
PLAIN = {
    "cost": "fixed_charge(5, 1) up to 50",
    "kind": "",
    "least_load": 0,
    "demand": 3,
    "side": "",
    "price": 1,
}


def bound_on_first_shipment(**changes):
    pipeline = load_text(DEPOTS.format(**PLAIN | changes), None, None)
    lowered = pipeline.lower_for_solving(pipeline.request(None))
    found = flow_bounds.reformulate(searches.preparation_of(lowered))
    return (found or lowered).milp.upper[0]


@pytest.mark.parametrize(
    "changes", [{}, {"kind": "integer"}, {"side": "constraint side: ship[1, 1] + load[2] <= 9"}]
)
def test_a_shipment_needs_no_more_than_its_demand(changes):
    assert bound_on_first_shipment(**changes) == 3


@pytest.mark.parametrize(
    "changes",
    [
        {"price": -2},
        {"least_load": 20},
        {"kind": "integer", "demand": 2.5},
        {"cost": "all_units(5 from 0, 1 from 10) up to 50"},
        {"cost": "fixed_charge(5, 1) from 20 up to 50"},
        {"side": "constraint side: load[1] >= 20"},
        {"side": "constraint side: 2 * ship[1, 1] >= ship[2, 2] + 20"},
        {
            "side": "constraint side: open(load[1]) == 30",
            "cost": "incremental(2 from 0, 1 from 9) up to 50",
        },
    ],
)
def test_a_surplus_that_could_pay_or_be_forced_stays_possible(changes):
    assert bound_on_first_shipment(**changes) == np.inf


@pytest.mark.parametrize("balance", ["==", ">=", "negated"])
def test_a_pair_sends_no_more_than_its_demand_over_any_arc(balance):
    spelling = Spelling(flows="pair", balance=balance)
    milp = flow_bounds.reformulate(spelling.preparation()).milp
    (flow,) = (block for block in milp.column_blocks if block.name == "flow")
    demand = {(row["o"], row["d"]): row["demand"] for row in spelling.tables()["Demands"]}
    assert milp.upper[flow.positions].tolist() == [demand[key[:2]] for key in flow.keys.tuples()]


def test_a_load_is_not_lowered_into_a_margin():
    assert bound_on_first_shipment(cost="all_units(1 from 0, 2 from 9) up to 50") > 3
