"""The objective at a solution, split into the terms that its text adds up.

The split goes through sums, and through whatever multiplies them. It goes into a `let` or an `if`
only where that gathers applied costs, so each cost gets a term, and any other `let` keeps its name.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from nrl.dsl.evaluate.expressions.evaluator import Evaluator
from nrl.dsl.evaluate.frames.frame import Frame
from nrl.dsl.evaluate.state.environment import Keyed
from nrl.dsl.syntax import ast
from nrl.models.arrays import Floats, segment_sum

_Factors = tuple[tuple[str, str], ...]  # `*` or `/`, and the text of each


@dataclass(frozen=True)
class ObjectiveTerm:
    """What one part of the objective's text comes to. Of a cost, `name` is the cost's."""

    name: str  # else the names that it rests on; empty for a plain number
    value: float
    formula: str  # its text, where that says more than the name
    is_cost: bool
    inner_costs: tuple[str, ...]  # those that it is worked out from


class ObjectiveSplitter:
    """`evaluator` must have a solution, so that every expression gives numbers."""

    def __init__(self, statements: Sequence[ast.Statement], evaluator: Evaluator) -> None:
        self._evaluator, self._root = evaluator, evaluator.environment.root
        self._objectives = [node for node in statements if isinstance(node, ast.Objective)]
        self._lets: dict[str, ast.Let] = {}
        self._costs: set[str] = set()
        self._varying: set[str] = set()  # variables, and the `let`s that rest on them
        self._gathering: set[str] = set()  # the `let`s that add up costs
        self._costs_within: dict[str, set[str]] = {}
        for node in statements:
            if isinstance(node, ast.Cost):
                self._costs.add(node.name.name)
                self._costs_within[node.name.name] = {node.name.name}
            elif isinstance(node, ast.Var):
                self._varying.add(node.name.name)
            elif isinstance(node, ast.Let):
                self._enter_let(node)

    def _enter_let(self, node: ast.Let) -> None:
        name = node.name.name
        self._lets[name], self._costs_within[name] = node, self._costs_in(node.value)
        if node.value.mentions & self._varying:
            self._varying.add(name)
        if self._gathers_costs(node.value):
            self._gathering.add(name)

    def terms(self, name: str) -> Iterator[ObjectiveTerm]:
        for objective in (each for each in self._objectives if each.name.name == name):
            value = objective.value
            while isinstance(value, ast.Name) and value.name in self._lets:
                value = self._lets[value.name].value
            yield from self._split(value, self._root, np.ones(1), ())

    def _split(
        self, node: ast.Expression, frame: Frame, weight: Floats, scaled: _Factors
    ) -> Iterator[ObjectiveTerm]:
        """weight: (frame.size,), what multiplies the node. `scaled` is the text of that."""
        if not frame.size:
            return
        match node:
            case ast.Sum():
                yield from self._split(node.operands[0], frame, weight, scaled)
                for operator, operand in node.steps:
                    signed = -weight if operator.symbol == "-" else weight
                    yield from self._split(operand, frame, signed, scaled)
            case ast.Negative():
                yield from self._split(node.operand, frame, -weight, scaled)
            case ast.Reduction(function=ast.Name(name="sum")):
                inner = self._evaluator.expand(node.domain, frame)
                yield from self._split(node.body, inner.frame, weight[inner.owner], scaled)
            case ast.Conditional() if self._gathers_costs(node):
                for rows, result, part in self._evaluator.branches(node, frame):
                    yield from self._split(result, part, weight[rows], scaled)
            case ast.Name() | ast.Subscript() if _name_of(node) in self._gathering and not scaled:
                yield from self._split_let(node, frame, weight)
            case ast.Product() if factor := self._main_factor(node):
                symbols = ["*", *(operator.symbol for operator in node.operators)]
                for symbol, operand in zip(symbols, node.operands, strict=True):
                    if operand is not factor:
                        number = self._evaluator.number(operand, frame)
                        weight = weight * number if symbol == "*" else weight / number
                        scaled = (*scaled, (symbol, operand.span.text))
                yield from self._split(factor, frame, weight, scaled)
            case _:
                yield self._term(node, float(weight @ self._evaluator.number(node, frame)), scaled)

    def _split_let(
        self, node: ast.Name | ast.Subscript, frame: Frame, weight: Floats
    ) -> Iterator[ObjectiveTerm]:
        let, entity = self._lets[_name_of(node)], self._evaluator.environment.names[_name_of(node)]
        assert isinstance(entity, Keyed)
        members = self._evaluator.expand(let.domain, self._root).frame
        weight = segment_sum(self._evaluator.positions(node, entity, frame), weight, members.size)
        used = np.flatnonzero(weight)
        yield from self._split(let.value, members.select(used), weight[used], ())

    def _main_factor(self, node: ast.Product) -> ast.Expression | None:
        """The one factor that holds variables, if there is just one."""
        varying = [operand for operand in node.operands if operand.mentions & self._varying]
        has_remainder = any(operator.symbol == "mod" for operator in node.operators)
        return varying[0] if len(varying) == 1 and not has_remainder else None

    def _gathers_costs(self, node: ast.Expression) -> bool:
        """Whether it is an applied cost, or has one among the things that it adds."""
        match node:
            case ast.Sum():
                return any(map(self._gathers_costs, node.operands))
            case (
                ast.Negative(operand=part) | ast.Reduction(function=ast.Name(name="sum"), body=part)
            ):
                return self._gathers_costs(part)
            case ast.Conditional():
                results = [*(result for _, result in node.branches), node.otherwise]
                return any(map(self._gathers_costs, results))
            case ast.Call():
                return _name_of(node.callee) in self._costs
            case ast.Name() | ast.Subscript():
                return _name_of(node) in self._gathering
        return False

    def _costs_in(self, node: ast.Node) -> set[str]:
        return set().union(*(self._costs_within.get(name, ()) for name in node.mentions))

    def _term(self, node: ast.Expression, value: float, scaled: _Factors) -> ObjectiveTerm:
        inner = self._costs_in(node)
        is_cost = isinstance(node, ast.Call) and _name_of(node.callee) in self._costs
        if isinstance(node, ast.Call) and is_cost:
            names = [_name_of(node.callee)]
            inner = set().union(*map(self._costs_in, node.arguments))
        elif isinstance(node, ast.Name | ast.Subscript):
            names = [_name_of(node)]
        else:
            names = self._telling_names(node)
        is_plain = not scaled and (
            is_cost or isinstance(node, ast.Name | ast.Subscript | ast.Number)
        )
        formula = "" if is_plain else _formula(node, scaled)
        return ObjectiveTerm(", ".join(names), value, formula, is_cost, tuple(sorted(inner)))

    def _telling_names(self, node: ast.Expression) -> list[str]:
        """Its variables. An `if` is better named for what it charges than for what it tests."""
        if isinstance(node, ast.Conditional):
            results = [*(result for _, result in node.branches), node.otherwise]
            declared = self._evaluator.environment.names
            if names := _names_in(results, self._varying) or _names_in(results, declared):
                return names
        return _names_in([node], self._varying)


def _names_in(nodes: Sequence[ast.Expression], among: Container[str]) -> list[str]:
    names = (each.name for node in nodes for each in ast.walk(node) if isinstance(each, ast.Name))
    return list(dict.fromkeys(name for name in names if name in among))


def _formula(node: ast.Expression, scaled: _Factors) -> str:
    before = (f"{text} *" for symbol, text in scaled if symbol == "*")
    after = (f"/ {text}" for symbol, text in scaled if symbol == "/")
    return " ".join(" ".join([*before, node.span.text, *after]).split())


def _name_of(node: ast.Name | ast.Subscript) -> str:
    return ast.split_reference(node)[0].name
