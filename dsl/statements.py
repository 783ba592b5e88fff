"""Evaluates checked statements, in order, into names and a problem."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import singledispatchmethod

import numpy as np

from nrl.dsl import syntax
from nrl.dsl.assembling import Assembler
from nrl.dsl.definitions import define_cost
from nrl.dsl.domains import Expansion
from nrl.dsl.environment import Constants, Costs, Environment, Formulas, Keyed, Variables
from nrl.dsl.evaluation import Evaluator
from nrl.dsl.frames import Frame
from nrl.dsl.functions import nearly_equal
from nrl.dsl.inputs import Inputs
from nrl.dsl.relations import Relation
from nrl.dsl.values import Coded, Linear
from nrl.models.arrays import Floats, filled
from nrl.models.errors import Diagnostic, NrlError, Span
from nrl.models.hierarchy import Hierarchy
from nrl.models.labels import Keys, show_member, show_number
from nrl.models.limits import LimitError
from nrl.models.program import Block, Objective, Program, Solver
from nrl.models.sparse import Rows

_FAILURES_SHOWN = 5


class Interpreter:
    def __init__(
        self, environment: Environment, inputs: Inputs, solver: Solver, linked: Collection[str] = ()
    ) -> None:
        self.assembler = Assembler(inputs.limits)
        self.environment = replace(environment, apply=self.assembler.apply)
        self.evaluator = Evaluator(self.environment)
        self.names = self.environment.names
        self.hierarchies: dict[str, Hierarchy] = {}
        self._inputs, self._solver, self._linked = inputs, solver, linked

    def run(self, statements: Sequence[syntax.Statement]) -> None:
        """After an error, go on with every statement that does not rest on the failed one."""
        errors: list[Diagnostic] = []
        failed: set[str] = set()
        for statement in statements:
            try:
                if not (failed and failed & statement.mentions):
                    self._execute(statement)
                    continue
            except LimitError as error:
                raise LimitError.of([*errors, *error.diagnostics]) from None
            except NrlError as error:
                errors += error.diagnostics
            failed.update(statement.declared)
        if errors:
            raise NrlError.of(errors)

    def _expand(self, node: syntax.Indexed | syntax.Check) -> Expansion:
        return self.evaluator.expand(node.domain, self.environment.root)

    def _keys(self, members: Relation, names: tuple[str, ...] = ()) -> Keys:
        return Keys(self.environment.labels, members.columns, members.size, names)

    @singledispatchmethod
    def _execute(self, node: syntax.Statement) -> None:
        assert isinstance(node, syntax.Report)  # it waits for a solution

    @_execute.register
    def _set(self, node: syntax.SetDeclaration) -> None:
        self.names[node.name.name] = self.evaluator.relation(node.value)
        if isinstance(node.value, syntax.SetBuilder) and isinstance(node.value.body, syntax.Tuple):
            names = syntax.plain_names(node.value.body.items)
            self.environment.place_names[node.name.name] = names

    @_execute.register
    def _table(self, node: syntax.Table) -> None:
        self.names.update(self._inputs.table(node, self.evaluator))
        self.environment.place_names[node.name.name] = tuple(key.name for key in node.keys)
        for column in node.columns:
            self._link(column.name)

    @_execute.register
    def _definition(self, node: syntax.Param | syntax.Let) -> None:
        domain, name = self._expand(node), node.name.name
        if isinstance(node, syntax.Param) and name in self._inputs.data:
            self.names[name] = Constants(
                domain.members, node.span, (), self._inputs.scalar(node, self.environment.labels)
            )
            self.environment.twins.meet(node.name.span)
        elif isinstance(value := self.evaluator.value(node.value, domain.frame), Linear):
            self.evaluator.require_finite(value, node.value.span, domain.frame, constants=False)
            self.names[name] = Formulas(domain.members, node.span, domain.names, value.compressed())
        else:
            self.names[name] = Constants(domain.members, node.span, domain.names, value)
        self._link(node.name)

    def _link(self, name: syntax.Name) -> None:
        """Put a free variable in the place of a linked parameter, for each of its keys."""
        if name.name in self._linked:
            entity = self.names[name.name]
            assert isinstance(entity, Keyed)
            free = np.full(entity.members.size, np.inf)
            variables = self._declare_variables(name.name, entity, -free, free, integer=False)
            if isinstance(entity, Constants) and entity.has_default:
                default = self.environment.read(entity, np.array([-1]))
                number = self.evaluator.as_numeric(default, name.span, self.environment.root)
                self.names[name.name] = replace(variables, default=Linear.of(number).constants[0])

    def _declare_variables(
        self, name: str, over: Keyed, lower: Floats, upper: Floats, integer: bool
    ) -> Variables:
        keys = over.keys(self.environment.labels)
        start = self.assembler.add_variables(name, over.span, keys, lower, upper, integer)
        self.names[name] = variables = Variables(over.members, over.span, over.places, start)
        return variables

    @_execute.register
    def _var(self, node: syntax.Var) -> None:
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
        integer, keys = node.integer or node.binary, over.keys(self.environment.labels)
        least, most = (np.ceil(lower - 1e-9), np.floor(upper + 1e-9)) if integer else (lower, upper)
        if (
            empty := (least > most + 1e-12 * np.abs(most)) | (lower == np.inf) | (upper == -np.inf)
        ).any():
            row = int(np.argmax(empty))
            limits = f"at least {show_number(lower[row])} and at most {show_number(upper[row])}"
            limits = f"whole, {limits}" if integer else limits
            fault = f"{show_member(name, keys.at(row))} is infeasible: it must be {limits}"
            raise NrlError(
                fault, node.span, "correct its bounds, or leave it out of the domain with `if`"
            )
        start = self._declare_variables(name, over, np.minimum(lower, upper), upper, integer).start
        for symbol, value in varying:
            block = Block(name, node.span, 0, keys, "lower" if symbol == ">=" else "upper")
            own = Linear.of_columns(start + np.arange(frame.size))
            self.assembler.add_rows(block, *self._rows(own, symbol, value, node.span, frame))

    @_execute.register
    def _constraint(self, node: syntax.Constraint) -> None:
        assert isinstance(node.value, syntax.Comparison)
        domain, span, symbol = self._expand(node), node.value.span, node.value.operators[0].symbol
        frame = domain.frame
        block = Block(node.name.name, node.span, 0, self._keys(domain.members, domain.names))
        sides = [self.evaluator.linear(operand, frame) for operand in node.value.operands]
        if len(sides) == 2:
            return self.assembler.add_rows(
                block, *self._rows(sides[0], symbol, sides[1], span, frame)
            )
        low, middle, high = sides if symbol == "<=" else sides[::-1]
        above, lower, _ = self._rows(middle, ">=", low, span, frame)
        below, _, upper = self._rows(middle, "<=", high, span, frame)
        crossed = lower > upper
        if not (len(low.rows) or len(high.rows) or crossed.any()):
            return self.assembler.add_rows(block, above, lower, upper)
        # With variables at an end, or ends that cross, each side is a row of its own.
        order, endless = (
            np.arange(2 * frame.size).reshape(2, -1).T.ravel(),
            np.full(frame.size, np.inf),
        )
        return self.assembler.add_rows(
            replace(block, owner=order % max(frame.size, 1)),
            Rows.stacked([above, below]).take(order),
            np.append(lower, -endless)[order],
            np.append(endless, upper)[order],
        )

    def _rows(
        self, left: Linear, symbol: str, right: Linear, span: Span, frame: Frame
    ) -> tuple[Rows, Floats, Floats]:
        if not len(left.rows):  # `5 <= x` is the row `x >= 5`
            left, symbol, right = right, {"<=": ">=", ">=": "<="}.get(symbol, symbol), left
        same = nearly_equal(left.constants, right.constants)
        difference = left - right
        self.evaluator.require_finite(difference, span, frame, constants=False)
        limit = np.where(same, 0, -difference.constants)
        lower = filled(-np.inf, frame.size) if symbol == "<=" else limit
        upper = filled(np.inf, frame.size) if symbol == ">=" else limit
        impossible = (lower == np.inf) | (upper == -np.inf)
        self.environment.refuse(
            impossible, "nothing can reach an infinite limit", span, "make it finite", frame
        )
        return difference.compressed().terms, lower, upper

    @_execute.register
    def _objective(self, node: syntax.Objective) -> None:
        root = self.environment.root
        value = self.evaluator.linear(node.value, root)
        self.evaluator.require_finite(value, node.value.span, root)
        expression = value.compressed()
        self.assembler.set_objective(
            Objective(node.name.name, node.span, node.maximize), expression
        )
        self.names[node.name.name] = Formulas(Relation((), 1), node.span, (), expression)

    @_execute.register
    def _check(self, node: syntax.Check) -> None:
        if self._linked and any(
            isinstance(self.names.get(n), Variables | Formulas) for n in node.mentions
        ):
            return  # a linked parameter has no value to test
        frame = self._expand(node).frame
        failures = np.flatnonzero(~self.evaluator.truth(node.value, frame))
        if len(failures):
            others = [
                frame.describe(row, self.environment.labels) for row in failures[1:_FAILURES_SHOWN]
            ]
            more = len(failures) - 1 - len(others)
            hint = "correct the data"
            if others:
                hint += f"; it also fails where {'; '.join(others)}" + (
                    f"; and at {more:,} more" if more else ""
                )
            fault = f"check failed: {node.message}" if node.message else "check failed"
            raise self.environment.fault(fault, node.value.span, hint, frame, failures[0])

    @_execute.register
    def _cost(self, node: syntax.Cost) -> None:
        domain = self._expand(node)
        cost = define_cost(node, domain, self.evaluator, self._solver, self._mimm)
        self.names[node.name.name] = Costs(domain.members, node.span, domain.names, cost)

    def _mimm(self, node: syntax.Cost, environment: Environment) -> Program:
        assert node.parameter and node.model is not None
        inner = Interpreter(environment, replace(self._inputs, data={}), self._solver)
        free, argument = np.array([np.inf]), Keyed(Relation((), 1), node.parameter.span, ())
        inner._declare_variables(node.parameter.name, argument, -free, free, integer=False)
        inner.run(node.model)
        return inner.assembler.problem().program

    @_execute.register
    def _hierarchy(self, node: syntax.Hierarchy) -> None:
        assert isinstance(node.value, syntax.Call)
        first, second = node.value.arguments
        span, name = node.value.span, node.name.name
        directs = self._keys(self.evaluator.relation(second).of_width(2))
        if node.value.callee.span.text == "tree":
            routes = self._keys(self.evaluator.relation(first).of_width(2))
            self._refuse_twin_points(routes, directs, span)
            hierarchy = Hierarchy.from_tree(routes, directs, span, self._inputs.limits)
        else:
            assert isinstance(first, syntax.Name)
            entries = self.names[first.name]
            assert isinstance(entries, Constants)
            routes, values = self._keys(entries.members), entries.values
            if isinstance(values, Coded):
                values = self.evaluator.as_number(values, first.span, Frame(len(values.columns[0])))
            self._refuse_twin_points(routes, directs, span)
            hierarchy = Hierarchy.from_matrix(routes, values[: len(routes)], directs, span)
        self.hierarchies[name] = hierarchy
        for part, keys in (
            ("Points", hierarchy.points),
            ("Pairs", hierarchy.pairs),
            ("Uses", hierarchy.uses),
        ):
            self.names[f"{name}.{part}"] = members = Relation(keys.columns, keys.size)
            self.environment.place_names[f"{name}.{part}"] = keys.names
        places, position = ("origin", "destination", "a", "b"), np.append(hierarchy.position, 0.0)
        self.names[f"{name}.position"] = Constants(
            members, node.span, places, position, has_default=True
        )

    def _refuse_twin_points(self, routes: Keys, directs: Keys, span: Span) -> None:
        points = [np.concatenate([*routes.columns, *directs.columns])]
        self.environment.twins.refuse(points, points, span)
