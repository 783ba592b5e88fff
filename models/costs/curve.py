"""`curve(formula)`: a formula, by as few lines as stay within an absolute error.

The lines are the definition. They are fitted once over the full domain, so that the cost does
not depend on the range of an argument, and they equal the formula at both ends.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, round_significant
from nrl.models.costs.tabulated import Tabulated
from nrl.models.errors import NrlError
from nrl.models.ir.definition import Definition
from nrl.models.labels import show_number
from nrl.models.piecewise.fitting import fewest_lines
from nrl.models.piecewise.partition import Partition
from nrl.models.piecewise.pieces import Pieces
from nrl.models.tolerances import same_price

_FIRST_SAMPLES = 4097
_SAMPLING_SHARE = 0.001  # of the allowed error, for what lies between two samples
_SAMPLES_PER_PIECE = 150
_DEEPEST_HALVING = 200
_OFF_MIDDLE = 5**-0.5  # at the middle, a formula with a round period would hide its bends
_CLOSER_LOOKS = 8  # times that the search for a pole zooms in
_SAMPLES_PER_LOOK = 64

Formula = Callable[[Floats], Floats]


class Curve(Tabulated):
    """A formula, sampled adaptively and then fitted with few lines, one member at a time.

    Its fields are each member's error, and the thresholds in its formula, which `owner` assigns.
    """

    kind, form, example = "curve", "formula", "curve(40 * sqrt(x)) up to 100 within 0.5"
    arguments = range(1, 2)

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        error, thresholds = definition.fields
        self.set_domain(definition, 0.0 if definition.start is None else -np.inf, np.inf)
        hint = f"a curve needs both ends and an error above 0, as in `{self.example}`"
        self.refuse(np.isinf(self.upper), self.members, self.upper, "needs an `up to`", hint)
        self.refuse(np.isinf(self.lower), self.members, self.lower, "starts at {}", hint)
        self.refuse(~(error > 0), self.members, error, "is to be within {}", hint)
        assert definition.formula
        fits = []
        for member in range(self.size):
            formula = partial(definition.formula, member)
            lines, steps = self._fit(member, formula, error[member])
            own = thresholds[definition.owner == member]
            fits.append(_with_thresholds(lines, formula, own, steps, error[member]))
        self.tabulate(definition, Pieces.stacked(fits))

    def _fit(self, member: int, formula: Formula, error: float) -> tuple[Pieces, Floats]:
        """One function within `error` of the formula, and the amounts at which it jumps.

        Each stretch between two jumps is fitted by itself.
        """
        x, y, jumps = self._sample(member, formula, error)
        corners: list[tuple[float, float]] = []
        for run_x, run_y in zip(np.split(x, jumps), np.split(y, jumps), strict=True):
            start = corners[-1][0] if corners else run_x[0]
            run = fewest_lines(run_x, run_y, error * (1 - 3 * _SAMPLING_SHARE), self.limits.pieces)
            # Both sides of a jump stand at one x, the round number that lies between them.
            end = run_x[-1] if run_x[-1] == x[-1] else float(round_significant(run_x[-1:], 12)[0])
            corners += [(start, run[0][1]), *run[1:-1], (max(start, end), run[-1][1])]
            if len(corners) > self.limits.pieces + 1 + len(jumps):
                raise self._too_fine(member, formula)
        points = np.array(corners)
        owner = np.zeros(len(points), dtype=np.int64)
        lines = Pieces.through(1, owner, np.maximum.accumulate(points[:, 0]), points[:, 1])
        return lines, np.clip(round_significant(x[jumps], 12), x[0], x[-1])

    def _sample(
        self, member: int, formula: Formula, error: float
    ) -> tuple[Floats, Floats, list[int]]:
        """Sample the formula by splitting each interval until it is nearly straight.

        Returns (x, y, jumps). x, y: (samples,), with x ascending. jumps: the position of each
        sample that follows a jump, which is a step that remains in an interval too narrow to split.
        """
        lower, upper = self.lower[member], self.upper[member]
        x = np.union1d(np.linspace(lower, upper, _FIRST_SAMPLES), np.clip(0, lower, upper))
        most = len(x) + _SAMPLES_PER_PIECE * self.limits.pieces
        y = formula(x)
        found = [(x, y)]
        left, right, low, high = x[:-1], x[1:], y[:-1], y[1:]
        steps = []
        for _ in range(_DEEPEST_HALVING):
            narrow = right - left <= tolerances.ADJACENT_FLOATS * np.abs(left)
            steps.append(right[narrow & (np.abs(high - low) > error / 4)])
            left, right, low, high = (array[~narrow] for array in (left, right, low, high))
            middle = left + _OFF_MIDDLE * (right - left)
            value = formula(middle)
            bent = np.abs(value - low - _OFF_MIDDLE * (high - low)) > _SAMPLING_SHARE * error
            found.append((middle[bent], value[bent]))
            if sum(len(part) for part, _ in found) > most:
                raise self._too_fine(member, formula)
            left, right = np.append(left[bent], middle[bent]), np.append(middle[bent], right[bent])
            low, high = np.append(low[bent], value[bent]), np.append(value[bent], high[bent])
            if not len(left):
                break
        steps.append(right[np.abs(high - low) > error / 4])
        x, order = np.unique(np.concatenate([part for part, _ in found]), return_index=True)
        y = np.concatenate([part for _, part in found])[order]
        jumps = np.searchsorted(x, np.unique(np.concatenate(steps)))
        # Beside a pole, one step follows another with no sample between them.
        if len(steep := np.flatnonzero(np.diff(jumps) == 1)) > 2 * len(jumps) // 3 > 8:
            raise self._no_bound(member, x[jumps[steep[0]]])
        return x, y, jumps.tolist()

    def _no_bound(self, member: int, x: float) -> NrlError:
        fault = f"{self.show(member)} has no bound near {show_number(float(f'{x:.6g}'))}"
        hint = "keep `from` and `up to` away from that point; `min order`, unlike `from`, allows 0"
        return NrlError(fault, self.span, hint)

    def _too_fine(self, member: int, formula: Formula) -> NrlError:
        """The error for a formula that needs too many pieces. It names a pole, if there is one."""
        if (pole := _pole(formula, self.lower[member], self.upper[member])) is not None:
            return self._no_bound(member, pole)
        fault = f"{self.show(member)} needs too many pieces to stay within its error"
        remedy = "allow more with `within`, narrow it with `from` and `up to`"
        return self.limits.exceeded("pieces", fault, self.span, remedy)


def _with_thresholds(
    lines: Pieces, formula: Formula, written: Floats, sampled: Floats, error: float
) -> Pieces:
    """The lines, with the formula's own side at each jump, and with its isolated points.

    `written` are the amounts at which a comparison in the formula changes, which are exact.
    `sampled` are those at which the samples showed a jump.
    """
    if not len(written) + len(sampled):
        return lines
    x = np.append(sampled, written)
    owner = np.zeros(len(x), dtype=np.int64)
    cut = Partition.of_pieces(lines, lines.left[:1], lines.right[-1:]).refined(owner, x)
    knot, true = cut.locate(owner, x)[0], formula(x)
    start, end = cut.cell_ends()
    before, after = np.roll(end, 1)[knot], start[knot]
    side = np.where(
        np.abs(after - true) < np.nan_to_num(np.abs(before - true), nan=np.inf), after, before
    )
    value = cut.value.copy()
    value[knot] = np.where(np.abs(side - true) <= error, side, true)
    if same_price(value, cut.value).all():
        return lines
    return replace(cut, value=value).pieces()


def _pole(formula: Formula, lower: float, upper: float) -> float | None:
    """An x near which the formula is unbounded, or None.

    It zooms in on where the formula is farthest from its median, and sees if that keeps growing.
    """
    x = np.linspace(lower, upper, _FIRST_SAMPLES)
    usual, peaks = np.median(formula(x)), []
    for _ in range(_CLOSER_LOOKS):
        distance = np.abs(formula(x) - usual)
        peak = int(np.argmax(distance))
        peaks.append(distance[peak])
        x = np.linspace(x[max(peak - 1, 0)], x[min(peak + 1, len(x) - 1)], _SAMPLES_PER_LOOK)
    return float(x.mean()) if peaks[-1] > 10 * peaks[_CLOSER_LOOKS // 2] else None
