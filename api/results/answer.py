"""All that is known after a solve, in the model's own names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nrl.backends.garbage import collection_paused
from nrl.common.json_data import strict
from nrl.dsl.evaluate.compiler import Column, Compiled
from nrl.dsl.evaluate.statements.report_columns import ReportColumn, ReportRows
from nrl.dsl.syntax import ast
from nrl.models.analysis.domain_ends import domain_notes
from nrl.models.arrays import Floats
from nrl.models.errors import Diagnostic
from nrl.models.ir.elements import Element
from nrl.models.labels import Keys, Label
from nrl.models.lowering.lowered import Lowered
from nrl.models.solve.solution import Solution
from nrl.models.tolerances import DEFAULT_GAP
from nrl.results.applied_cost import AppliedCost
from nrl.results.bill import Bill
from nrl.results.headings import Headings, is_numbered
from nrl.results.report_table import Table, with_keys
from nrl.results.values import Values

if TYPE_CHECKING:
    from nrl.models.analysis.sensitivity import Sensitivity


@dataclass(frozen=True)
class PostSolve:
    """What was found out after the solve: why there is no solution, or its duals."""

    conflict: Sequence[Element] = ()  # an infeasible subsystem
    irreducible: bool = False  # whether the conflict is proven to be an IIS
    runaway: Element | None = None  # a variable that moves along an unbounded ray
    sensitivity: Sensitivity | None = None
    notes: Sequence[str] = ()


class Reached(NamedTuple):
    """One of several objectives: its value at the final plan, and the bound from its own stage."""

    name: str
    value: float | None
    bound: float | None


class Answer:
    """A solution or the reason for none, with its variables, reports and bill by name.

    Whatever presents a solve reads this: the public `Result`, the saved files and the terminal.
    It keeps the size and the notes of `lowered`, but not its matrix.
    """

    def __init__(
        self,
        compiled: Compiled,
        lowered: Lowered,
        solution: Solution,
        *,
        compile_seconds: float = 0.0,
        relaxed: bool = False,
        findings: PostSolve | None = None,
    ) -> None:
        findings = findings or PostSolve()
        self.compiled, self.solution, self.relaxed = compiled, solution, relaxed
        self.status: str = solution.status
        self.objective, self.bound, self.gap = solution.objective, solution.bound, solution.gap
        self.objectives = _objectives(compiled, solution, relaxed)
        # What `objective`, `bound` and `gap` speak of. Of a ray, it is the stage that has it.
        self.target = compiled.problem.milp.objective
        if compiled.goals and not relaxed:
            self.target = (solution.stages or compiled.goals)[-1].objective
        if self.objectives and not relaxed:  # a host's solve has priced the first instead
            self.objective = self.objectives[-1].value
        self.is_loose = self.status == "optimal" and (self.gap or 0) > DEFAULT_GAP
        self.size = (lowered.milp.relaxed() if relaxed else lowered.milp).size
        self.formulation = str(lowered.request)
        self.seconds = timings(compile_seconds, solution)
        self.bill = Bill(compiled.problem, compiled.joint_uses, solution, relaxed)
        self.conflict, self.irreducible = tuple(findings.conflict), findings.irreducible
        self.runaway, self.sensitivity = findings.runaway, findings.sensitivity
        self.integers_fixed = bool(self.sensitivity and self.sensitivity.integers_fixed)
        # With no solution to bound them, ranges are arbitrary, and so is what was chosen for them.
        choices = () if self.status == "infeasible" else lowered.notes()
        self.notes = [*choices, *solution.notes, *findings.notes]
        self._method_notes = {*choices, *solution.preparation_notes}
        self._method_notes -= set(lowered.notes(own_only=True))  # its author would want to know
        if solution.point is not None and solution.amounts is not None and not relaxed:
            problem = lowered.problem if solution.missed else compiled.problem
            self.notes += domain_notes(problem, solution.point, solution.amounts)
        if relaxed and self.objectives:
            self.notes.append(f"the relaxation has only the first objective, `{self.target.name}`")
        if not relaxed and not compiled.inputs.variant.soften:
            self.notes += _softening_notes(compiled, self.conflict)
        if not compiled.statements:
            self.notes.append("there was nothing to solve, for the model has no statements")

    @property
    def notes_on_answer(self) -> list[str]:
        """The notes, without those on formulations and preparation."""
        return [note for note in self.notes if note not in self._method_notes]

    @property
    def variable_columns(self) -> dict[str, tuple[Keys, Floats]]:
        if (point := self.solution.point) is None:
            return {}
        blocks = self.compiled.problem.milp.column_blocks
        return {block.name: (block.keys, point[block.positions]) for block in blocks}

    @cached_property
    def variables(self) -> dict[str, Values]:
        return self._named(self.variable_columns)

    @cached_property
    def _evaluated_reports(self) -> tuple[dict[str, Column | ReportRows], list[Diagnostic]]:
        point = self.solution.point
        return ({}, []) if point is None else self.compiled.reports(point)

    @property
    def report_columns(self) -> dict[str, Column]:
        found = self._evaluated_reports[0].items()
        return {name: each for name, each in found if not isinstance(each, ReportRows)}

    @property
    def report_rows(self) -> dict[str, ReportRows]:
        """The reports with columns."""
        found = self._evaluated_reports[0].items()
        return {name: each for name, each in found if isinstance(each, ReportRows)}

    @cached_property
    def table_columns(self) -> dict[str, list[ReportColumn]]:
        """The same, with their keys as their first columns."""
        named = self.report_rows.items()
        return {name: with_keys(each, self._headings.of(name, each.keys)) for name, each in named}

    @property
    def tables(self) -> dict[str, Table]:
        return {name: Table(name, columns) for name, columns in self.table_columns.items()}

    @cached_property
    def _headings(self) -> Headings:
        return Headings(self.compiled)

    def _named(self, columns: Mapping[str, Column]) -> dict[str, Values]:
        return {name: self._values(name, *column) for name, column in columns.items()}

    def _values(self, name: str, keys: Keys, values: Floats | list[Label]) -> Values:
        headings = self._headings.of(name, keys) if any(map(is_numbered, keys.names)) else ()
        return Values(name, keys, values, headings)

    @cached_property
    def reports(self) -> dict[str, Values]:
        return self._named(self.report_columns)

    @property
    def report_warnings(self) -> list[Diagnostic]:
        """Why a report, or some of its values, could not be worked out."""
        return self._evaluated_reports[1]

    @property
    def values(self) -> dict[str, Values]:
        """The variables, then the reports."""
        return {**self.variables, **self.reports}

    @cached_property
    def costs(self) -> list[AppliedCost]:
        return list(self.bill.entries().values())

    @property
    def explanation(self) -> Sequence[Element]:
        """Why there is no optimum: the conflict, or the variable that runs away."""
        return [self.runaway] if self.runaway else self.conflict

    @property
    def conflict_claim(self) -> str:
        """What is known of a conflict of several elements, beyond that they cannot all hold."""
        if self.irreducible:
            return "without any one, the rest can"
        return "it is not proven that each plays a part"

    @property
    def duals(self) -> dict[str, Values]:
        return self._named(self.sensitivity.shadow_prices) if self.sensitivity else {}

    @property
    def reduced_costs(self) -> dict[str, Values]:
        return self._named(self.sensitivity.reduced_costs) if self.sensitivity else {}

    def names(self) -> list[str]:
        """Each name that has a value: variables, reports, `let`s, applied costs, objectives."""
        if self.solution.point is None:
            return []
        applied = [billed.cost.name for billed in self.bill.costs]
        objectives = [goal.objective.name for goal in self.compiled.goals]
        return [*self.values, *self.report_rows, *self.compiled.lets, *applied, *objectives]

    def values_of(self, name: str) -> Values:
        """The values of one of `names`, other than the `target` and the `tables`."""
        point = self.solution.point
        assert point is not None
        if name in self.compiled.lets:
            keys, expressions = self.compiled.lets[name]
            return self._values(name, keys, expressions.at(point))
        for each in self.objectives:
            if each.name == name:
                return Values(name, Keys(self.compiled.labels, (), 1), np.array([each.value]))
        for billed in self.bill.costs:
            if billed.cost.name == name:
                return Values(name, self.bill.keys(billed), self.bill.prices[billed.numbers])
        return self.values[name]

    def to_dict(self) -> dict[str, Any]:
        """The fields of `nrl solve --json`, as data that strict JSON can hold."""
        names = ("status", "objective", "bound", "gap", "size", "seconds", "formulation", "relaxed")
        found = strict({name: getattr(self, name) for name in (*names, "notes")})
        if self.objectives:
            found["objectives"] = strict([each._asdict() for each in self.objectives])
        found["values"] = _listed(self.values)
        if any(isinstance(node, ast.TableReport) for node in self.compiled.statements):
            found["tables"] = {name: _records(each) for name, each in self.tables.items()}
        found["costs"] = strict([_cost_as_data(applied) for applied in self.costs])
        if self.sensitivity:
            found["duals"] = _listed(self.duals)
            found["reduced_costs"] = _listed(self.reduced_costs)
            found["integers_fixed"] = self.integers_fixed
        if self.conflict:
            found["conflict"] = strict([element.to_dict() for element in self.conflict])
            found["irreducible"] = self.irreducible
        if self.runaway:
            found["runaway"] = strict(self.runaway.to_dict())
        return found


def _objectives(compiled: Compiled, solution: Solution, relaxed: bool) -> list[Reached]:
    """Empty unless there are several. A relaxation gives no meaning to the later ones."""
    if len(compiled.goals) < 2:
        return []
    bounds, point = {stage.objective: stage.bound for stage in solution.stages}, solution.point
    found = []
    for goal in compiled.goals:
        value = None if point is None or relaxed else float(goal.value.at(point)[0]) + 0.0
        found.append(Reached(goal.objective.name, value, bounds.get(goal.objective)))
    if relaxed or len(solution.stages) == len(found):  # the solution's own figures, to the digit
        at = 0 if relaxed else -1
        found[at] = Reached(found[at].name, solution.objective, solution.bound)
    return found


def _softening_notes(compiled: Compiled, conflict: Sequence[Element]) -> list[str]:
    """Points to the comparisons in a conflict that the model's own text has."""
    blocks = (b for b in compiled.problem.milp.row_blocks if b.span.source in compiled.sources)
    comparisons = {block.name for block in blocks if not block.is_condition}
    names = [each.name for each in conflict if each.kind == "constraint"]
    if not (listed := ",".join(name for name in dict.fromkeys(names) if name in comparisons)):
        return []
    subject = "each of these" if "," in listed else "that constraint"
    return [f"`nrl whatif --soften {listed}` finds the least by which {subject} must give"]


def timings(compile_seconds: float, solution: Solution) -> dict[str, float]:
    """The `seconds` of a result or a run."""
    return {
        "compile": compile_seconds,
        "handover": solution.handover_seconds,
        "solve": solution.solve_seconds,
    }


def _cost_as_data(applied: AppliedCost) -> dict[str, Any]:
    """Only a cost of several arguments has the field `amounts`."""
    return {name: value for name, value in asdict(applied).items() if name != "amounts" or value}


def _records(table: Table) -> list[dict[str, Any]]:
    headings = table.columns
    return strict([dict(zip(headings, row, strict=True)) for row in table.rows()])


def _listed(named: Mapping[str, Values]) -> dict[str, Any]:
    with collection_paused():
        return {name: _entries(values.rows()) for name, values in named.items()}


def _entries(rows: list[tuple[Any, ...]]) -> list[dict[str, Any]]:
    """There may be a million rows, and few have anything that `strict` would change."""
    if any(strict(cell) != cell for cell in set(chain.from_iterable(rows))):
        rows = strict(rows)
    return [{"key": list(row[:-1]), "value": row[-1]} for row in rows]
