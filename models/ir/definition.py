"""A `cost` statement, whatever its kind: its numbers, its members, their domains and its errors."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask
from nrl.models.errors import NrlError, Span
from nrl.models.ir.solver import Solver
from nrl.models.labels import Keys, show_member, show_number
from nrl.models.limits import Limits
from nrl.models.tolerances import amount_tolerance

# How a kind is written between its brackets.
Form = Literal["bundles", "tiers", "points", "numbers", "formula", "model"]


@dataclass(frozen=True, eq=False)
class Definition:
    """A cost statement, evaluated for each of its members."""

    name: str
    span: Span
    keys: Keys
    start: Floats | None  # `from`
    stop: Floats  # `up to`
    limits: Limits
    solver: Solver
    owner: Ints  # the member of each listed item, ascending
    fields: tuple[Floats, ...] = ()  # each item's numbers, in the order of its form
    bands: Any = None  # for the form `tiers`, each item's `Bands`
    formula: Callable[[int, Floats], Floats] | None = None  # of a member, at amounts
    models: tuple[Any, ...] = ()  # a `Problem` per member, whose first column is the argument


class CostStatement:
    """The part of a `Cost` that is the same for every kind."""

    kind: str
    form: ClassVar[Form]
    example: ClassVar[str]
    arguments: ClassVar[range] = range(0)  # how many, for the form `numbers`
    lower: Floats  # (members,): the domain
    upper: Floats

    def __init__(self, definition: Definition) -> None:
        self.name, self.span, self.keys = definition.name, definition.span, definition.keys
        self.limits, self.solver = definition.limits, definition.solver
        self.start, self.stop = definition.start, definition.stop
        self.size = len(definition.keys)
        self.members = np.arange(self.size)

    def show(self, member: int) -> str:
        return show_member(self.name, self.keys.at(member))

    def outside(self, member: int, x: float, span: Span | None) -> NrlError:
        lower, upper = self.lower[member], self.upper[member]
        hint = f"its domain runs from {show_number(lower)} to {show_number(upper)}"
        if lower <= x <= upper and np.isfinite(x):
            hint += ", with gaps"
        return NrlError(f"{self.show(member)} is not defined at {show_number(x)}", span, hint)

    def refuse(self, bad: Mask, member: Ints, values: Floats, fault: str, hint: str) -> None:
        """Raise for the first bad item. `fault` holds `{}` for the item's value."""
        if bad.any():
            first = int(np.argmax(bad))
            fault = fault.format(show_number(values[first]))
            raise NrlError(f"{self.show(member[first])} {fault}", self.span, hint)

    def set_domain(
        self, definition: Definition, lower: Floats | float, upper: Floats | float
    ) -> None:
        """The kind's own domain, narrowed by `from` and `up to`."""
        start = -np.inf if definition.start is None else definition.start
        self.lower = np.broadcast_to(np.maximum(lower, start), self.size).copy()
        self.upper = np.broadcast_to(np.minimum(upper, definition.stop), self.size).copy()
        empty = ~(self.lower <= self.upper + amount_tolerance(self.upper)) | (self.lower == np.inf)
        fault = "has an empty domain: it starts at {}, which is past its end"
        self.refuse(empty, self.members, self.lower, fault, "correct its `from` or `up to`")
        self.lower = np.minimum(self.lower, self.upper)
