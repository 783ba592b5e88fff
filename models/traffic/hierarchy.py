"""Routing hierarchies: which final links each call takes, and in what order (Kortanek, section 3).

A call between a *calling pair* of points tries their *direct* link, if they have one, and overflows
to their route of *final* links. A *use* is one link on one route. The *hierarchy matrix* has a row
for each pair and a column for each final link, and holds the link's position on the route, or 0.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nrl.models.arrays import (
    Floats,
    Ints,
    first_occurrences,
    rank_in_segment,
)
from nrl.models.errors import Span
from nrl.models.labels import Keys
from nrl.models.limits import Limits
from nrl.models.traffic.network import Network, point_codes
from nrl.models.traffic.routes import check_paths, check_positions, check_tree, tree_routes


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """Points, links spelt as they were declared, and the final route of each calling pair.

    `uses` holds `(origin, destination, a, b)`, pair after pair and along each route. For each use,
    `position` is its place on the route, from 1, and `column` is its link's place in `finals`.
    """

    points: Keys
    pairs: Keys
    finals: Keys
    directs: Keys
    uses: Keys
    position: Ints  # (uses,)
    column: Ints  # (uses,)
    direct_of: Ints  # (pairs,): the place in `directs` of each pair's direct link, or -1

    @classmethod
    def from_tree(cls, finals: Keys, directs: Keys, span: Span, limits: Limits) -> Hierarchy:
        """The hierarchy in which every pair of points is routed along a tree of final links."""
        ends = point_codes(finals, 2)
        network = Network(finals, ends, span)
        links = network.located(ends)
        network.check_links(links, "final")
        check_tree(network, links)
        direct_links = network.direct_links(directs, links)
        return _assembled(network, links, direct_links, *tree_routes(network, links, limits))

    @classmethod
    def from_matrix(cls, entries: Keys, position: Floats, directs: Keys, span: Span) -> Hierarchy:
        """The hierarchy with these entries in its matrix. An entry of zero is as good as none.

        entries: keys (origin, destination, a, b). position: (len(entries),), their values.
        """
        codes = point_codes(entries, 4)[position != 0]
        network = Network(entries, np.concatenate([codes[:, :2], codes[:, 2:]]), span)
        located, position = network.located(codes), position[position != 0]
        first_of_pair, row = first_occurrences(network.packed(located[:, :2]))
        first_of_link, column = first_occurrences(network.packed(located[:, 2:]))
        pairs, links = located[first_of_pair, :2], located[first_of_link, 2:]
        network.check_links(links, "final")
        order = np.lexsort((position, row))
        row, column = row[order], column[order]
        check_positions(network, pairs, row, position[order])
        check_paths(network, pairs, row, links[column])
        direct_links = network.direct_links(directs, links)
        if len(unrouted := direct_links[~network.among(direct_links, pairs)]):
            raise network.fault(
                f"the direct link {network.show(unrouted[0])} has no final route to overflow to",
                "give the matrix a row for these two points, or remove the direct link",
            )
        return _assembled(network, links, direct_links, pairs, row, column)

    @property
    def links(self) -> Keys:
        """The final links, and then the direct ones."""
        ends = tuple(map(np.append, self.finals.columns, self.directs.columns))
        return replace(self.finals, columns=ends, size=len(self.finals) + len(self.directs))

    @property
    def row(self) -> Ints:
        """(uses,): the place of each use's pair in `pairs`."""
        return np.cumsum(self.position == 1) - 1

    def matrix(self) -> Ints:
        """The hierarchy matrix: (pairs, finals)."""
        matrix = np.zeros((len(self.pairs), len(self.finals)), dtype=np.int64)
        matrix[self.row, self.column] = self.position
        return matrix


def _assembled(
    network: Network, finals: Ints, directs: Ints, pairs: Ints, row: Ints, column: Ints
) -> Hierarchy:
    """The hierarchy whose uses lie in these rows and columns of its matrix.

    row, column: (uses,), pair after pair and along each route.
    """
    pair_keys = network.keys(pairs, "origin", "destination")
    final_keys = network.keys(finals, "a", "b")
    columns = pair_keys.take(row).columns + final_keys.take(column).columns
    return Hierarchy(
        points=Keys(network.labels, (network.codes,), network.size, ("point",)),
        pairs=pair_keys,
        finals=final_keys,
        directs=network.keys(directs, "a", "b"),
        uses=Keys(network.labels, columns, len(row), pair_keys.names + final_keys.names),
        position=rank_in_segment(row) + 1,
        column=column,
        direct_of=network.places(pairs, directs),
    )
