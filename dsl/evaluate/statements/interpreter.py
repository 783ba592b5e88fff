"""Evaluates checked statements, in order, into names and a problem."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import singledispatchmethod

import numpy as np

from nrl.dsl.evaluate.costs.cost_definitions import CostBuilder
from nrl.dsl.evaluate.data.inputs import Inputs
from nrl.dsl.evaluate.data.python_overrides import given_parameter, given_set
from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.frames.domain_rows import Expansion
from nrl.dsl.evaluate.frames.relations import Relation
from nrl.dsl.evaluate.frames.row_values import Linear
from nrl.dsl.evaluate.state.assembler import Assembler
from nrl.dsl.evaluate.state.environment import (
    Constants,
    Costs,
    Environment,
    Formulas,
    JointCosts,
    Keyed,
    Variables,
)
from nrl.dsl.evaluate.statements.check_statements import run_check
from nrl.dsl.evaluate.statements.constraints import is_row, require_feasible_bounds, rows_of
from nrl.dsl.evaluate.statements.edits import Fix, PartlyDropped, fixed_values, remaining, selected
from nrl.dsl.evaluate.statements.hierarchies import define_hierarchy
from nrl.dsl.evaluate.statements.map_literals import listed_values
from nrl.dsl.syntax import ast
from nrl.models.arrays import Floats
from nrl.models.errors import Diagnostic, NrlError
from nrl.models.ir.milp import Block, Objective
from nrl.models.ir.problem import Problem
from nrl.models.limits import LimitError
from nrl.models.traffic.hierarchy import Hierarchy


class Interpreter:
    """Runs statements one by one. Names go to the environment, rows and columns to the assembler.

    `linked` names the parameters that a host Pyomo model supplies, which become columns. Those
    that it supplies with no variable are the `coefficients` too, and may multiply variables.
    """

    def __init__(
        self,
        environment: Environment,
        inputs: Inputs,
        linked: Collection[str] = (),
        coefficients: Collection[str] = (),
    ) -> None:
        self.assembler = Assembler(inputs.limits)
        self.environment = replace(environment, general=self.assembler.general, joint_uses=[])
        self.evaluator = Evaluator(self.environment)
        self.names = self.environment.names
        self.hierarchies: dict[str, Hierarchy] = {}
        self._inputs, self._linked = inputs, linked
        self._coefficients = coefficients

    def run(self, statements: Sequence[ast.Statement]) -> None:
        """After an error, go on with every statement that does not rest on the failed one."""
        errors: list[Diagnostic] = []
        failed: set[str] = set()
        for statement in statements:
            try:
                if not (failed and failed & statement.mentions):
                    self.assembler.general.statement = next(iter(statement.declared), "")
                    self._execute(statement)
                    continue
            except LimitError as error:
                raise LimitError.of([*errors, *error.diagnostics]) from None
            except NrlError as error:
                errors += error.diagnostics
            failed.update(statement.declared)
        if errors:
            raise NrlError.of(errors)

    def _expand(self, node: ast.Indexed) -> Expansion:
        return self.evaluator.statement_rows(node)

    @singledispatchmethod
    def _execute(self, node: ast.Statement) -> None:
        raise ast.unknown_node(node)

    @_execute.register
    def _report(self, node: ast.Report | ast.TableReport) -> None:
        """Nothing yet: a report waits for a solution."""

    @_execute.register
    def _formulation(self, node: ast.Formulation) -> None:
        """Nothing yet: a formulation waits for the pieces of a cost."""

    @_execute.register
    def _set(self, node: ast.SetDeclaration) -> None:
        if (name := node.name.name) in self._inputs.data:
            self.names[name] = given_set(node, self._inputs.data[name], self.evaluator)
            return
        self.names[name] = members = self.evaluator.relation(node.value)
        self.environment.inherit_price_lists(members, node.value.mentions)
        if isinstance(node.value, ast.SetBuilder) and isinstance(node.value.body, ast.Tuple):
            names = ast.plain_names(node.value.body.items)
            self.environment.place_names[node.name.name] = names

    @_execute.register
    def _table(self, node: ast.Table) -> None:
        self.names.update(self._inputs.table(node, self.evaluator))
        self.environment.place_names[node.name.name] = tuple(key.name.name for key in node.keys)
        for column in node.columns:
            self._link(column.name)

    @_execute.register
    def _definition(self, node: ast.Param | ast.Let) -> None:
        domain, name = self._expand(node), node.name.name
        if node.domain:
            self.environment.inherit_price_lists(domain.members, node.domain.mentions)
        if isinstance(node, ast.Param) and name in self._inputs.data and node.domain:
            given = given_parameter(node, self._inputs.data[name], domain, self.evaluator)
            self.names[name] = Constants(domain.members, node.span, domain.names, given)
        elif isinstance(node, ast.Param) and name in self._inputs.data:
            given = self._inputs.scalar(node, self.environment.labels)
            self.names[name] = Constants(domain.members, node.span, (), given)
            self.environment.similar_labels.meet(node.name.span)
        elif isinstance(node.value, ast.MapLiteral):
            listed = listed_values(name, node.value, domain, self.evaluator)
            self.names[name] = Constants(domain.members, node.span, domain.names, listed)
        elif isinstance(value := self.evaluator.value(node.value, domain.frame), Linear):
            self.evaluator.context(node.value, domain.frame).require_finite(
                value, may_be_bound=True
            )
            self.names[name] = Formulas(domain.members, node.span, domain.names, value.compressed())
        else:
            self.names[name] = Constants(domain.members, node.span, domain.names, value)
        self._link(node.name)

    def _link(self, name: ast.Name) -> None:
        """Put a free variable in the place of a linked parameter, for each of its keys."""
        if name.name in self._linked:
            entity = self.names[name.name]
            assert isinstance(entity, Keyed)
            free = np.full(entity.members.size, np.inf)
            variables = self._declare_variables(name.name, entity, -free, free, integer=False)
            if isinstance(entity, Constants) and entity.has_default:
                default = self.environment.read(entity, np.array([-1]))
                number = self.evaluator.context(name, self.environment.root).as_numeric(default)
                self.names[name.name] = replace(variables, default=Linear.of(number).constants[0])

    def _declare_variables(
        self, name: str, over: Keyed, lower: Floats, upper: Floats, integer: bool
    ) -> Variables:
        keys = over.keys(self.environment.labels)
        block = Block(name, over.span, 0, keys, is_parameter=name in self._coefficients)
        start = self.assembler.add_variables(block, lower, upper, integer)
        self.names[name] = variables = Variables(over.members, over.span, over.places, start)
        return variables

    @_execute.register
    def _var(self, node: ast.Var) -> None:
        domain, name = self._expand(node), node.name.name
        frame, over = domain.frame, Keyed(domain.members, node.span, domain.names)
        lower, upper = np.full(frame.size, -np.inf), np.full(frame.size, np.inf)
        if node.binary:
            lower[:], upper[:] = 0, 1
        varying = []  # bounds that rest on linked parameters
        for bounds, tighter, limit, symbol in (
            (node.lower, np.maximum, lower, ">="),
            (node.upper, np.minimum, upper, "<="),
        ):
            for bound in bounds:
                if isinstance(value := self.evaluator.numeric(bound, frame), Linear):
                    varying.append((symbol, value))
                else:
                    tighter(limit, value, out=limit)
        keys = over.keys(self.environment.labels)
        require_feasible_bounds(node, keys, lower, upper)
        lower = np.minimum(lower, upper)  # they may cross by a rounding error
        start = self._declare_variables(name, over, lower, upper, node.is_integer).start
        for symbol, value in varying:
            block = Block(name, node.span, 0, keys, "lower" if symbol == ">=" else "upper")
            sides = [Linear.of_columns(start + np.arange(frame.size)), value]
            context = self.evaluator.context(node, frame)
            self.assembler.add_rows(*rows_of(block, sides, symbol, context))

    @_execute.register
    def _constraint(self, node: ast.Constraint) -> None:
        domain, body = self._expand(node), node.value
        if isinstance(node, PartlyDropped):
            domain = remaining(node, domain, self.evaluator)
        keys, frame = domain.keys(self.environment.labels), domain.frame
        block = Block(node.name.name, node.span, 0, keys, body=body.span)
        if isinstance(body, ast.Compare) and is_row(body):
            sides = [self.evaluator.linear(operand, frame) for operand in body.operands]
            context = self.evaluator.context(body, frame)
            self.assembler.add_rows(*rows_of(block, sides, body.operators[0].symbol, context))
        else:
            needed, endless = self.evaluator.requirement(body, frame), np.full(frame.size, np.inf)
            block = replace(block, is_condition=True)
            self.assembler.add_rows(block, needed.terms, 1 - needed.constants, endless)

    @_execute.register
    def _fix(self, node: Fix) -> None:
        entity = self.names[node.variables.name.name]
        assert isinstance(entity, Variables)
        chosen, general = selected(node.variables, entity, self.evaluator), self.assembler.general
        keys, columns = entity.keys(self.environment.labels).take(chosen), entity.start + chosen
        is_integer = not general.is_continuous(columns).any()
        values = fixed_values(node, keys, general.bounds(columns), is_integer)
        terms = Linear.of_columns(columns).compressed().terms
        self.assembler.add_rows(Block(node.name.name, node.span, 0, keys), terms, values, values)

    @_execute.register
    def _objective(self, node: ast.Objective) -> None:
        name, root = node.name.name, self.environment.root
        value = self.evaluator.linear(node.value, root)
        self.evaluator.context(node.value, root).require_finite(value)
        expression = value.compressed()
        if not node.after:  # the problem has the first, and the compiler makes goals of them all
            self.assembler.set_objective(Objective(name, node.span, node.maximize), expression)
        self.names[name] = Formulas(Relation((), 1), node.span, (), expression)

    @_execute.register
    def _check(self, node: ast.Check) -> None:
        # A linked parameter has no value to test.
        mentioned = map(self.names.get, node.mentions) if self._linked else ()
        if not any(isinstance(entity, Variables | Formulas) for entity in mentioned):
            run_check(node, self.evaluator)

    @_execute.register
    def _cost(self, node: ast.Cost) -> None:
        domain = self._expand(node)
        builder = CostBuilder(node, domain, self.evaluator, self.environment.solver, self._mimm)
        keyed = domain.members, node.span, domain.names
        if len(node.parameters) > 1:
            self.names[node.name.name] = JointCosts(*keyed, builder.of_several_arguments())
        else:
            self.names[node.name.name] = Costs(*keyed, builder.of_one_argument(), builder.written())

    def _mimm(self, node: ast.Cost, kind: ast.Kind, environment: Environment) -> Problem:
        """The model inside one member of a `mimm`. Its first columns are the cost's arguments."""
        assert kind.model is not None
        inner = Interpreter(environment, replace(self._inputs, data={}))
        for parameter in node.parameters:
            free, argument = np.array([np.inf]), Keyed(Relation((), 1), parameter.span, ())
            inner._declare_variables(parameter.name, argument, -free, free, integer=False)
        inner.run(kind.model)
        return inner.assembler.problem()

    @_execute.register
    def _hierarchy(self, node: ast.Hierarchy) -> None:
        self.hierarchies[node.name.name] = define_hierarchy(node, self.evaluator)
