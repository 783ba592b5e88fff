"""Scaling: new units for a MILP's objective, rows and continuous columns.

Solvers' tolerances are absolute, so they serve only numbers of about 1 and above. Each unit here is
a power of two, which changes no digit. Whatever is of a usual size keeps its unit.

The two directions are not alike. Scaling up only asks a solver for more precision. Scaling down can
sink a small number below its tolerances, so it stops well short of the smallest related number.
All sizes in this module are logarithms to base 2.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Mask, round_significant, segment_any, segment_max, segment_min
from nrl.models.formulations import convex
from nrl.models.ir.milp import Milp
from nrl.models.presolve import fbbt

INFINITE = 1e20  # solvers take a limit from here on for infinity
LARGEST_COEFFICIENT = 1e15  # and refuse or misread a coefficient from here on

_ALL_SMALL = -4  # a set of numbers is scaled up if its largest is below this,
_SOME_SMALL = -13  # or if its smallest is below this
_SMALL_COEFFICIENT = -17  # the same for a row's coefficients, where a small one is commoner
_ALL_LARGE = 20  # it is scaled down if its smallest is above this,
_AFTER_SHRINKING = 10  # until its smallest is this
# A column is scaled down once its largest value is large, for that is where solvers' cuts give up.
_LEAST_VALUE = 3  # but its smallest value stays above this
_DWARFING = 6  # a term this much above another of its row says nothing of its column's values
# Scaling up stops where the largest number would pass these.
_MOST_VALUE, _MOST_COEFFICIENT, _MOST_LIMIT, _MOST_PRICE = 23, 13, 40, 20
_LEAST_ENTRY = -20  # that shrinking a row by its largest entry may leave
_TYPED_DIGITS = 10
_ROUNDS = 10  # of passing sizes from column to column through the rows


class Sizes(NamedTuple):
    """The least and the greatest of each set of numbers; (inf, -inf) for an empty set."""

    least: Floats
    most: Floats

    def merged(self, other: Sizes) -> Sizes:
        return Sizes(np.minimum(self.least, other.least), np.maximum(self.most, other.most))


@dataclass(frozen=True, eq=False)
class Scaling:
    """The scaled MILP has the columns `x / units`, and each row and the objective multiplied."""

    units: Floats  # (columns,)
    rows: Floats  # (rows,)
    objective: float
    sizes: Sizes  # (columns,): the values that the data suggest for each, before scaling

    @property
    def keeps_matrix(self) -> bool:
        return bool((self.units == 1).all() and (self.rows == 1).all())

    def apply(self, milp: Milp) -> Milp:
        if not self.keeps_matrix:
            matrix = milp.matrix
            data = matrix.data * self.units[matrix.indices] * np.repeat(self.rows, matrix.counts)
            milp = replace(
                milp,
                lower=with_infinities(milp.lower) / self.units,
                upper=with_infinities(milp.upper) / self.units,
                matrix=replace(matrix, data=data),
                row_lower=with_infinities(milp.row_lower) * self.rows,
                row_upper=with_infinities(milp.row_upper) * self.rows,
                objective_coefficients=milp.objective_coefficients * self.units,
            )
        if self.objective == 1:
            return milp
        coefficients = milp.objective_coefficients * self.objective
        return replace(
            milp, objective_coefficients=coefficients, offset=milp.offset * self.objective
        )


_FOUND: WeakKeyDictionary[Milp, Scaling] = WeakKeyDictionary()  # the solver and its checks share it


def find_scaling(milp: Milp) -> Scaling:
    """Columns first, then the rows and the objective that those leave."""
    if (found := _FOUND.get(milp)) is None:
        columns, rows = np.zeros(len(milp.lower)), np.zeros(len(milp.matrix))
        sizes, objective = Sizes(columns, columns), 0.0
        # What is not readable is left for the back end to refuse, with the user's own number.
        if _is_readable(milp):
            if not _is_ordinary(milp):
                columns, rows, sizes = _matrix_shifts(milp)
            objective = _objective_shift(milp, columns)
        found = _FOUND[milp] = Scaling(np.exp2(columns), np.exp2(rows), 2.0**objective, sizes)
    return found


def scaling_by_ranges(milp: Milp) -> Scaling:
    """Another scaling, which shrinks each column of a wide range and each large row regardless.

    A small amount may then sink below the tolerances, and so be overlooked. But no large one is
    left to lead the solver astray, so this and `find_scaling` seldom fail on the same program.
    """
    usual, matrix = find_scaling(milp), milp.matrix
    if not _is_readable(milp):
        return usual
    lower, upper = with_infinities(milp.lower), with_infinities(milp.upper)
    with np.errstate(all="ignore"):
        fbbt.tighten(milp, lower, upper)
        most = np.log2(np.maximum(np.abs(lower), np.abs(upper)))
        most = np.where(np.isfinite(most), most, usual.sizes.most)
        shrinks = ~milp.integer & (most > _AFTER_SHRINKING)
        columns = np.where(shrinks, np.round(most - _AFTER_SHRINKING), np.log2(usual.units))
        entries = np.log2(np.abs(matrix.data)) + columns[matrix.indices]
        largest = segment_max(matrix.owner, entries, len(matrix))
        smallest = segment_min(matrix.owner, entries, len(matrix))
        rows = np.maximum(np.clip(largest, 0, _AFTER_SHRINKING) - largest, _LEAST_ENTRY - smallest)
    rows = np.round(np.where(matrix.counts > 0, np.minimum(rows, np.maximum(-largest, 0)), 0))
    objective = _objective_shift(milp, columns)
    return Scaling(np.exp2(columns), np.exp2(rows), 2.0**objective, usual.sizes)


def _is_ordinary(milp: Milp) -> bool:
    """A quick test that passes most MILPs whose rows and columns need no scaling."""
    limits = np.abs(np.concatenate([milp.lower, milp.upper, milp.row_lower, milp.row_upper]))
    limits, entries = limits[(limits > 0) & (limits < INFINITE)], np.abs(milp.matrix.data)
    return bool(
        min(limits.min(initial=1), entries.min(initial=1)) >= 2.0**_ALL_SMALL
        and limits.max(initial=1) <= 2.0**_ALL_LARGE
        and entries.max(initial=1) <= limits.min(initial=1) / 2.0**_SOME_SMALL
    )


def _matrix_shifts(milp: Milp) -> tuple[Floats, Floats, Sizes]:
    """The (columns,) and (rows,) shifts, and the sizes of the columns."""
    with np.errstate(divide="ignore", invalid="ignore"):
        matrix = _LogMatrix(milp)
        sizes = matrix.column_sizes()
        columns = matrix.column_shifts(sizes)
        rows = matrix.row_shifts(columns)
        if columns.any():
            scaled = matrix.entries + columns[matrix.column] + rows[matrix.row]
            if scaled.max(initial=0) >= np.log2(LARGEST_COEFFICIENT):
                columns = np.zeros(len(columns))
                rows = matrix.row_shifts(columns)
    return columns, rows, sizes


class _LogMatrix:
    """The sizes of a MILP's numbers. `entries`, `row` and `column` are (nonzeros,)."""

    def __init__(self, milp: Milp) -> None:
        matrix = milp.matrix
        self.milp, self.height, self.width = milp, len(matrix), len(milp.lower)
        self.row, self.column = np.repeat(np.arange(self.height), matrix.counts), matrix.indices
        self.entries = np.log2(np.abs(matrix.data))
        self.largest = segment_max(self.row, self.entries, self.height)
        unit = np.exp2(self.largest)
        self.limits = _sizes_of(milp.row_lower, unit).merged(_sizes_of(milp.row_upper, unit))
        # The lines under a convex cost may run down to 0, which says nothing of the cost's unit.
        self.is_line = convex.line_rows(milp)
        self.is_added = np.zeros(self.height, dtype=bool)  # by lowering
        for block in milp.row_blocks:
            self.is_added[block.positions] = bool(block.role)
        # What is known in a row without knowing any unit: its limits, and its integers' terms.
        integer = milp.integer[self.column]
        steps = segment_max(self.row[integer], np.abs(matrix.data[integer]), self.height)
        self.has_integers = np.isfinite(steps)
        self.anchors = self.limits.merged(_sizes_of(steps, unit))

    def column_sizes(self) -> Sizes:
        """A continuous column's values are like its bounds, or like what balances its rows."""
        milp = self.milp
        bound = np.maximum(_sizes_of(milp.lower, 1.0).most, _sizes_of(milp.upper, 1.0).most)
        most = np.maximum(self._balancing(self.anchors).most, bound)
        smallest = np.where(self.is_line, np.inf, self.anchors.least)[self.row]  # (nonzeros,)
        values = smallest - self.entries
        # A margin, or one step of a large amount, says nothing of the values that a column takes.
        is_margin = values < most[self.column] + np.log2(tolerances.VISIBLE_SHARE)
        is_margin &= self.is_added[self.row] & (smallest <= 0)
        least = segment_min(self.column, np.where(is_margin, np.inf, values), self.width)
        least = np.minimum(least, np.where(np.isinf(bound), np.inf, bound))
        least = np.where(np.isinf(least) & np.isfinite(most), most, least)
        least[milp.integer], most[milp.integer] = 0, np.maximum(bound[milp.integer], 0)
        for _ in range(_ROUNDS):
            unknown = np.isinf(least)
            if not unknown.any():
                break
            small, large = (self._largest_terms(each) for each in (least, most))
            found = self._balancing(Sizes(np.where(np.isinf(small), np.inf, small), large))
            if np.isinf(found.least[unknown]).all():
                break
            least[unknown], most[unknown] = found.least[unknown], found.most[unknown]
        return Sizes(least, most)

    def column_shifts(self, sizes: Sizes) -> Floats:
        """(columns,): the size of each one's new unit."""
        least, most = sizes
        known = np.isfinite(least) & ~self.milp.integer
        # A value that is mere rounding error beside the largest gives no reason to scale.
        some_small = (least < _SOME_SMALL) & (least > most + np.log2(tolerances.MANY_OPERATIONS))
        small = known & ((most < _ALL_SMALL) | some_small)
        large = known & (most > _ALL_LARGE) & (least > _LEAST_VALUE)
        room = np.maximum(self._safe_least(large, least) - _LEAST_VALUE, 0)
        down = np.minimum(most - _AFTER_SHRINKING, room)
        up = np.clip(-least, 0, np.maximum(_MOST_VALUE - most, 0))
        return np.round(np.select([small, large], [-up, down], 0))

    def row_shifts(self, columns: Floats) -> Floats:
        """(rows,): the size of each one's factor, once the columns have these shifts."""
        entries, most = self.entries, self.largest
        touched = np.zeros(self.height, dtype=bool)
        if columns.any():
            entries = entries + columns[self.column]
            most = segment_max(self.row, entries, self.height)
            touched = segment_any(self.row, columns[self.column] != 0, self.height)
        smallest = segment_min(self.row, entries, self.height)
        least = np.minimum(smallest, self.limits.least)
        some_small = (smallest < _SMALL_COEFFICIENT) | (self.limits.least < _SOME_SMALL)
        small = (least < 0) & (touched | (most < _ALL_SMALL) | (some_small & ~self.is_line))
        # Integers can meet a limit to its last digit, so their rows shrink only with a column.
        large = (least > _ALL_LARGE) & ~self.has_integers
        room = np.minimum(_MOST_COEFFICIENT - most, _MOST_LIMIT - self.limits.most)
        up = np.clip(-least, 0, np.maximum(room, 0))
        shifts = np.select([small, touched, large], [up, -least, _AFTER_SHRINKING - least], 0)
        return np.round(np.where(np.isinf(least), 0, shifts))

    def _largest_terms(self, values: Floats) -> Floats:
        """(rows,): the largest term, over the columns whose (columns,) value is known."""
        terms = self.entries + np.where(np.isinf(values), -np.inf, values)[self.column]
        return segment_max(self.row, terms, self.height)

    def _balancing(self, rows: Sizes) -> Sizes:
        """(columns,): the values at which a column's terms have the sizes of its rows."""
        return Sizes(
            segment_min(self.column, rows.least[self.row] - self.entries, self.width),
            segment_max(self.column, rows.most[self.row] - self.entries, self.width),
        )

    def _safe_least(self, large: Mask, least: Floats) -> Floats:
        """(columns,): `least`, lowered for each large column that a row ties to a smaller one.

        A bound of 1e9 often just means "no limit". Then some chain of rows leads to a small term.
        """
        if not large.any():
            return least
        least = np.where(np.isinf(least), 0, least)
        for _ in range(_ROUNDS):
            smallest = segment_min(self.row, self.entries + least[self.column], self.height)
            tied = segment_min(self.column, smallest[self.row] - self.entries, self.width)
            dwarfs = large & (least > np.maximum(tied + _DWARFING, _LEAST_VALUE))
            if not dwarfs.any():
                return least
            least = np.where(dwarfs, np.maximum(tied, 0), least)
        return np.zeros(self.width)


def _objective_shift(milp: Milp, columns: Floats) -> float:
    priced = milp.objective_coefficients != 0
    prices = np.log2(np.abs(milp.objective_coefficients[priced])) + columns[priced]
    free = prices[(milp.lower < milp.upper)[priced]]
    if not len(free):
        return 0.0
    least, most = free.min(), free.max()
    if most < _ALL_SMALL or least < _SOME_SMALL:
        room = min(_MOST_PRICE - most, np.log2(LARGEST_COEFFICIENT) - prices.max())
        return float(np.round(np.clip(-least, 0, max(room, 0))))
    return float(np.round(_AFTER_SHRINKING - least)) if least > _ALL_LARGE else 0.0


def is_residue(limits: Floats, unit: Floats | float) -> Mask:
    """Which limits stand for 0, as what rounding leaves of `1000000.1 - 1000000 - 0.1` does.

    `unit` is the largest coefficient beside each. A tiny limit that is a short decimal is meant.
    """
    size = np.abs(limits)
    found = size < tolerances.LEFTOVER * unit
    tiny = np.flatnonzero(~found & (size < tolerances.STRICT * np.minimum(unit, 1)))
    short = round_significant(size[tiny], _TYPED_DIGITS)
    found[tiny] = np.abs(size[tiny] - short) > tolerances.FEW_OPERATIONS * short
    return found


def _sizes_of(limits: Floats, unit: Floats | float) -> Sizes:
    """Each limit as a set of its own. It is empty if the limit is infinite, or stands for 0."""
    size = np.log2(np.abs(limits))
    counts = np.isfinite(size) & (size < np.log2(INFINITE)) & ~is_residue(limits, unit)
    return Sizes(np.where(counts, size, np.inf), np.where(counts, size, -np.inf))


def with_infinities(limits: Floats) -> Floats:
    """Each limit that solvers take for infinity, as infinity."""
    return np.where(np.abs(limits) < INFINITE, limits, np.copysign(np.inf, limits))


def _is_readable(milp: Milp) -> bool:
    data, prices = milp.matrix.data, milp.objective_coefficients
    return bool(
        max(data.max(initial=0), -data.min(initial=0)) < LARGEST_COEFFICIENT
        and np.abs(prices).max(initial=0) < INFINITE
        and max(milp.lower.max(initial=0), milp.row_lower.max(initial=0)) < INFINITE
        and min(milp.upper.min(initial=0), milp.row_upper.min(initial=0)) > -INFINITE
    )
