"""Reading a table from many files or from nested JSON, beside the same rows in one CSV file."""

from __future__ import annotations

import json
from pathlib import Path
from random import Random

import nrl
from benchmarks.contender import Clock
from benchmarks.loading import HEADER, growth, rows_of
from benchmarks.measuring import Contender, Plan, measure, print_table, write_csv

_ITEMS, _BREAKS = 25, (1, 10, 100, 1000)
_SOURCES = {"one CSV file": "all.csv", "files": "bids/{supplier}.csv", "JSON records": "all.json"}


def bids(parent: Path, suppliers: int) -> Path:
    """The same prices in each of the sources, with 100 for each supplier."""
    folder, random = parent / f"bids-{suppliers}", Random(suppliers)
    rows, records = [], []
    for supplier in (f"s{number}" for number in range(suppliers)):
        own, items = [], []
        for item in (f"i{number}" for number in range(_ITEMS)):
            breaks = [{"qty": qty, "price": random.randint(1, 9999) / 100} for qty in _BREAKS]
            items.append({"item": item, "breaks": breaks})
            own += [(item, *each.values()) for each in breaks]
        write_csv(folder / "bids" / f"{supplier}.csv", "item,qty,price", own)
        rows += [(supplier, *row) for row in own]
        records.append({"supplier": supplier, "items": items})
    write_csv(folder / "all.csv", "supplier,item,qty,price", rows)
    (folder / "all.json").write_text(json.dumps({"status": "ok", "bids": records}))
    return folder


def read(folder: Path, clock: Clock, source: str) -> None:
    with clock.phase("read"):
        nrl.loads("table Bids[supplier, item, qty tier](price)", {"Bids": folder / source})


def sources(plan: Plan) -> None:
    contenders = {
        name: Contender("table_sources:read", {"source": source})
        for name, source in _SOURCES.items()
    }
    count = 2 if plan.quick else 1000
    small, usual, large = (bids(plan.folder, size) for size in (1, count, 10 * count))
    found, tenfold = (measure(contenders, each, plan.repeat, small) for each in (usual, large))
    rows = rows_of(f"{count:,} suppliers", found) + rows_of(f"{10 * count:,} suppliers", tenfold)
    print_table("Reading a table from other sources", HEADER, rows)
    for name in ("files", "JSON records"):
        growth(plan, name, found[name], tenfold[name])
