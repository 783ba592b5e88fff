"""Completion, on text that is half typed."""

import asyncio

import pytest
import xlsxwriter

import nrl
from nrl.lsp import headers
from nrl.lsp.completion import complete
from tests.api.lsp.support import applied

MODEL = """\
table Lines[a, b](price) from "lines.csv"
hierarchy net = tree(Lines, Lines)
var flow[Lines] >= 0
constraint some: flow["a", "b"] >= 1
"""
VENDOR = 'Price list\n\nPart No.;Unit Price ($);stock;If;2025;"6"" pipe"\nA-1;3;4;5;6;7\n'


def offered(editor, text, name="m.nrl"):
    return {item.label for item in complete(*editor.at(text, name), editor.headers).items}


@pytest.mark.parametrize(
    ("typed", "present", "absent"),
    [
        ("|", "var constraint include", "flow sum and"),
        ("con|", "constraint", "flow and"),
        ("let y = |", "flow price Lines net sum sqrt if inf", "y a some bundles var and"),
        ("let y = fl|\nvar later", "flow floor", "later y"),
        ("let y[i in Lines] = 2 * |", "i", ""),
        ("let y[i in Lines] = flow[i] * (1 + |\nvar z", "i flow", "z"),
        ("let y = sum(flow[|] for k in Lines)", "k", ""),
        ("let y = sum(flow[k] + | for k in Lines", "k", ""),
        ("let y = sum(flow[k] for k in Lines) + |", "flow", "k"),
        ("let y = sum(flow[k] |", "for", "costs flow var"),
        ("report R[k in Lines](units = 1, more = 2 * |)", "units k flow", "more"),
        ("report R[k in Lines](units |", "sum percent as", "flow"),
        ("minimize z: 1\nminimize y |", "after", "within"),
        ("set S = net.|", "Pairs Points", "flow"),
        ("cost f = |", "bundles all_units mimm price", "tree"),
        ("cost f = bundles(12 |", "costs", "flow"),
        ("cost f(kg) = curve(2 * k|", "kg", "f"),
        ("cost f = bundles(1 costs 2) |", "from within", "min costs"),
        ("cost f(x) = mimm {\n  var n\n  minimize z: |\n}", "n x price", "bundles"),
        ("cost f(x) = mimm { var n  minimize z: n }\nlet y = |", "f", "n x"),
        ("hierarchy h = |", "tree matrix", "bundles"),
        ("var y |", "integer binary", "flow set"),
        ("table T[k](v) |", "from blank", "flow"),
        ("table T[k](v default 2 * |", "price", ""),
    ],
)
def test_what_may_stand_at_the_cursor(editor, typed, present, absent):
    labels = offered(editor, MODEL + typed)
    assert set(present.split()) <= labels
    assert not set(absent.split()) & labels


@pytest.mark.parametrize(
    "typed",
    [
        "# fl|",
        'let y = flow["a|',
        'let y = flow["|"]',
        "var |",
        "let y = 1|",
        'table T[k] = """\n|',
    ],
)
def test_nothing_is_offered_in_comments_strings_numbers_and_new_names(editor, typed):
    assert offered(editor, MODEL + typed) == set()


def test_names_come_from_an_included_file_and_from_its_includer(editor):
    editor.write("common.nrl", "param rate = 2")
    assert "rate" in offered(editor, 'param early = 1\ninclude "common.nrl"\nlet late = |')
    labels = offered(editor, "param rate = 2\nparam twice = |\nparam last_one = 1", "common.nrl")
    assert {"early", "rate"} <= labels and not {"late", "twice", "last_one"} & labels


def test_each_header_is_offered_in_a_form_that_finds_it(editor):
    editor.write("v.csv", VENDOR)
    text = 'table T["Part No." as part](|) from "v.csv"'
    items = complete(*editor.at(text), editor.headers).items
    assert len(items) == 5
    for item, cell in zip(items, range(3, 8), strict=True):
        statement = applied(text.replace("|", ""), [item.text_edit])
        name = item.label.split()[-1]
        editor.write("m.nrl", f'{statement}\nvar x >= {name}["A-1"]\nminimize total: x')
        assert nrl.load(editor.folder / "m.nrl").solve().objective == cell


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ('table T[|] from "v.csv"', '"Part No." as part_no'),
        ('table T[k](stock, un|) from "v.csv"', "unit_price"),
        ('table T[k]("Un|") from "v.csv"', '"Unit Price ($)" as unit_price'),
        ('table T[k]("|" as p) from "v.csv"', '"Unit Price ($)"'),
        ('table T[k](st| from "v.csv"', "stock"),
        ('table T[k tier to |] from "v.csv"', '"Part No."'),
        ('table T[k](|) = """\n k  größe\n a  1\n"""', "größe"),
    ],
)
def test_headers_in_a_half_typed_statement(editor, text, label):
    editor.write("v.csv", VENDOR)
    assert label in offered(editor, text)


def test_headers_come_from_the_first_file_that_a_pattern_matches(editor):
    editor.write("bid_Ash.json", '[{"k": 1, "net": {"price": 2}, "gross": {"price": 3}, "n": 4}]')
    found = offered(editor, 'table T[s, k](|) from "bid_{s}.*"')
    assert found == {'"net.price" as net_price', '"gross.price" as gross_price', "n"}


def test_where_sees_the_keys_and_columns(editor):
    assert {"k", "v", "p"} <= offered(editor, 'param p = 1\ntable T[k](v) from "t.csv" where |')


def test_headers_follow_their_file(editor):
    text = 'table T[k](|) from "t.csv"'
    assert offered(editor, text) == set()
    editor.write("t.csv", "k,größe\n" + "é,1\n" * 50_000)
    assert offered(editor, text) == {"größe"}
    editor.write("t.csv", "PK\x03\x04 damaged")
    assert offered(editor, text) == set()


def test_a_large_workbook_is_read_in_the_background(editor, monkeypatch):
    with xlsxwriter.Workbook(editor.folder / "t.xlsx") as book:
        book.add_worksheet("Other").write_row(0, 0, ["x", "y", "z"])
        book.add_worksheet("Prices").write_row(2, 1, ["k", "net"])
    assert offered(editor, 'table Small[k](|) from "t.xlsx"') == {"net"}
    monkeypatch.setattr(headers, "_QUICK_BYTES", 100)

    async def lists():
        place = editor.at('table Large[k](|) from "t.xlsx" sheet "Prices"')
        first = last = complete(*place, editor.headers)
        while last.is_incomplete:
            await asyncio.sleep(0.05)
            last = complete(*place, editor.headers)
        await editor.headers.worker.stop()
        return first, last

    first, last = asyncio.run(lists())
    assert first.is_incomplete and [item.label for item in last.items] == ["net"]
