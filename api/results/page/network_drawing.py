"""A network in SVG, with each link as wide as its load."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from nrl.models.arrays import Floats, Ints, first_occurrences
from nrl.models.errors import counted
from nrl.models.labels import Labels
from nrl.results.page.chart import LETTER_WIDTH, svg, svg_text
from nrl.results.page.figures import figure, label
from nrl.results.page.markup import text
from nrl.results.page.networks import LoadedNetwork
from nrl.results.page.node_positions import MOST_ON_A_CIRCLE, node_positions

_SMALL_SIZE, _LARGE_SIZE = (420, 310), (800, 520)
_MOST_WITH_UNUSED = 60  # links
_MOST_NODES, _MOST_LINKS = 80, 250
_MOST_LOADS_WRITTEN, _MOST_SIZES_WRITTEN = 16, 40  # the latter in a hierarchy
_WIDEST, _THINNEST = 14, 0.8
_LONGEST_NAME = 14
_LARGE_TAG, _SMALL_TAG = 24, 14  # heights
_BOW = 0.12  # how far, for its length, a link bends away from the one that runs against it


def network_figures(networks: Sequence[LoadedNetwork], labels: Labels) -> Iterator[str]:
    """Small networks on the same nodes have them in the same places."""
    parts = [_heaviest(network) for network in networks]
    for network, part in zip(networks, parts, strict=True):
        kin = np.concatenate([p.links for p in parts if np.isin(p.links, part.links).any()])
        links = kin if len(np.unique(kin)) <= MOST_ON_A_CIRCLE else part.links
        nodes = np.unique(links)
        points = node_positions(np.searchsorted(nodes, links), len(nodes))
        names = [label(node, _LONGEST_NAME) for node in labels.decode(nodes)]
        drawing = _drawing(part, np.searchsorted(nodes, part.links), points, names)
        kind = "wide" if len(nodes) > MOST_ON_A_CIRCLE else ""
        yield (
            f'<figure class="{kind}"><h3>{text(label(network.name))}</h3>{drawing}'
            f"<figcaption>{_caption(network, part)}</figcaption></figure>"
        )


def _heaviest(network: LoadedNetwork) -> LoadedNetwork:
    """As many of its links as can be read, by falling load."""
    used = int(np.count_nonzero(network.loads))
    has_room = not used or len(network.loads) <= _MOST_WITH_UNUSED
    most = _MOST_WITH_UNUSED if has_room else min(used, _MOST_LINKS)
    is_final = network.is_final
    order = np.argsort(-network.loads, kind="stable")
    if is_final is not None:  # they hold the network together, so they come first
        order = order[np.argsort(~is_final[order], kind="stable")]
        most = max(most, min(int(np.sum(is_final | (network.loads > 0))), _MOST_LINKS))
    order = order[:most]
    node = first_occurrences(network.links[order].ravel())[1].reshape(-1, 2)
    order = order[(node < _MOST_NODES).all(axis=1)]
    kinds = None if is_final is None else is_final[order]
    return replace(network, links=network.links[order], loads=network.loads[order], is_final=kinds)


def _caption(network: LoadedNetwork, part: LoadedNetwork) -> str:
    used, count = np.count_nonzero(network.loads), len(network.loads)
    sentences = [f"In use: {used:,} of {counted(count, 'link')}."]
    if network.is_final is not None:
        sentences.append(f"They have {figure(network.loads.sum())} trunks in all.")
        sentences.append("Final links are dark, direct links blue, and tandems shaded.")
    elif used:
        sentences.append(f"The widest has a load of {figure(network.loads.max())}.")
    if network.is_peak:
        sentences.append("Of a link's several amounts, the largest is drawn.")
    if len(part.loads) < used:
        sentences.append(f"Only {len(part.loads):,} of the heaviest are drawn.")
    if not part.loads.all():
        sentences.append("Dashed links are unused.")
    return " ".join(sentences)


def _drawing(network: LoadedNetwork, ends: Ints, points: Floats, names: list[str]) -> str:
    """ends: (links, 2), places among the nodes. points: (nodes, 2), within -1 to 1."""
    is_small = len(names) <= MOST_ON_A_CIRCLE
    letter = LETTER_WIDTH if is_small else 0.8 * LETTER_WIDTH
    margin = np.array([max(12 + letter * max(map(len, names)) / 2, 30), 20])
    size = _SMALL_SIZE if is_small else _LARGE_SIZE
    centre = np.array(size) / 2
    points = centre + points / np.abs(points).max(axis=0) * (centre - margin)
    widths = network.loads / (network.loads.max() or 1) * _WIDEST
    pairs = set(map(tuple, ends.tolist()))
    has_directions = any((head, tail) in pairs for tail, head in pairs)
    lines, arrows, loads = [], [], []
    is_final = np.zeros(len(ends), dtype=bool) if network.is_final is None else network.is_final
    most_written = _MOST_LOADS_WRITTEN if network.is_final is None else _MOST_SIZES_WRITTEN
    each_link = zip(ends.tolist(), network.loads, widths, is_final, strict=True)
    for (tail, head), load, width, final in each_link:
        start, stop = points[tail], points[head]
        along = stop - start
        bow = _BOW * np.array([-along[1], along[0]]) if (head, tail) in pairs else np.zeros(2)
        path = f"M{_pair(start)}Q{_pair(start + along / 2 + bow)} {_pair(stop)}"
        tip = f"{names[tail]} {'to' if has_directions else 'and'} {names[head]}: {figure(load)}"
        style = "link final" if final else "link"
        stroke = f'stroke-width="{max(width, _THINNEST):.2f}"'
        kind = f'class="{style}" {stroke}' if load else 'class="idle"'
        lines.append(f'<path {kind} d="{path}"><title>{text(tip)}</title></path>')
        if load and has_directions:
            arrows.append(_arrow(_on_link(start, along, bow, 0.66), along, 3.5 + width / 2))
        if load and np.count_nonzero(network.loads) <= most_written:
            x, y = _on_link(start, along, bow, 0.36)  # off the middle, where links cross
            loads.append(_tag(x, y, figure(load), "load", _SMALL_TAG))
    height = _LARGE_TAG if is_small else _SMALL_TAG
    is_tandem = np.bincount(ends[is_final].ravel(), minlength=len(names)) > 1
    nodes = (
        _tag(x, y, name, "node tandem" if tandem else "node", height)
        for (x, y), name, tandem in zip(points, names, is_tandem, strict=True)
    )
    return svg(*size, label(network.name), [*lines, *arrows, *loads, *nodes])


def _on_link(start: Floats, along: Floats, bow: Floats, share: float) -> Floats:
    return start + share * along + 2 * share * (1 - share) * bow


def _arrow(point: Floats, along: Floats, size: float) -> str:
    ahead = size * along / (np.linalg.norm(along) or 1)
    aside = np.array([-ahead[1], ahead[0]])
    corners = (point + ahead, point - ahead + aside, point - ahead - aside)
    return f'<path class="arrow" d="M{"L".join(map(_pair, corners))}z"/>'


def _tag(x: float, y: float, words: str, kind: str, height: int) -> str:
    """Text in a rounded box."""
    size, letter = ("large", 1.1) if height == _LARGE_TAG else ("small", 0.8)
    width = max(height, letter * LETTER_WIDTH * len(words) + height / 2)
    place = f'x="{x - width / 2:.1f}" y="{y - height / 2:.1f}"'
    box = f'<rect class="{kind}" {place} width="{width:.1f}" height="{height}" rx="{height / 2}"/>'
    return box + svg_text(x, y + height / 8 + 1.3, words, kind=f"{size}-tag")


def _pair(point: Floats) -> str:
    return f"{point[0]:.1f} {point[1]:.1f}"
