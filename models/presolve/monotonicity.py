"""In which direction a solver would gain by misstating each result.

A minimisation model bounds a cost from below only. That gives the true value as long as nothing
gains from a higher one: in what is minimised, or on the small side of an inequality. The test
reads the final coefficients, so it sees through `let`, signs and cancellation. From the objective
and the rows it works inwards, through each general constraint that is monotone in its argument.
"""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Mask, concatenated, segment_any
from nrl.models.ir.general import Incentives, Intervals
from nrl.models.ir.problem import Problem
from nrl.models.sparse import CsrMatrix


def find_incentives(problem: Problem, declared: Intervals) -> Incentives:
    """(results,) masks. `declared` is the (arguments,) ranges that the bounds alone prove."""
    milp, count = problem.milp, problem.layout.results
    rate = milp.rates[problem.layout.result_columns]
    down, up = rate > 0, rate < 0
    if not count:
        return Incentives(down, up)
    down[problem.pinned] = up[problem.pinned] = True
    in_rows = _through(
        problem, milp.matrix, _from_limits(Intervals(milp.row_lower, milp.row_upper))
    )
    down, up = down | in_rows.down, up | in_rows.up
    costs = problem.cost_family.results
    down[costs] |= ~up[costs]  # a cost is formulated even if only its domain matters
    if not problem.depth.any():
        return Incentives(down, up)

    monotone = [f.constraints.monotonicity(declared.take(f.arguments)) for f in problem.families]
    may_fall, may_rise = (~concatenated(masks, bool) for masks in zip(*monotone, strict=True))
    # An end of a domain is a constraint on the argument, unless the bounds already imply it.
    domain, owner = problem.domain, problem.argument_owner
    confined = Incentives(declared.upper > domain.upper, declared.lower < domain.lower)
    for _ in range(problem.depth.max()):
        of_arguments = Incentives(
            confined.down | (down[owner] & may_rise) | (up[owner] & may_fall),
            confined.up | (up[owner] & may_rise) | (down[owner] & may_fall),
        )
        inner = _through(problem, problem.arguments.terms, of_arguments)
        down, up = down | inner.down, up | inner.up
    return Incentives(down, up)


def _from_limits(limits: Intervals) -> Incentives:
    """A row with an upper limit gains from being lower, and one with a lower from being higher."""
    return Incentives(np.isfinite(limits.upper), np.isfinite(limits.lower))


def _of_entries(matrix: CsrMatrix, of_rows: Incentives) -> Incentives:
    """(nonzeros,): a row's incentives pass to its entries, and a negative one swaps them."""
    down, up = of_rows.take(matrix.owner)
    positive = matrix.data > 0
    return Incentives(np.where(positive, down, up), np.where(positive, up, down))


def _through(problem: Problem, matrix: CsrMatrix, of_rows: Incentives) -> Incentives:
    """(results,): what these rows, with their own incentives, give the results in them."""
    matrix = matrix.keep(matrix.indices >= problem.variables)

    def of_results(entries: Mask) -> Mask:
        return segment_any(matrix.indices - problem.variables, entries, problem.layout.results)

    return Incentives(*map(of_results, _of_entries(matrix, of_rows)))
