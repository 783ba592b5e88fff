"""Finds the networks in an answer: the costs whose keys are links, and variables on their nodes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, segment_max
from nrl.models.labels import Keys
from nrl.results.answer import Answer
from nrl.results.axes import Axes

_FEWEST_NODES = 3


@dataclass(frozen=True, eq=False)
class LoadedNetwork:
    """Distinct links with their loads."""

    name: str
    links: Ints  # (links, 2): the label codes of their ends
    loads: Floats  # (links,)
    is_peak: bool  # whether some link has several amounts, of which its load is the largest
    is_final: Mask | None = None  # (links,), in a hierarchy, whose loads are numbers of trunks


def find_networks(answer: Answer, axes: Axes, whole: list[LoadedNetwork]) -> list[LoadedNetwork]:
    """The hierarchies that are drawn `whole`, and then any network that is no part of them."""
    drawn = {frozenset(link) for each in whole for link in each.links.tolist()}
    parts = _of_costs_and_variables(answer, axes)
    return whole + [p for p in parts if not drawn.issuperset(map(frozenset, p.links.tolist()))]


def _of_costs_and_variables(answer: Answer, axes: Axes) -> list[LoadedNetwork]:
    """One for each cost over links, then for each variable on their nodes or a hierarchy's."""
    found = _of_costs(answer, axes)
    nodes = np.concatenate([axes.hierarchy_points, *(each.links.ravel() for each in found)])
    if not len(nodes):
        return []
    nodes, costs = np.unique(nodes), len(found)
    for name, (keys, values) in answer.variable_columns.items():
        is_on_nodes = len(keys.columns) == 2 and np.isin(keys.columns, nodes).sum() > len(keys)
        if is_on_nodes and (network := _network(name, keys, values, axes)):
            twins = [at for at in range(costs) if _are_alike(found[at], network)]
            for at in twins:
                found[at] = replace(found[at], name=f"{name} ({found[at].name})")
            if not twins and network.loads.any():
                found.append(network)
    return found


def _of_costs(answer: Answer, axes: Axes) -> list[LoadedNetwork]:
    """A cost is over links by its own keys, or else by the indices where it is applied."""
    bill = answer.bill
    ways = [(b.cost.name, b.cost.keys.take(b.members), b.amounts[:, 0]) for b in bill.costs]
    found: dict[str, LoadedNetwork] = {}
    for name, keys, amounts in [*ways, *(series[:3] for series in bill.series())]:
        if name not in found and (network := _network(name, keys, amounts, axes)):
            found[name] = network
    return list(found.values())


def _network(name: str, keys: Keys, amounts: Floats, axes: Axes) -> LoadedNetwork | None:
    """Over the first two neighbouring places that hold the same sort of label."""
    for tail, head in pairwise(range(len(keys.columns))):
        ends = np.column_stack([keys.columns[tail], keys.columns[head]])
        if _are_links(keys, ends, axes) and not _has_periods(keys, (tail, head), axes):
            is_link = ends[:, 0] != ends[:, 1]
            nodes, node = np.unique(ends[is_link].ravel(), return_inverse=True)
            pairs, link = np.unique(node[::2] * len(nodes) + node[1::2], return_inverse=True)
            links = nodes[np.column_stack(np.divmod(pairs, len(nodes)))]
            sizes = np.abs(amounts[is_link])
            loads = segment_max(link, sizes, len(links))
            return LoadedNetwork(name, links, loads, bool((loads[link] != sizes).any()))
    return None


def _are_links(keys: Keys, ends: Ints, axes: Axes) -> bool:
    """Where numbers overlap by chance, as those of items and weeks do, some key is a loop."""
    tails, heads = ends.T
    is_loop = tails == heads
    if len(np.unique(ends[~is_loop])) < _FEWEST_NODES:
        return False
    if not keys.labels.is_string(ends.ravel()).any():
        overlap = np.isin(tails, heads).any() or np.isin(ends, axes.hierarchy_points).all()
        return not is_loop.any() and bool(overlap)
    return bool(np.isin(tails, heads).any()) or axes.share_a_set(tails, heads)


def _has_periods(keys: Keys, places: tuple[int, int], axes: Axes) -> bool:
    """Whether one of the two places surely runs over periods, and the other does not."""
    found = axes.of(keys)
    return sum(found[place].period_evidence > 1 for place in places) == 1


def _are_alike(one: LoadedNetwork, other: LoadedNetwork) -> bool:
    return np.array_equal(one.links, other.links) and np.allclose(one.loads, other.loads)
