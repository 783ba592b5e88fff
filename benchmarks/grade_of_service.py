"""A hierarchy's `loss` and `simulate`, and the sample that sizes to a target, against peers."""

from __future__ import annotations

import heapq
import random
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import nrl
from benchmarks import instances
from benchmarks.measuring import ROOT, Plan, print_table
from nrl.models.traffic.service import pair_loss

_SAMPLES = ROOT / "samples/trunk_sizing"
_TARGET = 0.01
_TABU = 4  # moves for which a link may not be changed back

ByKey = Mapping[Any, float]


def grade_of_service(plan: Plan) -> None:
    _speed(plan)
    _sizing(plan)


def _seconds(work: Callable[[], object], repeat: int) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return median(once() for _ in range(repeat))


def _loaded(name: str, folder: Path) -> tuple[nrl.Model, list[dict[Any, float]]]:
    """A sample on the three tables in the folder, and each hour's erlangs by pair."""
    tables = {table: folder / f"{table.lower()}.csv" for table in ("Finals", "Directs", "Traffic")}
    rows = [line.split(",") for line in tables["Traffic"].read_text().splitlines()[1:]]
    hours = [{(o, d): float(ccs[t]) / 36 for o, d, *ccs in rows} for t in range(len(rows[0]) - 2)]
    return nrl.load(_SAMPLES / name, data=tables), hours


def _speed(plan: Plan) -> None:
    size, calls = ((8, 9, 3), 10_000) if plan.quick else ((60, 1000, 12), 1_000_000)
    model, hours = _loaded(
        "trunk_sizing.nrl", instances.trunks(plan.folder, *size) / "eight_points"
    )
    result, net = model.solve(), model.hierarchies["net"]
    sizes = {link: round(count) for link, count in {**result["direct"], **result["final"]}.items()}
    net.loss(sizes, hours[0])  # which imports what it needs
    solve, loss, simulate, plain = (
        _seconds(work, plan.repeat)
        for work in (
            model.solve,
            lambda: [net.loss(sizes, erlangs) for erlangs in hours],
            lambda: net.simulate(sizes, hours[0], calls),
            lambda: _plain_simulation(net, sizes, hours[0], calls),
        )
    )
    rows = [
        ("Solving the linear program", solve),
        ("`loss`, hour by hour", loss),
        (f"`simulate`, {calls:,} calls", simulate),
        ("A plain loop over a heap", plain),
    ]
    print_table(f"Losses on {size[0]} points and {size[2]} hours", ["Work", "Seconds"], rows)
    plan.at_least("`loss`: faster than solving the network", 1, solve / loss)
    plan.at_least("`simulate`: faster than a plain loop", 1, plain / simulate)


def _plain_simulation(net: Any, sizes: ByKey, erlangs: ByKey, calls: int) -> list[int]:
    """The calls that each pair loses, with one heap of all the calls in progress."""
    number = {link: at for at, link in enumerate([*net.finals, *net.directs])}
    free = [sizes[link] for link in number]
    paths = []
    for pair, row in zip(net.pairs, net.matrix, strict=True):
        direct = [[number[link]] for link in (pair, pair[::-1]) if link in net.directs]
        paths.append([*direct, np.flatnonzero(row).tolist()])
    draw, weights = random.Random(0), [erlangs[pair] for pair in net.pairs]
    now, total, lost = 0.0, sum(weights), [0] * len(paths)
    ends: list[tuple[float, list[int]]] = []
    for pair in draw.choices(range(len(paths)), weights, k=calls):
        now += draw.expovariate(total)
        while ends and ends[0][0] <= now:
            for link in heapq.heappop(ends)[1]:
                free[link] += 1
        for path in paths[pair]:
            if all(free[link] for link in path):
                for link in path:
                    free[link] -= 1
                heapq.heappush(ends, (now + draw.expovariate(1), path))
                break
        else:
            lost[pair] += 1
    return lost


def _sizing(plan: Plan) -> None:
    shapes = [(4, 2, 1)] if plan.quick else [(10, 14, 3), (12, 33, 3), (15, 30, 3)]
    folders = [instances.trunks(plan.folder, *shape) / "eight_points" for shape in shapes]
    calls, moves = (10_000, 2) if plan.quick else (4_000_000, 100)
    rows = []
    for folder in folders if plan.quick else [_SAMPLES / "eight_points", *folders]:
        model, hours = _loaded("grade_of_service.nrl", folder)
        start, result = time.perf_counter(), model.solve(time_limit=60)
        seconds, net = time.perf_counter() - start, model.hierarchies["net"]
        sizes = {**result["final"], **result["direct"]}
        played = [net.simulate(sizes, erlangs, calls) for erlangs in hours]
        # Both directions take the same links, so each is a second sample of the other.
        worst = max((each[o, d] + each[d, o]) / 2 for each in played for o, d in net.pairs)
        total, peer = round(sum(sizes.values())), searched(net, sizes, hours, moves)
        points, losses = len(net.points), (f"{loss:.2%}" for loss in (result["worst_loss"], worst))
        rows.append((points, len(net.directs), seconds, total, peer, *losses))
        plan.at_most(f"{points} points: trunks, for each that a search needs", 1.049, total / peer)
        plan.at_most(f"{points} points: percent lost in a simulation", 1.25, 100 * worst)
        plan.at_most(f"{points} points: seconds to solve", 30, seconds)
    headers = ["Points", "Direct links", "Seconds", "Trunks", "By search", "`loss`", "`simulate`"]
    print_table("Sizing for a loss of 1%", headers, rows)


def searched(net: Any, start: ByKey, hours: list[dict[Any, float]], moves: int) -> int:
    """The fewest trunks with which a tabu search meets the target, as `loss` judges it.

    While the plan meets the target, or is nearly as large as the best, it loses the trunk that it
    misses least. Otherwise it gains the one that helps most.
    """
    sizes = np.array([start[link] for link in [*net.finals, *net.directs]])
    erlangs = np.array([[each.get(pair, 0) for pair in net.pairs] for each in hours])
    best, is_met, free_from = np.inf, False, np.zeros((2, len(sizes)))
    for move in range(moves):
        falls = int(is_met or sizes.sum() >= best - 1)
        plans = np.maximum(sizes + (1 - 2 * falls) * np.eye(len(sizes)), 0)
        cases = np.repeat(plans, len(hours), axis=0), np.tile(erlangs, (len(plans), 1))
        loss = pair_loss(net._hierarchy, *cases).reshape(len(plans), -1) / _TARGET
        strain = np.sum(loss**12, axis=1)  # a smooth stand-in for the worst
        barred = (free_from[falls] > move) | (plans == sizes).all(axis=1)
        link = np.argmin(np.where(barred, np.inf, strain))
        best = min(best, plans.sum(axis=1)[loss.max(axis=1) <= 1].min(initial=np.inf))
        sizes, is_met = plans[link], loss[link].max() <= 1
        free_from[1 - falls, link] = move + _TABU
    return int(best)
