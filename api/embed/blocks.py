"""A model as Pyomo components: on its own, or inside someone else's model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from nrl.backends.garbage import collection_paused
from nrl.backends.pyomo.builder import Builder, component_names
from nrl.common.warning import warn
from nrl.dsl.evaluate.compiler import Compiled
from nrl.embed.links import add_link_rows, bounded, compiled_for, read_links
from nrl.embed.origin import BlockOrigin, fingerprint
from nrl.embed.solution_reader import SolutionReader
from nrl.models.arrays import Floats
from nrl.models.errors import NrlError
from nrl.models.lowering.lowered import Lowered
from nrl.models.lowering.selection import Request
from nrl.models.presolve.declared_bounds import declared_ranges
from nrl.models.presolve.monotonicity import find_incentives
from nrl.models.solve.solution import Solution
from nrl.pipeline.pipeline import Pipeline, export_lowering
from nrl.results.answer import Answer


def to_pyomo(pipeline: Pipeline, request: Request, prepare: bool) -> pyo.ConcreteModel:
    return _filled(pyo.ConcreteModel(), pipeline, request, {}, is_part=False, prepare=prepare)


def to_block(pipeline: Pipeline, request: Request, link: Any, prepare: bool) -> pyo.Block:
    return _filled(pyo.Block(concrete=True), pipeline, request, link, is_part=True, prepare=prepare)


def read_solution(pipeline: Pipeline, block: Any) -> Answer:
    """The block's values, verified and priced. The host's proof is out of sight, so no bound."""
    origin = BlockOrigin.of(block)
    try:
        compiled = compiled_for(pipeline, origin.ranges)
    except NrlError:
        compiled = None
    if compiled is None or fingerprint(compiled) != origin.fingerprint:
        hint = "call `read_solution` on the model that made it"
        raise NrlError("this block was made from another model, or from other data", hint=hint)
    lowered = _lowered(compiled, origin.ranges, origin.request)
    names = component_names(lowered.milp, _expression_names(compiled))
    reader = SolutionReader(block, names, compiled.problem, lowered)
    found = reader.verified()
    faults = reader.mischarged(found)
    notes = (
        "the host model was solved elsewhere, so no bound or proof is known here",
        *(fault.message for fault in faults),
    )
    solution = Solution("feasible", found.point, found.amounts, found.objective, notes=notes)
    answer = Answer(compiled, lowered, solution)
    warn([*faults, *answer.report_warnings])
    return answer


def _lowered(
    compiled: Compiled,
    ranges: Mapping[str, tuple[Floats, Floats]],
    request: Request,
    prepare: bool = False,
) -> Lowered:
    """A `let` becomes an expression for the host, so what only a `let` uses is pinned too."""
    problem = bounded(compiled.problem, ranges)
    if not problem.others:
        return export_lowering(problem, request, prepare)
    in_lets = np.zeros(len(problem.milp.lower), dtype=bool)
    for _, expressions in compiled.lets.values():
        in_lets[expressions.terms.indices] = True
    down, up = find_incentives(problem, declared_ranges(problem))
    idle = np.flatnonzero(in_lets[problem.layout.result_columns] & ~down & ~up)
    return export_lowering(replace(problem, pinned=idle), request, prepare)


def _expression_names(compiled: Compiled) -> list[str]:
    """The names that become Pyomo expressions, beside the objective and the links."""
    return [*compiled.lets, *(cost.name for cost, _ in compiled.problem.applications.by_cost())]


def _filled(
    target: Any, pipeline: Pipeline, request: Request, link: Any, is_part: bool, prepare: bool
) -> Any:
    """Add the model's components to the target. A part of a host has no objective of its own.

    Nothing here writes to the host, so a failure leaves that as it was.
    """
    compiled = compiled_for(pipeline, link)
    links = read_links(compiled.problem, link)
    ranges = {each.block.name: each.range for each in links}
    # A cut rests on bounds and constants, which a host may change through its links.
    lowered = _lowered(compiled, ranges, request, prepare and not links)
    with collection_paused():
        builder = Builder(target, lowered.milp, _expression_names(compiled))
        builder.add_columns({each.block.name: each.items for each in links})
        _add_expressions(builder, compiled, lowered)
        builder.add_rows()
        for each in links:
            add_link_rows(builder, each, compiled.problem.milp)
        if lowered.milp.objective.name:
            builder.add_objective(as_expression=is_part)
    BlockOrigin(fingerprint(compiled), request, ranges).attach_to(target)
    return target


def _add_expressions(builder: Builder, compiled: Compiled, lowered: Lowered) -> None:
    for name, (keys, expressions) in compiled.lets.items():
        builder.add_expressions(name, keys, lowered.expand(expressions))
    applications, values = compiled.problem.applications, lowered.values()
    for cost, chosen in applications.by_cost():
        builder.add_expressions(cost.name, applications.keys(cost, chosen), values.take(chosen))
