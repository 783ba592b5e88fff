"""Unary expansion: each amount gets one binary for each of its whole values.

    x = least + sum((value[v] - least) * at[v]),   sum(at) <= 1,   cost likewise

The balance rows then become knapsacks, which solvers cut well. Some optimum has whole amounts if:

1. The costs stand only in the objective, and there is no other general constraint.
2. Every vertex of the polyhedron has whole amounts, in some unit, even if the amounts are given
   more limits that are whole. See `vertices`.
3. No cost, times its weight in the objective, dips below the chord from one whole amount to the
   next. A concave cost never does, nor does one whose breakpoints are whole.

Take an optimum, and confine each amount to the step that it lies in. Charge it by the chord there,
which is no more. That is a linear program, so some vertex is no worse, and at a vertex the chords
are the true costs.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import (
    Floats,
    Ints,
    Mask,
    concatenated,
    enumerate_segments,
    expand_segments,
    indptr_of,
    is_segment_start,
    rank_in_segment,
    round_significant,
    segment_any,
)
from nrl.models.formulations import CONVEX
from nrl.models.ir.applications import Formulation, Selection
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.general import Intervals
from nrl.models.ir.lattice import Lattice
from nrl.models.ir.problem import Problem
from nrl.models.limits import LimitError
from nrl.models.lowering.lowered import Lowered
from nrl.models.piecewise.pieces import Pieces
from nrl.models.preparation.reformulations.substitution import substituted
from nrl.models.preparation.reformulations.vertices import vertex_lattice
from nrl.models.preparation.rewriting import rewritten
from nrl.models.preparation.state import Preparation
from nrl.models.sparse import Expressions, row_keys
from nrl.models.tolerances import amount_tolerance

# It pays where the amounts are the variables themselves, each has few values, and many add up in
# a row. On a chain such as lot sizing it is 3 times slower than fixed charges, and on a grid 30.
_MOST_TRANSSHIPMENTS = 0.1  # the share of balances in which flows both arrive and leave
_FEWEST_AMOUNTS_PER_ROW = 2  # a shorter row makes a knapsack with little to cut
_MOST_VARIABLES_PER_AMOUNT = 4  # with more, most rows keep continuous variables
_MOST_VALUES_PER_AMOUNT = 30  # on average
_MOST_VALUES = 50_000  # each is a binary
_DEFINING = "whole_amount"  # the role of the rows that tie an amount to its binaries


@dataclass(frozen=True, eq=False)
class WholeAmounts:
    """The values that each application's amount can have at a vertex, in ascending order."""

    owner: Ints  # (values,): the application
    amount: Floats  # (values,)
    price: Floats  # (values,): the cost there; infinite in a hole
    dips: Mask  # (applications,): whether the weighted cost falls below one of its chords


def reformulate(preparation: Preparation) -> Lowered | None:
    if (found := find_whole_amounts(preparation)) is None:
        return None
    preparation.notes.append("preparation kept to whole amounts, among which there is an optimum")
    preparation.record.effect = f"listed {len(found.amount):,} whole amounts"
    preparation.is_restricted = True
    lowered, problem = preparation.lowered, preparation.lowered.problem
    formulation = Formulation("whole amounts", _Writer(found, problem.arguments).write)
    applications = problem.applications
    choices = [
        Selection(formulation, applications.batch(cost, mine, lowered.amount_ranges), mine, "")
        for cost, mine in applications.by_cost(_rewritable(preparation))
    ]
    lowered = rewritten(lowered, choices, preparation.search.helper)
    defining = np.zeros(len(lowered.milp.matrix), dtype=bool)
    for block in lowered.milp.row_blocks:
        defining[block.positions] = block.role == _DEFINING
    return replace(lowered, milp=substituted(lowered.milp, defining, problem.variables))


def find_whole_amounts(preparation: Preparation) -> WholeAmounts | None:
    """None unless they can pay and the premises hold."""
    lowered, problem = preparation.lowered, preparation.lowered.problem
    count, ranges = len(problem.applications), lowered.amount_ranges
    chosen = _rewritable(preparation)
    if (
        problem.layout.results > count
        or problem.in_rows.any()
        or not chosen.any()
        or not np.isfinite(ranges).all()
        or any(cost.takes_solves for cost in problem.applications.costs)
        or not _can_pay(problem, chosen)
    ):
        return None
    most = min(_MOST_VALUES_PER_AMOUNT * count, _MOST_VALUES)
    lattice = vertex_lattice(problem, ranges, np.empty(0, np.int64), np.empty(0))
    if lattice is None or _count_values(lattice, ranges).sum() > most:
        return None
    try:
        pieces = _pieces(lowered)
    except LimitError:
        return None
    found = _tabulate(lowered, pieces, lattice)
    if found.dips.any():
        # The breakpoints of the costs that dip may share a finer unit with the other limits.
        corners = pieces.corners()
        dips = found.dips[corners.owner]
        finer = vertex_lattice(problem, ranges, corners.owner[dips], corners.x[dips])
        if finer is not None and _count_values(finer, ranges).sum() <= most:
            found = _tabulate(lowered, pieces, finer)
    return None if found.dips.any() else found


class _Writer:
    """Costs of one amount, such as a fee and a tariff, share its binaries."""

    def __init__(self, found: WholeAmounts, arguments: Expressions) -> None:
        defined = np.flatnonzero(np.isfinite(found.price))
        self._indptr = indptr_of(np.bincount(found.owner[defined], minlength=len(arguments)))
        self._amount, self._price = found.amount[defined], found.price[defined]
        values = [each.tobytes() for each in np.split(self._amount, self._indptr[1:-1])]
        self._keys = list(zip(row_keys(arguments.fingerprints()), values, strict=True))
        self._first_binary: dict[tuple[bytes, bytes], int] = {}

    def write(self, fragment: Fragment) -> None:
        keys = [self._keys[application] for application in fragment.results]
        places = {key: place for place, key in enumerate(keys) if key not in self._first_binary}
        is_new = np.isin(fragment.each, list(places.values()))
        self._write_binaries(fragment.take(is_new))
        owner, least, other = self._values(fragment)
        first = np.array([self._first_binary.get(key, 0) for key in keys])
        at = first[owner] + rank_in_segment(owner)
        fragment.charge(owner, at, self._price[other] - self._price[least][owner])
        fragment.charge_constant(fragment.each, self._price[least])

    def _write_binaries(self, fragment: Fragment) -> None:
        owner, least, other = self._values(fragment)
        start, at = self._amount[least], fragment.binaries("at", owner)
        rows = fragment.rows(_DEFINING, fragment.each, start, start)
        fragment.put(rows, fragment.argument, 1)
        fragment.put(rows[owner], at, start[owner] - self._amount[other])
        fragment.put(fragment.rows("one_amount", fragment.each, upper=1)[owner], at, 1)
        for place in np.flatnonzero(is_segment_start(owner)):
            self._first_binary[self._keys[fragment.results[owner[place]]]] = at[place]

    def _values(self, fragment: Fragment) -> tuple[Ints, Ints, Ints]:
        """(owner, least, other): each application's first value, and the others with owners."""
        owner, place = expand_segments(self._indptr, fragment.results)
        first = is_segment_start(owner)
        return owner[~first], place[first], place[~first]


def _can_pay(problem: Problem, chosen: Mask) -> bool:
    matrix, amounts = problem.milp.matrix, chosen.sum()
    positive = np.bincount(matrix.owner[matrix.data > 0], minlength=len(matrix))
    balances = (matrix.counts > 2).sum()
    transshipments = (np.minimum(positive, matrix.counts - positive) > 1).sum()
    return bool(
        problem.variables <= _MOST_VARIABLES_PER_AMOUNT * amounts
        and amounts >= _FEWEST_AMOUNTS_PER_ROW * balances
        and transshipments <= _MOST_TRANSSHIPMENTS * balances
    )


def _rewritable(preparation: Preparation) -> Mask:
    """(applications,): those that are left to `auto`, and are not convex."""
    found = preparation.automatic.copy()
    for choice in preparation.lowered.choices:
        found[choice.applications] &= choice.formulation is not CONVEX
    return found


def _pieces(lowered: Lowered) -> Pieces:
    """One function for each application."""
    pieces = Pieces.stacked([choice.batch.limited_pieces() for choice in lowered.choices])
    applications = concatenated([choice.applications for choice in lowered.choices], np.int64)
    owner = applications[pieces.owner]
    return replace(pieces, owner=owner).select(np.argsort(owner, kind="stable"))


def _count_values(lattice: Lattice, ranges: Intervals) -> Floats:
    """(applications,): the lattice's points in each range, whose ends are among them."""
    step = np.where(lattice.is_stepped, lattice.step, np.inf)
    return np.round((ranges.upper - ranges.lower) / step) + 1


def _tabulate(lowered: Lowered, pieces: Pieces, lattice: Lattice) -> WholeAmounts:
    problem, ranges = lowered.problem, lowered.amount_ranges
    ranges = Intervals(
        lattice.at_or_beyond(ranges.lower, 1), lattice.at_or_beyond(ranges.upper, -1)
    )
    counts = np.maximum(_count_values(lattice, ranges), 1).astype(np.int64)
    owner, rank = enumerate_segments(counts)
    amount = round_significant(ranges.lower[owner] + rank * lattice.step[owner])
    price = pieces.at(owner, amount)

    # A dip is deepest at the end of some piece. All of these are (ends,).
    whose, x = np.tile(pieces.owner, 2), np.append(pieces.left, pieces.right)
    y = np.append(pieces.height, pieces.end_height)
    step = np.where(lattice.is_stepped, lattice.step, np.inf)[whose]
    steps = np.clip((x - ranges.lower[whose]) / step, 0, counts[whose] - 1)
    is_whole = np.abs(steps - np.round(steps)) <= amount_tolerance(x) / step
    steps = np.where(is_whole, np.round(steps), steps)
    left, right = (indptr_of(counts)[whose] + end(steps).astype(int) for end in (np.floor, np.ceil))
    weight = problem.milp.rates
    with np.errstate(invalid="ignore"):
        below = price[left] + (steps % 1) * (price[right] - price[left]) - y
        noise = tolerances.MANY_OPERATIONS * (np.abs(price[left]) + np.abs(price[right]))
        dips = (np.abs(below) > noise) & (weight[problem.variables + whose] * below > 0)
    dips |= np.isinf(price[left]) | np.isinf(price[right])
    # An amount of integer variables alone is never between two values.
    terms = problem.arguments.terms
    moves = segment_any(terms.owner, ~problem.milp.integer[terms.indices], len(terms))
    # An amount with no value at all makes the problem infeasible, which the search will say.
    has_value = segment_any(owner, np.isfinite(price), len(counts))
    dips = segment_any(whose, dips & moves[whose], len(counts)) | ~has_value
    return WholeAmounts(owner, amount, price, dips)
