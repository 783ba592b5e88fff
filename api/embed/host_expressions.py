"""What a host's expression can be, whatever the host may later fix, free or set a Param to."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.var import VarData
from pyomo.core.expr import identify_mutable_parameters, identify_variables
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.repn import generate_standard_repn

from nrl.backends.pyomo import internals

_ANYTHING = (-math.inf, math.inf)
_KERNEL = "is made with `pyomo.kernel`, and NRL takes only the components of `pyomo.environ`"


class UnfitError(Exception):
    """What is wrong with one of the host's expressions."""


def host_range(item: Any) -> tuple[float, float]:
    """The ends of a linear expression."""
    if isinstance(item, VarData):
        return constant_bounds(item)
    if isinstance(item, Real):
        if not math.isfinite(item):
            raise UnfitError(f"is {item}")
        return float(item), float(item)
    if isinstance(item, ICategorizedObject):
        raise UnfitError(_KERNEL)
    if not hasattr(item, "is_numeric_type") or not item.is_numeric_type() or item.is_indexed():
        raise UnfitError(f"is no numeric expression, but of type {type(item).__name__}")
    if item.is_parameter_type():
        return _ANYTHING if not item.is_constant() else (float(item()), float(item()))
    form = _linear_form(item)
    if not all(map(pyo.is_constant, (form.constant, *form.linear_coefs))):
        return _ANYTHING
    least = most = float(pyo.value(form.constant))
    for factor, variable in zip(map(pyo.value, form.linear_coefs), form.linear_vars, strict=True):
        if factor:
            low, high = sorted(factor * end for end in constant_bounds(variable))
            least, most = least + low, most + high
    return least, most


def constant_bounds(variable: Any) -> tuple[float, float]:
    """What a variable's domain, and those of its bounds that cannot change, confine it to."""
    (lower, upper), (least, most) = internals.own_bounds(variable), variable.domain.bounds()
    return (
        max(_constant(lower, -math.inf), _constant(least, -math.inf)),
        min(_constant(upper, math.inf), _constant(most, math.inf)),
    )


def holds_variables(item: Any) -> bool:
    if isinstance(item, float) or not item.is_potentially_variable():
        return False
    return isinstance(item, VarData) or any(True for _ in identify_variables(item))


def why_mutable(item: Any) -> str:
    """If something mutable keeps the expression from having a range, that and the remedy."""
    if isinstance(item, float):
        return ""
    for variable in identify_variables(item):
        if any(not (end is None or pyo.is_constant(end)) for end in internals.own_bounds(variable)):
            return (
                f"`{variable.name}` has a mutable bound, which gives no range: give it a constant "
                "one, as far as it can ever go, and state the mutable limit as a constraint"
            )
    for parameter in identify_mutable_parameters(item):
        return (
            f"`{parameter.name}` is a mutable parameter, so neither it nor a bound that rests on "
            "it gives a range: add a constant bound or constraint, as far as the amount can ever go"
        )
    return ""


def _constant(end: Any, otherwise: float) -> float:
    if end is None or not (type(end) in (int, float) or pyo.is_constant(end)):
        return otherwise
    return float(end)


def _linear_form(item: Any) -> Any:
    """Pyomo takes a fixed variable for a constant, so those are free while it looks."""
    variables = list(identify_variables(item))
    if not all(isinstance(variable, VarData) for variable in variables):
        raise UnfitError(_KERNEL)
    fixed = [variable for variable in variables if variable.fixed]
    try:
        for variable in fixed:
            variable.fixed = False
        form = generate_standard_repn(item, compute_values=False, quadratic=False)
    except (AttributeError, ValueError, ZeroDivisionError) as error:
        raise UnfitError(f"cannot be read: {error}") from None
    finally:
        for variable in fixed:
            variable.fixed = True
    if not form.is_linear():
        raise UnfitError(f"is not linear: {str(item)[:60]}")
    return form
