"""The linopy peers: whole arrays, `groupby` for sparse sums, and no names handed to HiGHS."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.contender import Clock


def p_median(folder: Path, clock: Clock) -> Any:
    with clock.phase("build"):
        sites = pd.read_csv(folder / "sites.csv", index_col="site")
        here, there = (sites.rename_axis(name).to_xarray() for name in "ij")
        distance = np.sqrt((here.x - there.x) ** 2 + (here.y - there.y) ** 2)
        m = linopy.Model()
        opened = m.add_variables(binary=True, coords=[here.indexes["i"]], name="open")
        serve = m.add_variables(lower=0, coords=distance.coords, name="serve")
        m.add_constraints(serve.sum("i") == 1, name="served")
        m.add_constraints(serve - opened <= 0, name="if_open")
        m.add_constraints(opened.sum() == 10, name="count")
        m.add_objective((serve * (distance * there.demand)).sum())
    with clock.phase("hand over"):
        return m.to_highspy(set_names=False)


def flow(folder: Path, clock: Clock) -> Any:
    with clock.phase("build"):
        arcs = pd.read_csv(folder / "arcs.csv", index_col=["tail", "head"])
        routes = pd.read_csv(folder / "routes.csv").rename_axis("route")
        supplies = pd.read_csv(folder / "supplies.csv", index_col=["commodity", "node"])
        m = linopy.Model()
        sent = m.add_variables(lower=0, coords=[routes.index], name="flow")

        def summed(table: pd.DataFrame, keys: list[str]) -> Any:
            row = table.index.get_indexer(pd.MultiIndex.from_frame(routes[keys]))
            return sent.groupby(pd.Series(row, index=routes.index, name="row")).sum()

        def by_row(column: pd.Series) -> xr.DataArray:
            return xr.DataArray(column.reset_index(drop=True).rename_axis("row"))

        net = summed(supplies, ["commodity", "tail"]) - summed(supplies, ["commodity", "head"])
        m.add_constraints(net == by_row(supplies.supply), name="balance")
        shared = summed(arcs, ["tail", "head"]) <= by_row(arcs.capacity)
        m.add_constraints(shared.rename(row="arc"), name="share")
        m.add_objective((sent * routes.price).sum())
    with clock.phase("hand over"):
        return m.to_highspy(set_names=False)
