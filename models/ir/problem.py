"""A compiled model before it is lowered: linear rows, and general constraints."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, concatenated, mask_of, segment_any
from nrl.models.ir.applications import Applications
from nrl.models.ir.general import GeneralConstraints, Intervals, LinearBounds
from nrl.models.ir.layout import ColumnLayout
from nrl.models.ir.milp import Milp
from nrl.models.sparse import CsrMatrix, Expressions
from nrl.models.tolerances import CUTOFF_SLACK


class Family(NamedTuple):
    """A family of general constraints, and where its results and arguments lie among all."""

    constraints: GeneralConstraints
    results: slice
    arguments: slice


@dataclass(frozen=True, eq=False)
class Restriction:
    """A part of a problem to which lowering keeps, so that open ranges get their ends.

    It acts through the ranges alone. It is no constraint of the user's, and has no dual.
    """

    ranges: Intervals | None = None  # (arguments,)
    cutoff: float = np.inf  # the most that the terms of what is minimised may add up to

    @staticmethod
    def as_good_as(milp: Milp, point: Floats, slack: float = CUTOFF_SLACK) -> Restriction:
        """To the solutions that are as good as this (columns,) point.

        It is looser by the share `slack` of the objective's terms, or tighter if that is negative.
        """
        terms, rates = milp.rates * point, np.abs(milp.rates)
        size = np.abs(terms).sum() or rates[rates > 0].min(initial=1)
        return Restriction(cutoff=float(terms.sum() + slack * size))


@dataclass(frozen=True, eq=False)
class Problem:
    """What a model means, with no formulation chosen yet.

    `milp` holds the user's own rows and objective. Its columns are the variables and then one
    result for each general constraint, as `layout` says.
    """

    milp: Milp
    applications: Applications = field(default_factory=Applications.none)
    others: tuple[GeneralConstraints, ...] = ()  # the families that are not applied costs
    # Results to pin from both sides, because code outside the model may gain either way.
    pinned: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    restriction: Restriction | None = None
    # Arguments that may stand on their thresholds, and take either side's result. That is a
    # relaxation, in which no margin or step is left for a solver to mishandle.
    closed: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    @cached_property
    def layout(self) -> ColumnLayout:
        results, arguments = self.families[-1].results.stop, self.families[-1].arguments.stop
        variables = len(self.milp.lower) - results
        return ColumnLayout(variables, len(self.applications), results, arguments)

    @property
    def variables(self) -> int:
        """How many columns are the user's own."""
        return self.layout.variables

    @cached_property
    def families(self) -> tuple[Family, ...]:
        """The applied costs first, even if there are none."""
        found, results, arguments = [], slice(0, 0), slice(0, 0)
        for constraints in (self.applications, *self.others):
            results = slice(results.stop, results.stop + len(constraints))
            arguments = slice(arguments.stop, arguments.stop + len(constraints.arguments))
            found.append(Family(constraints, results, arguments))
        return tuple(found)

    def locate(self, column: int) -> tuple[Family, int]:
        """The family of a result's column, and its number within that family."""
        result = column - self.variables
        (family,) = (f for f in self.families if f.results.start <= result < f.results.stop)
        return family, result - family.results.start

    @property
    def cost_family(self) -> Family:
        """The applied costs."""
        return self.families[0]

    @property
    def expression_families(self) -> tuple[Family, ...]:
        """All the others, such as `max`, comparisons and products."""
        return self.families[1:]

    @cached_property
    def arguments(self) -> Expressions:
        """(arguments,): those of all families."""
        return Expressions.stacked([family.constraints.arguments for family in self.families])

    @cached_property
    def argument_owner(self) -> Ints:
        """(arguments,): the result that each belongs to."""
        counts = [np.diff(family.constraints.indptr) for family in self.families]
        return np.repeat(np.arange(self.layout.results), concatenated(counts, np.int64))

    @cached_property
    def domain(self) -> Intervals:
        """(arguments,): what each is confined to."""
        lower, upper = zip(*(family.constraints.domain() for family in self.families), strict=True)
        return Intervals(concatenated(lower), concatenated(upper))

    @cached_property
    def depth(self) -> Ints:
        """(results,): how many layers of other results each one's arguments hold."""
        terms = self.arguments.terms
        nested = terms.indices >= self.variables
        outer = self.argument_owner[terms.owner[nested]]
        inner = terms.indices[nested] - self.variables
        depth = np.zeros(self.layout.results, dtype=np.int64)
        while (deeper := segment_any(outer, depth[inner] >= depth[outer], len(depth))).any():
            depth += deeper
        return depth

    def layers(self) -> Iterator[list[tuple[Family, Ints]]]:
        """From the innermost out: the families of each depth, with their constraints there."""
        for depth in range(self.depth.max(initial=-1) + 1):
            found = ((f, np.flatnonzero(self.depth[f.results] == depth)) for f in self.families)
            yield [(family, chosen) for family, chosen in found if len(chosen)]

    @cached_property
    def is_closed(self) -> Mask:
        """(arguments,)."""
        return mask_of(self.closed, self.layout.arguments)

    @cached_property
    def is_nested(self) -> Mask:
        """(results,): which stand in another's argument."""
        return self._results_in(self.arguments.terms)

    @cached_property
    def in_rows(self) -> Mask:
        """(results,): which stand in a constraint, or in another's argument."""
        return self._results_in(self.milp.matrix) | self.is_nested

    def _results_in(self, matrix: CsrMatrix) -> Mask:
        found = np.zeros(len(self.milp.lower), dtype=bool)
        if self.layout.results:
            found[matrix.indices] = True
        return found[self.layout.result_columns]

    def rows_of(self, family: Family, bounds: LinearBounds) -> tuple[CsrMatrix, Floats, Floats]:
        """A family's linear bounds as rows over the problem's columns, with their limits."""
        terms, count = bounds.expressions.terms, len(bounds.constraint)
        results = self.layout.result_column(family.results.start + bounds.constraint)
        matrix = CsrMatrix.of(
            count,
            np.append(terms.owner, np.arange(count)),
            np.append(terms.indices, results),
            np.append(-terms.data, np.ones(count)),
        )
        constants = bounds.expressions.constants
        return matrix, bounds.lower + constants, bounds.upper + constants

    def relaxation(self, box: Intervals) -> tuple[CsrMatrix, Floats, Floats, Ints]:
        """All families' linear relaxations: rows, their limits, and the result that each bounds."""
        parts = [
            (*self.rows_of(family, bounds), family.results.start + bounds.constraint)
            for family in self.families
            for bounds in family.constraints.relaxation(box)
        ]
        matrices, lower, upper, results = zip(*parts, strict=True)
        limits = concatenated(lower), concatenated(upper)
        return CsrMatrix.stacked(matrices), *limits, concatenated(results, np.int64)

    @cached_property
    def integral(self) -> Mask:
        """(columns,): the integer variables, and the results that are always integers."""
        found = self.milp.integer.copy()
        for family in self.families:
            found[self.layout.result_columns][family.results] = family.constraints.integral
        return found

    def with_cutoff_row(self, cutoff: float) -> Problem:
        """A scratch problem in which a row holds the terms of what is minimised to this."""
        milp = self.milp
        row = CsrMatrix.single(milp.rates)
        return replace(self, milp=milp.with_rows(row, np.array([-np.inf]), np.array([cutoff])))

    def with_applications(self, **changes: Any) -> Problem:
        return replace(self, applications=replace(self.applications, **changes))
