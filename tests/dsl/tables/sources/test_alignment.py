"""Inline tables in which only alignment shows the gaps."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.dsl.tables.support import inline, refusal, rows
from tests.effort import examples

GRID = "grid [machine, product](hours default)"
HOURS = [("saw", "P1", 0.5), ("saw", "P2", 0.7), ("lathe", "P1", 0.1), ("lathe", "P3", 0.3)]


@pytest.mark.parametrize(
    "text",
    [
        "\n         P1    P2    P3\n  saw    0.5   0.7\n  lathe  0.1         0.3\n",
        "\n          P1    P2    P3\n  saw    0.5   0.7\n  lathe  0.1         0.3\n  idle\n",
        "\n          P1     P2     P3\n  saw    0.500  0.700\n  lathe  0.100         0.300\n",
        "\n       P1      P2      P3\nsaw     0.5     0.7\nlathe   0.1             0.3\n",
        "\n\tP1\tP2\tP3\nsaw\t0.5\t0.7\nlathe\t0.1\t\t0.3\n",
        "\n\t\tP1\tP2\tP3\n\tsaw\t0.5\t0.7\n\tlathe\t0.1\t\t0.3\n",
    ],
)
def test_a_cell_belongs_to_the_header_above_it(text):
    assert rows(GRID, inline(text)) == HOURS


def test_wide_characters_take_two_columns():
    text = "\n          P1  P2  P3\n東京都    1   2\n大阪      3       4\n"
    expected = [("東京都", "P1", 1), ("東京都", "P2", 2), ("大阪", "P1", 3), ("大阪", "P3", 4)]
    assert rows(GRID, inline(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "\n         P1 P2 P3\n  saw 0.5 0.7\n  lathe 0.1 0.3\n",
        "\n       P1    P2    P3\n  saw     5     7\n",
        "\n      P1   P2   P3\nsaw   5    7\nlong_lathe 1 3\n",
        "\nmachine     P1  P2\nLathe 66        5\n",
        "\n\t\tP1\tP2\tP3\ngrinder\t\t0.5\t0.7\n",
    ],
)
def test_unclear_alignment_is_refused(text):
    assert "unclear" in str(refusal(GRID, inline(text)))


@pytest.mark.parametrize("text", [" tool P1 P2\nlathe 5 6", "  tool  P1  P2\nlathe    5   6"])
def test_an_indented_header_is_no_empty_corner(text):
    assert rows(GRID, inline(text)) == [("lathe", "P1", 5), ("lathe", "P2", 6)]


@examples(150)
@given(
    st.lists(
        st.lists(st.sampled_from(["", "", "7", "25", "0.5", "1200"]), min_size=3, max_size=3),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(["", "machine", "tool"]),
    st.sampled_from("<>^"),
    st.integers(4, 8),
)
def test_any_sparse_grid_set_in_columns_is_read_as_it_looks(cells, corner, side, width):
    names, products = ["saw", "lathe", "m3", "press"], ["P1", "P22", "P3"]
    lines = [[corner, *products], *([name, *row] for name, row in zip(names, cells, strict=False))]
    text = "".join(
        f"\n  {key:<8}" + " ".join(f"{cell:{side}{width}}" for cell in row) for key, *row in lines
    )
    assert rows(GRID, inline(text)) == [
        (key, product, float(cell))
        for key, *row in lines[1:]
        for product, cell in zip(products, row, strict=True)
        if cell
    ]
