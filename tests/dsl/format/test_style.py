"""The style, by example. Each text is in it, and comes back from any other spacing."""

import re

import pytest

from nrl.dsl.format.formatter import format_content
from nrl.models.limits import Limits
from tests.support import ROOT

STYLED = {
    "spacing": """\
include "common.nrl"
set Hours = 0..size(net.Pairs) - 1
set Odd = 1. .. 2
table T["Part No." as item, qty tier](price default -1, due date "DD/MM") blank "-" from "t.csv"
var x[i in I if i not in {1, 2}] integer >= -2 ^ 3, <= 16% * f[i](2)
param cap[Lines] = {"veg": 200, ("a", 1): 250}
check: not (a > 0), "a is positive"
constraint one[if a == 0]: x ≥ 0 implies y == 0 or y >= 60
""",
    "a table's clauses": """\
table T[k default 0](qty sum, per unit "s") decimal "," blank "-" from "{k}.csv" where per > 0
table Offer[sku, "StartingRange" as start tier]("PricePerUnit" as rate, unit label)
  from "offer.csv" where unit == "GB"
""",
    "a body moves down before it breaks": """\
constraint deliver[o in Origins, n in Nodes if n != o]:
  sum(flow[o, a, n] for (a, n) in Arcs) - sum(flow[o, n, b] for (n, b) in Arcs) == demand[o, n]
""",
    "a long term has a line of its own": """\
constraint path[u in Places]:
  sum(first_machine[j] * at[j, p] for j in Jobs, p in 1..u)
  + sum(second_machine[j] * at[j, p] for j in Jobs, p in u..size(Jobs)) <= finish
""",
    "short terms fill lines": """\
minimize total:
  10 * x1 + 20 * x2 + 30 * x3 + 40 * x4 + 50 * x5 + 60 * x6 + 70 * x7 + 80 * x8 + 90 * x9 + 15 * y1
  + 25 * y2 + 35 * y3
set Towns = {
  "Aberdeen", "Birmingham", "Cambridge", "Dundee", "Edinburgh", "Falmouth", "Glasgow", "Hereford",
  "Inverness"}
""",
    "a price list has an item on each line": """\
cost lease[(a, b) in Lines] = bundles(
  1 costs single[a, b] divisible,
  12 costs dozen[a, b],
  60 costs sixty[a, b]) up to 600
""",
    "a last comma keeps the items apart": """\
cost rate = all_units(
  5 from 0,
  4 from 10,
) min order 2
""",
    "closing clauses": """\
cost backorders(r) = curve(deviation * a * exp(-b * (r - mean) / deviation))
  from mean + deviation up to mean + 3 * deviation within 0.0001
""",
    "composed costs": """\
cost haul[v in Vendors] =
  fixed_charge(account_fee[v])
  + 0.9 * incremental(price[v, q] from q for (v, q) in Tiers)
  + bundles(truck_tonnes[v] costs truck_price[v])
  min order 375
""",
    "a short side stays with its sign": """\
constraint balance[i in Items, t in Weeks]:
  stock[i, t] == (if t == first(Weeks) then initial[i] else stock[i, prev(t, Weeks)])
    + sum(order[v, i, t] for v in Vendors)
    - need[i, t]
""",
    "a long table": """\
table Offers["Vendor name" as vendor, "Part number" as item]("Unit price (EUR)" as price)
  blank "POA", "-"
  from "vendors/price list.xlsx" sheet "Prices"
""",
    "long brackets open on the first line": """\
let offered[(o, d) in net.Pairs, t in Hours] = growth * ccs[o, d, t] * (
  if (o, d) in Directs then blocked[o, d, t](direct[o, d])
  else if (d, o) in Directs then blocked[d, o, t](direct[d, o])
  else 1)
report mean[(a, b) in Finals, t in Hours] = first_routed[a, b, t] + sum(
  erlangs[o, d, t] * erlang_b(direct[o, d], erlangs[o, d, t])
  for (o, d, a, b) in net.Uses if (o, d) in Directs)
""",
    "a check's message": """\
check[(v, i) in Offers]: v in Vendors and i in Items and stock[v, i] >= 0,
  "an offer for an unknown vendor or item"
""",
    "mimm": """\
cost haul(x) = mimm {
  var vans integer >= 0
  constraint cover: 8 * vans >= x
  minimize price: 50 * vans
} up to 100
""",
}
COMMENTED = """\
# A heading.

param a = 1        # one
param longer = 22  # two
param none = 3

cost f = bundles(  # by the crate
  # Singles are dear.
  1 costs 2,       # each
  12 costs 20      # a dozen
  # No more.
)

minimize total:
  a +     # after the sign
  longer  # before it
  + none

cost g(x) = mimm {
  # First.
  var y >= x

  minimize z: y  # last
  # After.
}

#The end.
"""


def formatted(text):
    return format_content(text.encode(), "m.nrl", Limits()).decode()


@pytest.mark.parametrize("text", STYLED.values(), ids=STYLED)
def test_the_style(text):
    assert formatted(text) == text
    assert formatted(" ".join(text.split())) == text
    assert formatted(re.sub(r'("[^"]*")|(?<=[(\[,])', lambda m: m[1] or "\n\t", text)) == text


def test_comments_keep_their_places():
    assert formatted(COMMENTED) == COMMENTED
    squeezed = re.sub(" +", " ", COMMENTED).replace("\n\n", "\n \n\n").replace("\n", "  \n")
    assert formatted(f"\n\n{squeezed}\n\n") == COMMENTED


@pytest.mark.parametrize(
    ("text", "expected"),
    [("", ""), (" \n\n", ""), ("  # only", "# only\n"), ("var x # y", "var x  # y\n")],
)
def test_texts_with_little_in_them(text, expected):
    assert formatted(text) == expected


def test_an_inline_table_is_left_as_it_is():
    block = '"""   a   b\n\tx       2  # y \n\n z   1\n   """'
    assert formatted(f"grid  G[ r,c ](v)=\n{block} #end") == f"grid G[r, c](v) = {block}  #end\n"


def test_a_long_chain_of_branches_and_deep_brackets():
    chain = "param p = " + "".join(f"if q == {n} then {n} else " for n in range(400)) + "0"
    assert formatted(chain).count("\n  else if") == 399
    deep = f"param p = {'(1 + ' * 60}1{')' * 60}"
    assert "".join(formatted(deep).split()) == "".join(deep.split())


def test_the_samples_and_benchmarks_are_in_the_style():
    paths = [path for top in ("samples", "benchmarks") for path in (ROOT / top).rglob("*.nrl")]
    texts = {str(path.relative_to(ROOT)): path.read_text(encoding="utf-8") for path in paths}
    assert len(texts) > 20
    stale = [name for name, text in texts.items() if formatted(text) != text]
    assert not stale, f"run: nrl format {' '.join(stale)}"
