"""A model with a few instances, whose optima are known."""

from tests.support import run

MODEL = """
param extra = 0
table Prices[size](price)
table Needs[site](need) from "demand.csv"
check: sum(need[s] for s in Needs) > 0, "nothing is needed"
cost f = bundles(s costs price[s] for s in Prices)
var x[s in Needs] >= need[s] + extra, <= 60
minimize total: sum(f(x[s]) for s in Needs)
"""
# By name: the price of a dozen, and the needs. A single costs 10.
INSTANCES = {"n2": (90, (5, 13)), "n10": (70, (30, 47)), "n11": (100, (11, 23))}


def optimum(name, extra=0):
    dozen, needs = INSTANCES[name]
    return sum(
        min(dozen * count + 10 * max(need + extra - 12 * count, 0) for count in range(6))
        for need in needs
    )


def write_study(folder):
    (folder / "m.nrl").write_text(MODEL)
    for name, (dozen, (first, second)) in INSTANCES.items():
        (own := folder / "data" / name).mkdir(parents=True)
        (own / "prices.csv").write_text(f"size,price\n1,10\n12,{dozen}\n")
        (own / "demand.csv").write_text(f"site,need\nA,{first}\nB,{second}\n")
    (folder / "data" / "README.md").write_text("No instance.")


def compare(*arguments, formulations="compact"):
    return run("compare", "m.nrl", "--instances=data/*", "--formulation", formulations, *arguments)
