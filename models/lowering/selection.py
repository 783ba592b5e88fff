"""Which formulation serves each applied cost, and why."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from nrl.models.arrays import Ints, Mask, is_segment_start, segment_any
from nrl.models.errors import NrlError, did_you_mean
from nrl.models.formulations import (
    AUTO,
    COMPACT,
    CONCAVE,
    CONVEX,
    FORMULATIONS,
    INCREMENTAL,
    LAMBDA,
    MANY_PIECES,
    NAMES,
    ON_OFF,
    TIGHT,
    ZIGZAG,
    on_off,
)
from nrl.models.ir.applications import Formulation, Selection
from nrl.models.ir.cost import Batch, Cost
from nrl.models.ir.general import OpenRangeError
from nrl.models.ir.problem import Problem
from nrl.models.ir.thresholds import Approach
from nrl.models.limits import LimitError
from nrl.models.lowering.preference import preferred
from nrl.models.presolve.bound_tightening import Ranges
from nrl.models.tolerances import DEFAULT_MARGIN, amount_tolerance

FormulationArgument = str | Iterable[str] | Mapping[str, str] | None

_STRAIGHT = "it is one straight line over the amounts that the model allows"
_NEEDS_PIECES = (
    "where a larger cost is better, or may be, as in an equation, every piece is written out; "
    "bound the variables in its argument, name a total with `let` in place of an equation, or "
    "raise the limit with `--limit`"
)


@dataclass(frozen=True)
class Request:
    """The formulations that were asked for, and the margin that stands in for "strictly"."""

    default: str = AUTO
    by_cost: Mapping[str, str] = field(default_factory=dict)
    margin: float = DEFAULT_MARGIN

    @staticmethod
    def read(wanted: FormulationArgument, costs: Iterable[str], own: Iterable[str] = ()) -> Request:
        """From `"lambda"`, `"lease=lambda"`, several of those, or `{"lease": "lambda"}`.

        `own` names the formulations that the model defines.
        """
        if isinstance(wanted, Mapping):
            wanted = [f"{cost}={name}" for cost, name in wanted.items()]
        elif not isinstance(wanted, Iterable) or isinstance(wanted, str):
            wanted = [] if wanted is None else [wanted]
        chosen, known = {}, list(costs)
        for part in (part for text in wanted for part in str(text).split(",")):
            cost, _, name = (word.strip() for word in part.rpartition("="))
            _require_known(name, own)
            if cost and cost not in known:
                hint = did_you_mean(cost, known) or f"its costs are: {', '.join(known) or 'none'}"
                raise NrlError(f"the model has no cost named `{cost}`", hint=hint)
            chosen[cost] = name
        return Request(chosen.pop("", AUTO), chosen)

    def name_for(self, cost: Cost) -> str:
        return self.by_cost.get(cost.name, self.default)

    def __str__(self) -> str:
        apart = [f"{cost}={name}" for cost, name in self.by_cost.items()]
        return ",".join(apart if apart and self.default == AUTO else [self.default, *apart])


def _require_known(name: str, own: Iterable[str]) -> None:
    if name not in (names := [*NAMES, *own]):
        hint = f"{did_you_mean(name, names)} The formulations are {', '.join(names)}."
        raise NrlError(f"there is no formulation named `{name}`", hint=hint.strip())


def select(
    problem: Problem, ranges: Ranges, approach: Approach, request: Request
) -> Iterator[Selection]:
    """`approach` has an entry for each application."""
    for cost, chosen in problem.applications.by_cost():
        name = request.name_for(cost)
        _require_known(name, cost.formulations)  # a request may come from another process
        asked = FORMULATIONS.get(name) or cost.formulations.get(name)
        up = approach.up[chosen]
        if up.any():
            for choice in _Selector(problem, ranges, approach, cost, chosen[up]).from_above(asked):
                if name in cost.formulations:
                    why = f"{name} serves only where smaller is better; {choice.reason}"
                    choice = replace(choice, reason=why)
                yield choice
        if not up.all():
            yield from _Selector(problem, ranges, approach, cost, chosen[~up]).from_below(asked)


class _Selector:
    """Hands out the applications of one cost, rule by rule, until none is left."""

    def __init__(
        self, problem: Problem, ranges: Ranges, approach: Approach, cost: Cost, chosen: Ints
    ) -> None:
        self.problem, self.ranges, self.approach = problem, ranges, approach
        self.cost, self.left = cost, chosen
        self.batch = self._batch()

    def _batch(self) -> Batch:
        return replace(
            self.ranges.batch(self.cost, self.left), approach=self.approach.take(self.left)
        )

    def from_below(self, asked: Formulation | None) -> Iterator[Selection]:
        if asked is None:
            yield from self._automatically()
        elif asked is COMPACT:
            yield from self._compactly("")
        elif asked is TIGHT:
            yield from self._tightly(asked)
        else:
            yield from self._by_pieces(asked, "")

    def from_above(self, asked: Formulation | None) -> Iterator[Selection]:
        """For uses where larger is better, or may be."""
        named = asked if asked and asked.two_sided else None
        self._close()
        try:
            if self.batch.is_open.any():
                straight = self.batch.is_open & self.cost.is_convex(self.batch)
                straight[straight] = self.batch.take(straight).pieces.counts == 1
                yield from self._give(straight, CONVEX, "it is straight, and so exact as it stands")
            concave = ~self.approach.down[self.left]
            if named:
                concave &= self.batch.is_open
            if concave.any():
                concave[concave] = self.cost.is_concave(self.batch.take(concave))
            reason = "it is concave on its range and larger is better, and needs no integers"
            yield from self._give(concave, CONCAVE, reason)
            self._close()
            self._refuse_open("an exact formulation")
            most = self.batch.limited_pieces().counts.max(initial=0) if len(self.left) else 0
        except LimitError as error:
            fault = error.diagnostics[0]
            raise LimitError(fault.message, fault.span, _NEEDS_PIECES) from None
        reason = "it is used where larger is better, so it is formulated exactly"
        if asked is None and len(self.left):
            straight = on_off.is_straight_when_on(self.batch.closed.pieces)
            yield from self._give(straight, ON_OFF, reason)
        unnamed = ZIGZAG if asked is None and most > MANY_PIECES else INCREMENTAL
        yield from self._by_pieces(named or unnamed, reason)

    def _automatically(self) -> Iterator[Selection]:
        yield from self._convex_ones()
        if self.cost.compact_needs_range and self.batch.is_open.any():
            self._close()
            self._refuse_open("every formulation")
            yield from self._convex_ones()
        if len(self.left):
            name, reason = preferred(self.batch)
            yield from self._rest(FORMULATIONS[name], reason)

    def _convex_ones(self) -> Iterator[Selection]:
        for choice in self._give(self.cost.is_convex(self.batch), CONVEX, ""):
            straight = (choice.batch.pieces.counts == 1).all()
            reason = _STRAIGHT if straight else "it is convex on its range"
            yield replace(choice, reason=f"{reason}, and needs no integers")

    def _compactly(self, reason: str) -> Iterator[Selection]:
        if self.cost.compact_needs_range and self.batch.is_open.any():
            self._close()
            endless = self.batch.is_open & self.cost.is_convex(self.batch)
            yield from self._give(endless, CONVEX, "its range is open, but it is convex there")
            self._close()
            self._refuse_open("compact")
        yield from self._rest(COMPACT, reason)

    def _tightly(self, asked: Formulation) -> Iterator[Selection]:
        self._close()
        reason = f"{asked.name} needs a closed range"
        try:
            self.batch.take(~self.batch.is_open).limited_pieces()
            yield from self._give(~self.batch.is_open, asked, "")
        except LimitError:
            if self.cost.compact_needs_range:
                raise
            reason = f"it has too many pieces for {asked.name}"
        yield from self._compactly(reason)

    def _by_pieces(self, asked: Formulation, reason: str) -> Iterator[Selection]:
        self._close()
        if self.batch.is_open.any():
            endless = self.batch.is_open & self.cost.is_convex(
                self.cost.full_domain(self.batch.members)
            )
            why = f"{asked.name} needs a closed range, but a convex cost does not"
            yield from self._give(endless, CONVEX, why)
            self._close()
            self._refuse_open(asked.name)
        if not asked.takes_holes and len(self.left):
            why = f"{asked.name} cannot state the gaps in its domain, or a margin at a jump"
            yield from self._give(_has_holes(self.batch), LAMBDA, why)
        if asked.name in self.cost.formulations and len(self.left):
            # Such a range leaves the model infeasible, and a block may count on a first piece.
            empty = self.batch.closed.pieces.counts == 0
            yield from self._give(empty, LAMBDA, "its range lies in a gap, and has no piece")
        yield from self._rest(asked, reason)

    def _give(self, kept: Mask, formulation: Formulation, reason: str) -> Iterator[Selection]:
        if kept.any():
            choice = Selection(formulation, self.batch.take(kept), self.left[kept], reason)
            self.batch, self.left = self.batch.take(~kept), self.left[~kept]
            yield choice

    def _rest(self, formulation: Formulation, reason: str) -> Iterator[Selection]:
        return self._give(np.ones(len(self.left), dtype=bool), formulation, reason)

    def _close(self) -> None:
        if self.batch.is_open.any():
            self.ranges.close_by_obbt(self.left)
            self.batch = self._batch()

    def _refuse_open(self, needer: str) -> None:
        if self.batch.is_open.any():
            place = int(np.argmax(self.batch.is_open))
            application = int(self.left[place])
            open_below = np.isinf(self.batch.lower[place])
            side, words = ("lower", "from") if open_below else ("upper", "up to")
            raise OpenRangeError(
                f"the argument of {self.cost.show(self.batch.members[place])} has no {side} bound, "
                f"and {needer} needs one",
                self.problem.applications.span(application),
                f"bound the variables in it, or end the cost `{self.cost.name}` with `{words} ...`",
            )


def _has_holes(batch: Batch) -> Mask:
    """Where some amount that the argument can take lies between two of the pieces to write."""
    assert batch.approach
    pieces = batch.closed.pieces
    lattice = batch.approach.lattice.take(pieces.owner)
    onward = lattice.beyond(np.roll(pieces.right, 1), 1, 0.0)
    skips = onward < pieces.left - amount_tolerance(pieces.left)
    holes = ~is_segment_start(pieces.owner) & ~pieces.touches & skips
    return segment_any(pieces.owner, holes, len(batch))
