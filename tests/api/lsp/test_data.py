"""What comes from the data: its faults, and the sizes and breaks that hover shows."""

import asyncio
import os
import pickle
import time

import pytest
from lsprotocol.types import DiagnosticSeverity

from nrl.dsl.evaluate.data.inputs import Inputs
from nrl.lsp import worker
from nrl.lsp.data_checks import DataReport
from nrl.lsp.data_job import examine
from nrl.lsp.diagnostics import diagnostics_of
from nrl.lsp.hover import hover
from nrl.pipeline import pipeline

MODEL = """\
table Parts[part](need) from "parts.csv"
# By the `dozen`: ```.
param box = 3 * 4  # pieces
cost buy[p in Parts] = all_units(5 from 0, 4 from 10) up to 20
var order[Parts] >= 0
constraint meet[p in Parts]: 0 <= order[p] - need[p] <= box
minimize total: sum(buy[p](order[p]) for p in Parts)
"""


def checked(view):
    report = DataReport()
    for findings in examine(Inputs(view.analysis.source, includes=view.includes)):
        report.take(pickle.loads(pickle.dumps(findings)))
    return report


def hovered(editor, word):
    editor.write("parts.csv", "part,need\nbolt,3\nnut,5\n")
    view, cursor = editor.at(f"|{word}".join(MODEL.rsplit(word, 1)))
    return hover(view, cursor, checked(view)).contents.value


@pytest.mark.parametrize(
    ("word", "shown"),
    [
        (
            "Parts",
            'table Parts[part](need) from "parts.csv"\n```\n\n```text\n2 members: "bolt", "nut"',
        ),
        ("need", "column `need` of `Parts`"),
        ("order", "2 keys"),
        ("meet", "2 constraints"),
        ("box", "````nrl\n# By the `dozen`: ```.\nparam box = 3 * 4  # pieces\n````"),
        ("box", "= 12"),
        ("buy", "amount  cost\n       0     0\n      10    50\n      10    40\n      20    80"),
        ("p]", "p in Parts"),
        ("all_units", "all_units(5 from 0"),
    ],
)
def test_hover(editor, monkeypatch, word, shown):
    monkeypatch.setattr(pipeline.highs, "solve", None)  # so nothing can be solved
    assert shown in hovered(editor, word)


def test_the_breaks_of_a_mimm(editor):
    text = "cost f|(x) = mimm { var n integer >= 0 constraint c: 6 * n >= x minimize z: 5 * n }"
    view, cursor = editor.at(f"{text} from 1 up to 7")
    table = hover(view, cursor, checked(view)).contents.value.rpartition("cost\n")[2]
    assert table.split() == ["1", "5", "6", "5", "6", "10", "7", "10", "```"]


def test_a_minimum_order_shows_as_a_gap(editor):
    view, cursor = editor.at("cost f| = all_units(5 from 60) up to 90")
    assert "no value between 0 and 60" in hover(view, cursor, checked(view)).contents.value


def test_a_fact_is_not_shown_for_a_declaration_that_has_changed(editor):
    report = checked(editor.at("param p = 1 + 1")[0])
    assert "= 2" in hover(*editor.at("var x\nparam p| = 1 + 1"), report).contents.value
    assert "= 2" not in hover(*editor.at("param p| = 1 + 3"), report).contents.value


def test_a_fault_moves_with_its_text_until_that_is_edited(editor):
    text = 'table T[k](v) = """\n k v\n a oops\n"""'
    report = checked(editor.at(text)[0])

    def lines_with_faults(text):
        view, _ = editor.at(text)
        return [each.range.start.line for each in diagnostics_of(view.root, view, report)]

    assert lines_with_faults(text) == [2]
    assert lines_with_faults(f"var x\n{text}") == [3]
    assert lines_with_faults(f"var x\n{text}\nvar y") == [3]
    assert lines_with_faults(f"var x\n{text}\nvar y".replace("oops", "1")) == []


def test_a_table_that_is_filled_from_outside_is_no_error(editor):
    view, _ = editor.at("table T[k](v)")
    (found,) = diagnostics_of(view.root, view, checked(view))
    assert found.severity is DiagnosticSeverity.Information


def test_an_included_file_knows_its_includers_names_and_shows_its_errors_there(editor):
    editor.write("m.nrl", 'param rate = 1\ninclude "part.nrl"')
    view, cursor = editor.at("\nparam p = rate + typo", "part.nrl")
    (inside,) = diagnostics_of(view.document(cursor), view, DataReport())
    (outside,) = diagnostics_of(view.root, view, DataReport())
    assert inside.message.startswith("`typo` is not declared")
    assert outside.message.startswith("part.nrl:2: `typo`") and outside.range.start.line == 1
    assert editor.shown(outside.related_information[0].location) == ("part.nrl", 2, "typo")


def test_the_worker_survives_a_crash_and_a_job_that_does_not_end(monkeypatch):
    async def jobs():
        helper, items = worker.Worker(), []
        with pytest.raises(worker.WorkerError, match="has failed"):
            await helper.run(items.append, os._exit, 3)
        await helper.run(items.append, range, 3)
        monkeypatch.setattr(worker, "MOST_SECONDS", 0.05)
        with pytest.raises(worker.WorkerError, match="took over"):
            await helper.run(items.append, time.sleep, 600)
        return items

    assert asyncio.run(jobs()) == [0, 1, 2]
