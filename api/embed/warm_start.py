"""Values for a block's own variables that go with those of the user's, as a solver's start."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from nrl.backends import highs
from nrl.backends.pyomo.component_names import indices
from nrl.embed.blocks import Embedding
from nrl.embed.links import needing_whole_copies
from nrl.embed.solution_reader import host_values, refusal
from nrl.models.arrays import Floats, concatenated
from nrl.models.errors import NrlError
from nrl.models.ir.milp import Block, block_at
from nrl.models.labels import Keys
from nrl.models.preparation.completion import completed
from nrl.models.presolve.declared_first import without_rows
from nrl.models.solve.verification import HOST_SOLVE, cleaned, verify

_OTHER_VALUES = "give the variables values that the block allows"


def initialize(embedding: Embedding) -> None:
    """The values need not meet the user's constraints, but each amount must lie in its range."""
    lowered = embedding.lowered
    variables = host_values(embedding, "give each of the model's variables a value first")
    free = np.full(len(lowered.problem.milp.lower), np.inf)
    problem = without_rows(lowered.problem)
    problem = replace(problem, milp=replace(problem.milp, lower=-free, upper=free))
    found = verify(problem, embedding.lowering.allowed, variables, HOST_SOLVE)
    if found.violation:
        raise refusal(embedding.declared, found.violation, _OTHER_VALUES)

    milp, count = lowered.milp, problem.variables
    point = np.full(len(milp.lower), np.nan)
    point[:count] = cleaned(problem.milp, variables)
    results, omitted = found.point[problem.layout.result_columns], []
    for family, products in embedding.linked_products(lowered):
        (at,) = (each.results for each in problem.families if each.constraints is family)
        point[products] = results[at]
        omitted.append(block_at(milp.column_blocks, products[0]))
    point = completed(lowered, point, highs.solve)
    if len(failed := np.flatnonzero(np.isnan(point))):
        columns = block_at(milp.column_blocks, int(failed[0]))
        fault = f"{columns.show(int(failed[0]))} cannot be formulated at the host's values"
        hint = f"{_OTHER_VALUES}; an amount may not lie within the margin of a threshold"
        raise NrlError(fault, columns.span, hint)
    _load(embedding, point, omitted)


def _load(embedding: Embedding, point: Floats, omitted: list[Block]) -> None:
    """Set the added variables from a (columns,) point of the MILP: all of them, or else none."""
    milp, block = embedding.lowered.milp, embedding.block
    wanted: list[tuple[str, Keys, Floats]] = [
        (embedding.names.of(columns), columns.keys, point[columns.positions])
        for columns in milp.column_blocks
        if columns.role and columns not in omitted
    ]
    for columns in embedding.linked_blocks():
        link = embedding.links[columns.name]
        if len(chosen := needing_whole_copies(columns, link, embedding.declared.milp)):
            name = embedding.names.new(f"{columns.name}_whole")
            wanted.append((name, columns.keys.take(chosen), point[columns.start + chosen]))
    members: list[Any] = []
    for name, keys, _ in wanted:
        variable = block.component(name)
        if variable is None or variable.ctype is not pyo.Var or set(variable) != set(indices(keys)):
            fault = f"the block's `{name}` is not as this NRL would write it"
            raise NrlError(fault, hint="call `update(block)` first, or make a new block")
        members += map(variable.__getitem__, indices(keys))
    values = concatenated([values for _, _, values in wanted]).tolist()
    for member, value in zip(members, values, strict=True):
        if not member.fixed:
            member.set_value(value, skip_validation=True)
