"""Reads the values that a host's solver left in a block, and holds them to the model."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyomo.environ as pyo

from nrl.backends.columns import in_no_row, rounded_bounds
from nrl.common.warning import warn
from nrl.dsl.evaluate.compiler import Compiled
from nrl.embed.blocks import Embedding
from nrl.embed.host_changes import HostChanges, members_of
from nrl.models import tolerances
from nrl.models.analysis.sensitivity import Sensitivity, by_constraint
from nrl.models.arrays import Floats, Mask, round_significant
from nrl.models.errors import Diagnostic, NrlError
from nrl.models.ir.elements import show_column
from nrl.models.ir.general import Intervals
from nrl.models.ir.milp import Block, block_at
from nrl.models.ir.problem import Problem
from nrl.models.labels import show_number
from nrl.models.lowering.for_hosts import RANGE
from nrl.models.solve.solution import Solution
from nrl.models.solve.verification import (
    HOST_SOLVE,
    Evaluated,
    Violation,
    cleaned,
    variable_violation,
    verify,
)
from nrl.results.answer import Answer, PostSolve

_COSTS_NAMED = 5
_SOLVER_DIGITS = 6  # that an amount has right, whichever solver gave it
_SOLVE_AGAIN = "solve the host again, with its integers not relaxed and the block's rows active"


def read_solution(embedding: Embedding, shown: Compiled | None = None) -> Answer:
    """The block's values, verified and priced. The host's proof is out of sight, so no bound.

    `shown` is the embedded model with other keys, for the answer to have.
    """
    hint = "solve the host first, and check that the solver found and loaded a solution"
    variables = host_values(embedding, hint)
    changes = HostChanges(embedding, variables)
    found = _verified(embedding, changes.problem, variables)
    faults = [*changes.warnings(), *_mischarged(embedding, found)]
    notes = (
        "the host model was solved elsewhere, so no bound or proof is known here",
        *changes.notes(),
        *(fault.message for fault in faults),
    )
    solution = Solution("feasible", found.point, found.amounts, found.objective, notes=notes)
    answer = Answer(
        shown or embedding.compiled, embedding.lowered, solution, findings=_duals(embedding)
    )
    warn([*faults, *answer.report_warnings])
    return answer


def host_values(embedding: Embedding, hint: str) -> Floats:
    """(variables,). `hint` is for one that has no value, though it stands in a row."""
    milp, count = embedding.lowered.milp, embedding.declared.variables
    blocks, values = embedding.declared.milp.column_blocks, np.empty(count)
    for block in blocks:
        values[block.positions] = embedding.values(block.name, block.keys)
    missing, may_lack = np.isnan(values), in_no_row(milp)[:count]
    is_parameter = np.repeat([block.is_parameter for block in blocks], list(map(len, blocks)))
    is_parameter = is_parameter.astype(bool)
    is_unsolved = (missing | is_parameter).all()
    if (needed := missing & (is_unsolved | is_parameter | ~may_lack)).any():
        column = int(np.argmax(needed))
        block = block_at(blocks, column)
        if block.is_parameter:
            fault = f"the parameter {block.show(column)} has no value"
            raise NrlError(fault, block.span, "give the Param that it is linked to a value")
        raise NrlError(f"{block.show(column)} has no value", block.span, hint)
    return np.where(missing, np.clip(0, *rounded_bounds(milp))[:count], values)


def _verified(embedding: Embedding, problem: Problem, variables: Floats) -> Evaluated:
    """The solution with its true costs. Values that are no solution are an error."""
    if violation := variable_violation(problem, variables, HOST_SOLVE):
        raise refusal(problem, violation)
    point = cleaned(problem.milp, np.append(variables, np.zeros(problem.layout.results)))
    allowed = embedding.lowering.allowed
    found = verify(problem, allowed, point, HOST_SOLVE)
    if len(problem.applications) and _settle_at_jumps(embedding, found.amounts, allowed):
        found = verify(problem, allowed, point, HOST_SOLVE)
    if found.violation:
        raise refusal(problem, found.violation)
    return found


def _settle_at_jumps(embedding: Embedding, amounts: Floats, allowed: Intervals) -> bool:
    """A solver may leave an amount a hair on the wrong side of the jump that it means to be at.

    If the price in the host is true within that hair, `allowed` is narrowed to such an amount.
    """
    applications, charged = embedding.declared.applications, _charged(embedding)
    x, each = amounts[: len(applications)], np.arange(len(applications))
    wrong = each[_is_mischarged(charged, applications.evaluate(each, x))]
    hair, count = tolerances.FEASIBILITY + tolerances.SOLVER_PRECISION * np.abs(x), len(wrong)
    short = round_significant(x, _SOLVER_DIGITS)
    for near in (np.where(np.abs(short - x) <= hair, short, x), x + hair, x - hair):
        fits = ~_is_mischarged(charged[wrong], applications.evaluate(wrong, near))
        allowed.lower[wrong[fits]] = allowed.upper[wrong[fits]] = near[wrong[fits]]
        wrong = wrong[~fits]
    return len(wrong) < count


def _charged(embedding: Embedding) -> Floats:
    """(applications,): each cost's value in the host, or NaN."""
    found = np.empty(len(embedding.declared.applications))
    for name, keys, chosen in embedding.prices():
        found[chosen] = embedding.values(name, keys)
    return found


def _is_mischarged(charged: Floats, true: Floats) -> Mask:
    allowed = tolerances.HOST_INTEGRALITY + tolerances.FEASIBILITY * np.abs(true)
    return (np.isinf(true) & ~np.isnan(charged)) | (np.abs(charged - true) > allowed)


def _mischarged(embedding: Embedding, found: Evaluated) -> list[Diagnostic]:
    """Warnings for the costs whose value in the host is not their true one."""
    applications = embedding.declared.applications
    true = found.point[embedding.declared.layout.cost_columns]
    charged = _charged(embedding)
    wrong = np.flatnonzero(_is_mischarged(charged, true))
    faults = []
    for at in wrong[:_COSTS_NAMED].tolist():
        fault = (
            f"the host left {applications.show(at)} at {show_number(charged[at])}, but its "
            f"true cost for {show_number(found.amounts[at])} is {show_number(true[at])}"
        )
        if at == wrong[:_COSTS_NAMED][-1] and len(wrong) > _COSTS_NAMED:
            fault += f"; {len(wrong) - _COSTS_NAMED:,} more are off too"
        cause = (
            "a cost is true only where the host gains from a smaller one, and solves to the end"
            if charged[at] > true[at]
            else "the host's integers are relaxed, or its tolerances too wide for this range"
        )
        hint = f"{cause}; the result has the true cost"
        faults.append(Diagnostic(fault, applications.span(at), hint, "warning"))
    return faults


def _duals(embedding: Embedding) -> PostSolve:
    """Those in the host's `dual` suffix, as its solver gave them. A row with none has 0."""
    suffix, milp = _dual_suffix(embedding.block), embedding.lowered.milp
    if suffix is None:
        return PostSolve()

    def of(rows: Block) -> Floats:
        members = members_of(embedding.block.component(embedding.names.of(rows)), rows)
        found = (suffix.get(row, 0) if row is not None and row.active else 0 for row in members)
        return np.fromiter(found, dtype=float)

    own = [rows for rows in milp.row_blocks if not rows.role]
    prices = {rows.name: by_constraint(rows, of(rows)) for rows in own}
    notes = [
        f"the range of `{rows.name}` rests on constraints and has taken some of their duals; "
        "make the block with `prepare=False`, and declare bounds on its variables"
        for rows in milp.row_blocks
        if rows.role == RANGE and rows.note and (np.abs(of(rows)) > tolerances.ZERO_DUAL).any()
    ]
    return PostSolve(sensitivity=Sensitivity(prices, {}, not milp.is_linear), notes=notes)


def _dual_suffix(block: Any) -> Any:
    """The nearest one around the block that has values, if any."""
    while block is not None:
        suffix = block.component("dual")
        if suffix is not None and suffix.ctype is pyo.Suffix and len(suffix):
            return suffix
        block = block.parent_block()
    return None


def refusal(problem: Problem, violation: Violation, hint: str = _SOLVE_AGAIN) -> NrlError:
    number, value = violation.number, show_number(violation.value)
    if violation.kind == "row":
        block = block_at(problem.milp.row_blocks, number)
        return NrlError(f"the host's values break {block.show(number)}", block.span, hint)
    if violation.kind == "range":
        column = problem.variables + int(problem.argument_owner[number])
        family, place = problem.locate(column)
        is_cost = family is problem.cost_family
        name = problem.applications.show(place) if is_cost else show_column(problem, column)
        fault = f"the host's values give {name} the amount {value}, which the block does not allow"
        hint += "; after widening a bound, call `update(block)` or make a new block"
        return NrlError(fault, family.constraints.span(place), hint)
    block = block_at(problem.milp.column_blocks, number)
    words = "is outside its bounds" if violation.kind == "bound" else "is not whole"
    return NrlError(f"the host's value {value} for {block.show(number)} {words}", block.span, hint)
