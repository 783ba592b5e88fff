"""`mimm { ... }`: the optimum of a small mixed-integer model in which `x` stands (Meyer 1.2)."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.costs.chains import within_stack
from nrl.models.costs.inner_model import UNBOUNDED_HINT, InnerModel, distinct_milps, write_copies
from nrl.models.errors import NrlError
from nrl.models.ir.cost import Batch, Cost, Purchase
from nrl.models.ir.definition import Definition
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.general import Intervals
from nrl.models.ir.milp import Milp
from nrl.models.piecewise.growth import Minorant, Tail
from nrl.models.piecewise.pieces import Pieces
from nrl.models.solve.value_function import (
    TooManyPiecesError,
    asymptote,
    end_of_domain,
    is_unbounded,
    optimum_at,
    trace,
)
from nrl.models.tolerances import amount_tolerance

# `auto` looks for convexity, which takes solves, only where that is quick.
_PIECES_SEARCHED = 12
_MEMBERS_WITH_LINES = 100
_RANGES_SEARCHED = 10


class Mimm(Cost):
    """The value function of a MILP: its optimum, as a function of its first column.

    `models` holds that model for each member. Values and pieces are found by solving it.
    """

    kind, form = "mimm", "model"
    example = "mimm { var y integer >= 0  constraint cover: 12 * y >= x  minimize price: 90 * y }"
    compact_model = "as written"
    may_have_holes = is_endless = takes_solves = True

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        self.set_domain(definition, 0.0 if definition.start is None else -np.inf, np.inf)
        self.models = [
            InnerModel(problem, self._domain_of(member), self.solver)
            for member, problem in enumerate(definition.models)
        ]
        for member in range(self.size):
            self._narrow(member)
        self.compact_needs_range = any(model.on_domain is None for model in self.models)
        self._traced: dict[tuple[int, float, float], Pieces] = {}

    def _domain_of(self, member: int) -> Intervals:
        return Intervals(self.lower[[member]], self.upper[[member]])

    def _on(self, member: int, lower: float, upper: float) -> Milp:
        return self.models[member].on(Intervals(np.array([lower]), np.array([upper])))

    def _narrow(self, member: int) -> None:
        """Narrow the member's domain to where its model has a solution."""
        if (milp := self.models[member].on_domain) is None:
            implied = self.models[member].implied_domain(self._domain_of(member))
            self.lower[[member]], self.upper[[member]] = np.sort(implied, axis=0)
            return
        ends = [end_of_domain(milp, self.solver, side) for side in (-1, 1)]
        if ends[0] is None or ends[1] is None:
            hint = "check its constraints, and its `from` and `up to`"
            raise NrlError(f"{self.show(member)} has no solution for any amount", self.span, hint)
        self.lower[member], self.upper[member] = ends
        if is_unbounded(milp, self.solver):
            raise NrlError(f"{self.show(member)} is unbounded below", self.span, UNBOUNDED_HINT)

    def trace(self, batch: Batch) -> Pieces:
        found = []
        for place in range(len(batch)):
            try:
                found.append(self._trace(batch, place, self.limits.mimm_pieces))
            except TooManyPiecesError:
                raise batch.too_many_pieces(place) from None
        return Pieces.stacked(found)

    def _trace(self, batch: Batch, place: int, most: int) -> Pieces:
        """The pieces of one entry of the batch, cached by range. There may be `most`."""
        key = member, lower, upper = batch.members[place], batch.lower[place], batch.upper[place]
        if key not in self._traced:
            with within_stack(self):
                self._traced[key] = trace(self._on(member, lower, upper), self.solver, most)
        return self._traced[key]

    def _solve(self, member: int, x: float) -> tuple[float, Floats]:
        allowed = float(amount_tolerance(x))
        with within_stack(self):
            return optimum_at(self._on(member, x - allowed, x + allowed), self.solver, x)

    def value_inside(self, members: Ints, x: Floats) -> Floats:
        pairs = list(zip(members.tolist(), x.tolist(), strict=True))
        best = {pair: self._solve(*pair)[0] for pair in set(pairs)}
        return np.array([best[pair] for pair in pairs])

    def purchases(self, members: Ints, x: Floats) -> list[list[Purchase]]:
        pairs = zip(members, x, strict=True)
        return [self.models[member].purchases(self._solve(member, at)[1]) for member, at in pairs]

    def write_compact(self, fragment: Fragment) -> None:
        """A copy of the model as written, for each application."""
        batch = fragment.batch
        ranges = Intervals(batch.lower[:, None], batch.upper[:, None])
        milps, chosen = distinct_milps(self.models, batch.members, ranges)
        write_copies(fragment, milps, chosen, fragment.argument[:, None])

    def minorant(self, batch: Batch) -> Minorant:
        """The least objective that the variables' bounds allow, and on open ranges a line.

        A line takes solves, so a cost with many members has none.
        """
        lowest = np.array([model.least() for model in self.models])[batch.members]
        if self.size > _MEMBERS_WITH_LINES or not np.isinf(batch.upper).any():
            return Minorant(lowest, np.full(len(batch), -np.inf), np.zeros(len(batch)))
        return Minorant(lowest, *self._lines[batch.members].T)

    def tail(self, members: Ints, side: int) -> Tail:
        if side < 0:
            return super().tail(members, side)
        minorant = Minorant(
            self.minorant(self.full_domain(members)).constant, *self._lines[members].T
        )
        return Tail.above(minorant, side, self.upper[members])

    @cached_property
    def _lines(self) -> Floats:
        """(size, 2): the intercept and slope of a line under each member's linear relaxation."""
        return np.array([self._line(member) for member in range(self.size)]).reshape(-1, 2)

    def _line(self, member: int) -> tuple[float, float]:
        milp = self.models[member].on_domain
        if milp is None or np.isfinite(self.upper[member]):
            return -np.inf, 0.0
        return asymptote(milp.relaxed(), self.solver)

    def is_convex(self, batch: Batch) -> Mask:
        """Which entries a short trace proves convex.

        A model without integers is not traced, since it is better left as written.
        """
        found = np.zeros(len(batch), dtype=bool)
        ranges = np.column_stack([batch.members, batch.lower, batch.upper])
        _, distinct, same = np.unique(ranges, axis=0, return_index=True, return_inverse=True)
        for place in distinct[:_RANGES_SEARCHED]:
            milp = self.models[batch.members[place]].on_domain
            if not batch.is_open[place] and milp is not None and not milp.is_linear:
                try:
                    pieces = self._trace(batch, place, _PIECES_SEARCHED)
                except TooManyPiecesError:
                    continue
                found[place] = pieces.is_convex_on(batch.lower[place], batch.upper[place])[0]
        return found[distinct][same.ravel()]
