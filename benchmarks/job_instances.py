"""Seeded instances of whole jobs. Each is a folder of CSV files beside its NRL model."""

from __future__ import annotations

import math
from pathlib import Path

from benchmarks.family_instances import places_around, ring_and_nearest
from benchmarks.instances import new_folder
from benchmarks.measuring import ROOT, write_csv

_MODELS = ROOT / "benchmarks" / "models"


def commitments(parent: Path, hours: int, seed: int = 0) -> Path:
    """Twelve types of machine. Each has a base load, office hours and a trend."""
    folder, random = new_folder(parent, _MODELS / "commitments.nrl", hours, seed)
    machines, load = [], []
    for machine in (f"m{k}" for k in range(12)):
        price = random.uniform(0.1, 1.5)
        shares = 1, random.uniform(0.55, 0.65), random.uniform(0.68, 0.78)
        machines.append((machine, *(round(price * share, 4) for share in shares)))
        base, office = random.uniform(10, 100), random.uniform(5, 80)
        opens, trend = random.randint(5, 11), random.uniform(-0.2, 0.5)
        for hour in range(hours):
            busy = max(math.sin((hour % 24 - opens) * math.pi / 13), 0) * (hour // 24 % 7 < 5)
            usual = (base + office * busy) * (1 + trend * hour / hours)
            load.append((hour, machine, round(usual * random.lognormvariate(0, 0.1))))
    write_csv(folder / "machines.csv", "machine,list_price,reserved_price,pledged_price", machines)
    write_csv(folder / "load.csv", "hour,machine,running", load)
    cases = [("slump", 0.2, 0.8), ("plan", 0.6, 1), ("boom", 0.2, 1.35)]
    write_csv(folder / "cases.csv", "case,odds,scale", cases)
    return folder


def single_failures(parent: Path, sites: int, seed: int = 0) -> Path:
    """The most central site is the core, and sends nothing."""
    folder, random = new_folder(parent, _MODELS / "single_failures.nrl", sites, seed)
    places = places_around(random, sites)
    core = min(range(sites), key=lambda site: math.hypot(*places[site]))
    traffic = [(f"n{site}", random.randint(3, 25) * (site != core)) for site in range(sites)]
    spans = [
        (f"n{a}", f"n{b}", round(220 * math.dist(places[a], places[b])))
        for a, b in ring_and_nearest(places, 4)
    ]
    write_csv(folder / "sites.csv", "site,traffic", traffic)
    write_csv(folder / "spans.csv", "a,b,length", spans)
    return folder


def sourcing(parent: Path, items: int, seed: int = 0) -> Path:
    """Two dozen vendors quote for a third of the items each, with up to two discounts."""
    folder, random = new_folder(parent, _MODELS / "sourcing.nrl", items, seed)
    names = [f"v{k}" for k in range(24)]
    level, worth = {name: random.gauss(1, 0.03) for name in names}, dict.fromkeys(names, 0.0)
    needs, quotes = [], []
    for item in (f"i{k}" for k in range(items)):
        need, usual = 20 * random.randint(5, 500), round(random.lognormvariate(2, 0.8), 2)
        needs.append((item, need, usual))
        for vendor in random.sample(names, 8):
            price = usual * level[vendor] * random.gauss(1, 0.05)
            worth[vendor] += usual * need
            for tenths in [0, *sorted(random.sample(range(2, 11), random.randint(0, 2)))]:
                quotes.append((vendor, item, need * tenths // 10, round(price, 3)))
                price *= random.uniform(0.94, 0.98)
    vendors = [(name, round(worth[name] * random.uniform(0.3, 0.6))) for name in names]
    rebates = [
        (name, round(worth[name] * share), rate)
        for name in names[::2]
        for share, rate in ((0, 0), (0.15, 0.02), (0.25, 0.035))
    ]
    write_csv(folder / "items.csv", "item,need,usual", needs)
    write_csv(folder / "vendors.csv", "vendor,limit", vendors)
    write_csv(folder / "quotes.csv", "vendor,item,start,price", quotes)
    write_csv(folder / "rebates.csv", "vendor,start,rate", rebates)
    return folder


def components(parent: Path, lines: int, seed: int = 0) -> Path:
    """Five shops sell each line in packs, at prices that fall with every fivefold order."""
    folder, random = new_folder(parent, _MODELS / "components.nrl", lines, seed)
    shops = [(f"s{k}", random.randint(6, 25), 50 * random.randint(1, 8)) for k in range(5)]
    needs, offers, prices = [], [], []
    for line in (f"c{k}" for k in range(lines)):
        needs.append((line, 50 * random.randint(1, 10) + random.randint(1, 9)))
        usual, fall = random.lognormvariate(-2, 1.2), random.uniform(0.08, 0.25)
        for shop, *_ in random.sample(shops, 4):
            offers.append((shop, line, random.choice([1, 1, 10, 25]), random.randint(2000, 20000)))
            first = usual * random.gauss(1, 0.08)
            prices += [(shop, line, 5**k, round(first * 5 ** (-fall * k), 5)) for k in range(6)]
    write_csv(folder / "lines.csv", "line,need", needs)
    write_csv(folder / "shops.csv", "shop,fee,free_from", shops)
    write_csv(folder / "offers.csv", "shop,line,pack,stock", offers)
    write_csv(folder / "prices.csv", "shop,line,start,price", prices)
    return folder
