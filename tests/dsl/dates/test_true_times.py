"""The dates and times of workbooks and frames, as a spreadsheet or a time zone leaves them."""

import datetime
import io
import time
from itertools import accumulate

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import nrl
from nrl.dsl.dates.parsing import parse_time
from tests.dsl.tables.every_source import answer, as_csv
from tests.dsl.tables.support import refusal, rows

NEW_YEAR = 45658  # 2025-01-01, as a sheet counts
MOMENT = "yyyy-mm-dd hh:mm"
JOIN = "table A[t {}](a) table B[t {}](b default 0) report answer = sum(a[t] * b[t] for t in A)"


def sheet_of(numbers, number_format, across=False):
    """The numbers as results of formulas, in the column `t` or in a grid's header."""
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": number_format})
        if not across:
            sheet.write_row(0, 0, ["t", "a"])
        for place, number in enumerate(numbers):
            at = (0, place) if across else (place + 1, 0)
            if number:
                sheet.write_formula(*at, "=A1+1/24", style, number)
            else:
                sheet.write_number(*at, 0, style)
            sheet.write_number(*((1, place) if across else (place + 1, 1)), 1)
    return stream.getvalue()


def steps(start, step, count):
    return list(accumulate([step] * (count - 1), initial=start))


def keys(source, mark=""):
    return [key for key, _ in rows(f"table [t {mark}](a)", source)]


@pytest.mark.parametrize("through_pandas", [False, True])
def test_a_year_of_added_hours_finds_the_exact_ones(tmp_path, through_pandas):
    (path := tmp_path / "a.xlsx").write_bytes(sheet_of(steps(NEW_YEAR, 1 / 24, 8760), MOMENT))
    exact = pd.DataFrame({"t": pd.date_range("2025-01-01", periods=8760, freq="h"), "b": 10})
    added = pd.read_excel(path, engine="openpyxl") if through_pandas else path
    assert answer(JOIN.format("", ""), A=added, B=exact) == 87_600


def test_drift_goes_from_a_header_and_at_midnight():
    source = sheet_of([NEW_YEAR + 1 - 4e-8, NEW_YEAR + 1.5 + 4e-8], MOMENT, across=True)
    assert rows("grid [t](a)", source) == [("2025-01-02", 1), ("2025-01-02 12:00:00", 1)]


@pytest.mark.parametrize("mark", ["", "date"])
def test_a_long_column_may_drift_further(mark):
    exact = pd.date_range("2025-01-01 00:01", periods=90_000, freq="min")
    drifted = exact.where(exact < exact[-1], exact + pd.Timedelta("25ms"))
    assert keys(pd.DataFrame({"t": drifted, "a": 1}), mark)[-1] == str(exact[-1])


@pytest.mark.parametrize(
    "texts",
    [["2025-01-02 10:00:07.005000"], ["2025-01-02 10:00:00.005000", "2025-01-02 10:00:00.250000"]],
)
def test_true_fractions_stay(texts):
    assert keys([{"t": datetime.datetime.fromisoformat(text), "a": 1} for text in texts]) == texts


def test_text_is_never_rounded_without_the_mark():
    text = "2025-01-02 09:59:59.995000"
    assert keys(as_csv([["t", "a"], [text, 1]])) == [text]


@pytest.mark.parametrize("mark", ["", "date"])
@pytest.mark.parametrize("number_format", ["hh:mm", "h:mm AM/PM", 20, "[h]:mm:ss", 'h"d"mm'])
@pytest.mark.parametrize("end", [1, 1 - 4e-16, 1 + 1e-12, 1 - 4e-8])
def test_the_end_of_the_day_is_no_day_in_1900(end, number_format, mark):
    assert keys(sheet_of([23 / 24, end], number_format), mark) == ["23:00:00", "24:00:00"]


def test_later_hours_stay_distinct_and_dates_stay_dates():
    assert keys(sheet_of([1 / 24, 25 / 24], "hh:mm")) == ["01:00:00", "25:00:00"]
    assert keys(sheet_of([1], "yyyy-mm-dd")) == ["1900-01-01"]
    assert keys(sheet_of([NEW_YEAR + 0.5], "hh:mm")) == ["2025-01-01 12:00:00"]
    assert "no such time" in str(refusal("table [t date](a)", sheet_of([25 / 24], "hh:mm")))


@pytest.mark.parametrize(
    "number_format", [27, 31, 36, 55, 58, '[$-411]ggge"年"m"月"d"日"', '[$-411]ggge"年"', "aaaa"]
)
def test_east_asian_date_formats(number_format):
    assert keys(sheet_of([NEW_YEAR], number_format)) == ["2025-01-01"]


def frame(moments, zone, column, kind=pd.DataFrame):
    """The values count the hours, so that a wrong match shows."""
    hours = [(moment - HOURS[0]) // pd.Timedelta("1h") + 1 for moment in moments]
    if kind is list:
        return [{"t": t, column: n} for t, n in zip(moments.tz_convert(zone), hours, strict=True)]
    if kind is pl.DataFrame:
        own = pl.Series(list(moments.to_pydatetime())).dt.convert_time_zone(zone)
        return pl.DataFrame({"t": own, column: hours})
    return pd.DataFrame({"t": moments.tz_convert(zone), column: hours})


HOURS = pd.date_range("2025-10-25", periods=72, freq="h", tz="UTC")  # Berlin's clocks go back


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, list])
@pytest.mark.parametrize("marks", [("", ""), ("date", ""), ("", "date")])
def test_hours_in_two_zones_find_each_other(kind, marks):
    data = {"A": frame(HOURS, "UTC", "a", kind), "B": frame(HOURS, "Europe/Berlin", "b", kind)}
    assert answer(JOIN.format(*marks), **data) == sum(n * n for n in range(1, 73))


@pytest.mark.parametrize("other", ["Asia/Tokyo", "UTC"])
@pytest.mark.parametrize("days_first", [False, True])
def test_midnights_alone_find_their_moments_among_hours(other, days_first):
    sides = [(HOURS[15::24], "Asia/Tokyo"), (HOURS, other)][:: 1 if days_first else -1]
    data = {"A": frame(*sides[0], "a"), "B": frame(*sides[1], "b")}
    assert answer(JOIN.format("", ""), **data) == 16**2 + 40**2 + 64**2


def test_a_series_in_another_zone_fills_a_parameter():
    text = "table A[t](a) param p[t in A] = 0 report answer = sum(a[t] * p[t] for t in A)"
    series = frame(HOURS[15::24], "Asia/Tokyo", "p").set_index("t")["p"]
    assert answer(text, A=frame(HOURS[15::24], "UTC", "a"), p=series) == 16**2 + 40**2 + 64**2


def test_a_date_finds_a_midnight_in_a_zone():
    text = 'table A[t](a default 0) report answer = a["2025-10-26"]'
    assert answer(text, A=frame(HOURS, "Asia/Tokyo", "a")) == 16
    assert keys(frame(HOURS[15::24], "Asia/Tokyo", "a"))[0] == "2025-10-26"


@pytest.mark.parametrize("day", [datetime.date(2025, 10, 26), "2025-10-26"])
def test_in_python_a_date_finds_a_midnight_in_a_zone(day):
    text = """table A[t](a)  cost f[t in A] = fixed_charge(a[t])
        var x[t in A] >= a[t]  minimize z: sum(x[t] for t in A)
        report pair[t in A, k in {"k"}] = a[t]"""
    model = nrl.loads(text, {"A": frame(HOURS, "Asia/Tokyo", "a")})
    result = model.solve()
    assert result["x"][day] == result["pair"][day, "k"] == model.costs["f"][day](1) == 16
    assert "2025-10-26 00:00:00+09:00" in list(result["x"])
    assert "2025-10-20" not in result["x"]
    assert pd.Timestamp(day, tz="UTC") not in result["x"]


def test_in_python_a_date_finds_neither_of_its_two_midnights():
    records = [{"t": pd.Timestamp("2025-01-02", tz=zone), "a": 1} for zone in ("UTC", "+01:00")]
    values = nrl.loads("table A[t](a) report r[t in A] = a[t]", {"A": records}).solve()["r"]
    assert len(values) == 2
    assert "2025-01-02" not in values


def test_a_date_that_is_midnight_in_two_zones_is_not_matched_by_guess():
    data = {
        "A": frame(HOURS[15::24], "Asia/Tokyo", "a"),
        "B": frame(HOURS, "Europe/Berlin", "b"),
        "C": frame(HOURS[::24], "UTC", "c"),
    }
    with pytest.raises(nrl.NrlError, match="one moment in two spellings"):
        answer("table C[t](c) " + JOIN.format("", ""), **data)


def test_midnights_of_one_date_in_two_zones_are_two_keys():
    records = [{"t": pd.Timestamp("2025-01-02", tz=zone), "a": 1} for zone in ("UTC", "+01:00")]
    assert keys(records, "date") == ["2025-01-02 00:00:00+00:00", "2025-01-01 23:00:00+00:00"]
    assert len(set(keys(records))) == 2


@pytest.fixture(params=["UTC-8", "GMT+5", "M-3"])
def odd_local_zone(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", request.param)
        time.tzset()
        parse_time.cache_clear()
        yield
    time.tzset()
    parse_time.cache_clear()


@pytest.mark.filterwarnings("error")
@pytest.mark.usefixtures("odd_local_zone")
@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("2025-01-02T10:00Z", "2025-01-02 10:00:00+00:00"),
        ("2025-01-02 10:00 UTC", "2025-01-02 10:00:00+00:00"),
        ("2025-01-02 10:00 GMT", "2025-01-02 10:00:00+00:00"),
        ("2025-01-02 10:00+00:00", "2025-01-02 10:00:00+00:00"),
        ("2:30 p.m.", "14:30:00"),
        ("12 a.m.", "00:00:00"),
        ("2025-01-02 2:30 p.m. +01:00", "2025-01-02 14:30:00+01:00"),
    ],
)
def test_the_zone_of_the_machine_changes_nothing(text, label):
    assert keys(as_csv([["t", "a"], [text, 1]]), "date") == [label]
