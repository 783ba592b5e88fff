"""`curve(formula)`: a formula, by as few lines as stay within an absolute error.

The lines are the definition. They are fitted once over the whole domain, so that the cost does
not depend on the range of an argument, and they meet the formula exactly at both ends.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from nrl.models.arrays import Floats, rounded
from nrl.models.cost import Definition
from nrl.models.costs.tabulated import Tabulated
from nrl.models.errors import NrlError
from nrl.models.labels import show_number
from nrl.models.pieces import Pieces

_FIRST_SAMPLES = 4097
_SAMPLING_SHARE = 0.001  # of the allowed error, for what lies between two samples
_SAMPLES_PER_PIECE = 150
_DEEPEST_HALVING = 200
_STARTS = 8  # tried along each line, for the next


class Curve(Tabulated):
    kind, form, example = "curve", "formula", "curve(40 * sqrt(x)) up to 100 within 0.5"
    arguments = range(1, 2)

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        (error,) = definition.fields
        self.set_domain(definition, 0.0 if definition.start is None else -np.inf, np.inf)
        hint = f"a curve needs both ends and an error above 0, as in `{self.example}`"
        self.refuse(np.isinf(self.upper), self.members, self.upper, "needs an `up to`", hint)
        self.refuse(np.isinf(self.lower), self.members, self.lower, "starts at {}", hint)
        self.refuse(~(error > 0), self.members, error, "is to be within {}", hint)
        assert definition.formula
        fits = [
            self._fit(member, partial(definition.formula, member), error[member])
            for member in range(self.size)
        ]
        self.tabulate(definition, Pieces.stacked(fits))

    def _fit(self, member: int, formula: Callable[[Floats], Floats], error: float) -> Pieces:
        x, y, jumps = self._sample(member, formula, error)
        corners: list[tuple[float, float]] = []
        for run_x, run_y in zip(np.split(x, jumps), np.split(y, jumps), strict=True):
            start = corners[-1][0] if corners else run_x[0]
            run = _fewest_lines(run_x, run_y, error * (1 - 3 * _SAMPLING_SHARE), self.limits.pieces)
            # Both sides of a jump stand at one x, the round number that lies between them.
            end = run_x[-1] if run_x[-1] == x[-1] else float(rounded(run_x[-1:], 12)[0])
            corners += [(start, run[0][1]), *run[1:-1], (max(start, end), run[-1][1])]
            if len(corners) > self.limits.pieces + 1 + len(jumps):
                raise self._too_fine(member)
        points = np.array(corners)
        owner = np.zeros(len(points), dtype=np.int64)
        return Pieces.through(1, owner, np.maximum.accumulate(points[:, 0]), points[:, 1])

    def _sample(
        self, member: int, formula: Callable[[Floats], Floats], error: float
    ) -> tuple[Floats, Floats, list[int]]:
        """Points so close that the formula is straight between them, and those after a jump."""
        lower, upper = self.lower[member], self.upper[member]
        x = np.unique(
            np.append(np.linspace(lower, upper, _FIRST_SAMPLES), np.clip(0, lower, upper))
        )
        y = formula(x)
        found = [(x, y)]
        left, right, low, high = x[:-1], x[1:], y[:-1], y[1:]
        steps = []
        for _ in range(_DEEPEST_HALVING):
            narrow = right - left <= 4e-15 * np.abs(left)
            steps.append(right[narrow & (np.abs(high - low) > error / 4)])
            left, right, low, high = (array[~narrow] for array in (left, right, low, high))
            # Off the middle, where a formula with a round period would hide its bends.
            share = 0.4472135954999579
            middle = left + share * (right - left)
            value = formula(middle)
            bent = np.abs(value - low - share * (high - low)) > _SAMPLING_SHARE * error
            found.append((middle[bent], value[bent]))
            if sum(len(part) for part, _ in found) > _SAMPLES_PER_PIECE * self.limits.pieces + len(
                x
            ):
                raise self._too_fine(member)
            left, right = np.append(left[bent], middle[bent]), np.append(middle[bent], right[bent])
            low, high = np.append(low[bent], value[bent]), np.append(value[bent], high[bent])
            if not len(left):
                break
        steps.append(right[np.abs(high - low) > error / 4])
        x, order = np.unique(np.concatenate([part for part, _ in found]), return_index=True)
        y = np.concatenate([part for _, part in found])[order]
        jumps = np.searchsorted(x, np.unique(np.concatenate(steps)))
        if len(steep := np.flatnonzero(np.diff(jumps) == 1)) > 2 * len(jumps) // 3 > 8:
            at = show_number(float(rounded(x[jumps[steep[:1]]], 6)[0]))
            hint = "keep `from` and `up to` away from that point"
            raise NrlError(f"{self.show(member)} has no bound near {at}", self.span, hint)
        return x, y, jumps.tolist()

    def _too_fine(self, member: int) -> NrlError:
        fault = f"{self.show(member)} needs too many pieces to stay within its error"
        remedy = "allow more with `within`, keep `from` and `up to` away from any pole"
        return self.limits.exceeded("pieces", fault, self.span, remedy)


def _fewest_lines(x: Floats, y: Floats, error: float, most: int) -> list[tuple[float, float]]:
    """The corners of a path from the first sample to the last that stays near all of them.

    Each line runs as far as any can from some point of the line before. Past `most`, it gives up.
    """
    corners: list[tuple[float, float]] = []
    starts_x, starts_y = x[:1], y[:1]
    window = 64
    while len(corners) <= most and len(x) > 1:
        first = int(np.searchsorted(x, starts_x[0], side="right"))
        ahead = slice(first, first + window)
        run = x[ahead] - starts_x[:, None]
        rise = y[ahead] - starts_y[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            # The cone of slopes from each start that pass every sample so far.
            low = np.maximum.accumulate(np.where(run > 0, (rise - error) / run, -np.inf), axis=1)
            high = np.minimum.accumulate(np.where(run > 0, (rise + error) / run, np.inf), axis=1)
            direct = rise[:, -1] / run[:, -1]
        reach = (low <= high).sum(axis=1) - 1
        if reach.max() == run.shape[1] - 1 and ahead.stop < len(x):
            window *= 4
            continue
        arrives = (ahead.stop >= len(x)) & (low[:, -1] <= direct) & (direct <= high[:, -1])
        best = int(np.argmax(arrives)) if arrives.any() else len(reach) - 1 - np.argmax(reach[::-1])
        corners.append((starts_x[best], starts_y[best]))
        if arrives.any():
            return [*corners, (x[-1], y[-1])]
        last = min(reach[best], len(x) - 2 - first)
        # Of the slopes that get this far, the one that leans most towards the next sample.
        onward = (y[first + last + 1] - starts_y[best]) / (x[first + last + 1] - starts_x[best])
        slope = np.clip(onward, low[best, last], high[best, last])
        along = np.linspace(np.argmax(run[best] > 0), last, _STARTS + 1)[1:].astype(np.int64)
        along = np.unique(along)
        starts_x, starts_y = x[first + along], starts_y[best] + slope * run[best, along]
        # The line goes on past its last sample, to where it leaves the band.
        pair = slice(first + last, first + last + 2)
        inside, outside = starts_y[-1] + slope * (x[pair] - starts_x[-1]) - y[pair]
        if abs(outside) > error:
            step = (
                0.999 * (np.sign(outside) * error - inside) / (outside - inside) * np.ptp(x[pair])
            )
            starts_x = np.append(starts_x, starts_x[-1] + step)
            starts_y = np.append(starts_y, starts_y[-1] + slope * step)
        window = max(64, 3 * int(last))
    return corners if len(x) > 1 else [(x[0], y[0])] * 2
