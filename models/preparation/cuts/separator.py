"""The interface of a family of cuts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nrl.models.arrays import Floats, Ints, concatenated
from nrl.models.preparation.structure.findings import Structure
from nrl.models.sparse import CsrMatrix


@dataclass(frozen=True, eq=False)
class Cuts:
    """k rows `matrix @ x >= lower` over a MILP's columns, true at each of its feasible points."""

    matrix: CsrMatrix
    lower: Floats  # (k,)

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, chosen: Ints) -> Cuts:
        return Cuts(self.matrix.take(chosen), self.lower[chosen])

    @staticmethod
    def stacked(parts: Sequence[Cuts]) -> Cuts:
        matrix = CsrMatrix.stacked([part.matrix for part in parts])
        return Cuts(matrix, concatenated([part.lower for part in parts]))


# Gives cuts that a (columns,) point of the relaxation may violate.
Separation = Callable[[Floats], Cuts]


# Gives a separation for each place where the premises of its family of cuts hold.
Separator = Callable[[Structure, np.random.Generator], Sequence[Separation]]
