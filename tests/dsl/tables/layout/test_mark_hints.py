"""Each hint that shows a statement is followed, and must give the data that was meant."""

import pandas as pd
import pytest

from tests.dsl.tables.every_source import answer, hinted_statements

ABOVE_20 = "sum(q * price[i, q] for (i, q) in T if q >= 20)"
FIRST_DAY = 'need["2025-02-01"]'


@pytest.mark.parametrize(
    ("statement", "content", "expression", "value"),
    [
        ("grid T[item, qty](price)", "item,1+,20+\nmug,5,4", ABOVE_20, 80),
        ("grid T[item, qty](price)", "item,MOQ,1+,20+\nmug,1,5,4", ABOVE_20, 80),
        ("grid T[item, qty](price)", "item,price1,price20\nmug,5,4", 'price["mug", 20]', 4),
        ("grid T[item, qty](price)", "item,1+\nmug,5", "sum(2 * q for (i, q) in T)", 2),
        ("grid T[item, qty](price)", "item,ref,1,20,50\nmug,m-1,5,4,POA", ABOVE_20, 80),
        ("grid T[item, qty tier](price)", "item,1+,20+,50+\nmug,-,4,POA", ABOVE_20, 80),
        ("table T[item, qty](price)", "item,qty,price\nmug,1-19,5\nmug,20+,4", ABOVE_20, 80),
        ("table T[item, qty](price)", "item,text,1+,20+\nmug,Mug,5,4", ABOVE_20, 80),
        ("grid T[item, qty tier](price)", "item,qty,price\nmug,20+,4", ABOVE_20, 80),
        ("table T[item, qty](price)", "Part No.,Min qty,Unit price\nmug,20,4", ABOVE_20, 80),
        ("table T[k](price default 1 + 1)", "k,price\nA,n/a\nB,4", 'price["A"]', 2),
        ("table T[k](size)", 'k,"Size 5"""\nA,4', 'size["A"]', 4),
        ("table T[day](need default 0)", "day,need\n1/2/2025,4\n13/2/2025,5", FIRST_DAY, 4),
        ("table T[day date](need)", "day,need\nJan-25,3\nFeb-25,4", FIRST_DAY, 4),
        ("table T[day date](need)", "day,need\n202501,3\n202502,4", FIRST_DAY, 4),
        ("grid T[site, day](need)", "site,ref,2025-02-01\nA,a-1,4", 'need["A", "2025-02-01"]', 4),
    ],
)
def test_following_the_hint_gives_the_data(tmp_path, statement, content, expression, value):
    (path := tmp_path / "list.csv").write_text(content, encoding="utf-8")
    rest = f"\nreport answer = {expression}"
    (shown,) = hinted_statements(f'{statement} from "{path}"{rest}')
    assert answer(shown + rest) == value


@pytest.mark.parametrize(
    ("statement", "cells", "expression", "values"),
    [
        ("table T[day date](need)", "day,need\n1/2/2025,4\n2/1/2025,5", FIRST_DAY, [4, 5]),
        ("table T[k](price)", "k,Price ($),Price [EUR]\nA,4,5", 'price["A"]', [4, 5]),
    ],
)
def test_a_hint_offers_each_reading(statement, cells, expression, values):
    rest = f' = """\n{cells}\n"""\nreport answer = {expression}'
    assert [answer(shown + rest) for shown in hinted_statements(statement + rest)] == values


def test_two_tables_that_spell_their_days_differently_are_both_marked():
    data = {"A": [{"day": "13/2/2025", "x": 2}], "B": [{"day": "Feb 13, 2025", "y": 3}]}
    rest = "\nreport answer = sum(x[d] * y[d] for d in A)"
    shown = hinted_statements("table A[day](x) table B[day](y default 0)" + rest, **data)
    assert answer("\n".join(shown) + rest, **data) == 6


def test_midnight_in_a_frame_with_a_zone_meets_its_text_with_or_without_the_mark():
    hours = pd.date_range("2025-01-02", periods=2, freq="h", tz="+01:00")
    data = {
        "A": pd.DataFrame({"at": hours, "x": 2}),
        "B": pd.DataFrame({"at": map(str, hours), "y": 3}),
    }
    rest = "\ntable B[at](y default 0) report answer = sum(x[h] * y[h] for h in A)"
    assert answer("table A[at](x)" + rest, **data) == 12
    assert answer("table A[at date](x)" + rest, **data) == 12
