"""The front end, as a list of passes: parse, check, evaluate."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import zip_longest
from pathlib import Path

import numpy as np

from nrl.dsl.check.front_end import analyze
from nrl.dsl.evaluate.costs.negative_amounts import negative_amount_warnings
from nrl.dsl.evaluate.data.inputs import Inputs
from nrl.dsl.evaluate.data.python_overrides import check_given_sets
from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.expressions.objective_terms import ObjectiveSplitter, ObjectiveTerm
from nrl.dsl.evaluate.frames.relations import Relation
from nrl.dsl.evaluate.frames.row_values import Coded, Linear
from nrl.dsl.evaluate.labels.similar_labels import SimilarLabels
from nrl.dsl.evaluate.state.context import NeedsSolutionError
from nrl.dsl.evaluate.state.environment import (
    Constants,
    Costs,
    Entity,
    Environment,
    Formulas,
    JointCosts,
    Keyed,
)
from nrl.dsl.evaluate.statements.edits import edited
from nrl.dsl.evaluate.statements.formulations import own_formulations
from nrl.dsl.evaluate.statements.interpreter import Interpreter
from nrl.dsl.evaluate.statements.report_columns import ReportRows, report_columns
from nrl.dsl.syntax import ast
from nrl.dsl.syntax.includes import DiskLoader, Program, named_path
from nrl.dsl.syntax.nesting import deep_stack
from nrl.models.analysis.goals import Goal
from nrl.models.arrays import Floats
from nrl.models.errors import Diagnostic, NrlError, Source
from nrl.models.ir.cost import Cost
from nrl.models.ir.joint_cost import JointCost, JointUse, distinct_uses
from nrl.models.ir.milp import Objective
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import Solver
from nrl.models.labels import Keys, Label, Labels, show_number
from nrl.models.limits import Limits
from nrl.models.sparse import Expressions
from nrl.models.traffic.hierarchy import Hierarchy
from nrl.models.traffic.service import Service

Column = tuple[Keys, Floats | list[Label]]


@dataclass(frozen=True, eq=False)
class Compiled:
    inputs: Inputs
    sources: Sequence[Source]  # the model's text, then those that it includes
    statements: Sequence[ast.Statement]  # of them all, as they run
    problem: Problem
    costs: dict[str, Cost]
    joint_costs: dict[str, JointCost]  # those of several arguments
    joint_uses: list[JointUse]  # over the problem's columns
    lets: dict[str, tuple[Keys, Expressions]]  # over the problem's columns
    hierarchies: dict[str, Hierarchy]
    warnings: list[Diagnostic]
    _environment: Environment

    @property
    def labels(self) -> Labels:
        """Every label that the model and its data hold."""
        return self._environment.labels

    @property
    def entities(self) -> Mapping[str, Entity]:
        """What each name stands for. Constraints and reports have no entry."""
        return self._environment.names

    @property
    def parameters(self) -> list[str]:
        """The names that could be linked, beside the variables."""
        nodes = [s for s in self.statements if isinstance(s, ast.Param | ast.Table)]
        return [name for s in nodes for name in s.declared[isinstance(s, ast.Table) :]]

    @property
    def formulations(self) -> list[str]:
        """The names of those that the model defines."""
        return [node.name.name for node in self.statements if isinstance(node, ast.Formulation)]

    @property
    def own_files(self) -> list[Path]:
        """Those that were read, those that other data stood in for, and the patterns of both."""
        tables = (s.file for s in self.statements if isinstance(s, ast.Table) and s.file)
        texts = [Path(source.name) for source in self.sources]
        texts += [each.file for each in self.inputs.variant.fix if each.file]
        return [
            *texts,
            *(path for path, _ in self.inputs.files),
            *self.inputs.listings,
            *map(named_path, tables),
        ]

    @cached_property
    def goals(self) -> list[Goal]:
        """The objectives, in their order. `problem` has the first."""
        nodes, goals = [s for s in self.statements if isinstance(s, ast.Objective)], []
        for node, later in zip_longest(nodes, nodes[1:]):
            name, entity = node.name.name, self.entities[node.name.name]
            assert isinstance(entity, Formulas)
            within = later.within if later else None
            allowance = partial(self._allowance, within, name) if within else None
            objective = Objective(name, node.span, node.maximize)
            goals.append(Goal(objective, entity.expressions, allowance))
        return goals

    def _allowance(self, within: ast.Expression, name: str, size: float) -> float:
        """The amount after `within`, where the objective's name stands for `size`. May be NaN."""
        best = Constants(Relation((), 1), within.span, (), np.array([size]))
        names = self._environment.names.new_child({name: best})
        is_fixed = name not in within.mentions  # then a fault shows before solving, and is raised
        environment = replace(self._environment, names=names, undefined=None if is_fixed else [])
        with _room_to_work(environment.limits):
            amount = float(Evaluator(environment).number(within, environment.root)[0])
        if is_fixed and amount < 0:
            hint = f"give how much of `{name}` may be given up, zero or more"
            raise NrlError(f"`within` cannot be {show_number(amount)}", within.span, hint)
        return amount

    def data(self, name: str) -> Column | Keys | None:
        """A parameter's keys and values, or a set's members. None for any other name."""
        entity, labels = self._environment.names.get(name), self.labels
        if isinstance(entity, Relation):
            return Keys(labels, entity.columns, entity.size)
        if not isinstance(entity, Constants):
            return None
        values, own = entity.values, slice(entity.members.size)  # a default follows those
        found = labels.decode(values.columns[0][own]) if isinstance(values, Coded) else values[own]
        return entity.keys(labels), found

    def band_limits(self, name: str) -> Iterator[Floats]:
        """Where the bands of a name's keys start and end, which their labels do not tell."""
        entity = self.entities.get(name)
        members = entity.members if isinstance(entity, Keyed) else entity
        for each in () if members is None else self._environment.price_lists.get(members, ()):
            start, end, after, omits_start, omits_end, _ = each.bands
            yield np.nan_to_num(np.array([start, end, after, omits_start, omits_end]), nan=-1)

    def reports(self, point: Floats) -> tuple[dict[str, Column | ReportRows], list[Diagnostic]]:
        """The reports at a solution. A fault is a warning, and loses only its own report."""
        faults: list[NrlError] = []
        found = dict(self._reports(point, faults, faults))
        diagnostics = (each for fault in faults for each in fault.diagnostics)
        return found, [replace(each, severity="warning") for each in diagnostics]

    def _reports(
        self, point: Floats, undefined: list[NrlError], failures: list[NrlError]
    ) -> Iterator[tuple[str, Column | ReportRows]]:
        """Notes the arithmetic that is `undefined`, and the `failures` that lose a whole report."""
        names = self._environment.names.new_child()
        environment = replace(self._environment, names=names, point=point, undefined=undefined)
        evaluator, labels = Evaluator(environment), environment.labels
        failed: set[str] = set()
        for node in (s for s in self.statements if isinstance(s, ast.Report | ast.TableReport)):
            name = node.name.name
            try:
                if failed & node.mentions:
                    fault = "this rests on a report that failed"
                    raise NeedsSolutionError(fault, node.name.span, "mend that one")
                with _room_to_work(environment.limits):
                    domain = evaluator.expand(node.domain, environment.root)
                    if isinstance(node, ast.TableReport):
                        columns = report_columns(node, domain.frame, evaluator)
                    else:
                        value = evaluator.value(node.value, domain.frame)
            except NrlError as error:
                failed.add(name)
                failures.append(error)
                continue
            if isinstance(node, ast.TableReport):
                yield name, ReportRows(domain.keys(labels), columns)
                continue
            assert not isinstance(value, Linear)
            names[name] = Constants(domain.members, node.span, domain.names, value)
            values = labels.decode(value.columns[0]) if isinstance(value, Coded) else value
            yield name, (domain.keys(labels), values)

    def services(self, point: Floats) -> list[tuple[ast.Call, Service]]:
        """What the reports ask of a hierarchy's `loss`, at a solution."""
        found: list[tuple[ast.Call, Service]] = []
        if self.hierarchies:
            replace(self, _environment=replace(self._environment, services=found)).reports(point)
        return found

    def objective_terms(self, name: str, point: Floats) -> list[ObjectiveTerm]:
        """The parts of an objective at a solution, without any that have no value there."""
        evaluator = Evaluator(replace(self._environment, point=point, undefined=[]))
        terms = []
        # A relaxation may stand where the text has no meaning, and then the rest is not split.
        with suppress(NrlError), _room_to_work(self._environment.limits):
            for term in ObjectiveSplitter(self.statements, evaluator).terms(name):
                if np.isfinite(term.value):
                    terms.append(term)
        return terms

    def rehearse_reports(self) -> None:
        """Raise the faults of reports that do not depend on the solution, before it is sought."""
        unknown = np.full(len(self.problem.milp.lower), np.nan)
        failures: list[NrlError] = []
        list(self._reports(unknown, [], failures))
        if certain := [error for error in failures if not isinstance(error, NeedsSolutionError)]:
            raise NrlError.of(each for error in certain for each in error.diagnostics)


def compile_model(
    inputs: Inputs, solver: Solver, linked: Collection[str] = (), coefficients: Collection[str] = ()
) -> Compiled:
    """`solver` serves costs that are defined by a program. For the rest, see `Interpreter`."""
    with _room_to_work(inputs.limits):
        program = _checked_program(inputs, linked)
        statements = edited(program.statements, inputs.variant, inputs.limits, linked)
        inputs.refuse_unknown_data(statements)
        check_given_sets(statements, inputs.data, linked)
        labels = Labels()
        environment = Environment(labels, SimilarLabels(labels), inputs.limits, solver)
        interpreter = Interpreter(environment, inputs, linked, coefficients)
        interpreter.run(statements)
        problem = interpreter.assembler.problem()

    environment = replace(interpreter.environment, general=None)
    names = environment.names
    for name, entity in list(names.items()):
        (entity if isinstance(entity, Relation) else entity.members).forget_indexes()
        if isinstance(entity, Formulas):
            renumbered = interpreter.assembler.general.renumbered(entity.expressions)
            names[name] = replace(entity, expressions=renumbered)
    lets = dict(_lets(statements, environment))
    costs = {name: entity.cost for name, entity in names.items() if isinstance(entity, Costs)}
    formulations = own_formulations(statements, environment, inputs)
    for cost in (*costs.values(), *problem.applications.costs):  # `erlang_b` makes its own
        cost.formulations = formulations
    warnings = environment.similar_labels.warnings()
    if not linked:  # a linked parameter's bounds are the host's, and are not known yet
        warnings += negative_amount_warnings(problem, statements, solver)
    if not statements:
        fault, hint = "the model has no statements", "see that the right file was saved"
        warnings.append(Diagnostic(fault, None, hint, "warning"))
    compiled = Compiled(
        inputs,
        list(program.files),
        statements,
        problem,
        costs,
        {name: each.cost for name, each in names.items() if isinstance(each, JointCosts)},
        distinct_uses(environment.joint_uses, interpreter.assembler.general.renumbered),
        lets,
        interpreter.hierarchies,
        warnings,
        environment,
    )
    compiled.rehearse_reports()
    for goal in compiled.goals:
        if goal.allowance:
            goal.allowance(1.0)  # for its faults
    warnings += environment.warnings.values()  # only now, so as to have those of the reports
    return compiled


def statements_of(inputs: Inputs) -> Sequence[ast.Statement]:
    """Those of the text and of what it includes, checked. It needs no data."""
    with _room_to_work(inputs.limits):
        return _checked_program(inputs, ()).statements


def _checked_program(inputs: Inputs, linked: Collection[str]) -> Program:
    loader = DiskLoader(inputs.source, inputs.limits, inputs.includes)
    analysis = analyze(
        inputs.source, inputs.limits, linked, loader=loader, appended=inputs.appended
    )
    if analysis.diagnostics:
        raise NrlError.of(analysis.diagnostics)
    return analysis.program


def _lets(
    statements: Sequence[ast.Statement], environment: Environment
) -> Iterator[tuple[str, tuple[Keys, Expressions]]]:
    """Each `let` that is a linear expression or holds finite numbers."""
    labels = environment.labels
    for name in (node.name.name for node in statements if isinstance(node, ast.Let)):
        entity = environment.names[name]
        if isinstance(entity, Formulas):
            yield name, (entity.keys(labels), entity.expressions)
        elif isinstance(entity, Constants):
            values = entity.values
            numbers = labels.numbers(values.columns[0]) if isinstance(values, Coded) else values
            if np.isfinite(numbers).all():
                yield name, (entity.keys(labels), Expressions.of(numbers))


@contextmanager
def _room_to_work(limits: Limits) -> Iterator[None]:
    """A stack as deep as the limit on nesting allows, and errors in place of NumPy's warnings."""
    try:
        with deep_stack(limits), np.errstate(all="ignore"):
            yield
    except MemoryError:
        raise NrlError("the model does not fit in memory", hint="make its sets smaller") from None
