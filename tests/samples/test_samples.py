"""The purchasing, facility-location and network-design samples, and the index of all samples."""

import csv
import shutil
from itertools import combinations, product

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

import nrl
from tests.support import BACKENDS, FORMULATIONS, SAMPLES, run

PURCHASING = SAMPLES / "purchasing" / "purchasing.nrl"
NETWORK_DESIGN = SAMPLES / "network_design" / "network_design.nrl"


def rows_of(name):
    with (SAMPLES / name).open(newline="") as file:
        return list(csv.DictReader(file))


def exact_highs():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    return highs


def test_the_index_names_every_sample():
    index = (SAMPLES / "README.md").read_text()
    samples = [*SAMPLES.rglob("*.nrl"), *SAMPLES.rglob("*.py")]
    paths = [sample.relative_to(SAMPLES).as_posix() for sample in samples]
    assert [path for path in paths if f"({path})" not in index] == []


def invoice(offer, quantity):
    """An order's price, counted pallet by pallet."""
    tiers = [
        (int(row["quantity"]), float(row["price"]))
        for row in rows_of("purchasing/tiers.csv")
        if (row["vendor"], row["item"]) == (offer["vendor"], offer["item"])
    ]

    def rate(reached):
        return max(tier for tier in tiers if tier[0] <= reached)[1]

    if offer["discount"] == "all units":
        return quantity * rate(quantity)
    return sum(rate(bought) for bought in range(quantity))


def cheapest_purchase(items):
    """A program written by hand, with a binary for each quantity of each offer."""
    highs, offers, spend = exact_highs(), rows_of("purchasing/offers.csv"), 0
    for offer in offers:
        choices = list(enumerate(highs.addBinaries(int(offer["stock"]) + 1)))
        highs.addConstr(sum(chosen for _, chosen in choices) == 1)
        offer["order"] = sum(quantity * chosen for quantity, chosen in choices)
        offer["none"] = choices[0][1]
        spend += sum(invoice(offer, quantity) * chosen for quantity, chosen in choices)
    weight = {item["item"]: float(item["weight"]) for item in items}
    for item in items:
        bought = sum(offer["order"] for offer in offers if offer["item"] == item["item"])
        highs.addConstr(bought >= float(item["need"]))
    for vendor in rows_of("purchasing/vendors.csv"):
        own = [offer for offer in offers if offer["vendor"] == vendor["vendor"]]
        account, trucks = highs.addBinary(), highs.addIntegral()
        for offer in own:
            highs.addConstr(account + offer["none"] >= 1)
        tonnes = sum(weight[offer["item"]] * offer["order"] for offer in own)
        highs.addConstr(tonnes <= float(vendor["truck tonnes"]) * trucks)
        spend += float(vendor["account fee"]) * account + float(vendor["truck price"]) * trucks
    highs.minimize(spend)
    return highs.getObjectiveValue()


@pytest.fixture(scope="module")
def cheapest():
    return cheapest_purchase(rows_of("purchasing/items.csv"))


@pytest.mark.parametrize(
    ("formulation", "backend"), [*product(FORMULATIONS, ["highs"]), ("auto", "pyomo")]
)
def test_purchasing(formulation, backend, cheapest):
    result = nrl.load(PURCHASING).solve(formulation, backend=backend)
    assert result.objective == pytest.approx(cheapest)
    assert result["spare"]["cartons"] == 3  # 60 cost less than 57


@pytest.mark.parametrize("needs", [(0, 0, 9), (19, 60, 0)])
def test_purchasing_for_other_needs(needs):
    rows = zip(rows_of("purchasing/items.csv"), needs, strict=True)
    items = [{**item, "need": need} for item, need in rows]
    result = nrl.load(PURCHASING, data={"Items": items}).solve()
    assert result.objective == pytest.approx(cheapest_purchase(items))


@pytest.mark.parametrize(
    ("sample", "file", "row", "message"),
    [
        ("purchasing", "offers.csv", "Nobody,jars,all units,5", "unknown vendor or item"),
        ("purchasing", "offers.csv", "Bulkline,film,rebate,5", "unknown kind of discount"),
        ("purchasing", "offers.csv", "Bulkline,film,all units,5", 'v = "Bulkline", i = "film"'),
        ("purchasing", "tiers.csv", "Bulkline,film,0,5", "not on offer"),
        ("facility_location", "serving.csv", "Nowhere,1,1,1,1", "unknown customer or site"),
        ("network_design", "six_towns/demands.csv", "Port,Nowhere,1", "no link reaches"),
        ("network_design", "six_towns/demands.csv", "Port,Port,1", "to itself"),
    ],
)
def test_a_stray_row_is_refused(sample, file, row, message, tmp_path):
    folder = shutil.copytree(SAMPLES / sample, tmp_path / sample)
    (folder / file).write_text(f"{(folder / file).read_text()}{row}\n")
    status, _, error = run("solve", folder / f"{sample}.nrl")
    assert status == 2
    assert message in error.splitlines()[0]


def test_facility_location_against_every_choice_of_sites():
    sites = rows_of("facility_location/sites.csv")
    demands = [float(row["demand"]) for row in rows_of("facility_location/customers.csv")]
    serving = rows_of("facility_location/serving.csv")

    def total(opened):
        cells = [row[site["site"]] for row in serving for site in opened]
        plan = linprog(
            [float(cell or 0) for cell in cells],
            np.kron(demands, np.eye(len(opened))),
            [float(site["capacity"]) for site in opened],
            np.kron(np.eye(len(demands)), np.ones(len(opened))),
            np.ones(len(demands)),
            [(0, 1 if cell else 0) for cell in cells],
        )
        return plan.fun + sum(float(site["setup"]) for site in opened) if plan.success else np.inf

    best = min(total(opened) for count in range(1, 5) for opened in combinations(sites, count))
    result = nrl.load(SAMPLES / "facility_location" / "facility_location.nrl").solve()
    assert result.objective == pytest.approx(best)


@pytest.mark.parametrize("backend", BACKENDS)
def test_network_design_against_a_program_over_paths(backend):
    highs, spare, total = exact_highs(), {}, 0
    for module in rows_of("network_design/six_towns/modules.csv"):
        link, count = frozenset((module["a"], module["b"])), highs.addIntegral()
        spare[link] = spare.get(link, 0) + float(module["size"]) * count
        total += float(module["price"]) * count

    def paths(here, goal, seen):
        if here == goal:
            yield []
            return
        for link in list(spare):
            if here in link and (there := min(link - {here})) not in seen:
                yield from ([link, *rest] for rest in paths(there, goal, {*seen, here}))

    for demand in rows_of("network_design/six_towns/demands.csv"):
        flows = []
        for path in paths(demand["origin"], demand["destination"], set()):
            flows.append(highs.addVariable())
            spare.update({link: spare[link] - flows[-1] for link in path})
        highs.addConstr(sum(flows) == float(demand["demand"]))
    highs.addConstrs(left >= 0 for left in spare.values())
    highs.minimize(total)
    result = nrl.load(NETWORK_DESIGN).solve(backend=backend)
    assert result.objective == pytest.approx(highs.getObjectiveValue())
