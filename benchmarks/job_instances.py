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
