"""What the variables' own bounds imply, by interval arithmetic alone. No row is looked at."""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Floats, segment_sum
from nrl.models.ir.general import Intervals
from nrl.models.ir.problem import Problem
from nrl.models.sparse import Expressions
from nrl.models.tolerances import without_residue


def ranges_over(expressions: Expressions, box: Intervals) -> Intervals:
    """The least and greatest value of each expression while the columns stay in the box."""
    with np.errstate(invalid="ignore", over="ignore"):
        terms = expressions.terms.extreme_terms(*box)
        return Intervals(*(_total(expressions, each) for each in terms))


def _total(expressions: Expressions, terms: Floats) -> Floats:
    """(n,): each expression with its terms at these (nonzeros,) values."""
    owner, count = expressions.terms.owner, len(expressions)
    total = segment_sum(owner, terms, count) + expressions.constants
    return without_residue(total, segment_sum(owner, np.abs(terms), count))


def declared_bounds(problem: Problem) -> Intervals:
    """(columns,): the bounds of the variables, and what follows for each result."""
    box = Intervals(problem.milp.lower.copy(), problem.milp.upper.copy())
    for layer in problem.layers():
        for family, chosen in layer:
            constraints = family.constraints
            found = constraints.bound_quickly(chosen, ranges_over(constraints.arguments, box))
            columns = problem.layout.result_column(family.results.start + chosen)
            box.lower[columns] = np.fmax(box.lower[columns], found.lower)
            box.upper[columns] = np.fmin(box.upper[columns], found.upper)
    return box


def declared_ranges(problem: Problem) -> Intervals:
    """(arguments,): what the bounds alone say of each."""
    return ranges_over(problem.arguments, declared_bounds(problem))
