"""Puts a host model's expressions in the place of variables and parameters.

A linked name stays a block of columns while the model is lowered, bounded by what the host can
never exceed. Only then does each column give way to the host's expression.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.expr import SumExpression

from nrl.backends import highs
from nrl.backends.columns import rounded_bounds
from nrl.backends.pyomo.builder import Builder, is_variable
from nrl.backends.pyomo.component_names import indices
from nrl.dsl.evaluate.compiler import Compiled, compile_model
from nrl.dsl.evaluate.state.environment import Keyed
from nrl.embed.host_expressions import UnfitError, holds_variables, host_range, why_mutable
from nrl.models.arrays import Ints, mask_of
from nrl.models.errors import NrlError, counted, did_you_mean
from nrl.models.general.linked_product import LinkedProduct
from nrl.models.ir.general import Intervals, OpenRangeError
from nrl.models.ir.milp import Block, Milp
from nrl.models.ir.problem import Problem
from nrl.models.labels import show_member


@dataclass(frozen=True, eq=False)
class HostLink:
    """The host's expressions that stand for one of the model's names, and their bounds there."""

    items: list[Any]  # an expression or a number for each member
    range: Intervals  # (len(items),)

    @staticmethod
    def read(block: Block, given: Any, subject: str) -> HostLink:
        """`block` has the name's keys."""
        items, ends = _members(block, given, subject), []
        for place, item in enumerate(items):
            try:
                ends.append(host_range(item))
            except UnfitError as error:
                member = f"the link for {block.show(block.start + place)}"
                fault = f"{member if block.keys.columns else subject} {error}"
                hint = "give a Var, a mutable Param, a linear expression of those, or a number"
                raise NrlError(fault, block.span, hint) from None
        items = [float(item) if isinstance(item, Real) else item for item in items]
        return HostLink(items, Intervals(*np.array(ends, dtype=float).reshape(-1, 2).T))

    @property
    def is_parameter(self) -> bool:
        """Whether it holds no variable, and so may be a coefficient."""
        return not any(map(holds_variables, self.items))


def require_linkable(compiled: Compiled, names: Iterable[Any], with_variables: bool) -> None:
    variables = [block.name for block in compiled.problem.milp.column_blocks]
    known = [*variables, *compiled.parameters] if with_variables else compiled.parameters
    wanted = "`var` or `param` named `{}` to link" if with_variables else "`param` named `{}`"
    for name in names:
        if name not in known:
            span = next((s.span for s in compiled.statements if name in s.declared), None)
            hint = did_you_mean(str(name), known) or f"it has: {', '.join(known) or 'none'}"
            raise NrlError(f"the model has no {wanted.format(name)}", span, hint)


def compiled_for(
    compiled: Compiled, linked: Iterable[str], coefficients: Collection[str]
) -> Compiled:
    """The model, compiled again if parameters are linked, so that each of those has columns."""
    parameters = [name for name in linked if name in compiled.parameters]
    if not parameters:
        return compiled
    try:
        return compile_model(compiled.inputs, highs.solve, parameters, coefficients)
    except NrlError as error:
        listed = ", ".join(f"`{name}`" for name in parameters)
        hint = (
            f"a linked parameter ({listed}) must stand linearly, and can be a coefficient only if "
            "its link holds no variable; to change any other, leave it unlinked, and call "
            "`model.with_data(...).update(block)`"
        )
        raise NrlError.of(replace(fault, hint=hint) for fault in error.diagnostics) from None


def read_links(compiled: Compiled, link: Any) -> dict[str, HostLink]:
    if not isinstance(link, Mapping):
        raise NrlError("`link` is a dict, by the model's names", hint='write `link={"x": host.x}`')
    require_linkable(compiled, link, with_variables=True)
    links = {}
    for name, given in link.items():
        entity = compiled.entities[name]
        assert isinstance(entity, Keyed)
        block = Block(name, entity.span, 0, entity.keys(compiled.labels))
        links[name] = HostLink.read(block, given, f"the link for `{name}`")
    return links


def linked_items(component: Any) -> Any:
    """What a block's component for a linked name holds, in the form in which `link` takes it."""
    if component.ctype is pyo.Param:
        return component
    if component.is_indexed():
        return {index: member.arg(0) for index, member in component.items()}
    return component.arg(0)


def with_reason_for_no_range(
    error: OpenRangeError, problem: Problem, links: Mapping[str, HostLink]
) -> NrlError:
    """The error, with a word on mutable values if one may be why a range is open."""
    held = [problem.milp.matrix.indices]  # the columns that can bear on a range
    for constraints, results, _ in problem.families:
        if not isinstance(constraints, LinkedProduct) or problem.in_rows[results].any():
            held.append(constraints.arguments.terms.indices)
    bears = mask_of(np.concatenate(held), len(problem.milp.lower))
    for block in problem.milp.column_blocks:
        if link := links.get(block.name):
            for place in np.flatnonzero(np.isinf(link.range).any(axis=0) & bears[block.positions]):
                if reason := why_mutable(link.items[place]):
                    fault = error.diagnostics[0]
                    hint = f"{reason}. If that is not it, {fault.hint}"
                    return OpenRangeError(fault.message, fault.span, hint)
    return error


def add_link_rows(builder: Builder, block: Block, link: HostLink, declared: Milp) -> None:
    """Hold the host's expressions to the bounds and the integrality that the file declares."""
    at, items, new_name = block.positions, link.items, builder.names.new
    lower, upper = (ends[at] for ends in rounded_bounds(declared))
    if len(chosen := np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))):
        name, bodies = new_name(f"{block.name}_bounds"), [_body(items[i]) for i in chosen]
        builder.add_constraint(name, block.keys.take(chosen), bodies, lower[chosen], upper[chosen])
    if len(chosen := needing_whole_copies(block, link, declared)):
        keys, zeros = block.keys.take(chosen), np.zeros(len(chosen))
        least, most = (ends[at][chosen] for ends in (builder.milp.lower, builder.milp.upper))
        name, integer = new_name(f"{block.name}_whole"), np.ones(len(chosen), bool)
        copies = builder.add_variable(name, keys, np.floor(least), np.ceil(most), integer)
        bodies = [copy - items[i] for copy, i in zip(copies, chosen, strict=True)]
        builder.add_constraint(new_name(f"{block.name}_link"), keys, bodies, zeros, zeros)


def needing_whole_copies(block: Block, link: HostLink, declared: Milp) -> Ints:
    """The members that the file declares whole, and that are no integer variable of the host."""
    chosen = np.flatnonzero(declared.integer[block.positions])
    items = (link.items[place] for place in chosen.tolist())
    return chosen[~np.array([is_variable(item) and item.is_integer() for item in items], bool)]


def _body(item: Any) -> Any:
    """Pyomo would take a bare number or Param for a limit of its row."""
    return item if holds_variables(item) else SumExpression([item])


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
