"""Puts a host model's expressions in the place of variables and parameters.

A linked name stays a block of columns while the model is lowered, bounded by what the host can
never exceed. Only then does each column give way to the host's expression.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from nrl.backends.columns import rounded_bounds
from nrl.backends.pyomo.builder import Builder, indices, is_variable
from nrl.dsl.evaluate.compiler import Compiled
from nrl.models.arrays import Floats
from nrl.models.errors import NrlError, counted, did_you_mean
from nrl.models.ir.milp import Block, Milp
from nrl.models.ir.problem import Problem
from nrl.models.labels import show_member
from nrl.pipeline.pipeline import Pipeline

_ANYTHING = (-math.inf, math.inf)


@dataclass(frozen=True, eq=False)
class HostLink:
    """The host's expressions that stand for one block of columns, and their bounds in the host."""

    block: Block  # of the MILP, not of Pyomo
    items: list[Any]  # an expression or a number for each column
    range: tuple[Floats, Floats]  # lower and upper, each (len(items),)

    @staticmethod
    def read(block: Block, given: Any, subject: str) -> HostLink:
        items = _members(block, given, subject)
        ends = np.empty((2, len(items)))
        for place, item in enumerate(items):
            try:
                ends[:, place] = _range(item)
            except _UnfitError as error:
                member = f"the link for {block.show(block.start + place)}"
                fault = f"{member if block.keys.columns else subject} {error}"
                hint = "give a Var, a mutable Param, a linear expression of those, or a number"
                raise NrlError(fault, block.span, hint) from None
        items = [float(item) if isinstance(item, Real) else item for item in items]
        return HostLink(block, items, (ends[0], ends[1]))


class _UnfitError(Exception):
    """What is wrong with one of the host's expressions."""


def compiled_for(pipeline: Pipeline, link: Any) -> Compiled:
    """The model, compiled again if parameters are linked, so that each of those is a variable."""
    if not isinstance(link, Mapping):
        raise NrlError("`link` is a dict, by the model's names", hint='write `link={"x": host.x}`')
    compiled = pipeline.compiled
    variables = [block.name for block in compiled.problem.milp.column_blocks]
    known = [*variables, *compiled.parameters]
    for name in link:
        if name not in known:
            span = next((s.span for s in compiled.statements if name in s.declared), None)
            hint = did_you_mean(str(name), known) or f"it has: {', '.join(known) or 'none'}"
            raise NrlError(f"the model has no `var` or `param` named `{name}` to link", span, hint)
    parameters = [name for name in link if name not in variables]
    if not parameters:
        return compiled
    try:
        return Pipeline(compiled.inputs, linked=parameters).compiled
    except NrlError as error:
        listed = ", ".join(f"`{name}`" for name in parameters)
        hint = f"a linked parameter ({listed}) must stand linearly; or give it a value with `data=`"
        raise NrlError.of(replace(fault, hint=hint) for fault in error.diagnostics) from None


def read_links(problem: Problem, link: Mapping[str, Any]) -> list[HostLink]:
    return [
        HostLink.read(block, link[block.name], f"the link for `{block.name}`")
        for block in problem.milp.column_blocks
        if block.name in link
    ]


def bounded(problem: Problem, ranges: Mapping[str, tuple[Floats, Floats]]) -> Problem:
    """The problem, with the named columns inside these ranges as well as their own."""
    if not ranges:
        return problem
    milp = problem.milp
    lower, upper = milp.lower.copy(), milp.upper.copy()
    for block in milp.column_blocks:
        if block.name in ranges:
            at, (least, most) = block.positions, ranges[block.name]
            # Where the two do not meet, the rows of `add_link_rows` make the host infeasible.
            lower[at], upper[at] = (np.clip(end, lower[at], upper[at]) for end in (least, most))
    return replace(problem, milp=replace(milp, lower=lower, upper=upper))


def add_link_rows(builder: Builder, link: HostLink, declared: Milp) -> None:
    """Hold the host's expressions to the bounds and the integrality that the file declares."""
    block, at = link.block, link.block.positions
    lower, upper = (ends[at] for ends in rounded_bounds(declared))
    named = list(builder.target.component(builder.names[block.name]).values())
    if len(chosen := np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))):
        name, bodies = builder.new_name(f"{block.name}_bounds"), [named[i] for i in chosen]
        builder.add_constraint(name, block.keys.take(chosen), bodies, lower[chosen], upper[chosen])
    is_integer = np.array([is_variable(item) and item.is_integer() for item in link.items], bool)
    if len(chosen := np.flatnonzero(declared.integer[at] & ~is_integer)):
        keys, zeros = block.keys.take(chosen), np.zeros(len(chosen))
        least, most = (ends[at][chosen] for ends in (builder.milp.lower, builder.milp.upper))
        name, integer = builder.new_name(f"{block.name}_whole"), np.ones(len(chosen), bool)
        copies = builder.add_variable(name, keys, np.floor(least), np.ceil(most), integer)
        bodies = [copy - named[i] for copy, i in zip(copies, chosen, strict=True)]
        builder.add_constraint(builder.new_name(f"{block.name}_link"), keys, bodies, zeros, zeros)


def _members(block: Block, given: Any, subject: str) -> list[Any]:
    """What is given for each of the block's keys. It must have those keys and no others."""
    if isinstance(given, IndexedComponent_slice):
        given = pyo.Reference(given)
    is_component = isinstance(given, IndexedComponent)
    if is_component and not given.is_constructed():
        hint = "link to a ConcreteModel, or call `to_block` in a Block's rule"
        raise NrlError(f"{subject} is not constructed yet", block.span, hint)
    is_indexed = given.is_indexed() if is_component else isinstance(given, Mapping)
    wanted = indices(block.keys)
    if not block.keys.columns:
        if is_indexed:
            hint = "give one member, such as `host.x[1]`, or a sum"
            raise NrlError(f"{subject} is indexed, but must be a scalar", block.span, hint)
        return [given]
    remedy = f"give a component or a dict with exactly the keys of `{block.name}`"
    if not is_indexed:
        fault = f"{subject} has no index, but `{block.name}` has"
        if not is_component and np.iterable(given):
            fault = f"{subject} is of type {type(given).__name__}"
        raise NrlError(fault, block.span, remedy)
    offered = {_plain(key): key for key in _keys(given, len(wanted))}
    if missing := [key for key in wanted if key not in offered]:
        example = f"; it has keys such as {next(iter(offered))!r}" if offered else ""
        fault = f"{subject} lacks {_listed(block, missing)}{example}"
        raise NrlError(fault, block.span, remedy)
    if len(offered) > len(wanted):
        known = set(wanted)
        extra = _listed(block, [key for key in offered if key not in known])
        raise NrlError(f"{subject} has {extra}, which the model has not", block.span, remedy)
    return [given[offered[key]] for key in wanted]


def _keys(given: Any, wanted: int) -> Collection[Any]:
    """A mutable Param, or a Var that is not dense, may have made only some of its members yet."""
    on_demand = isinstance(given, pyo.Var) or (isinstance(given, pyo.Param) and given.mutable)
    if not on_demand or given.is_reference() or len(given) >= wanted:
        return given.keys()
    return given.index_set() if given.index_set().isfinite() else given.keys()


def _plain(key: Any) -> Any:
    return key[0] if isinstance(key, tuple) and len(key) == 1 else key


def _listed(block: Block, keys: list[Any]) -> str:
    first = keys[0] if isinstance(keys[0], tuple) else (keys[0],)
    labels = [label if isinstance(label, str | int | float) else str(label) for label in first]
    more = f" and {counted(len(keys) - 1, 'more key')}" if keys[1:] else ""
    return show_member(block.name, labels) + more


def _range(item: Any) -> tuple[float, float]:
    """The ends of a linear expression, whatever the host may later fix, free or set a Param to."""
    if isinstance(item, Real):
        if not math.isfinite(item):
            raise _UnfitError(f"is {item}")
        return float(item), float(item)
    if not hasattr(item, "is_numeric_type") or not item.is_numeric_type() or item.is_indexed():
        raise _UnfitError(f"is no numeric expression, but of type {type(item).__name__}")
    if is_variable(item):
        return _bounds(item)
    form = _linear_form(item)
    if not all(map(pyo.is_constant, (form.constant, *form.linear_coefs))):
        return _ANYTHING
    least = most = float(pyo.value(form.constant))
    for factor, variable in zip(map(pyo.value, form.linear_coefs), form.linear_vars, strict=True):
        if factor:
            low, high = sorted(factor * end for end in _bounds(variable))
            least, most = least + low, most + high
    return least, most


def _linear_form(item: Any) -> Any:
    """Pyomo takes a fixed variable for a constant, so those are free while it looks."""
    fixed = [variable for variable in identify_variables(item) if variable.fixed]
    try:
        for variable in fixed:
            variable.fixed = False
        form = generate_standard_repn(item, compute_values=False, quadratic=False)
    except (AttributeError, ValueError, ZeroDivisionError) as error:
        raise _UnfitError(f"cannot be read: {error}") from None
    finally:
        for variable in fixed:
            variable.fixed = True
    if not form.is_linear():
        raise _UnfitError(f"is not linear: {str(item)[:60]}")
    return form


def _bounds(variable: Any) -> tuple[float, float]:
    """A variable's constant bounds. In place of one that can change, that of its domain."""
    ends = []
    pairs = zip((variable.lower, variable.upper), variable.domain.bounds(), _ANYTHING, strict=True)
    for own, of_domain, endless in pairs:
        end = own if own is not None and pyo.is_constant(own) else of_domain
        ends.append(endless if end is None else float(pyo.value(end)))
    return ends[0], ends[1]
