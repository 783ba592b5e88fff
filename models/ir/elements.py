"""The parts of a problem, in the user's words: what each is, where it stands, what it demands."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from nrl.models.errors import Span
from nrl.models.ir.milp import Block, block_at
from nrl.models.ir.problem import Problem
from nrl.models.labels import Key, show_member, show_number
from nrl.models.sparse import CsrMatrix

Kind = Literal["constraint", "cost", "integer", "bound", "variable"]

_TERMS_SHOWN = 3
_LONGEST_TEXT = 100


@dataclass(frozen=True)
class Element:
    """One constraint, applied cost, bound or variable. `text` says what it demands or does."""

    kind: Kind
    name: str
    key: Key
    span: Span
    text: str

    @property
    def line(self) -> int:
        return self.span.line

    @property
    def file(self) -> str:
        return self.span.source.name

    def to_dict(self) -> dict[str, Any]:
        fields = ("kind", "name", "key", "file", "line", "text")
        return {name: getattr(self, name) for name in fields}

    def __str__(self) -> str:
        return f"{show_member(self.name, self.key)}, {self.span.show_line()}: {self.text}"

    def __repr__(self) -> str:
        return f"<{self.kind} {self}>"


def constraint(problem: Problem, row: int) -> Element:
    milp = problem.milp
    lower, upper = milp.row_lower[row], milp.row_upper[row]
    block, columns = block_at(milp.row_blocks, row), milp.matrix.take(np.array([row])).indices
    if block.is_condition and not len(columns):
        text = f"{_as_written(block)} is false, whatever the variables are"
    elif block.is_condition or (columns >= problem.layout.cost_columns.stop).any():
        text = _as_written(block)
    elif len(columns):
        text = _between(lower, _sum(problem, milp.matrix, row), upper)
    else:
        miss = show_number(max(lower, -upper))
        text = f"missed by {miss}, and it holds no variable: is a sum in it empty?"
    return _of_block("constraint", milp.row_blocks, row, text)


def bound(problem: Problem, column: int, upper: bool) -> Element:
    milp = problem.milp
    limit = show_number((milp.upper if upper else milp.lower)[column])
    return variable(problem, column, f"{'at most' if upper else 'at least'} {limit}", "bound")


def variable(problem: Problem, column: int, text: str, kind: Kind = "variable") -> Element:
    return _of_block(kind, problem.milp.column_blocks, column, text)


def applied_cost(problem: Problem, application: int, priced: bool) -> Element:
    """`priced` says that its value matters, and not only its domain."""
    applications = problem.applications
    cost = applications.costs[applications.cost[application]]
    member, argument = applications.member[application], show_argument(problem, application)
    if _is_switched(problem, application):
        argument = "its amount"
    text = _between(cost.lower[member], argument, cost.upper[member])
    if cost.may_have_holes:
        text += ", and not in a gap"
    text = f"priced as defined, for {text}" if priced else f"defined only for {text}"
    return Element("cost", cost.name, cost.keys.at(member), cost.span, text)


def show_column(problem: Problem, column: int) -> str:
    """A variable or a result, as a model would spell it."""
    if column < problem.variables:
        return block_at(problem.milp.column_blocks, column).show(column)
    family, number = problem.locate(column)
    first, stop = family.arguments.start + family.constraints.indptr[number : number + 2]
    shown = [_show_if_plain(problem, each) for each in range(first, stop)[:_TERMS_SHOWN]]
    more = ["..."] if stop - first > _TERMS_SHOWN else []
    return family.constraints.describe(number, shown + more)


def show_argument(problem: Problem, argument: int) -> str:
    arguments = problem.arguments
    return _sum(problem, arguments.terms, argument, arguments.constants[argument])


def _is_switched(problem: Problem, application: int) -> bool:
    """Whether a branch has made the amount a product with its condition, as no user wrote it."""
    columns = problem.arguments.terms.take(np.array([application])).indices
    return bool((columns >= problem.layout.cost_columns.stop).any()) and any(
        use.guard is not None and use.guard.terms.counts[use.applications == application].any()
        for use in problem.applications.uses
    )


def _show_if_plain(problem: Problem, argument: int) -> str:
    inner = problem.arguments.terms.take(np.array([argument])).indices
    plain = len(inner) <= 1 and (inner < problem.variables).all()
    return show_argument(problem, argument) if plain else "..."


def _as_written(block: Block) -> str:
    """A constraint's own text, for one that its row would show only in the IR's terms."""
    return (block.body or block.span).on_one_line(_LONGEST_TEXT)


def _of_block(kind: Kind, blocks: tuple[Block, ...], position: int, text: str) -> Element:
    block = block_at(blocks, position)
    return Element(kind, block.name, block.source_key(position), block.span, text)


def _between(lower: float, middle: str, upper: float) -> str:
    if lower == upper:
        return f"{middle} == {show_number(lower)}"
    if np.isinf(lower) and np.isinf(upper):
        return f"any {middle}"
    if np.isinf(upper):
        return f"{middle} >= {show_number(lower)}"
    start = "" if np.isinf(lower) else f"{show_number(lower)} <= "
    return f"{start}{middle} <= {show_number(upper)}"


def _sum(problem: Problem, rows: CsrMatrix, row: int, constant: float = 0.0) -> str:
    """A row as a model would spell it, without the later terms of a long one."""
    entries = range(rows.indptr[row], rows.indptr[row + 1])
    shown = entries if len(entries) <= _TERMS_SHOWN + 1 else entries[: _TERMS_SHOWN - 1]
    terms = []
    for entry in shown:
        value, name = rows.data[entry], show_column(problem, rows.indices[entry])
        factor = "" if abs(value) == 1 else f"{abs(value):.6g} * "
        terms.append(f"{'-' if value < 0 else '+'} {factor}{name}")
    if len(shown) < len(entries):
        terms.append(f"+ ({len(entries) - len(shown):,} more terms)")
    if constant or not terms:
        terms.append(f"{'-' if constant < 0 else '+'} {show_number(abs(constant))}")
    text = " ".join(terms)
    return text[2:] if text[0] == "+" else f"-{text[2:]}"
