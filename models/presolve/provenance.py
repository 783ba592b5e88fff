"""Which of the user's rows a derived range rests on, found by following FBBT backwards."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Ints, Mask, mask_of, segment_any
from nrl.models.ir.general import Ends, Intervals
from nrl.models.ir.problem import Problem
from nrl.models.presolve import fbbt
from nrl.models.presolve.bound_tightening import Ranges
from nrl.models.presolve.declared_bounds import ranges_over


def narrower(inner: Intervals, outer: Intervals) -> Ends:
    """The ends of `inner` that lie inside `outer` by more than rounding."""
    return Ends(
        inner.lower > outer.lower + tolerances.amount_tolerance(inner.lower),
        inner.upper < outer.upper - tolerances.amount_tolerance(inner.upper),
    )


class Provenance:
    """Column j has two *bounds*, which are numbered 2j for the lower and 2j + 1 for the upper."""

    def __init__(self, problem: Problem, ranges: Ranges) -> None:
        self._problem, self._ranges = problem, ranges

    def rows_behind(self, ends: Ends) -> Mask:
        """(rows,): those behind these ends of the (arguments,) ranges.

        For an end that FBBT does not explain, as one from OBBT, they are the rows around it.
        """
        problem, ranges, terms = self._problem, self._ranges, self._problem.arguments.terms
        entries = [(end[terms.owner], (terms.data > 0) == side) for side, end in enumerate(ends)]
        bounds = [2 * terms.indices[chosen] + is_upper[chosen] for chosen, is_upper in entries]
        found = self._propagating(mask_of(np.concatenate(bounds), 2 * len(problem.milp.lower)))
        unexplained = np.array(ends)
        if found.any():
            unexplained &= narrower(ranges.intervals, ranges_over(problem.arguments, ranges.box))
        return found | self._around(unexplained[0] | unexplained[1]) if unexplained.any() else found

    @cached_property
    def _implications(self) -> list[tuple[Ints, Mask]]:
        """By side of the rows, (nonzeros,) each: an entry's bound, and whether its row sets it."""
        system, box, found = self._ranges.system, self._ranges.box, []
        columns = system.matrix.indices
        is_derived = np.column_stack(narrower(box, self._ranges.declared_box)).ravel()
        outward = np.column_stack([-box.lower, box.upper]).ravel()  # larger is looser
        with np.errstate(invalid="ignore", over="ignore"):
            for implied, caps in fbbt.implied_bounds(system, *box):
                bounds, reach = 2 * columns + caps, np.where(caps, implied, -implied)
                whole = np.floor(reach + tolerances.FEASIBILITY)
                reach = np.where(system.integer[columns], whole, reach)
                sets = reach <= outward[bounds] + tolerances.amount_tolerance(reach)
                found.append((bounds, sets & is_derived[bounds]))
        return found

    def _propagating(self, wanted: Mask) -> Mask:
        """The rows that set the wanted bounds, or set those that such a row starts from."""
        matrix = self._ranges.system.matrix
        found, count = np.zeros(len(matrix), dtype=bool), 0
        for _ in range(fbbt.ROUNDS):
            if count == (count := wanted.sum()):
                break
            for bounds, sets in self._implications:
                hits = sets & wanted[bounds]
                in_row = np.bincount(matrix.owner[hits], minlength=len(matrix))
                found |= in_row > 0
                wanted[bounds[in_row[matrix.owner] > hits] ^ 1] = True
        return found[: len(self._problem.milp.matrix)]

    def _around(self, arguments: Mask) -> Mask:
        """The rows that hold a variable of these (arguments,), or anything that rests on one."""
        problem, terms = self._problem, self._problem.arguments.terms
        owners = problem.layout.result_column(problem.argument_owner)[terms.owner]
        reached = mask_of(terms.indices[arguments[terms.owner]], len(problem.milp.lower))
        for _ in range(problem.depth.max()):
            reached[terms.indices[reached[owners]]] = True
        for _ in range(problem.depth.max() + 1):
            reached[owners[reached[terms.indices]]] = True
        matrix = problem.milp.matrix
        is_limited = np.isfinite(problem.milp.row_lower) | np.isfinite(problem.milp.row_upper)
        return segment_any(matrix.owner, reached[matrix.indices], len(matrix)) & is_limited
