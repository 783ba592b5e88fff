"""Seeded instances. Each is a folder of CSV files, with the NRL model beside them."""

from __future__ import annotations

import datetime
import itertools
import math
import shutil
from collections.abc import Iterator
from pathlib import Path
from random import Random

from benchmarks.measuring import ROOT, write_csv

Link = tuple[int, int]


def new_folder(parent: Path, model: Path, size: int, seed: int) -> tuple[Path, Random]:
    folder = parent / f"{model.stem}-{size}-{seed}"
    folder.mkdir(exist_ok=True)
    shutil.copy(model, folder / "model.nrl")
    return folder, Random(folder.name)


def _own(name: str) -> Path:
    return ROOT / "benchmarks" / "models" / f"{name}.nrl"


def p_median(parent: Path, sites: int) -> Path:
    folder, random = new_folder(parent, _own("p_median"), sites, 0)
    rows = [
        (f"s{k}", random.randint(0, 9999), random.randint(0, 9999), random.randint(1, 99))
        for k in range(sites)
    ]
    write_csv(folder / "sites.csv", "site,x,y,demand", rows)
    return folder


def flow(parent: Path, commodities: int) -> Path:
    """Nodes on a ring. Each commodity may use the arcs among 87 of them: 1,000 nonzeros."""
    folder, random = new_folder(parent, _own("flow"), commodities, 0)
    nodes, span, steps = max(100, 2 * commodities), 87, (-1, 1, 3, 7)
    routes, supplies, arcs = [], [], {}
    for k in range(commodities):
        first, amount = random.randrange(nodes), random.randint(1, 9)
        names = [f"n{(first + place) % nodes}" for place in range(span)]
        for place, name in enumerate(names):
            supplies.append((f"k{k}", name, {0: amount, span - 1: -amount}.get(place, 0)))
            for head in (names[place + step] for step in steps if 0 <= place + step < span):
                routes.append((f"k{k}", name, head, random.randint(100, 999) / 10))
                arcs[name, head] = random.randint(25, 60)
    write_csv(
        folder / "arcs.csv", "tail,head,capacity", [(*arc, room) for arc, room in arcs.items()]
    )
    write_csv(folder / "routes.csv", "commodity,tail,head,price", routes)
    write_csv(folder / "supplies.csv", "commodity,node,supply", supplies)
    return folder


def stock(parent: Path, hours: int) -> Path:
    """One plan by numbered hours, and by dated ones in ISO form and with the day first."""
    folder, random = new_folder(parent, _own("stock_by_number"), hours, 0)
    shutil.copy(_own("stock_by_date"), folder)
    figures = [(random.randint(20, 90), random.randint(100, 999) / 100) for _ in range(hours)]
    start = datetime.datetime(2020, 1, 13)
    moments = [start + datetime.timedelta(hours=k) for k in range(hours)]
    for name, keys in (
        ("numbered", range(1, hours + 1)),
        ("dated", moments),
        ("day_first", [f"{moment:%d/%m/%Y %H:%M}" for moment in moments]),
    ):
        rows = [(key, *row) for key, row in zip(keys, figures, strict=True)]
        write_csv(folder / f"{name}.csv", "hour,need,price", rows)
    return folder


def _tariff(random: Random, single: float) -> tuple[float, float, float]:
    """One, 12 and 60 channels, with discounts like those of Meyer's Table 1."""
    prices = single, single * random.uniform(8.6, 9.5), single * random.uniform(20, 30.5)
    return round(prices[0], 2), round(prices[1], 2), round(prices[2], 2)


def many_costs(parent: Path, items: int) -> Path:
    folder, random = new_folder(parent, _own("many_costs"), items, 0)
    rows = [(f"i{k}", *_tariff(random, random.uniform(600, 1400))) for k in range(items)]
    write_csv(folder / "items.csv", "item,single,dozen,sixty", rows)
    return folder


def price_lists(parent: Path, items: int) -> Path:
    """Four falling prices for each item, by starts and by ranges. `by_from.nrl` has no `*`."""
    folder, random = new_folder(parent, _own("price_lists"), items, 0)
    text = (folder / "model.nrl").read_text()
    (folder / "by_from.nrl").write_text(text.replace("*]", "q] from q for (i, q) in Prices"))
    starts, ranges = [], []
    for item in range(items):
        breaks, price = [1, *sorted(random.sample(range(10, 2000, 10), 3))], random.uniform(1, 90)
        for low, high in itertools.zip_longest(breaks, breaks[1:]):
            price = round(price * random.uniform(0.85, 0.97), 2)
            starts.append((f"i{item}", low, price))
            ranges.append((f"i{item}", f"{low}-{high - 1}" if high else f"{low}+", price))
    write_csv(folder / "starts.csv", "item,qty,price", starts)
    write_csv(folder / "ranges.csv", "item,qty,price", ranges)
    return folder


def leased_lines(parent: Path, cities: int, seed: int = 0) -> Path:
    """A ring, and lines from each city to its three nearest. Each pair has five shortest routes."""
    folder, random = new_folder(parent, _own("leased_lines"), cities, seed)
    places = [(random.uniform(-1, 1), random.uniform(-1, 1)) for _ in range(cities)]
    places.sort(key=lambda place: math.atan2(*place))
    length = {(a, b): math.dist(places[a], places[b]) for a in range(cities) for b in range(cities)}
    lines = {_link(a, (a + 1) % cities) for a in range(cities)}
    for a in range(cities):
        lines |= {_link(a, b) for b in sorted(range(cities), key=lambda b: length[a, b])[1:4]}
    rows = [
        (f"c{a}", f"c{b}", *_tariff(random, 500 + 500 * length[a, b])) for a, b in sorted(lines)
    ]
    write_csv(folder / "lines.csv", "a,b,single,dozen,sixty", rows)
    demands, hops = [], []
    for origin, destination in itertools.combinations(range(cities), 2):
        pair = f"c{origin}", f"c{destination}"
        demands.append(
            (*pair, random.randint(20, 50) if random.random() < 0.1 else random.randint(1, 8))
        )
        routes = sorted(
            _paths(lines, [origin], destination),
            key=lambda path: sum(map(length.__getitem__, path)),
        )
        hops += [(*pair, r, f"c{a}", f"c{b}") for r, path in enumerate(routes[:5]) for a, b in path]
    write_csv(folder / "demands.csv", "origin,destination,channels", demands)
    write_csv(folder / "hops.csv", "origin,destination,route,a,b", hops)
    return folder


def _link(a: int, b: int) -> Link:
    return min(a, b), max(a, b)


def _paths(lines: set[Link], path: list[int], end: int) -> Iterator[list[Link]]:
    if path[-1] == end:
        yield [_link(*step) for step in itertools.pairwise(path)]
        return
    for city in sorted({a + b - path[-1] for a, b in lines if path[-1] in (a, b)} - set(path)):
        yield from _paths(lines, [*path, city], end)


def purchasing(parent: Path, items: int, seed: int = 0) -> Path:
    """The purchasing sample, with six vendors of whom four offer each item."""
    folder, random = new_folder(parent, ROOT / "samples/purchasing/purchasing.nrl", items, seed)
    vendors = [
        (f"v{k}", random.randint(300, 1500), random.choice([12, 18, 24]), random.randint(300, 600))
        for k in range(6)
    ]
    needs = [(f"i{k}", random.randint(20, 90), random.randint(3, 12) / 10) for k in range(items)]
    offers, tiers = [], []
    for item, _, _ in needs:
        usual = random.uniform(80, 300)
        for vendor, *_ in random.sample(vendors, 4):
            offers.append(
                (vendor, item, random.choice(["all units", "incremental"]), random.randint(50, 100))
            )
            price = usual * random.uniform(0.95, 1.05)
            for start in (0, random.randint(10, 24), random.randint(25, 49)):
                tiers.append((vendor, item, start, round(price, 2)))
                price *= random.uniform(0.88, 0.96)
    write_csv(folder / "vendors.csv", "vendor,account_fee,truck_tonnes,truck_price", vendors)
    write_csv(folder / "items.csv", "item,need,weight", needs)
    write_csv(folder / "offers.csv", "vendor,item,discount,stock", offers)
    write_csv(folder / "tiers.csv", "vendor,item,quantity,price", tiers)
    return folder


def network_design(parent: Path) -> Path:
    """The sample alone. Its tables are given from outside."""
    return new_folder(parent, ROOT / "samples/network_design/network_design.nrl", 0, 0)[0]


def trunks(parent: Path, points: int, directs: int, hours: int) -> Path:
    """The trunk-sizing sample on a tree in which each tandem has five points below it."""
    folder, random = new_folder(parent, ROOT / "samples/trunk_sizing/trunk_sizing.nrl", points, 0)
    shutil.copy(ROOT / "samples/trunk_sizing/routing.nrl", folder)
    finals = [((k - 1) // 5, k) for k in range(1, points)]
    others = sorted(set(itertools.combinations(range(points), 2)) - set(finals))
    tables = folder / "eight_points"  # where the sample looks for them
    for name, links in (("finals", finals), ("directs", sorted(random.sample(others, directs)))):
        write_csv(tables / f"{name}.csv", "a,b", [(f"p{a}", f"p{b}") for a, b in links])
    busiest = [random.uniform(0, hours) for _ in range(points)]
    traffic = []
    for a, b in itertools.permutations(range(points), 2):
        peak = random.uniform(40, 400)
        shape = (0.6 + 0.4 * math.cos(2 * math.pi * (t - busiest[a]) / hours) for t in range(hours))
        traffic.append(
            (f"p{a}", f"p{b}", *(round(peak * s * random.uniform(0.8, 1.2), 1) for s in shape))
        )
    write_csv(
        tables / "traffic.csv",
        ",".join(["origin,destination", *(f"h{t}" for t in range(hours))]),
        traffic,
    )
    return folder
