"""A problem as a numbered list of candidates for an IIS, any of which can be left out.

They are, in order: each row, each applied cost, and for each variable its integrality, its lower
bound and its upper bound. Without its candidate, a cost's value and argument are free. Other
general constraints are mere definitions: each holds wherever its result is used.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, concatenated, indptr_of, mask_of
from nrl.models.costs.joint_mimm import JointApplications
from nrl.models.general.product import Product
from nrl.models.ir import elements
from nrl.models.ir.elements import Element
from nrl.models.ir.general import Intervals, LinearBounds
from nrl.models.ir.milp import Block, Milp
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import Settings, Solver
from nrl.models.labels import Keys
from nrl.models.sparse import CsrMatrix, Expressions


class IisCandidates:
    """A subset of them is a (candidates,) mask, divided by the slices `rows`, `costs` and so on."""

    def __init__(self, problem: Problem) -> None:
        self.problem, milp, own = problem, problem.milp, problem.variables
        # A product is defined only while its factor is 0 or 1, so what makes it so always stays.
        self._is_factor = np.zeros(len(milp.lower), dtype=bool)
        for family in problem.others:
            if isinstance(family, Product):
                self._is_factor[family.factors.terms.indices] = True
        self._is_factor[problem.layout.result_columns] = False
        # A `mimm` of several arguments confines them, even where its value does not matter.
        confines = [
            isinstance(family.constraints, JointApplications) for family in problem.families
        ]
        parts = [
            np.ones(len(milp.matrix), dtype=bool),
            np.ones(len(problem.applications), dtype=bool),
            *(
                (present & ~self._is_factor)[:own]
                for present in (milp.integer, np.isfinite(milp.lower), np.isfinite(milp.upper))
            ),
            np.repeat(confines, [len(family.constraints) for family in problem.families]),
        ]
        self.all = np.concatenate(parts)
        starts = indptr_of(np.array([len(part) for part in parts])).tolist()
        self.rows, self.costs, self.integers, self.lowers, self.uppers, self.models = map(
            slice, starts, starts[1:]
        )

    def describe(self, kept: Mask) -> list[Element]:
        problem, priced = self.problem, self._used(kept)[self.problem.variables :]
        rows, costs, integers, lowers, uppers = (
            np.flatnonzero(kept[part]).tolist()
            for part in (self.rows, self.costs, self.integers, self.lowers, self.uppers)
        )
        bounds = sorted([(column, False) for column in lowers] + [(each, True) for each in uppers])
        return [
            *(elements.constraint(problem, row) for row in rows),
            *(elements.applied_cost(problem, each, priced[each]) for each in costs),
            *map(self._model, np.flatnonzero(kept[self.models]).tolist()),
            *(elements.bound(problem, *each) for each in bounds),
            *(elements.variable(problem, each, "a whole number", "integer") for each in integers),
        ]

    def _model(self, result: int) -> Element:
        column = self.problem.variables + result
        (family, _, _), number = self.problem.locate(column)
        assert isinstance(family, JointApplications)
        cost, text = family.cost, f"{elements.show_column(self.problem, column)} needs a solution"
        return Element("cost", cost.name, cost.keys.at(family.members[number]), cost.span, text)

    def pruned(self, kept: Mask) -> Mask:
        """Without the candidates on variables that stand in none of the kept rows and costs."""
        kept, used = kept.copy(), self._used(kept)[: self.problem.variables]
        for part in (self.integers, self.lowers, self.uppers):
            kept[part] &= used
        return kept

    def is_linear(self, kept: Mask) -> bool:
        """Whether no general constraint bears on these candidates."""
        problem = self.problem
        defined = self._used(kept)[problem.layout.cost_columns.stop :]
        return not (kept[self.costs].any() or defined.any())

    def only(self, kept: Mask) -> Problem:
        """The problem of meeting these candidates, over just the columns that they hold."""
        problem, milp, applications = self.problem, self.problem.milp, self.problem.applications
        layout, used = problem.layout, self._used(kept)
        holes = np.array([cost.may_have_holes for cost in applications.costs], dtype=bool)
        # A cost of which only the two ends of its domain matter is a row, and needs no range.
        priced = kept[self.costs] & (used[layout.cost_columns] | holes[applications.cost])
        defined = np.append(priced, used[layout.cost_columns.stop :])  # (results,)
        results = layout.result_column(np.flatnonzero(defined))
        used[results] = False
        columns = np.append(np.flatnonzero(used), results)
        place = np.zeros(len(used), dtype=np.int64)
        place[columns] = np.arange(len(columns))

        def moved(expressions: Expressions) -> Expressions:
            terms = expressions.terms
            terms = CsrMatrix.of(len(terms), terms.owner, place[terms.indices], terms.data)
            return Expressions(terms, expressions.constants)

        rows, confined = np.flatnonzero(kept[self.rows]), np.flatnonzero(kept[self.costs] & ~priced)
        own_rows = Expressions(milp.matrix.take(rows), np.zeros(len(rows)))
        bodies = moved(Expressions.stacked([own_rows, applications.arguments.take(confined)]))
        lower, upper, integer = (
            (np.append(kept[part], np.zeros(layout.results, dtype=bool)) | self._is_factor)[columns]
            for part in (self.lowers, self.uppers, self.integers)
        )
        part = Milp(
            np.where(lower, milp.lower[columns], -np.inf),
            np.where(upper, milp.upper[columns], np.inf),
            integer,
            bodies.terms,
            np.append(milp.row_lower[rows], applications.lower[confined]) - bodies.constants,
            np.append(milp.row_upper[rows], applications.upper[confined]) - bodies.constants,
            np.zeros(len(columns)),
        )
        if not len(results):
            return Problem(part)
        # Lowering looks for the source of every row and column when it words an error.
        source = milp.column_blocks[0]
        column_block, row_block = (
            Block("", source.span, 0, Keys(source.owners.labels, (), size))
            for size in (int(used.sum()), len(part.matrix))
        )
        return Problem(
            replace(part, column_blocks=(column_block,), row_blocks=(row_block,)),
            applications.take(np.flatnonzero(priced), moved),
            tuple(
                family.constraints.take(np.flatnonzero(defined[family.results]), moved)
                for family in problem.expression_families
                if defined[family.results].any()
            ),
        )

    def linear_conflict(self, solver: Solver) -> Mask | None:
        """Candidates that conflict even with fractions allowed and each cost at its minorant.

        Minimise the one amount by which every row may be missed. The duals of that program are a
        Farkas certificate, and at a vertex no part of a certificate is one (Gleeson and Ryan).
        """
        milp, own = self.problem.milp, self.problem.variables
        rows, limits, sources = self._inequalities()
        count, width = len(rows), len(milp.lower)
        matrix = CsrMatrix.of(
            count,
            np.append(rows.owner, np.arange(count)),
            np.append(rows.indices, np.full(count, width)),
            np.append(rows.data, np.ones(count)),
        )
        elastic = Milp(
            np.append(milp.lower, 0),
            np.append(milp.upper, np.inf),
            np.zeros(width + 1, dtype=bool),
            matrix,
            limits,
            np.full(count, np.inf),
            np.append(np.zeros(width), 1),
        )
        outcome = solver(elastic, Settings(duals=True, strict=True))
        if outcome.row_duals is None or outcome.column_duals is None or not outcome.bound:
            return None
        kept = mask_of(sources[outcome.row_duals > tolerances.ZERO_DUAL], len(self.all))
        kept[self.lowers] = outcome.column_duals[:own] > tolerances.ZERO_DUAL
        kept[self.uppers] = outcome.column_duals[:own] < -tolerances.ZERO_DUAL
        return kept & self.all

    def _inequalities(self) -> tuple[CsrMatrix, Floats, Ints]:
        """Rows that are at least their limits in every solution, and the candidate behind each."""
        milp, applications = self.problem.milp, self.problem.applications
        terms, constants = applications.arguments.terms, applications.arguments.constants
        each, family = np.arange(len(applications)), self.problem.cost_family
        minorant = applications.minorant(applications.domain())
        nothing = Expressions.of(np.zeros(len(each)))
        at_least = LinearBounds(each, nothing, minorant.constant, np.full(len(each), np.inf))
        rows, costs = np.arange(len(milp.matrix)), self.costs.start + each
        parts = [
            (milp.matrix, milp.row_lower, rows),
            (_negated(milp.matrix), -milp.row_upper, rows),
            (terms, applications.lower - constants, costs),
            (_negated(terms), constants - applications.upper, costs),
        ]
        for bounds in (at_least, *applications.relaxation(Intervals(milp.lower, milp.upper))):
            matrix, lower, _ = self.problem.rows_of(family, bounds)
            parts.append((matrix, lower, costs[bounds.constraint]))
        matrices, limits, sources = zip(*parts, strict=True)
        finite = np.flatnonzero(np.isfinite(concatenated(limits)))
        return (
            CsrMatrix.stacked(matrices).take(finite),
            concatenated(limits)[finite],
            concatenated(sources, np.int64)[finite],
        )

    def _used(self, kept: Mask) -> Mask:
        """Which columns stand in the kept rows, or the kept costs' arguments, or define those."""
        used = np.zeros(len(self.problem.milp.lower), dtype=bool)
        used[self.problem.layout.result_columns] = kept[self.models]
        for rows, part in (
            (self.problem.milp.matrix, self.rows),
            (self.problem.applications.arguments.terms, self.costs),
        ):
            used[rows.take(np.flatnonzero(kept[part])).indices] = True
        for layer in reversed(list(self.problem.layers())):
            for family, _ in layer:
                if family is not self.problem.cost_family:
                    owner = self.problem.argument_owner[family.arguments]
                    needed = np.flatnonzero(used[self.problem.layout.result_column(owner)])
                    used[family.constraints.arguments.terms.take(needed).indices] = True
        return used


def _negated(rows: CsrMatrix) -> CsrMatrix:
    return replace(rows, data=-rows.data)
