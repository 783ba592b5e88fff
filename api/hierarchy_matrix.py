"""A routing hierarchy as an array with its labels, and the calls that it loses."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from nrl.common.files import as_path
from nrl.dsl.dates.from_python import KeyIndex
from nrl.models.arrays import Floats
from nrl.models.errors import NrlError
from nrl.models.labels import Key, Keys, Label, show_key, show_number
from nrl.models.tolerances import HOST_INTEGRALITY
from nrl.models.traffic.hierarchy import Hierarchy
from nrl.models.traffic.service import first_fault, no_size, pair_loss
from nrl.models.traffic.simulation import simulated_loss
from nrl.results.values import Values

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class HierarchyMatrix:
    """The final routes of a hierarchy, as a matrix of shape (calling pairs, final links).

    `matrix[i, j]` is the place of `finals[j]` on the route of `pairs[i]`, from 1; else 0.
    """

    def __init__(self, name: str, hierarchy: Hierarchy, own_files: Sequence[Path]) -> None:
        self.name, self._hierarchy, self._own_files = name, hierarchy, own_files
        self.points: list[Label] = [point for (point,) in hierarchy.points.tuples()]
        self.pairs: list[Key] = hierarchy.pairs.tuples()
        self.finals: list[Key] = hierarchy.finals.tuples()
        self.directs: list[Key] = hierarchy.directs.tuples()

    @property
    def matrix(self) -> NDArray[np.int64]:
        return self._hierarchy.matrix()

    def loss(self, trunks: Mapping[Any, float], erlangs: Mapping[Any, float]) -> Values:
        """The share of each pair's calls that is lost from end to end, by approximation.

        `trunks` has the size of every link, final and direct, with its ends in either order.
        `erlangs` has the load by `(origin, destination)`. A pair that it lacks loses nothing.
        """
        sizes, loads = self._sizes(trunks), self._loads(erlangs)
        found = pair_loss(self._hierarchy, sizes[None], loads[None])[0]
        return Values("loss", self._hierarchy.pairs, found)

    def simulate(
        self,
        trunks: Mapping[Any, float],
        erlangs: Mapping[Any, float],
        calls: int = 1_000_000,
        seed: int = 0,
    ) -> Values:
        """As `loss`, by playing so many calls in all, one by one. The sizes must be whole.

        A pair whose load is too slight to have drawn a call gets NaN.
        """
        for name, number, least in (("calls", calls, 1), ("seed", seed, 0)):
            if not (isinstance(number, Real) and number >= least and number % 1 == 0):
                raise NrlError(f"`{name}` must be a whole number from {least}, not {number!r}")
        sizes, loads = self._sizes(trunks), self._loads(erlangs)
        if len(parts := np.flatnonzero(np.abs(sizes - np.round(sizes)) > HOST_INTEGRALITY)):
            link, size = self._hierarchy.links.at(parts[0]), show_number(sizes[parts[0]])
            fault = f"the link {show_key(link)} has {size} trunks, and calls need whole ones"
            raise NrlError(fault, hint="round the sizes, or use `loss`")
        found = simulated_loss(self._hierarchy, np.round(sizes), loads, int(calls), int(seed))
        return Values("loss", self._hierarchy.pairs, found)

    def _sizes(self, trunks: Mapping[Any, float]) -> Floats:
        links = self._hierarchy.links
        sizes = self._placed(trunks, links, is_load=False)
        if np.isnan(sizes).any():
            hint = "give every final and direct link its trunks, and 0 to one that is not built"
            raise NrlError(no_size(links.at(int(np.argmax(np.isnan(sizes))))), hint=hint)
        return sizes

    def _loads(self, erlangs: Mapping[Any, float]) -> Floats:
        return np.nan_to_num(self._placed(erlangs, self._hierarchy.pairs, is_load=True))

    def _placed(self, given: Mapping[Any, float], members: Keys, is_load: bool) -> Floats:
        """(members,): the number for each pair or link, or NaN. Any other key must have 0."""
        name, noun = ("erlangs", "calling pair") if is_load else ("trunks", "link")
        if not hasattr(given, "items"):
            hint = f'write `{{("A", "B"): 12}}`, with a key for each {noun}'
            raise NrlError(f"`{name}` must be a mapping, not {type(given).__name__}", hint=hint)
        index, found = KeyIndex(members), np.full(len(members), np.nan)
        for key, value in given.items():
            if not isinstance(value, Real | Decimal) or value != value:
                raise NrlError(f"`{name}` has {value!r} for {key!r}, which is not a number")
            place = index.find(key)
            if place is None and not is_load and isinstance(key, tuple):
                place = index.find(key[::-1])
            if place is None and value != 0:
                fault = f"`{name}` has {key!r}, which is no {noun} of `{self.name}`"
                raise NrlError(fault, hint=f"a key is two points, such as {members.at(0)!r}")
            if place is not None:
                if not np.isnan(found[place]) and found[place] != value:
                    fault = f"the {noun} {show_key(members.at(place))} is given twice"
                    raise NrlError(fault, hint="a link carries calls both ways, and has one size")
                found[place] = value
        if wrong := first_fault(members, found[None], is_load):
            raise NrlError(wrong[1], hint=wrong[2])
        return np.maximum(found, 0)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draw the network, finals solid and directs dashed. A path ends in .png or .svg."""
        from nrl.plots.hierarchy import network_figure
        from nrl.plots.saving import save_figure

        figure = network_figure(self.name, self.points, self.finals, self.directs)
        if path is not None:
            save_figure(figure, as_path(path), self._own_files)
        return figure

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.matrix, dtype=dtype)

    def __repr__(self) -> str:
        return f"<hierarchy {self.name}: {len(self.pairs)} pairs by {len(self.finals)} final links>"
