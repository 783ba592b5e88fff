"""A formulation that a model writes in the language, as Meyer's minimisation model (1.2).

    f(x) = min { price : (x, y) is feasible in the block }

Accepts any cost on a closed range where smaller is better. The evaluator works the block out for
the pieces of many applications at once, and this emits its columns y and its rows.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nrl.models.arrays import Ints, concatenated
from nrl.models.errors import NrlError
from nrl.models.ir.cost import Batch
from nrl.models.ir.fragment import Fragment
from nrl.models.ir.milp import Block, Milp
from nrl.models.piecewise.pieces import Pieces
from nrl.models.sparse import Expressions


class MispricedError(NrlError):
    """A formulation from the language does not give a cost's price."""


@dataclass(frozen=True, eq=False)
class Copies:
    """A copy of a formulation's block for each of k applications, side by side in one MILP.

    Its first k columns are the amounts, and it minimises the sum of the prices. Each key of its
    blocks starts with the number of an application.
    """

    milp: Milp
    prices: Expressions  # (k,)


# Takes k applications, and the closed pieces of each.
Evaluate = Callable[[Batch, Pieces], Copies]


def write(fragment: Fragment, evaluate: Evaluate) -> None:
    copies = evaluate(fragment.batch, fragment.pieces)
    milp, terms = copies.milp, copies.prices.terms
    added_columns, added_rows = [fragment.argument], []
    for block in milp.column_blocks[1:]:
        at = block.positions
        declared = milp.lower[at], milp.upper[at], milp.integer[at]
        added_columns.append(fragment.columns(_role(block), _owner(block), *declared))
    for block in milp.row_blocks:
        limits = milp.row_lower[block.positions], milp.row_upper[block.positions]
        added_rows.append(fragment.rows(_role(block), _owner(block), *limits))
    columns, rows = np.concatenate(added_columns), concatenated(added_rows, np.int64)
    fragment.put(rows[milp.matrix.owner], columns[milp.matrix.indices], milp.matrix.data)
    fragment.charge(terms.owner, columns[terms.indices], terms.data)
    fragment.charge_constant(fragment.each, copies.prices.constants)


def _role(block: Block) -> str:
    return f"{block.name} {block.role}".strip()


def _owner(block: Block) -> Ints:
    """(len(block),): the application that each row or column belongs to."""
    applications = block.owners.columns[0]
    return applications if block.owner is None else applications[block.owner]
