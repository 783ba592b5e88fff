"""The order of dated tables, and warnings where text is ordered in the place of time."""

import re
import warnings

import pytest

import nrl
from tests.support import error_of

pytestmark = pytest.mark.filterwarnings("error")


def table(head, *lines):
    return f'table {head} = """\n' + "\n".join(lines) + '\n"""\n'


def keys_of(text):
    return list(nrl.loads(f"{text} report r[k in T] = n[k]").solve()["r"].items())


def warning_of(text):
    with pytest.warns(nrl.NrlWarning) as caught:
        nrl.loads(text)
    (warning,) = caught
    return str(warning.message)


DAYS = table("T[day date](n)", "day,n", "3.2.2025,4", "14.1.2025,2", "1.2.2025,3", "30.12.2024,1")


def test_a_dated_table_is_in_time_order():
    days = ["2024-12-30", "2025-01-14", "2025-02-01", "2025-02-03"]
    assert keys_of(DAYS) == list(zip(days, [1, 2, 3, 4], strict=True))


def test_rows_swap_only_with_those_that_differ_in_the_date_alone():
    rows = ["b,2025-01-03,x", "b,2025-01-02,y", "a,2025-01-01,z"]
    found = keys_of(table("T[item, day date](n label)", "item,day,n", *rows))
    assert [(item, day[-1], n) for (item, day), n in found] == [
        ("b", "2", "y"),
        ("b", "3", "x"),
        ("a", "1", "z"),
    ]


def test_times_of_day_may_run_past_midnight():
    text = table("T[at date](n)", "at,n", "23:00,1", "0:00,2", "1:00,3")
    assert [n for _, n in keys_of(text + "check: ord(last(T), T) == 3")] == [1, 2, 3]


def test_a_dated_table_may_be_empty():
    assert keys_of(table("T[day date](n)", "day,n")) == []


def test_stepping_through_dates_that_go_backwards_warns():
    text = table("T[day](n)", "day,n", "2025-01-02,5", "2025-01-01,7") + "minimize z: n[first(T)]"
    message = warning_of(text)
    assert '"2025-01-02" comes before "2025-01-01"' in message
    mended = text.replace("first(T)", f"first({re.search('write `(.*)`', message)[1]})")
    assert nrl.loads(mended).solve().objective == 7


def test_the_hour_that_comes_twice_in_autumn_is_in_order():
    text = (
        'set T = {"2025-10-26 02:00+02:00", "2025-10-26 02:00+01:00"} minimize z: ord(last(T), T)'
    )
    assert nrl.loads(text).solve().objective == 2


@pytest.mark.parametrize("day", ["2025-01-14", "2025-01-14 00:00", "14 Jan 2025", "1/14/2025"])
def test_a_literal_finds_a_date_key(day):
    text = f"""param start = "{day}" {DAYS}
        check: n[start] == 2 and start in T and ord(start, T) == 2 and start == next(first(T), T)
        minimize z: sum(n[d] for d in T if d >= start)"""
    assert nrl.loads(text).solve().objective == 9


def test_a_literal_between_two_keys_compares_by_time():
    text = DAYS + 'minimize z: sum(n[d] for d in T if d < "2 Feb 2025")'
    assert nrl.loads(text).solve().objective == 6


@pytest.mark.parametrize("month", ["Feb 2025", "2025-02"])
def test_a_literal_finds_a_month(month):
    text = table("T[month date](n)", "month,n", "Jan 2025,1", "Feb 2025,2")
    assert nrl.loads(f'{text} minimize z: n["{month}"]').solve().objective == 2


def test_unmarked_days_compare_with_a_month_as_text():
    text = 'minimize z: sum(d > "2025-02" for d in {"2025-01-31", "2025-02-01"})'
    assert nrl.loads(text).solve().objective == 1


def test_a_literal_with_two_readings_is_not_guessed():
    assert "year first" in error_of(DAYS + 'minimize z: n["1/2/2025"]')
    assert "as text" in warning_of(DAYS + 'minimize z: sum(d < "5/6/2025" for d in T)')


@pytest.mark.parametrize(
    ("labels", "kind"),
    [
        ("Jan Feb", "month names"),
        ("JANUARY,february,Sept.,opening", "month names"),
        ("Mär Okt Dez", "month names"),
        ("janv. févr. août", "month names"),
        ("ene abr dic", "month names"),
        ("9月 10月", "month names"),
        ("Mon Tues Thur", "weekdays"),
        ("Mo Di Mi Do Fr", "weekdays"),
        ("segunda-feira terça-feira", "weekdays"),
        ("1/2/2025 13/1/2025", "dates"),
        ("Jan-2025 Feb-2025", "dates"),
        ("9:00 10:00", "dates"),
    ],
)
def test_ordering_names_of_times_as_text_warns(labels, kind):
    members = "set S = {" + ", ".join(f'"{each}"' for each in re.split("[ ,]", labels)) + "}"
    for use in ("minimize z: sum(a < b for a in S, b in S)", "report r = size(sorted(S))"):
        message = warning_of(f"{members} {use}")
        assert f"these {kind} are ordered as text" in message
        assert "`ord(a, S) < ord(b, S)`" in message
        assert "`date`" in message


@pytest.mark.parametrize(
    "labels", ["Jan Piet Mark", "MA ME TX", "2025-01-02 2025-01-10", "2025-09 2025-10", "s1 s2"]
)
def test_other_labels_are_ordered_in_silence(labels):
    members = ", ".join(f'"{each}"' for each in labels.split())
    model = nrl.loads(f"set S = {{{members}}} minimize z: sum(a <= b for a in S, b in S)")
    assert model.solve().objective == sum(range(len(labels.split()) + 1))


@pytest.mark.parametrize("periods", [DAYS, table("T[month](n)", "month,n", "Jan,1", "Feb,6")])
def test_arithmetic_on_a_period_points_to_prev(periods):
    text = periods + "minimize z: sum(n[t - 1] for t in T if t != first(T))"
    step = re.search("before is `(.*?)`", error_of(text))[1]
    assert nrl.loads(text.replace("t - 1", step)).solve().objective == (6 if periods is DAYS else 1)


def test_the_warning_changes_no_answer():
    text = 'minimize z: sum(m < "Jan" for m in {"Jan", "Feb", "Mar", "Apr"})'
    with warnings.catch_warnings(action="ignore"):
        assert nrl.loads(text).solve().objective == 2


def test_the_warning_shows_the_table_with_its_mark():
    text = table("T[day](n)", "day,n", "13/1/2025,1", "2/2/2025,2")
    text += "minimize z: sum(n[a] for a in T, b in T if a < b)"
    statement = re.search("write `(table.*?)`", warning_of(text))[1]
    assert nrl.loads(text.replace("table T[day](n)", statement)).solve().objective == 1
