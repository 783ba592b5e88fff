"""One member of a cost on one range: its shape, and how closely each relaxation follows it.

A relaxation is convex and lies below the cost, so at best it is the convex envelope. Meyer calls
such a formulation relaxation-optimal. By his Theorem 1 that is so exactly where the relaxation
meets the cost at each of its own breakpoints, so those are the only amounts that need a look.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nrl.models import tolerances
from nrl.models.analysis.inspection_range import View
from nrl.models.arrays import Floats, is_segment_start, round_significant
from nrl.models.errors import NrlError
from nrl.models.ir.cost import Batch, Cost, piece_limit
from nrl.models.ir.milp import Milp
from nrl.models.ir.standalone import standalone
from nrl.models.labels import show_number
from nrl.models.limits import LimitError
from nrl.models.lowering.passes import lower_problem
from nrl.models.lowering.selection import Request
from nrl.models.piecewise.envelopes import convex_envelope
from nrl.models.piecewise.pieces import Pieces
from nrl.models.solve.driver import optimum
from nrl.models.solve.value_function import TooManyPiecesError, trace
from nrl.models.tolerances import amount_tolerance

# Tracing takes a few linear programs for each piece. Past these sizes a relaxation is sampled.
_PIECES_TRACED = 60
_WORK_TRACED = 60_000  # pieces times nonzeros
_SAMPLES = 5

Point = tuple[float, float]


@dataclass(frozen=True)
class Distance:
    """The most by which one function lies above another, and the first amount at which it does."""

    value: float
    at: float
    upper: float
    lower: float
    attained: bool = True  # False at a jump, where it is only approached


@dataclass(frozen=True, eq=False)
class Relaxation:
    """One formulation's linear relaxation, as a function of the amount."""

    size: dict[str, int]
    notes: list[str]
    pieces: Pieces
    error: Distance  # from the cost
    shortfall: Distance  # from the envelope
    sampled: bool  # whether it is known at a few amounts only, and estimated between them

    @property
    def is_optimal(self) -> bool:
        return self.shortfall.value == 0


class Inspection:
    """A member's pieces on a closed range, and what follows from them."""

    def __init__(self, cost: Cost, member: int, view: View) -> None:
        self.cost, self.member, self.view, self.name = cost, member, view, cost.show(member)
        lower, upper = view.lower, view.upper
        try:
            self.pieces = Batch(
                cost, np.array([member]), np.array([lower]), np.array([upper])
            ).pieces
        except LimitError as error:
            hint = f"choose a narrower range, or raise it with `--limit {piece_limit(cost)}=N`"
            found = error.diagnostics[0]
            raise LimitError(found.message, found.span, hint) from None
        if not len(self.pieces):
            fault = f"{self.name} has no value from {show_number(lower)} to {show_number(upper)}"
            raise NrlError(fault, cost.span, "that range lies in a gap; choose a wider one")
        self._by_formulation: dict[str, Relaxation] = {}

    @cached_property
    def envelope(self) -> Pieces:
        return convex_envelope(self.pieces)

    @property
    def is_convex(self) -> bool:
        return bool(self.pieces.is_convex()[0])

    @property
    def jumps(self) -> list[float]:
        return np.unique(round_significant(self.pieces.left[self.pieces.jumps])).tolist()

    @property
    def values_at_jumps(self) -> list[Point]:
        """Each jump with the value that holds there."""
        x = np.array(self.jumps)
        return _pairs(x, _at(self.pieces, x))

    @property
    def gaps(self) -> list[Point]:
        """The intervals, between the first and the last piece, that have no value."""
        after = np.flatnonzero(~is_segment_start(self.pieces.owner) & ~self.pieces.touches)
        return _pairs(self.pieces.right[after - 1], self.pieces.left[after])

    def relaxation(self, formulation: str) -> Relaxation:
        """Found by solving the formulation's own program, without its integrality."""
        problem = standalone(self.cost, self.member, self.view.lower, self.view.upper)
        lowered = lower_problem(problem, Request(formulation, margin=0.0), self.cost.solver)
        written = lowered.choices[0].formulation.name
        if written not in self._by_formulation:
            self._by_formulation[written] = self._relax(lowered.milp)
        return replace(self._by_formulation[written], notes=lowered.notes())

    def _relax(self, milp: Milp) -> Relaxation:
        envelope = self.envelope
        relaxed = milp.relaxed().with_bounds(0, envelope.left[0], envelope.right[-1])
        traced = self._traced(relaxed)
        pieces = self._sampled(relaxed) if traced is None else traced
        error, shortfall = _distance(self.pieces, pieces), _distance(envelope, pieces)
        return Relaxation(milp.size, [], pieces, error, shortfall, sampled=traced is None)

    def _traced(self, milp: Milp) -> Pieces | None:
        """The exact pieces, unless they are too many or the solver loses a part of the range."""
        count = len(self.envelope)
        if count > _PIECES_TRACED or (count + 3) * milp.size["nonzeros"] > _WORK_TRACED:
            return None
        try:
            traced = trace(milp, self.cost.solver, 2 * _PIECES_TRACED)
        except TooManyPiecesError:
            return None
        ends = np.array([milp.lower[0], milp.upper[0]])
        return traced if np.isfinite(_at(traced, ends)).all() else None

    def _sampled(self, milp: Milp) -> Pieces:
        """The envelope, less a shortfall that is measured at a few amounts and joined by lines."""
        corners = self.envelope.corners().x
        spread = np.quantile(corners, np.linspace(0, 1, _SAMPLES))
        amounts = np.unique([*spread, _distance(self.pieces, self.envelope).at])
        x, y = np.array([self._solved_near(milp, amount) for amount in amounts]).T
        shortfall = _excess(_at(self.envelope, x), y)
        grid = np.union1d(corners, x[shortfall > 0])
        heights = _at(self.envelope, grid) - np.interp(grid, x, shortfall)
        return Pieces.through(1, np.zeros(len(grid), np.int64), grid, heights)

    def _solved_near(self, milp: Milp, amount: float) -> Point:
        """A point of the relaxation. A sum of thousands of widths may just miss the range's end."""
        for margin in (0, tolerances.TIE * (milp.upper[0] - milp.lower[0])):
            ends = np.clip([amount - margin, amount + margin], milp.lower[0], milp.upper[0])
            point = optimum(milp.with_bounds(0, *ends), self.cost.solver).point
            if point is not None:
                return float(point[0]), milp.value(point)
        fault = f"the relaxation of {self.name} could not be solved accurately"
        raise NrlError(fault, self.cost.span, "choose a narrower range")


def breakpoints(pieces: Pieces) -> list[Point]:
    """The ends of one function's pieces, from the left. A repeated amount is a jump."""
    corners = pieces.corners()
    return _pairs(corners.x, corners.y)


def _pairs(first: Floats, second: Floats) -> list[Point]:
    return list(
        zip(
            (round_significant(first) + 0.0).tolist(),
            (round_significant(second) + 0.0).tolist(),
            strict=True,
        )
    )


def _at(pieces: Pieces, x: Floats) -> Floats:
    return pieces.at(np.zeros(len(x), np.int64), x)


def _excess(upper: Floats, lower: Floats) -> Floats:
    """The difference, or 0 where a solver's tolerance explains it."""
    allowance = (
        tolerances.SOLVER_PRECISION * np.maximum(np.abs(upper), 1)
        + tolerances.SAME_PRICE * np.abs(upper).max()
    )
    return np.where(upper - lower > allowance, upper - lower, 0)


def _distance(above: Pieces, convex: Pieces) -> Distance:
    """Both are straight between their corners, so the largest difference is at one of those."""
    own, bends = above.corners(), convex.corners()
    x, y = np.append(own.x, bends.x), np.append(own.y, _at(above, bends.x))
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    below = np.interp(x, bends.x, bends.y)
    excess = _excess(y, below)
    largest = np.flatnonzero(excess >= excess.max() * (1 - tolerances.TIE))
    first = largest[np.argmin(x[largest])]
    attained = abs(y[first] - _at(above, x[[first]])[0]) <= amount_tolerance(y[first])
    figures = round_significant(np.array([excess[first], x[first], y[first], below[first]])) + 0.0
    value, at, upper, lower = figures.tolist()
    return Distance(value, at, upper, lower, bool(attained))
