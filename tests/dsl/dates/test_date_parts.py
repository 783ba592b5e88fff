"""`year`, `month`, `day`, `weekday` and `hour`."""

import datetime
import random

import pytest

import nrl
from tests.dsl.tables.every_source import answer, data_of, hinted_statements

PARTS = ("year", "month", "day", "weekday", "hour")


def test_the_parts_are_those_of_the_calendar():
    start, rng = datetime.datetime(1999, 1, 1), random.Random(0)
    moments = {start + datetime.timedelta(hours=rng.randrange(300_000)) for _ in range(200)}
    text = "table T[t date]" + "".join(f"  param {part}s[t in T] = {part}(t)" for part in PARTS)
    model = nrl.loads(text, {"T": [{"t": f"{moment:%d %b %Y %H:%M}"} for moment in moments]})
    columns = [data_of(model, f"{part}s") for part in PARTS]
    for moment in moments:
        found = [column[str(moment)] for column in columns]
        assert found == list(map(int, f"{moment:%Y %m %d %u %H}".split()))


@pytest.mark.parametrize(
    ("call", "value"),
    [('hour("2025-01-02")', 0), ('hour("14:30:00")', 14), ('day("2025-01-02T23:30-05:00")', 2)],
)
def test_labels_as_they_are_written(call, value):
    assert answer(f"report answer = {call}") == value


def test_the_names_stay_free():
    assert answer("cost hour(x) = 2 * x  param day = 3  report answer = hour(day)") == 6


@pytest.mark.parametrize("call", ['month("14:30")', "year(2025)", 'day("2025-02-30")'])
def test_other_labels_have_no_parts(call):
    with pytest.raises(nrl.NrlError, match="has no `"):
        nrl.loads(f"param p = {call}")


def test_the_hint_shows_the_mark():
    rest, data = "  report answer = sum(month(t) for t in T)", [{"t": "13/2/2025"}]
    (statement,) = hinted_statements("table T[t]" + rest, T=data)
    assert answer(statement + rest, T=data) == 2
