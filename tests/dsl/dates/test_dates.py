"""Columns marked `date`, and labels that spell one moment in two ways."""

import datetime

import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nrl
from nrl.dsl.dates.from_python import date_labels
from nrl.dsl.dates.parsing import parse_date
from nrl.dsl.dates.recognition import looks_like_non_iso_dates
from tests.dsl.tables.every_source import answer, as_csv, as_pandas, as_xlsx, each_source
from tests.dsl.tables.support import refusal, rows
from tests.effort import examples

HOURS = [datetime.datetime(2025, 1, 2, hour) for hour in (0, 1)]


def column(cells):
    return as_csv([["day", "need"], *([cell, 1] for cell in cells.split("|"))])


def labels(cells, mark="date"):
    return "|".join(day for day, _ in rows(f"table [day {mark}](need)", column(cells)))


@each_source
def test_dates_down_a_column_across_a_header_and_as_values(source):
    cells = [["day", "due"], ["11/1/2025", "Dec 1, 2025"], ["9/13/2025", ""]]
    found = rows("table [day date](due date default)", source(cells))
    assert found == [("2025-11-01", "2025-12-01"), ("2025-09-13", None)]
    cells = [["site", "Unit", "1/2/2025", "13/2/2025", "Total"], ["A", "t", 1, 2, 3]]
    found = rows("grid [site, day date](need)", source(cells))
    assert found == [("A", "2025-02-01", 1), ("A", "2025-02-13", 2)]


@pytest.mark.parametrize(
    "source",
    [
        as_xlsx([["hour"], *([hour] for hour in HOURS)]),
        pd.DataFrame(index=pd.DatetimeIndex(HOURS, name="hour")),
        pl.DataFrame({"hour": HOURS}),
        [{"hour": hour} for hour in HOURS],
    ],
    ids=["xlsx", "pandas", "polars", "records"],
)
def test_true_dates(source):
    marked = [("2025-01-02 00:00:00",), ("2025-01-02 01:00:00",)]
    assert rows('table [hour date "MM/DD/YYYY"]', source) == marked
    assert rows("table [hour]", source) == [("2025-01-02",), marked[1]]


def test_midnight_keeps_its_zone():
    frame = pd.DataFrame({"hour": pd.DatetimeIndex(HOURS, tz="+01:00")})
    assert rows("table [hour date]", frame)[0] == ("2025-01-02 00:00:00+01:00",)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1.2.25|13.2.25", "2025-02-01|2025-02-13"),
        ("1/1/2025|2/2/2025", "2025-01-01|2025-02-02"),
        ("2-Jan-25|3-Jan-25", "2025-01-02|2025-01-03"),
        ("Mon, Jan 6, 2025|7th January 2025|08JAN2025", "2025-01-06|2025-01-07|2025-01-08"),
        ("Sat 1/2/2025", "2025-02-01"),
        ("20250102|2025/1/3|2025年1月4日", "2025-01-02|2025-01-03|2025-01-04"),
        ("Jan 2025|2025-02|03/2025|2025-W15", "2025-01-01|2025-02-01|2025-03-01|2025-04-07"),
        ("2025-01-02 00:00:00|2025-01-03T00:00", "2025-01-02|2025-01-03"),
        ("1/13/2025 12:00 AM|1/13/2025 1:30 pm", "2025-01-13 00:00:00|2025-01-13 13:30:00"),
        ("13.01.2025 23:00 Uhr|13.01.2025 24:00", "2025-01-13 23:00:00|2025-01-14 00:00:00"),
        ("2025-01-02 00:59:59.995|2025-01-02 02:00", "2025-01-02 01:00:00|2025-01-02 02:00:00"),
        ("2025-01-02 10:00 GMT+1", "2025-01-02 10:00:00+01:00"),
        ("2025-01-02T10:00-05:00", "2025-01-02 10:00:00-05:00"),
        (
            "2025-10-26T02:30:00+02:00|2025-10-26T02:00:00+01:00",
            "2025-10-26 00:30:00+00:00|2025-10-26 01:00:00+00:00",
        ),
        ("9:00|1:30 PM|24:00", "09:00:00|13:30:00|24:00:00"),
    ],
)
def test_spellings(cells, expected):
    assert labels(cells) == expected


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("1/2/2025|3/2/2025", "the day or the month first"),
        ("1/2/2025|13.2.2025", "the day or the month first"),
        ("1/2/2025|2025-02-13", "the day or the month first"),
        ("1/2/2025|13/1/2025|1/13/2025", "has the month first, but `13/1/2025` has the day first"),
        ("25/01/13|25/01/14", "which number is the day"),
        ("Jan-25|Feb-25", '"MMM-YY"'),
        ("2025-02-30", "is not a date"),
        ("Jan", "with its year"),
        ("13.01.2025 00:00-01:00", "is not a date"),
        ("45658", "serial number"),
        ("2025-01-02 25:00", "no such time"),
        ("2025-01-02|9:00", "lacks a date"),
        ("2025-01-02 09:00Z|2025-01-02 10:00", "lacks a time zone"),
        ("2025-01-02|Jan 2, 2025", "is also in row 2"),
        ("2025-01-02|", "the key is blank"),
        ("#N/A", "spreadsheet error"),
    ],
)
def test_a_doubtful_date_is_refused_with_its_cause(cells, cause):
    assert cause in str(refusal("table [day date](need)", column(cells)))


def test_a_format_says_the_order():
    assert labels("1/2/2025|3.2.25", 'date "DD/MM/YYYY"') == "2025-02-01|2025-02-03"
    assert labels("1/2/2025 9:30", 'date "m/d/yyyy h:mm"') == "2025-01-02 09:30:00"
    error = refusal('table [day date "MM/DD/YYYY"](need)', column("13/2/2025"))
    assert 'is no date of the form "MM/DD/YYYY"' in str(error)


@examples(100)
@given(
    st.lists(
        st.datetimes(datetime.datetime(1990, 1, 1), datetime.datetime(2060, 1, 1)).map(
            lambda moment: moment.replace(second=0, microsecond=0)
        ),
        min_size=1,
        max_size=4,
        unique=True,
    ),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%y", "%d.%m.%y", "%Y-%m-%d", "%d-%b-%y", "%A, %B %d, %Y"]),
    st.sampled_from([" %H:%M", " %I:%M:%S %p", ", %H:%M"]),
)
def test_dates_are_read_as_they_were_written_or_refused_as_ambiguous(moments, date, time):
    cells = "|".join(moment.strftime(date + time) for moment in moments)
    try:
        found = labels(cells)
    except nrl.NrlError as error:
        assert "%Y-" not in date and "%B" not in date
        order = {"%d": "DD", "%m": "MM"}[date[:2]]
        found = labels(cells, 'date "DD/MM/YY"' if order == "DD" else 'date "MM/DD/YY"')
        assert f'date "{order}' in error.diagnostics[0].hint
    assert list(map(datetime.datetime.fromisoformat, found.split("|"))) == moments


TWO_TABLES = '''
table Use[hour](kw)
table Tariff[hour](rate default 0) = """
  hour,rate
  2025-01-02 00:00:00,10
  2025-01-02T01:00,100
"""
'''


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("sum(kw[h] * rate[h] for h in Use)", 320),
        ("sum(kw[h] * rate[h] for h in Tariff)", 320),
        ("sum(h in Tariff for h in Use)", 2),
        ("sum(h == t for h in Use, t in Tariff)", 2),
        ("sum(h < t for h in Use, t in Tariff)", 1),
        ("size(Use union Tariff) + 10 * size(Use inter Tariff) + 100 * size(Use diff Tariff)", 22),
        ("sum(1 for h in Use, (h, k) in Tariff cross {1})", 2),
        ('kw["2025-01-02T00:00:00"] + rate["2025-01-02"]', 12),
        ('sum(kw[h] for h in Use if h >= "2025-01-02T00:30")', 3),
    ],
)
def test_iso_spellings_of_one_moment_find_each_other(expression, value):
    use = as_pandas([["hour", "kw"], [HOURS[0], 2], [HOURS[1], 3]])
    assert answer(f"{TWO_TABLES} report answer = {expression}", Use=use) == value


def test_each_table_keeps_its_own_spelling():
    text = TWO_TABLES + "report own[h in Tariff] = kw[h]"
    result = nrl.loads(text, {"Use": [{"hour": hour, "kw": 1} for hour in HOURS]}).solve()
    assert list(result["own"]) == ["2025-01-02 00:00:00", "2025-01-02T01:00"]


@pytest.mark.parametrize(
    ("known", "wanted"),
    [
        ("09:00:00", "09:00"),
        ("2025-01-02 10:00:00+01:00", "2025-01-02T09:00:00Z"),
    ],
)
def test_times_and_zones_find_each_other(known, wanted):
    text = f'table T[at](x default 0) report answer = x["{wanted}"]'
    assert answer(text, T=[{"at": known, "x": 7}]) == 7


@pytest.mark.parametrize("use", ['x["{}"]', '"{}" in T', 'sum(d == "{}" for d in T)'])
@pytest.mark.parametrize(
    ("known", "wanted"),
    [
        ("2025-01-02", "1/2/2025"),
        ("2025-01-02", "2 Jan 2025"),
        ("02.01.2025 00:00", "2025-01-02"),
        ("1/2/2025", "01/02/2025"),
        ("13/01/2025", "01/13/2025"),
        ("2025-01-01", "2025-01"),
        ("09:00:00", "9:00"),
        ("2025-01-02 09:00:00+01:00", "2025-01-02 09:00:00"),
    ],
)
def test_other_spellings_do_not_miss_in_silence(use, known, wanted):
    text = f"table T[at](x default 0) report answer = {use.format(wanted)}"
    with pytest.raises(nrl.NrlError, match="one moment in two spellings"):
        answer(text, T=[{"at": known, "x": 7}])


@pytest.mark.parametrize(
    ("known", "wanted"),
    [("1/2/2025", "2/1/2025"), ("1.2.10", "1.02.10"), ("2025-01-02", "3/2/2025")],
)
def test_different_labels_still_miss(known, wanted):
    text = f'table T[at](x default 0) report answer = x["{wanted}"]'
    assert answer(text, T=[{"at": known, "x": 7}]) == 0


def test_spellings_that_are_listed_together_differ():
    text = 'set S = {"10:00", "10:00:00"} report answer = sum(a == b for a in S, b in S)'
    assert answer(text) == 2


def test_which_labels_do_not_sort_in_time_order():
    assert looks_like_non_iso_dates([7, "1/2/2025"]) and looks_like_non_iso_dates(["9:30"])
    assert not looks_like_non_iso_dates(
        ["2025-01-02", "2025-01", "Market 12", "1.2.10", "45/45/45"]
    )


def test_the_labels_of_a_python_date():
    assert {"2025-01-02", "2025-01-02 00:00:00", "2025-01-02T00:00"} <= set(date_labels(HOURS[0]))
    assert "2025-01-02" not in date_labels(HOURS[1])
    assert "2025-01-01 23:00:00+00:00" in date_labels(pd.Timestamp(HOURS[0], tz="+01:00"))


@given(st.integers(0, 32), st.integers(0, 32), st.sampled_from(["2024", "2025", "0000"]))
def test_the_fast_path_for_a_year_last_agrees_with_the_general_one(first, second, year):
    assert parse_date(f"{first}/{second:02}/{year}") == parse_date(f"{first} {second:02} {year}")
