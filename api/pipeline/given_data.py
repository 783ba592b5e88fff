"""A caller's `data`, as plain values that later changes to the caller's objects cannot reach."""

from __future__ import annotations

import copy
import sys
from collections.abc import Iterator, KeysView, Mapping, ValuesView
from typing import Any

import numpy as np

from nrl.common.warning import warn
from nrl.dsl.tables.sources.python_data import is_pandas_series
from nrl.models.errors import Diagnostic, NrlError

Data = Mapping[str, Any] | None


def snapshot(data: Data) -> dict[str, Any]:
    if not isinstance(data, Mapping | None):
        hint = 'write `data={"Lines": frame}`'
        raise NrlError("`data` is a dict, by the model's names", hint=hint)
    found = {name: _plain(name, given) for name, given in (data or {}).items()}
    if "pyomo.core" in sys.modules:
        warn(_read_once(name) for name, given in (data or {}).items() if _is_mutable(given))
    return found


def _is_mutable(given: Any) -> bool:
    """Whether it is a mutable Param, a member of one, or a dict that holds such a thing."""
    if hasattr(given, "parent_component"):
        return bool(getattr(given.parent_component(), "mutable", False))
    return isinstance(given, Mapping) and any(map(_is_mutable, given.values()))


def _read_once(name: str) -> Diagnostic:
    fault = f"the data for `{name}` is a mutable Param, but is read only once, with its value now"
    hint = (
        "to follow it in a linear term, give it to `to_block` in `link`; for a cost's prices, load "
        "the new values and call `update(block)`; for its value alone, pass `pyo.value(...)`, or "
        "`extract_values()` if it has an index"
    )
    return Diagnostic(fault, None, hint, "warning")


def _plain(name: str, given: Any) -> Any:
    if "pyomo.core" in sys.modules and hasattr(given, "is_component_type"):
        return _of_pyomo(name, given)
    if isinstance(given, set | frozenset):  # which has no order of its own
        return sorted(given, key=_sortable)
    if isinstance(given, range | KeysView | ValuesView | Iterator):
        return list(given)
    if isinstance(given, np.ndarray):
        return given.astype("M8[us]").tolist() if given.dtype.kind == "M" else given.tolist()
    if hasattr(given, "to_list") and not is_pandas_series(given):  # an Index, or Polars's Series
        return given.to_list()
    if isinstance(given, Mapping):
        return {key: _plain(name, value) for key, value in given.items()}
    is_frame = hasattr(given, "columns") or is_pandas_series(given)
    return copy.copy(given) if is_frame or isinstance(given, list) else given


def _sortable(member: Any) -> tuple[tuple[bool, Any], ...]:
    parts = member if isinstance(member, tuple) else (member,)
    return tuple((True, str(p)) if not isinstance(p, int | float) else (False, p) for p in parts)


def _of_pyomo(name: str, component: Any) -> Any:
    """A Set's members, or a Param's values as they are now."""
    import pyomo.environ as pyo

    kind = getattr(component, "ctype", None)
    try:
        if kind in (pyo.Set, pyo.RangeSet, pyo.SetOf) and not component.is_indexed():
            return list(component.ordered_data())
        if kind is pyo.Param:
            if not component.is_indexed():
                return pyo.value(component)
            return {key: pyo.value(value) for key, value in component.items()}
    except (AttributeError, RuntimeError, TypeError, ValueError) as error:
        fault = f"the Pyomo component for `{name}` cannot be read: {' '.join(str(error).split())}"
        raise NrlError(
            fault, hint="give a finite Set or a Param of a ConcreteModel, with values"
        ) from None
    hint = f'to put it in the place of a parameter, write `to_block(link={{"{name}": ...}})`'
    raise NrlError(f"the data for `{name}` is a Pyomo component, but no Set or Param", hint=hint)
