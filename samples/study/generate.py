"""Writes the instances of transport.nrl, a folder for each, into data/ beside this file."""

import csv
from pathlib import Path
from random import Random

SIZES = [(3, 4), (3, 5), (4, 4), (4, 5)]  # plants and markets; add more for a longer study
TIERS = 6


def tables(plants: int, markets: int) -> dict[str, list[list[object]]]:
    """Each table's rows, by its name. The same size always gives the same numbers."""
    random = Random(f"{plants}x{markets}")
    demand = {f"m{m}": random.randint(20, 90) for m in range(1, markets + 1)}
    share = sum(demand.values()) / plants
    supply = {f"p{p}": round(share * random.uniform(1.02, 1.2)) for p in range(1, plants + 1)}
    rates: list[list[object]] = [
        [plant, market, *sorted(random.sample(range(5, 100), TIERS), reverse=True)]
        for plant in supply
        for market in demand
    ]
    return {
        "Plants": [["plant", "supply"], *map(list, supply.items())],
        "Markets": [["market", "demand"], *map(list, demand.items())],
        "Rates": [["plant", "market", *range(1, TIERS + 1)], *rates],
    }


if __name__ == "__main__":
    for plants, markets in SIZES:
        folder = Path(__file__).parent / "data" / f"{plants}x{markets}"
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows in tables(plants, markets).items():
            with (folder / f"{name}.csv").open("w", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(rows)
