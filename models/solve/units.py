"""How small a problem's numbers are, so that absolute tolerances can shrink with them."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Mask, segment_max
from nrl.models.errors import NrlError, Span
from nrl.models.ir.elements import show_column
from nrl.models.labels import show_number
from nrl.models.lowering.lowered import Lowered
from nrl.models.numerics.scaling import find_scaling
from nrl.models.sparse import Expressions


class Units:
    """What to multiply an absolute tolerance by."""

    def __init__(self, lowered: Lowered) -> None:
        self._lowered, self._scaling = lowered, find_scaling(lowered.milp)

    @cached_property
    def columns(self) -> Floats:
        """(columns,) of the problem: the variables, then the results.

        None is above 1, so no check gets looser.
        """
        lowered, units = self._lowered, self._scaling.units
        results = _largest_terms(lowered.values(), units)
        own = units[lowered.problem.layout.variable_columns]
        return np.minimum(np.append(own, np.where(results > 0, results, 1)), 1)

    @cached_property
    def amounts(self) -> Floats:
        """(applications,): those of the costs' arguments; above 1 where they are scaled down."""
        units, costs = self._scaling.units, self._lowered.problem.cost_family.arguments
        found, capped = (
            _largest_terms(self._arguments, u)[costs] for u in (units, np.minimum(units, 1))
        )
        return np.where(found > 0, found / np.maximum(capped, 1), 1)

    def require_distinct_amounts(self, amounts: Floats | None = None) -> None:
        """Refuse a cost or a condition whose amounts `amount_tolerance` would merge.

        Scaling cannot help there, since pieces and thresholds are placed before any solve. Without
        a solution's (arguments,) `amounts`, the ranges are looked at.
        """
        problem = self._lowered.problem
        if not len(self._arguments):
            return
        least, most = (_largest_terms(self._arguments, np.exp2(s)) for s in self._scaling.sizes)
        is_cost = np.arange(len(least)) < len(problem.applications)
        if amounts is None:
            size = np.abs(np.array(self._lowered.ranges)).max(axis=0)
            size = np.where(size > 0, size, most)  # a range shrinks to 0 if it seems infeasible
            if problem.restriction:  # a cutoff can leave a tiny range among ordinary numbers
                limits = np.abs(np.append(problem.milp.row_lower, problem.milp.row_upper))
                size = np.maximum(size, limits[np.isfinite(limits)].max(initial=0) or np.inf)
            jumps = problem.integral[problem.layout.result_column(problem.argument_owner)]
            small = np.select([is_cost, jumps], [tolerances.SMALL_AMOUNT, tolerances.SMALLEST_STEP])
            self._refuse(np.maximum(least, size) < small, size)
            self._require_small_margin(np.maximum(most, size))
            return
        # What rounding leaves of an amount of 0 says nothing of the model's numbers.
        reach = np.abs(np.nan_to_num(self._lowered.ranges, posinf=0, neginf=0)).max(axis=0)
        size = np.abs(tolerances.without_residue(amounts, reach))
        swallowed = np.maximum(least, size) < 4 * tolerances.SAME_AMOUNT_NEAR_ZERO
        self._refuse(
            is_cost
            & (swallowed | (np.maximum(np.maximum(most, reach), size) < tolerances.SMALL_AMOUNT)),
            size,
        )

    def _require_small_margin(self, size: Floats) -> None:
        """The default margin must not take a real share of the (arguments,) sizes."""
        margin, held = self._lowered.request.margin, self._lowered.margins.argument
        coarse = held[(size[held] > 0) & (margin > tolerances.MARGIN_SHARE * size[held])]
        if margin == tolerances.DEFAULT_MARGIN and len(coarse):
            name, span = self._owner(int(coarse[0]))
            raise NrlError(
                f"the amounts in {name} are too small to tell from its threshold: they reach only "
                f"{show_number(size[coarse[0]])}, and must stay {show_number(margin)} away from it",
                span,
                "state the amounts in smaller units, or give a smaller `--margin`",
            )

    def _owner(self, argument: int) -> tuple[str, Span]:
        """The cost or the expression that an argument belongs to, and where it is written."""
        problem = self._lowered.problem
        column = problem.variables + int(problem.argument_owner[argument])
        family, number = problem.locate(column)
        return show_column(problem, column), family.constraints.span(number)

    @cached_property
    def _arguments(self) -> Expressions:
        return self._lowered.expand(self._lowered.problem.arguments)

    def _refuse(self, small: Mask, size: Floats) -> None:
        small = small & (size > 0) & (self._arguments.terms.counts > 0)
        if small.any():
            place = int(np.argmax(small))
            name, span = self._owner(place)
            raise NrlError(
                f"the amounts in {name} are too small to tell apart: they "
                f"reach only {show_number(size[place])}, and amounts within "
                f"{show_number(tolerances.SAME_AMOUNT_NEAR_ZERO)} count as the same",
                span,
                "state the amounts in smaller units, so that their numbers are 0.001 or more",
            )


def _largest_terms(expressions: Expressions, values: Floats) -> Floats:
    """(n,): each one's largest term at these (columns,) values, or 0 if it has none."""
    terms = expressions.terms
    sizes = np.abs(terms.data) * values[terms.indices]
    return np.maximum(segment_max(terms.owner, sizes, len(terms)), 0)
