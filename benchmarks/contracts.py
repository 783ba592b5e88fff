"""Conditions and minimum orders, against Pyomo's GDP and against binaries written by hand."""

from __future__ import annotations

import shutil
from pathlib import Path
from random import Random
from statistics import geometric_mean

from benchmarks.loading import HEADER, growth, rows_of
from benchmarks.measuring import ROOT, Contender, Plan, measure, print_table, write_csv

_TIME_LIMIT = 60.0


def _lots(parent: Path, count: int) -> Path:
    folder, random = parent / f"either_or-{count}", Random(count)
    rows = [
        (f"l{k}", random.randint(10, 40), random.randint(41, 99), random.randint(100, 999) / 100)
        for k in range(count)
    ]
    write_csv(folder / "lots.csv", "lot,least,most,price", rows)
    shutil.copy(ROOT / "benchmarks" / "models" / "either_or.nrl", folder / "model.nrl")
    return folder


def _basket(parent: Path, items: int, shops: int) -> Path:
    """Each item is on offer in six shops."""
    folder, random = parent / f"free_shipping-{items}-{shops}", Random(items)
    fees = [
        (f"s{k}", random.randint(6, 18), random.choice([75, 100, 150, 250])) for k in range(shops)
    ]
    needs, offers = [], []
    for item in (f"i{k}" for k in range(items)):
        needs.append((item, random.randint(3, 30)))
        usual = random.uniform(0.3, 4)
        for shop, *_ in random.sample(fees, min(6, shops)):
            price, least = round(usual * random.uniform(0.8, 1.2), 2), random.choice([1, 5, 10, 20])
            offers.append((shop, item, price, least, random.randint(30, 80)))
    write_csv(folder / "items.csv", "item,need", needs)
    write_csv(folder / "shops.csv", "shop,fee,free_from", fees)
    write_csv(folder / "offers.csv", "shop,item,price,least,stock", offers)
    shutil.copy(ROOT / "benchmarks" / "models" / "free_shipping.nrl", folder / "model.nrl")
    shutil.copy(
        ROOT / "benchmarks" / "models" / "free_shipping_by_hand.nrl", folder / "by_hand.nrl"
    )
    return folder


def either_or(plan: Plan) -> None:
    ours = {"NRL": Contender("contenders.with_nrl:to_highs")}
    both = ours | {"GDP": Contender("contenders.with_gdp:either_or")}
    count = 50 if plan.quick else 100_000
    small, usual, large = (_lots(plan.folder, size) for size in (12, count, 10 * count))
    measure(both, small, 1, solve=True, same_size=False)
    found = measure(both, usual, plan.repeat, small, same_size=False)
    tenfold = measure(ours, large, plan.repeat, small)
    rows = rows_of(f"{count:,} rows", found) + rows_of(f"{10 * count:,} rows", tenfold)
    print_table("Loading either-or constraints", HEADER, rows)
    plan.at_least("either-or: faster than GDP", 20, found["GDP"].seconds / found["NRL"].seconds)
    growth(plan, "either-or", found["NRL"], tenfold["NRL"])


def free_shipping(plan: Plan) -> None:
    contenders = {
        "As the contract reads": Contender("contenders.with_nrl:solve"),
        "Binaries by hand": Contender("contenders.with_nrl:solve", {"file": "by_hand.nrl"}),
    }
    sizes = [(5, 4)] if plan.quick else [(20, 10), (30, 12), (40, 15), (60, 20), (80, 25)]
    small, rows = _basket(plan.folder, 3, 3), []
    for size in sizes:
        found = measure(contenders, _basket(plan.folder, *size), plan.repeat, small, _TIME_LIMIT)
        rows.append((*size, *(each.seconds for each in found.values())))
    print_table("Minimum orders and free shipping", ["Items", "Shops", *contenders], rows)
    ratio = geometric_mean(by_hand / ours for _, _, ours, by_hand in rows)
    plan.at_least("free shipping: faster than binaries by hand", 1, ratio)
