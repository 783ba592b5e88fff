"""Seeded instances of six classic families. Each is a folder of CSV files beside its NRL model."""

from __future__ import annotations

import itertools
import math
from pathlib import Path
from random import Random

from benchmarks.instances import new_folder
from benchmarks.measuring import ROOT, write_csv

Place = tuple[float, float]


def _start(parent: Path, family: str, size: int, seed: int) -> tuple[Path, Random]:
    return new_folder(parent, ROOT / "benchmarks" / "families" / f"{family}.nrl", size, seed)


def places_around(random: Random, count: int) -> list[Place]:
    """In order around their centre, so that a ring through them does not cross itself."""
    places = [(random.uniform(-1, 1), random.uniform(-1, 1)) for _ in range(count)]
    return sorted(places, key=lambda place: math.atan2(*place))


def ring_and_nearest(places: list[Place], nearest: int) -> list[tuple[int, int]]:
    """A ring, and a link from each place to its nearest others."""
    nodes = range(len(places))
    links = {(a, (a + 1) % len(places)) for a in nodes}
    for a in nodes:
        by_distance = sorted(nodes, key=lambda b: math.dist(places[a], places[b]))
        links |= {(a, b) for b in by_distance[1 : nearest + 1]}
    return sorted({(min(link), max(link)) for link in links})


def _balanced(folder: Path, random: Random, size: int) -> dict[tuple[str, str], int]:
    """Write plants and shops with equal totals. Gives the most that each lane can carry."""
    supply, demand = [random.randint(5, 20) for _ in range(size)], [1] * size
    for shop in random.choices(
        range(size), [random.uniform(1, 3) for _ in demand], k=sum(supply) - size
    ):
        demand[shop] += 1
    write_csv(folder / "plants.csv", "plant,output", [(f"p{k}", n) for k, n in enumerate(supply)])
    write_csv(folder / "shops.csv", "shop,need", [(f"s{k}", n) for k, n in enumerate(demand)])
    pairs = itertools.product(range(size), repeat=2)
    return {(f"p{a}", f"s{b}"): min(supply[a], demand[b]) for a, b in pairs}


def fixed_charge_transport(parent: Path, size: int, seed: int = 0) -> Path:
    folder, random = _start(parent, "fixed_charge_transport", size, seed)
    lanes = _balanced(folder, random, size)
    rows = [(*lane, random.randint(200, 800), random.randint(3, 15)) for lane in lanes]
    write_csv(folder / "lanes.csv", "plant,shop,charge,rate", rows)
    return folder


def curve_transport(parent: Path, size: int, seed: int = 0) -> Path:
    folder, random = _start(parent, "curve_transport", size, seed)
    lanes = _balanced(folder, random, size)
    rows = [(*lane, random.randint(200, 400), most) for lane, most in lanes.items()]
    write_csv(folder / "lanes.csv", "plant,shop,scale,most", rows)
    return folder


def piecewise_transport(parent: Path, size: int, seed: int = 0, pieces: int = 8) -> Path:
    """Each lane's cost is concave, with pieces of one width."""
    return _with_points(parent, size, seed, pieces, concave=True)


def uneven_transport(parent: Path, size: int, seed: int = 0, pieces: int = 8) -> Path:
    """The same with slopes in any order, so that an optimum need not have whole amounts."""
    return _with_points(parent, size, seed, pieces, concave=False)


def _with_points(parent: Path, size: int, seed: int, pieces: int, concave: bool) -> Path:
    parent = parent / f"{'concave' if concave else 'uneven'}-{pieces}"
    parent.mkdir(exist_ok=True)
    folder, random = _start(parent, "piecewise_transport", size, seed)
    rows = []
    for lane, most in _balanced(folder, random, size).items():
        slopes = [random.randint(10, 200) for _ in range(pieces)]
        totals = itertools.accumulate(
            sorted(slopes, reverse=True) if concave else slopes, initial=0
        )
        rows += [(*lane, k * most / pieces, y * most / pieces) for k, y in enumerate(totals)]
    write_csv(folder / "points.csv", "plant,shop,load,price", rows)
    return folder


def facility_location(parent: Path, sites: int, seed: int = 0) -> Path:
    """Twice as many clients as sites, which together could serve them five times over."""
    folder, random = _start(parent, "facility_location", sites, seed)
    clients = [(place, random.randint(5, 35)) for place in places_around(random, 2 * sites)]
    places, sizes = places_around(random, sites), [random.uniform(10, 160) for _ in range(sites)]
    scale = 5 * sum(need for _, need in clients) / sum(sizes)
    rows = [
        (f"d{k}", round(scale * size), round(random.uniform(0, 90) + 105 * math.sqrt(scale * size)))
        for k, size in enumerate(sizes)
    ]
    write_csv(folder / "depots.csv", "depot,room,rent", rows)
    write_csv(
        folder / "clients.csv", "client,need", [(f"c{k}", c[1]) for k, c in enumerate(clients)]
    )
    trips = [
        (f"d{d}", f"c{c}", round(5 * math.dist(site, place), 2))
        for (d, site), (c, (place, _)) in itertools.product(enumerate(places), enumerate(clients))
    ]
    write_csv(folder / "trips.csv", "depot,client,rate", trips)
    return folder


def fixed_charge_network(parent: Path, nodes: int, seed: int = 0) -> Path:
    """Arcs both ways, and twice as many shipments as nodes. The ring alone could carry them all."""
    folder, random = _start(parent, "fixed_charge_network", nodes, seed)
    places = places_around(random, nodes)
    pairs = random.sample(list(itertools.permutations(range(nodes), 2)), 2 * nodes)
    shipments = [(f"n{a}", f"n{b}", random.randint(5, 25)) for a, b in pairs]
    total, rows = sum(size for *_, size in shipments), []
    for link in ring_and_nearest(places, 4):
        for a, b in (link, link[::-1]):
            length = math.dist(places[a], places[b])
            room = total if b == (a + 1) % nodes else round(total * random.uniform(0.08, 0.3))
            charge = round(random.uniform(300, 900) * (1 + length))
            rows.append((f"n{a}", f"n{b}", room, charge, round(2 + 10 * length)))
    write_csv(folder / "arcs.csv", "tail,head,room,charge,rate", rows)
    write_csv(folder / "shipments.csv", "origin,destination,tonnes", shipments)
    return folder


def network_design(parent: Path, nodes: int, seed: int = 0) -> Path:
    """Each link offers modules of 100 and of 400. Every pair of nodes has some traffic."""
    folder, random = _start(parent, "network_design", nodes, seed)
    places, rows = places_around(random, nodes), []
    for a, b in ring_and_nearest(places, 3):
        price = round(100 + 400 * math.dist(places[a], places[b]))
        rows.append((f"n{a}", f"n{b}", price, round(price * random.uniform(2.2, 3))))
    write_csv(folder / "links.csv", "a,b,small,large", rows)
    pairs = itertools.combinations(range(nodes), 2)
    traffic = [(f"n{a}", f"n{b}", random.randint(2, 20)) for a, b in pairs]
    write_csv(folder / "traffic.csv", "origin,destination,volume", traffic)
    return folder


def lot_sizing(parent: Path, products: int, seed: int = 0) -> Path:
    """Twelve weeks on one line, which has just the hours to make every order in its own week."""
    folder, random = _start(parent, "lot_sizing", products, seed)
    rows = [
        (f"p{k}", random.randint(10, 50), 200 * random.randint(1, 5), random.randint(1, 5))
        for k in range(products)
    ]
    orders = [(row[0], week, random.randint(40, 160)) for row in rows for week in range(1, 13)]
    busiest = max(sum(n for _, at, n in orders if at == week) for week in range(1, 13))
    hours = busiest + sum(row[1] for row in rows)
    write_csv(folder / "products.csv", "product,setup_hours,setup_price,storage", rows)
    write_csv(folder / "weeks.csv", "week,hours", [(week, hours) for week in range(1, 13)])
    write_csv(folder / "orders.csv", "product,week,units", orders)
    return folder
