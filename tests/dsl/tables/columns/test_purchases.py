"""From a price list to the optimum: 46 bolts are needed, and 50 cost less, at 0.80 each."""

import pytest

import nrl

BUY = """
cost buy = all_units({rate})
var n integer >= 46, <= 500
minimize bill: buy(n)
"""
PRICE = 'price["bolt", *]'


@pytest.mark.parametrize(
    ("statement", "cells", "rate"),
    [
        ("grid Prices[item, qty tier](price)", "item,text,<10,10+,50+\nbolt,M8,1.2,1,0.8", PRICE),
        ("grid Prices[item, qty tier](price)", "item,id,p0,p10,p50\nbolt,b-8,1.2,1,0.8", PRICE),
        (
            'grid Prices[item, qty tier](price) blank "call"',
            "item,0-9,10-49,50-199,200+\nbolt,1.2,1,0.8,call",
            PRICE,
        ),
        (
            "table Prices[item, qty tier](price)",
            "item,qty,price\nbolt,under 10,1.2\nbolt,10 to 49,1\nbolt,50 and up,0.8",
            PRICE,
        ),
        (
            'table Prices["Art. #" as item, qty]("Net / pc" as price)',
            "Art. #,Qty (pcs),Net / pc\nbolt,0,1.2\nbolt,50,0.8",
            PRICE,
        ),
        (
            "table Prices[item, qty](off)",
            "item,qty,off\nbolt,0,0%\nbolt,50,60 %",
            '2 * (1 - off["bolt", *])',
        ),
    ],
)
def test_the_cheapest_order(statement, cells, rate):
    result = nrl.loads(f'{statement} = """\n{cells}\n"""' + BUY.format(rate=rate)).solve()
    assert (result["n"], result.objective) == (50, pytest.approx(40))
