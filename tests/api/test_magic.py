"""The `%%nrl` cell magic and the sample notebook, in a real IPython shell."""

import json

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from tests.support import SAMPLES


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    yield InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    InteractiveShell.clear_instance()


def run(shell, *cells):
    for cell in cells:
        (done := shell.run_cell(cell)).raise_error()
    return done.result


def test_the_sample_notebook(shell):
    notebook = json.loads((SAMPLES / "notebook" / "cartons.ipynb").read_text(encoding="utf-8"))
    run(shell, *("".join(c["source"]) for c in notebook["cells"] if c["cell_type"] == "code"))
    # 130 small, 500 medium and 100 large come to 578, which is 22 short of a free delivery.
    assert shell.user_ns["plan"].objective == pytest.approx(600)
    assert shell.user_ns["cheaper"].objective == pytest.approx(578 + 15)


def test_literals_come_from_the_notebook_and_formulas_never_do(shell, capsys):
    cell = """%%nrl
        set Weeks = 1..2
        param n = size(Weeks)
        var x >= n
        minimize z: x"""
    result = run(shell, "%load_ext nrl", "Weeks = [5, 6, 7]; n = 99", cell)
    assert result is shell.user_ns["result"]
    assert result.objective == 3
    assert "from the notebook: Weeks\n" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("%%nrl\nvar x\nminimize z: y", "<string>:3:13: error: `y` is not declared"),
        ("%%nrl\ntable Needs[item](need)", "has no data"),
        ("%%nrl --gap\nvar x", "expected one argument"),
        ("%%nrl 1st\nvar x", "cannot be the name"),
    ],
)
def test_a_fault_is_shown_without_a_traceback(shell, capsys, cell, words):
    run(shell, "%load_ext nrl")
    assert not shell.run_cell(cell).success
    shown = "".join(capsys.readouterr())
    assert words in shown
    assert "Traceback" not in shown


def test_the_names_of_ipython_itself_are_no_data(shell, capsys):
    cell = """%%nrl
        set In = {1, 2}
        set Out = {3}
        param open = 10
        param exit = 100
        param _ = 1000
        report answer = size(In) + size(Out) + open + exit + _"""
    assert run(shell, "%load_ext nrl", "7", cell)["answer"] == 1113
    assert "from the notebook" not in capsys.readouterr().err
    assert run(shell, "open = 20; In = [1]", cell)["answer"] == 1122


def test_a_variable_from_a_start_up_file_is_data(shell):
    shell.push({"fee": 5}, interactive=False)
    assert run(shell, "%load_ext nrl", "%%nrl\nparam fee = 1\nreport answer = fee")["answer"] == 5
