"""The server inside a `formulation`."""

import pytest

import nrl
from nrl.lsp.outline import outline
from tests.api.lsp.test_completion import offered
from tests.api.lsp.test_rename import renamed

MODEL = """\
param k = 2
formulation mine(f, x) = mimm {
  var on[f.Pieces] binary
  minimize price: k * x + sum(f.left[j] * on[j] for j in f.Pieces)
}
var x >= k
"""


def test_completion(editor):
    parts = {"Pieces", "left", "right", "at_left", "at_right", "slope"}
    assert offered(editor, MODEL.replace("f.left", "f.|")) == parts
    assert {"f", "x", "on", "k"} <= offered(editor, MODEL.replace("k * x", "| * x"))
    assert not {"mine", "f", "on"} & offered(editor, MODEL + "let y = |")
    assert not parts & offered(editor, MODEL + "let y = f.|")
    assert "mimm" in offered(editor, "formulation mine(f, x) = |")


def test_rename(editor):
    assert renamed(editor, MODEL.replace("(f,", "(|f,"), "g") == {
        "m.nrl": MODEL.replace("(f,", "(g,").replace("f.", "g.")
    }
    assert renamed(editor, MODEL.replace("var x", "var |x"), "y") == {
        "m.nrl": MODEL.replace("var x", "var y")
    }
    for old, new, name in [("mine", "|mine", "lambda"), ("f.left", "f.|left", "start")]:
        with pytest.raises(nrl.NrlError, match=r"own meaning|fixed names"):
            renamed(editor, MODEL.replace(old, new), name)


def test_outline(editor):
    view, _ = editor.at(MODEL)
    _, entry, _ = outline(view, view.root)
    assert (entry.name, entry.detail) == ("mine", "formulation")
    assert [child.name for child in entry.children] == ["on", "price"]
