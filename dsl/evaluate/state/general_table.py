"""Collects a model's general constraints, and gives equal ones the same result."""

from __future__ import annotations

from dataclasses import replace
from itertools import count

import numpy as np

from nrl.dsl.evaluate.state.row_numbering import Numbering
from nrl.models.arrays import Floats, Ints, Mask, concatenated, rank_in_segment
from nrl.models.errors import Span
from nrl.models.general.expression import ExpressionFamily
from nrl.models.general.linked_product import LinkedProduct
from nrl.models.ir.applications import Applications, Use
from nrl.models.ir.cost import Cost
from nrl.models.ir.draft import BlockList
from nrl.models.ir.general import Intervals
from nrl.models.ir.lattice import lattice_of
from nrl.models.labels import Keys
from nrl.models.presolve.declared_bounds import ranges_over
from nrl.models.sparse import CsrMatrix, Expressions, mixed_bits

# Until the variables are all declared, results have provisional columns, which start here. They
# are in the order of the final ones, so renumbering keeps each row's columns ascending.
_FIRST_COST, _FIRST_OTHER = 2**30, 2**30 + 2**29
_FINGERPRINT = 5  # integers: two for what a constraint is, and three for its arguments


class GeneralTable:
    """`variables` and `integer` are the assembler's own lists, which grow as the model is read."""

    def __init__(self, variables: BlockList, integer: list[Mask]) -> None:
        self.statement = ""  # the name of the statement being evaluated, which names new rows
        self._variables, self._integer = variables, integer
        self._costs: dict[Cost, int] = {}
        self._applications = Numbering(_FINGERPRINT)
        self._applied: list[tuple[Cost, Ints, Expressions]] = []
        self._uses: list[Use] = []
        self._kinds: dict[type, int] = {}
        self._others = Numbering(_FINGERPRINT)
        self._families: list[ExpressionFamily] = []
        self._other_is_binary: list[Mask] = []

    def __len__(self) -> int:
        return len(self._applications) + len(self._others)

    def apply(
        self,
        cost: Cost,
        members: Ints,
        amounts: Expressions,
        span: Span,
        indices: Keys,
        guard: Expressions | None,
    ) -> Ints:
        """(k,): the columns for the values of these members at these amounts. See `Use`."""
        number = np.full(len(members), self._costs.setdefault(cost, len(self._costs)))
        heads = np.column_stack([number, members]).astype(np.uint64)
        found, fresh = self._applications.number(np.hstack([heads, amounts.fingerprints()]))
        self._applied.append((cost, members[fresh], amounts.take(fresh)))
        self._uses.append(Use(span, found, indices, guard))
        return _FIRST_COST + found

    def unused_cost_name(self, stem: str) -> str:
        """For a cost that no statement declares: the stem, and from the second on a number too."""
        taken = {cost.name for cost in self._costs}
        names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
        return next(name for name in names if name not in taken)

    def add(
        self, family: ExpressionFamily, variant: Ints | None = None, is_binary: Mask | bool = False
    ) -> Ints:
        """(n,): the columns for the family's results.

        `variant` is (n,), and tells apart constraints of one kind with the same arguments.
        `is_binary` says which results are always 0 or 1.
        """
        table = np.zeros((len(family), _FINGERPRINT), dtype=np.uint64)
        table[:, 0] = self._kinds.setdefault(type(family), len(self._kinds))
        table[:, 1] = 0 if variant is None else variant
        prints = family.arguments.fingerprints()
        salt = mixed_bits(prints[:, 0] + rank_in_segment(family.owner).astype(np.uint64))
        hashes = mixed_bits(mixed_bits(prints) + salt[:, None])
        if len(family):
            table[:, 2:] = np.add.reduceat(hashes, family.indptr[:-1])
        found, fresh = self._others.number(table)
        if len(fresh):
            self._families.append(family.take(fresh, lambda same: same))
            self._other_is_binary.append(np.broadcast_to(is_binary, len(family))[fresh])
        return _FIRST_OTHER + found

    def is_binary(self, columns: Ints) -> Mask:
        """Which of these columns can only be 0 or 1."""
        lower, upper = self.bounds(columns)
        integer, own = columns >= _FIRST_OTHER, columns < _FIRST_COST
        integer[own] = concatenated(self._integer, bool)[columns[own]]
        return integer & (lower > -1) & (upper < 2)

    def is_continuous(self, columns: Ints) -> Mask:
        """Which of these columns are variables that need not be whole."""
        found = columns < _FIRST_COST
        found[found] = ~concatenated(self._integer, bool)[columns[found]]
        return found

    def is_parameter(self, columns: Ints) -> Mask:
        """Which of these columns stand for a host's parameters."""
        found = np.zeros(len(columns), dtype=bool)
        for block in self._variables.blocks:
            if block.is_parameter:
                found |= (block.start <= columns) & (columns < block.positions.stop)
        return found

    def holds_parameters(self, expressions: Expressions) -> bool:
        """Whether any term is a host's parameter, or a product with one."""
        if not any(block.is_parameter for block in self._variables.blocks):
            return False
        columns = expressions.terms.indices
        return bool(self.is_parameter(columns).any() or self.linked_products(columns)[0].any())

    def linked_products(self, columns: Ints) -> tuple[Mask, Expressions, Expressions, Mask]:
        """Which of these columns are such products; and their factors, amounts and `divides`."""
        families = [each for each in self._families if isinstance(each, LinkedProduct)]
        kinds = [np.full(len(each), isinstance(each, LinkedProduct)) for each in self._families]
        known = _FIRST_OTHER + np.flatnonzero(concatenated(kinds, bool))
        found = np.isin(columns, known)
        at = np.searchsorted(known, columns[found])
        arguments = Expressions.stacked([family.arguments for family in families])
        divides = concatenated([family.divides for family in families], bool)
        return found, arguments.take(2 * at), arguments.take(2 * at + 1), divides[at]

    def bounds(self, columns: Ints) -> Intervals:
        """What is known of these columns as they are declared. Of most results that is nothing."""
        lower, upper = Intervals.everything(len(columns))
        own, other = columns < _FIRST_COST, np.flatnonzero(columns >= _FIRST_OTHER)
        lower[own] = concatenated(self._variables.lower)[columns[own]]
        upper[own] = concatenated(self._variables.upper)[columns[own]]
        binary = other[concatenated(self._other_is_binary, bool)[columns[other] - _FIRST_OTHER]]
        lower[binary], upper[binary] = 0, 1
        return Intervals(lower, upper)

    def ranges(self, amounts: Expressions) -> Intervals:
        """What the `bounds` of their columns say of these expressions."""
        by_entry = replace(amounts.terms, indices=np.arange(len(amounts.terms.data)))
        return ranges_over(replace(amounts, terms=by_entry), self.bounds(amounts.terms.indices))

    def declared_values(self) -> tuple[Intervals, Floats]:
        """The bounds and steps that the declarations give each column so far, as renumbered.

        A column is always a multiple of its step, which is NaN if it has none. A cost has neither.
        """
        variables, start = self._variables.stop, self._variables.stop + len(self._applications)
        box = Intervals.everything(variables + len(self))
        steps = np.full(variables + len(self), np.nan)
        box.lower[:variables], box.upper[:variables] = self.bounds(np.arange(variables))
        steps[:variables] = np.where(concatenated(self._integer, bool), 1, np.nan)
        for family in self.others():
            each, ranges = np.arange(len(family)), ranges_over(family.arguments, box)
            box.lower[start + each], box.upper[start + each] = family.bound_quickly(each, ranges)
            steps[start + each] = family.step(each, lattice_of(family.arguments, steps), ranges)
            start += len(family)
        return box, steps

    def renumbered_rows(self, rows: CsrMatrix) -> CsrMatrix:
        """Rows over the columns of the finished problem."""
        if not len(self):
            return rows
        indices, first_cost = rows.indices.copy(), self._variables.stop
        indices[rows.indices >= _FIRST_COST] -= _FIRST_COST - first_cost
        indices[rows.indices >= _FIRST_OTHER] -= (
            _FIRST_OTHER - _FIRST_COST - len(self._applications)
        )
        return CsrMatrix(rows.indptr, indices, rows.data)

    def renumbered(self, expressions: Expressions) -> Expressions:
        return Expressions(self.renumbered_rows(expressions.terms), expressions.constants)

    def applications(self) -> Applications:
        parts = self._applied
        costs = [np.full(len(members), self._costs[cost]) for cost, members, _ in parts]
        return Applications(
            costs=tuple(self._costs),
            cost=concatenated(costs, np.int64),
            member=concatenated([members for _, members, _ in parts], np.int64),
            arguments=self.renumbered(Expressions.stacked([amounts for _, _, amounts in parts])),
            lower=concatenated([cost.lower[members] for cost, members, _ in parts]),
            upper=concatenated([cost.upper[members] for cost, members, _ in parts]),
            uses=tuple(
                use if use.guard is None else replace(use, guard=self.renumbered(use.guard))
                for use in self._uses
            ),
        )

    def others(self) -> tuple[ExpressionFamily, ...]:
        return tuple(
            replace(family, arguments=self.renumbered(family.arguments))
            for family in self._families
        )
