"""A routing hierarchy in a plan: all its links with their sizes, and the calls that are lost."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from nrl.dsl.evaluate.frames.relations import Index
from nrl.dsl.syntax import ast
from nrl.models.arrays import Floats
from nrl.models.errors import counted
from nrl.models.labels import Keys
from nrl.models.traffic.hierarchy import Hierarchy
from nrl.models.traffic.service import Service
from nrl.results.answer import Answer
from nrl.results.page.figures import figures, label, percentages, quantities, show_period
from nrl.results.page.networks import LoadedNetwork
from nrl.results.page.tables import MOST_ROWS, card, table

Services = Sequence[tuple[ast.Call, Service]]


def whole_networks(answer: Answer, services: Services) -> list[LoadedNetwork]:
    """Each hierarchy with each distinct set of sizes that a report gives to its `loss`.

    If there is no such report, the sizes are the variables over its links.
    """
    found = []
    for name, hierarchy in answer.compiled.hierarchies.items():
        titles: dict[tuple[float, ...], str] = {}
        for call, service in (each for each in services if each[1].hierarchy is hierarchy):
            for case, sizes in enumerate(service.trunks.tolist()):
                at = _show_case(service.cases, case, call.arguments[0].mentions)
                titles.setdefault(tuple(sizes), f"{name}, {at}" if at else name)
        if not titles and not np.isnan(own := _variables_over(hierarchy, answer)).any():
            titles[tuple(own)] = name
        links = np.column_stack(hierarchy.links.columns)
        is_final = np.arange(len(links)) < len(hierarchy.finals)
        for each, title in titles.items():
            found.append(LoadedNetwork(title, links, np.array(each), False, is_final))
    return found


def _variables_over(hierarchy: Hierarchy, answer: Answer) -> Floats:
    """(links,): the one variable that each link has, or else NaN."""
    links = hierarchy.links
    index = Index(links.columns, len(links))
    sizes, counts = np.zeros((2, len(links)))
    for keys, values in answer.variable_columns.values():
        if len(keys.columns) == 2:
            link = np.maximum(*(index.find(keys.columns[::way], len(keys)) for way in (1, -1)))
            if (link >= 0).all():
                sizes[link] = np.abs(values)
                counts += np.bincount(link, minlength=len(links))
    return np.where(counts == 1, sizes, np.nan)


def service_cards(
    answer: Answer, services: Services, networks: Sequence[LoadedNetwork]
) -> Iterator[str]:
    """The pairs of each distinct use of `loss`, and then the links of each hierarchy."""
    seen = set()
    for call, service in services:
        if (mark := (id(service.hierarchy), service.loss.tobytes())) not in seen:
            seen.add(mark)
            holders = (each for each in answer.compiled.statements if each.span.holds(call.span))
            report = next((each.declared[0] for each in holders), "")
            yield _pairs_card(service, f" ({label(report)})" if len(services) > 1 else "")
    for network in networks:
        yield _links_card(network, answer)


def _pairs_card(service: Service, suffix: str) -> str:
    """Each pair that has calls, in its worst case."""
    pairs, calling = service.hierarchy.pairs, np.flatnonzero(service.erlangs.any(axis=0))
    order = calling[np.argsort(-service.loss.max(axis=0)[calling], kind="stable")][:MOST_ROWS]
    worst = np.lexsort((service.erlangs, service.loss), axis=0)[-1, order]
    columns = {
        "from": [label(pairs.at(pair)[0]) for pair in order],
        "to": [label(pairs.at(pair)[1]) for pair in order],
        "worst in": [_show_case(service.cases, case) for case in worst],
        "erlangs": figures(service.erlangs[worst, order]),
        "lost": percentages(service.loss[worst, order]),
    }
    if not any(columns["worst in"]):
        del columns["worst in"]
    content = table(list(columns), list(zip(*columns.values(), strict=True)), len(columns) - 2)
    rest = len(calling) - len(order)
    remark = "The losses are estimates, by the equivalent random method."
    remark += f" Left out: {counted(rest, 'pair')}, which lose less." if rest else ""
    return card(f"Calls lost, worst pair first{suffix}", content, remark)


def _links_card(network: LoadedNetwork, answer: Answer) -> str:
    assert network.is_final is not None
    order = np.lexsort((-network.loads, ~network.is_final))[:MOST_ROWS]
    ends = (map(label, answer.compiled.labels.decode(end)) for end in network.links[order].T)
    kinds = np.where(network.is_final[order], "final", "direct").tolist()
    rows = list(zip(*ends, kinds, quantities(network.loads[order]), strict=True))
    rest = len(network.loads) - len(order)
    remark = f"Left out: {counted(rest, 'smaller link')}." if rest else ""
    content = table(["between", "and", "kind", "trunks"], rows, 3)
    return card(f"Links of {label(network.name)}", content, remark)


def _show_case(cases: Keys, case: int, only: frozenset[str] | None = None) -> str:
    """Its indices, or those of them with these names."""
    named = zip(cases.names, cases.at(case), strict=True)
    kept = ((name, value) for name, value in named if only is None or name in only)
    return ", ".join(show_period({name: value}) for name, value in kept)
