"""Data from dicts, Series, lists and Pyomo; `with_data`; and parameters and sets in results."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyomo.environ as pyo
import pytest

import nrl

NEEDS = (
    "table Needs[item](need)  var x[i in Needs] >= need[i]  minimize z: sum(x[i] for i in Needs)"
)
LANES = "{} Lanes[a, b](rate)  minimize z: sum(rate[a, b] * b for (a, b) in Lanes)"
WEEKS = """set Weeks = 1..9
    param cap[Weeks] = 1
    var x[w in Weeks] <= cap[w]
    maximize z: sum(w * x[w] for w in Weeks)"""


def host():
    m = pyo.ConcreteModel()
    m.weeks, m.run = pyo.Set(initialize=[3, 2]), pyo.RangeSet(2, 3)
    m.cap = pyo.Param(m.weeks, initialize={2: 10}, default=100, mutable=True)
    m.need = pyo.Param(["bolts", "nuts"], initialize={"bolts": 19, "nuts": 12})
    m.fee, m.x = pyo.Param(initialize=30), pyo.Var()
    return m


def refusal(text, data):
    with pytest.raises(nrl.NrlError) as caught:
        nrl.loads(text, data)
    return str(caught.value)


@pytest.mark.parametrize(
    "needs",
    [
        {"bolts": 19, "nuts": np.int64(12)},
        pd.Series({"bolts": 19, "nuts": 12}),
        pd.Series([19, 12], pd.Index(["bolts", "nuts"], name="part"), name="count"),
        [("bolts", 19), ("nuts", 12)],
        {"item": ["bolts", "nuts"], "need": np.array([19, 12])},
        host().need,
    ],
)
def test_a_table_of_one_column(needs):
    result = nrl.loads(NEEDS, {"Needs": needs}).solve()
    assert dict(result["x"]) == dict(result["need"]) == {"bolts": 19, "nuts": 12}
    assert result["Needs"] == ["bolts", "nuts"]


@pytest.mark.parametrize("kind", ["table", "grid"])
@pytest.mark.parametrize(
    "lanes",
    [
        {("N", 1): 5, ("N", 2): 7},
        {"N": {1: 5, 2: 7}},
        pd.Series({("N", 1): 5, ("N", 2): 7}),
        pd.Series({(1, "N"): 5, (2, "N"): 7}).rename_axis(["b", "a"]),
    ],
)
def test_two_keys(kind, lanes):
    result = nrl.loads(LANES.format(kind), {"Lanes": lanes}).solve()
    assert (result.objective, result["Lanes"]) == (19, [("N", 1), ("N", 2)])


def test_a_series_on_a_plain_index_keeps_its_numbers_as_keys():
    assert dict(nrl.loads(NEEDS, {"Needs": pd.Series([4, 6])}).solve()["x"]) == {0: 4, 1: 6}


@pytest.mark.parametrize(
    "weeks",
    [
        [2, 3, 2],
        range(2, 4),
        {3, 2},
        np.array([2, 3]),
        pd.Index([2, 3]),
        pl.Series([2, 3]),
        pd.Series([2.0, 3.0]),
        host().weeks,
        host().run,
    ],
)
@pytest.mark.filterwarnings("ignore:.*is a mutable Param")
def test_a_set_and_an_indexed_parameter(weeks):
    for cap in ({2: 10, 3: 100}, pd.Series({3: 100, 2: 10}), host().cap):
        assert nrl.loads(WEEKS, {"Weeks": weeks, "cap": cap}).solve().objective == 320


def test_a_list_gives_a_parameter_its_values_in_order():
    result = nrl.loads(WEEKS, {"Weeks": [3, 2], "cap": [100, 10]}).solve()
    assert (result.objective, result["Weeks"], result["cap"][3]) == (320, [3, 2], 100)


def test_pairs_for_an_empty_set_and_labels_as_values():
    text = """set Arcs = {}  param mode[Arcs] = "road"
        minimize z: sum(b for (a, b) in Arcs if mode[a, b] == "rail")"""
    data = {"Arcs": [("A", 1), ("A", 4)], "mode": {("A", 1): "road", ("A", 4): "rail"}}
    result = nrl.loads(text, data).solve()
    assert (result.objective, result["mode"]["A", 4]) == (4, "rail")
    assert "as many labels" in refusal(text, {"Arcs": [1, 2]})


@pytest.mark.parametrize(
    ("text", "data", "words"),
    [
        (WEEKS, {"cap": {1: 5}}, "no value for cap[2]"),
        (WEEKS, {"cap": [1, 2]}, "has 9 keys"),
        (WEEKS, {"cap": 5}, "has 9 keys"),
        (WEEKS, {"Weeks": "123"}, "is a set"),
        (WEEKS, {"Weeks": [1, (2, 3)]}, "has the entry (2, 3)"),
        (WEEKS, {"Weeks": [{}]}, "not a label"),
        (WEEKS, {"Weeks": [1], "cap": {1: None}}, "blank"),
        (WEEKS, {"cap": host().x}, "no Set or Param"),
        (NEEDS, {"need": {"a": 1}}, "give the data for its table, `Needs`"),
        (NEEDS, {"Needs": {("a", "b"): 1}}, "needs 2 parts: item, need"),
        ("table T[k](a, b)", {"T": {"x": 1}}, "`T` has 2 columns"),
        (LANES.format("table"), {"Lanes": pd.Series({"N": 1})}, "1 level, not 2"),
    ],
)
def test_data_of_the_wrong_shape(text, data, words):
    assert words in refusal(text, data)


def test_a_key_that_the_model_lacks_is_not_dropped_in_silence():
    with pytest.warns(nrl.NrlWarning, match=r"1 key that the model has not, such as cap\[7\]"):
        nrl.loads(WEEKS, {"Weeks": [1], "cap": {1: 5, 7: 6}})


def test_with_data_leaves_the_first_model_and_reads_no_file_again(tmp_path):
    (tmp_path / "rates.csv").write_text("item,rate\nbolts,2\nnuts,3\n")
    (path := tmp_path / "m.nrl").write_text("""table Rates[item](rate) from "rates.csv"
        table Needs[item](need)  param growth = 1
        minimize z: sum(growth * rate[i] * need[i] for i in Needs)""")
    needs = {"bolts": 1, "nuts": 1}
    model = nrl.load(path, {"Needs": needs})
    needs["nuts"] = 50
    (tmp_path / "rates.csv").unlink()
    doubled = model.with_data({"growth": 2})
    assert doubled.with_data({"Needs": {"nuts": 4}}).solve().objective == 24
    assert (doubled.solve().objective, model.solve().objective) == (10, 5)


def test_parameters_need_no_solution_and_are_not_listed():
    result = nrl.loads("param p = 0  set S = {}  var x <= p  constraint c: x >= 1").solve()
    assert (result.status, result["p"], result["S"]) == ("infeasible", 0, [])
    assert "p" in result
    assert list(result) == []


def test_a_date_key_is_found_by_its_datetime():
    days = pd.Series([4, 6], pd.date_range("2025-01-02", periods=2))
    text = NEEDS.replace("[item]", "[item date]") + "  cost f[i in Needs] = fixed_charge(need[i])"
    model = nrl.loads(text, {"Needs": days})
    found = model.solve()["x"]
    for day in (
        datetime.date(2025, 1, 3),
        datetime.datetime(2025, 1, 3),
        days.index[1],
        np.datetime64("2025-01-03"),
    ):
        assert found[day] == model.costs["f"][day](1) == 6
    assert datetime.date(2025, 1, 9) not in found


def test_a_cost_takes_data():
    assert nrl.cost("fixed_charge(fee, 2)", data={"fee": host().fee})(5) == 40
    assert nrl.cost("param fee = 1\ncost g = fixed_charge(fee, r)", {"fee": 7, "r": 2})(5) == 17
    with pytest.raises(nrl.NrlError, match="cannot be a name"):
        nrl.cost("fixed_charge(1)", {"a = 1 param b": 1})
