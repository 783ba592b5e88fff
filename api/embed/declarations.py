"""The numbers that data put on a block's own Vars and Params, which the host may set as well.

`update` sets one only where the data have changed it, so any other stays as the host has left it.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from nrl.backends.columns import rounded_bounds
from nrl.backends.pyomo.builder import limits
from nrl.backends.pyomo.component_names import indices
from nrl.dsl.evaluate.compiler import Compiled
from nrl.embed.host_expressions import constant_bounds
from nrl.models.arrays import Floats, Ints
from nrl.models.errors import NrlError
from nrl.models.ir.general import Ends, Intervals
from nrl.models.labels import Keys, show_member


def mutable_values(plain: Compiled, name: str) -> tuple[Keys, Floats]:
    """The keys and values of a parameter that is to be a mutable Param."""
    column = plain.data(name)
    assert isinstance(column, tuple)
    keys, values = column[0], column[1]
    for place, value in enumerate(np.asarray(values, dtype=object).tolist()):
        if isinstance(value, str) or not np.isfinite(value):
            fault = f"{show_member(name, keys.at(place))} is {value!r}, and cannot be mutable"
            raise NrlError(fault, hint="a mutable parameter takes finite numbers")
    return keys, np.array(values, dtype=float)


class Declarations:
    """By name, each own Var's bounds, and each own Param's values as both of two bounds.

    `plain` is the model with no links, and `compiled` the same with the `linked` names as columns.
    """

    def __init__(
        self,
        block: Any,
        names: Mapping[str, str],
        plain: Compiled,
        compiled: Compiled,
        linked: Collection[str],
    ) -> None:
        milp = compiled.problem.milp
        bounds = Intervals(*rounded_bounds(milp))
        self._found: dict[str, tuple[Any, Keys, Intervals]] = {}
        for columns in milp.column_blocks:
            name, component = columns.name, block.component(names[columns.name])
            if name not in linked:
                self._found[name] = component, columns.keys, bounds.take(columns.positions)
            elif component is not None and component.ctype is pyo.Param:
                keys, values = mutable_values(plain, name)
                self._found[name] = component, keys, Intervals(values, values)

    def for_the_record(self) -> dict[str, Intervals]:
        """As `BlockOrigin.declared` has them."""
        found = {}
        for name, (component, keys, ends) in self._found.items():
            if all((end == end[:1]).all() for end in ends):
                found[name] = ends.take(slice(1))
            else:
                found[name] = ends.take(np.argsort(_places(component, keys)))
        return found

    def changed(self, name: str, recorded: Mapping[str, Intervals]) -> Ends:
        """Which of a name's numbers differ from those on record."""
        (component, keys, now), old = self._found[name], recorded[name]
        old = old.take(_places(component, keys)) if len(old.lower) > 1 else old
        return Ends(now.lower != old.lower, now.upper != old.upper)

    def apply(self, recorded: Mapping[str, Intervals]) -> None:
        for name, (component, keys, now) in self._found.items():
            for side, ends, changed in zip(
                ("lower", "upper"), now, self.changed(name, recorded), strict=True
            ):
                places = np.flatnonzero(changed)
                for index, end in zip(
                    indices(keys.take(places)), limits(ends[places]), strict=True
                ):
                    if component.ctype is pyo.Param:
                        component[index] = end
                    else:
                        _set_bound(component[index], side, end)


def _set_bound(variable: Any, side: str, end: float | None) -> None:
    """A whole variable from 0 to 1 is binary, and has its bounds from that too."""
    if variable.domain is pyo.Binary:
        variable.domain = pyo.Integers
    setattr(variable, side, end)
    if variable.domain is pyo.Integers and constant_bounds(variable) == (0, 1):
        variable.domain = pyo.Binary


def _places(component: Any, keys: Keys) -> Ints:
    """(keys,): each one's place in the component's index, which may have another order."""
    if component is None:
        return np.arange(len(keys))
    place = {index: at for at, index in enumerate(component.index_set())}
    return np.array([place[index] for index in indices(keys)], dtype=np.int64)
