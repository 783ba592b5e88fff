"""The symbol table: each declaration of a text, and each reference to one."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from nrl.dsl.syntax import ast
from nrl.models.errors import Span


class SymbolKind(Enum):
    SET = "set"
    PARAM = "parameter"
    TABLE = "table"  # or a grid
    KEY = "key"  # of a table; only its `where` can refer to it
    COLUMN = "column"
    VAR = "variable"
    LET = "let"
    COST = "cost"
    FORMULATION = "formulation"  # nothing can refer to it
    ARGUMENT = "argument"  # the `x` of `cost f(x)`
    HIERARCHY = "hierarchy"
    PART = "part"  # `net.Pairs` of a hierarchy, or `f.Pieces` in a formulation
    CONSTRAINT = "constraint"
    OBJECTIVE = "objective"
    REPORT = "report"
    FIELD = "report column"
    INDEX = "index"


@dataclass(frozen=True, eq=False)
class Symbol:
    """One declaration. Two with the same name, such as two indices `i`, are two symbols."""

    name: str  # as an expression writes it, so `net.Pairs` for a part
    kind: SymbolKind
    span: Span  # of the name where it is declared; for a part, of the name before the dot
    node: ast.Node  # the statement, key, column or binding that declares it
    scope: Span | None  # where expressions may use it
    parent: Symbol | None  # what the statement around it declares


class Reference(NamedTuple):
    """One word that refers to a symbol. `net.Pairs` is two: the hierarchy, and its part."""

    span: Span
    symbol: Symbol


@dataclass
class SymbolTable:
    """Both lists are in the order of the text, with an included file at its `include`."""

    symbols: list[Symbol] = field(default_factory=list)
    references: list[Reference] = field(default_factory=list)
