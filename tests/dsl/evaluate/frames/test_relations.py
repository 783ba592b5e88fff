"""Look-ups and joins on columns of codes, against lists of tuples."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nrl.dsl.evaluate.frames.relations import Index, Relation
from tests.effort import examples

# Codes close together are ranked by a table, and those far apart by a search. With several
# columns that span 1,000 each, the combined key grows until it has to be ranked again.
POOLS = [[0, 1, 2], [-500, 0, 499], [-(2**40), 3, 4, 2**52]]


@st.composite
def tables(draw):
    """(width, rows, tuples to look for): some of the last have codes that no row has."""
    pools = draw(st.lists(st.sampled_from(POOLS), max_size=5))
    rows = draw(st.lists(st.tuples(*map(st.sampled_from, pools)), max_size=12))
    strangers = st.tuples(*(st.sampled_from([*pool, -501, 7, 2**53]) for pool in pools))
    wanted = draw(st.lists(st.sampled_from(rows) | strangers if rows else strangers, max_size=12))
    return len(pools), rows, wanted


def columns(tuples, width):
    return [np.array([each[place] for each in tuples], dtype=np.int64) for place in range(width)]


@examples(100)
@given(tables())
def test_an_index_finds_and_joins_as_nested_loops_do(table):
    width, rows, wanted = table
    index, probes, required = Index(columns(rows, width), len(rows)), columns(wanted, width), []
    first = [rows.index(each) if each in rows else -1 for each in wanted]
    assert index.find(probes, len(wanted)).tolist() == first
    assert index.is_first().tolist() == [row not in rows[:k] for k, row in enumerate(rows)]
    pairs = [(i, k) for i, each in enumerate(wanted) for k, row in enumerate(rows) if row == each]
    assert list(zip(*index.join(probes, len(wanted), required.append), strict=True)) == pairs
    assert required == [len(pairs)]


@given(tables())
def test_a_relation_keeps_the_first_of_each_tuple(table):
    width, rows, wanted = table
    distinct = list(dict.fromkeys(rows))
    relation = Relation.distinct(columns(rows, width), len(rows))
    assert relation.size == len(distinct)
    np.testing.assert_array_equal(relation.columns, columns(distinct, width))
    places = [distinct.index(each) if each in distinct else -1 for each in wanted]
    assert relation.find(columns(wanted, width), len(wanted)).tolist() == places


def test_a_relation_is_joined_on_some_of_its_columns():
    relation = Relation(columns([(1, 5, 2), (2, 5, 1), (1, 6, 2)], 3), 3)
    found = relation.index([2, 0]).join(columns([(2, 1), (9, 9), (1, 2)], 2), 3, lambda _: None)
    assert [part.tolist() for part in found] == [[0, 0, 2], [0, 2, 1]]


def test_an_empty_relation_fits_any_width():
    assert Relation([], 0).find(columns([(1, 2)], 2), 1).tolist() == [-1]


def test_more_keys_than_16_bits_hold():
    codes = np.arange(70_000)[::-1]
    _, rows = Index([codes], len(codes)).join([np.array([65_536, 0])], 2, lambda _: None)
    assert codes[rows].tolist() == [65_536, 0]


def test_a_join_can_be_refused_before_it_is_built():
    def refuse(count):
        raise OverflowError(count)

    same = [np.zeros(200_000, dtype=np.int64)]
    with pytest.raises(OverflowError, match="40000000000"):
        Index(same, 200_000).join(same, 200_000, refuse)
