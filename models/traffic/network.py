"""The points of a hierarchy, and the checks on its links.

A point is its position in the hierarchy's `points`, and a list of k links or calling pairs is a
(k, 2) array of points.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from nrl.models.arrays import (
    Ints,
    Mask,
    first_occurrences,
)
from nrl.models.errors import NrlError, Span, did_you_mean
from nrl.models.labels import Keys, Label, show_label

_MOST_NAMED = 12


class Network:
    """The points in order of first mention, and the checks that links of any kind must pass."""

    def __init__(self, declared: Keys, mentions: Ints, span: Span) -> None:
        self.labels = declared.labels
        self.span = span
        self.codes = mentions.ravel()[first_occurrences(mentions.ravel())[0]]
        self.size = len(self.codes)
        if not self.size:
            raise self.fault(
                "the hierarchy has no final links",
                "every call needs a final route, so list at least one final link",
            )

    def located(self, codes: Ints) -> Ints:
        """The point of each label code, in any shape of array. Every code must be a point's."""
        order = np.argsort(self.codes)
        return order[np.searchsorted(self.codes[order], codes)]

    def keys(self, points: Ints, *names: str) -> Keys:
        """The labels of a (k, places) array of points, as k keys."""
        columns = tuple(self.codes[column] for column in points.T)
        return Keys(self.labels, columns, len(points), names)

    def packed(self, links: Ints) -> Ints:
        """One integer for each link, different for (a, b) and (b, a): (k,)."""
        return links[:, 0] * self.size + links[:, 1]

    def places(self, links: Ints, others: Ints) -> Ints:
        """The place of each link among the others, in either order, or -1: (k,)."""
        first, group = first_occurrences(self.packed(np.sort(np.concatenate([others, links]))))
        found = first[group[len(others) :]]
        return np.where(found < len(others), found, -1)

    def among(self, links: Ints, others: Ints) -> Mask:
        return self.places(links, others) >= 0

    def check_links(self, links: Ints, kind: str) -> None:
        """Refuse a link from a point to itself, and one that is listed twice."""
        if len(loops := links[links[:, 0] == links[:, 1]]):
            raise self.fault(
                f"the {kind} link {self.show(loops[0])} joins a point to itself",
                "remove it, or correct one of its ends",
            )
        first, group = first_occurrences(self.packed(np.sort(links)))
        if len(repeats := np.flatnonzero(first[group] != np.arange(len(links)))):
            again = repeats[0]
            raise self.fault(
                f"the {kind} link {self.show(links[first[group[again]]])} is listed again "
                f"as {self.show(links[again])}",
                "a link carries traffic both ways, so spell it in one order only",
            )

    def direct_links(self, directs: Keys, finals: Ints) -> Ints:
        """The direct links, checked against the points and the final links."""
        codes = point_codes(directs, 2)
        if len(unknown := np.argwhere(~np.isin(codes, self.codes))):
            link, end = unknown[0]
            ends = directs.at(link)
            raise self.fault(
                f"the direct link ({show_labels(ends)}) ends at {show_label(ends[end])}, "
                "which no final link reaches",
                did_you_mean(str(ends[end]), map(str, self.labels.decode(self.codes)))
                or "join that point to the others by a final link, or remove the direct link",
            )
        links = self.located(codes)
        self.check_links(links, "direct")
        if len(both := links[self.among(links, finals)]):
            raise self.fault(
                f"the link {self.show(both[0])} is both direct and final",
                "a direct link overflows to a route of other links, so list it as one kind only",
            )
        return links

    def named(self, points: Sequence[int] | Ints, separator: str = ", ") -> str:
        return show_labels(self.labels.decode(self.codes[points]), separator)

    def show(self, link: Ints) -> str:
        return f"({self.named(link)})"

    def fault(self, message: str, hint: str) -> NrlError:
        return NrlError(message, self.span, hint)

    def route_fault(self, pair: Ints, fault: str, hint: str) -> NrlError:
        return self.fault(f"the route from {self.named(pair, ' to ')} {fault}", hint)


def point_codes(keys: Keys, width: int) -> Ints:
    """The keys' label codes: (len(keys), width). An empty set has any width."""
    return np.column_stack(keys.columns) if len(keys) else np.empty((0, width), dtype=np.int64)


def show_labels(labels: Sequence[Label], separator: str = ", ") -> str:
    """Labels as a model spells them. A long list keeps its two ends."""
    shown = [show_label(label) for label in labels]
    if len(shown) > _MOST_NAMED:
        shown[_MOST_NAMED - 3 : -2] = [f"... {len(shown) - _MOST_NAMED + 1:,} more ..."]
    return separator.join(shown)
