"""A routing hierarchy as an array with its labels."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from nrl.common.files import as_path
from nrl.models.labels import Key, Label
from nrl.models.traffic.hierarchy import Hierarchy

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
