"""A MILP with names, in the form that all readers of LP and MPS files take the same way."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nrl.backends.columns import rounded_bounds
from nrl.backends.files.names import FileNames
from nrl.backends.magnitudes import require_solvable
from nrl.backends.names import covering
from nrl.models.arrays import Floats
from nrl.models.ir.milp import Milp
from nrl.models.numerics.scaling import with_infinities
from nrl.models.sparse import CsrMatrix


@dataclass(frozen=True, eq=False)
class PortableMilp:
    """A MILP with at least one row and one column, no free row, and no objective constant.

    `objective`, `columns`, `rows` and `sos2_sets` are the names to write, in the MILP's order.
    """

    milp: Milp
    objective: str
    columns: list[str]
    rows: list[str]
    sos2_sets: list[str]
    names: FileNames  # for any more that a format needs


def portable(milp: Milp) -> PortableMilp:
    require_solvable(milp)
    names = FileNames()
    objective = names.one(milp.objective.name) if milp.objective.name else ""
    columns = names.of_blocks(covering(milp.column_blocks, len(milp.lower), "column"))
    rows = names.of_blocks(covering(milp.row_blocks, len(milp.matrix), "row"))
    lower, upper = map(with_infinities, rounded_bounds(milp))
    row_lower, row_upper = with_infinities(milp.row_lower), with_infinities(milp.row_upper)
    kept = np.flatnonzero(np.isfinite(row_lower) | np.isfinite(row_upper))
    rows = [rows[row] for row in kept]
    milp = replace(
        milp,
        lower=lower,
        upper=upper,
        matrix=milp.matrix.take(kept),
        row_lower=row_lower[kept],
        row_upper=row_upper[kept],
    )
    if milp.offset or not columns or not rows:
        # Readers refuse a constant in an LP file, and disagree on its sign in an MPS file.
        milp = _with_constant_column(milp)
        columns.append(names.one("constant"))
    if not rows:
        last = CsrMatrix.single(np.append(np.zeros(len(columns) - 1), 1))
        milp = milp.with_rows(last, np.ones(1), np.ones(1))
        rows.append(names.one("constant_is_one"))
    sets = [names.one(f"adjacent_{n}") for n in range(1, len(milp.sos2_sets) + 1)]
    return PortableMilp(milp, objective or names.one("objective"), columns, rows, sets, names)


def number_texts(numbers: Floats, sign: str = "") -> list[str]:
    """The shortest texts that read back exactly. Each positive one starts with `sign`."""
    distinct, each = np.unique(numbers + 0.0, return_inverse=True)
    texts = [sign * (number >= 0) + repr(number).removesuffix(".0") for number in distinct.tolist()]
    return np.array(texts, dtype=object)[each].tolist()


def _with_constant_column(milp: Milp) -> Milp:
    return replace(
        milp,
        lower=np.append(milp.lower, 1),
        upper=np.append(milp.upper, 1),
        integer=np.append(milp.integer, False),
        objective_coefficients=np.append(milp.objective_coefficients, milp.offset),
        offset=0.0,
    )
