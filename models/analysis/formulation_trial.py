"""Tries a formulation from the language on some of a model's costs, before it is used.

An answer is priced by the costs' definitions, but its bound rests on the formulation. One that
charges too much would make a poor plan look optimal. So the amount is fixed at breaks, between them
and in holes, and the formulation's least price is compared with the cost. That is a test on a
sample, and no proof.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, expand_segments, indptr_of, mask_of, segment_any
from nrl.models.errors import Span
from nrl.models.formulations.written import Copies, Evaluate, MispricedError
from nrl.models.ir.cost import Batch, Cost
from nrl.models.ir.solver import EXACTLY
from nrl.models.labels import show_number
from nrl.models.piecewise.pieces import Pieces
from nrl.models.solve.driver import optimum

_SPREAD = 3  # applications of each cost are tried whatever their shape
# Each amount takes a whole copy of the block. So of p pieces, _PIECE_PAIRS / p are tried.
_PIECE_PAIRS, _FEWEST_PIECES = 1000, 3
_SCREENING = replace(EXACTLY, node_limit=200)  # past that, the amounts are quicker one by one
_LENIENTLY = replace(_SCREENING, strict=False, differently=True)


class Trial:
    """Remembers which shapes of each cost have passed, for a search lowers a model many times."""

    def __init__(self, name: str, span: Span, evaluate: Evaluate) -> None:
        self._name, self._span, self._evaluate = name, span, evaluate
        self._passed: dict[Cost, set[str]] = {}

    def run(self, batch: Batch) -> None:
        """Raises `MispricedError`."""
        passed = self._passed.setdefault(batch.cost, set())
        shapes = _shapes(batch.closed.pieces)
        untried = {name: has for name, has in shapes.items() if name not in passed and has.any()}
        chosen = mask_of(_spread(len(batch), 0 if passed else _SPREAD), len(batch))
        for has in untried.values():
            if not (has & chosen).any():
                chosen[np.argmax(has)] = True
        for application in np.flatnonzero(chosen):
            self._try(_Sample(batch.take(np.arange(len(batch)) == application), self._evaluate))
        passed.update(untried)

    def _try(self, sample: _Sample) -> None:
        """One solve clears most amounts. A verdict against the formulation takes a checked one."""
        on_pieces = sample.amounts_on_pieces()
        prices, (least, most) = sample.claimed_prices(on_pieces), sample.allowed_prices(on_pieces)
        suspects = on_pieces[~((least <= prices) & (prices <= most))]
        for amount in np.append(suspects, sample.amounts_in_holes()):
            alone = np.array([amount])
            price, (least, most) = sample.price(amount), sample.allowed_prices(alone)
            # A low price comes with a solution. A high one rests on the solver's proof, and
            # solvers lose solutions beside a margin.
            is_high = price > most and not sample.claimed_prices(alone, leniently=True) <= most
            if price < least or is_high:
                raise self._error(sample.batch, amount, price)

    def _error(self, batch: Batch, amount: float, price: float) -> MispricedError:
        true = _at(batch.pieces, np.array([amount]))[0]
        gives = {np.inf: "no price", -np.inf: "a price that falls without end"}
        fault = (
            f"the formulation `{self._name}` gives {batch.cost.show(batch.members[0])} "
            f"{gives.get(price, f'the price {_shown(price)}')} at the amount {_shown(amount)}, "
            + ("which cannot be bought" if np.isinf(true) else f"where it costs {_shown(true)}")
        )
        hint = (
            "its constraints allow too much, or its objective leaves something out"
            if price < true
            else "its constraints rule out too much, or its objective counts too much"
        )
        pieces = batch.closed.pieces
        if pieces.jumps.any() or pieces.has_holes().any():
            hint += "; this cost has a jump or a gap, where a piece does not meet the one before"
        return MispricedError(fault, self._span, hint)


@dataclass(frozen=True, eq=False)
class _Sample:
    """One application. Amounts and prices are (m,), and a price is infinite where there is none."""

    batch: Batch
    evaluate: Evaluate

    @property
    def _pieces(self) -> Pieces:
        return self.batch.closed.pieces

    def amounts_on_pieces(self) -> Floats:
        count = len(self._pieces)
        tried = self._pieces.select(_spread(count, max(_PIECE_PAIRS // count, _FEWEST_PIECES)))
        return np.unique([tried.left, (tried.left + tried.right) / 2, tried.right])

    def amounts_in_holes(self) -> Floats:
        """In a few of the holes that the amount can fall into, those at its range's ends too."""
        assert self.batch.approach
        pieces, lower, upper = self._pieces, self.batch.lower, self.batch.upper
        lattice = self.batch.approach.lattice.take(pieces.owner[1:])
        start, stop = pieces.right[:-1], pieces.left[1:]
        between = lattice.beyond(start, 1, (stop - start) / 2)
        amounts = np.concatenate([lower, between, upper])
        amounts = amounts[np.isinf(_at(pieces, amounts))]
        return amounts[_spread(len(amounts), _SPREAD)]

    def claimed_prices(self, amounts: Floats, leniently: bool = False) -> Floats:
        """From one solve of all the amounts together. NaN if that does not reach an optimum.

        A lenient solve goes another way, and lets a sum of widths just miss the amount.
        """
        copies = self._fixed_at(amounts, tolerances.TIE if leniently else 0.0)
        outcome = self.batch.cost.solver(copies.milp, _LENIENTLY if leniently else _SCREENING)
        if outcome.status != "optimal" or outcome.point is None:
            return np.full(len(amounts), np.nan)
        return copies.prices.at(outcome.point)

    def price(self, amount: float) -> float:
        """From a checked solve. NaN if the solver cannot tell."""
        found = optimum(self._fixed_at(np.array([amount])).milp, self.batch.cost.solver)
        if found.status == "optimal" and found.objective is not None:
            return found.objective
        return {"infeasible": np.inf, "unbounded": -np.inf}.get(found.status, np.nan)

    def allowed_prices(self, amounts: Floats) -> tuple[Floats, Floats]:
        """The least and the most. A solver may slip to the price of an amount very near."""
        pieces, only = self._pieces, np.zeros(len(amounts), np.int64)
        slip, allowance = (
            tolerances.SOLVER_PRECISION * np.abs(ends).max() + tolerances.STRICT
            for ends in ([pieces.left, pieces.right], [pieces.height, pieces.end_height])
        )
        least = self.batch.pieces.within(only, amounts - slip, amounts + slip).lowest()
        return least - allowance, _at(pieces, amounts) + allowance

    def _fixed_at(self, amounts: Floats, share: float = 0.0) -> Copies:
        batch, only = self.batch, np.zeros(len(amounts), np.int64)
        owner, source = expand_segments(indptr_of(self._pieces.counts), only)
        pieces = replace(self._pieces.select(source), size=len(amounts), owner=owner)
        repeated = Batch(batch.cost, batch.members[only], batch.lower[only], batch.upper[only])
        copies = self.evaluate(repeated, pieces)
        lower, upper = copies.milp.lower.copy(), copies.milp.upper.copy()
        room = share * np.abs(amounts)
        lower[: len(amounts)], upper[: len(amounts)] = amounts - room, amounts + room
        return replace(copies, milp=replace(copies.milp, lower=lower, upper=upper))


def _shapes(pieces: Pieces) -> dict[str, Mask]:
    """What a formulation may wrongly take for granted, and which applications defy it: (k,)."""
    counts, first = pieces.counts, indptr_of(pieces.counts)[:-1]

    def anywhere(found: Mask) -> Mask:
        return segment_any(pieces.owner, found, pieces.size)

    return {
        **{f"{count} pieces": counts == count for count in (counts.min(), counts.max())},
        "pieces that are no power of two": counts & (counts - 1) > 0,
        "not convex": ~pieces.is_convex(),
        "not concave": ~pieces.mirrored().is_convex(),
        "a jump": anywhere(pieces.jumps),
        "a hole": pieces.has_holes(),
        "a single point": anywhere(pieces.left == pieces.right),
        "a start away from 0": pieces.left[first] != 0,
        "a price at the start": pieces.height[first] != 0,
        "a negative amount": anywhere(pieces.left < 0),
        "a negative price": pieces.lowest() < 0,
        "a falling price": anywhere(pieces.slope < 0),
    }


def _spread(size: int, most: int) -> Ints:
    """At most so many of the positions below `size`, evenly from the first to the last."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.int64)


def _at(pieces: Pieces, amounts: Floats) -> Floats:
    return pieces.at(np.zeros(len(amounts), np.int64), amounts)


def _shown(number: float) -> str:
    return show_number(float(f"{number:.10g}"))  # a solver's last digits are noise
