"""Where each cost was applied: the values of the indices at that place in the text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nrl.dsl.evaluate.frames.relations import Relation
from nrl.models.arrays import Ints, Mask, first_occurrences
from nrl.models.ir.applications import Use
from nrl.models.labels import LARGEST_INTEGER, Key, Keys, Label
from nrl.results.plain_text import show_plain

_NO_LABEL = -LARGEST_INTEGER - 1

At = dict[str, Label | Key]  # by index; one that ranges over tuples has a tuple
MemberKeys = Callable[[Ints], Keys]  # of the members that some applications of one cost apply


@dataclass(frozen=True, eq=False)
class Site:
    """The m applications that are told by one place in the text, with w places of indices."""

    applications: Ints  # (m,)
    indices: Keys  # (m,) keys; an index over tuples gives its name to several places
    # (m, w): false where one application serves several labels, as `f(x)` does in a sum over t.
    is_fixed: Mask
    in_key: Mask  # (w,): the places that only repeat the key of the cost's member

    def fixed_indices(self) -> Keys:
        """The indices without the places that have no one label for most applications."""
        keys, places = self.indices, np.flatnonzero(self.is_fixed.mean(axis=0) >= 0.5)
        columns = tuple(keys.columns[place] for place in places)
        return Keys(keys.labels, columns, keys.size, tuple(keys.names[place] for place in places))

    def at(self, rows: Ints, beyond_key: bool) -> list[At]:
        found: list[At] = [{} for _ in rows]
        names = np.array(self.indices.names, dtype=str)
        for name in dict.fromkeys(self.indices.names):
            places = np.flatnonzero(names == name)
            if beyond_key and self.in_key[places].all():
                continue
            fixed = np.flatnonzero(self.is_fixed[np.ix_(rows, places)].all(axis=1))
            decode, columns = self.indices.labels.decode, self.indices.columns
            labels = zip(*(decode(columns[place][rows[fixed]]) for place in places), strict=True)
            for row, key in zip(fixed.tolist(), labels, strict=True):
                found[row][name] = key if key[1:] else key[0]
        return found


class Placement:
    """Each application's indices. One that is written twice has those of the wider sum."""

    def __init__(self, uses: Sequence[Use], size: int, member_keys: MemberKeys) -> None:
        self.sites = list(_sites(uses, size, member_keys))
        self._site, self._row = np.full((2, size), -1)
        for number, site in enumerate(self.sites):
            self._site[site.applications] = number
            self._row[site.applications] = np.arange(len(site.applications))

    def at(self, applications: Ints, beyond_key: bool = False) -> list[At]:
        """With `beyond_key`, without the indices that the member's own key shows."""
        found: list[At] = [{} for _ in applications]
        sites = self._site[applications]
        for number in np.unique(sites[sites >= 0]):
            positions = np.flatnonzero(sites == number)
            rows = self._row[applications[positions]]
            places = self.sites[number].at(rows, beyond_key)
            for position, at in zip(positions, places, strict=True):
                found[position] = at
        return found

    def tells_apart(self, applications: Ints, members: Ints) -> bool:
        """Whether no two of these have the same member and the same indices beyond its key."""
        size, sites, rows = len(applications), self._site[applications], self._row[applications]
        # The label codes of each place of each index, with a code that no label has for none.
        columns: dict[tuple[str, int], Ints] = defaultdict(lambda: np.full(size, _NO_LABEL))
        for number in np.unique(sites[sites >= 0]):
            site, mine = self.sites[number], np.flatnonzero(sites == number)
            names = site.indices.names
            for place in np.flatnonzero(~site.in_key):
                fixed = mine[site.is_fixed[rows[mine], place]]
                column = columns[names[place], names[:place].count(names[place])]
                column[fixed] = site.indices.columns[place][rows[fixed]]
        return Relation.distinct([members, *columns.values()], size).size == size


def _sites(uses: Sequence[Use], size: int, member_keys: MemberKeys) -> Iterator[Site]:
    is_placed = np.zeros(size, dtype=bool)
    for use in sorted(uses, key=lambda use: -len(np.unique(use.applications))):
        if not is_placed[use.applications].all():
            yield _site(member_keys, use, is_placed)
            is_placed[use.applications] = True


def _site(member_keys: MemberKeys, use: Use, is_placed: Mask) -> Site:
    first, group = first_occurrences(use.applications)
    numbers, indices = use.applications[first], use.indices.take(first)
    key = member_keys(numbers)
    is_fixed = np.ones((len(first), len(indices.columns)), dtype=bool)
    for place, column in enumerate(use.indices.columns):
        is_fixed[group[column != column[first][group]], place] = False
    in_key = [any((column == own).all() for own in key.columns) for column in indices.columns]
    new = np.flatnonzero(~is_placed[numbers])
    return Site(numbers[new], indices.take(new), is_fixed[new], np.array(in_key, dtype=bool))


def show_at(at: Mapping[str, Label | Key]) -> str:
    """Such as `t = 3, site = Oslo`."""
    return ", ".join(f"{name} = {show_plain(value)}" for name, value in at.items())
