"""Rows are numbered as a dict would number them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nrl.dsl.evaluate.state import row_numbering

ROWS = st.tuples(st.integers(0, 3), st.sampled_from([0, 1, 2**63]))


@pytest.mark.parametrize("collides", [False, True])
@given(batches=st.lists(st.lists(ROWS, max_size=8), max_size=4))
def test_numbers_equal_those_of_a_dict(collides, batches):
    hashed, known, numbers = row_numbering._hashed, {}, row_numbering.Numbering(2)
    with pytest.MonkeyPatch.context() as patch:
        if collides:
            patch.setattr(
                row_numbering,
                "_hashed",
                lambda rows, salt: hashed(rows, salt) if salt else rows[:, 0],
            )
        for rows in batches:
            new = [k for k, row in enumerate(rows) if row not in known and row not in rows[:k]]
            found, fresh = numbers.number(np.array(rows, dtype=np.uint64).reshape(-1, 2))
            assert found.tolist() == [known.setdefault(row, len(known)) for row in rows]
            assert fresh.tolist() == new and len(numbers) == len(known)


def test_many_small_tables_are_not_copied_each_time():
    numbers, stores = row_numbering.Numbering(1), []
    for row in range(1000):
        found, _ = numbers.number(np.array([[row], [row // 2]], dtype=np.uint64))
        assert found.tolist() == [row, row // 2]
        stores.append(numbers._rows)
    assert len(set(map(id, stores))) <= 11 and len(numbers._runs) <= 10
