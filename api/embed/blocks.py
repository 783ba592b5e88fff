"""A compiled model in a Pyomo block: how it is lowered for that, and written into it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo

from nrl.backends import highs
from nrl.backends.garbage import collection_paused
from nrl.backends.pyomo.builder import Builder
from nrl.backends.pyomo.component_names import ComponentNames, indices
from nrl.dsl.evaluate.compiler import Compiled
from nrl.embed.links import HostLink, add_link_rows, with_reason_for_no_range
from nrl.embed.origin import BlockOrigin
from nrl.models.arrays import Floats, Ints
from nrl.models.errors import NrlError
from nrl.models.general.linked_product import LinkedProduct
from nrl.models.ir.general import Intervals, OpenRangeError
from nrl.models.ir.milp import Block, block_at
from nrl.models.ir.problem import Problem
from nrl.models.labels import Keys
from nrl.models.lowering.for_hosts import HostLowering
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.selection import Request
from nrl.models.presolve.declared_bounds import declared_ranges
from nrl.models.sparse import Expressions
from nrl.pipeline.pipeline import export_lowering

COST = "cost"  # the expression that holds the prices in the block of one cost


class Embedding:
    """A model with the block that holds it, or is to hold it.

    In `compiled`, each linked parameter has columns. The block of one cost is that of a small
    model, whose `var` is the amount and whose `let` is the cost.
    """

    def __init__(
        self,
        block: Any,
        compiled: Compiled,
        request: Request,
        origin: BlockOrigin,
        links: Mapping[str, HostLink],
    ) -> None:
        self.block, self.compiled, self.origin, self.links = block, compiled, origin, links
        self.declared, self._request = compiled.problem, request  # with the file's own bounds
        self._later_goals = compiled.goals[1:]
        aims = [
            -goal.value if goal.objective.maximize else goal.value for goal in compiled.goals[1:]
        ]
        inactive = np.array(origin.inactive, np.int64)
        self.lowering = HostLowering(inactive, not origin.prepare, Expressions.stacked(aims).terms)

    @cached_property
    def lowered(self) -> Lowered:
        """Without the cuts. It says nothing of numbers that a solver may misread."""
        return self.lowering.lower(self._problem(), self._request, highs.solve)

    @cached_property
    def names(self) -> ComponentNames:
        return self._names(self.lowered)

    def expressions(self) -> Iterator[tuple[str, Keys]]:
        """The names that become Pyomo expressions, beside the objective and the links."""
        for name, (keys, _) in self.compiled.lets.items():
            yield name, keys
        if not self.origin.is_cost:
            yield from ((name, keys) for name, keys, _ in self.prices())

    def prices(self) -> Iterator[tuple[str, Keys, Ints]]:
        """For each applied cost: the expression that holds it, its keys, and its applications."""
        applications = self.declared.applications
        for cost, chosen in applications.by_cost():
            if self.origin.is_cost:  # by the host's keys, even for one member of an indexed cost
                yield COST, self.compiled.lets[COST][0], chosen
            else:
                yield cost.name, applications.keys(cost, chosen), chosen

    def write(self, is_part: bool, is_new: bool = True) -> None:
        """Fill the block, or rewrite it. A part of a host has no objective of its own.

        Whatever can fail comes before the first change, and nothing of the host's is changed.
        """
        origin = self.origin
        # A cut rests on bounds and constants, which a host may change through its links.
        with_cuts = origin.prepare and not (origin.linked or origin.inactive)
        try:
            lowered = export_lowering(
                self._problem(), self._request, with_cuts, lower=self.lowering.lower
            )
        except OpenRangeError as error:
            raise with_reason_for_no_range(error, self.declared, self.links) from None
        with collection_paused():
            names, earlier = self._names(lowered), None if is_new else origin.added
            builder = Builder(self.block, lowered.milp, names, earlier)
            self._add_columns(builder, lowered)
            for name, (keys, expressions) in self.compiled.lets.items():
                builder.add_expressions(name, keys, lowered.expand(expressions))
            if not origin.is_cost:
                values = lowered.values()
                for name, keys, chosen in self.prices():
                    builder.add_expressions(name, keys, values.take(chosen))
            builder.add_rows()
            for block in self.linked_blocks():
                add_link_rows(builder, block, self.links[block.name], self.declared.milp)
            if lowered.milp.objective.name and not origin.is_cost:
                builder.add_objective(as_expression=is_part)
            for goal in self._later_goals:
                builder.add_goal(goal.objective, lowered.expand(goal.value), is_part)
            builder.drop_leftovers()
        expression_names = [name for name, _ in self.expressions()]
        replace(origin, expressions=expression_names, added=builder.added).attach_to(self.block)

    def linked_blocks(self) -> list[Block]:
        return [block for block in self.declared.milp.column_blocks if block.name in self.links]

    def linked_products(self, lowered: Lowered) -> Iterator[tuple[LinkedProduct, Ints]]:
        """Each family of products with the host's parameters, and its columns in the MILP."""
        for constraints, results, _ in lowered.problem.expression_families:
            if isinstance(constraints, LinkedProduct):
                values = lowered.expand(lowered.definitions.take(np.r_[results]))
                yield constraints, values.terms.indices

    def bounded(self, problem: Problem, ranges: Mapping[str, Intervals]) -> Problem:
        """With these ranges: inside the problem's own for a linked name, or else in their place."""
        if not ranges:
            return problem
        milp = problem.milp
        lower, upper = milp.lower.copy(), milp.upper.copy()
        for block in (block for block in milp.column_blocks if block.name in ranges):
            at, ends = block.positions, ranges[block.name]
            # Where the two do not meet, the rows of `add_link_rows` make the host infeasible.
            is_linked = block.name in self.links
            lower[at], upper[at] = np.clip(ends, lower[at], upper[at]) if is_linked else ends
        return replace(problem, milp=replace(milp, lower=lower, upper=upper))

    def component(self, name: str) -> Any:
        """The block's component for one of the model's names."""
        if (found := self.block.component(self.names.own[name])) is None:
            raise lost(name)
        return found

    def values(self, name: str, keys: Keys) -> Floats:
        """Those of one of the model's variables or expressions, with NaN where there is none."""
        component = self.component(name)
        try:
            members = [component[index] for index in indices(keys)]
        except KeyError:
            raise other_data() from None
        return np.array([pyo.value(member, exception=False) for member in members], dtype=float)

    def _problem(self) -> Problem:
        """A `let` becomes an expression for the host, so what only a `let` uses is pinned too."""
        problem = self.bounded(self.declared, self.origin.ranges)
        if not problem.others:
            return problem
        in_lets = np.zeros(len(problem.milp.lower), dtype=bool)
        for _, expressions in self.compiled.lets.values():
            in_lets[expressions.terms.indices] = True
        down, up = self.lowering.incentives(problem, declared_ranges(problem))
        idle = np.flatnonzero(in_lets[problem.layout.result_columns] & ~down & ~up)
        return replace(problem, pinned=idle)

    def _names(self, lowered: Lowered) -> ComponentNames:
        """Before format 3, a block does not say which of its components the host has added."""
        foreign = set(self.block.component_map()) - set(self.origin.added)
        return ComponentNames(
            lowered.milp,
            other_names(self.compiled, self.origin.is_cost),
            foreign if self.origin.format >= 3 else (),
        )

    def _add_columns(self, builder: Builder, lowered: Lowered) -> None:
        products = list(self.linked_products(lowered))
        omitted = [block_at(lowered.milp.column_blocks, columns[0]) for _, columns in products]
        builder.add_columns({name: link.items for name, link in self.links.items()}, omitted)
        for family, columns in products:
            arguments = map(_plain, builder.linear(lowered.expand(family.arguments)))
            triples = zip(arguments, arguments, family.divides.tolist(), strict=True)
            builder.put_columns(columns, [a / p if divides else p * a for p, a, divides in triples])


def other_names(compiled: Compiled, is_cost: bool = False) -> list[str]:
    """The model's names that become components, beside those of its MILP."""
    costs = () if is_cost else compiled.problem.applications.by_cost()
    goals = (goal.objective.name for goal in compiled.goals)
    return [*compiled.lets, *(cost.name for cost, _ in costs), *goals]


def _plain(total: Any) -> Any:
    """A sum without its brackets if it has one term, so that Pyomo makes a monomial of it."""
    if not isinstance(total, float) and total.is_expression_type() and total.nargs() == 1:
        return total.arg(0) if total.getname() == "sum" else total
    return total


def lost(name: str) -> NrlError:
    return NrlError(f"the block has lost its `{name}`", hint="make a new one")


def other_data(maker: str = "model") -> NrlError:
    hint = f"use the {maker} that made it or last updated it, or first call `update(block)`"
    return NrlError(f"this block was made from another {maker}, or from other data", hint=hint)
