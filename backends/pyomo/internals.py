"""Every use of Pyomo's private members. A test checks each, and pyproject.toml caps the version."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any


def engine_of(interface: Any) -> Any:
    """The solver's own model, such as a `gurobipy.Model`, inside a persistent interface."""
    return interface._solver_model


def engine_variables(interface: Any, variables: Iterable[Any]) -> list[Any]:
    """What the engine calls each Pyomo variable, or None for one that it was not given."""
    known = interface._pyomo_var_to_solver_var_map
    return [known.get(variable) for variable in variables]


def engine_constraints(interface: Any, constraints: Iterable[Any]) -> list[Any]:
    """What the engine calls each Pyomo constraint."""
    known = interface._pyomo_con_to_solver_con_map
    return [known[constraint] for constraint in constraints]


def run_commands_with(interface: Any, execute: Callable[[Any], tuple[int, str]]) -> None:
    """Replace how a shell interface runs its program. `execute` gives the exit status and log."""
    interface._execute_command = execute


def allow_sos2(interface: Any) -> None:
    """Let a shell interface write SOS2 constraints, which it believes its solver cannot read."""
    interface._capabilities.sos2 = True


def forget_rule(component: Any) -> None:
    """Drop the rule that made a component, so that it is not cloned or pickled with it."""
    component._rule = None


def fill_set(index_set: Any, members: Iterable[Any]) -> None:
    """Add members that are flat and have the set's dimension, and so need no checking."""
    index_set._update_impl(members)


def fill_constraint(component: Any, indices: Iterable[Any], relations: Iterable[Any]) -> None:
    """Give an empty constraint these members, with no rule to call and no index to check."""
    for index, relation in zip(indices, relations, strict=True):
        component._setitem_when_not_present(index, relation)


def add_member(component: Any, index: Any) -> Any:
    """A blank member of an indexed Var or Constraint, whose index set gains the index."""
    fill_set(component.index_set(), [index])
    return component._setitem_when_not_present(index)


def reset_variables(
    variables: Iterable[Any], domains: Iterable[Any], lower: Iterable[Any], upper: Iterable[Any]
) -> None:
    """Unfix them, and set their domains and bounds, without the slow checks of the setters."""
    for variable, domain, least, most in zip(variables, domains, lower, upper, strict=True):
        variable._lb, variable._ub, variable._fixed = least, most, False
        if variable.domain is not domain:
            variable.domain = domain


def own_bounds(variable: Any) -> tuple[Any, Any]:
    """The bounds as they were given: None, a number or an expression, whatever the domain is."""
    return variable._lb, variable._ub
