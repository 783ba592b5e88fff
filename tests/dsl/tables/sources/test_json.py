"""Rows from nested records."""

import json
import random
from pathlib import Path

import pandas as pd
import pytest

import nrl
from nrl.dsl.tables.request import TableFile
from nrl.models.limits import Limits
from tests.dsl.tables.every_source import data_of, hinted_statements
from tests.dsl.tables.support import refusal, rows


def file(document, name="parts.json"):
    text = document if isinstance(document, str) else json.dumps(document)
    return TableFile(Path(name), text.encode())


def part(number, maker, *breaks):
    listed = [{"quantity": quantity, "price": price} for quantity, price in breaks]
    return {"number": number, "stock": 80, "maker": {"name": maker}, "breaks": listed}


PARTS = [part("R", "Ash", (1, "$0.50"), (50, 0.3)), part("X", "Elm"), part("C", "Oak", (10, 0.9))]
BREAKS = 'table ["number" as part, quantity tier](price)'
EXPECTED = [("R", 1, 0.5), ("R", 50, 0.3), ("C", 10, 0.9)]
FRAME = pd.DataFrame(EXPECTED, columns=["number", "quantity", "price"])


@pytest.mark.parametrize(
    "document",
    [
        PARTS,
        {"status": "ok", "results": {"count": 2, "parts": PARTS}},
        {"data": {each["number"]: each for each in PARTS} | {"gone": None}},
        {"pages": [{"items": PARTS[:1]}, {"items": PARTS[1:]}]},
        "\ufeff" + "\r\n\r\n".join(map(json.dumps, PARTS)),
        [
            {"product": {"number": each["number"]}, "offer": {"breaks": each["breaks"]}}
            for each in PARTS
        ],
        [
            PARTS[0],
            {"number": "X", "breaks": None},
            {"number": "C", "breaks": PARTS[2]["breaks"][0]},
        ],
        [["number", "quantity", "price"], *EXPECTED],
        *(FRAME.to_json(orient=orient) for orient in ("columns", "index", "split", "table")),
        FRAME.to_dict("list"),
    ],
)
def test_rows_are_the_innermost_records(document):
    assert rows(BREAKS, file(document)) == EXPECTED


def test_outer_records_and_the_objects_in_them():
    found = rows('table [number](stock, "maker.name" as maker label)', file(PARTS))
    assert found == [("R", 80, "Ash"), ("X", 80, "Elm"), ("C", 80, "Oak")]
    assert rows("table [number](price max default)", file(PARTS[:1])) == [("R", 0.5)]


def test_random_catalogues_give_the_rows_that_they_were_made_of():
    rng = random.Random(2)

    def nested(flat, fields):
        name, *inner = fields
        records = []
        for label in dict.fromkeys(row[0] for row in flat):
            record = {name: label, "note": rng.choice([None, "x", [1, 2], {"z": 1}]), "n": 0}
            below = [row[1:] for row in flat if row[0] == label]
            record |= {"more": nested(below, inner)} if inner[1:] else {inner[0]: below[0][0]}
            records.append(dict(rng.sample(list(record.items()), len(record))))
        return records if shapes[name] else {f"id{rng.random()}": each for each in records}

    for _ in range(40):
        shapes = {name: rng.random() < 0.5 for name in "abc"}
        keys = {tuple(rng.randrange(3) for _ in "abc") for _ in range(rng.randint(1, 12))}
        flat = [(*key, rng.randint(1, 99) / 4) for key in sorted(keys)]
        assert rows("table [a, b, c](v)", file(nested(flat, "abcv"))) == flat


SPEEDS = [{"id": 1, "rates": {"Standard": {"Price": 5}, "Express": {"Price": 9}}}]


def test_a_name_may_spell_a_label():
    both = 'table [id]("Standard.Price" as slow, "express.price" as fast)'
    assert rows(both, file(SPEEDS)) == [(1, 5, 9)]
    spelt = [{"id": 1, "by": {way: {"price": n, "days": 9 - n} for n, way in enumerate("ab")}}]
    assert rows('table [id]("b.price" as price, days)', file(spelt)) == [(1, 1, 8)]
    assert "is also in" in str(refusal("table [id](price)", file(SPEEDS)))


@pytest.mark.parametrize("key", ["speed", '"rates" as speed'])
def test_a_key_that_is_no_field_takes_the_labels(key):
    assert rows(f"table [id, {key}](price)", file(SPEEDS)) == [
        (1, "Standard", 5),
        (1, "Express", 9),
    ]


def test_grids():
    expected = [("mug", 1, 5), ("mug", 10, 4)]
    for document in (
        [{"item": "mug", "name": "White mug", "1+": 5, "10+": 4}],
        [{"item": "mug", "stock": 7, "price": {"1": 5, "10": 4}}],
        {"mug": {"1+": 5, "10+": 4}},
    ):
        assert rows("grid [item, qty tier](price)", file(document)) == expected


def test_a_name_that_fits_several_paths():
    source = file([{"id": "R", "price": 7, "breaks": [{"price": 5}]}])
    assert "parts.json: `breaks.price`, `price`" in str(refusal("table [id](price)", source))
    statements = hinted_statements("table T[id](price)", T=source)
    found = [data_of(nrl.loads(each, {"T": source}), "price") for each in statements]
    assert found == [{"R": 5}, {"R": 7}]


def test_the_hint_for_plain_values_under_labels():
    source = file({"Ash": {"bolt": 5, "nut": 2}, "Oak": {"nut": 3}})
    (statement,) = hinted_statements("table T[firm, item](price)", T=source)
    assert data_of(nrl.loads(statement, {"T": source}), "price")["Oak", "nut"] == 3


def test_the_hint_for_a_missing_field():
    (statement,) = hinted_statements("table T[number](stok)", T=file(PARTS))
    assert data_of(nrl.loads(statement, {"T": file(PARTS)}), "stok")["C"] == 80


@pytest.mark.parametrize("document", [[], {}, {"status": "ok", "parts": []}])
def test_no_records(document):
    assert rows(BREAKS, file(document)) == []


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (
            {"parts": [PARTS[0], part("C", "", (1, "POA"))]},
            "at `parts[1].breaks[0]`, column `price`",
        ),
        (
            f"{json.dumps(PARTS[0])}\n\n{json.dumps(part('C', '', (1, 'POA')))}",
            "line 3, at `breaks",
        ),
        ([part("R", "", (1, None), (2, 1))], "the cell is blank"),
        ([part("R", "", (None, 1), (2, 1))], "the key is blank"),
        ([part("R", "", (1, 2), (5, {"EUR": 1}))], "`{...}` is not a number"),
        ([{"number": 1, "a": [{"quantity": 1}], "b": [{"price": 1}]}], "two lists side by side"),
        ([part("R", "", (1, 2)), part({"id": 1}, "", (1, 2))], "is an object, not a"),
        ('[{"number": 1, "quantity": 1, "price": 2, "price": 3}]', "`price` is given twice"),
        ('[{"number": 1,\n}]', "line 2, column 1: this is not JSON"),
        ("[1" + "0" * 5000 + "]", "far too long"),
        ("[1, 2]", "in the place of a record"),
        (" ", "is empty"),
        ('["\\\\", "\\"[[", ' + "[" * 10**5, "is nested 100,001 deep; the limit is 100"),
    ],
    ids=range(13),
)
def test_faults_have_their_place(document, words):
    assert words in str(refusal(BREAKS, file(document)))


def test_too_many_records():
    assert "holds 13 objects and lists" in str(refusal(BREAKS, file(PARTS), Limits(members=12)))
