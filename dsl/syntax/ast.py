"""The abstract syntax tree (AST). Every node knows its place in the text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, TypeGuard, dataclass_transform

from nrl.models.errors import Span


@dataclass_transform(frozen_default=True, eq_default=False)
class _Record:
    """Its subclasses are dataclasses. Only the type checker freezes them, which imports sooner."""

    def __init_subclass__(cls) -> None:
        cls.__doc__ = cls.__doc__ or cls.__name__  # or `dataclass` works one out, slowly
        dataclass(eq=False, repr=False)(cls)


class Node(_Record):
    span: Span  # with any round brackets around it

    @property
    def children(self) -> list[Node]:
        """The nodes directly below it, in the order of its fields."""
        return _nodes(vars(self).values())

    @cached_property
    def mentions(self) -> frozenset[str]:
        """Every name in it, declared or bound. `*` counts as one, unless a `loss` takes it."""
        if isinstance(self, Name):
            return frozenset([self.name])
        if isinstance(self, Star):
            return frozenset([STAR])
        found = frozenset[str]().union(*(node.mentions for node in self.children))
        return found - {STAR} | self.children[0].mentions if is_loss(self) else found


def _nodes(parts: Iterable[Any]) -> list[Node]:
    found = []
    for part in parts:
        if isinstance(part, Node):
            found.append(part)
        elif type(part) is tuple:
            found += _nodes(part)
    return found


def walk(root: Node) -> Iterator[Node]:
    """The node and all below it, in preorder."""
    stack = [root]
    while stack:
        yield (node := stack.pop())
        stack += reversed(node.children)


def rewritten(part: Any, rule: Callable[[Node], Node]) -> Any:
    """A node, or a field of one, with the rule applied to every node in it, from the leaves up."""
    if type(part) is tuple:
        return tuple(rewritten(each, rule) for each in part)
    if not isinstance(part, Node):
        return part
    if not part.children:
        return rule(part)
    return rule(type(part)(*(rewritten(getattr(part, f.name), rule) for f in fields(part))))


def unknown_node(node: Node) -> TypeError:
    """What a pass raises for a type of node that it has no rule for. That is a bug in NRL."""
    return TypeError(f"{node.span}: no rule for the AST node {type(node).__name__}")


class Expression(Node):
    pass


class Number(Expression):
    value: float


class String(Expression):
    value: str


class Name(Expression):
    name: str  # with its dot, for a part of a hierarchy


STAR = "*"  # the index that a `Star` reads


class Star(Expression):
    """`*` as a subscript, which stands for every label of that key."""


class Subscript(Expression):
    base: Name
    indices: tuple[Expression, ...]


class Call(Expression):
    """A function of constants, or an applied cost."""

    callee: Name | Subscript
    arguments: tuple[Expression, ...]


class Tuple(Expression):
    items: tuple[Expression, ...]


class Operator(Node):
    symbol: str


class Chain(Expression):
    """Operands with an operator between each two. A long sum is wide, not deep."""

    operands: tuple[Expression, ...]
    operators: tuple[Operator, ...]

    @property
    def steps(self) -> Iterator[tuple[Operator, Expression]]:
        return zip(self.operators, self.operands[1:], strict=True)


class Sum(Chain):
    pass


class Product(Chain):
    pass


class Compare(Chain):
    pass


class Logic(Chain):
    pass


class SetOperation(Chain):
    pass


class Implies(Expression):
    premise: Expression
    conclusion: Expression


class Negative(Expression):
    operand: Expression


class Not(Expression):
    operand: Expression


class Power(Expression):
    base: Expression
    exponent: Expression


class Membership(Expression):
    item: Expression
    set: Expression
    negated: bool


class Conditional(Expression):
    branches: tuple[tuple[Expression, Expression], ...]  # condition, result
    otherwise: Expression


class Range(Expression):
    first: Expression
    last: Expression


class SetLiteral(Expression):
    items: tuple[Expression, ...]


class Entry(Node):
    key: Expression  # a `Tuple`, for a key of several labels
    value: Expression


class MapLiteral(Expression):
    """`{"veg": 200, ("a", 1): 3}`. It has an entry at least: `{}` is a set."""

    entries: tuple[Entry, ...]


class Binding(Node):
    """`i in I`, `(a, b) in Lines`, or a set alone."""

    pattern: Name | Tuple | None
    set: Expression


class Domain(Node):
    bindings: tuple[Binding, ...]
    condition: Expression | None


class SetBuilder(Expression):
    body: Expression
    domain: Domain


class Reduction(Expression):
    function: Name
    body: Expression
    domain: Domain


def is_condition(node: Expression) -> bool:
    """Whether its form alone makes its value 1 or 0."""
    if isinstance(node, Conditional):
        return all(map(is_condition, [*(result for _, result in node.branches), node.otherwise]))
    if isinstance(node, Reduction):
        return node.function.name in ("any", "all")
    return isinstance(node, Compare | Logic | Implies | Not | Membership)


def split_reference(reference: Name | Subscript) -> tuple[Name, tuple[Expression, ...]]:
    return (reference, ()) if isinstance(reference, Name) else (reference.base, reference.indices)


def is_loss(node: Node) -> TypeGuard[Call]:
    """Whether it calls a hierarchy's `loss`, whose arguments have stars of their own."""
    return isinstance(node, Call) and "." in split_reference(node.callee)[0].name


def plain_names(nodes: Sequence[Expression]) -> tuple[str, ...]:
    """The names, if the nodes are nothing else. `*` counts as one."""
    plain = (node for node in nodes if isinstance(node, Name | Star))
    names = tuple(node.name if isinstance(node, Name) else STAR for node in plain)
    return names if len(names) == len(nodes) else ()


class Statement(Node):
    @property
    def declared(self) -> tuple[str, ...]:
        return ()


class Declaration(Statement):
    name: Name

    @property
    def declared(self) -> tuple[str, ...]:
        return (self.name.name,)


class Unreadable(Statement):
    """A statement with a syntax error, which may have declared any of these names."""

    names: tuple[str, ...]


class SetDeclaration(Declaration):
    value: Expression


class Key(Node):
    """A key column of a table: `item`, `"Qty" as qty tier` or `day date "DD/MM/YYYY"`."""

    name: Name
    header: String | None  # before `as`
    mark: Literal["tier", "date"] | None
    date_format: String | None
    default: Expression | None  # for a blank cell
    gives_ends: bool = False  # `tier ends`
    end_header: String | None = None  # after `tier to`


class Column(Node):
    """A value column of a table, which declares a parameter."""

    name: Name
    header: String | None  # before `as`
    default: Expression | None
    is_label: bool
    mark: Literal["date"] | None
    date_format: String | None
    unit: String | None
    merge: Literal["sum", "min", "max"] | None  # how rows with one key become one


class Table(Declaration):
    is_grid: bool
    keys: tuple[Key, ...]
    columns: tuple[Column, ...]
    blanks: tuple[String, ...]  # cells that count as blank
    decimal: String | None
    file: String | None
    sheet: String | None
    inline: Span | None
    where: Expression | None

    @property
    def fields(self) -> tuple[Key | Column, ...]:
        return (*self.keys, *self.columns)

    @property
    def declared(self) -> tuple[str, ...]:
        return (self.name.name, *(column.name.name for column in self.columns))


class Hierarchy(Declaration):
    value: Expression

    @property
    def declared(self) -> tuple[str, ...]:
        return (self.name.name, *(f"{self.name.name}.{part}" for part in HIERARCHY_PARTS))


# The width of each part's keys. Those with a capital are sets.
HIERARCHY_PARTS = {"Points": 1, "Pairs": 2, "Uses": 4, "position": 4, "loss": 2}


class Indexed(Declaration):
    domain: Domain | None


class Param(Indexed):
    value: Expression


class Let(Indexed):
    value: Expression


class Report(Indexed):
    value: Expression


class Field(Node):
    """A column of a report: `spend sum = ...`, or `"Unit price" as each = ...`."""

    name: Name
    header: String | None  # before `as`
    is_summed: bool
    is_percent: bool
    value: Expression

    @property
    def heading(self) -> str:
        return self.header.value if self.header else self.name.name


class TableReport(Indexed):
    fields: tuple[Field, ...]


class Constraint(Indexed):
    value: Expression


class Var(Indexed):
    integer: bool
    binary: bool
    lower: tuple[Expression, ...]
    upper: tuple[Expression, ...]

    @property
    def is_integer(self) -> bool:
        return self.integer or self.binary


class Clause(Node):
    """A word and what follows it: `costs 90`, `up to 100`, or `divisible` alone."""

    word: str
    value: Expression | None


class Item(Node):
    """An argument of a kind of cost, such as `12 costs 90 max 3`."""

    value: Expression
    clauses: tuple[Clause, ...]


class Kind(Expression):
    """A kind of cost with its definition: `bundles(1 costs 10)`, or `mimm { ... }`.

    In a cost's body, a call of a kind's name is always the kind, though a cost may share that
    name. Among a kind's own items, and in other statements, it is a `Call`.
    """

    name: Name
    items: tuple[Item, ...]
    generator: Domain | None  # of the last item
    model: tuple[Statement, ...] | None  # between the braces of a `mimm`


class Cost(Indexed):
    parameters: tuple[Name, ...]  # the names of its arguments
    body: Expression
    clauses: tuple[Clause, ...]  # `from`, `up to`, `within` and `min order`


def clause_value(clauses: tuple[Clause, ...], word: str) -> Expression | None:
    return next((clause.value for clause in clauses if clause.word == word), None)


class Formulation(Declaration):
    parameters: tuple[Name, ...]  # the names of the cost and of the amount
    body: Expression  # a `mimm`, once it is checked

    @property
    def declared(self) -> tuple[str, ...]:
        return ()  # its name is for a request, and not for an expression

    @property
    def statements(self) -> tuple[Statement, ...]:
        return (self.body.model or ()) if isinstance(self.body, Kind) else ()


# The parts of a formulation's cost: the set of its pieces, and the parameters over that.
PIECES, PIECE_PARTS = "Pieces", ("left", "right", "at_left", "at_right", "slope")


class Objective(Declaration):
    maximize: bool
    after: Name | None  # the objective before it
    within: Expression | None  # how much of that one it may give up
    value: Expression


class Check(Statement):
    domain: Domain | None
    value: Expression
    message: str


class Include(Statement):
    file: String
