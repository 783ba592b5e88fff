"""A rename keeps the meaning of every model, or is refused."""

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import nrl
from nrl.lsp.navigation import occurrences
from nrl.lsp.program_view import words
from nrl.lsp.rename import rename
from tests.api.lsp.support import applied
from tests.effort import examples

MODEL = '''\
table Parts[part, "Wk" as week](need, "Price ($)" as price default 1) = """
  part  Wk  need  "Price ($)"
  bolt   1    14            3
  nut    2     5            2
"""
param bulk = 0.8
cost buy[p in Parts](x) = mimm {
  var boxes integer >= 0
  constraint cover: 6 * boxes >= x
  minimize z: 6 * bulk * price[p] * boxes
}
var amount[Parts] >= 0, <= 30
constraint meet[(k, w) in Parts]: amount[k, w] >= max(need[k, w], w)
minimize total: sum(buy[q](amount[q]) for q in Parts)
'''


def renamed(editor, text, name, file="m.nrl"):
    """The files that change, which are saved."""
    edit = rename(occurrences(editor.workspace, *editor.at(text, file)), name)
    texts = {}
    for uri, edits in edit.changes.items():
        changed = editor.name_of(uri)
        editor.write(changed, applied(editor.read(changed), edits))
        texts[changed] = editor.read(changed)
    return texts


NEW_NAMES = ["fresh", "p", "x", "k", "boxes", "need", "week", "max", "cost", "as", "for", "bundles"]


@examples(60)
@given(st.randoms(use_true_random=True))
def test_any_rename_keeps_the_optimum_or_is_refused(editor, random):
    view, _ = editor.at(MODEL)
    at, name = (
        random.choice(words(view.analysis.symbols_of(lambda node: True))).span.start,
        random.choice(NEW_NAMES),
    )
    try:
        renamed(editor, f"{MODEL[:at]}|{MODEL[at:]}", name)
    except nrl.NrlError:
        assert name != "fresh"
    else:
        optimum = nrl.load(editor.folder / "m.nrl").solve(formulation="compact").objective
        assert optimum == pytest.approx(0.8 * (18 * 3 + 6 * 2))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("table T[k](v|) let y = v[1]", "table T[k](v as new) let y = new[1]"),
        ('table T[k]("V" as v) let y = v|[1]', 'table T[k]("V" as new) let y = new[1]'),
        ("table T[k|](v)", "table T[k as new](v)"),
        ("table T[k|](v) where k > v", "table T[k as new](v) where new > v"),
        ("table T[k](v) where k > v|", "table T[k](v as new) where k > new"),
        ("grid G[r, c](v|)", "grid G[r, c](new)"),
        (
            "hierarchy h| = tree(A, A) set S = h.Pairs",
            "hierarchy new = tree(A, A) set S = new.Pairs",
        ),
        ('var x| # x\nlet y = (x) + p["x"]', 'var new # x\nlet y = (new) + p["x"]'),
        ("var e\u0301|\r\nlet 𝒳 = é\r\n", "var new\r\nlet 𝒳 = new\r\n"),
    ],
)
def test_the_edits(editor, text, expected):
    assert renamed(editor, text, "new") == {"m.nrl": expected}


def test_all_models_that_share_an_included_file_change_together(editor):
    editor.write("lib/common.nrl", "param twice = 2 * rate")
    editor.write("other.nrl", 'param rate = 3\ninclude "lib/common.nrl"')
    editor.write("apart.nrl", "param rate = 4")
    assert renamed(editor, 'param ra|te = 1\ninclude "lib/common.nrl"', "fee") == {
        "m.nrl": 'param fee = 1\ninclude "lib/common.nrl"',
        "lib/common.nrl": "param twice = 2 * fee",
        "other.nrl": 'param fee = 3\ninclude "lib/common.nrl"',
    }


@pytest.mark.parametrize(
    ("text", "name", "reason"),
    [
        ("var x|\nvar y", "y", "already used on line 2 of m.nrl"),
        ("var x|\nlet z = sum(x for i in 1..2)", "i", "already used"),
        ("var x\nlet z = sum(i| for i in 1..2)", "x", "already used"),
        ("var x|\nlet z = typo", "typo", "already used"),
        ("var x|", "2x", "is not a name"),
        ("var x|", "inf", "its own meaning"),
        ("cost f| = fixed_charge(1, 2)", "max", "its own meaning"),
        ("var x|\nlet y = (x", "z", "error on line 2"),
        ('var x|\ninclude "missing.nrl"', "z", "error on line 2"),
        ("hierarchy h = tree(A, A) set S = h.Pa|irs", "Links", "fixed names"),
        ("grid G[r|, c](v)", "row", "finds this key's column"),
        ('table T|[k] from "t.xlsx"', "U", "chooses the workbook's sheet"),
        ("let y = su|m(1 for i in I)", "total", "no declared name"),
    ],
)
def test_refusals(editor, text, name, reason):
    xlsxwriter.Workbook(editor.folder / "t.xlsx").close()
    with pytest.raises(nrl.NrlError, match=reason):
        renamed(editor, text, name)


def test_a_clash_in_a_model_that_is_not_open_is_refused(editor):
    editor.write("user.nrl", 'include "m.nrl"\nvar fee')
    with pytest.raises(nrl.NrlError, match=r"line 2 of user\.nrl"):
        renamed(editor, "param ra|te = 1", "fee")


def test_a_reports_column_and_the_name_that_it_hides_are_two_symbols(editor):
    text = """var spend[1..2] >= 0
minimize bill: spend[1]
minimize more after bill within 1% * bill: spend[2]
report R[t in 1..2](spend sum = spend[t], part = spend / spend[1])
"""
    (edited,) = renamed(editor, text.replace("= spend /", "= sp|end /"), "paid").values()
    assert edited.endswith("(paid sum = spend[t], part = paid / spend[1])\n")
    (edited,) = renamed(editor, text.replace("var spend", "var sp|end"), "paid").values()
    assert edited.endswith("(spend sum = paid[t], part = spend / paid[1])\n")
    (edited,) = renamed(editor, text.replace("after bill", "after bi|ll"), "paid").values()
    assert "bill" not in edited
