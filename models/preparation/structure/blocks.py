"""Bordered block-diagonal form: a MILP that falls apart without its few long rows and columns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nrl.models.arrays import Floats, Ints, Mask, indptr_of, segment_max, segment_min, segment_sum
from nrl.models.ir.milp import Milp
from nrl.models.preparation.structure.components import connected_components
from nrl.models.sparse import CsrMatrix

_SHORT = 16  # entries: no row or column this short is set aside
_LARGEST_SHARE = 0.1  # of the entries, that one block may have under a border
_LARGEST_INDEPENDENT_SHARE = 0.75  # and with none
_BLOCKS_PER_BORDER = 2  # there must be so many blocks for each linking row or column


@dataclass(frozen=True, eq=False)
class Blocks:
    """No row joins two blocks but a *linking* row. A *linking* column may stand in any row."""

    count: int
    of_column: Ints  # (columns,): its block, or -1 for a linking column
    of_row: Ints  # (rows,): its block, or -1 for a row in several blocks or in none
    is_linking_row: Mask  # (rows,): in several blocks

    @staticmethod
    def of(milp: Milp, of_column: Ints) -> Blocks:
        """With these blocks of columns. A row with no finite limit is in none, and links none."""
        matrix = milp.matrix.keep(_is_limited(milp)[milp.matrix.owner])
        of_row = common_label(matrix, of_column)
        is_in_some = segment_max(matrix.owner, of_column[matrix.indices], len(matrix)) >= 0
        return Blocks(
            int(of_column.max(initial=-1)) + 1, of_column, of_row, is_in_some & (of_row < 0)
        )

    @property
    def is_linking_column(self) -> Mask:
        return self.of_column < 0

    @property
    def has_border(self) -> bool:
        return bool(self.is_linking_row.any() or self.is_linking_column.any())

    def sums(self, block_of: Ints, values: Floats) -> Floats:
        """(blocks,): the sums of the values of rows or columns, given `of_row` or `of_column`."""
        return segment_sum(block_of + 1, values, self.count + 1)[1:]

    def members(self, block_of: Ints) -> list[Ints]:
        """Each block's rows or columns, given `of_row` or `of_column`."""
        order = np.argsort(block_of, kind="stable")
        return np.split(order, indptr_of(np.bincount(block_of + 1, minlength=self.count + 1)))[2:-1]


def find_blocks(milp: Milp) -> Blocks | None:
    """Set aside ever shorter rows and columns, until the rest falls into many small blocks."""
    matrix, width = milp.matrix.keep(_is_limited(milp)[milp.matrix.owner]), len(milp.lower)
    heights = np.bincount(matrix.indices, minlength=width)
    lengths = np.append(matrix.counts, heights)
    longest = np.inf
    while longest >= _SHORT:
        border = int(np.sum(lengths > longest))
        is_short = heights <= longest
        kept = matrix.keep((matrix.counts <= longest)[matrix.owner] & is_short[matrix.indices])
        first = kept.indices[kept.indptr[kept.owner]]
        component = connected_components(width, first, kept.indices)
        sizes = np.bincount(component[kept.indices], minlength=1)
        share = _LARGEST_SHARE if border else _LARGEST_INDEPENDENT_SHARE
        if sizes.max() <= share * sizes.sum():
            if np.count_nonzero(sizes) < max(_BLOCKS_PER_BORDER * border, 2):
                return None
            of_column = np.full(width, -1)
            of_column[is_short] = np.unique(component[is_short], return_inverse=True)[1]
            return Blocks.of(milp, of_column)
        longest = lengths[lengths <= longest].max(initial=0) / 2
    return None


def common_label(matrix: CsrMatrix, labels: Ints) -> Ints:
    """(rows,): the label that all of a row's labelled columns have, or -1. No label is -1."""
    found = labels[matrix.indices]
    owner, found = matrix.owner[found >= 0], found[found >= 0]
    least, most = segment_min(owner, found, len(matrix)), segment_max(owner, found, len(matrix))
    return np.where(least == most, least, -1).astype(np.int64)


def _is_limited(milp: Milp) -> Mask:
    return np.isfinite(milp.row_lower) | np.isfinite(milp.row_upper)
