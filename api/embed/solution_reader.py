"""Reads the values that a host's solver left in a block, and holds them to the model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from nrl.backends.columns import in_no_row, rounded_bounds
from nrl.backends.pyomo.builder import indices
from nrl.models import tolerances
from nrl.models.arrays import Floats
from nrl.models.errors import Diagnostic, NrlError
from nrl.models.ir.elements import show_column
from nrl.models.ir.milp import block_at
from nrl.models.ir.problem import Problem
from nrl.models.labels import Keys, show_number
from nrl.models.lowering.lowered import Lowered
from nrl.models.solve.verification import (
    HOST_SOLVE,
    Evaluated,
    Violation,
    cleaned,
    variable_violation,
    verify,
)

_COSTS_NAMED = 5
_SOLVE_AGAIN = "solve the host again; its constraints must be active, and its integers not relaxed"


class SolutionReader:
    """Takes a solution out of a solved Pyomo block, verifies it, and finds its true costs.

    `names` gives the component's name for each of the model's. `declared` is the problem with the
    bounds of its own file, and `lowered` was made with the host's bounds on linked names as well.
    """

    def __init__(
        self, block: Any, names: Mapping[str, str], declared: Problem, lowered: Lowered
    ) -> None:
        self._block, self._names = block, names
        self._declared, self._lowered = declared, lowered

    def verified(self) -> Evaluated:
        """The solution with its true costs. Values that are no solution are an error."""
        declared, variables = self._declared, self._variables()
        if violation := variable_violation(declared, variables, HOST_SOLVE):
            raise self._refusal(violation)
        point = cleaned(declared.milp, np.append(variables, np.zeros(declared.layout.results)))
        found = verify(declared, self._lowered.ranges, point, HOST_SOLVE)
        if found.violation:
            raise self._refusal(found.violation)
        return found

    def mischarged(self, found: Evaluated) -> list[Diagnostic]:
        """Warnings for the costs whose value in the host is not their true one."""
        applications = self._declared.applications
        true = found.point[self._declared.layout.cost_columns]
        charged = np.empty(len(applications))
        for cost, chosen in applications.by_cost():
            charged[chosen] = self._values(cost.name, applications.keys(cost, chosen))
        allowed = tolerances.HOST_INTEGRALITY + tolerances.FEASIBILITY * np.abs(true)
        wrong = np.flatnonzero(np.abs(charged - true) > allowed)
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

    def _values(self, name: str, keys: Keys) -> Floats:
        """NaN where there is none."""
        component = self._block.component(self._names[name])
        if component is None:
            raise NrlError(f"the block has lost its `{name}`", hint="make a new one")
        values = [pyo.value(component[index], exception=False) for index in indices(keys)]
        return np.array(values, dtype=float)

    def _variables(self) -> Floats:
        milp, count = self._lowered.milp, self._declared.variables
        blocks = self._declared.milp.column_blocks
        values = np.empty(count)
        for block in blocks:
            values[block.positions] = self._values(block.name, block.keys)
        missing = np.isnan(values)
        needed = missing if missing.all() else missing & ~in_no_row(milp)[:count]
        if needed.any():
            column = int(np.argmax(needed))
            fault = f"{block_at(blocks, column).show(column)} has no value"
            hint = "solve the host first, and check that the solver found and loaded a solution"
            raise NrlError(fault, block_at(blocks, column).span, hint)
        return np.where(missing, np.clip(0, *rounded_bounds(milp))[:count], values)

    def _refusal(self, violation: Violation) -> NrlError:
        problem, number, value = self._declared, violation.number, show_number(violation.value)
        if violation.kind == "row":
            block = block_at(problem.milp.row_blocks, number)
            fault = f"the host's values break {block.show(number)}"
            return NrlError(fault, block.span, _SOLVE_AGAIN)
        if violation.kind == "range":
            column = problem.variables + int(problem.argument_owner[number])
            family, place = problem.locate(column)
            is_cost = family is problem.cost_family
            name = problem.applications.show(place) if is_cost else show_column(problem, column)
            fault = (
                f"the host's values give {name} the amount {value}, which the block does not allow"
            )
            hint = f"{_SOLVE_AGAIN}; after widening a linked variable's bounds, make a new block"
            return NrlError(fault, family.constraints.span(place), hint)
        block = block_at(problem.milp.column_blocks, number)
        words = "is outside its bounds" if violation.kind == "bound" else "is not whole"
        fault = f"the host's value {value} for {block.show(number)} {words}"
        return NrlError(fault, block.span, _SOLVE_AGAIN)
