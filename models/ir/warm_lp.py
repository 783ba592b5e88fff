"""The protocol of a linear program that stays loaded, and is solved again from its last basis."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

from nrl.models.arrays import Floats, Ints
from nrl.models.ir.milp import Milp
from nrl.models.sparse import CsrMatrix


@dataclass(frozen=True, eq=False)
class LpSolution:
    """`unfinished` ran out of iterations. `failed` is any other end, such as unbounded."""

    status: Literal["optimal", "infeasible", "unfinished", "failed"]
    iterations: int
    value: float  # of what is minimised; infinite unless optimal
    point: Floats  # (columns,); empty unless optimal


class WarmLp(Protocol):
    """A MILP's relaxation with all its rows. It always minimises: a maximum has its sign changed.

    Its answers are good to a solver's tolerances, so they steer a search and prove nothing.
    """

    iterations: int  # of the simplex method, in all solves so far: a measure of work

    def solve(self, iteration_limit: int | None = None) -> LpSolution: ...

    def duals(self) -> tuple[Floats, Floats]:
        """The (rows,) duals and the (columns,) reduced costs where the last solve ended."""

    def dual_ray(self) -> Floats:
        """(rows,): multipliers that show why the last solve was infeasible, or else zeros."""

    def basis(self) -> object:
        """Where the simplex method stands."""

    def set_basis(self, basis: object) -> None:
        """Go on from one that an LP of the same rows gave. Rows may have been added since."""

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...

    def set_objective(self, columns: Ints, coefficients: Floats) -> None:
        """Change the coefficients of these columns, and keep the others."""

    def add_rows(self, rows: CsrMatrix, lower: Floats, upper: Floats) -> None: ...

    def delete_rows(self, rows: Ints) -> None:
        """`rows` ascends. Later rows move up."""


# Loads a MILP. The function is called often during each solve, and may raise to end that.
OpenLp = Callable[[Milp, Callable[[], None]], WarmLp]
