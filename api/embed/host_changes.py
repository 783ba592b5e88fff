"""What a host has loosened in a block since it was written, and whether anything rests on that."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from nrl.backends import highs
from nrl.backends.pyomo.component_names import indices
from nrl.embed.blocks import Embedding
from nrl.embed.declarations import Declarations
from nrl.embed.host_expressions import constant_bounds
from nrl.embed.origin import BlockOrigin
from nrl.models import tolerances
from nrl.models.arrays import Floats, Ints, Mask, concatenated, segment_any
from nrl.models.errors import Diagnostic, NrlError, counted
from nrl.models.ir.elements import show_column
from nrl.models.ir.general import Intervals
from nrl.models.ir.milp import Block, block_at
from nrl.models.ir.problem import Problem
from nrl.models.labels import show_number
from nrl.models.presolve.provenance import narrower

_NAMED = 3  # of the things that a message lists


def require_untransformed(block: Any) -> None:
    if _is_transformed(block):
        hint = "update it before the transformation, and transform a clone for each solve"
        raise NrlError("this block is in a disjunct that has been transformed", hint=hint)


def inactive_rows(block: Any, names: Mapping[str, str], problem: Problem) -> Ints:
    """The rows of the user's constraints that are deactivated, or deleted as a whole."""
    found = []
    for rows in (rows for rows in problem.milp.row_blocks if not rows.role):
        component = block.component(names[rows.name])
        is_off = component is None or not component.active
        members = members_of(component, rows)
        places = [at for at, row in enumerate(members) if is_off or not (row is None or row.active)]
        found.append(rows.start + np.array(places, dtype=np.int64))
    return concatenated(found, np.int64)


def widened_bounds(
    block: Any,
    names: Mapping[str, str],
    problem: Problem,
    linked: Collection[str],
    origin: BlockOrigin,
    declarations: Declarations,
) -> dict[str, Intervals]:
    """The bounds of the block's own variables that will be wider than the file's after `update`."""
    found, milp = {}, problem.milp
    for columns in (each for each in milp.column_blocks if each.name not in linked):
        own = Intervals(milp.lower, milp.upper).take(columns.positions)
        now = _bounds_of(block.component(names[columns.name]), columns)
        is_wider = np.array(narrower(own, now))
        if is_wider.any():
            is_wider &= ~np.array(declarations.changed(columns.name, origin.declared))
            found[columns.name] = Intervals(*np.where(is_wider, now, own))
    return found


def members_of(component: Any, rows: Block) -> list[Any]:
    """A constraint's member for each of these rows, or None where it has none."""
    members = {} if component is None else dict(component.items())
    return [members.get(index) for index in indices(rows.keys)]


class HostChanges:
    """The model as the host now has it, but for what it has tightened.

    `variables` are the (variables,) values in the host. A constraint whose body has another value
    there than the file's has been rewritten, and counts as deactivated.
    """

    def __init__(self, embedding: Embedding, variables: Floats) -> None:
        self._embedding, milp = embedding, embedding.declared.milp
        self._is_transformed = _is_transformed(embedding.block)
        lower, upper = milp.lower.copy(), milp.upper.copy()
        for columns in milp.column_blocks:
            at, now = columns.positions, self._allowed(columns)
            lower[at], upper[at] = (
                np.minimum(lower[at], now.lower),
                np.maximum(upper[at], now.upper),
            )
        self._rows = self._row_limits(variables)
        milp = replace(
            milp, lower=lower, upper=upper, row_lower=self._rows.lower, row_upper=self._rows.upper
        )
        self.problem = replace(embedding.declared, milp=milp)

    def notes(self) -> list[str]:
        """That the plan is held to less than the file demands."""
        declared = self._embedding.declared.milp
        columns = narrower(Intervals(declared.lower, declared.upper), _box(self.problem))
        rows = narrower(Intervals(declared.row_lower, declared.row_upper), self._rows)
        listed = self._listed(np.any(columns, axis=0), np.any(rows, axis=0))
        return [f"the host has loosened or deactivated {listed}"] if listed else []

    def warnings(self) -> list[Diagnostic]:
        """If a range or a cut rests on something that is now looser than it was written for."""
        embedding, written = self._embedding, self._embedding.lowered.problem
        ranges = {name: link.range for name, link in embedding.links.items()}
        loosened = embedding.bounded(self.problem, ranges)
        columns = np.any(narrower(_box(written), _box(loosened)), axis=0)
        limits = Intervals(written.milp.row_lower, written.milp.row_upper)
        rows = np.any(narrower(limits, self._rows), axis=0)
        rows[embedding.origin.inactive] = False
        if not (listed := self._listed(columns, rows)):
            return []
        fault, span = f"the host has loosened or deactivated {listed}", None
        if len(results := np.flatnonzero(embedding.lowering.outgrown(loosened, highs.solve))):
            family, place = written.locate(written.variables + int(results[0]))
            fault += f", but {self._range_of(results)}"
            span = family.constraints.span(place)
        elif self._has_cuts():
            fault += ", but the block has cuts that may rest on that"
        else:
            return []
        hint = (
            "call `update(block)` to write the block for the host as it is now; that takes the "
            "limits of its constraints from the data, so change those with `with_data`"
        )
        hint = hint.partition(";")[0] if embedding.origin.is_cost else hint
        return [Diagnostic(f"{fault}; a better plan may lie outside", span, hint, "warning")]

    def _allowed(self, columns: Block) -> Intervals:
        """What the block itself holds a variable to. For a linked one, that is up to a row."""
        embedding = self._embedding
        if columns.name not in embedding.links:
            return _bounds_of(embedding.component(columns.name), columns)
        milp, at = embedding.declared.milp, columns.positions
        members = members_of(embedding.block.component(f"{columns.name}_bounds"), columns)
        found = self._limits_of(members)
        return Intervals(*np.where(np.isnan(found), (milp.lower[at], milp.upper[at]), found))

    def _row_limits(self, variables: Floats) -> Intervals:
        embedding, problem = self._embedding, self._embedding.declared
        milp, written = problem.milp, embedding.lowered.milp
        lower, upper = milp.row_lower.copy(), milp.row_upper.copy()
        point = np.append(variables, np.zeros(problem.layout.results))
        activity, size = milp.matrix.dot(point), milp.matrix.magnitude(point)
        has_results = milp.matrix.indices >= problem.variables
        is_linear = ~segment_any(milp.matrix.owner, has_results, len(milp.matrix))
        for rows in milp.row_blocks:
            at = rows.positions
            members = members_of(embedding.block.component(embedding.names.of(rows)), rows)
            now = self._limits_of(members)
            bodies = [np.nan if row is None else pyo.value(row.body, False) for row in members]
            moved = np.abs(np.array(bodies, dtype=float) - activity[at])
            is_gone = is_linear[at] & (moved > tolerances.FEASIBILITY * (1 + size[at]))
            is_gone |= np.isnan(now.lower)
            # The block's limits are less the constants of the costs in the row.
            with np.errstate(invalid="ignore"):
                lower[at] -= np.where(
                    is_gone, np.inf, np.fmax(written.row_lower[at] - now.lower, 0)
                )
                upper[at] += np.where(
                    is_gone, np.inf, np.fmax(now.upper - written.row_upper[at], 0)
                )
        return Intervals(lower, upper)

    def _limits_of(self, members: list[Any]) -> Intervals:
        """Those of some constraints: infinite for an inactive one, and NaN for a missing one."""
        found = np.full((len(members), 2), np.nan)
        for place, row in enumerate(members):
            if row is not None:
                is_active = row.active or self._is_transformed
                lower, upper = (row.lb, row.ub) if is_active else (None, None)
                found[place] = (
                    -np.inf if lower is None else lower,
                    np.inf if upper is None else upper,
                )
        return Intervals(*found.T)

    def _listed(self, columns: Mask, rows: Mask) -> str:
        milp = self.problem.milp
        columns, rows = np.flatnonzero(columns), np.flatnonzero(rows)
        shown = [f"`{block_at(milp.row_blocks, row).show(row)}`" for row in rows[:_NAMED]]
        for column in columns[: _NAMED - len(shown)]:
            shown.append(f"the bounds of `{block_at(milp.column_blocks, column).show(column)}`")
        more = len(columns) + len(rows) - len(shown)
        return ", ".join(shown) + (f" and {more:,} more" if more else "")

    def _range_of(self, results: Ints) -> str:
        lowered, first = self._embedding.lowered, int(results[0])
        problem, others = lowered.problem, len(results) - 1
        text = f"the block holds {show_column(problem, problem.variables + first)} to its range"
        if first < len(problem.applications):
            lower, upper = (show_number(ends[first]) for ends in lowered.ranges)
            text += f", from {lower} to {upper}"
        return text + (f", like {counted(others, 'other')}" if others else "")

    def _has_cuts(self) -> bool:
        names = set(self._embedding.block.component_map()) - {*self._embedding.names.own.values()}
        added = self._embedding.origin.added
        return any(name.startswith("cuts_") for name in added or names)


def _box(problem: Problem) -> Intervals:
    return Intervals(problem.milp.lower, problem.milp.upper)


def _bounds_of(variable: Any, columns: Block) -> Intervals:
    ends = [constant_bounds(variable[index]) for index in indices(columns.keys)]
    return Intervals(*np.array(ends, dtype=float).reshape(-1, 2).T)


def _is_transformed(block: Any) -> bool:
    """Whether GDP has put other constraints in the place of the block's, and deactivated those."""
    while block is not None and getattr(block, "transformation_block", None) is None:
        block = block.parent_block()
    return block is not None
