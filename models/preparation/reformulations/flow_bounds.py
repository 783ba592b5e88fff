"""Flow bounds, by flow decomposition: some optimum has no cycle and no surplus. Cuts use them.

Premise: lowering any flow of a commodity breaks no constraint but its own balances, and raises no
cost. Split an optimal flow into cycles and paths, drop the cycles, and shrink each path until one
of its ends is at a limit that forces flow. That is optimal too, and in it

* no arc carries more than the limits force in all, and
* if only demands force flow, each is met exactly, even if it is written with `>=`.

Other feasible points are lost, so this is not for a model that is handed to the user.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nrl.models.arrays import Floats, Mask, segment_any, segment_sum
from nrl.models.errors import counted
from nrl.models.ir.milp import Milp
from nrl.models.lowering.lowered import Lowered
from nrl.models.preparation.state import Preparation
from nrl.models.preparation.structure.commodities import Commodities
from nrl.models.preparation.structure.findings import Structure
from nrl.models.presolve.declared_bounds import declared_ranges


def reformulate(preparation: Preparation) -> Lowered | None:
    if preparation.is_restricted:
        return None
    lowered = preparation.lowered
    own, milp = lowered.problem.milp, lowered.milp
    commodities = Structure(preparation).commodities_in(own)
    shrinks = _can_shrink(preparation, commodities)
    if not shrinks.any():
        return None
    commodity, count = commodities.commodity, commodities.count
    demand = segment_sum(commodity, np.maximum(commodities.least, 0), count)
    supply = segment_sum(commodity, np.maximum(-commodities.most, 0), count)
    # Unless a balance with slack can take flow in, every path ends at a demand.
    has_slack = commodities.least < commodities.most
    may_end = (commodities.most > 0) & np.isin(np.arange(len(commodity)), commodities.head)
    total = demand + supply * segment_any(commodity, has_slack & may_end, count)
    total = np.where(demand > 0, total, supply)

    owner = commodity[commodities.head]
    columns, upper = commodities.column[shrinks[owner]], milp.upper.copy()
    upper[columns] = np.minimum(upper[columns], total[owner[shrinks[owner]]])
    is_met_exactly = (supply[commodity] == 0) & (commodities.least >= 0)
    is_met_exactly |= (demand[commodity] == 0) & (commodities.most <= 0)
    exact = commodities.row[is_met_exactly & shrinks[commodity]]
    row_lower, row_upper = milp.row_lower.copy(), milp.row_upper.copy()
    # Of a row's two limits, the one that forces flow is the nearer to 0.
    limit = np.clip(0, own.row_lower[exact], own.row_upper[exact])
    row_lower[exact] = row_upper[exact] = limit
    preparation.is_restricted = True
    bounded = int((upper < milp.upper).sum())
    done = [f"bounded {counted(bounded, 'flow')}"] if bounded else []
    if (milp.row_lower[exact] < milp.row_upper[exact]).any():
        done.append("ruled out surplus")
    preparation.record.effect = " and ".join(done)
    return replace(
        lowered, milp=replace(milp, upper=upper, row_lower=row_lower, row_upper=row_upper)
    )


def _can_shrink(preparation: Preparation, commodities: Commodities) -> Mask:
    """(commodities,): those that meet the premise."""
    milp, column = preparation.lowered.problem.milp, commodities.column
    owner = commodities.commodity[commodities.head]
    unfit = _must_not_fall(preparation, commodities)[column] | (milp.lower[column] != 0)
    # Integer flows shrink in whole steps only if all arcs are integer, and all limits are.
    integer = segment_any(owner, milp.integer[column], commodities.count)
    limits = np.nan_to_num([commodities.least, commodities.most], posinf=0, neginf=0)
    fractional = segment_any(commodities.commodity, (limits % 1 != 0).any(axis=0), len(integer))
    fractional |= segment_any(owner, ~milp.integer[column], len(integer))
    return ~segment_any(owner, unfit, len(integer)) & ~(integer & fractional)


def _must_not_fall(preparation: Preparation, commodities: Commodities) -> Mask:
    """(columns,) of the problem: where a lower value could cost more, or break another row."""
    lowered = preparation.lowered
    problem, milp = lowered.problem, lowered.problem.milp
    matrix, width = milp.matrix, len(milp.lower)
    found = milp.rates < 0
    found[problem.variables :] = True

    costs, ranges = problem.cost_family, declared_ranges(problem)
    may_fall = np.zeros(problem.layout.arguments, dtype=bool)
    may_fall[costs.arguments] = (
        preparation.automatic
        & ~lowered.incentives.up[costs.results]
        & costs.constraints.monotonicity(ranges.take(costs.arguments)).never_falls
    )
    may_fall &= ranges.lower >= problem.domain.lower
    may_fall[lowered.margins.argument] = False  # it could fall into the margin, where no point is
    terms = problem.arguments.terms
    found |= segment_any(terms.indices, (terms.data < 0) | ~may_fall[terms.owner], width)

    is_arc = np.isin(np.arange(width), commodities.column)
    is_load = _load_terms(milp, is_arc)
    defines = segment_any(matrix.owner, is_load, len(matrix))[matrix.owner]
    limit: Floats = np.where(
        matrix.data > 0, milp.row_lower[matrix.owner], milp.row_upper[matrix.owner]
    )
    is_other = ~defines & ~np.isin(matrix.owner, commodities.row)
    found |= segment_any(matrix.indices, is_other & np.isfinite(limit), width)
    # A load falls with its flows, which it can do only if one equation defines it.
    found |= np.bincount(matrix.indices[is_load], minlength=width) > 1
    stuck = segment_any(matrix.owner, is_load & found[matrix.indices], len(matrix))
    return found | segment_any(matrix.indices, stuck[matrix.owner], width)


def _load_terms(milp: Milp, is_arc: Mask) -> Mask:
    """(nonzeros,): the `load` of each equation `load = sum(a * flow) + b`, where all a > 0.

    It is continuous, and its own bounds let it fall to b.
    """
    matrix, size = milp.matrix, len(milp.matrix)
    row, column = matrix.owner, matrix.indices
    others = segment_sum(row, ~is_arc[column], size)[row]
    positive = segment_sum(row, matrix.data > 0, size)[row]
    alike = np.where(matrix.data > 0, positive, matrix.counts[row] - positive)
    return (
        ~is_arc[column]
        & ~milp.integer[column]
        & (others == 1)
        & (alike == 1)
        & (milp.row_lower == milp.row_upper)[row]
        & (milp.lower[column] <= milp.row_lower[row] / matrix.data)
        & ~segment_any(row, is_arc[column] & (milp.lower[column] < 0), size)[row]
    )
