"""`where`, defaults on keys, merged rows, units and the decimal mark."""

import random

import pytest

import nrl
from tests.dsl.tables.every_source import as_csv, data_of, each_source, hinted_statements
from tests.dsl.tables.support import given

OFFER = [
    ["sku", "start", "unit", "rate"],
    ["A", "0", "GB", "0.091"],
    ["A", "8192", "GB", "0.082"],
    ["B", "", "Quantity", "140"],
    ["B", "0", "Hrs", "see terms"],
    ["B", "0", "hrs", "#N/A"],
]
STATEMENT = "table T[sku, start tier](rate, unit label)"


def read(text, source, name="rate"):
    return data_of(nrl.loads(text, {"T": given(source)}), name)


def error_of(text, source=""):
    with pytest.raises(nrl.NrlError) as caught:
        nrl.loads(text, {"T": given(source)})
    return str(caught.value)


@each_source
@pytest.mark.filterwarnings("ignore:.*(only in letter case|read as blank)")
def test_rows_that_are_left_out_need_not_make_sense(source):
    text = f'param wanted = "GB"  {STATEMENT} where rate > 0 and unit == wanted'
    assert read(text, source(OFFER)) == {("A", 0): 0.091, ("A", 8192): 0.082}


@pytest.mark.parametrize(
    ("condition", "starts"),
    [
        ('unit in {"GB", "TB"} and start >= 100', [8192]),
        ('not (sku == "B" or rate > 0.09)', [8192]),
        ('(rate < 0.09 and sku == "A") or (unit == "GB" and start == 0)', [0, 8192]),
        ('rate != "see terms" and start != "" and sku != "B"', [0, 8192]),
    ],
)
def test_conditions(condition, starts):
    found = read(f"{STATEMENT} where {condition}", as_csv(OFFER[:-1]))
    assert [start for _, start in found] == starts


def test_random_conditions_choose_as_python_does():
    rng = random.Random(1)
    cells = [[n, rng.choice("abc"), rng.randint(0, 9)] for n in range(30)]
    source = as_csv([["k", "kind", "rate"], *cells])

    def condition(depth):
        if not depth:
            return rng.choice(
                [
                    f'kind == "{rng.choice("abc")}"',
                    f"rate > {rng.randint(0, 8)}",
                    f"k < {rng.randint(1, 29)}",
                ]
            )
        parts = (condition(depth - 1) for _ in range(2))
        return f"{rng.choice(['', 'not '])}({rng.choice([' and ', ' or ']).join(parts)})"

    for _ in range(25):
        text = f"k == 0 or {condition(rng.randint(0, 3))}"
        kept = {k: r for k, kind, r in cells if eval(text, {"k": k, "kind": kind, "rate": r})}
        assert read(f"table T[k](rate, kind label) where {text}", source) == kept


def test_a_cell_that_decides_must_make_sense():
    source = as_csv(OFFER[:-1])
    assert "row 5, column `rate`: `see terms` is not" in error_of(
        f"{STATEMENT} where rate < 9", source
    )
    assert "row 4, column `start`" in error_of(f'{STATEMENT} where unit != "Hrs"', source)
    assert "only in letter case" in error_of(f'{STATEMENT} where unit == "gb"', source)
    with pytest.warns(nrl.NrlWarning, match="no row of `T` meets this"):
        assert read(f'{STATEMENT} where unit == "TB"', source) == {}


def test_a_blank_is_unequal_to_a_number_but_has_no_order():
    source = "k,rate,live,until\na,1,1,\nb,2,,2020-01-01\n"
    assert read("table T[k](rate, live) where live == 1", source) == {"a": 1}
    text = 'table T[k](rate, until date) where until >= "2025-01-01"'
    assert "row 2, column `until`: the cell is blank" in error_of(text, source)
    assert read(text.replace("date", 'date default "9999-01-01"'), source) == {"a": 1}


def test_a_grid_by_its_rows_its_header_and_its_cells():
    source = "item,Jan,Feb,Mar\nmug,1,,3\njug,4,5,?\n,?,?,7\n"
    text = 'grid T[item, m](rate) where rate > 1 and m != "Mar" and item != ""'
    assert read(text, source) == {("jug", "Jan"): 4, ("jug", "Feb"): 5}


def test_rows_that_are_left_out_still_show_the_decimal_mark_and_a_total():
    assert read('table T[k](rate) where k == "a"', 'k,rate\na,"1,450"\nb,"2,5"\n') == {"a": 1.45}
    source = 'k,rate,n\na,"1,450","2,5"\nb,7,1\n'
    assert read("table T[k](rate, n) where rate < 2", source) == {"a": 1.45}
    totalled = "k,rate\na,1\nb,9\nTotal,10\n"
    assert "row 4: this row is a total" in error_of("table T[k](rate) where rate > 5", totalled)


@each_source
def test_a_blank_key_takes_its_default(source):
    cells = [
        ["item", "since", "qty", "rate"],
        ["mug", "13/1/2026", "10+", "5"],
        ["jug", "", "-", "1"],
    ]
    text = 'table T[item, since date default "2000-01-02", qty tier default 1](rate) blank "-"'
    assert read(text, source(cells)) == {("mug", "2026-01-13", 10): 5, ("jug", "2000-01-02", 1): 1}


ORDERS = [["item", "qty", "rate", "due", "bin"], ["mug", "7", "3", "2025-02-01", "x"]]
ORDERS += [["jug", "5", "2", "2025-03-01", "y"], ["mug", "", "4", "2025-01-01", "x"]]


@each_source
@pytest.mark.filterwarnings("ignore:.*read as blank")
def test_rows_with_one_key_are_merged(source):
    text = "table T[item](qty sum default 1, rate max, rate as low min, due date min, bin label)"
    model = nrl.loads(text, {"T": given(source(ORDERS))})
    assert data_of(model, "T") == ["mug", "jug"]
    found = [data_of(model, name)["mug"] for name in ("qty", "rate", "low", "due", "bin")]
    assert found == [8, 4, 3, "2025-01-01", "x"]


def test_unequal_cells_need_a_mark():
    text, source = "table T[item](qty sum default 0, rate)", as_csv(ORDERS)
    assert "row 4: `rate` is not the same as in data.csv, row 2" in error_of(text, source)
    (statement,) = hinted_statements(text, T=given(source))
    assert read(statement, source) == {"mug": 4, "jug": 2}


def test_a_grid_is_merged_too():
    found = read("grid T[item, m](rate sum)", "item,Jan,Feb\nmug,1,\nmug,2,5\n")
    assert found == {("mug", "Jan"): 3, ("mug", "Feb"): 5}


@each_source
def test_cells_may_carry_their_unit(source):
    cells = [["k", "rate"], ["a", "60s"], ["b", "1.5 s"], ["c", "7"]]
    (statement,) = hinted_statements("table T[k](rate)", T=given(source(cells)))
    assert read(statement, source(cells)) == {"a": 60, "b": 1.5, "c": 7}


@pytest.mark.parametrize("cell", ["60ms", "1 min", "$5", "5%", "5 S"])
def test_no_other_unit(cell):
    assert "is not in the unit `s`" in error_of('table T[k](rate unit "s")', f"k,rate\na,{cell}\n")


def test_a_price_for_each_unit():
    assert read('table T[k](rate unit "/GB")', "k,rate\na,$0.09/GB\n") == {"a": 0.09}


@each_source
@pytest.mark.parametrize(("mark", "values"), [(",", [1.45, 2500]), (".", [1450, 2.5])])
def test_the_decimal_mark_settles_numbers(source, mark, values):
    cells = [["k", "rate"], ["a", "1,450"], ["b", "2.500"]]
    found = read(f'table T[k](rate) decimal "{mark}" blank "-"', source(cells))
    assert list(found.values()) == values


def test_the_decimal_mark_holds_in_a_large_file():
    source = as_csv([["k", "rate"], *([n, "2.500"] for n in range(99))])
    assert set(read('table T[k](rate) decimal ","', source).values()) == {2500}
    assert "that the statement gives" in error_of(
        'table T[k](rate) decimal ","', source + "x,2.5\n"
    )


def test_the_hint_for_an_ambiguous_number():
    source = "k\trate\na\t1,450\n"
    statements = hinted_statements("table T[k](rate)", T=given(source))
    assert [read(statement, source)["a"] for statement in statements] == [1.45, 1450]


@pytest.mark.filterwarnings("error")
def test_euros_that_nothing_decides_draw_a_warning():
    text, source = "table T[k](rate)", 'k,rate\na,"1,450 €"\n'
    with pytest.warns(nrl.NrlWarning, match='(?s)row 2.*read as 1450.*decimal ","'):
        assert read(text, source) == {"a": 1450}
    assert read(text + ' decimal ","', source) == {"a": 1.45}
    assert (
        read(text, source + 'b,"2,50 €"\n')["a"] == read(text, "k;rate\na;1,450 €\n")["a"] == 1.45
    )
    assert read(text, 'k,rate\na,"$1,450"\n') == {"a": 1450}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("table T[k](a min max)", "cannot have both"),
        ("table T[k](a label sum)", "have no `sum`"),
        ('table T[k](a label unit "s")', "have no unit"),
        ('table T[k](a) decimal ";"', "no decimal mark"),
        ("grid T[k, m default 1](a)", "never blank"),
        ("var x  table T[k](a) where a > x", "what follows `where`"),
        ("table T[k](a) where b > 1", "if it is a column, list it"),
        ('table T[k](a) from "t.csv" decimal ","', "then the source, and `where` last"),
        ('table T[k](a) where a > 1 = """k,a\n1,2"""', "then the source, and `where` last"),
    ],
)
def test_marks_that_make_no_sense(text, words):
    assert words in error_of(text)


def test_the_new_words_are_not_reserved():
    text = "table T[where, decimal](unit, sum sum, min min) where where == decimal"
    assert read(text, "where,decimal,unit,sum,min\n1,1,2,3,4\n1,2,2,3,4\n", "sum") == {(1, 1): 3}


def test_the_decimal_mark_holds_for_price_breaks():
    source = "item,0.500+,1.000+,20+\nmug,5,4,3\n"
    assert ("mug", 1) in read('grid T[item, kg tier](rate) decimal "."', source)
    source = "item\t1+\t1,500+\t20+\nmug\t5\t4\t3\n"
    assert ("mug", 1.5) in read('grid T[item, kg tier](rate) decimal ","', source)
