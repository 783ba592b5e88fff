"""What the checker knows of names and expressions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum

from nrl.dsl.syntax import ast
from nrl.models.errors import Span


class Role(Enum):
    """What a declared name is, in the words of an error message."""

    SET = "a set"
    PARAM = "a parameter"
    VAR = "a variable"
    LET = "a `let`"
    COST = "a cost"
    PIECES = "the cost that is formulated"
    HIERARCHY = "a hierarchy"
    LOSS = "a hierarchy's loss"
    CONSTRAINT = "a constraint"
    OBJECTIVE = "the objective"
    REPORT = "a report"
    TABLE_REPORT = "a report with columns"


@dataclass(frozen=True)
class Signature:
    """What the checker knows of a declared name."""

    role: Role
    span: Span
    width: int | None = 0  # of its keys; None where that is unknown
    varies: bool = False  # with the solution
    may_be_binary: bool = False  # whether its variables may all be 0 or 1, as far as is known
    parameters: tuple[str, ...] = ()  # of a cost that has several


@dataclass(frozen=True)
class Type:
    """A number or label (width 1), a tuple of labels, or a set of either."""

    width: int | None = 1  # None for `{}`, and after an error
    is_set: bool | None = False  # None after an error
    variable: Span | None = None  # the first part that varies with the solution
    continuous: Span | None = None  # the first such part that is surely not a binary


def combined(parts: Sequence[Type]) -> Type:
    """The type of one number that is made of these."""
    variable = next((part.variable for part in parts if part.variable), None)
    continuous = next((part.continuous for part in parts if part.continuous), None)
    return Type(variable=variable, continuous=continuous)


CONSTANT = Type()
UNKNOWN = Type(None, None)


@dataclass(frozen=True)
class Scope:
    """The names that an expression may use."""

    signatures: dict[str, Signature] = field(default_factory=dict)
    indices: Mapping[str, int | None] = field(default_factory=dict)  # each with its width
    outer: Scope | None = None  # around a `mimm`, or the formula of a cost
    is_formulation: bool = False  # the block of one, whose indices may hide the outer names
    solved: bool = False  # in a report, variables are numbers
    check_kind: Callable[[ast.Kind, Scope], None] | None = None  # in the formula of a cost
    takes_star: bool = False  # whether `*` may stand as a subscript

    def find(self, name: str) -> Signature | None:
        return self.signatures.get(name) or (self.outer.find(name) if self.outer else None)

    def names(self) -> Iterator[str]:
        yield from (*self.indices, *self.signatures)
        if self.outer:
            yield from self.outer.names()

    def with_index(self, name: str, width: int | None) -> Scope:
        return replace(self, indices={**self.indices, name: width})
