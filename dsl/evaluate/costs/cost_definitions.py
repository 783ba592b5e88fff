"""Evaluates the body of a `cost` statement into a cost: a kind, or a formula of kinds and costs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nrl.dsl.evaluate.costs.cost_formulas import FormulaBuilder
from nrl.dsl.evaluate.costs.price_lists import price_list
from nrl.dsl.evaluate.expressions.constant_amounts import kind_name
from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.expressions.joint_costs import JointFormula
from nrl.dsl.evaluate.frames.domain_rows import Expansion
from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.evaluate.frames.relations import Relation
from nrl.dsl.evaluate.frames.row_values import Coded, Linear
from nrl.dsl.evaluate.state.environment import Costs, Environment
from nrl.dsl.syntax import ast
from nrl.models.arrays import Floats, Ints
from nrl.models.costs import KINDS
from nrl.models.costs.composition import compose
from nrl.models.costs.joint_mimm import JointMimm
from nrl.models.costs.terms import Line, Window
from nrl.models.ir.cost import Cost
from nrl.models.ir.definition import Definition, Form
from nrl.models.ir.joint_cost import JointCost
from nrl.models.ir.problem import Problem
from nrl.models.ir.solver import Solver
from nrl.models.labels import show_member

# The clauses that give an item's fields after its own value, each with its default.
_FIELDS: dict[Form, dict[str, float]] = {
    "bundles": {"costs": np.nan, "divisible": 0, "min": 0, "max": np.inf},
}

CompileModel = Callable[[ast.Cost, ast.Kind, Environment], Problem]


class CostBuilder:
    """Evaluates one `cost` statement, with a member for each key of its domain.

    `compile_model` compiles the inside of a `mimm`, for one member.
    """

    def __init__(
        self,
        node: ast.Cost,
        domain: Expansion,
        evaluator: Evaluator,
        solver: Solver,
        compile_model: CompileModel,
    ) -> None:
        self._node, self._frame, self._evaluator = node, domain.frame, evaluator
        self._solver, self._compile_model = solver, compile_model
        self._environment = evaluator.environment
        self._keys = domain.keys(self._environment.labels)
        self._members = np.arange(domain.frame.size)
        self._with_kinds = self._environment.names.new_child()

    def of_several_arguments(self) -> JointCost:
        node, body, frame = self._node, self._node.body, self._frame
        if not isinstance(body, ast.Kind):
            return JointFormula(node, self._keys, frame, self._environment, _evaluate)
        problems = self._models(body, frame, self._members)
        parameters = ast.plain_names(node.parameters)
        return JointMimm(node.name.name, node.span, self._keys, parameters, problems, self._solver)

    def of_one_argument(self) -> Cost:
        node, body, frame = self._node, self._node.body, self._frame
        minimum = self._clause("min order", frame)
        if isinstance(body, ast.Kind) and minimum is None:
            return self._kind(body, frame, self._members, is_whole=True)
        if minimum is not None:
            (clause,) = (each for each in node.clauses if each.word == "min order")
            fault, hint = "a minimum order cannot be negative", "write 0 for none"
            self._evaluator.context(clause, frame).refuse(minimum < 0, fault, hint)
        term = self._builder(frame, self._members).term(body)
        cost = compose(self._definition(frame, self._members), term, minimum)
        if isinstance(body, ast.Kind):
            cost.kind = body.name.name
        return cost

    def written(self) -> JointFormula | None:
        """The text of the cost that `of_one_argument` gave, if it is a formula in its argument."""
        if isinstance(self._node.body, ast.Kind) or not self._node.parameters:
            return None
        environment = replace(self._environment, names=self._with_kinds)
        return JointFormula(self._node, self._keys, self._frame, environment, _evaluate)

    def _kind_in_formula(self, node: ast.Kind, frame: Frame, members: Ints) -> Cost:
        cost = self._kind(node, frame, members)
        indices = [name for name in frame.names if isinstance(frame[name], Coded)]
        key = self._evaluator.codes([ast.Name(node.span, name) for name in indices], frame)
        places = (*indices, *ast.plain_names(self._node.parameters))
        self._with_kinds[kind_name(node)] = Costs(
            Relation(key, frame.size), node.span, places, cost
        )
        return cost

    def _builder(self, frame: Frame, members: Ints) -> FormulaBuilder:
        arguments = {name.name: Line.argument(frame.size) for name in self._node.parameters}
        return FormulaBuilder(self._evaluator, frame, arguments, members, self._kind_in_formula)

    def _clause(self, word: str, frame: Frame) -> Floats | None:
        value = ast.clause_value(self._node.clauses, word)
        return self._evaluator.number(value, frame) if value else None

    def _definition(self, frame: Frame, members: Ints) -> Definition:
        """With a member for each row of the frame. members: (frame.size,), the statement's own."""
        start, stop = self._clause("from", frame), self._clause("up to", frame)
        return Definition(
            name=self._node.name.name,
            span=self._node.span,
            keys=self._keys.take(members),
            start=start,
            stop=np.full(frame.size, np.inf) if stop is None else stop,
            limits=self._environment.limits,
            solver=self._solver,
            owner=np.arange(frame.size),
        )

    def _kind(self, node: ast.Kind, frame: Frame, members: Ints, is_whole: bool = False) -> Cost:
        """A kind over the frame. In a formula, it gets the cost's ends only if it needs them."""
        kind, definition = KINDS[node.name.name], self._definition(frame, members)
        if kind.form == "model":
            return kind(replace(definition, models=self._models(node, frame, members)))
        if kind.form == "formula":
            return kind(self._curve(node, definition, frame, members))
        if not is_whole:
            definition = replace(definition, start=None, stop=np.full(frame.size, np.inf))
        if kind.form == "numbers":
            numbers = tuple(self._evaluator.number(item.value, frame) for item in node.items)
            return kind(replace(definition, fields=numbers))
        if kind.form == "tiers":
            return price_list(node, definition, self._evaluator, frame)
        owner, fields = _listed_items(node, kind.form, self._evaluator, frame)
        return kind(replace(definition, owner=owner, fields=fields))

    def _inside(self, frame: Frame, row: int, member: int) -> Environment:
        """The environment of one row of the frame alone."""
        subject = show_member(self._node.name.name, self._keys.at(member))
        root, names = frame.extend(np.array([row])), self._environment.names.new_child()
        return replace(self._environment, root=root, subject=subject, names=names)

    def _models(self, node: ast.Kind, frame: Frame, members: Ints) -> tuple[Problem, ...]:
        environments = (self._inside(frame, *each) for each in enumerate(members))
        return tuple(self._compile_model(self._node, node, each) for each in environments)

    def _curve(
        self, node: ast.Kind, definition: Definition, frame: Frame, members: Ints
    ) -> Definition:
        expression, argument = node.items[0].value, self._node.parameters[0].name

        def formula(row: int, x: Floats) -> Floats:
            inner = Evaluator(self._inside(frame, row, members[row]))
            samples = inner.environment.root.extend(np.zeros(len(x), np.int64), {argument: x})
            y = inner.number(expression, samples)
            context = inner.context(expression, samples)
            context.refuse(np.isinf(y), "this is not finite", "narrow its range")
            return y

        start = np.zeros(frame.size) if definition.start is None else definition.start
        if (minimum := self._clause("min order", frame)) is not None:
            # The formula need have no value below it.
            start = np.maximum(start, np.minimum(minimum, definition.stop))
        window = Window(definition.owner, start, definition.stop, definition.limits)
        owner, thresholds = self._builder(frame, members).thresholds(expression, window)
        within = self._clause("within", frame)
        assert within is not None
        fields = within, thresholds
        return replace(definition, start=start, formula=formula, owner=owner, fields=fields)


def _evaluate(environment: Environment, node: ast.Expression, frame: Frame) -> Floats | Linear:
    return Evaluator(environment).numeric(node, frame)


def _listed_items(
    node: ast.Kind, form: Form, evaluator: Evaluator, frame: Frame
) -> tuple[Ints, tuple[Floats, ...]]:
    """The bundles or points of all members, each member's in the order written.

    Returns (owner, fields), every array (items,): item j belongs to member owner[j], and has one
    number in each field.
    """
    owners, rows = [], []
    for item in node.items:
        each = evaluator.expand(node.generator if item is node.items[-1] else None, frame)
        owners.append(each.owner)
        rows.append(_fields(item, form, evaluator, each.frame))
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    return owner[order], tuple(np.concatenate(field)[order] for field in zip(*rows, strict=True))


def _fields(item: ast.Item, form: Form, evaluator: Evaluator, frame: Frame) -> list[Floats]:
    """One written item's numbers, in the order of its form: a (frame.size,) array per field."""
    if form == "points":
        if isinstance(item.value, ast.Tuple):
            return [evaluator.number(part, frame) for part in item.value.items]
        columns = evaluator.codes([item.value], frame)
        return [evaluator.context(item, frame).as_number(Coded((column,))) for column in columns]
    fields = {word: np.full(frame.size, float(default)) for word, default in _FIELDS[form].items()}
    for clause in item.clauses:
        fields[clause.word] = (
            evaluator.number(clause.value, frame) if clause.value else np.ones(frame.size)
        )
    return [evaluator.number(item.value, frame), *fields.values()]
